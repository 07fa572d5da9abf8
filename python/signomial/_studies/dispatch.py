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
from signomial._solve.outcome import (
    GAP,
    HEADER,
    ITERATION_LIMIT,
    OBJECTIVE,
    STATUS,
    TIME_LIMIT,
    VIOLATION,
    Outcomes,
)
from signomial._solve.run import Run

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
    log_starts: Floats | None = None
    coefficients: Floats | None = None
    looseness: Floats | None = None
    near: bool = False

    def solve(self, engine: Engine, run: Run) -> Floats:
        if run.is_over:
            return unsolved_records(self.form, len(self.points), run)
        return engine.solve_many(
            self.form,
            run,
            coefficients=self.coefficients,
            log_starts=self.log_starts,
            near=self.near,
            looseness=self.looseness,
        ).records

    def pieces(self) -> Iterator[Task]:
        count = len(self.points)
        step = max(-(-count // PIECES), PIECE_ENTRIES // _entries(self.form))
        if self.coefficients is not None:
            step += -step % WARM_RUN
        for first in range(0, count, step):
            rows = slice(first, first + step)
            arrays = self.log_starts, self.coefficients, self.looseness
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
                yield task, Outcomes(task.solve(self.engine, self.run), len(task.form.lower))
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


def record_length(form: Form) -> int:
    return HEADER + 4 * len(form.lower) + len(form.coefficients)


def stop_code(run: Run) -> int:
    """The status of a solve that never began because the run was over."""
    return ITERATION_LIMIT if run.was_stopped else TIME_LIMIT


def unsolved_records(form: Form, count: int, run: Run) -> Floats:
    records = np.zeros((count, record_length(form)))
    records[:, [OBJECTIVE, VIOLATION, GAP]] = np.nan
    records[:, HEADER : HEADER + len(form.lower)] = np.nan
    records[:, STATUS] = stop_code(run)
    return records


def _entries(form: Form) -> int:
    return record_length(form) + len(form.columns)


def _solve_piece(task: Task, options: Options, deadline: float | None) -> Floats:
    """What a worker runs. The deadline is on the wall clock, the only one that machines share."""
    if deadline is not None:
        options = replace(options, time_limit=max(0.0, deadline - time.time()))
    return task.solve(Engine(), Run(options))


def _gather(task: Task, futures: list[Future[Floats]]) -> tuple[Task, Outcomes]:
    records = np.concatenate([future.result() for future in futures])
    return task, Outcomes(records, len(task.form.lower))
