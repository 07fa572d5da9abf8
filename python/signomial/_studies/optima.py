"""Sorts the ends of many starts into distinct optima.

Two ends are one optimum if they have the same value, and the same point in every variable that
the optimum pins down. Ends are looked up by value and then by one projection of the point, so
Python loops over optima, never over starts or over pairs of optima.
"""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._caching import cached_property
from signomial._compile.form import Form
from signomial._expressions.ragged import reduce_runs
from signomial._native import evaluate
from signomial._results.structure import is_flat
from signomial._solve.engine import Engine
from signomial._solve.outcome import Outcome, Outcomes
from signomial._status import Status
from signomial._studies.ranges import from_coordinates, search_box
from signomial._studies.scales import Scales, scales_of

# Values this close, as a share of the objective's terms, are equal: far above the solver's error.
SAME_VALUE = 1e-5
# Points this close in every ln x, or share of a real variable's size, are equal. At a flat minimum,
# such as a quartic's, the point is much less accurate than the value.
SAME_POINT = 1e-2
# Where the objective's terms all vanish in the limit, this share of their size at the centre of
# the problem stands in for them.
VANISHED = 1e-2
# Terms with nodes or real variables may all be 0, so values are also equal if they differ by less
# than this share of the objective's size over the search box.
SAME_ZERO = 1e-12
# A variable this far from the centre in ln x is on its way to 0 or infinity if the optimum is
# unattained, or if none of its terms has more than this share of the objective's weight.
FAR = 7.0
WEIGHTLESS = 1e-5
# A new end that is free to move is compared with this many known optima of its value, to see
# whether they are edges of the same flat optimum.
MOST_COMPARISONS = 64


@dataclass(slots=True, eq=False)
class Optimum:
    number: int  # in the order of discovery
    anchor: Floats  # the point that others are compared with
    free: Flags  # the variables that do not count in that comparison
    outcome: Outcome  # the best end so far


@dataclass(slots=True, eq=False)
class _Sheet:
    """The optima of one value that leave the same variables free, filed by their projection."""

    free: Flags
    weights: Floats  # sum to at most 1, so equal points project to within SAME_POINT
    cells: defaultdict[int, list[Optimum]] = field(default_factory=lambda: defaultdict(list))

    def cell(self, point: Floats) -> int:
        return math.floor(point @ self.weights / SAME_POINT)


@dataclass(slots=True, eq=False)
class _Level:
    """The optima of one value."""

    low: float
    high: float
    sheets: dict[bytes, _Sheet] = field(default_factory=dict)
    optima: list[Optimum] = field(default_factory=list)


class Optima:
    def __init__(self, engine: Engine, form: Form) -> None:
        self.found: list[Optimum] = []
        self._engine, self._form, self._variables = engine, form, len(form.lower)
        self._sign = -1.0 if form.maximize else 1.0
        self._levels: list[_Level] = []
        # Irregular weights keep apart optima that are permutations of each other.
        self._weights = np.sin(np.arange(1.0, self._variables + 1) ** 2)
        self._weights /= np.abs(self._weights).sum() or 1

    def sort(self, outcomes: Outcomes) -> Indices:
        """The number of each end's optimum; -1 if it has none."""
        numbers = np.full(len(outcomes), -1)
        costs = self._sign * outcomes.objective
        ends = np.flatnonzero(outcomes.is_solved & ~np.isnan(costs))
        ends = ends[np.argsort(costs[ends], kind="stable")]
        costs, first = costs[ends], 0
        while first < len(ends):
            level = self._level(float(costs[first]), outcomes[ends[first]])
            last = max(int(np.searchsorted(costs, level.high, side="right")), first + 1)
            numbers[ends[first:last]] = self._sort_level(level, outcomes, ends[first:last])
            first = last
        return numbers

    def best_first(self) -> list[Optimum]:
        return sorted(self.found, key=lambda optimum: self._sign * optimum.outcome.objective)

    @cached_property
    def _scales(self) -> Scales:
        ones = np.ones(self._variables)
        return Scales(ones, ones) if is_flat(self._form) else scales_of(self._form)

    @cached_property
    def _centre(self) -> Floats:
        centre = self._engine.centre(self._form)
        return np.where(np.isnan(centre), self._scales.sizes, centre)

    @cached_property
    def _least_margin(self) -> float:
        form = self._form
        if is_flat(form):
            return 0.0
        low, high = search_box(form, self._engine.centre(form))
        points = from_coordinates(form, low + np.outer([0.3, 0.5, 0.7], high - low))
        sizes = np.abs(evaluate(form, points, form.coefficients[None])[:, 0])
        sizes = sizes[np.isfinite(sizes)]
        return SAME_ZERO * float(np.median(sizes)) if len(sizes) else 0.0

    def _points(self, outcomes: Outcomes, ends: Indices) -> Floats:
        """Coordinates in which SAME_POINT is the right measure for every variable."""
        points = outcomes.log_x[ends, : self._variables]
        if not is_flat(self._form):
            sizes, resolutions = self._scales
            points = np.where(self._form.real, outcomes.x[ends] / sizes, points) / resolutions
        return np.nan_to_num(points, posinf=1e9, neginf=-1e9)

    def _running_off(self, outcome: Outcome) -> Flags:
        form, is_far = self._form, np.zeros(len(outcome.log_x), np.bool_)
        with np.errstate(all="ignore"):
            distance = np.abs(outcome.log_x[: self._variables] - np.log(self._centre))
        is_far[: self._variables] = (distance > FAR) & ~form.real
        if outcome.status is not Status.UNATTAINED and is_far.any():
            weights = np.abs(outcome.weights)
            matters = weights > WEIGHTLESS * weights[: form.row_starts[1]].max(initial=0)
            is_far[form.columns[matters.repeat(np.diff(form.term_starts))]] = False
            is_far &= matters.any()  # with no objective nothing has weight, and all points count
        running: Flags = is_far[: self._variables] | (outcome.direction != 0)
        return running

    def _level(self, cost: float, outcome: Outcome) -> _Level:
        place = bisect_left(self._levels, cost, key=lambda level: level.high)
        following = self._levels[place] if place < len(self._levels) else None
        if following is not None and following.low <= cost:
            return following
        size = self.size_of_terms(outcome.log_x)
        if outcome.status is Status.UNATTAINED:
            size = max(size, VANISHED * self._size_at_centre())
        margin = max(SAME_VALUE * size if math.isfinite(size) else 0.0, self._least_margin)
        level = _Level(cost - margin, cost + margin)
        if following is not None:
            level.high = min(level.high, math.nextafter(following.low, -math.inf))
        insort(self._levels, level, key=lambda each: each.high)
        return level

    def _size_at_centre(self) -> float:
        form = self._form
        if len(form.node_kinds):
            return abs(float(evaluate(form, self._centre[None], form.coefficients[None])[0, 0]))
        with np.errstate(divide="ignore"):
            return self.size_of_terms(np.log(np.abs(self._centre)))

    def size_of_terms(self, log_x: Floats) -> float:
        form = self._form
        starts = form.term_starts[: form.row_starts[1] + 1]
        with np.errstate(all="ignore"):
            powers = form.exponents[: starts[-1]] * log_x[form.columns[: starts[-1]]]
            logs = np.log(np.abs(form.coefficients[: len(starts) - 1]))
            return float(np.exp(logs + reduce_runs(np.add, powers, starts, 0)).sum())

    def _sort_level(self, level: _Level, outcomes: Outcomes, ends: Indices) -> Indices:
        """`ends` are best first, so the first to reach an optimum is its best."""
        points = self._points(outcomes, ends)
        numbers = np.full(len(ends), -1)
        projections: dict[bytes, tuple[Indices, Floats]] = {}
        for first in _unnumbered(numbers):
            outcome = outcomes[ends[first]]
            optimum = _look_up(level, points[first]) or self._admit(level, points[first], outcome)
            if self._sign * outcome.objective < self._sign * optimum.outcome.objective:
                optimum.outcome = outcome

            key = optimum.free.tobytes()
            weights = level.sheets[key].weights
            if key not in projections:
                projected = points @ weights
                order = np.argsort(projected)
                projections[key] = order, projected[order]
            order, projected = projections[key]
            middle = optimum.anchor @ weights
            low, high = np.searchsorted(projected, [middle - SAME_POINT, middle + SAME_POINT])
            near = order[low:high][numbers[order[low:high]] < 0]
            numbers[near[_agree(points[near], optimum.anchor, optimum.free)]] = optimum.number
            numbers[first] = optimum.number
        return numbers

    def _admit(self, level: _Level, point: Floats, outcome: Outcome) -> Optimum:
        free = self._engine.undetermined(self._form, outcome) | self._running_off(outcome)
        for optimum in islice(level.optima, MOST_COMPARISONS if free.any() else 0):
            if _agree(point, optimum.anchor, optimum.free | free):
                optimum.free = optimum.free | free
                break
        else:
            optimum = Optimum(len(self.found), point.copy(), free, outcome)
            self.found.append(optimum)
            level.optima.append(optimum)
        blank = _Sheet(optimum.free, np.where(optimum.free, 0, self._weights))
        sheet = level.sheets.setdefault(optimum.free.tobytes(), blank)
        sheet.cells[sheet.cell(optimum.anchor)].append(optimum)
        return optimum


def _look_up(level: _Level, point: Floats) -> Optimum | None:
    for sheet in level.sheets.values():
        cell = sheet.cell(point)
        near = [each for step in (0, -1, 1) for each in sheet.cells.get(cell + step, ())]
        if near:
            matches = _agree(np.array([each.anchor for each in near]), point, sheet.free)
            if matches.any():
                return near[int(matches.argmax())]
    return None


def _agree(points: Floats, point: Floats, free: Flags) -> Flags:
    return np.asarray(((np.abs(points - point) <= SAME_POINT) | free).all(axis=-1))


def _unnumbered(numbers: Indices) -> Iterator[int]:
    """The first place that is still -1, again and again as the caller fills them."""
    first = 0
    while numbers[first := first + int(numbers[first:].argmin())] < 0:
        yield first
