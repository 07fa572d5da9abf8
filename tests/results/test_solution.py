"""Reading, printing, pickling and saving a solution."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import signomial as sg

BOX = """
given wall = 100
maximize h w d
subject to
  walls: 2 h (w + d) <= wall
  floor: w d <= 50
  aspect: h / w <= 2
"""
SIDE = math.sqrt(50)


def test_values_by_variable_name_and_expression():
    problem = sg.parse(BOX)
    h, w, d = problem.variables.values()
    solution = problem.solve()
    assert solution.status is sg.Status.OPTIMAL
    assert solution.objective == pytest.approx(25 * SIDE)
    assert solution.x == pytest.approx({"h": SIDE / 2, "w": SIDE, "d": SIDE})
    assert type(solution[h]) is float
    assert solution[h] == solution["h"]
    assert solution[w * d - h] == pytest.approx(50 - SIDE / 2)
    assert solution["wall"] == 100
    assert solution.binding == ("walls", "floor")
    assert solution.slack("aspect") == pytest.approx(0.75)
    assert 0 <= solution.violation < 1e-8
    assert abs(solution.gap) < 1e-7
    assert solution.iterations > 0


def test_arrays_keep_their_shape():
    x, least = sg.Variable("x", (2, 3)), sg.Parameter("least", np.arange(1.0, 7).reshape(2, 3))
    solution = sg.Problem(minimize=x.sum(), subject_to={"floor": x >= least}).solve()
    assert solution[x] == pytest.approx(least.value)
    assert solution[x[1, 1:]] == pytest.approx([5, 6])
    assert solution["x[1,0]"] == solution.x["x[1,0]"] == pytest.approx(4)
    assert solution.sensitivity(least) == pytest.approx(least.value / 21)
    assert solution.sensitivity("floor") == pytest.approx(least.value / 21)
    assert solution.dual("floor[0,2]") == pytest.approx(1)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda s: s["hh"], "did you mean 'h'"),
        (lambda s: s[0], "by a variable, a name or an expression"),
        (lambda s: s[sg.Variable("z") + 1], "no variable named 'z'"),
        (lambda s: s.sensitivity("flor"), "did you mean 'floor'"),
        (lambda s: s.sensitivity("h"), 'bound="lower"'),
        (lambda s: s.sensitivity("h", bound="top"), '"lower" or "upper"'),
        (lambda s: s.derivative("h"), "no parameter named 'h'"),
        (lambda s: s.dual(3), "a constraint or its name"),
        (lambda s: s.save(3), "path of a file"),
    ],
)
def test_mistakes(ask, message):
    with pytest.raises(sg.ModelError, match=message):
        ask(sg.parse(BOX).solve())


def test_no_value_is_nan_and_null():
    solution = sg.parse("minimize x\nsubject to\n a: x^2 >= 4\n b: x^3 <= 1").solve()
    assert math.isnan(solution.objective)
    data = solution.to_dict()
    assert (data["status"], data["objective"], data["sensitivities"]) == ("infeasible", None, None)
    assert data["diagnosis"]["conflict"] == ["a", "b"]


def test_the_data():
    data = sg.parse(BOX + "h <= 20").solve().to_dict()
    assert type(data["status"]) is str
    assert data["parameters"] == {"wall": 100}
    rates = data["sensitivities"]
    assert rates["parameters"] == pytest.approx({"wall": 1})
    assert rates["constraints"] == pytest.approx({"walls": 1, "floor": 0.5, "aspect": 0}, abs=1e-6)
    assert (rates["lower"], rates["upper"]) == ({}, pytest.approx({"h": 0}, abs=1e-6))


def test_a_pickled_solution_answers_to_the_original_objects():
    x, p = sg.Variable("x"), sg.Parameter("p", 4.0)
    row = sg.sqrt(x + 1) <= 9
    solution = sg.Problem(minimize=x + p / x, subject_to=[row]).solve(callback=lambda _: False)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.to_dict() == solution.to_dict()
    assert (copy[x], copy.sensitivity(p), copy.derivative(p, of=x)) == pytest.approx((2, 0.5, 0.5))
    assert copy.slack(row) > 0


def test_the_report():
    lines = [" ".join(line.split()) for line in str(sg.parse(BOX).solve()).splitlines()]
    for line in "Status optimal", "Objective 176.7767 (maximize)", "w 7.07107", "wall 100 +1.0000":
        assert line in lines
    assert "floor +0.5000 w*d <= 50" in lines
    assert not any(line.startswith("aspect") for line in lines)


@pytest.mark.parametrize("as_array", [True, False])
def test_a_report_of_a_thousand_variables_is_short_unless_full(as_array):
    least = np.arange(1.0, 1001)
    x = (
        sg.Variable("x", 1000)
        if as_array
        else sg.stack([sg.Variable(f"x{i}") for i in range(1000)])
    )
    # The first is two millionths of the cost, so its six digits need a tighter tolerance.
    problem = sg.Problem(minimize=x.sum(), subject_to={"floor": x >= least})
    solution = problem.solve(tolerance=1e-10)
    text = str(solution)
    assert len(text.splitlines()) < 60
    assert ("1 to 1000" if as_array else "... and 970 more") in text
    assert "floor[0] " not in text
    assert "floor[0] " in solution.report(full=True)
    assert len(solution.report(full=True).splitlines()) > 2000


def test_names_stay_text():
    x, p = sg.Variable("<b>x\x1b[31m"), sg.Parameter("<i>p", 2.0)
    problem = sg.Problem(minimize=x, subject_to={"<script>": x >= p}, name="<u>")
    solution = problem.solve()
    assert "<b>x\\x1b[31m" in str(solution)
    for page in solution._repr_html_(), problem._repr_html_():
        assert "&lt;script&gt;" in page
        assert not any(each in page for each in ("<b>x", "<i>", "<script>", "<u>", "\x1b"))


def test_printing_imports_nothing_heavy():
    code = (
        "import sys, signomial as sg; x = sg.Variable('x');"
        "print(sg.Problem(minimize=x + 1/x).solve());"
        "print(sorted({'rich', 'click', 'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "[]"


def test_every_exported_name_exists():
    assert all(getattr(sg, name) is not None for name in sg.__all__)
    assert set(sg.__all__) <= set(dir(sg))
