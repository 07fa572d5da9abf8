"""The default method: condensation with a loose z_tol finds a basin, and Newton's method ends.

Condensation is sure-footed but creeps; Newton's method is fast but needs to be near. A start that
the first attempt leaves without an answer gets further ones, each more wary than the last.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._solve.outcome import Outcomes
from signomial._solve.population import Population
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
    population: Population,
    looseness: Floats | float,
    near: bool,
    restarts: bool,
    outcomes: Outcomes,
) -> None:
    """Writes each start's outcome, at its index. With `restarts`, other starts may be tried."""
    pattern, run = population.pattern, population.run
    z_tol = run.options.z_tol or LOOSE_Z_TOL / max(1.0, pattern["rows"] / HANDFUL)
    population.scales[:] = looseness * z_tol
    plan = [FOLLOW] * near + [FIRST, RESUME, WARY]
    if restarts:
        plan += [FIRST] * min(MOST_RESTARTS, RESTART_TERMS // pattern["state"])

    for number, attempt in enumerate(plan):
        if number and attempt is not RESUME:
            population.y[:] = population.starts
        if number > near + 2:
            scatter = np.random.default_rng(number).normal(0, SCATTER, pattern["variables"])
            population.y[:] = population.centres + scatter
        found = _make(attempt, population)
        index = population.index
        outcomes.put(index, _better(outcomes.take(index), found) if number else found)
        is_decided = found.ended(DECIDED)
        if is_decided.all() or run.is_over:
            return
        population = population.select(~is_decided)
    if restarts:
        _try_as_written(population, outcomes)


def _try_as_written(population: Population, outcomes: Outcomes) -> None:
    """What beats every attempt in logarithms may be plain in x."""
    is_small = population.pattern["state"] <= RESTART_TERMS
    population = population.select(outcomes.take(population.index).ended(NO_CLAIM) | is_small)
    if len(population):
        index = population.index
        outcomes.put(index, _better(outcomes.take(index), population.solve_written()))


def _make(attempt: Attempt, population: Population) -> Outcomes:
    """The outcomes of one attempt, which leaves each start at the best point it saw."""
    population.restart()
    population.controls.z_tol = attempt.looseness * population.scales
    population.controls.penalty = attempt.penalty
    population.controls.damping = attempt.damping
    condensing, violation = population, np.full(len(population), np.inf)
    for rounds_left in reversed(range(attempt.rounds)):
        move = np.abs(condensing.advance()).max(axis=1)
        reports = condensing.reports
        goes_on = (reports.violation > NEARLY_FEASIBLE) | (move > SHORT_MOVE)
        goes_on &= reports.ended(Status.OPTIMAL) & (rounds_left > 0)
        if condensing is not population:
            population.update(condensing)
        if not goes_on.any() or population.run.was_stopped:
            break
        _steer(condensing, reports.violation > STALLED * violation)
        violation = reports.violation[goes_on]
        if not goes_on.all():
            condensing = condensing.select(goes_on)
    return population.conclude("finish")


def _steer(population: Population, has_stalled: Flags) -> None:
    """Raises the price of slacks that stay, and damps as far as the equalities' errors demand."""
    controls, reports = population.controls, population.reports
    is_too_cheap = has_stalled & (reports.slack > NOTABLE) & (controls.penalty < MOST_PENALTY)
    error = reports.violation - reports.slack
    controls.penalty[is_too_cheap] *= PENALTY_RISE
    controls.damping[has_stalled & (error > NOTABLE)] *= DAMPING_RISE
    controls.damping[error < NOTABLE**2] /= DAMPING_FALL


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
