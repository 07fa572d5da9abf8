"""How a solve ends."""

from enum import StrEnum
from typing import Literal, TypeAlias

# Whether a run was stopped: True is by a callback. Pickles hold it.
Stopped: TypeAlias = bool | Literal["interrupted"]


class Status(StrEnum):
    """What is claimed of a solution. Each claim is checked on the user's own problem first."""

    __module__ = "signomial"

    OPTIMAL = "optimal"
    """Feasible and globally optimal, proved by the duality gap."""
    LOCALLY_OPTIMAL = "locally_optimal"
    """Feasible, meets the KKT conditions, and is no saddle."""
    UNATTAINED = "unattained"
    """The value is right, but only approached as some variables run to 0 or infinity."""
    UNBOUNDED = "unbounded"
    """There is no limit to improvement."""
    INFEASIBLE = "infeasible"
    """No point is feasible, by a certificate."""
    LOCALLY_INFEASIBLE = "locally_infeasible"
    """The violation of the constraints is at a local minimum."""
    ITERATION_LIMIT = "iteration_limit"
    """No claim: the iterations ran out, or the callback asked to stop."""
    TIME_LIMIT = "time_limit"
    """No claim: the time ran out."""
    NUMERICAL_ERROR = "numerical_error"
    """No claim: progress stopped, or the answer failed its check."""


# The point is an optimum, at least locally.
OPTIMA = frozenset({Status.OPTIMAL, Status.LOCALLY_OPTIMAL})
# The point is feasible, and its value a (local) optimum, attained or not.
SOLVED = OPTIMA | {Status.UNATTAINED}
# No feasible point was found, and the weights say which constraints stand in the way.
CONFLICTS = frozenset({Status.INFEASIBLE, Status.LOCALLY_INFEASIBLE})
# The search is over: another attempt from the same start has nothing to add.
DECIDED = SOLVED | {Status.UNBOUNDED, Status.INFEASIBLE}
# No other start can do better.
PROVED = frozenset({Status.OPTIMAL, Status.UNBOUNDED, Status.INFEASIBLE})
NO_CLAIM = frozenset({Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.NUMERICAL_ERROR})
