"""What to say of a model with discrete variables, and why no choice of them is feasible."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from signomial._compile.discrete import Choice, Discrete
from signomial._compile.form import Form
from signomial._diagnosis.conditions import without_objective
from signomial._diagnosis.conflict import explain_conflict
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._diagnosis.proofs import reach
from signomial._diagnosis.runaway import explain_runaway
from signomial._expressions.ragged import owners
from signomial._results.duals import Duals
from signomial._results.structure import first_operand_row
from signomial._results.wording import agree, listed, number, short
from signomial._solve.engine import Engine
from signomial._status import CONFLICTS, OPTIMA, Status, Stopped

# The budget of an explanation: the searches for each of its two lists, and the nodes of each.
MOST_SEARCHES = 40
MOST_NODES = 300

_HELD = "Sensitivities are those with the choices held: a change may make another choice better."


def explain_choices(duals: Duals, was_stopped: Stopped, held: Callable[[], Diagnosis]) -> Diagnosis:
    """`held` gives the diagnosis of the problem with the choices held."""
    outcome = duals.outcome
    if outcome.status in CONFLICTS:
        return _explain_infeasible(duals)
    if not outcome.is_solved and outcome.status is not Status.UNBOUNDED:
        return Diagnosis(
            message=f"{_cause(duals, was_stopped)} before it found a feasible choice of the "
            "discrete variables, so nothing is claimed. Raise time_limit, or tighten their bounds."
        )
    if outcome.status is Status.UNBOUNDED:
        return explain_runaway(duals)
    diagnosis = held()
    name = duals.instance.compiled.column_name
    if rows := [f"{label} for {name(column)}" for column, label in chosen_rows(duals).items()]:
        note = f"The chosen {agree(len(rows), 'row is', 'rows are')} {listed(rows)}."
        diagnosis = replace(diagnosis, notes=(note, *diagnosis.notes))
    if outcome.status not in OPTIMA or not duals.instance.compiled.has_objective:
        return diagnosis
    if outcome.status is Status.OPTIMAL:
        message = (
            "This is the global optimum: the search has proved that no choice of the discrete "
            f"variables is better by more than {number(100 * duals.options.gap, 2)}%."
        )
    else:
        message = (
            "The continuous variables are optimal for this choice of the discrete ones, which is "
            f"the best that the search found, but another may be better. {reach(duals)}"
        )
    return replace(diagnosis, message=message, notes=(_HELD, *diagnosis.notes))


def chosen_rows(duals: Duals) -> dict[int, str]:
    """The name of each catalogue's row, by the column that numbers it."""
    choices = duals.discrete.choices if duals.discrete else ()
    named = ((each.columns[0], each.labels) for each in choices if each.labels)
    return {at: short(labels[int(duals.outcome.x[at]) - 1]) for at, labels in named}


def _cause(duals: Duals, was_stopped: Stopped) -> str:
    if was_stopped:
        return "The search was stopped"
    return "The time ran out" if duals.outcome.status is Status.TIME_LIMIT else "The search ended"


def _explain_infeasible(duals: Duals) -> Diagnosis:
    relaxed = duals.engine.solve(duals.form)
    if relaxed.status is Status.INFEASIBLE:
        return explain_conflict(Duals(duals.engine, duals.instance, relaxed, duals.options))
    if duals.outcome.status is not Status.INFEASIBLE:
        return Diagnosis(
            message="No choice of the discrete variables led to a feasible point. That is no "
            "proof that there is none, since the solves were local; try other starts."
        )
    if not relaxed.is_solved and relaxed.status is not Status.UNBOUNDED:
        return Diagnosis(
            message="The search has proved that no choice of the discrete variables is feasible. "
            "No feasible point was found with them continuous, either."
        )
    form = without_objective(duals.unheld.form)
    form, kept = _fewest_choices(form)
    rows = _fewest_rows(form)
    compiled = duals.instance.compiled
    names = tuple(compiled.column_name(column) for column in kept)
    conflict = tuple(compiled.row_name(row) for row in rows)
    verb = agree(len(names), "is", "are")
    return Diagnosis(
        message=f"The problem is infeasible only because {listed(names)} {verb} discrete: no "
        f"allowed values meet {listed(conflict)} within the bounds, but values between them do. "
        "Add choices, or relax a constraint.",
        conflict=conflict,
        discrete=names,
    )


def _fewest_choices(form: Form) -> tuple[Form, list[int]]:
    """The form with as few variables discrete as keep it infeasible, and their columns."""
    integers, choices = form.discrete or ([], [])
    groups: list[int | Choice] = [*integers, *choices]

    def keeping(places: list[int]) -> Form:
        kept = [groups[at] for at in places]
        whole = [each for each in kept if isinstance(each, int)]
        tables = [each for each in kept if isinstance(each, Choice)]
        return replace(form, discrete=Discrete(whole, tables) if kept else None)

    places = _filtered(list(range(len(groups))), keeping)
    firsts = [each if isinstance(each, int) else each.columns[0] for each in groups]
    return keeping(places), sorted(firsts[at] for at in places)


def _fewest_rows(form: Form) -> list[int]:
    rows, first_operand = owners(form.row_starts), first_operand_row(form)

    def keeping(kept: list[int]) -> Form:
        is_kept = np.isin(rows, kept) | (rows >= first_operand)
        return form.with_coefficients(form.coefficients * is_kept)

    return _filtered(list(range(1, first_operand)), keeping)


def _filtered(members: list[int], keeping: Callable[[list[int]], Form]) -> list[int]:
    """Drops runs of members, ever shorter, for as long as the rest are proved infeasible."""
    engine, searches, length = Engine(), 0, len(members)
    while length > 1:
        length, first = (length + 1) // 2, 0
        while first < len(members) and searches < MOST_SEARCHES:
            rest = members[:first] + members[first + length :]
            searches += 1
            if rest and engine.is_infeasible(keeping(rest), MOST_NODES):
                members = rest
            else:
                first += length
    return members
