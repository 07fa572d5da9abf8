"""Solves chunks of work in order, here or on an executor."""

from __future__ import annotations

import contextlib
import math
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
from signomial._native import Limits
from signomial._solve.engine import Engine
from signomial._solve.options import Options
from signomial._solve.outcome import Outcomes
from signomial._solve.record import fields_of
from signomial._solve.run import Run

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

    Submitted = tuple["Task", Future[Floats]]

# A chunk's solves together touch about this many entries: tens of megabytes of work arrays.
CHUNK_ENTRIES = 2**20
# Enough solves to hide Python's cost for a round, and few enough to keep a progress bar moving.
MOST_ROWS = 4096
# A study's first chunk is small enough to end within a moment, but has work for several threads.
FIRST_ENTRIES = 2**15
FIRST_ROWS = 8
# Rust warm-starts GPs in runs of this many, so cuts at its multiples leave every digit as it was.
WARM_RUN = 32
# An executor gets each chunk in up to this many pieces, none with fewer entries than is worth
# the trip, and holds only so many at once that memory stays flat.
PIECES = 32
PIECE_ENTRIES = 2**12
PIECES_IN_FLIGHT = 256
# How often a wait for an executor looks for a stop, and how long it then waits for running pieces.
POLL_SECONDS = 0.05
GRACE_SECONDS = 0.4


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
            return self.abandoned(run)
        return engine.solve_many(
            self.form,
            run,
            coefficients=self.coefficients,
            starts=self.starts,
            near=self.near,
            looseness=self.looseness,
        )

    def abandoned(self, run: Run) -> Outcomes:
        unsolved = Outcomes.blank(len(self.points), fields_of(self.form))
        unsolved.abandon(slice(None), run.stop_status)
        return unsolved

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
        self._give_up_at = math.inf

    def solve(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcomes]]:
        """Takes tasks only as it needs them. If the caller stops the run, no more are yielded."""
        if self._executor is None:
            for task in tasks:
                yield task, task.solve(self.engine, self.run)
            return
        waiting: deque[tuple[Task, list[Submitted]]] = deque()
        untaken = iter(tasks)
        try:
            while self._fill(waiting, untaken):
                task, pieces = waiting[0]
                records = np.concatenate([self._wait_for(*piece) for piece in pieces])
                was_stopped = self.run.was_stopped
                yield task, Outcomes(records, fields_of(task.form))
                # What the workers did meanwhile is dropped, as it would be undone without them.
                if self.run.was_stopped and not was_stopped:
                    return
                waiting.popleft()
        except Exception:
            self.run.stop()
            raise
        finally:
            for _, pieces in waiting:
                for _, future in pieces:
                    future.cancel()

    def _fill(self, waiting: deque[tuple[Task, list[Submitted]]], tasks: Iterator[Task]) -> bool:
        """Submits tasks until enough are in flight, and says whether any is."""
        while sum(len(pieces) for _, pieces in waiting) < PIECES_IN_FLIGHT:
            if self.run.is_over or (task := next(tasks, None)) is None:
                break
            waiting.append((task, [(piece, self._submit(piece)) for piece in task.pieces()]))
        return bool(waiting)

    def _submit(self, task: Task) -> Future[Floats]:
        options, seconds = self.run.options, self.run.seconds_left
        # The executor has the cores; its workers would fight over them with threads of their own.
        options = replace(options, threads=options.threads or 1)
        deadline = None if seconds is None else time.time() + seconds
        future: Future[Floats] = self._executor.submit(
            _solve_piece, task, options, deadline, _Parent(self.run.limits)
        )
        return future

    def _wait_for(self, piece: Task, future: Future[Floats]) -> Floats:
        """Once the run is over, a piece that is queued or slow to end counts as never begun."""
        while not future.done():
            if self.run.is_over:
                self._give_up_at = min(self._give_up_at, time.monotonic() + GRACE_SECONDS)
                if future.cancel() or time.monotonic() >= self._give_up_at:
                    return piece.abandoned(self.run).rows
            with contextlib.suppress(TimeoutError):
                future.exception(POLL_SECONDS)
        # Ctrl-C at a terminal reaches a pool's processes too, and may break the pool.
        if self.run.was_stopped and (future.cancelled() or future.exception() is not None):
            return piece.abandoned(self.run).rows
        return future.result()


class _Parent:
    """Passes a stop on to a worker that is a thread. To another process it passes nothing."""

    def __init__(self, limits: Limits | None = None) -> None:
        self.limits = limits

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parent, ()


def chunks(form: Form, count: int, first_rows: int | None = None) -> Iterator[slice]:
    """Cuts `count` solves into chunks that begin small and double.

    The solves of a chunk advance together, so they show no progress, and a stop loses them all.
    """
    rows, first = max(FIRST_ENTRIES // _entries(form), FIRST_ROWS), 0
    step = first_rows or (rows - rows % WARM_RUN or rows)
    while first < count:
        step = min(step, chunk_rows(form))
        yield slice(first, min(first + step, count))
        first, step = first + step, 2 * step


def chunk_rows(form: Form) -> int:
    """How many solves make a chunk."""
    rows = min(max(CHUNK_ENTRIES // _entries(form), WARM_RUN), MOST_ROWS)
    return rows - rows % WARM_RUN


def _entries(form: Form) -> int:
    return fields_of(form).length + len(form.columns)


def _solve_piece(task: Task, options: Options, deadline: float | None, parent: _Parent) -> Floats:
    """What a worker runs. The deadline is on the wall clock, the only one that machines share."""
    if deadline is not None:
        options = replace(options, time_limit=max(0.0, deadline - time.time()))
    return task.solve(Engine(), Run(options, parent=parent.limits)).rows
