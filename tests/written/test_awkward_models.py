"""Small models with a pole, a flat saddle, a pinned variable or a value beyond doubles."""

import math

import numpy as np
import pytest

import signomial as sg

SOLVED = "optimal", "locally_optimal"


def real(name, shape=(), **bounds):
    return sg.Variable(name, shape, positive=False, **bounds)


def assert_solved(solution, value, statuses=SOLVED):
    assert solution.status in statuses
    assert solution.objective == pytest.approx(value, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    "cost", [lambda x: 1 / (x - 2), lambda x: -1 / (x - 2) ** 2, lambda x: sg.log(x) + x]
)
def test_a_pole_is_no_optimum(cost):
    assert sg.Problem(minimize=cost(sg.Variable("x"))).solve().status == "unbounded"


def test_a_divisor_may_be_negative():
    x = sg.Variable("x")
    assert_solved(sg.Problem(minimize=x, subject_to=[1 / (x - 5) <= -1]).solve(), 4)


def test_a_divisor_makes_a_claim_local_unless_a_constraint_keeps_it_positive():
    x = sg.Variable("x")
    cost, least = 1 / (x - 30) + 0.1 * x, 3 + 2 * math.sqrt(0.1)
    assert_solved(sg.Problem(minimize=cost).solve(), least, ["locally_optimal"])
    assert_solved(sg.Problem(minimize=cost, subject_to=[x >= 31]).solve(), least, ["optimal"])


def test_a_point_that_is_least_on_every_line_but_not_on_a_curve_is_left():
    q, r = real("q"), real("r")
    valley = sg.Problem(minimize=(r - q**2) * (r - 3 * q**2), subject_to=[q <= 1, q >= -1])
    assert_solved(valley.solve(start={q: 0, r: 0}), -1)


def test_a_constraint_that_pins_a_variable_to_its_bound():
    flow = real("flow", 3, lower=0)
    limits = [flow <= np.array([40, 30, 0]), flow.sum() >= 60]
    solution = sg.Problem(minimize=np.array([1, 2, 1.5]) @ flow, subject_to=limits).solve()
    assert_solved(solution, 80, ["optimal"])


def test_a_variable_that_is_fixed_at_zero():
    a, b, c = real("a", lower=0), real("b", lower=0), real("c", lower=0, upper=0)
    assert_solved(sg.Problem(minimize=a + b + 3 * c, subject_to=[a * b >= 4]).solve(), 4)


def test_a_guard_in_a_logarithm_does_not_set_the_scale():
    p = real("p", 12, lower=0)
    entropy = (p * sg.log(sg.maximum(p, 1e-100))).sum()
    assert_solved(sg.Problem(minimize=entropy, subject_to=[p.sum() == 1]).solve(), -math.log(12))


def test_a_norm_whose_sum_is_beyond_doubles():
    x = sg.Variable("x")
    solution = sg.Problem(minimize=((10 * x) ** 1000 + (10 / x) ** 1000) ** 0.001).solve()
    assert_solved(solution, 10 * 2**0.001, ["optimal"])


def test_overflow_meets_no_constraint():
    rate = sg.Variable("rate")
    growth = (1 + rate) ** 360
    loan = sg.Problem(maximize=rate, subject_to=[4460 * rate * growth / (growth - 1) <= 11])
    assert loan.solve().status == "locally_infeasible"


def test_a_limit_of_a_variable_that_may_be_zero():
    x = real("x", lower=0)
    solution = sg.Problem(minimize=1 + 1 / x, subject_to=[x >= 1]).solve()
    assert solution.status == "unattained"
    assert solution.objective == pytest.approx(1)


def test_a_schedule_that_can_slide_attains_its_optimum():
    a, b, c = sg.variables("a b c")
    order = [b >= a + 2, c >= b + 19, c >= a + 2, c - a <= 21]
    assert_solved(sg.Problem(minimize=c - a, subject_to=order).solve(), 21)


def test_a_tie_in_a_maximum_with_room_moves_nothing():
    x, y, t = sg.variables("x y t")
    c = sg.Parameter("c", 2)
    limits = [x * y >= 2, t >= 3, sg.maximum(x, c / x) <= t]
    solution = sg.Problem(minimize=x + y + t, subject_to=limits).solve()
    assert solution.derivative(c, of=x) == pytest.approx(0, abs=1e-5)


def test_a_flat_direction_of_a_square_is_named():
    solution = sg.Problem(minimize=(real("q") + real("r") - 1) ** 2).solve()
    assert solution.diagnosis.undetermined == ("q", "r")


def test_a_variable_that_runs_off_alone_is_unbounded_though_it_pulls_on_an_equality():
    p, q, x = real("p"), real("q"), sg.Variable("x")
    cost = abs(0.62 * q - 3.11) - (3.61 * p + 8.55) * (0.56 * x - 2.53)
    solution = sg.Problem(minimize=cost, subject_to=[sg.exp(0.042 * p - 0.146) == 0.847]).solve()
    assert solution.status == "unbounded"
    assert solution.diagnosis.missing_bounds == {"x": "upper"}


def test_linear_rows_that_contradict_are_infeasible_whatever_the_objective():
    x, y = sg.variables("x y")
    solution = sg.Problem(minimize=1 / x, subject_to=[y >= x + 10, y <= x + 5]).solve()
    assert solution.status == "infeasible"


def test_a_typed_out_inflection_is_passed_beside_terms_that_cancel():
    x = sg.Variable("x", 4, lower=[1.5, 2.5, 1.5, 3.5], upper=[4, 5, 4, 6])
    powers = zip(x, [3, 4, 3, 5], [3, 5, 4, 4], strict=True)
    terms = (math.comb(n, k) * (-c) ** (n - k) * v**k for v, c, n in powers for k in range(n + 1))
    solution = sg.Problem(minimize=sum(terms)).solve()
    assert solution.objective == pytest.approx(-(1.5**3) - 1.5**5, rel=1e-6)
