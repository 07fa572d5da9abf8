"""The box in ln x from which starts are drawn."""

from __future__ import annotations

import math

import numpy as np

from signomial._arrays import Floats
from signomial._compile.form import Form
from signomial._expressions.ragged import count_runs, lengths, owners

DECADE = math.log(10)
# Bounds further apart than this, such as 1e-30 and 1e30, are guards and say nothing of the scale.
WIDEST = 5 * DECADE
# With no bound to go by, starts lie this far to each side of the centre.
REACH = 1.5 * DECADE
# A lone upper bound, as on a flow or a share, puts the starts in these decades below it.
DEPTH = 3 * DECADE


def search_box(form: Form, centre: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest ln x for each column. Both move with the units."""
    lower, upper = implied_bounds(form)
    centre = np.clip(np.nan_to_num(centre, nan=0.0, posinf=0.0, neginf=0.0), lower, upper)
    has_top, has_floor = upper - centre <= DEPTH, centre - lower <= DEPTH
    high = np.where(has_top, upper, centre + REACH)
    low = np.where(has_top, np.minimum(upper - DEPTH, centre - DECADE), centre - REACH)
    low = np.where(has_floor & ~has_top, lower, low)
    high = np.maximum(high, low + DEPTH)
    is_range = upper - lower <= WIDEST
    low = np.where(is_range, lower, np.maximum(low, lower))
    return low, np.where(is_range, upper, np.minimum(high, upper))


def implied_bounds(form: Form) -> tuple[Floats, Floats]:
    """The bounds on ln x, with those that constraints such as `x >= 2` or `x + y <= 5` state."""
    with np.errstate(divide="ignore"):
        given_lower, given_upper = np.log(form.lower), np.log(form.upper)
        sizes = np.log(np.abs(form.coefficients))
    lower, upper = given_lower.copy(), given_upper.copy()
    rows, factors = owners(form.row_starts), lengths(form.term_starts)
    for sign, applies in (1, np.arange(len(form.equality)) > 0), (-1, form.equality):
        # In a row with one negative term, that term is at least each of the others.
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
            limits = (sizes[large] - sizes[small]) / powers
        np.minimum.at(upper, form.columns[entries][powers > 0], limits[powers > 0])
        np.maximum.at(lower, form.columns[entries][powers < 0], limits[powers < 0])
    crossed = ~(lower <= upper) | (lower == np.inf) | (upper == -np.inf)
    return np.where(crossed, given_lower, lower), np.where(crossed, given_upper, upper)
