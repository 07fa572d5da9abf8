"""The layout of a compiled problem, its names, and the direct constructor."""

import gc
import pickle

import numpy as np
import pytest
from written_forms import row_values

import signomial as sg
from signomial._compile.compiled import Compiled
from signomial._compile.model import model_of_arrays


def test_rows_keep_both_sides_as_written():
    h, w = sg.variables("h w")
    wall = sg.Parameter("wall", 200)
    limits = {"walls": 2 * h * w + h <= wall, "low": w + 1 >= h + 3, "same": h == w}
    compiled = sg.Problem(maximize=h * w, subject_to=limits)._compiled
    form, layout = compiled.form(), compiled.layout
    assert form.maximize
    assert form.row_starts.tolist() == [0, 1, 4, 8, 10]
    assert form.coefficients.tolist() == [1, 2, 1, -200, -1, -1, 1, 3, 1, -1]
    assert np.flatnonzero(layout.on_right).tolist() == [3, 6, 7, 9]
    assert form.equality.tolist() == [False, False, False, True]
    assert [layout.sense(row) for row in (1, 2, 3)] == ["<=", ">=", "=="]


def test_a_number_is_always_the_right_side():
    x = sg.Variable("x")
    assert {str(number <= x) for number in (2, np.float64(2), np.array(2.0))} == {"x >= 2"}


def test_names_and_lookups():
    x, m = sg.Variable("x", lower=1), sg.Variable("m", (2, 2), upper=[3, 4])
    cap = m <= x
    listed = [x <= 9, {"cap": cap, "c1": [x >= 2, [m[0] >= 1]], "wing": {"span": x <= 8}}]
    problem = sg.Problem(minimize=x, subject_to=listed)
    layout = problem._compiled.layout
    assert list(problem.constraints) == ["c1_", "cap", "c1[0]", "c1[1][0]", "wing.span"]
    assert layout.variables.element_names == ["x", "m[0,0]", "m[0,1]", "m[1,0]", "m[1,1]"]
    assert layout.rows(cap).tolist() == layout.rows("cap").tolist() == [[2, 3], [4, 5]]
    assert layout.rows("cap[1, 0]") == 4
    assert layout.rows("c1").tolist() == [6, 7, 8]
    assert layout.columns(m[:, 1]).tolist() == [2, 4]
    assert problem._compiled.row_name(3) == "cap[0,1]"
    assert problem._compiled.form().lower.tolist() == [1, 0, 0, 0, 0]
    assert problem._compiled.form().upper.tolist() == [np.inf, 3, 4, 3, 4]
    with pytest.raises(sg.ModelError, match="did you mean 'cap'"):
        layout.rows("caps")


def test_starts():
    x, v = sg.Variable("x", start=2), sg.Variable("v", 3)
    cost = sg.sqrt(x + v[0]) + sg.sqrt(x + v[1])
    instance = sg.Problem(minimize=cost, start={v[0]: 7})._compiled.instance()
    np.testing.assert_allclose(instance.start(), [2, 7, np.nan, np.nan])
    np.testing.assert_allclose(instance.start({"v": 1, "v[1]": 4, x: 3}), [3, 1, 4, 1])
    with pytest.warns(sg.ModelWarning, match="did you mean 'x'"):
        assert instance.start({"X": 5})[0] == 2
    with pytest.raises(sg.ModelError, match=r"start of 'v\[2\]' is -1"):
        instance.start({v: [1, 1, -1]})


def test_a_feasibility_problem_has_an_empty_objective():
    problem = sg.Problem(subject_to=sg.Variable("x") >= 1)
    assert (problem.objective, problem.sense) == (None, None)
    assert problem._compiled.form().row_starts.tolist() == [0, 0, 2]


def test_a_pickled_problem_knows_the_originals_by_name():
    v, p = sg.Variable("v", 2), sg.Parameter("p", 2)
    limit = sg.maximum(v[0], v[1]) / (1 + p) <= 1
    problem = sg.Problem(minimize=p / v.prod(), subject_to=[limit], name="box")
    copied = pickle.loads(pickle.dumps(problem))
    compiled = copied._compiled
    assert str(copied) == str(problem)
    assert compiled.layout.rows(limit) == 1
    assert compiled.column_name(2) == "maximum(v[0], v[1])"
    copied.parameters["p"].value = 3
    assert (p.value, compiled.form().coefficients[0]) == (2, 3)
    assert compiled.instance().evaluate(p * v, np.array([2.0, 5.0])) == pytest.approx([6, 15])
    again = sg.Problem(minimize=copied.objective, subject_to=copied.constraints)
    assert again._compiled.form().coefficients.tolist() == compiled.form().coefficients.tolist()


def test_an_expression_keeps_its_symbols_alive():
    cost = sg.sqrt(sg.Variable("v", 100) + sg.Parameter("p", 1))[:2].sum() * sg.Variable("x")
    gc.collect()
    assert repr(sg.Problem(minimize=cost)) == "<Problem: minimize, 101 variables, 1 parameter>"


def test_a_problem_from_arrays():
    price = sg.Parameter("unit price", 3)
    model = model_of_arrays(
        variables=["a b", "x[0]", "unused"],
        constraints=[None, "tie"],
        senses=[">=", "=="],
        coefficients=[4, 2, 1, 1, 5],
        rows=[1, 0, 1, 2, 2],
        on_right=[True, False, False, False, True],
        powers=([1, 2, 2, 2, 3, 1], [0, 1, 0, 1, 1, 3], [1, 1, -1, 1, 0.5, 2]),
        lower=[0.5, 0, 0],
        parameters=[price],
    )
    problem = sg.Problem._from_compiled(Compiled(model))
    assert row_values(problem._compiled.form(), np.array([2.0, 4, 1])).tolist() == [36, -4, -3]
    assert str(problem).splitlines() == [
        "minimize 2*unit price**2*a b",
        "subject to",
        "  c1: x[0]**2/a b >= 4",
        "  tie: x[0]**0.5 == 5",
        "  a b >= 0.5",
    ]
    assert problem.variables["a b"].lower == 0.5
    assert problem._compiled.layout.rows(problem.constraints["tie"]) == 2
    price.value = 1
    assert problem._compiled.form().coefficients[0] == 2


def test_a_printed_problem_shows_its_bounds():
    x, free = sg.Variable("x", lower=1, upper=2), sg.Variable("free")
    v, w = sg.Variable("v", 50, upper=3), sg.Variable("w", 3, lower=[0, 4, 5])
    assert str(sg.Problem(minimize=x + free + v[0] + w[0])).splitlines()[1:] == [
        "subject to",
        "  1 <= x <= 2",
        "  v <= 3",
        "  w[1] >= 4",
        "  w[2] >= 5",
    ]
    many = sg.Variable("many", 25, lower=np.arange(1, 26))
    assert str(sg.Problem(minimize=many.sum())).endswith(">= 20\n  ... and bounds on 5 more")


def test_a_masked_array_with_nothing_missing_is_an_array():
    v = sg.Variable("v", 3, lower=1)
    cost = (v * np.ma.array([1, 2, 3])).sum()
    assert sg.Problem(minimize=cost).solve().objective == pytest.approx(6)
