"""Discrete variables through CVXPY and Pyomo, against enumeration."""

import itertools

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest

import signomial.interop.cvxpy
import signomial.interop.pyomo  # noqa: F401

WORK = np.array([90.0, 35, 14])


def solve(goal, constraints, **options):
    problem = cp.Problem(goal, constraints)
    problem.solve(method="signomial", **options)
    return problem


def test_processors_from_a_finite_set():
    counts = cp.Variable(3, pos=True)
    limits = [cp.sum(counts) <= 11, cp.FiniteSet(counts, list(range(1, 12)))]
    problem = solve(cp.Minimize(cp.sum(WORK / counts)), limits, gp=True)
    assert (problem.status, problem.value) == ("optimal", pytest.approx(101 / 3))
    assert counts.value == pytest.approx([6, 3, 2], rel=1e-14)
    assert limits[0].dual_value is None


@pytest.mark.parametrize("gp", [True, False])
def test_processors_in_whole_numbers(gp):
    counts = cp.Variable(3, integer=True, bounds=[0.5, None])
    solve(cp.Minimize(WORK @ counts**-1), [cp.sum(counts) <= 11], gp=gp)
    assert counts.value.tolist() == [6, 3, 2]


def test_a_finite_set_with_zero_and_negative_values_follows_its_parameter():
    x, allowed = cp.Variable(2), cp.Parameter(3)
    cost = cp.sum_squares(x - np.array([-2.2, 0.4]))
    problem = cp.Problem(cp.Minimize(cost), [cp.FiniteSet(2 * x, allowed)])
    for allowed.value, nearest in ([-6, 0, 2], [-3, 0]), ([-4, -1, 1], [-2, 0.5]):
        problem.solve(method="signomial")
        assert x.value == pytest.approx(nearest)


def test_only_some_elements_are_discrete():
    x = cp.Variable((2, 2), integer=[(0, 1), (1, 1)])
    y = cp.Variable(3, boolean=[(1,)])
    cost = cp.sum_squares(x - np.array([[0.3, -1.4], [2.2, 2.7]])) + cp.sum_squares(y - 1.6)
    solve(cp.Minimize(cost), [cp.abs(x) <= 9])
    assert x.value == pytest.approx(np.array([[0.3, -1], [2.2, 3]]))
    assert y.value == pytest.approx([1.6, 1, 1.6])


def test_bounds_with_no_whole_number_between():
    x = cp.Variable(integer=True, bounds=[1.2, 1.8])
    assert solve(cp.Minimize(x), []).status == "infeasible"


@pytest.mark.parametrize("seed", range(4))
def test_a_knapsack(seed):
    worth, weight = np.random.default_rng(seed).uniform(1, 9, (2, 7))
    loads = np.array(list(itertools.product([0, 1], repeat=7)))
    best = max(loads[loads @ weight <= 15], key=worth.dot).tolist()
    taken = cp.Variable(7, boolean=True)
    assert solve(cp.Maximize(worth @ taken), [weight @ taken <= 15]).status == "optimal"
    assert taken.value.tolist() == best

    model = pyo.ConcreteModel()
    model.taken = pyo.Var(range(7), domain=pyo.Binary)
    model.worth = pyo.Objective(expr=worth @ list(model.taken.values()), sense=pyo.maximize)
    model.weight = pyo.Constraint(expr=weight @ list(model.taken.values()) <= 15)
    results = pyo.SolverFactory("signomial").solve(model)
    pyo.assert_optimal_termination(results)
    assert [each.value for each in model.taken.values()] == best
    assert results.problem.upper_bound == pytest.approx(worth @ best, rel=1e-4)


@pytest.mark.parametrize(
    ("domain", "target", "nearest"),
    [
        (pyo.Integers, -2.4, -2),
        (pyo.NonNegativeIntegers, -2.4, 0),
        (pyo.PositiveIntegers, -2.4, 1),
        (pyo.RangeSet(0, 12, 3), 4.6, 6),
        (pyo.SetOf([-1.5, 0, 4, 10]), 9, 4),
    ],
)
def test_pyomos_domains(domain, target, nearest):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=domain, bounds=(-9, 9))
    model.cost = pyo.Objective(expr=(model.x - target) ** 2)
    pyo.assert_optimal_termination(pyo.SolverFactory("signomial").solve(model))
    assert model.x.value == nearest


def test_a_kernel_integer():
    model = pmo.block()
    model.count = pmo.variable(domain_type=pmo.IntegerSet, lb=1)
    model.cost = pmo.objective(model.count + 7 / model.count)
    pmo.SolverFactory("signomial").solve(model)
    assert model.count.value == 3
