"""Solves chunks of work in order, here or on an executor."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._compile.form import Form
from signomial._errors import ModelError
from signomial._expressions.checks import describe
from signomial._solve.engine import Engine
from signomial._solve.options import Options
from signomial._solve.outcome import Outcomes
from signomial._solve.record import fields_of
from signomial._solve.run import Run
from signomial._status import Status

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

# A chunk's solves together touch about this many entries: tens of megabytes of work arrays.
CHUNK_ENTRIES = 2**20
# Enough solves to hide Python's cost for a round, and few enough to keep a progress bar moving.
MOST_ROWS = 4096
# Rust warm-starts GPs in runs of this many, so cuts at its multiples leave every digit as it was.
WARM_RUN = 32
# An executor gets each chunk in up to this many pieces, none with fewer entries than is worth
# the trip, and holds only so many at once that memory stays flat.
PIECES = 32
PIECE_ENTRIES = 2**12
PIECES_IN_FLIGHT = 256


@dataclass(frozen=True, slots=True, eq=False)
class Task:
    """The arguments of `Engine.solve_many`. Each array has a row for each of `points`."""

    points: Indices
    form: Form
    starts: Floats | None = None
    coefficients: Floats | None = None
    looseness: Floats | None = None
    near: bool = False

    def solve(self, engine: Engine, run: Run) -> Outcomes:
        if run.is_over:
            unsolved = Outcomes.without_points(len(self.points), fields_of(self.form))
            unsolved.set_status(slice(None), stop_status(run))
            return unsolved
        return engine.solve_many(
            self.form,
            run,
            coefficients=self.coefficients,
            starts=self.starts,
            near=self.near,
            looseness=self.looseness,
        )

    def pieces(self) -> Iterator[Task]:
        count = len(self.points)
        step = max(-(-count // PIECES), PIECE_ENTRIES // _entries(self.form))
        if self.coefficients is not None:
            step += -step % WARM_RUN
        for first in range(0, count, step):
            rows = slice(first, first + step)
            arrays = self.starts, self.coefficients, self.looseness
            starts, coefficients, looseness = (None if a is None else a[rows] for a in arrays)
            yield Task(self.points[rows], self.form, starts, coefficients, looseness, self.near)


class Dispatcher:
    """The answers are the same with any executor, or none."""

    def __init__(self, engine: Engine, run: Run, executor: Executor | None) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise ModelError(
                f"executor must be a concurrent.futures.Executor, not {describe(executor)}"
            )
        # A Dask client is the likeliest near miss, and has an executor to offer.
        self._executor: Any = getattr(executor, "get_executor", lambda: executor)()
        self.engine, self.run = engine, run

    def solve(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcomes]]:
        """Takes tasks only as it needs them."""
        if self._executor is None:
            for task in tasks:
                yield task, task.solve(self.engine, self.run)
            return
        waiting: deque[tuple[Task, list[Future[Floats]]]] = deque()
        try:
            for task in tasks:
                waiting.append((task, [self._submit(piece) for piece in task.pieces()]))
                if sum(len(futures) for _, futures in waiting) >= PIECES_IN_FLIGHT:
                    yield _gather(*waiting[0])
                    waiting.popleft()
            while waiting:
                yield _gather(*waiting[0])
                waiting.popleft()
        finally:
            for _, futures in waiting:
                for future in futures:
                    future.cancel()

    def _submit(self, task: Task) -> Future[Floats]:
        options, seconds = self.run.options, self.run.seconds_left
        # The executor has the cores; its workers would fight over them with threads of their own.
        options = replace(options, threads=options.threads or 1)
        deadline = None if seconds is None else time.time() + seconds
        future: Future[Floats] = self._executor.submit(_solve_piece, task, options, deadline)
        return future


def chunk_rows(form: Form) -> int:
    """How many solves make a chunk."""
    rows = min(max(CHUNK_ENTRIES // _entries(form), WARM_RUN), MOST_ROWS)
    return rows - rows % WARM_RUN


def stop_status(run: Run) -> Status:
    """The status of a solve that never began because the run was over."""
    return Status.ITERATION_LIMIT if run.was_stopped else Status.TIME_LIMIT


def _entries(form: Form) -> int:
    return fields_of(form).length + len(form.columns)


def _solve_piece(task: Task, options: Options, deadline: float | None) -> Floats:
    """What a worker runs. The deadline is on the wall clock, the only one that machines share."""
    if deadline is not None:
        options = replace(options, time_limit=max(0.0, deadline - time.time()))
    return task.solve(Engine(), Run(options)).rows


def _gather(task: Task, futures: list[Future[Floats]]) -> tuple[Task, Outcomes]:
    records = np.concatenate([future.result() for future in futures])
    return task, Outcomes(records, fields_of(task.form))
