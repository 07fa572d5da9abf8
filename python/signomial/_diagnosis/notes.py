"""Facts about an optimum that a user may not expect."""

import numpy as np

from signomial._arrays import Floats
from signomial._diagnosis.conditions import Conditions
from signomial._expressions.ragged import lengths
from signomial._results.duals import TIGHT, Duals
from signomial._results.scaled_terms import ScaledTerms
from signomial._results.wording import LISTED, agree, counted, listed

# Two rows whose values agree this well at two arbitrary points are the same function.
SAME = 1e-10


def notes_on_optimum(duals: Duals) -> list[str]:
    finders = (
        _no_finite_multipliers,
        _zero_objective,
        _overflowing_objective,
        _opposites,
        _constant_rows,
        _zero_terms,
    )
    return [note for find in finders for note in find(duals)]


def _no_finite_multipliers(duals: Duals) -> list[str]:
    rows, bounds = duals.unlimited
    if not rows.any() and not bounds.any():
        return []
    conditions = Conditions(duals.instance)
    members = conditions.select(rows, bounds)
    names = listed([conditions.name(row) for row in members.tolist()]) or "the constraints"
    return [
        f"No finite sensitivities exist for {names}: the feasible set has no room around this "
        "point, which may be the only feasible one. A violation e can buy about sqrt(e) of the "
        "objective, so the value has fewer right digits than usual."
    ]


def _zero_objective(duals: Duals) -> list[str]:
    if not duals.objective_is_zero or not duals.instance.compiled.has_objective:
        return []
    margin = "rounding" if duals.outcome.is_polished else "the tolerance"
    return [f"The objective is 0 to within {margin}, so it has no relative sensitivities."]


def _overflowing_objective(duals: Duals) -> list[str]:
    if not np.isinf(duals.outcome.objective):
        return []
    return ["The optimal value is finite, but too large for a float, so it is shown as infinite."]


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
    name = duals.instance.compiled.row_name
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
    steps = np.arange(1, len(duals.outcome.log_x) + 1)
    terms = ScaledTerms(
        duals.form, np.nan_to_num(duals.outcome.log_x, neginf=0.0) + 0.1 * np.sin(turn * steps**1.5)
    )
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
