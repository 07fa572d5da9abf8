"""Coefficients follow the parameters, one point or many at a time, with exact derivatives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import signomial as sg

x, y = sg.variables("x y")


def test_the_form_is_kept_until_one_of_its_parameters_changes():
    p, other = sg.Parameter("p", 2), sg.Parameter("other", 1)
    compiled = sg.Problem(minimize=p * x + sg.sqrt(y + 1 / x))._compiled
    before, instance = compiled.form(), compiled.instance()
    other.value = 5
    assert compiled.form() is before
    for value in (3, 0, -1):
        p.value = value
        assert compiled.form().columns is before.columns
        assert compiled.form().coefficients[0] == value
    assert before.coefficients[0] == 2
    assert instance.evaluate(p * other, np.ones(2)) == 10


def test_a_batch_goes_on_past_a_point_that_is_undefined():
    p = sg.Parameter("p", 1)
    compiled = sg.Problem(minimize=sg.sqrt(x + p * y) + x / (p - 3))._compiled
    values = np.array([[1.0], [-1.0], [3.0], [0.0]])
    batch = compiled.batch(values)
    assert p.value == 1
    assert (batch.points.tolist(), list(batch.refused)) == ([0, 1, 3], [2])
    assert "the objective is undefined at p = 3" in batch.refused[2]
    for point, coefficients in zip(batch.points, batch.coefficients, strict=True):
        form = compiled.at(values[point]).form
        assert form.columns is batch.form.columns
        assert form.coefficients.tolist() == coefficients.tolist()


def test_evaluation_over_points_and_values():
    p = sg.Parameter("p", [1, 1])
    compiled = sg.Problem(minimize=p.sum() * x)._compiled
    values, point = np.array([[1.0, 5], [-2, 0]]), np.array([[2.0], [3.0]])
    result = compiled.evaluate(sg.maximum(p, x) * x, point, values)
    np.testing.assert_allclose(result, [[4, 10], [9, 9]])
    assert compiled.values_with({"p[1]": 7}).tolist() == [1, 7]


def test_an_array_value_cannot_change_behind_the_problems_back():
    data = np.array([1.0, 2.0])
    p = sg.Parameter("p", data)
    data[0] = 9
    with pytest.raises(ValueError, match="read-only"):
        p.value[1] = 9
    assert p.value.tolist() == [1, 2]


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32 - 1))
def test_derivatives_match_finite_differences(seed):
    rng = np.random.default_rng(seed)
    p, q = sg.Parameter("p", rng.uniform(0.1, 0.9)), sg.Parameter("q", rng.uniform(-3, 3, 3))
    cost = x / (1 + p) + (1 - p) ** 0.5 * y + sg.maximum(p, q[0] * q[1]) * x * y + q @ [x, y, 1]
    cost += sg.exp(p * q[0]) / x + sg.log(2 + p + abs(q[1] - p)) / y + p ** q[2] * x**2
    limit = sg.sqrt(p * x + (q**2).sum() ** 1.5 * y) >= sg.minimum(q, 1 / (2 - p)) * p**2
    instance = sg.Problem(minimize=cost, subject_to=[limit])._compiled.instance()
    weights, step = rng.normal(size=len(instance.form.coefficients)), 1e-6
    p.value = 0.5  # an instance does not follow
    for position, scale in enumerate(np.exp(step * np.eye(4))):
        above = instance.compiled.at(instance.values * scale).form.coefficients
        below = instance.compiled.at(instance.values / scale).form.coefficients
        slopes = np.log(above / below) / (2 * step)
        np.testing.assert_allclose(instance.push_forward(position), slopes, atol=1e-6)
        assert instance.pull_back(weights)[position] == pytest.approx(weights @ slopes, abs=1e-6)


def test_derivatives_where_something_is_zero():
    p, q, r = sg.Parameter("p", 1), sg.Parameter("q", 0), sg.Parameter("r", 1)
    cost = (1 - p) * x + q * y + (2 + (1 - r) * 3) / y
    instance = sg.Problem(minimize=cost)._compiled.instance()
    weights = np.array([0.0, 0.0, 1.0])
    np.testing.assert_allclose(instance.pull_back(weights), [np.nan, 0, -1.5])
    np.testing.assert_allclose(instance.pull_back(weights, np.array([4.0, 5, 0])), [-4, 0, -1.5])
    assert instance.push_forward(0, log=False).tolist() == [-1, 0, 0]
