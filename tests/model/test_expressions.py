"""Expressions agree with NumPy on the same numbers."""

import copy
import pickle

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from written_forms import assert_is_well_formed, evaluate, row_values

import signomial as sg

quick = settings(max_examples=150, deadline=None, derandomize=True, database=None)
rng = np.random.default_rng(0)
VALUES = {
    "s": 1.3,
    "t": 0.6,
    "v": rng.uniform(0.5, 2, 3),
    "m": rng.uniform(0.5, 2, (2, 3)),
    "p": 1.7,
    "q": rng.uniform(0.5, 2, 3),
    "n": -0.8,
    "r": -0.7,
    "w": np.array([-1.5, 0.0, 0.4]),
}
SYMBOLS = {
    name: sg.Parameter(name, value)
    if name in "pqn"
    else sg.Variable(name, np.shape(value), positive=name not in "rw")
    for name, value in VALUES.items()
}
POINT = {SYMBOLS[name]: VALUES[name] for name in "stvmrw"}
CONSTANTS = {"np": np, "c": np.array([2.0, 0.5, 1.0]), "z": np.array([0.0, -1.0, 3.0])}


def formulas(leaves, patterns):
    def extend(inner):
        return st.builds(str.format, st.sampled_from(patterns), inner, inner)

    return st.recursive(leaves, extend, max_leaves=6)


positive = formulas(
    st.sampled_from(["s", "t", "v", "m", "p", "q", "c", "2.5", "v[1]", "m[1]", "m[:, :1]"]),
    [
        *("({} + {})", "({} * {})", "({} / {})", "({} + {})**2", "({} + {})**-1.5"),
        *("np.maximum({}, {})", "np.minimum({}, {})", "np.sqrt({} + {})", "({})**c"),
        *("np.sum({})", "np.prod({})**0.25", "np.max({})", "({})**3"),
    ],
)
signed = formulas(
    positive | st.sampled_from(["n", "z", "0", "-1", "r", "w", "w[0]"]),
    [
        *("({} + {})", "({} - {})", "({} * {})", "({} - {})**2", "(-{})"),
        *("np.maximum({}, {})", "np.minimum({}, {})", "np.sqrt(1 + ({})**2)"),
        *("abs({})", "np.log(2 + abs({}))", "np.exp(np.minimum({}, 2))", "2**np.minimum({}, 3)"),
        *("(({})**2)**1.5", "({} / (-1 - ({})**2))", "({})**3", "np.prod({})", "np.sum({})"),
        *("({} / r)", "np.maximum({}, 0)**1.5"),
    ],
)


def both(formula):
    return eval(formula, CONSTANTS | SYMBOLS), eval(formula, CONSTANTS | VALUES)


def check(expression, expected):
    assert np.shape(expression) == np.shape(expected)
    np.testing.assert_allclose(evaluate(expression, POINT), expected, rtol=1e-8, atol=1e-8)


@quick
@given(signed)
def test_any_formula_has_the_value_numpy_gives(formula):
    expression, expected = both(formula)
    check(expression, expected)
    check(pickle.loads(pickle.dumps(expression)), expected)


@quick
@given(signed, signed, st.sampled_from(["<=", ">=", "=="]))
def test_compiled_rows_have_those_values_through_files_too(folder, left, right, sense):
    (a, a_value), (b, b_value) = both(f"{left} + 0 * s"), both(right)
    problem = sg.Problem(subject_to=[eval(f"a {sense} b", {"a": a, "b": b})])
    expected = np.ravel(a_value - b_value) * (-1 if sense == ">=" else 1)
    copies = [problem]
    for name in ("rows.sgp", "rows.json"):
        problem.save(folder / name)
        copies.append(sg.load(folder / name))
    for each in copies:
        form = each._compiled.form()
        assert_is_well_formed(form)
        x = np.concatenate([np.ravel(VALUES[name]) for name in each.variables])
        np.testing.assert_allclose(row_values(form, x)[1:], expected, rtol=1e-8, atol=1e-8)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("rows")


@quick
@given(hnp.basic_indices((2, 3), allow_newaxis=True) | hnp.integer_array_indices((2, 3)))
def test_indexing(key):
    for formula in ("m", "m * v + s"):
        expression, expected = both(formula)
        check(expression[key], expected[key])


@pytest.mark.parametrize(
    "formula",
    [
        *("m.T", "m.reshape(3, 2)", "m.reshape((-1,))", "m.ravel()", "m[np.array([True, False])]"),
        *("m.sum(0)", "m.sum(axis=-1, keepdims=True)", "m.sum((0, 1))", "m.mean(1)", "m[:0].sum()"),
        *("(m + s).prod(1)", "m.prod(0)", "m[:0].prod(0)", "m.max(0)", "(m - v).min(1)"),
        *("m @ v", "m @ c", "z @ m.T", "v @ v", "m.T @ m", "v @ m.T", "[[1, 2], [0, 3]] @ m"),
        *("np.ones((4, 2, 2)) @ m", "m @ np.ones((3, 0))", "m[:, :0] @ np.ones((0, 2))"),
        *("np.stack([v, c, q], 1)", "np.concatenate([v, [1], v])", "np.vstack([m, v])"),
        *("np.hstack([s, v, 2])", "np.append(v, s)", "np.cumsum(m, 0)", "np.cumsum(m)"),
        *("np.diff(m)", "np.outer(v, z)", "np.diag(v)", "np.triu(m)", "np.trace(m)"),
        *("np.roll(v, 1)", "np.where(z > 0, v, s)", "np.dot(m, v)", "np.hypot(s, v)"),
        *("np.array([s, t]) @ m", "v * [s, t, 2]", "sum(m)", "sum(v)", "(v + 1)**z", "v**z"),
        *("np.float32(2) * v", "np.int64(3) - v", "2 / v", "(n**2)**0.5", "(-n * s)**0.5"),
        *("(n * n * p * v)**0.5", "1 / (-s - t)", "1 / (n * s + n * t)", "(s - 2)**5", "v**0"),
        *("(s + 1 + n)**0.5", "np.maximum(n, -p)", "np.minimum(s - 3, 0)", "v[:0] + s"),
        *("np.sqrt(v[:0] + s)", "np.maximum(v[:0], s)", "(v[:0] + 1)**c[:0]", "s**np.int64(2)"),
        *("np.exp(w)", "np.log(v)", "np.log2(v)", "np.log10(v + p)", "np.abs(w)", "np.fabs(n)"),
        *("np.expm1(w)", "np.log1p(v)", "np.exp2(w)", "np.cbrt(w)", "v**w", "c**r", "p**n"),
        *("np.exp(z * v)", "np.log(np.stack([s, 2]))", "abs(np.stack([-s, -2, r, 0]))"),
        *("np.prod(z * v)", "np.prod(m * z, 0)", "np.cumsum(np.tile(m, 50), 1)", "np.exp(v[:0])"),
    ],
)
def test_array_operation(formula):
    check(*both(formula))


@pytest.mark.parametrize("kind", ["csr_matrix", "csc_array", "coo_array", "dia_matrix"])
def test_sparse_matrices_on_either_side(kind):
    dense = np.array([[1.0, 0, -2], [0, 0, 0], [0, 3, 0], [4, 0, 0]])
    matrix, m, v = getattr(scipy.sparse, kind)(dense), SYMBOLS["m"], SYMBOLS["v"]
    check(matrix @ v, dense @ VALUES["v"])
    check(matrix @ (m.T + 1), dense @ (VALUES["m"].T + 1))
    check(v @ matrix.T, VALUES["v"] @ dense.T)
    check(m @ matrix.T, VALUES["m"] @ dense.T)


def test_functions_take_lists_and_generators():
    s, t, v = (SYMBOLS[name] for name in "stv")
    check(sg.sum(each**2 for each in v), (VALUES["v"] ** 2).sum())
    check(sg.prod([s, t + 1, 2]), 1.3 * 1.6 * 2)
    check(sg.maximum([s, t, 1]), 1.3)
    check(sg.minimum(s, t, v), np.minimum(0.6, VALUES["v"]))
    check(sg.concatenate([s, v]), np.append(1.3, VALUES["v"]))
    check(sg.stack([s, 2]), [1.3, 2])
    check(sg.sum([]), 0)


def test_long_python_sums_in_either_order():
    x = sg.Variable("x", 10_000)
    backwards = 0
    for each in x:
        backwards = 2 * each + backwards
    point = {x: np.full(10_000, 0.5)}
    assert evaluate(sum(x) + x.sum(), point) == pytest.approx(10_000)
    assert evaluate(copy.deepcopy(backwards), point) == pytest.approx(10_000)


def test_a_recurrence_does_not_double_its_terms():
    a, b = SYMBOLS["s"], SYMBOLS["t"]
    a_value, b_value = 1.3, 0.6
    for _ in range(200):
        a, b, a_value, b_value = b, a + b, b_value, a_value + b_value
    check(b, b_value)


def test_evaluation_does_not_overflow_on_the_way():
    x, y = sg.variables("x y")
    value = evaluate((x**3 + y**3) ** 0.5 / sg.maximum(x, y) ** 1.5, {x: 1e200, y: 1e200})
    assert value == pytest.approx(2**0.5)


def test_text():
    s, t, v, p = (SYMBOLS[name] for name in "stvp")
    assert str(2 * s * p / t**0.5 - 1) == "2*p*s/t**0.5 - 1"
    assert str(sg.maximum(s, t) / (s + t)) == "maximum(s, t)/(s + t)"
    assert str(sg.exp(-s) * abs(t - 1) / sg.log(s + t) ** 2) == "exp(-s)*abs(t - 1)/log(s + t)**2"
    assert repr(v[:2] <= p) == "<Constraint [v[0] <= p, v[1] <= p]>"
    assert repr(SYMBOLS["m"]) == "Variable('m', shape=(2, 3))"
    assert repr(p) == "Parameter('p', 1.7)"
    big = sg.Variable("big", 100_000)
    assert str(big.sum()).endswith("big[7] + ... (100,000 terms)")
    assert str(2 * big) == "[2*big[0], 2*big[1], ..., 2*big[99999]]"
