"""The values of terms at points, worked out in logarithms so that nothing overflows on the way."""

import numpy as np

from signomial._arrays import Floats
from signomial._compile.definitions import Definitions
from signomial._expressions.ragged import lengths, owners, reduce_runs
from signomial._expressions.table import Table

# A value as (sign, log of magnitude). Zero has sign 1 and log -inf; undefined has NaN in either.
Signed = tuple[Floats, Floats]


def with_auxiliaries(auxiliaries: Definitions, coefficients: Floats, log_x: Floats) -> Signed:
    """Points (..., user's columns) extended by the true value of each auxiliary.

    `coefficients` are those of all terms, of which the auxiliaries' come last.
    """
    count = log_x.shape[-1]
    logs = np.empty((*log_x.shape[:-1], count + auxiliaries.count))
    logs[..., :count] = log_x
    logs[..., count:] = 0
    signs = np.ones_like(logs)
    operands = coefficients[..., coefficients.shape[-1] - len(auxiliaries.table.coefficients) :]
    operands = operands.copy()
    operands[..., auxiliaries.table.starts[1:] - 1] = 0  # each row's own auxiliary
    for level in auxiliaries.levels():
        sign, log = sums(level.table, operands[..., level.terms], (signs, logs))
        starts, directions = level.operand_starts, level.directions
        if len(starts) <= level.table.size:
            sign = sign * directions.repeat(lengths(starts))
            best = reduce_runs(np.maximum, sign, starts, 0)
            ranks = np.where(sign == best[..., owners(starts)], sign * log, -np.inf)
            sign, log = best * directions, best * reduce_runs(np.maximum, ranks, starts, 0)
        signs[..., count:][..., level.nodes] = sign
        logs[..., count:][..., level.nodes] = log
    return signs, logs


def sums(table: Table, coefficients: Floats, point: Signed) -> Signed:
    """Each element of the table, with these coefficients in place of its own."""
    factors = table.factors
    with np.errstate(all="ignore"):
        powers = point[1][..., factors.atoms] * factors.exponents
        logs = np.log(np.abs(coefficients)) + reduce_runs(np.add, powers, factors.starts, 0)
        signs = np.sign(coefficients)
        if (point[0] != 1).any():
            signs = signs * factors.products(point[0])
        absent = coefficients == 0
        logs, signs = np.where(absent, -np.inf, logs), np.where(absent, 0, signs)
        peaks = reduce_runs(np.maximum, logs, table.starts, 0)
        peaks[np.isinf(peaks)] = 0
        scaled = signs * np.exp(logs - peaks.repeat(table.counts, axis=-1))
        totals = reduce_runs(np.add, scaled, table.starts, 0)
        return np.where(totals == 0, 1.0, np.sign(totals)), peaks + np.log(np.abs(totals))


def least_sums(table: Table, coefficients: Floats, lower: Floats, upper: Floats) -> Floats:
    """A lower bound on each element within the bounds of the columns; NaN if there is none."""
    factors = table.factors
    rising = coefficients.repeat(lengths(factors.starts)) * factors.exponents > 0
    with np.errstate(all="ignore"):
        powers = np.where(rising, lower[factors.atoms], upper[factors.atoms]) ** factors.exponents
        terms = coefficients * reduce_runs(np.multiply, powers, factors.starts, 1)
        return reduce_runs(np.add, np.where(coefficients == 0, 0, terms), table.starts, 0)
