"""Solves the points of a sweep, following the optima of an SP from each point to the next.

Some points are solved cold, as a plain solve would. Their optima spread to their neighbours in
waves, a batch each, for as long as they improve on what is there. Wherever following fails or
jumps, the point is solved cold too and the better answer is kept.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._caching import cached_property
from signomial._compile.compiled import Batch, Compiled
from signomial._native import require_memory
from signomial._solve.outcome import Outcome, Outcomes
from signomial._solve.record import fields_of, has_status
from signomial._solve.starts import usable_start
from signomial._status import PROVED, SOLVED, Status
from signomial._studies.dispatch import MOST_ROWS, Dispatcher, Task, chunk_rows, chunks
from signomial._studies.grid import Grid
from signomial._studies.ranking import ranks

# Each axis has at least about this many cold points, and a cold point serves at most so many.
ANCHORS_PER_AXIS = 32
POINTS_PER_ANCHOR = 16
# An answer replaces another only if better by this share, which is above the solver's error.
IMPROVEMENT = 1e-7
# Neighbours lie on one branch if no ln x differs by more than this, and the sensitivities explain
# the change in ln|objective| to within this share of it.
SMALL_MOVE = 0.25
UNEXPLAINED = 1e-2
# Beside its record, a point takes this much in the lists of points and of their neighbours.
POINT_BYTES = 150

_ANY = frozenset(Status)
_GLOBAL = frozenset({Status.OPTIMAL})
_FEASIBLE = SOLVED | {Status.UNBOUNDED}


class Continuation:
    def __init__(
        self,
        compiled: Compiled,
        grid: Grid,
        dispatcher: Dispatcher,
        starts: Floats,
        looseness: Floats | None,
        first_is_near: bool,
    ) -> None:
        """Each cold point is solved from every row of `starts`, each with its looseness."""
        self.compiled, self.grid, self.dispatcher = compiled, grid, dispatcher
        self.starts, self.looseness, self.first_is_near = starts, looseness, first_is_near
        self.form = compiled._template  # for its sizes, which all forms share
        fields = fields_of(self.form)
        size = grid.size * (8.0 * fields.length + POINT_BYTES)
        require_memory(f"the results of {grid.size:,} points", size, "sweep in parts")
        self.outcomes = Outcomes.without_points(grid.size, fields)
        self.refused: dict[int, str] = {}
        self.done = 0
        # A point at which the parameters make no problem is never solved, and keeps no status.
        self._is_refused = np.zeros(grid.size, bool)
        self._is_cold = np.zeros(grid.size, bool)
        # Whose optimum each answer followed, and in which wave; no edge is followed twice.
        self._parents, self._waves = np.full(grid.size, -1), np.zeros(grid.size, np.int64)
        self._wave = 0

    @cached_property
    def _orders(self) -> list[Indices]:
        """For each axis, the steps in order of value."""
        return [
            np.argsort(axis.values[:, 0], kind="stable")
            if axis.is_scalar
            else np.arange(len(axis.values))
            for axis in self.grid.axes
        ]

    @cached_property
    def _places(self) -> list[Indices]:
        """The place of each step in those orders."""
        places = [np.empty_like(order) for order in self._orders]
        for own, order in zip(places, self._orders, strict=True):
            own[order] = np.arange(len(order))
        return places

    def solve(self, after_batch: Callable[[int, Outcome], None]) -> None:
        """`after_batch` is given the count of points with an answer, and the latest answer."""
        self._after_batch = after_batch
        run, everywhere = self.dispatcher.run, np.arange(self.grid.size)
        follows = run.options.method == "auto"
        # A user who asks for many starts wants them at every point.
        is_sparse = follows and len(self.starts) == 1 and not self._is_geometric()
        doubtful = self._anchors() if is_sparse else everywhere
        while len(doubtful) and not run.is_over:
            fresh = self._solve_cold(doubtful)
            if run.is_over or self.outcomes.ended(Status.OPTIMAL).all():
                break
            is_doubtful = np.zeros(self.grid.size, bool)
            while follows and len(fresh) and not run.is_over:
                sources, targets = self._rough_edges(fresh)
                if run.is_over:
                    break
                is_jump = self._has(sources, _ANY) & self._has(targets, _ANY)
                is_doubtful[targets[is_jump]] = True
                fresh = self._follow(sources, targets)
            is_doubtful |= ~self.outcomes.is_solved
            doubtful = np.flatnonzero(is_doubtful & ~self._is_cold & ~self._is_refused)
        self.outcomes.set_status(self.outcomes.is_pending & ~self._is_refused, run.stop_status)

    def _has(self, points: Indices, statuses: frozenset[Status]) -> Flags:
        return has_status(self.outcomes.status_code[points], statuses)

    def _is_geometric(self) -> bool:
        """A guess from the two ends. If wrong it costs time, and nothing else."""
        ends = self.compiled.batch(self.grid.at(np.array([0, self.grid.size - 1]))).coefficients
        is_geometric = self.dispatcher.engine.is_geometric
        return all(is_geometric(self.form.with_coefficients(each)) for each in ends)

    def _anchors(self) -> Indices:
        longest = round(POINTS_PER_ANCHOR ** (1 / len(self._orders)))
        fewest = ANCHORS_PER_AXIS // len(self._orders) or 1
        steps = [
            order  # the rows of a table need not be near each other
            if axis.labels
            else _distinct(order[:: max(1, min(len(order) // fewest, longest))], order[-1:])
            for axis, order in zip(self.grid.axes, self._orders, strict=True)
        ]
        return np.ravel(np.ravel_multi_index(np.ix_(*steps), self.grid.shape))

    def _solve_cold(self, points: Indices) -> Indices:
        self._is_cold[points] = True
        count = len(self.starts)

        def tasks() -> Iterator[Task]:
            for places, group in self._groups(points):
                own = points[places]
                for row in range(1 if self._is_settled(group) else count):
                    if row and self.dispatcher.run.is_over:
                        return
                    looseness = None if self.looseness is None else self.looseness[[row] * len(own)]
                    starts = np.broadcast_to(self.starts[row], (len(own), self.starts.shape[1]))
                    near = self.first_is_near and not row
                    yield Task(own, group.form, starts, group.coefficients, looseness, near)

        return self._collect(tasks(), None)

    def _is_settled(self, group: Batch) -> bool:
        """Whether one start will do, because every point of the group is a GP."""
        if len(self.starts) == 1:
            return True
        signs = np.sign(group.coefficients)
        return bool((signs == signs[0]).all()) and self.dispatcher.engine.is_geometric(group.form)

    def _follow(self, sources: Indices, targets: Indices) -> Indices:
        """Solves each target from its source's optimum."""
        is_useful = self._has(sources, SOLVED) & ~self._has(targets, PROVED)
        is_useful &= (self._parents[targets] != sources) | (
            self._waves[targets] <= self._waves[sources]
        )
        sources, targets = sources[is_useful], targets[is_useful]
        # One source is enough for a new point: the next wave compares it with its neighbours.
        is_taken = self._has(targets, _ANY)
        is_taken[np.unique(targets, return_index=True)[1]] = True
        sources, targets = sources[is_taken], targets[is_taken]
        parents: list[Indices] = []

        def tasks() -> Iterator[Task]:
            for places, group in self._groups(targets):
                parents.append(sources[places])
                starts = usable_start(self.form, self.outcomes.x[sources[places]])
                yield Task(targets[places], group.form, starts, group.coefficients, near=True)

        return self._collect(tasks(), parents)

    def _groups(self, points: Indices) -> Iterator[tuple[Indices, Batch]]:
        """Chunks, each with its places in `points`."""
        for chunk in chunks(self.form, len(points), MOST_ROWS if self._wave > 1 else None):
            if self.dispatcher.run.is_over:
                return
            first, batch = chunk.start, self.compiled.batch(self.grid.at(points[chunk]))
            for place, reason in batch.refused.items():
                self.refused[int(points[first + place])] = reason
                self._is_refused[points[first + place]] = True
            if len(batch.points):
                yield first + batch.points, batch

    def _collect(self, tasks: Iterator[Task], parents: list[Indices] | None) -> Indices:
        """Keeps the answers that are better than those in hand, and returns their points."""
        self._wave += 1
        for number, (task, found) in enumerate(self.dispatcher.solve(tasks)):
            rows = self._improvements(task.points, found)
            points = task.points[rows]
            self.done += int((~self._has(points, _ANY)).sum())
            self.outcomes.put(points, found.take(rows))
            self._parents[points] = -1 if parents is None else parents[number][rows]
            self._waves[points] = self._wave
            self._after_batch(self.done + len(self.refused), found[-1])
        return np.flatnonzero(self._waves == self._wave)

    def _improvements(self, points: Indices, found: Outcomes) -> Indices:
        """The rows to keep: for each point its best, if that beats the point's record."""
        if not self._has(points, _ANY).any():  # a new point is never in a batch twice
            return np.arange(len(points))
        tier, cost = ranks(found, self.form.maximize)
        order = np.lexsort((cost, tier, points))
        rows = order[np.unique(points[order], return_index=True)[1]]
        held = self.outcomes.take(points[rows])
        held_tier, held_cost = ranks(held, self.form.maximize)
        with np.errstate(invalid="ignore"):
            is_cheaper = cost[rows] < held_cost - IMPROVEMENT * np.abs(held_cost)
        is_better = (tier[rows] < held_tier) | ((tier[rows] == held_tier) & is_cheaper)
        kept: Indices = rows[held.is_pending | is_better]
        return kept

    def _rough_edges(self, fresh: Indices) -> tuple[Indices, Indices]:
        """Neighbours, both ways round, with a fresh end and not known to share a branch."""
        ends, others = self._neighbours(fresh[self._has(fresh, _FEASIBLE)])
        is_open = ~self._is_refused[others]
        is_open &= ~(self._has(ends, _GLOBAL) & self._has(others, _GLOBAL))
        ends, others = ends[is_open], others[is_open]
        is_rough = ~(self._has(ends, SOLVED) & self._has(others, SOLVED))
        compared, step = np.flatnonzero(~is_rough), chunk_rows(self.form)
        for first in range(0, len(compared), step):
            if self.dispatcher.run.is_over:
                return ends[:0], others[:0]
            pairs = compared[first : first + step]
            is_rough[pairs] = ~self._share_a_branch(ends[pairs], others[pairs])
        ends, others, size = ends[is_rough], others[is_rough], self.grid.size
        return np.divmod(_distinct(ends * size + others, others * size + ends), size)

    def _neighbours(self, points: Indices) -> tuple[Indices, Indices]:
        ends, others, stride = [], [], self.grid.size
        for order, places in zip(self._orders, self._places, strict=True):
            stride //= len(order)
            steps = points // stride % len(order)
            for place in places[steps] - 1, places[steps] + 1:
                inside = (place >= 0) & (place < len(order))
                ends.append(points[inside])
                others.append(points[inside] + stride * (order[place[inside]] - steps[inside]))
        return np.concatenate(ends), np.concatenate(others)

    def _share_a_branch(self, first: Indices, second: Indices) -> Flags:
        found, coefficients = self.outcomes, self.compiled.linked.coefficients
        terms, columns = coefficients.terms, self.compiled.layout.variables.size
        before, after = (coefficients.at(self.grid.at(each))[:, terms] for each in (first, second))
        weights = (found.weights[first][:, terms] + found.weights[second][:, terms]) / 2
        with np.errstate(all="ignore"):
            moves = np.abs(found.log_x[first, :columns] - found.log_x[second, :columns])
            if self.form.real.any():
                x, other = found.x[first], found.x[second]
                moves = np.where(x == other, 0.0, np.where(x * other < 0, np.inf, moves))
            expected = np.where(before == after, 0, weights * np.log(after / before)).sum(axis=1)
            change = np.log(found.objective[second] / found.objective[first])
            is_explained = np.abs(change - expected) <= UNEXPLAINED * np.abs(change) + IMPROVEMENT
        shared: Flags = is_explained & (moves <= SMALL_MOVE).all(axis=1)
        return shared


def _distinct(*parts: Indices) -> Indices:
    """As `np.union1d`, whose hashing takes seconds for millions, and cannot be interrupted."""
    numbers = np.sort(np.concatenate(parts))
    distinct: Indices = numbers[np.diff(numbers, prepend=-1) != 0]
    return distinct
