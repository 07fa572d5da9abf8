"""The multipliers of a solution, in the conventions of other tools."""

import numpy as np

from signomial._arrays import Floats
from signomial._expressions.ragged import owners
from signomial._solution.solution import Solution


def logarithmic_duals(solution: Solution) -> Floats:
    """For each row P - Q: how much worse log|objective| gets for each unit added to log P.

    They are NaN at an objective of 0, which has no logarithm.
    """
    form, duals = solution._instance.form, solution._duals
    worse = -1.0 if form.maximize != (solution.objective < 0) else 1.0
    return worse * duals.terms.by_row(np.where(duals.terms.values > 0, duals.weights, 0.0)) + 0.0


def reduced_costs(solution: Solution) -> Floats:
    """For each variable: the derivative in x of the Lagrangian that leaves out the bounds.

    The bounds' own weights would miss a variable that presses against zero.
    """
    outcome = solution._outcome
    if outcome.is_polished:
        return np.where(solution._duals.unlimited[1].any(axis=1), np.nan, outcome.bound_multipliers)
    form, duals, log_x = solution._instance.form, solution._duals, outcome.log_x
    count = len(form.lower)
    terms = duals.terms
    rates = np.concatenate([[1.0], duals.rates[1:]])
    slopes = form.exponents * (terms.values * rates[terms.rows])[owners(form.term_starts)]
    with np.errstate(over="ignore", invalid="ignore"):
        scales: Floats = np.copysign(np.exp(terms.log_units[0] - log_x[:count]), outcome.x)
        return np.bincount(form.columns, slopes, len(log_x))[:count] * scales
