"""Facts about an optimum that a user may not expect."""

import numpy as np

from signomial._arrays import Floats
from signomial._diagnosis.conditions import Conditions
from signomial._expressions.ragged import lengths
from signomial._results.duals import TIGHT, ZERO_TOLERANCES, Duals
from signomial._results.terms import Terms
from signomial._results.wording import LISTED, agree, counted, listed, number, short

# Two rows whose values agree this well at two arbitrary points are the same function.
SAME = 1e-10
# Missing the number on one side of a constraint by this share of it is more than rounding.
NOTICEABLE = 1e-4
# An objective that is 0 to within less than this looks like 0, and needs no caveat.
LOOKS_ZERO = 1e-4
_SHIFT = "For more digits, write the variables as offsets from a nearby point."


def notes_on_optimum(duals: Duals) -> list[str]:
    finders = (
        notes_on_cancelling,
        _no_finite_multipliers,
        _zero_objective,
        _opposites,
        _constant_rows,
        _zero_terms,
    )
    return [note for find in finders for note in find(duals)]


def notes_on_divisors(duals: Duals) -> list[str]:
    divisors = duals.snapshot.assumed_positive()
    if not divisors:
        return []
    subject = agree(len(divisors), "divisor", "divisors")
    return [
        f"Only points where the {subject} {listed(divisors)} {agree(len(divisors), 'is', 'are')} "
        "positive were considered, and the status says nothing of the others."
    ]


def _no_finite_multipliers(duals: Duals) -> list[str]:
    rows, bounds = duals.unlimited
    if not rows.any() and not bounds.any():
        return []
    conditions = Conditions(duals.snapshot)
    members = conditions.written(conditions.select(rows, bounds))
    names = listed([conditions.name(row) for row in members.tolist()]) or "the constraints"
    return [
        f"No finite sensitivities exist for {names}: the feasible set has no room around this "
        "point, which may be the only feasible one. A violation e can buy about sqrt(e) of the "
        "objective, so the value has fewer right digits than usual."
    ]


def _zero_objective(duals: Duals) -> list[str]:
    if not duals.objective_is_zero or not duals.snapshot.compiled.has_objective:
        return []
    note = (
        "The objective is 0 to within the tolerance, measured against its largest term, so it "
        "has no relative sensitivities."
    )
    with np.errstate(over="ignore"):
        largest = float(np.exp(duals.terms.log_units[0]))
    doubt = ZERO_TOLERANCES * duals.options.tolerance * largest
    if doubt > LOOKS_ZERO:
        note += (
            f" That term is {number(largest, 2)} and the terms cancel, so the value may be wrong "
            f"by {number(doubt, 1)}. {_SHIFT}"
        )
    return [note]


def notes_on_cancelling(duals: Duals) -> list[str]:
    """Feasibility is judged against a row's largest term, which cancelling can make far too lax."""
    terms, count = duals.terms, duals.layout.constraints.size + 1
    varies = lengths(duals.form.term_starts) > 0
    miss = np.where(duals.form.equality, np.abs(terms.excess), terms.excess)[:count]
    shares = np.zeros(count)
    for side in duals.layout.on_right, ~duals.layout.on_right:
        limit = np.abs(terms.by_row(np.where(side, terms.values, 0.0)))[:count]
        is_number = (terms.by_row((side & varies).astype(float))[:count] == 0) & (limit > 0)
        with np.errstate(over="ignore"):
            np.divide(miss, limit, out=shares, where=is_number)
    rows = np.flatnonzero(shares[1:] > NOTICEABLE) + 1
    if not len(rows):
        return []
    worst = int(rows[shares[rows].argmax()])
    others = f", the worst of {len(rows):,} such constraints" * (len(rows) > 1)
    return [
        f"As written, {short(duals.snapshot.compiled.row_name(worst))} misses its limit by "
        f"{number(shares[worst], 2)} times that limit{others}. Its terms are far larger and "
        f"cancel, and feasibility is judged against the largest. {_SHIFT}"
    ]


def _opposites(duals: Duals) -> list[str]:
    count = duals.layout.constraints.size + 1
    rows = np.flatnonzero((duals.binding & ~duals.form.equality)[:count])
    if len(rows) < 2:
        return []
    first, second = (_balance(duals, turn)[rows] for turn in (1.0, 2.0))
    order = np.argsort(np.abs(first))
    rows, first, second = rows[order], first[order], second[order]
    mismatch = np.maximum(np.abs(first[1:] + first[:-1]), np.abs(second[1:] + second[:-1]))
    pairs = np.flatnonzero((mismatch <= SAME) & (np.abs(first[1:]) > TIGHT))
    name = duals.snapshot.compiled.row_name
    found = sorted(sorted(rows[at : at + 2].tolist()) for at in pairs.tolist())
    if len(found) > LISTED // 2:
        example = listed([name(row) for row in found[0]])
        return [f"{len(found):,} pairs of inequalities, such as {example}, are each one equality."]
    return [
        f"Together, {listed([name(row) for row in pair])} are one equality; neither can be "
        "tightened alone."
        for pair in found
    ]


def _balance(duals: Duals, turn: float) -> Floats:
    """(P - Q) / (P + Q) for each row at an arbitrary point: a common factor does not change it."""
    steps = np.arange(1, duals.outcome.columns + 1)
    terms = Terms(duals.form, duals.outcome.log_x + 0.1 * np.sin(turn * steps**1.5))
    return terms.excess / np.maximum(terms.by_row(np.abs(terms.values)), 1.0)


def _constant_rows(duals: Duals) -> list[str]:
    names = duals.layout.constraints.element_names
    constant = [names[at] for at in np.flatnonzero(duals.is_constant[1 : len(names) + 1]).tolist()]
    if not constant:
        return []
    verbs = "has no variables, holds, and was", "have no variables, hold, and were"
    subject = agree(len(constant), "The constraint", "The constraints")
    return [f"{subject} {listed(constant)} {agree(len(constant), *verbs)} dropped."]


def _zero_terms(duals: Duals) -> list[str]:
    form = duals.form
    count = int(((form.coefficients == 0) & (lengths(form.term_starts) > 0)).sum())
    verb = agree(count, "was", "were")
    return [f"{counted(count, 'term')} with a zero coefficient {verb} dropped."] if count else []
