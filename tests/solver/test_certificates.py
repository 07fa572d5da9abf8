"""Problems without an optimum get the right status, and evidence that stands up."""

from dataclasses import replace

import numpy as np
import planted
import pytest
from claims import ACCURACY, LARGEST_LOG, assert_feasible, assert_recedes, assert_refuted, runaway
from dense_model import Row
from hypothesis import example, given
from planted import QUICK, generators
from scipy.optimize import linprog

import signomial as sg


@QUICK
@given(generators)
def test_an_infeasible_gp_is_refuted(rng):
    margin = 10 ** rng.uniform(-5, 1)
    model = planted.infeasible_gp(rng, margin=margin).rescaled(rng, 1000)
    assert_refuted(model, model.solve())


@QUICK
@given(generators)
@example(np.random.default_rng(340))  # a row outside the conflict has terms that presolve merges
def test_a_conflict_among_the_convex_rows_of_an_sp_is_refuted(rng):
    model = planted.sp(rng)
    model = model.with_rows(*planted.conflict(rng, model.size)).rescaled(rng, 10)
    assert model.solve().status == "infeasible"


@QUICK
@given(generators)
def test_a_sliver_of_a_feasible_set_is_found(rng):
    model = planted.infeasible_gp(rng, margin=-1e-7).rescaled(rng, 10)
    solution = model.solve()
    assert solution.status == "optimal"
    assert_feasible(model, solution)


@QUICK
@given(generators)
def test_an_unbounded_gp_names_a_direction_of_descent(rng):
    model = planted.unbounded_gp(rng).rescaled(rng, 1000)
    solution = model.solve()
    assert solution.status == "unbounded"
    direction = runaway(model, solution)
    assert_recedes(model, direction)
    assert (model.objective.a @ direction).max() < 0


@QUICK
@given(generators)
def test_an_unattained_gp_has_the_value_of_its_limit(rng):
    model, infimum = planted.unattained_gp(rng)
    model = model.rescaled(rng, 1000)
    solution = model.solve()
    assert solution.status == "unattained"
    assert_feasible(model, solution)
    assert solution.objective == pytest.approx(infimum, rel=ACCURACY)
    direction = runaway(model, solution)
    assert_recedes(model, direction)
    rates = model.objective.a @ direction
    assert rates.max() <= ACCURACY
    assert rates[-1] < 0


@QUICK
@given(generators)
def test_a_gp_is_unbounded_exactly_when_a_linear_program_says_so(rng):
    model = planted.gp(rng)
    cost = planted.exponents(rng, rng.integers(1, 4), model.size)
    model = replace(model, objective=Row(np.ones(len(cost)), cost)).rescaled(rng, 10)
    rows = model.all_rows()
    held = [row.a for row in rows] + [-row.a for row in rows if row.is_equality]
    rates = np.vstack([cost, *held])
    limits = np.where(np.arange(len(rates)) < len(cost), -1, 0)
    has_ray = linprog(np.zeros(model.size), rates, limits, bounds=(None, None)).success
    solution = model.solve()
    if solution.status == "numerical_error":
        # With an exponent near zero, the optimum can lie beyond what doubles hold.
        assert np.abs(solution._outcome.log_x).max() > LARGEST_LOG
    else:
        assert solution.status in (["unbounded"] if has_ray else ["optimal", "unattained"])


def chain(size, floor):
    """All of x can grow together, and the point at which the links are tight is beyond range."""
    x, costs = sg.Variable("x", size), np.random.default_rng(10).lognormal(0, 1, size)
    cost = (costs / x).sum()
    return sg.Problem(minimize=cost + floor if floor else cost, subject_to=[x[:-1] <= 1.5 * x[1:]])


@pytest.mark.parametrize("size", [1000, 12_000])
def test_a_long_chain_with_no_budget_is_unbounded(size):
    solution = chain(size, floor=0).solve()
    assert solution.status == "unbounded"
    assert solution.iterations < 200
    x = solution["x"]
    assert (x[:-1] <= 1.5 * x[1:] * (1 + 1e-7)).all()


def test_the_vanishing_terms_of_a_long_chain_are_found_in_few_steps():
    solution = chain(1500, floor=2).solve()
    assert solution.status == "unattained"
    assert solution.objective == pytest.approx(2, rel=1e-7)
    assert solution.iterations < 500
