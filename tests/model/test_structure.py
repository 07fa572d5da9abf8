"""What becomes a node: expressions keep their structure, their domain and their size."""

import math
import pickle

import numpy as np
import pytest
from written_forms import (
    ABS,
    BASE,
    EXP,
    LOG,
    MAXIMUM,
    MINIMUM,
    SUM,
    column_values,
    evaluate,
    form_of,
    row_values,
)

import signomial as sg
from signomial._compile.expansion import expanded_weights

x, y, z = sg.variables("x y z")
q, r = sg.variables("q r", positive=False)
p = sg.Parameter("p", 0.75)
SCALARS = {"sg": sg, "np": np, "x": x, "y": y, "z": z, "q": q, "r": r, "p": p}
# Arrays take another path through the algebra than scalars do.
ARRAYS = SCALARS | {name: SCALARS[name].reshape(1) for name in "xyzqrp"}
both_ways = pytest.mark.parametrize("names", [SCALARS, ARRAYS], ids=["scalar", "array"])


@both_ways
@pytest.mark.parametrize(
    ("formula", "kinds", "terms"),
    [
        ("2 * x * (y + z)", [], 2),
        ("(1 - p) * (x + y) / (1 + p)", [], 2),
        ("sg.exp(p) * x + sg.log(p) * y + abs(p - 1) * z + 2**p", [], 4),
        ("abs(x + y) + abs(-z)", [], 3),
        ("q * q / x", [], 1),
        ("(x + y) * (x - z)", [SUM, SUM], 5),
        ("(x - 1) * (x - 2) * (x - 3)", [SUM, SUM, SUM], 7),
        ("(x - 300)**500", [SUM], 3),
        ("1 / (x - y)", [SUM], 3),
        ("1 / (1 / q)", [SUM], 2),
        ("q * (q - 1)", [SUM], 3),
        ("sg.sqrt(x + y) + (x + y)**2", [SUM], 4),
        ("sg.sqrt(x - y)**2", [BASE], 3),
        ("sg.sqrt(x + p)", [BASE], 3),
        ("sg.sqrt(q)", [BASE], 2),
        ("sg.sqrt(q * r)", [BASE], 2),
        ("sg.sqrt((x - y)**2)", [SUM, BASE], 4),
        ("abs(q)**1.5", [ABS], 2),
        ("sg.maximum(x - 2, 2 - x)**2", [MAXIMUM], 5),
        ("sg.maximum(x - 5, 0)**1.5", [MAXIMUM, BASE], 4),
        ("-sg.sqrt(sg.minimum(x, y))", [MINIMUM], 3),
        ("sg.exp(q)**0.5", [EXP], 2),
        ("x**y", [LOG, EXP], 3),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_nodes_of_a_formula(formula, kinds, terms, names):
    form = form_of(eval(formula, dict(names)))
    assert (form.node_kinds.tolist(), len(form.coefficients)) == (kinds, terms)


@both_ways
@pytest.mark.parametrize(
    ("formula", "outside"),
    [
        ("q / q", 0),
        ("q**2 / q", 0),
        ("sg.prod([q, x, 1 / q])", 0),
        ("(q - 1) / (q - 1)", 1),
        ("sg.sqrt(q)**2", -1),
        ("sg.sqrt(q) / sg.sqrt(q)", -1),
        ("sg.sqrt(q) * sg.sqrt(q)", -1),
        ("sg.exp(sg.log(q))", -1),
        ("(q**3)**(1 / 3)", -1),
    ],
)
def test_the_domain_is_kept(formula, outside, names):
    expression = eval(formula, dict(names))
    assert not np.isfinite(evaluate(expression, {q: outside, x: 1})).any()
    assert np.isfinite(evaluate(expression, {q: 2, x: 1})).all()


def test_roots_of_signed_quantities():
    point = {q: -2, r: -8}
    assert evaluate((q**2) ** 0.5, point) == pytest.approx(2)
    assert evaluate(sg.sqrt(q * r), point) == pytest.approx(4)
    assert evaluate(sg.sqrt(-r / 2), point) == pytest.approx(2)
    assert evaluate(sg.stack([q, r]) ** 2 @ [1, 0] + np.cbrt(r), point) == pytest.approx(2)
    assert evaluate((sg.stack([q, r]) ** 2) ** [0.5, 1.5], point) == pytest.approx([2, 512])


def test_a_real_variable():
    w = sg.Variable("w", 2, positive=False, lower=[-5, -np.inf], upper=0, start=[0, -1])
    form = form_of(w.sum() + x + q)
    assert (w.positive, x.positive, q.lower) == (False, True, -np.inf)
    assert form.real.tolist() == [False, True, True, True]
    assert form.lower.tolist() == [0, -np.inf, -5, -np.inf]
    assert sg.Problem(minimize=q + x, start={q: -3})._compiled.layout.start[1] == -3
    assert str(sg.Problem(minimize=w.sum())).endswith("-5 <= w[0] <= 0\n  w[1] <= 0")
    assert repr(q) == "Variable('q', positive=False)"


def test_a_slice_brings_only_its_own_nodes():
    v = sg.Variable("v", 100)
    assert len(form_of(sg.sqrt(sg.maximum(v, 1 / v) + 1)[3:5].sum()).node_kinds) == 4


def test_a_sum_that_is_only_added_to_stays_flat():
    m = sg.Variable("m", (30, 30))
    form = form_of(sum(sum(row) for row in m) + m.sum())
    assert (len(form.node_kinds), len(form.coefficients)) == (0, 1800)


def test_a_long_sum_is_not_copied():
    v = sg.Variable("v", 1000)
    for cost in (((v - v.mean()) ** 2).sum(), (v / v.sum()).sum(), np.cumsum(v).max()):
        assert len(form_of(cost).coefficients) < 50 * v.size
    values = np.linspace(1, 2, 1000)
    np.testing.assert_allclose(evaluate(np.cumsum(v), {v: values}), values.cumsum())


def epidemic(u):
    exposed, ill, silent, total = 100.0, 5.0, 5.0, 0.0
    for each in u:
        exposed, ill, silent = (
            0.74 * exposed + 0.1 * each * (ill + 1.4 * silent),
            0.2 * exposed + 0.8 * ill,
            0.06 * exposed + 0.88 * silent,
        )
        total = total + ill
    return total


def oscillator(u):
    state, cost = np.array([1.0, 0.0]), 0.0
    for each in u:
        state = np.array([[0.9, 0.1], [-0.1, 0.9]]) @ state + each * np.array([0, 0.1])
        cost = cost + (state**2).sum()
    return cost


def logistic(u):
    size = 0.1
    for each in u:
        size = size + 0.01 * each * size * (1 - size)
    return size


def discounted(u):
    factor, worth = 1.0, 0.0
    for each in u:
        factor = factor * 0.1 * each / (1 + each)
        worth += factor
    return worth


def inventory(u):
    levels = [0.0]
    for each in u:
        levels.append(levels[-1] + each - 0.5)
    return sum(3 * level for level in reversed(levels))


def fibonacci(u):
    a, b = u[0], u[1]
    for _ in u:
        a, b = b, a + b
    return b


def critical_path(u):
    delay = u[0]
    for each in u[1:]:
        delay = np.maximum(delay, 0.5) + each
    return delay


@pytest.mark.slow
@pytest.mark.parametrize(
    "recurrence", [epidemic, oscillator, logistic, discounted, inventory, fibonacci, critical_path]
)
def test_a_recurrence_costs_what_its_steps_cost(recurrence, tmp_path):
    u, values = sg.Variable("u", 1000), np.linspace(0.2, 0.9, 1000)
    cost = recurrence(u)
    problem = sg.Problem(minimize=cost)
    size = len(problem._compiled.form().columns)
    assert size < 4.5 * len(form_of(recurrence(u[:250])).columns)
    assert len(str(problem)) < 5000
    problem.save(tmp_path / "steps.json")
    copies = [sg.load(tmp_path / "steps.json"), pickle.loads(pickle.dumps(problem))]
    copies.append(sg.Problem(minimize=pickle.loads(pickle.dumps(cost))))
    for each in copies:
        assert len(each._compiled.form().columns) < 1.5 * size
        found = each._compiled.instance().evaluate(each.objective, values)
        assert found == pytest.approx(recurrence(values), rel=1e-10)


@pytest.mark.parametrize("product", [sg.prod, math.prod])
@pytest.mark.parametrize("gain", [1e-10, 1e10, sg.Parameter("gain", 1e-10)])
def test_a_long_product_neither_underflows_nor_overflows(product, gain):
    v, size = sg.Variable("v", 100), getattr(gain, "value", gain)
    gains = sg.Parameter("g", np.full(100, size)) if isinstance(gain, sg.Parameter) else gain
    form = form_of(product(gains * v))
    assert row_values(form, np.full(100, 2 / size))[0] == pytest.approx(2.0**100)


def test_a_coefficient_is_never_taken_out_of_range():
    assert evaluate((1e-10 * x) ** 40, {x: 2e10}) == pytest.approx(2.0**40)
    assert evaluate(x * 1e200 * 1e200, {x: 1e-300}) == pytest.approx(1e100)
    assert evaluate((1e-200 * x) * (1e-200 * y), {x: 1e200, y: 3e200}) == pytest.approx(3)


@pytest.mark.parametrize(
    ("left", "right", "terms"),
    [
        ((x + y) ** 2, 4, [4, 12, 9, -4]),
        ((z + 1) * (x + y), 2 * z, [10, 15, 2, 3, -10]),
        ((x - 1) ** 2 / (y + z), (x + p) * (y + 1), [0.5, -0.5, 0.125, -6, -2, -2.25, -0.75]),
        (sg.sqrt(x + 2) + y, z, [2, 3, -5]),
        ((x + y + z + 1) ** 20, 1, [11.0**20, -1]),
    ],
)
def test_weights_are_those_of_the_terms_multiplied_out(left, right, terms):
    instance = sg.Problem(minimize=x + y + z, subject_to=[left <= right])._compiled.instance()
    form = instance.form
    values = np.array(column_values(form, [2.0, 3.0, 5.0]))
    powers = values[form.columns] ** form.exponents
    products = [each.prod() for each in np.split(powers, form.term_starts[1:-1])]
    weights = 0.5 * form.coefficients * products
    assert expanded_weights(instance, 1, weights, values) == pytest.approx(0.5 * np.array(terms))
