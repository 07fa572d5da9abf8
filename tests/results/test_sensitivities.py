"""Sensitivities, prices and derivatives, against finite differences and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import signomial as sg

STEP = 1e-4
TIGHTLY = {"tolerance": 1e-11}
TWISTS = ["none", "fixed", "monomial_equality", "duplicate", "opposite", "auxiliary"]
GOALS = ["minimize", "maximize", "negative", "maximize_negative"]


def random_problem(seed, twist, goal, is_signomial):
    """The cost pulls each variable to about 1, and each constraint cuts that point off."""
    rng = np.random.default_rng(seed)
    x = sg.Variable("x", 4)
    costs = sg.Parameter("costs", rng.uniform(0.8, 1.25, 4))
    cap, level = sg.Parameter("cap", rng.uniform(0.6, 0.9)), sg.Parameter("level", 1.2)
    cost = (costs * x**2).sum() + (1 / x**2).sum() + 0.3 * (x ** rng.uniform(-1, 1, 4)).prod()
    limit = (x[0] + x[1] ** rng.uniform(0.5, 2)) / 2
    if is_signomial:
        limit = limit + 0.1 - 0.1 * x[2] * x[3] ** 0.5
    constraints = {"cut": limit <= cap, "loose": x.sum() <= 100 * level}
    constraints |= {
        "none": {},
        "fixed": {"twist": x[3] == level},
        "monomial_equality": {"twist": x[1] * x[2] ** 2 == level * x[3]},
        "duplicate": {"twist": 3 * limit <= 3 * cap},
        "opposite": {"twist": [x[2] * x[3] <= level, x[2] * x[3] >= level]},
        "auxiliary": {"twist": sg.sqrt(x[2] + level * x[3]) <= 1.2 / (1 + cap) ** 0.1},
    }[twist]
    objective = {
        "minimize": {"minimize": cost},
        "maximize": {"maximize": 1 / cost},
        "negative": {"minimize": cost - 30 * level},
        "maximize_negative": {"maximize": -cost},
    }[goal]
    return sg.Problem(**objective, subject_to=constraints)


def differences(problem, solution, parameter, mask=1.0):
    """Central differences of log|objective| and of log x, in the log of a parameter."""
    value, logs = parameter.value, []
    for step in STEP, -STEP:
        parameter.value = value * np.exp(step * mask)
        moved = problem.solve(start=solution, **TIGHTLY)
        assert moved.status == solution.status
        logs.append(np.log([abs(moved.objective), *moved.x.values()]))
    parameter.value = value
    rates = (logs[0] - logs[1]) / (2 * STEP)
    return rates[0], rates[1:]


@pytest.mark.parametrize("is_signomial", [False, True], ids=["gp", "sp"])
@pytest.mark.parametrize("twist", TWISTS)
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32 - 1), goal=st.sampled_from(GOALS))
def test_against_finite_differences(seed, twist, goal, is_signomial):
    problem = random_problem(seed, twist, goal, is_signomial)
    solution = problem.solve(**TIGHTLY)
    assert solution.status in ("optimal", "locally_optimal")
    costs, element = problem.parameters["costs"], seed % 4
    cases = [(each, each, 1.0) for each in problem.parameters.values()]
    for parameter, key, mask in [*cases, (costs, costs[element], np.eye(4)[element])]:
        of_objective, of_x = differences(problem, solution, parameter, mask)
        assert np.sum(solution.sensitivity(key)) == pytest.approx(of_objective, abs=1e-5)
        assert solution.derivative(key, of="x") == pytest.approx(of_x, abs=1e-4)
    if twist != "auxiliary":  # there `cap` is in a second constraint
        rows = ["cut", "twist"] if twist == "duplicate" else ["cut"]
        total = sum(map(solution.sensitivity, rows))
        assert total == pytest.approx(solution.sensitivity("cap"), abs=1e-7)


@pytest.mark.parametrize("sense", ["<=", ">=", "=="])
@pytest.mark.parametrize("goal", ["minimize", "maximize"])
@pytest.mark.parametrize("offset", [0.0, -20.0])
def test_the_price_is_the_slope_in_the_right_side(sense, goal, offset):
    x, side = sg.Variable("x"), 0.5 if sense == "<=" else 3.0
    row = {"<=": 2 * x <= 2 * side, ">=": 2 * x >= 2 * side, "==": 2 * x == 2 * side}[sense]
    sign = 1 if goal == "minimize" else -1
    solution = sg.Problem(**{goal: sign * (x + 1 / x + offset)}, subject_to=[row]).solve()
    slope = sign * (1 - 1 / side**2) / 2
    assert solution.dual(row) == pytest.approx(slope, rel=1e-6)
    assert solution.sensitivity(row) == pytest.approx(slope * 2 * side / solution.objective)


def test_bounds():
    x = sg.Variable("x", 3, lower=[2, 0.1, 0.1], upper=[9, 9, 0.5])
    solution = sg.Problem(minimize=(x + 1 / x).sum()).solve()
    assert solution.sensitivity(x, bound="lower") == pytest.approx([1.5 / 7, 0, 0], abs=1e-7)
    assert solution.sensitivity("x[2]", bound="upper") == pytest.approx(-1.5 / 7)


def test_a_right_side_of_zero_counts_the_negative_terms():
    x = sg.Variable("x")
    rows = {"upper": x - 2 <= 0, "lower": 2 - x >= 0, "plain": x <= 2}
    for name, row in rows.items():
        solution = sg.Problem(maximize=x**3, subject_to={name: row}).solve()
        assert solution.sensitivity(name) == pytest.approx(-3 if name == "lower" else 3)


def test_the_weights_of_a_gp_are_its_dual_variables():
    x, y = sg.variables("x y")
    solution = sg.Problem(minimize=1 / (x * y**2), subject_to={"sum": x + y <= 3}).solve()
    assert solution.weights() == pytest.approx([1])
    assert solution.weights("sum") == pytest.approx([1, 2, -3])


def test_a_coefficient_that_passes_through_zero():
    x, p = sg.Variable("x"), sg.Parameter("p", 1.0)
    in_cost = sg.Problem(minimize=x + 4 / x + (1 - p) * x**2).solve()
    assert in_cost.sensitivity(p) == pytest.approx(-1)
    assert in_cost.derivative(p) == pytest.approx({"x": 2}, rel=1e-5)
    in_row = sg.Problem(maximize=x, subject_to=[x + (1 - p) * x**2 <= 3]).solve()
    assert in_row.sensitivity(p) == pytest.approx(3)
    assert in_row.derivative(p, of=x) == pytest.approx(3)


def test_negative_and_zero_parameters():
    x, p, q = sg.Variable("x"), sg.Parameter("p", -6.0), sg.Parameter("q", 0.0)
    solution = sg.Problem(minimize=x**2 + p * x + q / x).solve()
    assert solution.objective == pytest.approx(-9)
    assert (solution.sensitivity(p), solution.sensitivity(q)) == pytest.approx((2, 0))
    assert solution.derivative(p, of=x) == pytest.approx(1)


def test_an_objective_of_zero_has_a_price_but_no_sensitivity():
    x = sg.Variable("x")
    solution = sg.Problem(minimize=x**2 - 4, subject_to={"least": 3 * x >= 6}).solve()
    assert math.isnan(solution.sensitivity("least"))
    assert solution.dual("least") == pytest.approx(4 / 3)


def test_a_large_but_finite_multiplier_is_kept():
    y = sg.Variable("y")
    solution = sg.Problem(minimize=y, subject_to={"thin": 0.9999 + 1 / y <= 1}).solve()
    assert solution.sensitivity("thin") == pytest.approx(-1e4, rel=1e-3)
    assert solution.diagnosis.notes == ()


def test_there_are_none_without_an_optimum():
    x, p = sg.Variable("x", lower=2), sg.Parameter("p", 1.0)
    solution = sg.Problem(minimize=x, subject_to={"top": x <= p}).solve()
    found = solution.sensitivity(p), solution.sensitivity("top"), solution.dual("top")
    assert np.isnan([*found, solution.derivative(p, of=x)]).all()


def test_they_are_of_the_values_at_the_time_of_the_solve():
    x, p = sg.Variable("x"), sg.Parameter("p", 1.0)
    problem = sg.Problem(minimize=x + p / x + 2)
    first = problem.solve()
    p.value = 9.0
    assert problem.solve().sensitivity(p) == pytest.approx(3 / 8)
    assert (first[p], first[p * x], first.sensitivity(p)) == pytest.approx((1, 1, 1 / 4))
    assert first.derivative(p, of=x) == pytest.approx(0.5)


def conduction_network(side, seed, budget):
    """Where two nodes end at one temperature, the conductance between them is undetermined."""
    rng, nodes = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    a = np.concatenate([nodes[:-1].ravel(), nodes[:, :-1].ravel()])
    b = np.concatenate([nodes[1:].ravel(), nodes[:, 1:].ravel()])
    heat, sink = rng.uniform(0.1, 1, nodes.size), np.where(rng.random(nodes.size) < 0.1, 5, 0.01)
    t, g = sg.Variable("t", nodes.size), sg.Variable("g", len(a))
    starts, ends = np.eye(nodes.size)[:, a], np.eye(nodes.size)[:, b]
    inflow = heat + starts @ (g * t[b]) + ends @ (g * t[a])
    rows = [inflow == t * ((starts + ends) @ g + sink), g.sum() <= len(a) * budget, g >= 0.05]
    return sg.Problem(minimize=(heat * t).sum(), subject_to=rows), t, heat


@pytest.mark.parametrize("seed", range(12, 18))
def test_flat_directions_do_not_spoil_the_derivatives_of_other_variables(seed):
    budget = sg.Parameter("budget", 1.0)
    problem, t, heat = conduction_network(10, seed, budget)
    solution = problem.solve()
    of_objective = heat * solution[t] @ solution.derivative(budget, of=t) / solution.objective
    assert of_objective == pytest.approx(solution.sensitivity(budget), abs=1e-5)
    assert np.abs(solution.derivative(budget, of=t)).max() < 10
