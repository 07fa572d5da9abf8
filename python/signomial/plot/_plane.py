"""A window on the plane of two variables, and a problem's feasible region drawn in it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._compile.compiled import Instance
from signomial._errors import ModelError
from signomial._expressions.checks import real_array
from signomial._studies.ranges import DECADE, from_coordinates, implied_bounds, to_coordinates
from signomial._studies.scales import scales_of
from signomial.plot import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Points along each side of the mesh: finer than a printed figure can show.
MESH = 320
# Terms evaluated at once, which bounds the memory for a problem with many constraints.
MOST_ENTRIES = 2**21
# A window reaches beyond its points by this share of their spread in ln x, and at least this far.
MARGIN, LEAST_MARGIN, LONE_MARGIN = 0.25, 0.15, 1.0
# The share of a window that lies beyond a bound, so that the bound can be seen.
OVERHANG = 0.04
# Points further than this from the first in ln x are on their way to a limit, and are left out.
FURTHEST = 14.0
# Bounds further apart than this would leave the optima a corner of the window.
WIDEST = 2.5 * DECADE
CONTOURS = 7


class Plane:
    def __init__(self, limits: Floats, real: Flags) -> None:
        """`limits` is [[left, right], [bottom, top]], and `real` says which may be negative."""
        self.limits, self.real = limits, real
        self.scales = [_style.scale_for(pair) for pair in limits]

    @classmethod
    def given(cls, limits: object, real: Flags) -> Plane:
        pairs = real_array(limits, "limits")
        if pairs.shape != (2, 2) or (pairs[~real] < 0).any() or (pairs[:, 0] >= pairs[:, 1]).any():
            raise ModelError(
                "limits must be ((left, right), (bottom, top)), each pair rising and, for a "
                f"positive variable, not negative; not {pairs.tolist()}"
            )
        return cls(pairs, real)

    @classmethod
    def around(cls, instance: Instance, x: Floats) -> Plane:
        """Shows the points, and the whole of any modest range between bounds."""
        form = instance.form
        # A real variable's natural size counts as 1 does in ln x.
        units = np.where(form.real, scales_of(form).sizes, 1.0) if form.real.any() else 1.0
        lower, upper = (each / units for each in implied_bounds(form))
        points = to_coordinates(form, x) / units
        points = points[np.isfinite(points).all(axis=1)]
        points = np.clip(points if len(points) else np.zeros((1, 2)), -300, 300)
        points = points[(np.abs(points - points[0]) <= FURTHEST).all(axis=1)]
        low, high = points.min(axis=0), points.max(axis=0)
        is_lone = (high - low).max() < LEAST_MARGIN
        margin = np.maximum(MARGIN * (high - low), LONE_MARGIN if is_lone else LEAST_MARGIN)
        is_range = (upper - lower <= WIDEST) & (upper > lower)
        low = np.where(is_range, np.minimum(lower, low), low - margin)
        high = np.where(is_range, np.maximum(upper, high), high + margin)
        overhang = OVERHANG * (high - low) * is_range
        limits = from_coordinates(form, np.stack([low - overhang, high + overhang]) * units)
        return cls(limits.T, form.real)

    def frame(self, ax: Axes, names: list[str]) -> None:
        ax.set(xscale=self.scales[0], yscale=self.scales[1])
        ax.set(xlim=self.limits[0], ylim=self.limits[1])
        ax.set(xlabel=_style.label(names[0]), ylabel=_style.label(names[1]))

    def draw_region(self, ax: Axes, instance: Instance, fill: bool) -> list[Any]:
        """The boundary, the equalities and, with `fill`, the inside. Returns legend entries."""
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        x, y, mesh = self._mesh()
        worst = np.full(mesh.shape[:2], -1.0)
        equalities = []
        for sense, residual in _residuals(instance, mesh):
            if sense == "==":
                equalities.append(residual)
            else:
                worst = np.maximum(worst, np.nan_to_num(residual, nan=1.0))
        handles: list[Any] = []
        if fill and worst.min() <= 0:
            ax.contourf(x, y, worst, [-2, 0], colors=[_style.PALE], zorder=0)
            name = "inequalities hold" if equalities else "feasible"
            handles.append(Patch(facecolor=_style.PALE, edgecolor=_style.INK, label=name))
        if worst.min() < 0 < worst.max():
            ax.contour(x, y, worst, [0], colors=_style.INK, linewidths=1.1, zorder=2)
            if not fill:
                handles.append(Line2D([], [], color=_style.INK, lw=1.1, label="feasible boundary"))
        colour = _style.COLOURS[2] if fill else _style.INK
        for residual in equalities:
            curve = np.ma.masked_where((worst > 0) | np.isnan(residual), residual)
            if curve.count() and curve.min() < 0 < curve.max():
                ax.contour(x, y, curve, [0], colors=colour, linewidths=2.2, zorder=2)
        if equalities:
            handles.append(Line2D([], [], color=colour, lw=2.2, label="equality holds"))
        return handles

    def draw_objective(self, ax: Axes, instance: Instance) -> list[Any]:
        from matplotlib.lines import Line2D

        if instance.compiled.objective is None:
            return []
        x, y, mesh = self._mesh()
        values = np.ma.masked_invalid(_evaluate(instance, instance.compiled.objective, mesh))
        if not values.count() or values.min() == values.max():
            return []
        # Quantiles spread the lines evenly over the window, however steep the objective.
        levels = np.quantile(values.compressed(), (np.arange(CONTOURS) + 0.5) / CONTOURS)
        for digits in range(2, 17):
            rounded = np.unique([float(f"{level:.{digits}g}") for level in levels])
            if len(rounded) == len(np.unique(levels)):
                break
        style: dict[str, Any] = {"colors": _style.GREY, "linewidths": 0.6, "linestyles": "dashed"}
        lines = ax.contour(x, y, values, rounded, zorder=1, **style)
        ax.clabel(lines, fmt=f"%.{max(digits, 4)}g", fontsize="x-small", colors="#595959")
        return [Line2D([], [], color=_style.GREY, lw=0.6, ls="dashed", label="objective")]

    def steps(self, count: int) -> list[Floats]:
        """Values along each axis, evenly spaced to the eye. A positive variable's avoid 0."""
        return [
            (np.geomspace if scale == "log" else np.linspace)(
                low if low or is_real else high / count**2, high, count
            )
            for (low, high), scale, is_real in zip(self.limits, self.scales, self.real, strict=True)
        ]

    def _mesh(self) -> tuple[Floats, Floats, Floats]:
        x, y = self.steps(MESH)
        return x, y, np.stack(np.meshgrid(x, y), axis=-1)


def _residuals(instance: Instance, mesh: Floats) -> Iterator[tuple[str, Floats]]:
    """For each bound and constraint, a mesh within -1 and 1 that is positive where it is broken."""
    form, extent = instance.form, np.ptp(mesh, axis=(0, 1))
    yield "<=", np.tanh((np.maximum(form.lower - mesh, mesh - form.upper) / extent).max(axis=-1))
    for constraint in instance.compiled.constraints:
        difference = constraint.left - constraint.right
        for index in np.ndindex(difference.shape):
            values = _evaluate(instance, difference[index] if index else difference, mesh)
            sizes = np.abs(values[np.isfinite(values) & (values != 0)])
            with np.errstate(over="ignore"):
                scaled = np.tanh(values / (np.median(sizes) if sizes.size else 1))
            # A constraint that holds with equality everywhere is no boundary.
            if sizes.size or np.isnan(values).any():
                yield constraint.sense, -scaled if constraint.sense == ">=" else scaled


def _evaluate(instance: Instance, expression: object, mesh: Floats) -> Floats:
    parts = min(MESH, -(-MESH * MESH * len(instance.form.coefficients) // MOST_ENTRIES)) or 1
    return np.concatenate(
        [instance.evaluate(expression, rows) for rows in np.array_split(mesh, parts)]
    )
