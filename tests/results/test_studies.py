"""Fixing a variable, tables of cases and fronts, on problems whose answers are known by hand."""

import csv
import pickle

import numpy as np
import pytest
from click.testing import CliRunner

import signomial as sg
from signomial._cli import main

# The least cost is 2 sqrt(price area), at x = sqrt(area / price).
FIELD = "given price = 1, area = 16\nminimize price x + y\nsubject to\n plot: x y >= area\n x <= 50"


def test_a_variable_is_fixed_for_one_solve(tmp_path):
    problem = sg.parse(FIELD)
    fixed = problem.solve(fix={"x": 2})
    assert (fixed.status, fixed.objective, fixed["x"]) == ("optimal", pytest.approx(10), 2)
    assert fixed.dual("x.fixed") == pytest.approx(1 - 16 / 4)
    assert fixed.slack(problem.constraints["plot"]) == pytest.approx(0, abs=1e-7)
    assert problem.solve().objective == pytest.approx(8)
    assert list(problem.constraints) == ["plot"]
    fixed.save(tmp_path / "fixed.json")
    for copy in sg.load(tmp_path / "fixed.json"), pickle.loads(pickle.dumps(fixed)):
        assert copy.sensitivity("x.fixed") == pytest.approx(-0.6)


def test_fixing_beyond_a_bound_is_a_conflict():
    assert set(sg.parse(FIELD).solve(fix={"x": 60}).diagnosis.conflict) == {"x.fixed", "x <= 50"}


def test_fixing_elements_arrays_and_real_variables():
    x, q = sg.Variable("x", 3), sg.Variable("q", positive=False)
    problem = sg.Problem(minimize=(x + 1 / x).sum() + (q - 1) ** 2)
    assert problem.solve(fix={x[1:]: [2, 4], q: 0}).objective == pytest.approx(2 + 2.5 + 4.25 + 1)
    assert problem.solve(fix={x: 2, "q": -1}, starts=4).objective == pytest.approx(7.5 + 4)
    assert problem.solve(fix={}).objective == pytest.approx(6)


@pytest.mark.parametrize(
    ("fix", "message"),
    [
        ({"xx": 1}, "did you mean 'x'"),
        ({"price": 1}, "is a parameter"),
        ({"x": 0}, "that variable is positive"),
        ({"x": np.nan}, "is NaN"),
        ({"x": [1, 2]}, "does not fit"),
        (["x"], "takes a mapping"),
    ],
)
def test_mistakes_in_fixing(fix, message):
    with pytest.raises(sg.ModelError, match=message):
        sg.parse(FIELD).solve(fix=fix)


def test_cases_in_each_kind_of_table(tmp_path):
    problem, path = sg.parse(FIELD), tmp_path / "cases.csv"
    price, area = problem.parameters.values()
    path.write_text("Sites\n\nsite;Price;AREA;remark\ntown;6,25;4;dear\nfarm;1;100;\n", "utf-16")
    for cases in (
        path,
        {"name": ["town", "farm"], price: [6.25, 1], "area": np.array([4, 100])},
        {"town": {price: 6.25, area: 4}, "farm": {price: 1, area: 100}},
        [{"case": "town", price: 6.25, area: 4}, {"case": "farm", price: 1, area: 100}],
    ):
        found = pickle.loads(pickle.dumps(problem.sweep(cases=cases)))
        assert found.objective == pytest.approx([10, 20])
        assert found.axes["case"].tolist() == ["town", "farm"]
        assert found.solution("farm")["x"] == pytest.approx(10)
        assert found.sensitivity(area) == pytest.approx([0.5, 0.5])
    with pytest.raises(sg.ModelError, match="did you mean 'farm'"):
        found.solution("fram")


def test_cases_cross_a_grid_and_their_labels_stay_text(tmp_path):
    cases = {"case": ["=1+1", "b"], "price": [1, 4]}
    found = sg.parse(FIELD).sweep({"area": [1, 4, 9]}, cases=cases)
    assert found.objective == pytest.approx(np.outer([2, 4], [1, 2, 3]))
    found.to_csv(tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert rows[0][:4] == ["case", "price", "area", "status"]
    assert rows[1][0] == "'=1+1"
    assert [each.get_text() for each in found.plot().get_legend().texts] == ["=1+1", "b"]


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ({"prise": [1, 2], "area": [1, 2]}, "did you mean 'price'"),
        ({"x": [1, 2]}, "is a variable"),
        ({"site": ["a", "b"]}, "no column of the cases"),
        ({"price": [1, None]}, "row 1, column .price.: the cell is empty"),
        (3, "a table is"),
    ],
)
def test_mistakes_in_cases(cases, message):
    with pytest.raises(sg.ModelError, match=message):
        sg.parse(FIELD).sweep(cases=cases)


def test_the_command_line_fixes_and_reads_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.sgp").write_text(FIELD)
    (tmp_path / "cases.csv").write_text("case,area\nsmall,2\nlarge,8\n")
    run = CliRunner().invoke
    assert "Objective  10 " in run(main, "solve field.sgp --fix x=2").output
    output = run(main, "sweep field.sgp --cases cases.csv --fix x=2 --csv").output
    rows = list(csv.DictReader(output.splitlines()))
    assert {row["case"]: float(row["objective"]) for row in rows} == pytest.approx(
        {"small": 3, "large": 6}
    )
    refused = run(main, "sweep field.sgp --cases cases.csv -o cases.csv")
    assert (refused.exit_code, "would overwrite" in refused.output) == (2, True)


def test_the_front_of_a_gp_is_evenly_spread_between_its_ends():
    x, y = sg.Variable("x", lower=0.1), sg.Variable("y", lower=0.2)
    front = sg.Problem(minimize=x, subject_to=[x * y >= 1]).front(minimize=y, points=15)
    assert (front.status == "optimal").all()
    assert front.objective * front[y] == pytest.approx(np.ones(15))
    # At the least x, any y from 10 up is optimal, but only 10 is on the front.
    assert front.axes["y_limit"][[0, -1]] == pytest.approx([0.2, 10], rel=1e-4)
    steps = np.hypot(np.diff(front.objective) / 4.9, np.diff(front[y]) / 9.8)
    assert steps.max() < 1.3 * steps.min()


def test_a_front_that_no_weighted_sum_can_trace():
    x, y = sg.Variable("x", lower=0.1), sg.Variable("y", lower=0.1)
    front = sg.Problem(minimize=x, subject_to=[x**2 + y**2 >= 1]).front(minimize="y", points=9)
    assert np.hypot(front[x], front[y]) == pytest.approx(np.ones(9), rel=1e-5)
    assert front[y] == pytest.approx(front.axes["y_limit"], rel=1e-5)


def test_a_front_with_real_values_and_a_maximum():
    q = sg.Variable("q", positive=False)
    front = sg.Problem(minimize=q**2 + 1).front(maximize=-((q - 2) ** 2), points=7)
    assert front[q][[0, -1]] == pytest.approx([0, 2], abs=1e-2)
    assert front.objective == pytest.approx(1 + (2 - np.sqrt(-front.axes["limit"])) ** 2, rel=1e-5)


def test_a_front_without_an_end():
    problem = sg.parse(FIELD)
    assert problem.front(minimize="x").objective[[0, -1]] == pytest.approx([16, 8], rel=1e-5)
    with pytest.raises(sg.ModelError, match=r"no end where x is best.*points=\[...\]"):
        sg.parse("variables x, y\nminimize x\n x y >= 1").front(minimize="y")
    assert problem.front(minimize="x", points=[1, 2, 8]).objective == pytest.approx([17, 10, 8])
    with pytest.raises(sg.ModelError, match="there is no front"):
        problem.front(minimize=2 * problem.objective)
    with pytest.raises(sg.ModelError, match="a count from 2"):
        problem.front(maximize="x", points=1)
    with pytest.raises(sg.ModelError, match="no variable named 'z'"):
        problem.front(maximize=sg.Variable("z"))


def test_a_file_keeps_its_own_indices_in_a_study():
    problem = sg.parse("""
        given c[1..2] = 1, 4
        minimize sum(x[i] for i in 1..2)
        need[i]: x[i] >= c[i] for i in 1..2
    """)
    assert problem.solve(fix={"x[1]": 3}).binding == ("need[2]", "x[1].fixed")
    assert problem.solve(fix={"x": [2, 5]}).binding == ("x.fixed[1]", "x.fixed[2]")
    point = problem.front(maximize="x[1]", points=[3]).solution(0)
    assert point.x == pytest.approx({"x[1]": 3, "x[2]": 4})
    assert (point.binding, point["c[2]"]) == (("need[2]", "limit"), 4)
    assert problem.sweep(cases={"c[2]": [5, 6]}).objective == pytest.approx([6, 7])


def test_studies_take_gpkit_objects():
    gpkit = pytest.importorskip("gpkit")
    from signomial.interop.gpkit import from_model

    x, y, area = gpkit.Variable("x", "m"), gpkit.Variable("y", "m"), gpkit.Variable("a", 16, "m^2")
    problem = from_model(gpkit.Model(x + y, [x * y >= area]))
    fixed = problem.solve(fix={x: 200 * gpkit.ureg.cm})
    assert fixed[y] == pytest.approx(8)
    assert list(fixed.breakdown(x + y).values()) == pytest.approx([0.8, 0.2])
    assert problem.sweep(cases={"case": ["a", "b"], area: [4, 9]})[x] == pytest.approx([2, 3])
    assert problem.front(minimize=x, points=[1, 2])[y] == pytest.approx([16, 8])
