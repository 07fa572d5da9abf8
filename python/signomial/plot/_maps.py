"""Pictures in the plane of two variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._compile.blocks import Blocks
from signomial._compile.compiled import Compiled
from signomial._errors import ModelError
from signomial._expressions.checks import real_array
from signomial._problem import Problem
from signomial._results.wording import headed
from signomial._solution.start import resolve_start
from signomial._solve.outcome import Outcome
from signomial._studies.grid import Grid
from signomial._studies.multistart_result import Multistart
from signomial._studies.starts import ListedStarts
from signomial.plot import _style
from signomial.plot._plane import Plane
from signomial.plot._trace import trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Starts with which `region` looks for optima: in two variables this many rarely miss one.
REGION_STARTS = 256
# Optima beyond the palette share one grey.
NAMED_OPTIMA = len(_style.COLOURS)
# The area, in points squared, that the dots of scattered starts share, and the most for one.
DOTS_AREA, LARGEST_DOT = 40_000, 30
# Basins are drawn paler than the marks of their optima.
TINT = 0.7
# Beyond this, matplotlib's own arithmetic overflows.
LARGEST = 1e130


def region(source: Problem | Multistart, *, limits: Any = None, ax: Axes | None = None) -> Axes:
    """The feasible region of a problem in two variables, its objective's contours and its optima.

    Give a `Multistart` to mark its optima, or a `Problem` to have them searched for. `limits` is
    `((left, right), (bottom, top))`.
    """
    _style.expect(source, Problem | Multistart, "a Problem or the result of its multistart")
    names = two_names(
        source._compiled if isinstance(source, Problem) else source._instance.compiled
    )
    runs = source.multistart(REGION_STARTS) if isinstance(source, Problem) else source
    instance = runs._instance
    plane = window_of(runs) if limits is None else Plane.given(limits, instance.form.real)
    ax = _style.axes(ax)
    plane.frame(ax, names)
    handles = plane.draw_region(ax, instance, fill=True)
    handles += plane.draw_objective(ax, instance)
    handles += _mark_optima(ax, runs._optima, np.arange(2), None)
    _style.legend(ax, handles)
    return ax


def paths(
    problem: Problem,
    z_tols: Sequence[float] = (1e-2, 1e-4),
    *,
    start: Any = None,
    limits: Any = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """The point after each round of condensation, from one start, for each value of z_tol.

    The options are those of `Problem.solve`; the method is "condensation" unless given.
    """
    _style.expect(problem, Problem, "a Problem")
    names, instance = two_names(problem._compiled), problem._compiled.instance()
    tolerances = real_array(z_tols, "z_tols").ravel().tolist()
    if not 0 < len(tolerances) <= len(_style.COLOURS) or "z_tol" in options:
        raise ModelError(f"give from 1 to {len(_style.COLOURS)} values of z_tol, as z_tols=[...]")
    first = resolve_start(instance.compiled.layout, start)[0]
    routes, outcomes = [], []
    for z_tol in tolerances:
        seen, outcome = trace(problem, start, {"method": "condensation", "z_tol": z_tol, **options})
        steps = [each.x[:2] for each in seen if each.phase != "inner"]
        routes.append(np.array([first, *steps, outcome.x]))
        outcomes.append(outcome)
    plane = (
        Plane.around(instance, np.vstack(routes))
        if limits is None
        else Plane.given(limits, instance.form.real)
    )
    ax = _style.axes(ax)
    plane.frame(ax, names)
    handles = plane.draw_region(ax, instance, fill=True)
    for place, (z_tol, route, outcome) in enumerate(zip(tolerances, routes, outcomes, strict=True)):
        ending = f"{outcome.objective:.6g}" if outcome.is_solved else outcome.status
        style: dict[str, Any] = {"color": _style.COLOURS[place], "marker": _style.MARKERS[place]}
        points, name = _drawable(route), f"z_tol {z_tol:g} → {ending}"
        handles += ax.plot(*points.T, ms=3.5, lw=1.1, label=name, zorder=3, **style)
        ax.plot(*points[-1], ms=8, mec=_style.INK, zorder=4, **style)
    if np.isfinite(first).all():
        handles += ax.plot(
            *_drawable(first), "o", mfc="white", mec=_style.INK, label="start", zorder=5
        )
    _style.legend(ax, handles)
    return ax


def basins(
    runs: Multistart, *, variables: Any = None, limits: Any = None, ax: Axes | None = None
) -> Axes:
    """Each start, in the colour of the optimum that it reached.

    `variables` names the two on the axes. They default to those of a grid of starts, or to the
    only two that the problem has.
    """
    _style.expect(runs, Multistart, "the result of Problem.multistart")
    layout, grid = runs._instance.compiled.layout, _flat_grid(runs)
    columns = _chosen_columns(runs, variables, grid)
    points = runs.starts[:, columns]
    is_placed = np.isfinite(points).all(axis=1)
    if not is_placed.any():
        raise ModelError("no start has values for both variables; give more starts")
    low, high = points[is_placed].min(axis=0), points[is_placed].max(axis=0)
    if limits is None:
        margin = np.where(low == high, np.where(low == 0, 1.0, np.abs(low)), 0.0)
        limits = np.stack([low - margin / 2, high + margin], axis=1)
    plane = Plane.given(limits, layout.real[columns])
    ax = _style.axes(ax)
    colours = _basin_colours(runs.basins)
    if grid is not None and {int(axis.positions[0]) for axis in grid.axes} == set(columns.tolist()):
        # Cells need their starts in order, with the first variable changing fastest.
        order = np.lexsort(points.T)
        x, y = np.unique(points[:, 0]), np.unique(points[:, 1])
        cells = colours[order].reshape(len(y), len(x), 3)
        ax.pcolormesh(x, y, cells, shading="nearest", rasterized=True, zorder=0)
    else:
        size = min(DOTS_AREA / is_placed.sum(), LARGEST_DOT)
        dots = points[is_placed]
        ax.scatter(dots[:, 0], dots[:, 1], size, colours[is_placed], linewidths=0, rasterized=True)
    plane.frame(ax, _headings(layout.variables, columns.tolist()))
    handles = _mark_optima(ax, runs._optima, columns, runs.shares)
    if (runs.basins < 0).any():
        name = f"no optimum ({np.mean(runs.basins < 0):.0%})"
        handles += ax.plot([], [], "s", color=_style.INK, label=name)
    if layout.variables.size == 2 and columns[0] == 0:
        handles += plane.draw_region(ax, runs._instance, fill=False)
    _style.legend(ax, handles, "optimum (share of starts)")
    return ax


def window_of(runs: Multistart) -> Plane:
    """Shows the optima and the problem's own start."""
    ends = [outcome.x for outcome in runs._optima or [runs._best]]
    return Plane.around(runs._instance, np.array([*ends, runs._instance.start()]))


def _mark_optima(
    ax: Axes, optima: list[Outcome], columns: Indices, shares: Floats | None
) -> list[Any]:
    points = _drawable(np.array([outcome.x[columns] for outcome in optima]))
    style: dict[str, Any] = {"ls": "", "ms": 8, "mec": _style.INK, "zorder": 4}
    handles = []
    for place, outcome in enumerate(optima[:NAMED_OPTIMA]):
        value = f"{outcome.objective:.6g}"
        name = f"optimum {value}" if shares is None else f"{value} ({_percent(shares[place])})"
        colour, marker = _style.COLOURS[place], _style.MARKERS[place]
        handles += ax.plot(*points[place], color=colour, marker=marker, label=name, **style)
    if len(optima) > NAMED_OPTIMA:
        name = f"{len(optima) - NAMED_OPTIMA:,} more"
        name += "" if shares is None else f" ({_percent(shares[NAMED_OPTIMA:].sum())})"
        handles += ax.plot(*points[NAMED_OPTIMA:].T, ".", color=_style.GREY, label=name, **style)
    return handles


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "<1%"


def _basin_colours(places: Indices) -> Floats:
    from matplotlib.colors import to_rgb

    tints = [1 - TINT * (1 - np.array(to_rgb(each))) for each in (*_style.COLOURS, _style.GREY)]
    colours: Floats = np.array([*tints, to_rgb(_style.INK)])[np.minimum(places, NAMED_OPTIMA)]
    return colours


def _flat_grid(runs: Multistart) -> Grid | None:
    """The grid of starts, if it is one over two single variables with no value repeated."""
    grid = runs._plan.source if isinstance(runs._plan, ListedStarts) else None
    if not isinstance(grid, Grid) or len(grid.axes) != 2:
        return None
    is_flat = all(
        axis.positions.size == 1 and 1 < len(axis.values) == len(np.unique(axis.values))
        for axis in grid.axes
    )
    return grid if is_flat else None


def _chosen_columns(runs: Multistart, variables: Any, grid: Grid | None) -> Indices:
    layout = runs._instance.compiled.layout
    if variables is None and layout.variables.size == 2:
        return np.arange(2)
    if variables is None and grid is not None:
        return np.concatenate([axis.positions for axis in grid.axes])
    keys = (
        variables if isinstance(variables, list | tuple) else [variables] * (variables is not None)
    )
    columns = [int(column) for key in keys for column in layout.columns(key).flat]
    if len(columns) != 2 or columns[0] == columns[1]:
        raise ModelError('name two different variables for the axes, as variables=("x", "y")')
    return np.array(columns)


def two_names(compiled: Compiled) -> list[str]:
    blocks = compiled.layout.variables
    if blocks.size != 2:
        raise ModelError(
            f"this picture is of a problem in two variables, but this one has {blocks.size:,}; "
            "`convergence` draws any problem"
        )
    return _headings(blocks, [0, 1])


def _headings(variables: Blocks, columns: list[int]) -> list[str]:
    return [headed(variables.name_at(column), variables.unit_at(column)) for column in columns]


def _drawable(values: Floats) -> Floats:
    return np.clip(values, -LARGEST, LARGEST)
