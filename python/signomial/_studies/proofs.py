"""Proofs that begin from the answers of a study: a sweep's points, or the best of many starts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from signomial._compile.compiled import Compiled
from signomial._results.progress import observing
from signomial._solution.solution import Solution
from signomial._solve.engine import Engine
from signomial._solve.interruption import Interruption
from signomial._solve.options import DEFAULT_OPTIONS, Options
from signomial._solve.outcome import Outcome, Outcomes
from signomial._solve.run import Run
from signomial._solve.search import Search
from signomial._status import Status
from signomial._studies.grid import Grid
from signomial._studies.multistart import multistart

# The starts may take this share of a time limit. The proof has the rest.
STARTS_SHARE = 0.5


def prove_points(
    compiled: Compiled,
    engine: Engine,
    grid: Grid,
    outcomes: Outcomes,
    run: Run,
    after_point: Callable[[int, Outcome], None],
) -> dict[int, Search]:
    """Replaces each outcome that is not yet proved, and returns how each search went.

    Each search gets an equal share of the time that is left, so a hard point starves no other.
    `after_point` is given the count of points that are done.
    """
    searches: dict[int, Search] = {}
    is_settled = outcomes.is_solved & (outcomes.gap <= run.options.gap) & ~np.isnan(outcomes.bound)
    is_settled |= outcomes.ended(frozenset({Status.INFEASIBLE, Status.UNBOUNDED}))
    points = np.flatnonzero(~is_settled & ~outcomes.is_pending).tolist()
    for left, point in zip(range(len(points), 0, -1), points, strict=True):
        if run.is_over:
            break
        share = None if run.seconds_left is None else run.seconds_left / left
        own = Run(replace(run.options, time_limit=share), parent=run.limits)
        form = compiled.at(grid.at(np.array([point]))[0]).form
        outcome = engine.prove_from(form, own, outcomes[point])
        outcomes.rows[point] = outcome.rows
        if outcome.search is not None:
            searches[point] = outcome.search
        after_point(grid.size - left + 1, outcome)
    return searches


def prove_from_starts(
    compiled: Compiled, engine: Engine, starts: Any, given: dict[str, Any], options: dict[str, Any]
) -> Solution:
    """`given` holds the other arguments of `Problem.solve`."""
    checked, instance = Options.from_keywords(options), compiled.instance()
    form, layout, seconds = instance.form, compiled.layout, checked.time_limit
    local: dict[str, Any] = {**given, **options, "prove": False}
    if form.discrete is not None:  # the starts' own solve is the search
        return multistart(compiled, engine, starts, **local).best
    local["gap"] = DEFAULT_OPTIONS.gap
    local["time_limit"] = None if seconds is None else STARTS_SHARE * seconds
    with observing(layout, given["verbose"], given["callback"], form.maximize, True) as observer:
        run = Run(checked, observer)
        try:
            best = multistart(compiled, engine, starts, **local).best
        except KeyboardInterrupt as interrupt:
            if "partial" not in vars(interrupt):
                raise
            best = vars(interrupt)["partial"].best
        if best._was_stopped:
            run.stop()
        with Interruption(run):
            outcome = engine.prove_from(form, run, best._outcome)
    if observer is not None:
        observer.finish(outcome)
    return Solution(engine, instance, outcome, checked, best._was_stopped or run.was_stopped)
