"""Maxima, roots and quotients of sums keep their meaning, and a generalised GP is a GP."""

import pytest

import signomial as sg

x, y, z = sg.variables("x y z")
pytestmark = pytest.mark.filterwarnings("error")


def optimum(problem, statuses=("optimal", "locally_optimal")):
    solution = problem.solve()
    assert solution.status in statuses
    return solution.objective


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"minimize": sg.maximum(x, 4 / x)}, 2),
        ({"minimize": sg.sqrt(x + 4 / x)}, 2),
        ({"minimize": sg.sqrt(sg.maximum(x + 1, 6 / x) + 1) ** 3}, 8),
        ({"maximize": 1 / (x + y), "subject_to": [x * y >= 4]}, 0.25),
        ({"maximize": z, "subject_to": [8 / (x + 1 / x) >= z]}, 4),
        ({"maximize": sg.minimum(x, 9 / x)}, 3),
        ({"maximize": x * sg.sqrt(3 - x)}, 2),
        ({"minimize": (x + 1) * (1 / x + 1)}, 4),
        ({"minimize": (x + 1 / x) ** 500}, 2.0**500),
    ],
)
def test_a_generalised_gp_is_a_gp(options, expected):
    assert optimum(sg.Problem(**options), ["optimal"]) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"minimize": (x - 2) ** 2 + x, "start": {x: 3}}, 1.75),
        ({"minimize": 13.5 / x + sg.sqrt(x - 2) ** 3, "start": {x: 4}}, 5.5),
        ({"minimize": x, "subject_to": [sg.sqrt(x + 1) >= 2]}, 3),
        ({"minimize": x, "subject_to": [sg.sqrt(x + 5) == x - 1]}, 4),
        ({"minimize": sg.maximum(x - 5, 1 - x)}, -2),
        ({"maximize": sg.minimum(x - 5, 1 - x)}, -2),
        ({"minimize": 2 * sg.maximum(x - 2, 0) + 4 / x}, 2),
        ({"minimize": 1 / (1 - x) + 1 / x, "subject_to": [x <= 0.9], "start": {x: 0.3}}, 4),
    ],
)
def test_signomial_uses_keep_their_meaning(options, expected):
    assert optimum(sg.Problem(**options)) == pytest.approx(expected, rel=1e-5)


def test_functions_of_parameters_are_coefficients():
    p, q = sg.Parameter("p", 0.75), sg.Parameter("q", 3)
    cost = x / (1 + p) + (1 - p) ** 0.5 * y + sg.maximum(p, q) * z + (1 - p) / x + p**q / y
    form = sg.Problem(minimize=cost)._compiled.form()
    assert not len(form.node_kinds)
    assert form.coefficients == pytest.approx([1 / 1.75, 0.5, 3, 0.25, 0.75**3])


def test_parameters_inside_a_root_keep_it_a_gp():
    p = sg.Parameter("p", 0.5)
    problem = sg.Problem(minimize=sg.sqrt(x - p * x + 2 / x + 2.5 - p))
    assert optimum(problem, ["optimal"]) == pytest.approx(2)


def test_a_parameter_may_change_sign():
    p = sg.Parameter("p", 1)
    problem = sg.Problem(minimize=p * sg.sqrt(x + 1), subject_to=[x >= 3, x <= 8])
    assert optimum(problem) == pytest.approx(2)
    p.value = -1
    assert optimum(problem) == pytest.approx(-3)


def test_a_sum_that_vanishes_or_turns_negative():
    p = sg.Parameter("p", 0)
    problem = sg.Problem(maximize=z, subject_to=[z <= 1 + sg.sqrt(p * (x + 1)), x <= 3])
    assert optimum(problem) == pytest.approx(1)
    p.value = 1
    assert optimum(problem) == pytest.approx(3)
    p.value = -1
    assert optimum(sg.Problem(minimize=1 / (p * x + p / x))) == pytest.approx(-0.5)
