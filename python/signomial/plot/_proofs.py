"""The picture of a search for the global optimum."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._errors import ModelError
from signomial._results.bounds import gap_text
from signomial._results.wording import counted, headed
from signomial._solution.solution import Solution
from signomial.plot import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A first bound can be off by any factor. One that is further from the last values than this many
# times their size runs off the axis.
WILD = 1.0


def proof(solution: Solution, *, ax: Axes | None = None) -> Axes:
    """The best value and the bound over the time of a search, with the gap between them shaded."""
    _style.expect(solution, Solution, "a Solution")
    search = solution._outcome.search
    if search is None:
        raise ModelError("this picture needs the result of a search: solve with prove=True")
    if not search.history:
        cause = "none was needed" if search.ending == "settled" else "it ended before it began"
        raise ModelError(
            f"there is no search to draw: {cause}, and the status is {solution.status}"
        )
    seconds, best, bound = np.array([each[:3] for each in search.history]).T
    last, compiled = search.history[-1], solution._instance.compiled
    ax = _style.axes(ax)
    _style.open_frame(ax)
    handles: list[Any] = []
    for place, (name, values) in enumerate({"best solution": best, "bound": bound}.items()):
        if np.isfinite(values).any():
            style: dict[str, Any] = {"marker": _style.MARKERS[place], "markevery": [-1], "ms": 5}
            colour = _style.COLOURS[place]
            handles += ax.step(seconds, values, where="post", color=colour, label=name, **style)
    if np.isfinite(best - bound).any():
        shade: dict[str, Any] = {"color": _style.PALE, "lw": 0, "label": "gap"}
        handles.append(ax.fill_between(seconds, best, bound, step="post", **shade))
    ends = [each for each in (last.best, last.bound) if np.isfinite(each)]
    if size := WILD * max(map(abs, ends), default=0):
        shown = np.concatenate([best, bound]).clip(min(ends) - size, max(ends) + size)
        low, high = np.nanmin(shown), np.nanmax(shown)
        if low < high:
            ax.set_ylim(low - (high - low) / 20, high + (high - low) / 20)
    name = headed("objective", compiled.layout.objective_unit)
    ax.set(xlabel="time [s]", ylabel=_style.label(name), xlim=(0, None))
    ax.ticklabel_format(useOffset=False)
    title = f"{solution.status}, gap {gap_text(solution.gap)}, {counted(last.nodes, 'node')}"
    ax.set_title(title, loc="left", fontsize="medium")
    _style.legend(ax, handles)
    return ax
