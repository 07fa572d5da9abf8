"""The search for the global optimum. The tree is Rust's; this starts it from a plain solve."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from signomial import _native
from signomial._arrays import Floats
from signomial._solve.loaded_form import LoadedForm
from signomial._solve.outcome import Outcome
from signomial._solve.run import PLAIN_RUN, Run
from signomial._status import Status

# The gap is closed, or the problem infeasible or unbounded; the time ran out; the watcher or
# Ctrl-C ended it; the bound can rise no further; a part of the model has no relaxation.
Ending = Literal["settled", "time_limit", "stopped", "blocked", "no_relaxation"]


class Standing(NamedTuple):
    """How a search stands. `best` and `bound` are NaN, and `gap` infinite, until there is one."""

    seconds: float
    best: float
    bound: float
    gap: float
    nodes: int
    open: int
    relaxations: int


class Proof(NamedTuple):
    """The best solution, with its bound and gap, and how the search went."""

    outcome: Outcome
    ending: Ending
    history: tuple[Standing, ...]  # the last is how it ended; empty if no search was needed
    missing_bounds: tuple[tuple[int, bool], ...]  # a variable, and whether it is its upper bound


def prove(
    loaded: LoadedForm,
    run: Run,
    first: Outcome,
    watcher: Callable[[Standing], object] | None = None,
) -> Proof:
    """Searches from the outcome of a plain solve. A true result of `watcher` stops it.

    If the form has discrete variables, that solve has taken them as continuous.
    """
    if loaded.form.discrete is not None:
        return _choose(loaded, run, first, watcher)
    is_closed = first.gap <= run.options.gap and not math.isnan(first.bound)
    if is_closed or first.status in (Status.UNBOUNDED, Status.INFEASIBLE):
        return Proof(first, "settled", (), ())
    if run.is_over:
        return Proof(first, "stopped" if run.was_stopped else "time_limit", (), ())
    start = first.x if first.is_solved else np.full_like(first.x, np.nan)
    proof = search(loaded, run, start, watcher)
    outcome, ending = proof.outcome, proof.ending
    # The search solves again from the start, which it may be stopped before it has done.
    if first.is_solved and not outcome.is_solved and outcome.status is not Status.UNBOUNDED:
        return proof._replace(outcome=first, ending="blocked" if ending == "settled" else ending)
    return proof


def _choose(
    loaded: LoadedForm, run: Run, relaxed: Outcome, watcher: Callable[[Standing], object] | None
) -> Proof:
    if relaxed.status is Status.INFEASIBLE:
        return Proof(relaxed, "settled", (), ())
    start = relaxed.x if relaxed.is_solved else np.full_like(relaxed.x, np.nan)
    # A search that is stopped at once still tries the nearest allowed values.
    proof = search(loaded, run, start, (lambda _: True) if run.was_stopped else watcher)
    if not proof.outcome.is_solved and proof.outcome.status is not Status.UNBOUNDED:
        proof.outcome.values[:], proof.outcome.log_x[:] = relaxed.values, relaxed.log_x
    return proof


def search(
    loaded: LoadedForm,
    run: Run,
    start: Floats,
    watcher: Callable[[Standing], object] | None = None,
    most_nodes: int | None = None,
) -> Proof:
    """Rust's search, from a value or NaN for each variable."""
    integers, choices = loaded.form.discrete or ([], [])
    tables = [(each.columns, each.rows.ravel().tolist()) for each in choices]
    show = None if watcher is None else lambda numbers: watcher(Standing(*numbers))
    record, ending, history, missing = _native.prove(
        loaded.workspace, run.limits, run.options.gap, start, show, (integers, tables, most_nodes)
    )
    if ending == "stopped" and run is not PLAIN_RUN:
        run.stop()
    outcome = Outcome(record, loaded.fields)
    return Proof(outcome, ending, tuple(Standing(*each) for each in history), tuple(missing))
