"""A maximum, minimum or absolute value on its wrong side is a choice between cases."""

import numpy as np
import pytest

import signomial as sg


def test_the_cheaper_of_two_tariffs_is_found_from_the_other():
    x = sg.Variable("x", start=1)
    solution = sg.Problem(minimize=sg.minimum(x + 1 / x, x / 400 + 100 / x)).solve()
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(1))
    assert solution[x] == pytest.approx(200, rel=1e-3)


def test_a_maximum_on_the_large_side_has_its_case_s_sensitivities():
    x, y = sg.Variable("x", lower=1, start=8), sg.Variable("y", lower=1, start=1)
    need = sg.Parameter("need", 8)
    solution = sg.Problem(minimize=x + y, subject_to=[sg.maximum(x, 2 * y) >= need]).solve()
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(5))
    assert solution.sensitivity(need) == pytest.approx(4 / 5, rel=1e-5)


def test_a_minimum_in_an_equality():
    rate, supply = sg.variables("rate supply", 2)
    arrivals = np.array([30.0, 50.0])
    limits = [rate == sg.minimum(70, 1.1 * supply), supply.sum() == 100, rate >= arrivals + 1]
    solution = sg.Problem(minimize=(1 / (rate - arrivals)).sum(), subject_to=limits).solve()
    assert solution.objective == pytest.approx(4 / 30)


def test_a_distance_that_must_be_kept_on_either_side():
    q = sg.Variable("q", positive=False, start=5)
    solution = sg.Problem(minimize=(q - 0.8) ** 2, subject_to=[abs(q - 1) >= 2]).solve()
    assert (solution.status, solution[q]) == ("optimal", pytest.approx(-1))


def test_no_case_is_feasible():
    x, y = sg.variables("x y", upper=3)
    assert sg.Problem(minimize=x, subject_to=[sg.maximum(x, y) >= 4]).solve().status == "infeasible"


def test_cases_that_are_not_convex_are_proved_in_turn():
    x, y = sg.Variable("x", lower=0.5, upper=3), sg.Variable("y", lower=0.2, upper=2)
    solution = sg.Problem(maximize=sg.maximum(x, y) - x * y).solve(prove=True)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(2.4))


def test_the_optimum_of_one_case_is_no_optimum_where_the_next_case_goes_on_down():
    x, y = sg.Variable("x"), sg.Variable("y", positive=False)
    cost = (1.8 * x**2 + 1) ** 0.5 + 0.44 * x**1.5 - abs(0.6 * y + 0.35) - (0.56 * y + 3.2) ** 2
    curve = (0.7 - 7.3 * y) * (0.7 - 0.95 * x) + 48 == abs(2 * y + 3.3)
    solution = sg.Problem(minimize=cost, subject_to=[curve]).solve()
    # Along the curve the cost falls through both kinks, and on for ever as y falls.
    assert solution.status not in ("optimal", "locally_optimal")


def test_the_optimum_of_a_case_is_followed_across_its_kink():
    x, y = sg.Variable("x", positive=False, lower=-1, upper=3), sg.Variable("y")
    problem = sg.Problem(minimize=sg.exp(-x) + 0.01 * y, subject_to=[y == 2 + abs(x - 1)])
    solution = problem.solve(start={x: -0.5})
    assert solution.objective == pytest.approx(np.exp(-3) + 0.04, rel=1e-7)
