"""The natural size of each variable, from the coefficients alone. It moves with the units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from signomial._arrays import Floats
from signomial._compile.form import Form
from signomial._expressions.node import Kind
from signomial._expressions.ragged import count_runs, lengths, owners, reduce_runs
from signomial._results.structure import node_rows

# Among sizes that balance equally well, this pull prefers those near 1.
DAMPING = 1e-4
# The sizes are estimates, so a few digits will do.
ACCURACY = 1e-6
MOST_PASSES = 500
# A difference is never taken to resolve less than this share of a variable in it.
FINEST = 1e-5
# The logarithms of floats end a little beyond this.
LOG_RANGE = 700.0


class Scales(NamedTuple):
    """An entry for each variable."""

    sizes: Floats  # as its terms suggest
    # The share of its size on which the model changes: below 1 for the x of (x - 101325)**2 <= 1.
    resolutions: Floats


def scales_of(form: Form) -> Scales:
    logs = _balanced_logs(form)
    sizes = np.exp(logs[: len(form.lower)].clip(-LOG_RANGE, LOG_RANGE))
    return Scales(sizes, _resolutions(form, logs))


def _balanced_logs(form: Form) -> Floats:
    """ln|value| of the columns at which the terms of each row are most nearly of one size."""
    from scipy.sparse import csr_array, hstack
    from scipy.sparse.linalg import lsqr

    rows, columns = owners(form.row_starts), len(form.lower) + len(form.node_kinds)
    exponents = csr_array((form.exponents, form.columns, form.term_starts), (len(rows), columns))
    # Each row has a size of its own to find, but the operand of exp is about 1.
    is_free = ~np.isin(rows, node_rows(form)[form.node_kinds == Kind.EXP])
    levels = csr_array(
        (-1.0 * is_free, rows, np.arange(len(rows) + 1)), (len(rows), len(form.equality))
    )
    terms = np.flatnonzero(form.coefficients)
    if not len(terms):
        return np.zeros(columns)
    matrix = csr_array(hstack([exponents, levels]))[terms]
    targets = -np.log(np.abs(form.coefficients[terms]))
    logs: Floats = lsqr(matrix, targets, DAMPING, ACCURACY, ACCURACY, iter_lim=MOST_PASSES)[0]
    return logs[:columns]


def _resolutions(form: Form, logs: Floats) -> Floats:
    count, rows = len(form.lower), node_rows(form)
    log_terms = reduce_runs(np.add, form.exponents * logs[form.columns], form.term_starts, 0)
    with np.errstate(divide="ignore"):
        log_terms += np.log(np.abs(form.coefficients))
    has_both_signs = (count_runs(form.coefficients < 0, form.row_starts) > 0) & (
        count_runs(form.coefficients > 0, form.row_starts) > 0
    )
    is_difference = np.isin(form.node_kinds, (Kind.SUM, Kind.ABS)) & has_both_signs[rows]
    log_values = np.full(len(form.equality), np.inf)
    log_values[rows[is_difference]] = logs[count:][is_difference]
    log_shares = np.zeros(len(logs))
    of_terms = log_values[owners(form.row_starts)] - log_terms
    np.minimum.at(log_shares, form.columns, of_terms.repeat(lengths(form.term_starts)))
    return np.maximum(np.exp(log_shares[:count]), FINEST)
