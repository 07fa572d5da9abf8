"""A search for the global optimum from many starts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._compile.compiled import Compiled, Instance
from signomial._errors import ModelError
from signomial._native import require_memory
from signomial._solution.start import resolve_start
from signomial._solve.engine import Engine
from signomial._solve.interruption import Interruption
from signomial._solve.options import Options
from signomial._solve.outcome import Outcome, Outcomes
from signomial._solve.proof import check_gap
from signomial._solve.record import CODES
from signomial._solve.run import Cutoff, Run
from signomial._studies.dispatch import Dispatcher, Task, chunks
from signomial._studies.multistart_result import Multistart
from signomial._studies.optima import SAME_VALUE, Optima
from signomial._studies.ranking import ranks
from signomial._studies.starts import SampledStarts, Starts, plan_starts
from signomial._studies.watch import Watch

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Start k multiplies the default method's first z_tol by entry k of this, round and round. A loose
# z_tol smooths shallow basins away and a tight one stays near its start; no one value suits all
# problems. The first is 1, so that the first start is a plain solve.
LOOSENESS_LADDER = (1.0, 3.0, 0.1, 10.0, 1e-3, 0.3, 30.0, 1e-2)
# Starts that advance together also run out of time together. So a search that may be cut short
# begins with a chunk this small, and doubles it.
FIRST_CHUNK = 8
# Starts are dropped only if the first one's steps, times the terms, are more than this. Otherwise
# the last steps cost little, and it is they that probe for saddles and runaways.
DROPPING_WORK = 10_000
# Each chunk is held against the best of those before it, so they then begin smaller still.
FIRST_DROPPING_CHUNK = 4
# What a search and its result keep for each start.
START_BYTES = 25


def multistart(
    compiled: Compiled,
    engine: Engine,
    starts: Any,
    only_best: bool = False,
    /,
    *,
    seed: int | None = 0,
    start: Any = None,
    executor: Executor | None = None,
    verbose: bool = False,
    callback: Callable[[Any], object] | None = None,
    **options: Any,
) -> Multistart:
    """See `Problem.multistart`. With `only_best`, starts that cannot win may be left unfinished."""
    instance = compiled.instance()
    layout = instance.compiled.layout
    watch = Watch(layout, Options.from_keywords(options), verbose, callback)
    if watch.run.options.prove:
        raise ModelError(
            "a multistart lists local optima and proves nothing; to prove its best, use "
            "solve(starts=..., prove=True)"
        )
    check_gap(watch.run.options, instance.form)
    own, near = resolve_start(layout, start)
    plan = plan_starts(starts, own, seed, instance, engine)
    dispatcher = Dispatcher(engine, watch.run, executor)
    require_memory(f"the results of {plan.count:,} starts", START_BYTES * plan.count, "use fewer")
    with Interruption(watch.run) as interruption, watch.counting("starts", plan.count):
        search = _Search(instance, plan, dispatcher, only_best and executor is None)
        for _ in search.advance(near and isinstance(plan, SampledStarts)):
            watch.report(search.done, search.best)
    return interruption.deliver(search.result())


def looseness(options: Options, numbers: Indices) -> Floats | None:
    """The ladder at these starts, unless the user has taken z_tol in hand."""
    if options.method != "auto" or options.z_tol is not None:
        return None
    return np.array(LOOSENESS_LADDER)[numbers % len(LOOSENESS_LADDER)]


class _Search:
    """Keeps a few numbers for each start, and whole records only for the optima."""

    best: Outcome

    def __init__(
        self, instance: Instance, plan: Starts, dispatcher: Dispatcher, may_drop: bool
    ) -> None:
        self.instance, self.plan, self.dispatcher = instance, plan, dispatcher
        self.may_drop, self.drops = may_drop, False
        self.optima = Optima(dispatcher.engine, instance.form)
        self.objective = np.full(plan.count, np.nan)
        self.codes = np.zeros(plan.count, np.int8)
        self.numbers = np.full(plan.count, -1)
        self.done = 0
        self._best_rank = np.inf, np.inf
        self._read = plan.open()

    def advance(self, first_is_near: bool) -> Iterator[None]:
        """Solves every start that there is time for, pausing after each chunk."""
        engine, run, form = self.dispatcher.engine, self.dispatcher.run, self.instance.form
        ignores_starts = run.options.method == "pseudo_dual" or engine.is_geometric(form)
        may_stop = run.observer is not None or run.options.time_limit is not None
        if ignores_starts or may_stop or first_is_near or self.may_drop:
            # Alone, the first start can be watched, and ends as early as a plain solve would.
            first = engine.solve(form, run, self._read(1)[0], first_is_near)
            self.drops = self.may_drop and first.iterations * len(form.coefficients) > DROPPING_WORK
            served = self.plan.count if ignores_starts else 1
            self._keep(slice(served), first.repeated(1))
            yield
        run.observer = None
        for task, outcomes in self.dispatcher.solve(self._tasks(run, may_stop)):
            self._keep(slice(self.done, self.done + len(task.points)), outcomes)
            yield
        if not self.done:
            self._keep(slice(1), Task(np.arange(1), form).abandoned(run))
        self.codes[self.done :] = CODES[run.stop_status]

    def result(self) -> Multistart:
        optima = self.optima.best_first()
        places = np.full(len(optima) + 1, -1)
        places[[optimum.number for optimum in optima]] = np.arange(len(optima))
        return Multistart(
            self.dispatcher.engine,
            self.instance,
            self.plan,
            objective=self.objective,
            codes=self.codes,
            basins=places[self.numbers],
            optima=[optimum.outcome for optimum in optima],
            best=self.best,
            was_stopped=self.dispatcher.run.was_stopped,
            options=self.dispatcher.run.options,
        )

    def _tasks(self, run: Run, may_stop: bool) -> Iterator[Task]:
        form, first = self.instance.form, self.done
        first_rows = FIRST_DROPPING_CHUNK if self.drops else FIRST_CHUNK if may_stop else None
        for chunk in chunks(form, self.plan.count - first, first_rows):
            if run.is_over:
                return
            if self.drops and self.best.is_solved:
                run.cutoff = self._cutoff()
            points = first + np.arange(chunk.start, chunk.stop)
            starts = self._read(len(points))
            yield Task(points, form, starts, looseness=looseness(run.options, points))

    def _cutoff(self) -> Cutoff:
        """Each barrier holds the objective about z times its terms' size above its optimum."""
        form, size = self.instance.form, self.optima.size_of_terms(self.best.log_x)
        sign, barriers = -1.0 if form.maximize else 1.0, len(form.equality) + len(form.lower)
        return Cutoff(sign, sign * self.best.objective - SAME_VALUE * size, barriers * size)

    def _keep(self, starts: slice, outcomes: Outcomes) -> None:
        self.objective[starts] = np.where(outcomes.is_solved, outcomes.objective, np.nan)
        self.codes[starts] = outcomes.status_code
        self.numbers[starts] = self.optima.sort(outcomes)
        self.done = starts.stop
        tiers, costs = ranks(outcomes, self.instance.form.maximize)
        rows = np.flatnonzero(tiers == tiers.min())
        row = int(rows[costs[rows].argmin()])
        if (tiers[row], costs[row]) < self._best_rank:
            self.best, self._best_rank = outcomes[row], (tiers[row], costs[row])
