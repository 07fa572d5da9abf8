"""Pictures of any problem: convergence, trade-offs and sensitivities."""

from __future__ import annotations

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._problem import Problem
from signomial._results.wording import headed, measure
from signomial._solution.solution import Solution
from signomial._status import SOLVED
from signomial._studies.grid import Axis
from signomial._studies.sweep_result import Sweep
from signomial.plot import _style
from signomial.plot._trace import trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Errors below this are rounding, and would only stretch the axis.
ROUNDING = 1e-13
# An infeasible iterate can be wrong by any factor; above this it runs off the top of the axis.
WILD = 1e4
# A sensitivity below this is what the barrier leaves on a constraint that does not bind.
NEGLIGIBLE = 1e-6
# With more points than this on a curve, markers would merge.
MOST_MARKERS = 40
# With more values than this, a second parameter is an axis of a map, not a family of curves.
MOST_CURVES = 7
DASHES = ("-", "--", "-.", ":")
# The height of a bar chart, in inches: for each bar, and for the axis below them.
BAR_HEIGHT, BAR_FRAME = 0.28, 1.0


def convergence(
    problem: Problem, *, start: Any = None, ax: Axes | None = None, **options: Any
) -> Axes:
    """Solves once, and draws the objective's error, the violation and z at each Newton step.

    The error is relative to the last value. The options are those of `Problem.solve`.
    """
    _style.expect(problem, Problem, "a Problem")
    seen, outcome = trace(problem, start, options)
    steps = [each for each in seen if each.phase != "round"]
    z, objective, violation = np.array([each[1:4] for each in steps]).reshape(-1, 3).T
    with np.errstate(all="ignore"):
        error = np.abs(objective - outcome.objective) / (abs(outcome.objective) or 1)
    ax = _style.axes(ax)
    _style.open_frame(ax)
    curves = {"objective error": error, "violation": violation, "barrier parameter z": z}
    handles: list[Any] = []
    for place, (name, values) in enumerate(curves.items()):
        shown = np.where(np.isfinite(values) & (values > ROUNDING), values, np.nan)
        if np.isfinite(shown).any():
            size = 3.5 if len(steps) <= 2 * MOST_MARKERS else 1.5
            style: dict[str, Any] = {"marker": _style.MARKERS[place], "ms": size, "lw": 1.2}
            handles += ax.plot(shown, color=_style.COLOURS[place], label=name, **style)
    phases = [each.phase for each in steps]
    if "newton" in phases[1:] and phases[0] != "newton":
        finish = phases.index("newton") - 0.5
        handles.append(ax.axvline(finish, color=_style.GREY, ls="--", lw=1, label="Newton finish"))
    ending = f", objective {outcome.objective:.8g}" * outcome.is_solved
    ax.set(yscale="log", xlabel="iteration", ylabel="relative size")
    if ax.get_ylim()[1] > WILD > ax.dataLim.ymin:
        ax.set_ylim(ax.dataLim.ymin / 3, WILD)
    ax.set_title(f"{outcome.status}{ending}", loc="left", fontsize="medium")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    _style.legend(ax, handles)
    return ax


def tradeoff(sweep: Sweep, quantity: object = None, *, ax: Axes | None = None) -> Axes:
    """The objective, or a variable or expression, over a sweep of one or two parameters.

    A second parameter gives a curve for each of its values or, if both have many, a map.
    """
    _style.expect(sweep, Sweep, "the result of Problem.sweep")
    values = sweep.objective if quantity is None else sweep[quantity]
    name = _style.label(sweep._heading(quantity))
    if values.size != sweep._grid.size:
        raise ModelError(f"{name} is an array; plot one element of it, or its sum")
    varied = [axis for axis in sweep._grid.axes if len(axis.values) > 1] or sweep._grid.axes[:1]
    if len(varied) > 2:
        raise ModelError(
            f"a picture has room for two parameters, but the sweep varies {len(varied)}; sweep "
            "fewer, or plot slices of its arrays"
        )
    values = values.reshape(len(varied[0].values), -1)
    statuses = sweep.status.reshape(values.shape)
    if values.shape[0] <= MOST_CURVES < values.shape[1] or (
        varied[0].labels and len(varied) == 2 and values.shape[0] <= MOST_CURVES
    ):
        varied, values, statuses = varied[::-1], values.T, statuses.T
    x = _coordinates(varied[0])
    order = np.argsort(x, kind="stable")
    x, values, statuses = x[order], values[order], statuses[order]
    ax = _style.axes(ax)
    ax.set(xscale=_style.scale_for(x), xlabel=_axis_name(sweep, varied[0]))
    if 0 < len(varied[0].labels) <= MOST_MARKERS:
        labels = [_style.label(each) for each in varied[0].labels]
        ax.set_xticks(x, labels, rotation=30, ha="right", rotation_mode="anchor")
    if values.shape[1] > MOST_CURVES:
        _draw_map(ax, x, varied[1], values, name)
        ax.set_ylabel(_axis_name(sweep, varied[1]))
        return ax
    _style.open_frame(ax)
    handles: list[Any] = []
    for place, curve in enumerate(values.T):
        marker = _style.MARKERS[place] if len(x) <= MOST_MARKERS else ""
        style: dict[str, Any] = {"ls": DASHES[place % len(DASHES)], "marker": marker, "ms": 4}
        if varied[0].labels:  # nothing lies between two cases
            style |= {"ls": "", "marker": _style.MARKERS[place], "ms": 7}
        (line,) = ax.plot(x, curve, color=_style.COLOURS[place], lw=1.6, **style)
        if len(varied) == 2:
            line.set_label(_step_name(sweep, varied[1], place))
            handles.append(line)
    is_unsolved = ~np.isin(statuses, list(SOLVED))
    all_fail = (is_unsolved & (statuses == statuses[:, :1])).all(axis=1)
    handles += _shade_failures(ax, x, np.where(all_fail, statuses[:, 0], ""))
    ax.set(yscale=_style.scale_for(values), ylabel=name)
    _style.legend(ax, handles)
    return ax


def sensitivities(solution: Solution, *, count: int = 12, ax: Axes | None = None) -> Axes:
    """The `count` largest sensitivities to parameters, constraints and bounds, as bars."""
    _style.expect(solution, Solution, "a Solution")
    if not isinstance(count, Integral) or count < 1:
        raise ModelError(f"count must be a whole number from 1, not {count!r}")
    if not solution._outcome.is_solved:
        raise ModelError(f"sensitivities need an optimum, but the status is {solution.status}")
    layout, duals = solution._instance.compiled.layout, solution._duals
    columns = layout.variables.element_names
    names = [*layout.parameters.element_names, *layout.constraints.element_names]
    names += [f"{name} ({side})" for name in columns for side in ("lower", "upper")]
    parts = {
        "parameter": duals.parameters,
        "constraint": duals.constraints[1 : layout.constraints.size + 1],
        "bound": duals.bounds[: len(columns)].ravel(),
    }
    values = np.nan_to_num(np.concatenate(list(parts.values())), nan=0, posinf=0, neginf=0)
    kinds = np.repeat(range(len(parts)), [len(part) for part in parts.values()])
    shown = np.argsort(-np.abs(values), kind="stable")[:count]
    shown = shown[np.abs(values[shown]) > NEGLIGIBLE]

    ax = _style.axes(ax, BAR_FRAME + BAR_HEIGHT * max(len(shown), 3))
    _style.open_frame(ax)
    handles = []
    for kind, noun in enumerate(parts):
        rows = np.flatnonzero(kinds[shown] == kind)
        if len(rows):
            bars = ax.barh(rows, values[shown[rows]], 0.7, color=_style.COLOURS[kind], label=noun)
            ax.bar_label(bars, fmt="%+.3g", padding=3, fontsize="small")
            handles.append(bars)
    if not len(shown):
        ax.set_title("no finite sensitivity differs from 0", loc="left", fontsize="medium")
    ax.axvline(0, color=_style.INK, lw=0.8)
    ax.set_yticks(range(len(shown)), [_style.label(names[each]) for each in shown])
    ax.set(
        xlabel="% change in |objective| for a 1% increase", ylim=(max(len(shown), 1) - 0.4, -0.6)
    )
    ax.yaxis.grid(False)
    ax.margins(x=0.15)
    _style.legend(ax, handles)
    return ax


def _coordinates(axis: Axis) -> Floats:
    return axis.values[:, 0] if axis.is_scalar else np.arange(float(len(axis.values)))


def _axis_name(sweep: Sweep, axis: Axis) -> str:
    if axis.is_scalar:
        return _style.label(headed(axis.name, sweep._layout.parameters.unit_shared(axis.positions)))
    return _style.label(axis.name) + " (case)" * (not axis.labels)


def _step_name(sweep: Sweep, axis: Axis, step: int) -> str:
    if axis.labels:
        return _style.label(axis.labels[step])
    if not axis.is_scalar:
        return f"{_axis_name(sweep, axis)} = {step}"
    value = measure(axis.values[step, 0], sweep._layout.parameters.unit_shared(axis.positions), 4)
    return f"{_style.label(axis.name)} = {_style.label(value)}"


def _shade_failures(ax: Axes, x: Floats, statuses: Any) -> list[Any]:
    """A band over each stretch with no optimum, hatched by its status."""
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    handles, hatches = [], ("///", "\\\\\\", "xxx", "...", "|||", "---", "++")
    for status, hatch in zip(np.unique(statuses[statuses != ""]), hatches, strict=False):
        changes = np.flatnonzero(np.diff(statuses == status, prepend=False, append=False))
        starts, ends = edges[changes[::2]], edges[changes[1::2]]
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": "#BFBFBF", "lw": 0}
        bands = [ax.axvspan(*span, hatch=hatch, **style) for span in zip(starts, ends, strict=True)]
        bands[0].set_label(str(status))
        handles.append(bands[0])
    return handles


def _draw_map(ax: Axes, x: Floats, second: Axis, values: Floats, name: str) -> None:
    y = _coordinates(second)
    order = np.argsort(y, kind="stable")
    y, cells = y[order], np.ma.masked_invalid(values.T[order])
    ax.set(yscale=_style.scale_for(y))
    mesh = ax.pcolormesh(
        x,
        y,
        cells,
        shading="nearest",
        cmap="viridis",
        norm=_style.scale_for(values),
        rasterized=True,
    )
    ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
    if cells.count() and cells.min() < cells.max():
        ax.contour(x, y, cells, norm=mesh.norm, colors="white", linewidths=0.6, alpha=0.7)
    if cells.count() < cells.size:
        ax.set_facecolor(_style.PALE)
        ax.set_title("grey: no optimum", loc="right", fontsize="small")
    ax.figure.colorbar(mesh, ax=ax, label=name)
