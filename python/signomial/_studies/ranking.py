"""Which of several answers to one problem is the best, whatever their statuses."""

from __future__ import annotations

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._solve.outcome import Outcomes
from signomial._status import Status

# A point that makes no claim counts as feasible up to this violation.
FEASIBLE = 1e-6


def ranks(outcomes: Outcomes, maximize: bool) -> tuple[Indices, Floats]:
    """A tier and a cost within it, both least for the best.

    The tiers: unbounded; proved optimal; a local optimum; proved infeasible; a feasible point
    with no claim; locally infeasible; the rest. The last two go by violation.
    """
    is_feasible = outcomes.violation <= FEASIBLE
    conditions = [
        outcomes.ended(Status.UNBOUNDED),
        outcomes.ended(Status.OPTIMAL),
        outcomes.is_solved,
        outcomes.ended(Status.INFEASIBLE),
        is_feasible,
        outcomes.ended(Status.LOCALLY_INFEASIBLE),
    ]
    tiers = np.select(conditions, range(len(conditions)), len(conditions))
    values = -outcomes.objective if maximize else outcomes.objective
    costs = np.where(outcomes.is_solved | is_feasible, values, outcomes.violation)
    return tiers, np.where(np.isnan(costs), np.inf, costs)
