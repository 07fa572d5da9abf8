"""The box from which starts are drawn: in ln x for a positive variable, and in x for a real one."""

from __future__ import annotations

import math

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.form import Form
from signomial._expressions.ragged import count_runs, lengths, owners, reduce_runs
from signomial._results.structure import first_operand_row, is_flat, unsigned_monomials
from signomial._studies.scales import LOG_RANGE, scales_of

DECADE = math.log(10)
# Bounds further apart than this, such as 1e-30 and 1e30, are guards and say nothing of the scale.
WIDEST = 5 * DECADE
# With no bound to go by, starts lie this far to each side of the centre.
REACH = 1.5 * DECADE
# A lone upper bound, as on a flow or a share, puts the starts in these decades below it.
DEPTH = 3 * DECADE
# The same two for a real variable, in multiples of its natural size.
REAL_WIDEST = 1e3
REAL_REACH = 3.0


def to_coordinates(form: Form, x: Floats) -> Floats:
    """Points (..., variables) with the logarithm of each positive variable."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(form.real, x, np.log(x))


def from_coordinates(form: Form, points: Floats) -> Floats:
    return np.where(form.real, points, np.exp(np.clip(points, -LOG_RANGE, LOG_RANGE)))


def search_box(form: Form, centre: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest coordinates around a point. Both move with the units."""
    lower, upper = implied_bounds(form)
    is_unknown = form.real.any() or np.isnan(centre).any()
    sizes = scales_of(form).sizes if is_unknown else np.ones(len(centre))
    centre = np.where(np.isnan(centre), np.where(form.real, 0.0, sizes), centre)
    centre = np.nan_to_num(to_coordinates(form, centre), posinf=0.0, neginf=0.0).clip(lower, upper)
    low, high = _in_logs(lower, upper, centre)
    if form.real.any():
        low, high = np.where(form.real, _in_values(lower, upper, centre, sizes), (low, high))
    return low, high


def _in_logs(lower: Floats, upper: Floats, centre: Floats) -> tuple[Floats, Floats]:
    has_top, has_floor = upper - centre <= DEPTH, centre - lower <= DEPTH
    high = np.where(has_top, upper, centre + REACH)
    low = np.where(has_top, np.minimum(upper - DEPTH, centre - DECADE), centre - REACH)
    low = np.where(has_floor & ~has_top, lower, low)
    high = np.maximum(high, low + DEPTH)
    is_range = upper - lower <= WIDEST
    low = np.where(is_range, lower, np.maximum(low, lower))
    return low, np.where(is_range, upper, np.minimum(high, upper))


def _in_values(
    lower: Floats, upper: Floats, centre: Floats, sizes: Floats
) -> tuple[Floats, Floats]:
    reach = REAL_REACH * np.maximum(sizes, np.abs(centre))
    low = np.maximum(lower, np.minimum(centre - reach, upper - 2 * reach))
    high = np.minimum(upper, np.maximum(centre + reach, lower + 2 * reach))
    is_range = upper / 2 - lower / 2 <= REAL_WIDEST * sizes
    return np.where(is_range, lower, low), np.where(is_range, upper, high)


def implied_bounds(form: Form) -> tuple[Floats, Floats]:
    """The bounds as coordinates, with those that constraints such as `x + y <= 5` state."""
    given = to_coordinates(form, np.stack([form.lower, form.upper]))
    limits = given.copy()
    is_constraint = np.arange(len(form.equality)) < first_operand_row(form)
    is_constraint[0] = False
    is_plain = (
        True if is_flat(form) else count_runs(~unsigned_monomials(form), form.row_starts) == 0
    )
    for sign, applies in (1, is_constraint), (-1, form.equality):
        for kind, find, rows in (
            (~form.real, _log_limits, applies & is_plain),
            (form.real, _linear_limits, applies),
        ):
            if not (kind.any() and rows.any()):
                continue
            columns, values, is_upper = find(form, sign, rows)
            is_own = np.append(kind, np.zeros(len(form.node_kinds), np.bool_))[columns]
            below, above = is_own & ~is_upper, is_own & is_upper
            np.maximum.at(limits[0], columns[below], values[below])
            np.minimum.at(limits[1], columns[above], values[above])
    lower, upper = limits
    crossed = ~(lower <= upper) | (lower == np.inf) | (upper == -np.inf)
    return np.where(crossed, given[0], lower), np.where(crossed, given[1], upper)


def _log_limits(form: Form, sign: int, applies: Flags) -> tuple[Indices, Floats, Flags]:
    """Columns, limits on their logarithms, and which are upper limits.

    In a row with one negative term, that term is at least each of the others.
    """
    rows, factors = owners(form.row_starts), lengths(form.term_starts)
    is_negative = sign * form.coefficients < 0
    is_simple = applies & (count_runs(is_negative, form.row_starts) == 1)
    greatest = np.zeros(len(applies), np.int64)
    greatest[rows[is_negative]] = np.flatnonzero(is_negative)
    small = np.flatnonzero((sign * form.coefficients > 0) & is_simple[rows])
    small = small[factors[small] + factors[greatest[rows[small]]] == 1]
    large = greatest[rows[small]]
    on_small = factors[small] == 1
    entries = form.term_starts[np.where(on_small, small, large)]
    powers = form.exponents[entries] * np.where(on_small, 1, -1)
    with np.errstate(all="ignore"):
        sizes = np.log(np.abs(form.coefficients))
        return form.columns[entries], (sizes[large] - sizes[small]) / powers, powers > 0


def _linear_limits(form: Form, sign: int, applies: Flags) -> tuple[Indices, Floats, Flags]:
    """The same for values, from rows such as `2 q + 1 <= 5`."""
    rows, factors = owners(form.row_starts), lengths(form.term_starts)
    varies = (factors > 0) & (form.coefficients != 0)
    is_lone = applies & (count_runs(varies, form.row_starts) == 1)
    terms = np.flatnonzero(varies & (factors == 1) & is_lone[rows])
    terms = terms[form.exponents[form.term_starts[terms]] == 1]
    constants = reduce_runs(np.add, form.coefficients * ~varies, form.row_starts, 0)
    with np.errstate(over="ignore"):
        values = -constants[rows[terms]] / form.coefficients[terms]
    return form.columns[form.term_starts[terms]], values, sign * form.coefficients[terms] > 0
