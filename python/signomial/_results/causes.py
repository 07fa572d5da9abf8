"""How much of the change from one optimum to another each parameter explains.

The sensitivities are integrated along a path on which all the parameters move together. Unlike
changing one at a time, that gives parts that add up to the whole and depend on no order.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._results.budget import Budget
from signomial._results.duals import Duals
from signomial._solve.engine import Engine
from signomial._solve.starts import usable_start
from signomial._status import Status

# A stretch of the path is halved until that moves its parts by less than this share of them.
ACCURACY = 2e-3
# That never happens at a kink, but a 64th of the path adds little to the error.
MOST_HALVINGS = 6
# A smaller share of the objective is the error of the solves.
NOISE = 1e-7


class _Stop(NamedTuple):
    """An optimum on the path."""

    place: float
    duals: Duals


def parts_of_change(before: Duals, values: Floats, after: Duals | None) -> Floats:
    """For each element of a parameter, its part of the objective's change up to `values`.

    `after` is the optimum there, if it is known. Where the objective jumps, or a solve on the way
    fails, the parts do not add up to the change.
    """
    path = _Path(before, values)
    if (before.instance.values == values).all():
        return np.zeros(len(values))
    first = _Stop(0.0, before)
    last = path.solve(1.0, first) if after is None else _Stop(1.0, after)
    return np.zeros(len(values)) if last is None else path.parts(first, last, 0)


class _Path:
    def __init__(self, before: Duals, values: Floats) -> None:
        self.before, self.first, self.last = before, before.instance.values, values
        self.keeps_sign = np.sign(self.first) * np.sign(self.last) > 0
        self.budget = Budget()

    def solve(self, place: float, *neighbours: _Stop) -> _Stop | None:
        """A parameter moves by equal factors if it keeps its sign, and else by equal steps.

        A search has no limit in work, so discrete variables take the best neighbour's choices.
        """
        first, last = self.first, self.last
        with np.errstate(all="ignore"):
            by_factors = first * (last / first) ** place
        values = np.where(self.keeps_sign, by_factors, first + place * (last - first))
        try:
            instance = self.before.instance.compiled.at(last if place == 1 else values)
        except ModelError:
            return None
        form, points = instance.form, [each.duals.outcome.x for each in neighbours]
        if form.discrete is None or (points[0] == points[-1])[form.discrete.columns].all():
            points = points[:1]
        tried = (self.budget.solve(form.held(x), usable_start(form, x)) for x in points)
        if not (found := [each for each in tried if each is not None and each.is_solved]):
            return None
        outcome = (max if form.maximize else min)(found, key=lambda each: each.objective)
        return _Stop(place, Duals(Engine(), instance, outcome, self.before.options))

    def parts(self, first: _Stop, last: _Stop, halvings: int) -> Floats:
        parts = self._estimate(first, last)
        objectives = first.duals.outcome.objective, last.duals.outcome.objective
        change = objectives[1] - objectives[0]
        allowed = ACCURACY * np.abs(parts).sum() + NOISE * max(map(abs, objectives))
        place = (first.place + last.place) / 2
        if halvings < MOST_HALVINGS and (middle := self.solve(place, first, last)):
            halves = self._estimate(first, middle) + self._estimate(middle, last)
            if np.abs(halves - parts).sum() + abs(change - halves.sum()) > allowed:
                before = self.parts(first, middle, halvings + 1)
                return before + self.parts(middle, last, halvings + 1)
            parts = halves + (halves - parts) / 3  # Simpson's rule
        miss, size = change - parts.sum(), np.abs(parts).sum()
        # Between global optima the miss is no change of branch, and a lone parameter has all of it.
        is_global = first.duals.outcome.status is last.duals.outcome.status is Status.OPTIMAL
        has_moved = self.first != self.last
        if is_global and has_moved.sum() == 1:
            return np.where(has_moved, change, 0.0)
        is_smooth = abs(miss) <= allowed or (
            is_global and halvings == MOST_HALVINGS and abs(miss) < size
        )
        return parts + miss * np.abs(parts) / size if is_smooth and size else parts

    def _estimate(self, first: _Stop, last: _Stop) -> Floats:
        """The trapezoidal rule."""
        ends = first.duals, last.duals
        values = np.array([each.instance.values for each in ends])
        by_logs = np.array([each.parameters * each.outcome.objective for each in ends])
        with np.errstate(all="ignore"):
            speeds = np.where(
                self.keeps_sign, np.log(self.last / self.first), (self.last - self.first) / values
            )
            # A relative sensitivity tells nothing at 0, and then the other end's slope serves.
            slopes = np.ma.masked_invalid(by_logs * speeds).mean(axis=0).filled(0.0)
        return np.asarray(slopes * (last.place - first.place))
