"""Which constraint an unbounded model most likely lacks.

Many variables run off together, and most are only carried along. The suspect is one that no term
of the model holds back; failing that, one whose bound is enough to give the problem an optimum.
"""

from dataclasses import dataclass, replace

import numpy as np

from signomial._compile.ties import gains_of
from signomial._results.budget import Budget
from signomial._results.duals import Duals
from signomial._results.structure import needed_columns
from signomial._results.wording import LISTED
from signomial._solve.starts import usable_start
from signomial._status import Status


@dataclass(frozen=True, slots=True)
class Suspects:
    """Names of variables that run off, the likeliest first."""

    unopposed: list[str]  # nothing in the model gets worse as these run
    enough: list[str]  # with a bound on any one of these, the problem was solved
    too_little: list[str]  # with a bound on any one of these, it was still unbounded


def suspects(duals: Duals, runaway: dict[str, float]) -> Suspects:
    form, names = duals.unheld.form, duals.layout.variables.element_names
    columns = {name: at for at, name in enumerate(names) if name in runaway}
    gains = gains_of(form, np.sign(form.coefficients).astype(int).tolist(), {})
    # The objective's own variables are results. What is missing mostly concerns one behind them.
    is_in_objective = needed_columns(form, np.zeros(1, np.int64))
    ranked = sorted(
        runaway, key=lambda name: (is_in_objective[columns[name]], -round(abs(runaway[name]), 3))
    )
    unopposed = [name for name in ranked if gains[columns[name]][runaway[name] > 0] is None]
    budget, enough, too_little = Budget(), [], []
    for name in list(dict.fromkeys([*unopposed, *ranked]))[:LISTED]:
        status = _status_with_bound(duals, columns[name], runaway[name] > 0, budget)
        if status in (Status.OPTIMAL, Status.LOCALLY_OPTIMAL, Status.UNATTAINED):
            enough.append(name)
        elif status is Status.UNBOUNDED and form.discrete is None:
            too_little.append(name)
    # One that is held back by nothing, and on its own accounts for the trouble, clears the others.
    unopposed = [name for name in unopposed if name in enough] or unopposed
    return Suspects(unopposed, enough, too_little)


def _status_with_bound(duals: Duals, column: int, is_upper: bool, budget: Budget) -> Status | None:
    """The bound is a little beyond the point in hand, which so stays feasible.

    Discrete variables count as continuous, which needs no search.
    """
    form, x = duals.unheld.form, duals.outcome.x
    lower, upper, value = form.lower.copy(), form.upper.copy(), x[column]
    if not np.isfinite(value) or not (value or form.real[column]):
        return None
    room = (abs(value) or 1.0) / 2
    if is_upper:
        upper[column] = min(upper[column], value + room)
    else:
        lower[column] = max(lower[column], value - room)
    found = budget.solve(replace(form.relaxed(), lower=lower, upper=upper), usable_start(form, x))
    return None if found is None else found.status
