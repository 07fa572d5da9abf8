"""Small random models, against trying every choice. The oracle shares nothing with the solver."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import signomial as sg

GAP = 1e-4
seeds = st.integers(0, 2**32 - 1)


def draw_domains(rng, count, *, signed=False):
    """The columns of a model, and every row of values that they can take together."""
    columns, options = [], []
    while len(columns) < count:
        name, kind = f"x{len(columns)}", rng.integers(2 if signed else 3)
        if kind == 0:
            low = int(rng.integers(-3, 1) if signed else rng.integers(1, 4))
            high = low + int(rng.integers(1, 7))
            columns += [sg.Variable(name, integer=True, lower=low, upper=high, positive=not signed)]
            options += [[(value,) for value in range(low, high + 1)]]
        elif kind == 1:
            values = np.exp(rng.uniform(-1, 2, rng.integers(1, 7))).round(2) - 2 * signed
            columns += [sg.Variable(name, choices=values, positive=not signed)]
            options += [[(value,) for value in values]]
        else:
            rows = np.exp(rng.uniform(-1, 2, (rng.integers(1, 8), 2))).round(1)
            part = sg.Catalogue(name, {"a": rows[:, 0], "b": rows[:, 1]})
            columns += [part["a"], part["b"]]
            options += [list(map(tuple, rows))]
    return columns, np.array([sum(each, ()) for each in itertools.product(*options)], float)


def draw_sum(rng, columns, points, powers, *, signed):
    """An expression, and its value at each point."""
    expression, values = 0, 0
    for _ in range(rng.integers(1, 5)):
        term = rng.uniform(0.2, 3) * (rng.choice([1, 1, -1]) if signed else 1)
        value = np.full(len(points), term)
        for at in rng.permutation(len(columns))[: rng.integers(1, 3)]:
            power = float(rng.choice(powers))
            term, value = term * columns[at] ** power, value * points[:, at] ** power
        expression, values = expression + term, values + value
    return expression, values


def draw_limits(rng, columns, points, powers, *, signed):
    limits, is_feasible = [], np.ones(len(points), bool)
    for _ in range(rng.integers(0, 4)):
        expression, values = draw_sum(rng, columns, points, powers, signed=signed)
        limit = np.quantile(values, rng.uniform(0.1, 0.8)) * rng.uniform(0.98, 1.02) + 1e-3
        assume(np.abs(values - limit).min() > 1e-5 * (1 + np.abs(values).max()))
        limits.append(expression <= limit)
        is_feasible &= values <= limit
    return limits, is_feasible


def check(solution, values, is_feasible, sign=1):
    if not is_feasible.any():
        assert solution.status == "infeasible"
        return
    best = (sign * values[is_feasible]).min()
    scale = max(abs(best), 1e-3 * np.abs(values).max(), 1e-3)
    assert solution.status == "optimal"
    assert -1e-6 * scale <= sign * solution.objective - best <= GAP * scale
    assert sign * solution.bound <= best + 1e-9 * scale


@pytest.mark.parametrize("signed", [False, True], ids=["geometric", "signomial"])
@given(seed=seeds)
def test_models_with_only_discrete_variables(signed, seed):
    rng, powers = np.random.default_rng(seed), [-2, -1, -0.5, 0.5, 1, 2]
    columns, points = draw_domains(rng, rng.integers(1, 5))
    objective, values = draw_sum(rng, columns, points, powers, signed=signed)
    limits, is_feasible = draw_limits(rng, columns, points, powers, signed=signed)
    sense, sign = ("maximize", -1) if signed and seed % 2 else ("minimize", 1)
    check(sg.Problem(**{sense: objective}, subject_to=limits).solve(), values, is_feasible, sign)


@pytest.mark.parametrize("signed", [False, True], ids=["geometric", "signomial"])
@given(seed=seeds)
def test_models_with_a_continuous_variable_too(signed, seed):
    """The best t in a t + b / t, with t >= c, is known for each choice."""
    rng, powers, t = np.random.default_rng(seed), [-1, -0.5, 0.5, 1, 2], sg.Variable("t")
    columns, points = draw_domains(rng, rng.integers(1, 4))
    parts = [draw_sum(rng, columns, points, powers, signed=False) for _ in range(3)]
    (a, b, c), (own_a, own_b, own_c) = zip(*parts, strict=True)
    rest, own_rest = draw_sum(rng, columns, points, powers, signed=signed)
    limits, is_feasible = draw_limits(rng, columns, points, powers, signed=signed)
    best = np.maximum(np.sqrt(own_b / own_a), 0.3 * own_c)
    problem = sg.Problem(minimize=a * t + b / t + rest, subject_to=[t >= 0.3 * c, limits])
    check(problem.solve(), own_a * best + own_b / best + own_rest, is_feasible)


@given(seed=seeds)
def test_values_that_may_be_zero_or_negative(seed):
    rng = np.random.default_rng(seed)
    columns, points = draw_domains(rng, rng.integers(1, 4), signed=True)
    objective, values = draw_sum(rng, columns, points, [1, 1, 2, 3], signed=True)
    limits, is_feasible = draw_limits(rng, columns, points, [1, 1, 2], signed=True)
    check(sg.Problem(minimize=objective, subject_to=limits).solve(), values, is_feasible)


@given(seed=seeds)
def test_functions_and_cases_of_discrete_variables(seed):
    rng, powers = np.random.default_rng(seed), [-1, 0.5, 1]
    columns, points = draw_domains(rng, rng.integers(1, 3))
    parts = [draw_sum(rng, columns, points, powers, signed=False) for _ in range(3)]
    shapes = [
        lambda a, b, c: np.minimum(a, b) + c,
        lambda a, b, c: c - np.maximum(a, b),
        lambda a, b, c: c - abs(a - b),
        lambda a, b, c: np.log(a) * b + np.exp(-c),
        lambda a, b, c: (a - b) ** 2 + np.maximum(c - 2, 0),
    ]
    objective, values = (shapes[seed % len(shapes)](*each) for each in zip(*parts, strict=True))
    limits, is_feasible = draw_limits(rng, columns, points, powers, signed=False)
    check(sg.Problem(minimize=objective, subject_to=limits).solve(), values, is_feasible)


def test_the_answer_does_not_depend_on_the_threads():
    rng = np.random.default_rng(1)
    n = sg.Variable("n", 12, integer=True, upper=30)
    delay = (rng.uniform(1, 9, 11) * n[1:] / n[:-1]).sum() + 40 / n[-1]
    problem = sg.Problem(minimize=delay, subject_to=[(rng.uniform(1, 3, 12) * n).sum() <= 90])
    one, two = (problem.solve(threads=threads) for threads in (1, 2))
    assert (one.status, one.x, one.bound) == ("optimal", two.x, two.bound)
