"""The search for the global optimum. The tree is Rust's; this starts it from a plain solve."""

from __future__ import annotations

import numpy as np

from signomial import _native
from signomial._arrays import Floats
from signomial._compile.form import Form
from signomial._errors import ModelError
from signomial._native import RECORD_HEADER
from signomial._solve.loaded_form import LoadedForm
from signomial._solve.options import DEFAULT_OPTIONS, Options
from signomial._solve.outcome import Outcome
from signomial._solve.run import PLAIN_RUN, Run
from signomial._solve.search import Search, Standing
from signomial._status import Status

# A plain solve tries at most this many cases, and in a large model as many as have this many terms.
MOST_CASES = 200
CASE_TERMS = 20_000
# What a search may improve on.
_OPEN = Status.LOCALLY_OPTIMAL, Status.LOCALLY_INFEASIBLE, Status.NUMERICAL_ERROR, Status.UNATTAINED


def searches(options: Options, form: Form) -> bool:
    return options.prove or form.discrete is not None


def check_gap(options: Options, form: Form) -> None:
    if options.gap != DEFAULT_OPTIONS.gap and not searches(options, form):
        raise ModelError("gap has no effect without a search; add prove=True, or --prove")


def prove(loaded: LoadedForm, run: Run, first: Outcome) -> Outcome:
    """Searches from the outcome of a plain solve, which took discrete variables as continuous."""
    if first.status is Status.INFEASIBLE:
        return _ended(first, Search("settled"))
    start = first.x if first.is_solved else np.full_like(first.x, np.nan)
    if loaded.form.discrete is not None:
        # A search that is stopped at once still tries the nearest allowed values.
        found = search(loaded, run, start)
        if not _has_point(found):
            found.values[:], found.log_x[:] = first.values, first.log_x
        return _counting(found, first)
    is_closed = first.gap <= run.options.gap and not np.isnan(first.bound)
    if is_closed or first.status is Status.UNBOUNDED:
        return _ended(first, Search("settled"))
    if run.is_over:
        return _ended(first, Search("stopped" if run.was_stopped else "time_limit"))
    found = search(loaded, run, start)
    assert found.search is not None
    # The search solves again from the start, which it may be stopped before it has done. And it
    # may fail to confirm what convexity has already proved.
    is_proved = first.status is Status.OPTIMAL and found.status is not Status.OPTIMAL
    if is_proved or _has_lost(found, first, loaded.form, run):
        ending = "blocked" if found.search.ending == "settled" else found.search.ending
        return _ended(first, found.search._replace(ending=ending))
    return _counting(found, first)


def among_cases(loaded: LoadedForm, run: Run, first: Outcome) -> Outcome:
    """The better of a local solve, and a short search of the cases of its maxima and minima."""
    if first.status not in _OPEN or run.is_over or not loaded.workspace.has_cases:
        return first
    start = first.x if first.is_solved else np.full_like(first.x, np.nan)
    most_nodes = min(MOST_CASES, CASE_TERMS // len(loaded.form.coefficients))
    found = search(loaded, run, start, most_nodes)
    gain = (found.objective - first.objective) * (1 if loaded.form.maximize else -1)
    is_better = not first.is_solved or gain > run.options.tolerance * abs(first.objective)
    is_proof = found.status in (Status.OPTIMAL, Status.UNBOUNDED)
    is_proof |= found.status is Status.INFEASIBLE and not first.is_solved
    return _counting(found, first) if is_proof or (found.is_solved and is_better) else first


def search(loaded: LoadedForm, run: Run, start: Floats, most_nodes: int | None = None) -> Outcome:
    """Rust's search, from a value or NaN for each variable."""

    def show(numbers: tuple[float, float, float, float, int, int, int]) -> bool:
        return run.show_standing(Standing(*numbers), len(start))

    integers, choices = loaded.form.discrete or ([], [])
    tables = [(each.columns, each.rows.ravel().tolist()) for each in choices]
    watcher = None if run.observer is None else show
    record, ending, history, missing = _native.prove(
        loaded.workspace,
        run.limits,
        run.options.gap,
        start,
        watcher,
        (integers, tables, most_nodes),
    )
    if ending == "stopped" and run is not PLAIN_RUN:
        run.stop()
    standings = tuple(Standing(*each) for each in history)
    return Outcome(record, loaded.fields, Search(ending, standings, tuple(missing)))


def _has_point(outcome: Outcome) -> bool:
    return outcome.is_solved or outcome.status is Status.UNBOUNDED


def _has_lost(found: Outcome, first: Outcome, form: Form, run: Run) -> bool:
    """Whether a search that settled nothing has ended with less than it began with."""
    if not (first.is_solved and found.is_solved):
        return first.is_solved and not _has_point(found)
    loss = (found.objective - first.objective) * (-1 if form.maximize else 1)
    is_open = found.search is not None and found.search.ending in ("time_limit", "stopped")
    return is_open and loss > run.options.gap * abs(first.objective)


def _counting(found: Outcome, first: Outcome) -> Outcome:
    """With the steps of the plain solve among its own."""
    found.rows[RECORD_HEADER.index("iterations")] += first.iterations
    return found


def _ended(outcome: Outcome, how: Search) -> Outcome:
    return Outcome(outcome.rows, outcome.fields, how)
