"""The point of a solution, as other tools want it, and their own check of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._expressions.variable import Variable
from signomial._solution.solution import Solution
from signomial._solve.options import TOLERANCES

# The violation up to which the point of a solve that was cut short counts as feasible. It is the
# loosest tolerance that a solve accepts.
FEASIBLE = max(TOLERANCES)
# A tool's own check looks for a fault of translation, and so leaves room above that tolerance:
# this share of a row's largest term,
CHECKED_SHARE = 100 * FEASIBLE
# and this share of 1 or the largest value in the model, for rounding where terms cancel or vanish.
CHECKED_ROUNDING = 1e-10


def values_of(variable: Variable, solution: Solution) -> Floats:
    """One that is not in the problem, since it cancels out, rests within its bounds."""
    columns = solution._instance.compiled.layout.variables.find(variable.name)
    if columns is not None:
        return np.asarray(solution._outcome.x[columns])
    resting = np.nan_to_num(variable.start, nan=1.0 if variable.positive else 0.0)
    return np.asarray(np.clip(resting, variable.lower, variable.upper))


def allowances(solution: Solution) -> Floats:
    """For each row, by how much another tool may find it broken."""
    with np.errstate(over="ignore"):
        largest: Floats = np.exp(solution._duals.terms.log_units)
    rounding = CHECKED_ROUNDING * float(np.abs(solution._outcome.x).max(initial=1))
    return CHECKED_SHARE * largest + rounding


def disagreement(tool: str, constraint: str, excess: Any) -> str:
    return (
        f"{tool} finds {constraint} broken by {float(excess):.3g} at the point that signomial "
        "found, so nothing is claimed. This is a fault of signomial's; please report it."
    )
