"""The front between two objectives: the best of the first, under each limit on the second.

Unlike a weighted sum, a limit also reaches the parts of a front that are not convex, and it keeps
a GP a GP.
"""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._compile.compiled import Compiled
from signomial._compile.roots import compile_with_roots
from signomial._errors import ModelError
from signomial._expressions.checks import describe
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression
from signomial._expressions.parameter import Parameter
from signomial._expressions.text import clip
from signomial._solution.solution import Solution
from signomial._solve.engine import Engine
from signomial._status import OPTIMA, Status
from signomial._studies.restating import constraints_with
from signomial._studies.sweep import sweep
from signomial._studies.sweep_result import Sweep

LIMIT = "limit"
# An objective held at its very optimum leaves no interior. This share of room is a hundred times
# the solver's tolerance.
ROOM = 1e-6
# At a smooth optimum ROOM lets the other objective gain about its root. A gain of ten times that
# shows a tie among optima, of which only the best belongs to the front.
TIE = 1e-2
# If the second objective has no optimum, the front ends where the first is this much worse.
FURTHEST = 2.0
# The ends are one design if the second objective differs by less than this share.
SAME = 1e-5
# Each pass spaces the points evenly along the curve that those before it have found.
SPACING_PASSES = 3


class Front:
    def __init__(
        self, compiled: Compiled, second: Expression, maximize: bool, keywords: dict[str, Any]
    ) -> None:
        """`keywords` are those of a sweep."""
        if compiled.objective is None:
            raise ModelError("a front needs two objectives, and the problem has none of its own")
        if second is compiled.objective:
            raise ModelError("a front needs two objectives, and the second is the problem's own")
        self.compiled, self.keywords = compiled, keywords
        # This refuses a variable that the problem does not have.
        compiled.instance().evaluate(second, np.ones(compiled.layout.variables.size))
        self.first, self.second, self.maximize = compiled.objective, second, maximize

    def trace(self, points: object) -> Sweep:
        """`points` is a count, or the limits themselves."""
        if not isinstance(points, list | tuple | range) and not np.ndim(points):  # type: ignore[arg-type]
            return self._between_the_ends(_count(points))
        return self._sweep(self.first, points, self.keywords)

    def _between_the_ends(self, count: int) -> Sweep:
        best = self._alone(self.first)
        if best.status not in OPTIMA:
            raise self._no_end(self.first, best)
        loose, tight = self._loose_end(best), self._tight_end(best)
        if self._gain(loose, tight) <= SAME * max(abs(loose), abs(tight)):
            raise ModelError(
                f"there is no front: the optimum of the problem is also the best for "
                f"{clip(str(self.second))}, at {loose:.6g}"
            )
        tight = _eased(tight, loose, self.maximize)
        limits = np.linspace(min(loose, tight), max(loose, tight), count)
        curve: dict[float, float] = {}
        for _ in range(SPACING_PASSES if count > 2 else 0):
            values = self._sweep(self.first, limits, self._quiet).objective
            curve |= zip(limits.tolist(), values.tolist(), strict=True)
            limits = _spaced(np.array(sorted(curve.items())), count)
        return self._sweep(self.first, limits, self.keywords)

    def _loose_end(self, best: Solution) -> float:
        """The second objective where the first is at its best."""
        value: float = best[self.second]
        held = _eased(best.objective, 0.0, self.compiled.maximize)
        tied = self._sweep(self.second, [held], self._quiet | {"start": best}).solution(0)
        is_tie = tied.status in OPTIMA and self._gain(value, tied.objective) > TIE * abs(value)
        return tied.objective if is_tie else value

    def _tight_end(self, best: Solution) -> float:
        """The second objective at its own best."""
        found = self._alone(self.second)
        if found.status in (Status.UNBOUNDED, Status.UNATTAINED) and best.objective:
            is_size_a_gain = self.compiled.maximize == (best.objective > 0)
            worst = best.objective * (1 / FURTHEST if is_size_a_gain else FURTHEST)
            found = self._sweep(self.second, [worst], self._quiet).solution(0)
        if found.status not in OPTIMA:
            raise self._no_end(self.second, found)
        return found.objective

    def _alone(self, objective: Expression) -> Solution:
        """With no limit on the other objective."""
        return self._sweep(objective, None, self._quiet).solution(0)

    def _no_end(self, objective: Expression, solution: Solution) -> ModelError:
        return ModelError(
            f"the front has no end where {clip(str(objective))} is best, so give the limits on "
            f"{clip(str(self.second))} as points=[...]. {solution.message}"
        )

    def _sweep(self, objective: Expression, limits: object, keywords: dict[str, Any]) -> Sweep:
        """The best of one objective at each limit on the other; with None, once without a limit."""
        senses = (self.first, self.compiled.maximize), (self.second, self.maximize)
        (_, maximize), (other, is_floor) = senses if objective is self.first else senses[::-1]
        limit = Parameter(self._limit_name(), 1.0, units=other._unit)
        # Without a limit, the parameter only gives the sweep its one point.
        row: Constraint = (
            limit._labelled(None) <= 2
            if limits is None
            else other >= limit
            if is_floor
            else other <= limit
        )
        listed = constraints_with(self.compiled, {limit.name: row})
        limited = compile_with_roots(objective, maximize, listed, self.compiled.name)
        if objective is self.first:
            limited.model.formulas = self.compiled.model.formulas
        own, names = self.compiled.layout, limited.layout.variables.element_names
        starts = dict(zip(own.variables.element_names, own.start.tolist(), strict=True))
        limited.layout.start = limited.layout.start_with(
            np.array([starts.get(name, np.nan) for name in names])
        )
        values: Any = [1.0] if limits is None else limits
        return sweep(limited, Engine(), {limit: values}, **keywords)

    @property
    def _quiet(self) -> dict[str, Any]:
        """For the solves that only place the points."""
        return self.keywords | {"verbose": False, "callback": None}

    def _gain(self, before: float, after: float) -> float:
        """Of the second objective."""
        return after - before if self.maximize else before - after

    def _limit_name(self) -> str:
        layout = self.compiled.layout
        name = f"{self.second.name}_{LIMIT}" if hasattr(self.second, "name") else LIMIT
        taken = layout.variables.index, layout.parameters.index, layout.constraints.index
        while any(name in each for each in (*taken, layout.groups)):
            name += "_"
        return name


def _count(points: Any) -> int:
    try:
        if (count := operator.index(points)) >= 2:
            return count
    except TypeError:
        pass
    raise ModelError(f"points must be a count from 2, or a list of limits, not {describe(points)}")


def _eased(value: float, other: float, maximize: bool) -> float:
    """A limit just short of an optimum. `other` gives the scale, should the optimum be 0."""
    room = ROOM * max(abs(value), ROOM * abs(other))
    return value - room if maximize else value + room


def _spaced(curve: Floats, count: int) -> Floats:
    """Limits at even steps along a curve of (limit, value), with each axis scaled to its range."""
    limits, values = curve.T
    is_known = np.isfinite(values)
    if is_known.sum() < 2 or not np.ptp(values[is_known]):
        return np.linspace(limits[0], limits[-1], count)
    values = np.interp(limits, limits[is_known], values[is_known])
    steps = np.hypot(np.diff(limits) / np.ptp(limits), np.diff(values) / np.ptp(values))
    along = np.append(0, steps.cumsum())
    return np.asarray(np.interp(np.linspace(0, along[-1], count), along, limits))
