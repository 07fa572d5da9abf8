"""A fit in a model means what it does on numbers, and keeps its range through every file."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import signomial as sg
from signomial._formats.sgp.fits import fit_lines

SPEEDS = np.geomspace(1e6, 4e7, 40)
SMOOTH = np.hypot(4e6 / SPEEDS, (SPEEDS / 1e7) ** 0.5) * 1e-3
# Two lines that meet at nearly a corner, for which a softmax's power is about 400.
SHARP = np.exp(np.logaddexp(400 * np.log(4e6 / SPEEDS), 200 * np.log(SPEEDS / 1e7)) / 400) * 1e-3
CASES = {
    "max": ("max", SMOOTH),
    "softmax": ("softmax", SMOOTH),
    "sharp softmax": ("softmax", SHARP),
    "implicit": ("implicit", SMOOTH + 1e-4),
    "signomial": ("signomial", SMOOTH),
}
OUTSIDE = "outside the range of its data"


@pytest.fixture(scope="module", params=CASES)
def drag(request):
    kind, values = CASES[request.param]
    return sg.fit({"v": SPEEDS, "drag": values}, terms=2, kind=kind)


@pytest.fixture(scope="module")
def implicit():
    return sg.fit({"v": SPEEDS, "drag": SMOOTH + 1e-4}, terms=2, kind="implicit")


def notes(solution):
    return " ".join(solution.diagnosis.notes)


def test_the_least_value(drag):
    v = sg.Variable("v", start=5e6)
    solution = sg.Problem(minimize=drag(v)).solve()
    best = minimize_scalar(
        lambda log: drag(np.exp(log)), bracket=np.log([1e6, 6e6, 4e7]), method="golden", tol=1e-13
    )
    assert solution.objective == pytest.approx(best.fun, rel=1e-7)
    assert solution.status == "optimal" or drag.kind == "signomial"
    assert "fit" not in notes(solution)
    assert solution[drag(2 * v)] == pytest.approx(drag(2 * solution[v]), rel=1e-10)


def test_pressed_the_other_way(drag):
    v = sg.Variable("v", lower=1e7, upper=3e7)
    assert sg.Problem(maximize=drag(v)).solve().objective == pytest.approx(drag(3e7), rel=1e-7)
    for row in drag(v) >= drag(2e7), drag(v) == drag(2e7), 1 / drag(v) <= 1 / drag(2e7):
        assert sg.Problem(minimize=v, subject_to=row).solve()[v] == pytest.approx(2e7, rel=1e-6)


def test_arrays_parameters_and_a_constraint_with_room(drag):
    v, scale = sg.Variable("v", 2, start=2e7), sg.Parameter("scale", 2.0)
    limits = drag(np.array([2e7, 3.9e7]))
    rows = [drag(scale * v) <= limits, v[1] <= 1.5e7]
    solution = sg.Problem(maximize=v.prod(), subject_to=rows).solve()
    assert solution[v] == pytest.approx([1e7, 1.5e7], rel=1e-6)
    assert solution[drag(scale * v)] == pytest.approx(drag([2e7, 3e7]), rel=1e-6)


def through(how, problem, folder):
    if how == "pickle":
        return pickle.loads(pickle.dumps(problem))
    if how != "memory":
        problem.save(folder / f"problem.{how}")
        return sg.load(folder / f"problem.{how}")
    return problem


@pytest.mark.parametrize("how", ["memory", "pickle", "sgp", "json"])
def test_the_range_is_kept(drag, how, tmp_path):
    v, least = sg.Variable("v"), sg.Parameter("least", 4e7)
    problem = through(how, sg.Problem(minimize=drag(v), subject_to=v >= least), tmp_path)
    assert OUTSIDE not in notes(problem.solve())
    problem.parameters["least"].value = 9e7
    solution = problem.solve()
    assert solution.objective == pytest.approx(drag(9e7), rel=1e-7)
    assert "v is 9e+07, where the data run from 1e+06 to 4e+07" in notes(solution)
    assert OUTSIDE in " ".join(str(solution).split())
    assert OUTSIDE in notes(pickle.loads(pickle.dumps(solution)))


def test_the_printed_lines_keep_the_range(drag):
    lines = "\n".join(fit_lines(drag))
    solution = sg.parse(f"{lines}\nminimize drag\nv <= 5e5").solve()
    assert solution.objective == pytest.approx(drag(5e5), rel=1e-3)
    assert "v is 500000, where the data run from 1e+06 to 4e+07" in notes(solution)


@pytest.mark.parametrize("how", ["memory", "sgp", "json"])
def test_constant_inputs_and_unused_elements(how, tmp_path):
    a, b = np.meshgrid([1.0, 2, 3], [1.0, 2, 3])
    fit = sg.fit(np.c_[a.ravel(), b.ravel()], (a * b).ravel(), kind="monomial")
    x = sg.Variable("x", 2, lower=[2, 9], upper=10)
    for cost, value, place in (
        (fit(x[0], 5), 10, "an input is 5,"),
        (fit(x[0], sg.Parameter("p", 0.5)), 1, "p is 0.5,"),
        (fit(x, 2).sum(), 22, "x[1] is 9,"),
        (fit(x, 2)[0], 4, None),
    ):
        solution = through(how, sg.Problem(minimize=cost), tmp_path).solve()
        assert solution.objective == pytest.approx(value)
        assert place in notes(solution) if place else OUTSIDE not in notes(solution)


def test_a_sum_as_the_input_keeps_a_gp():
    x = np.geomspace(1, 10, 30)
    fit, (a, b) = sg.fit(x, np.hypot(x, x**2 / 3), terms=2), sg.variables("a b")
    solution = sg.Problem(minimize=fit(a + b), subject_to=a * b >= 4).solve()
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(fit(4)))


def test_a_fit_of_a_fit(implicit):
    v = sg.Variable("v", lower=2e7, upper=3e7)
    # The outer fit falls with its input here, so the inner one is pressed up.
    solution = sg.Problem(minimize=implicit(1e9 * implicit(v))).solve()
    assert solution.objective == pytest.approx(implicit(1e9 * implicit(3e7)), rel=1e-7)


def test_an_inequality_is_refused_where_it_is_not_exact(implicit):
    v, weight = sg.Variable("v", lower=1e7, upper=3e7), sg.Parameter("weight", 1.0)
    problem = sg.Problem(minimize=1 + weight * implicit(v))
    assert problem.solve().status == "optimal"
    again = sg.Problem(minimize=problem.objective, subject_to=problem.constraints)
    assert list(again.constraints) == list(problem.constraints)
    swept = problem.sweep({weight: [1, -1]})
    assert swept.objective[0] == pytest.approx(1 + implicit(1e7))
    assert np.isnan(swept.objective[1])
    weight.value = -1
    with pytest.raises(sg.ModelError, match="may gain from a larger value"):
        problem.solve()
    text = "\n".join([*fit_lines(implicit), "maximize drag", "1e7 <= v <= 3e7"])
    with pytest.raises(sg.ModelError, match="write =="):
        sg.parse(text)
    solution = sg.parse(text.replace("<= 1\n", "== 1\n")).solve()
    assert solution.objective == pytest.approx(implicit(3e7), rel=1e-4)


def test_a_tie_with_room_is_noted(implicit):
    text = "\n".join([*fit_lines(implicit), "maximize v", "v <= 2e7", "drag <= 1"])
    assert "Nothing presses drag down" in notes(sg.parse(text).solve())


def test_fitted_in_a_file():
    product = sg.parse("variables fitted, x\nminimize fitted(x + max(x, 1))\nfitted, x >= 2")
    assert product.solve().objective == pytest.approx(8)
    for call in "fitted(x, 1)", "fitted(x, y, 2)", "fitted(x, 2, 1)", "fitted(x, 0, 1)":
        with pytest.raises(sg.ModelError, match=r"line 1, column 10: .*(two plain|positive)"):
            sg.parse(f"minimize {call}")
