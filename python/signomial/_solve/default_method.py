"""The default method: condensation with a loose z_tol finds a basin, and Newton's method ends.

Condensation is sure-footed but creeps; Newton's method is fast but needs to be near. A start that
the first attempt leaves without an answer gets further ones, each more wary than the last.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._solve.outcome import Outcomes
from signomial._solve.population import Population
from signomial._solve.record import CODES, PerStart, holds_for_any
from signomial._solve.run import Cutoff
from signomial._status import DECIDED, NO_CLAIM, Status

# The barrier holds the objective about z_tol above its optimum for each constraint, so z_tol is
# the paper's 1e-2 for a handful of them and falls in proportion beyond.
LOOSE_Z_TOL = 1e-2
HANDFUL = 10
# Following an optimum of a nearby problem, z_tol starts at this share, to stay in its basin.
NEAR_SHARE = 1e-3

# Newton's method takes over when the violation is below this, in logs, and no variable moved by
# more than this in ln x.
NEARLY_FEASIBLE = 0.05
SHORT_MOVE = 1.0
# A slack, or an error of a condensed equality, that matters.
NOTABLE = 0.1
MOST_PENALTY = 1e5
# A round that leaves more than this share of the violation has stalled.
STALLED = 0.5
# The factors by which the controls move. Damping that fell as fast as it rises would cycle.
PENALTY_RISE = 3
DAMPING_RISE, DAMPING_FALL = 4, 2

# Between attempts without an answer, a later one wins if its violation is below this share.
NEARER = 0.99
# A local minimum of the violation is news until some point's is below this share of it.
MUCH_NEARER = 0.1

# Restarts from scattered points, this far from the first in ln x. Each costs a whole solve, so a
# problem gets as many as its size leaves of a fixed allowance of terms.
SCATTER = 1.5
MOST_RESTARTS = 8
RESTART_TERMS = 6000

# How a round ends when its GP was solved to z_tol.
_REACHED = CODES[Status.OPTIMAL]


class Attempt(NamedTuple):
    rounds: int  # of condensation, at most
    penalty: float
    damping: float
    looseness: float = 1.0


FOLLOW = Attempt(rounds=0, penalty=0.0, damping=0.0, looseness=NEAR_SHARE)
FIRST = Attempt(rounds=5, penalty=30.0, damping=0.3)
# From where Newton's method stalled, back to condensation.
RESUME = Attempt(rounds=10, penalty=100.0, damping=1.0, looseness=0.1)
# Feasibility first, in short moves: for an objective that runs away while a constraint is broken.
WARY = Attempt(rounds=40, penalty=3e3, damping=100.0, looseness=10.0)


def solve(
    population: Population, looseness: Floats | float, near: bool, restarts: bool
) -> Outcomes:
    """Each start's outcome. With `restarts`, other starts may be tried."""
    run, rows = population.run, population.pattern["rows"]
    z_tol = looseness * (run.options.z_tol or LOOSE_Z_TOL / max(1.0, rows / HANDFUL))
    outcomes = _make(FOLLOW if near else FIRST, population, z_tol, run.cutoff)
    if not outcomes.all_ended(DECIDED):
        _try_again(population, np.broadcast_to(z_tol, len(population)), near, restarts, outcomes)
        outcomes.abandon(outcomes.is_pending, Status.ITERATION_LIMIT)  # by the cutoff
    return outcomes


def _try_again(
    population: Population, z_tol: Floats, near: bool, restarts: bool, outcomes: Outcomes
) -> None:
    """Improves the outcomes of the starts that the first attempt left undecided."""
    pattern, places = population.pattern, np.arange(len(population))
    plan = [FIRST] * near + [RESUME, WARY]
    if restarts:
        plan += [FIRST] * min(MOST_RESTARTS, RESTART_TERMS // pattern["state"])
    is_open = ~outcomes.ended(DECIDED) & ~outcomes.is_pending
    for number, attempt in enumerate(plan, 1):
        if not is_open.any() or population.run.is_over:
            return
        population, places = population.select(is_open), places[is_open]
        population.restart()
        if number > near + 2:
            scatter = np.random.default_rng(number).normal(0, SCATTER, pattern["variables"])
            population.y[:] = population.centres + scatter
        elif attempt is not RESUME:
            population.y[:] = population.starts
        found = _make(attempt, population, z_tol[places])
        outcomes.put(places, _better(outcomes.take(places), found))
        is_open = ~found.ended(DECIDED)
    # What beats every attempt in logarithms may be plain in x.
    is_open &= outcomes.take(places).ended(NO_CLAIM) | (pattern["state"] <= RESTART_TERMS)
    if restarts and is_open.any() and not population.run.is_over:
        places, found = places[is_open], population.select(is_open).solve_written()
        outcomes.put(places, _better(outcomes.take(places), found))


def _make(
    attempt: Attempt, population: Population, z_tol: Floats | float, cutoff: Cutoff | None = None
) -> Outcomes:
    """The outcomes of one attempt, which leaves each start at the best point it saw."""
    population.controls.write("z_tol", attempt.looseness * z_tol)
    population.controls.write("penalty", attempt.penalty)
    population.controls.write("damping", attempt.damping)
    condensing = population
    last_violation: PerStart = math.inf
    for rounds_left in reversed(range(attempt.rounds)):
        condensing.advance()
        if condensing is not population:
            population.update(condensing)
        reports = condensing.reports
        violation = reports.read("violation")
        goes_on = (violation > NEARLY_FEASIBLE) | (reports.read("distance") > SHORT_MOVE)
        goes_on &= reports.read("status_code") == _REACHED
        if not rounds_left or not holds_for_any(goes_on) or population.run.was_stopped:
            break
        _steer(condensing, violation, has_stalled=violation > STALLED * last_violation)
        last_violation = violation
        if len(condensing) > 1 and not goes_on.all():
            condensing, last_violation = condensing.select(goes_on), violation[goes_on]
    return population.conclude("finish", cutoff)


def _steer(population: Population, violation: PerStart, has_stalled: PerStart) -> None:
    """Raises the price of slacks that stay, and damps as far as the equalities' errors demand."""
    controls, slack = population.controls, population.reports.read("slack")
    penalty, error = controls.read("penalty"), violation - slack
    is_too_cheap = has_stalled & (slack > NOTABLE) & (penalty < MOST_PENALTY)
    # A factor to the power of a condition applies where that holds.
    change = DAMPING_RISE ** (has_stalled & (error > NOTABLE)) / DAMPING_FALL ** (
        error < NOTABLE**2
    )
    controls.write("penalty", penalty * PENALTY_RISE**is_too_cheap)
    controls.write("damping", controls.read("damping") * change)


def _better(earlier: Outcomes, later: Outcomes) -> Outcomes:
    """For each start the outcome that says more, with the work of both."""
    is_nearer = later.violation < NEARER * earlier.violation
    wins = later.ended(DECIDED) | _explains(later, earlier)
    wins |= is_nearer & ~_explains(earlier, later)
    chosen = Outcomes(np.where(wins[:, None], later.rows, earlier.rows), later.fields)
    chosen.iterations = earlier.iterations + later.iterations
    chosen.rounds = earlier.rounds + later.rounds
    chosen.set_status(later.ended(Status.TIME_LIMIT) & chosen.ended(NO_CLAIM), Status.TIME_LIMIT)
    return chosen


def _explains(own: Outcomes, other: Outcomes) -> Flags:
    """Where `own` is locally infeasible, and `other` claims nothing and is not much nearer."""
    is_as_far = other.violation > MUCH_NEARER * own.violation
    return own.ended(Status.LOCALLY_INFEASIBLE) & other.ended(NO_CLAIM) & is_as_far
