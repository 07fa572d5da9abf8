"""From a status to its diagnosis."""

from dataclasses import replace

import numpy as np

from signomial._diagnosis.conditions import Conditions
from signomial._diagnosis.conflict import explain_conflict
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._diagnosis.discrete import explain_choices
from signomial._diagnosis.fits import notes_on_fits
from signomial._diagnosis.notes import notes_on_optimum
from signomial._diagnosis.proofs import proved_optimum, reach, with_search
from signomial._diagnosis.runaway import explain_runaway
from signomial._diagnosis.uniqueness import explain_freedom
from signomial._results.duals import ROUNDING, Duals
from signomial._results.scaled_terms import ScaledTerms
from signomial._results.wording import number, short
from signomial._status import CONFLICTS, OPTIMA, Status, Stopped

# A violation below this may be only what a barrier method leaves.
FEASIBLE = 2e-7


def diagnose(duals: Duals, was_stopped: Stopped) -> Diagnosis:
    if duals.discrete is not None:
        found = explain_choices(
            duals, was_stopped, lambda: _diagnose_continuous(duals, was_stopped)
        )
    else:
        found = _diagnose_continuous(duals, was_stopped)
    return with_search(found, duals)


def _diagnose_continuous(duals: Duals, was_stopped: Stopped) -> Diagnosis:
    status = duals.outcome.status
    if status in OPTIMA:
        return _with_fits(_explain_optimum(duals, status is Status.OPTIMAL), duals)
    if status in (Status.UNATTAINED, Status.UNBOUNDED):
        return _with_fits(explain_runaway(duals), duals)
    if status in CONFLICTS:
        return replace(explain_conflict(duals), violated=_violated(duals))
    return _with_fits(_explain_stop(duals, status, was_stopped), duals)


def _with_fits(diagnosis: Diagnosis, duals: Duals) -> Diagnosis:
    return replace(diagnosis, notes=(*notes_on_fits(duals), *diagnosis.notes))


def _explain_optimum(duals: Duals, is_global: bool) -> Diagnosis:
    if not duals.instance.compiled.has_objective:
        return Diagnosis(message="The point is feasible. There is no objective, so any would do.")
    search = duals.outcome.search
    if is_global and search is not None and search.ending == "settled" and search.history:
        message = proved_optimum(duals)
    elif is_global and duals.engine.is_geometric(duals.form):
        message = (
            "This is the global optimum: the problem is, or reduces to, a geometric program, and "
            "the duality gap proves it."
        )
    elif is_global:
        message = (
            "This is the global optimum: the problem is convex, in its variables or in their "
            "logarithms, so a point that meets the conditions of optimality has no better."
        )
    elif search is not None:
        message = f"This is a local optimum, and the best that was found. {reach(duals)}"
    else:
        message = (
            "This is a local optimum: no feasible point nearby is better, but one elsewhere may "
            "be. To find and prove the global optimum, use prove=True; starts=32 searches more "
            "widely, without a proof."
        )
    # Beside multipliers without limit, every curvature looks like none.
    is_degenerate = duals.unlimited[0].any() or duals.unlimited[1].any()
    undetermined, notes = ((), []) if is_degenerate else explain_freedom(duals, is_global)
    return Diagnosis(
        message=message, notes=(*notes, *notes_on_optimum(duals)), undetermined=undetermined
    )


def _explain_stop(duals: Duals, status: Status, was_stopped: Stopped) -> Diagnosis:
    outcome, violated = duals.outcome, _violated(duals)
    if was_stopped:
        stopper = "Ctrl-C" if was_stopped == "interrupted" else "The callback"
        cause, advice = f"{stopper} stopped the solve", ""
    elif status is Status.TIME_LIMIT:
        cause, advice = (
            "The time ran out",
            " Raise time_limit, or go on from this point as a start.",
        )
    elif status is Status.ITERATION_LIMIT:
        limits = "max_rounds or " * (duals.options.method == "condensation") + "max_iterations"
        cause = "The iterations ran out"
        advice = f" Raise {limits}, or go on from this point as a start."
    else:
        cause = "The solver could not reach a point that passes its checks"
        advice = " Try another start, starts=32, or bounds that keep the variables in a sane range."
        if duals.options.method != "auto":
            advice = ' The default, method="auto", is more robust.'
    if not np.isfinite(outcome.violation):
        state = "No usable point was seen."
    elif outcome.violation <= ROUNDING:
        state = f"The best point seen is feasible, with objective {number(outcome.objective)}."
    elif outcome.violation <= FEASIBLE:
        state = (
            f"The best point seen has objective {number(outcome.objective)}, and breaks no "
            f"constraint by more than {number(outcome.violation, 2)} of its largest term."
        )
    else:
        worst = f", and {short(next(iter(violated)))} is broken most" if violated else ""
        state = (
            f"The best point seen has objective {number(outcome.objective)}, but is not feasible: "
            f"its violation is {number(outcome.violation, 3)}{worst}."
        )
    message = f"{cause}, so nothing is claimed. {state}{advice}"
    return Diagnosis(message=message, violated=violated)


def _violated(duals: Duals) -> dict[str, float]:
    conditions = Conditions(duals.instance)
    shortfall = -ScaledTerms.at(conditions.form, duals.outcome).slack
    rows = conditions.written(conditions.all)
    # Far from the origin, a real miss may be a very small share of its sides.
    is_faint = duals.outcome.status in CONFLICTS and not (shortfall[rows] > FEASIBLE).any()
    rows = rows[shortfall[rows] > (ROUNDING if is_faint else FEASIBLE)]
    rows = rows[np.argsort(-shortfall[rows], kind="stable")]
    return {conditions.name(row): float(shortfall[row]) for row in rows.tolist()}
