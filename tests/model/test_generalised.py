"""Maxima, roots and quotients of sums compile exactly, and to a GP where they can."""

import pickle

import numpy as np
import pytest
from flat_forms import is_gp, optimum

import signomial as sg

x, y, z = sg.variables("x y z")


def auxiliary_count(problem):
    return len(problem._compiled.form().lower) - problem._compiled.layout.variables.size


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
    ],
)
def test_a_generalised_gp_is_a_gp(options, expected):
    problem = sg.Problem(**options)
    assert is_gp(problem._compiled.form())
    assert optimum(problem) == pytest.approx(expected, rel=1e-6)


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
    ],
)
def test_signomial_uses_keep_their_meaning(options, expected):
    assert optimum(sg.Problem(**options)) == pytest.approx(expected, rel=1e-5)


def test_a_root_keeps_a_sum_of_mixed_signs_positive():
    form = sg.Problem(minimize=x + sg.sqrt(x - 2))._compiled.form()
    assert form.equality.tolist() == [False, True]


def test_a_repeated_subexpression_has_one_auxiliary():
    limits = [(y + x) ** 1.5 <= 9, sg.maximum(x, y) <= 3, sg.maximum(y, x) ** 2 <= z]
    assert auxiliary_count(sg.Problem(minimize=sg.sqrt(x + y), subject_to=limits)) == 2


def test_a_slice_brings_only_its_own_auxiliaries():
    v = sg.Variable("v", 100)
    nested = sg.sqrt(sg.maximum(v, 1 / v) + 1)
    assert auxiliary_count(sg.Problem(minimize=nested[3:5].sum())) == 4


def test_large_positive_powers_and_products_are_not_multiplied_out():
    v = sg.Variable("v", 300)
    for cost in ((x + y + z + 1) ** 500, (1 + v).prod(), v.sum() ** 2, v.sum() * (1 / v).sum()):
        form = sg.Problem(minimize=cost)._compiled.form()
        assert is_gp(form)
        assert len(form.coefficients) < 2000


def test_functions_of_parameters_need_no_auxiliary():
    p, q = sg.Parameter("p", 0.75), sg.Parameter("q", 3)
    cost = x / (1 + p) + (1 - p) ** 0.5 * y + sg.maximum(p, q) * z + (1 - p) / x
    form = sg.Problem(minimize=cost)._compiled.form()
    assert len(form.lower) == 3
    assert form.coefficients == pytest.approx([1 / 1.75, 0.5, 3, 0.25])


def test_parameters_inside_a_root_keep_it_a_gp():
    p = sg.Parameter("p", 0.5)
    problem = sg.Problem(minimize=sg.sqrt(x - p * x + 2 / x + 2.5 - p))
    assert is_gp(problem._compiled.form())
    assert optimum(problem) == pytest.approx(2)


def test_a_change_of_sign_changes_the_tie():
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
    with pytest.raises(sg.ModelError, match="always negative"):
        problem._compiled.form()
    assert optimum(sg.Problem(minimize=1 / (p * x + p / x))) == pytest.approx(-0.5)


@pytest.mark.parametrize(
    "options",
    [
        {"maximize": sg.maximum(x, y)},
        {"minimize": 1 / sg.maximum(x, y)},
        {"minimize": sg.minimum(x, y)},
        {"subject_to": [sg.maximum(x, y) == 2]},
        {"subject_to": [sg.sqrt(sg.maximum(x, y) + 1) >= 2]},
        {"minimize": sg.sqrt(sg.maximum(x, y) - 1)},
    ],
)
def test_an_extreme_on_the_wrong_side_is_refused(options):
    with pytest.raises(sg.ModelError, match=r"imum\(x, y\), in .*(objective|'c1').* wrong side"):
        sg.Problem(**options)


def test_a_divisor_of_unknown_sign_is_warned_of():
    with pytest.warns(sg.ModelWarning, match=r"divisor \(1 - x\)") as caught:
        problem = sg.Problem(minimize=1 / (1 - x) + 1 / x, start={x: 0.3})
    assert caught[0].filename == __file__
    assert optimum(problem) == pytest.approx(4)


@pytest.mark.filterwarnings("error")
def test_bounds_can_settle_the_sign_of_a_divisor():
    u = sg.Variable("u", upper=0.9, start=0.3)
    assert optimum(sg.Problem(minimize=1 / (1 - u) + 1 / u)) == pytest.approx(4)


def test_deep_nesting_compiles_pickles_and_prints():
    v = sg.Variable("v", 1200, start=1)
    delay = v[0]
    for each in v[1:]:
        delay = sg.maximum(delay, 0.5) + each
    problem = pickle.loads(pickle.dumps(sg.Problem(minimize=delay)))
    assert auxiliary_count(problem) == 1199
    value = problem._compiled.snapshot().evaluate(pickle.loads(pickle.dumps(delay)), np.zeros(1200))
    assert value == pytest.approx(1200)
    assert len(str(problem)) < 200
