"""Sensitivities at many points at once.

They are sums of weights wherever the optimum is ordinary. `Solution` knows what to say at the
other points: an objective of 0, a multiplier that is not finite, a coefficient passing through 0.
"""

from __future__ import annotations

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.compiled import Compiled
from signomial._expressions.ragged import owners, reduce_runs
from signomial._results.duals import SUSPECT_RATE
from signomial._solve.outcome import Outcomes
from signomial._status import OPTIMA

# Coefficients are differentiated by central differences of this step in ln p. They are explicit
# formulas, so the error is about 1e-10, far below that of the weights.
STEP = 1e-5
# That costs two evaluations for each element, so a larger array is better done point by point.
MOST_ELEMENTS = 32
# The objective's weights sum to 1 unless it is 0, and are larger than this if it nearly is.
MOST_CANCELLATION = 1e4


def to_parameters(
    compiled: Compiled, values: Floats, found: Outcomes, positions: Indices
) -> Floats:
    """Points x positions; NaN wherever the point is not ordinary."""
    result = np.full((len(values), len(positions)), np.nan)
    if len(positions) > MOST_ELEMENTS:
        return result
    coefficients = compiled.linked.coefficients
    terms = coefficients.terms
    middle, weights = coefficients.at(values)[:, terms], found.weights[:, terms]
    for place, position in enumerate(positions.tolist()):
        step = STEP * (np.arange(values.shape[1]) == position)
        above, below = (coefficients.at(values * np.exp(each))[:, terms] for each in (step, -step))
        with np.errstate(all="ignore"):
            slopes = np.where(above == below, 0, (above - below) / (2 * STEP * middle))
            result[:, place] = (weights * slopes).sum(axis=1)
    return _where_ordinary(compiled, found, result)


def to_constraints(compiled: Compiled, values: Floats, found: Outcomes, rows: Indices) -> Floats:
    """Points x rows; NaN wherever the point is not ordinary, or the right side is 0."""
    starts = compiled._template.row_starts
    on_right: Flags = compiled.layout.on_right & np.isin(owners(starts), rows)
    is_present = on_right & (compiled.linked.coefficients.at(values) != 0)
    sums = reduce_runs(np.add, np.where(on_right, found.weights, 0), starts, 0)[:, rows]
    has_side = reduce_runs(np.maximum, is_present.astype(float), starts, 0)[:, rows] > 0
    return _where_ordinary(compiled, found, np.where(has_side, sums, np.nan))


def _where_ordinary(compiled: Compiled, found: Outcomes, result: Floats) -> Floats:
    own = found.weights[:, : compiled._template.row_starts[1]]
    unit = np.abs(own).max(axis=1, initial=0)
    largest = np.maximum(
        np.abs(found.weights).max(axis=1, initial=0),
        np.abs(found.bound_weights).max(axis=(1, 2), initial=0),
    )
    is_ordinary = found.ended(OPTIMA) & (largest < SUSPECT_RATE / 2 * unit)
    is_ordinary &= (unit < MOST_CANCELLATION) & np.isclose(own.sum(axis=1), 1)
    return np.where(is_ordinary[:, None] & np.isfinite(result), result, np.nan)
