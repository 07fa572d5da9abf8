"""Optima that are not unique: which variables are free, and what is fixed about them."""

from fractions import Fraction

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._expressions.ragged import owners
from signomial._results.duals import TIGHT, Duals
from signomial._results.scaled_terms import ScaledTerms
from signomial._results.structure import is_flat
from signomial._results.wording import agree, joined, listed, number, short

# More free variables, or more terms, than this and only the names are given.
MOST_DETAILED = 6
MOST_TERMS = 5000
# An exponent below this, after elimination, is rounding.
NEGLIGIBLE = 1e-9
# A free variable is followed this far in logarithms, and its limit found to 1e-7.
REACH = 200.0
HALVINGS = 31


def explain_freedom(duals: Duals, is_global: bool) -> tuple[tuple[str, ...], list[str]]:
    """The names of the undetermined variables, and a note if there are any."""
    variables = duals.layout.variables
    columns = np.flatnonzero(duals.engine.undetermined(duals.form, duals.outcome))
    names = tuple(variables.element_names[at] for at in columns.tolist())
    if not names:
        return (), []
    # Beyond a GP, a direction with no curvature may still rise at a higher order.
    is_sure = is_global and duals.engine.is_geometric(duals.form)
    verdict = "is not unique" if is_sure else "may not be unique"
    effect = "without changing the objective" + ("" if is_sure else " to second order")
    shown = agree(len(names), "value given is one choice", "values given are one choice")
    note = f"The optimum {verdict}: {listed(names)} can change {effect}, and the {shown}."
    is_small = len(columns) <= MOST_DETAILED and len(duals.form.coefficients) <= MOST_TERMS
    if is_sure and is_small and is_flat(duals.form):
        note = " ".join([note, *_details(duals, columns, names)])
    return names, [note]


def _details(duals: Duals, columns: Indices, names: tuple[str, ...]) -> list[str]:
    fixed = _reduced(_fixed_directions(duals, columns))
    if (np.count_nonzero(fixed, axis=1) < 2).any():  # like terms cancel, so the count is off
        return []
    sentences = []
    if len(fixed):
        verb = agree(len(fixed), "is", "are")
        products = [_monomial(row, names) for row in fixed]
        sentences.append(f"Of these, only {joined(products)} {verb} determined.")
    for place in np.flatnonzero(~fixed.any(axis=0)).tolist():
        low, high = (_limit(duals, int(columns[place]), way) for way in (-1.0, 1.0))
        span = {
            (False, False): f"from {number(low, 5)} to {number(high, 5)}",
            (False, True): f"from {number(low, 5)} up",
            (True, False): f"up to {number(high, 5)}",
            (True, True): "positive",
        }[low == 0, high == np.inf]
        sentences.append(f"With the rest held, {short(names[place])} may be anything {span}.")
    return sentences


def _fixed_directions(duals: Duals, columns: Indices) -> Floats:
    """Over a GP's optima the objective's terms stay, as do ratios in rows that have a price."""
    form, rows = duals.form, duals.terms.rows
    exponents, present = np.zeros((len(rows), len(columns))), np.isin(form.columns, columns)
    places = owners(form.term_starts)[present], np.searchsorted(columns, form.columns[present])
    exponents[places] = form.exponents[present]
    matters = form.equality | (np.abs(duals.rates) > TIGHT)
    terms = np.flatnonzero(matters[rows] & (form.coefficients != 0))
    exponents, rows = exponents[terms], rows[terms]
    firsts = exponents[np.searchsorted(rows, rows)]
    return exponents - np.where(rows[:, None] > 0, firsts, 0.0)


def _reduced(matrix: Floats) -> Floats:
    """The rows of the reduced echelon form."""
    rank = 0
    for column in range(matrix.shape[1]):
        sizes = np.abs(matrix[rank:, column])
        if sizes.max(initial=0) > NEGLIGIBLE:
            best = rank + int(sizes.argmax())
            pivot = matrix[best] / matrix[best, column]
            matrix[best] = matrix[rank]
            matrix -= np.outer(matrix[:, column], pivot)
            matrix[rank] = pivot
            rank += 1
    return np.where(np.abs(matrix[:rank]) > NEGLIGIBLE, matrix[:rank], 0.0)


def _monomial(exponents: Floats, names: tuple[str, ...]) -> str:
    smallest = np.abs(exponents[exponents != 0]).min()
    exponents = exponents * Fraction(smallest).limit_denominator(12).denominator
    powers = zip(names, map(number, exponents.tolist()), strict=True)
    return " ".join(
        short(name) + f"^{power}" * (power != "1") for name, power in powers if power != "0"
    )


def _limit(duals: Duals, column: int, way: float) -> float:
    """How far one variable can go, the rest held, before a row or its own bound stops it."""
    form, log_x = duals.form, duals.outcome.log_x.copy()
    origin, allowed = log_x[column], np.maximum(duals.terms.excess[1:], 0) + NEGLIGIBLE

    def holds(distance: float) -> bool:
        log_x[column] = origin + way * distance
        return bool((ScaledTerms(form, log_x).excess[1:] <= allowed).all())

    near, far = (np.inf, np.inf) if holds(REACH) else (0.0, REACH)
    for _ in range(HALVINGS if near < far else 0):
        middle = (near + far) / 2
        near, far = (middle, far) if holds(middle) else (near, middle)
    with np.errstate(over="ignore"):
        return float(np.clip(np.exp(origin + way * near), form.lower[column], form.upper[column]))
