"""A fit beside its data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._fitting import wording
from signomial._fitting.formula import Formula
from signomial._fitting.samples import Samples
from signomial.plot import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CURVE_POINTS = 300


def draw_fit(formula: Formula, samples: Samples, column: int | None, ax: Axes | None) -> Axes:
    """Against the input of `column`, or with None, fitted against given."""
    ax = _style.axes(ax)
    given, output = samples.values[:, -1], _style.label(samples.label(-1))
    if column is None:
        ends = [given.min(), given.max()]
        fitted = formula.values(samples.log_inputs)
        handles = [
            *ax.plot(given, fitted, ".", color=_style.COLOURS[0], alpha=0.6, label="data"),
            *ax.plot(ends, ends, color=_style.INK, linewidth=0.8, label="no error"),
        ]
        ax.set(xlabel=f"{output}, given", ylabel=f"{output}, fitted")
        ax.set_xscale(_style.scale_for(given))
        title = None
    else:
        handles, title = _against(formula, samples, column, ax)
        ax.set(xlabel=_style.label(samples.label(column)), ylabel=output)
        ax.set_xscale(_style.scale_for(samples.values[:, column]))
    ax.set_yscale(_style.scale_for(given))
    errors = formula.log_errors(samples.log_inputs, samples.log_output)
    ax.set_title(f"{wording.title(formula)}: {wording.errors(errors)}", loc="left", size="medium")
    _style.open_frame(ax)
    _style.legend(ax, handles, title)
    return ax


def _against(
    formula: Formula, samples: Samples, column: int, ax: Axes
) -> tuple[list[Any], str | None]:
    """A curve for each setting of the other inputs, or if there are many, a mark at each point."""
    along, given = samples.values[:, column], samples.values[:, -1]
    others = [at for at in range(len(samples.names) - 1) if at != column]
    settings, groups = np.unique(samples.values[:, others], axis=0, return_inverse=True)
    marks: dict[str, Any] = {"markersize": 4, "markerfacecolor": "none", "linestyle": "none"}
    if len(settings) > len(_style.COLOURS):
        fitted = formula.values(samples.log_inputs)
        return [
            *ax.plot(along, given, marker="o", color=_style.GREY, label="data", **marks),
            *ax.plot(along, fitted, marker="+", color=_style.COLOURS[0], label="fit", **marks),
        ], None
    handles = []
    for group, setting in enumerate(settings):
        rows, colour = np.flatnonzero(groups.ravel() == group), _style.COLOURS[group]
        logs = samples.log_inputs[rows[:1]].repeat(CURVE_POINTS, axis=0)
        logs[:, column] = np.log(np.geomspace(along[rows].min(), along[rows].max(), CURVE_POINTS))
        dots = ax.plot(along[rows], given[rows], marker="o", color=colour, label="data", **marks)
        label = ", ".join(f"{value:.4g}" for value in setting) or "fit"
        curve = ax.plot(np.exp(logs[:, column]), formula.values(logs), color=colour, label=label)
        handles += curve if others else dots + curve
    return handles, _style.label(", ".join(samples.label(at) for at in others)) or None
