"""Yang and Bricker's algorithm (Steps 0 to 4 of their section 4), and nothing else."""

from __future__ import annotations

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._errors import ModelError
from signomial._solve.loaded_form import LoadedForm
from signomial._solve.outcome import Outcome, Outcomes
from signomial._solve.population import ANCHOR_RANGE, Population
from signomial._solve.run import Run
from signomial._status import Status

# The looser of the paper's two values.
FIRST_Z_TOL = 1e-2
# Step 3a: a point has settled when no variable moved by more than this share of itself.
SETTLED = 1e-3
# So has one whose Lagrangian is this flat, as a share of z_tol: a variable on its way to zero
# moves by the same share for ever.
FLAT = 1e-3
# A point that has not settled under a cap after this many rounds is going round in circles.
CAPPED_ROUNDS = 200
# At the last z_tol, only the KKT conditions count. The check that follows allows ten times this.
STATIONARY = 1e-7
FEASIBLE = 1e-8

# The price of a slack starts well above the usual multipliers, so that a GP that is feasible is
# solved as it stands.
FIRST_PENALTY = 1e3
MOST_PENALTY = 1e8
# Enough damping to bound a GP, and too little to be seen in its answer.
LEAST_DAMPING = 1e-6
# Condensed equalities are linear in ln x and hold only nearby, so they need more from the start.
EQUALITY_DAMPING = 1e-1
# A move this long, in ln x, is a GP running off for want of damping.
LONG_MOVE = 30.0
# No point this far out, in ln x, can be written down.
LOST = 1e3
# With equalities, the damping rises after a move that undoes this share of the last, and falls
# after a short one that repeats this share of it.
UNDOES, REPEATS, SHORT_MOVE = 0.5, 0.8, 0.1
PENALTY_RISE, DAMPING_RISE, DAMPING_FALL = 10, 3, 1.5
# Step 3b's epsilon is at least this share of the tolerance, or rounding would keep it out of reach.
LEAST_EPSILON = 1e-3


def solve(population: Population, looseness: Floats | float) -> Outcomes:
    """Each start's outcome."""
    outcomes, index = Outcomes.blank(len(population), population.loaded.fields), population.index
    options, pattern = population.run.options, population.pattern
    # Step 3b's epsilon: each barrier holds the objective about z_tol above its optimum.
    epsilon = options.tolerance * max(1 / pattern["rows"], LEAST_EPSILON)
    is_capped = options.inner_iterations is not None

    # Step 0. Presolve has made each row a ratio of posynomials.
    first_z_tol = epsilon if is_capped else options.z_tol or FIRST_Z_TOL
    population.controls.step_cap = options.inner_iterations or 0
    population.controls.z_tol = np.maximum(looseness * first_z_tol, epsilon)
    population.controls.penalty = FIRST_PENALTY
    population.controls.damping = EQUALITY_DAMPING if pattern["has_equalities"] else LEAST_DAMPING
    last_move = np.zeros_like(population.y)

    for rounds in range(1, options.max_rounds + 1):
        # Steps 1 and 2.
        # An anchor at the point itself holds nothing back, so only strays feel it.
        offsets = (population.y - population.centres).clip(-ANCHOR_RANGE, ANCHOR_RANGE)
        before = population.y.copy()
        population.advance(population.centres + offsets)
        move = population.y - before
        z_tol, reports = population.controls.z_tol, population.reports

        # Step 3a.
        distance = reports.distance
        has_settled = (distance <= SETTLED) | (reports.stationarity <= FLAT * z_tol)
        is_infeasible = _steer(population, move, last_move, distance, has_settled)

        # Step 3b.
        is_kkt = (reports.stationarity <= STATIONARY) & (reports.violation <= FEASIBLE)
        is_done = (z_tol <= epsilon) & is_kkt
        is_done |= is_infeasible & (population.controls.penalty >= MOST_PENALTY)
        is_done |= reports.ended(Status.INFEASIBLE) | (np.abs(population.y).max(axis=1) > LOST)

        # Step 4.
        falls = has_settled & ~is_infeasible
        z_tol[falls] = np.maximum(z_tol[falls] * options.z_factor, epsilon)
        if is_capped:
            # With a cap in place of z_tol, it is the cap that is lifted once a point has settled.
            population.controls.step_cap[falls | (rounds > CAPPED_ROUNDS)] = 0
            # Each GP begins afresh, unless too few steps have left its point infeasible.
            is_afresh = (population.controls.step_cap > 0) & (reports.violation <= FEASIBLE)
            population.state[is_afresh] = 0

        is_over = rounds == options.max_rounds or population.run.is_over
        if is_over or is_done.any():
            found = population.select(is_done | is_over)
            outcomes.put(index.searchsorted(found.index), _judge(found, is_done[is_done | is_over]))
            population, move = population.select(~is_done & (not is_over)), move[~is_done]
        if not len(population):
            break
        last_move = move
    return outcomes


def _steer(
    population: Population, move: Floats, last_move: Floats, distance: Floats, has_settled: Flags
) -> Flags:
    """Adapts the penalty and the damping. Returns the starts that have settled where infeasible."""
    controls, reports = population.controls, population.reports
    is_infeasible = has_settled & (reports.slack > np.maximum(controls.z_tol, FEASIBLE))
    is_infeasible &= controls.step_cap == 0
    controls.penalty[is_infeasible] *= PENALTY_RISE
    is_wild = distance > LONG_MOVE
    if population.pattern["has_equalities"]:
        agreement = np.einsum("ij,ij->i", move, last_move)
        length = np.einsum("ij,ij->i", last_move, last_move)
        is_wild |= agreement < -UNDOES * length
        creeps = (agreement > REPEATS * length) & (distance < SHORT_MOVE)
        creeps &= controls.damping > LEAST_DAMPING
        controls.damping[creeps] /= DAMPING_FALL
    controls.damping[is_wild] *= DAMPING_RISE
    return is_infeasible


def _judge(population: Population, is_done: Flags) -> Outcomes:
    found = population.conclude("judge")
    found.set_status(~is_done & found.ended(Status.NUMERICAL_ERROR), Status.ITERATION_LIMIT)
    return found


def solve_pseudo_dual(loaded: LoadedForm, run: Run) -> Outcome:
    """Section 5.2: path following on the pseudo-dual, which has no primal start."""
    if not loaded.workspace.has_pseudo_dual:
        raise ModelError(
            'method="pseudo_dual" needs an objective, and no equalities that presolve cannot '
            "remove; use the default method"
        )
    options, run.phase = run.options, "pseudo_dual"
    chosen = options.sigma0, options.alpha, options.step_factor, options.two_phase
    return Outcome(loaded.workspace.pseudo_dual(run.limits, chosen), loaded.fields)
