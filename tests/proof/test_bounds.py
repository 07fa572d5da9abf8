"""No feasible point is beyond a bound. The crate has the tests that look at every node."""

import math

import numpy as np
import pytest
from hypothesis import given
from programs import QUICK, Program, Row, planted_program, random_program, randoms

import signomial as sg

PROVED = "optimal", "unattained"


def size_at(program, solution):
    """What the gap is a share of."""
    largest = np.abs(program.objective.terms(solution["x"])).max()
    return max(abs(solution.objective), 1e-3 * largest)


@QUICK
@given(randoms)
def test_the_optimum_in_a_box_is_proved_and_no_point_of_a_grid_beats_it(rng):
    program, sign = random_program(rng), rng.choice([1, -1])
    solution, least = program.solve(maximize=sign < 0), program.least_on_a_grid()
    assert solution.status == "optimal"
    assert sign * solution.bound <= least
    assert 0 <= sign * (solution.objective - solution.bound) <= 1e-4 * size_at(program, solution)
    assert solution.violation <= 1e-7


@QUICK
@given(randoms)
def test_a_bound_holds_where_variables_have_none(rng):
    program = random_program(rng, is_boxed=False)
    solution, least = program.solve(time_limit=0.1), program.least_on_a_grid()
    assert solution.status != "infeasible"
    assert not solution.bound > least
    if solution.status == "optimal":
        assert solution.objective - solution.bound <= 1e-4 * size_at(program, solution)


@QUICK
@given(randoms)
def test_a_planted_optimum_is_found_and_never_cut_off(rng):
    program, optimum = planted_program(rng)
    solution = program.solve()
    assert solution.status == "optimal"
    assert solution.bound <= optimum
    assert solution.objective == pytest.approx(optimum, abs=1e-4 * size_at(program, solution))


def capped(program, cap):
    """The program with the further constraint that its objective is at most `cap`."""
    objective = program.objective
    exponents = np.vstack([objective.exponents, np.zeros(len(program.lower))])
    row = Row(np.append(objective.coefficients, -cap), exponents)
    return Program(objective, [*program.rows, row], program.lower, program.upper)


@QUICK
@given(randoms)
def test_a_cutoff_just_past_the_optimum_is_never_proved_and_one_short_of_it_is(rng):
    program, optimum = planted_program(rng)
    assert capped(program, optimum + 1e-9).solve(time_limit=0.1).status != "infeasible"
    assert capped(program, optimum - 0.01).solve().status == "infeasible"


@QUICK
@given(randoms)
def test_units_and_order_change_no_verdict(rng):
    program = random_program(rng)
    other, unit = program.rescaled(rng)
    first, second = program.solve(), other.solve()
    assert first.status == second.status == "optimal"
    assert second.bound / unit <= first.objective
    assert first.bound <= second.objective / unit


def waves(count):
    """Each variable has a valley near 0.94 and a shallower one near 4.6, and none has a bound."""
    x = sg.Variable("x", count)
    total = sg.sum(x**4 - 12 * x**3 + 47 * x**2 - 60 * x)
    return sg.Problem(minimize=total, subject_to=[sg.prod(x) >= 4])


def test_the_highest_power_of_a_polynomial_stands_in_for_bounds():
    solution = waves(3).solve(prove=True, start={"x": 4.6})
    assert solution.status == "optimal"
    each = 4 ** (1 / 3)
    assert solution.objective == pytest.approx(3 * np.polyval([1, -12, 47, -60, 0], each))


def test_a_convex_quadratic_needs_no_bounds():
    rng, x = np.random.default_rng(0), sg.Variable("x", 5)
    matrix = rng.uniform(-1, 1, (9, 5))
    wanted = matrix @ np.arange(1, 6) + rng.normal(0, 0.3, 9)
    squares = sg.sum(matrix.T @ matrix * x[:, None] * x[None, :])
    error = squares - 2 * (wanted @ matrix) @ x + wanted @ wanted
    solution = sg.Problem(minimize=error).solve(prove=True)
    (least,) = np.linalg.lstsq(matrix, wanted)[1]
    assert solution.status == "optimal"
    assert (1 - 1e-4) * least <= solution.bound <= least


def test_the_gap_is_a_share_of_the_terms_as_written():
    x = sg.Variable("x", lower=90, upper=110)
    valleys = (x - 100) ** 2 * (x - 101) ** 2 + 0.001 * x
    solution = sg.Problem(minimize=valleys).solve(prove=True, start={x: 101}, time_limit=0.5)
    assert not solution.bound > 0.1
    assert solution.status == "locally_optimal" or solution[x] == pytest.approx(100, abs=0.01)
    assert solution.gap == pytest.approx(1 - solution.bound / solution.objective)


def test_a_sum_of_squares_that_reaches_zero_is_proved_by_its_sign():
    x, y = sg.variables("x y")
    solution = sg.Problem(minimize=100 * (y - x**2) ** 2 + (1 - x) ** 2).solve(prove=True)
    assert (solution.status, solution.bound) == ("optimal", 0)


def test_the_answer_is_the_same_on_any_number_of_threads():
    one, three = (waves(4).solve(prove=True, threads=threads) for threads in (1, 3))
    assert one.status == "optimal"
    assert (one.x, one.bound, one.iterations) == (three.x, three.bound, three.iterations)


@pytest.mark.parametrize("gap", [1e-2, 1e-6])
def test_the_gap_is_the_one_asked_for(gap):
    assert gap / 2 < waves(2).solve(prove=True, gap=gap).gap <= gap


def test_a_search_that_runs_out_of_time_claims_only_a_local_optimum():
    solution = waves(40).solve(prove=True, time_limit=0.5)
    assert solution.status in ("locally_optimal", "time_limit")
    assert not solution.gap <= 1e-4


def test_an_optimum_at_zero_is_proved_as_a_limit():
    x, y = sg.variables("x y")
    solution = sg.Problem(maximize=2 * x + y, subject_to=[x + y <= 1]).solve(prove=True)
    assert solution.status == "unattained"
    assert 2 <= solution.bound <= 2.0002


def test_an_objective_that_falls_for_ever_beyond_a_local_optimum_has_no_bound():
    x = sg.Variable("x")
    solution = sg.Problem(minimize=x + 1 / x - 1e-6 * x**2).solve(prove=True, start={x: 1})
    assert solution.status not in PROVED
    assert math.isnan(solution.bound)


@pytest.mark.parametrize(
    ("goal", "optimum"),
    [
        (lambda x, y: {"minimize": x + y}, 4),
        (lambda x, y: {"minimize": x + y - 7}, -3),
        (lambda x, y: {"minimize": 3 * x * y + 5}, 17),
        (lambda x, y: {"maximize": 2 / (x * y)}, 0.5),
        (lambda x, y: {"maximize": 10 - x - y}, 6),
        (lambda x, y: {"minimize": 1 - 8 / (x * y)}, -1),
    ],
)
def test_a_plain_solve_of_a_geometric_program_has_a_bound(goal, optimum):
    x, y = sg.variables("x y")
    given_goal = goal(x, y)
    solution = sg.Problem(**given_goal, subject_to=[x * y >= 4]).solve()
    sign = 1 if "minimize" in given_goal else -1
    assert 0 <= sign * (optimum - solution.bound) <= 1e-7 * abs(optimum)
    assert solution.to_dict()["bound"] == solution.bound


def test_a_plain_solve_of_a_signomial_program_has_none():
    assert waves(2).solve().to_dict()["bound"] is None
