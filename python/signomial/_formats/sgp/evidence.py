"""What the shape of a problem says about slips: loose variables, and constraints that are idle."""

from typing import NamedTuple

import numpy as np

from signomial._arrays import Flags, Indices
from signomial._compile.compiled import Compiled
from signomial._expressions.node import Kind
from signomial._expressions.ragged import count_runs, lengths, owners
from signomial._expressions.symbols import SIGNED_BIT
from signomial._results.structure import first_operand_row, has_bounds

# Pressure is followed through this many levels of nodes; below them, all counts as held.
_LEVELS = 16


class Pressure(NamedTuple):
    """For each of the user's variables."""

    uses: Indices  # in terms and bounds
    in_objective: Flags
    may_grow: Flags  # nothing gets worse as it grows
    may_shrink: Flags
    isolated: Flags  # it meets no other variable, and not the objective
    tops: Flags  # it is used once, alone on the large side of an inequality


def pressure_on_variables(compiled: Compiled) -> Pressure:
    form, count = compiled.form(), len(compiled.lower)
    columns, width = form.columns, count + len(form.node_kinds)
    term = owners(form.term_starts)
    term_rows = owners(form.row_starts)
    row, first = term_rows[term], first_operand_row(form)

    def any_use(flagged: Flags) -> Flags:
        return np.bincount(columns[flagged], minlength=width) > 0

    is_signed = _may_be_negative(compiled)[columns]
    signed_in_term = count_runs(is_signed, form.term_starts)[term]
    is_monotone = signed_in_term == (is_signed & (form.exponents == 1))
    slope = np.sign(form.coefficients)[term] * np.sign(form.exponents) * is_monotone
    # For each row: is it harmed by a rise, and by a fall? An operand is as its node is.
    by_rise, by_fall = np.ones(len(form.equality), np.bool_), form.equality.copy()
    by_rise[0], by_fall[0], by_fall[first:] = not form.maximize, form.maximize, True
    node = owners(form.operand_starts)
    counts = np.append(True, np.zeros(len(by_rise) - 1, np.bool_))  # towards the objective
    for _ in range(_LEVELS if len(node) else 1):
        up, down = by_rise[row], by_fall[row]
        above = any_use(up & (slope >= 0) | down & (slope <= 0))
        below = any_use(up & (slope <= 0) | down & (slope >= 0))
        in_objective = any_use(counts[row])
        is_abs = form.node_kinds[node] == Kind.ABS
        by_rise[first:], by_fall[first:] = (
            above[count + node] | is_abs,
            below[count + node] | is_abs,
        )
        counts[first:] = in_objective[count + node]

    bounds = has_bounds(form)
    uses = np.bincount(columns, minlength=width)[:count] + bounds.any(axis=1)
    row_factors = form.term_starts[form.row_starts]
    has_company = count_runs(columns != columns[row_factors[row]], row_factors) > 0
    has_company[0] = has_company[first:] = True
    is_only_large = count_runs(form.coefficients < 0, form.row_starts)[row] == 1
    is_bare = (lengths(form.term_starts) == 1) & (form.coefficients < 0)
    return Pressure(
        uses,
        in_objective[:count],
        ~above[:count] & ~bounds[:, 1],
        ~below[:count] & ~bounds[:, 0],
        ~any_use(has_company[row])[:count],
        any_use(is_only_large & is_bare[term])[:count] & (uses == 1),
    )


def by_array(arrays: list[str], pressure: Pressure) -> tuple[list[str], Pressure]:
    """What holds of all the elements of each array. `arrays` has the array of each element."""
    places = {name: at for at, name in enumerate(dict.fromkeys(arrays))}
    own = np.fromiter(map(places.__getitem__, arrays), np.int64)
    uses, in_objective, *others = (np.bincount(own, each).astype(np.int64) for each in pressure)
    throughout = (each == np.bincount(own) for each in others)
    return list(places), Pressure(uses, in_objective > 0, *throughout)


def idle_rows(compiled: Compiled) -> tuple[Indices, Indices]:
    """The constraints that signs alone make always hold, and never hold, whatever the givens."""
    form, table = compiled.form(), compiled.linked.table
    starts = form.row_starts[: first_operand_row(form) + 1]
    factors = form.term_starts[starts]
    unsure = count_runs(_may_be_negative(compiled)[form.columns], factors) > 0
    unsure |= compiled.model.sides.sum_runs(2).has_parameters() | (lengths(factors) == 0)
    # Against 0 alone, as in x y >= 0, a constraint only says what its writer knows to be so.
    counts = compiled.model.sides.counts
    has_sides = (counts[::2] > 0) & (counts[1::2] > 0)
    has_sides[0] = False
    sure, terms = has_sides & ~unsure, lengths(starts)
    negative = sure & (count_runs(table.coefficients < 0, starts) == terms)
    positive = sure & (count_runs(table.coefficients > 0, starts) == terms)
    equality = form.equality[: len(terms)]
    return np.flatnonzero(negative & ~equality), np.flatnonzero(positive | negative & equality)


def _may_be_negative(compiled: Compiled) -> Flags:
    return np.append(compiled.real, (compiled.linked.node_atoms & SIGNED_BIT) != 0)
