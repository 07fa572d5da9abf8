"""Files with indices, against the same models in Python and against answers known by hand."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from format_checks import parse_with, value
from test_sgp_mistakes import assert_points_at

import signomial as sg

pytestmark = pytest.mark.filterwarnings("error")
EXAMPLES = Path(__file__).parents[2] / "examples"

# By Lagrange, x[i] is in proportion to sqrt(c[i]): 2, 4, 6, 8, at a cost of 5.
BUDGET = """
given n = 4
given c[1..n] = 1, 4, 9, 16
minimize sum(c[i] / x[i] for i in 1..n)
subject to
  budget: sum(x[i] for i in 1..n) <= 20
  order[i]: x[i] <= x[i+1] for i in 1..n-1
"""
PLANTS = """
set plants = {north, south, "far east"}
given cost[plants] = 1, 4, 9
minimize sum(cost[p] / make[p] for p in plants)
total: sum(make[p] for p in plants) <= 6
cap[p]: make[p] <= 9 for p in plants if p != south
"""


def test_elements_keep_the_names_that_were_written(tmp_path):
    problem = sg.parse(BUDGET)
    assert problem.variables["x"].shape == problem.parameters["c"].shape == (4,)
    assert str(problem.constraints["order"]).startswith("[x[1] <= x[2], ")
    solution = problem.solve()
    solution.save(tmp_path / "solution.json")
    for each in solution, pickle.loads(pickle.dumps(solution)), sg.load(tmp_path / "solution.json"):
        assert each.x == pytest.approx({"x[1]": 2, "x[2]": 4, "x[3]": 6, "x[4]": 8}, rel=1e-6)
        assert each["x"] == pytest.approx([2, 4, 6, 8], rel=1e-6)
        assert (each["x[4]"], each["c[1]"]) == pytest.approx((8, 1), rel=1e-6)
        assert each.slack("order[1]") == pytest.approx(0.5, rel=1e-6)
        assert "x[4]" in str(each)
        assert "x[0]" not in str(each)
    with pytest.raises(sg.ModelError, match=r"runs from \[1\] to \[4\]"):
        solution["x[0]"]


def test_named_sets():
    solution = sg.parse(PLANTS).solve()
    expected = {"make[north]": 1, "make[south]": 2, "make[far east]": 3}
    assert solution.x == pytest.approx(expected, rel=1e-6)
    assert list(solution.to_dict()["sensitivities"]["constraints"])[1:] == [
        "cap[north]",
        "cap[far east]",
    ]


def test_a_flat_array_that_starts_at_one_is_found_by_its_name():
    problem = sg.parse("given a = 4\nminimize h[1] + 4 h[2]\nh[1] h[2] >= a")
    assert list(problem.variables) == ["h[1]", "h[2]"]
    assert problem.solve()["h"] == pytest.approx([4, 1], rel=1e-6)


def test_a_scalar_beside_an_array_of_its_name():
    problem = sg.parse("variables t, t[1..2]\nminimize t\nt >= t[i] for i in 1..2\nt[1] t[2] >= 4")
    assert problem.solve().x == pytest.approx({"t": 2, "t[1]": 2, "t[2]": 2}, rel=1e-6)


def test_the_beam_is_that_of_python():
    ours = sg.load(EXAMPLES / "beam.sgp").solve()
    theirs = runpy.run_path(str(EXAMPLES / "beam.py"))["build"]().solve()
    assert ours.status == "optimal"
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-7)
    assert ours["height"] == pytest.approx(theirs["height"], rel=1e-5)
    assert ours.sensitivity("length") == pytest.approx(theirs.sensitivity("length"), rel=1e-5)


def test_power_control_is_that_of_python():
    ours = sg.load(EXAMPLES / "power_control.sgp").solve(starts=16)
    theirs = runpy.run_path(str(EXAMPLES / "power_control.py"))["build"]().solve(starts=16)
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-6)


@pytest.mark.parametrize(
    ("head", "formula", "expected"),
    [
        ("", "sum(i x[i] for i in 1..3)", 2 + 6 + 15),
        ("", "prod(x[i] + 1 for i in 1..3)", 72),
        ("", "max(x[i] / i for i in 1..3) + min(x[i] for i in 1..3)", 4),
        ("", "sum(x[i] x[j] for i in 1..3, j in i+1..3)", 31),
        ("", "sum(x[i] x[j] for i in 1..3 for j in 1..3 if i < j)", 31),
        ("", "sum(prod(x[j] for j in 1..i-1) for i in 1..4)", 1 + 2 + 6 + 30),
        ("", "sum(max(x[j] for j in 1..i) for i in 1..3)", 10),
        ("", "sum(x[i] for i in 1..3 if not (i == 2 or i > 5) and 1 <= i <= 3)", 7),
        ("", "sum(x[i] / x[mod(i, 3) + 1] for i in 1..3)", 2 / 3 + 3 / 5 + 5 / 2),
        ("", "sum(x[2i-1] for i in 1..2) + sum(x[i] for i in 1..0)", 7),
        ("", "sum(x[i]^i for i in {1,3}) + sum(2^i for i in 1..3)", 127 + 14),
        ("set S = 1, 3", "sum(x[i] for i in 1..3 if not i in S)", 3),
        ("given a[1..3] = 2, -1, 0.5", "prod(x[i]^a[i] for i in 1..3)", 4 / 3 * 5**0.5),
        ("given a[1..3] = 1,0,2", "sum(x[i] / a[i] for i in 1..3 if a[i] > 0)", 4.5),
        ("given a[0..2] = 7", "sum(a[i-1] x[i] for i in 1..3)", 70),
        ("given a[1..3] = 1, 2,\n  3, b = 2", "b sum(a[i] x[i] for i in 1..3)", 46),
        ("given a[1] = 2, a[2] = 1", "sum(a[i] x[i] for i in 1..2)", 7),
        ("given\n  b = 2\n  a[i] = b i for i in 1..3", "sum(a[i] x[i] for i in 1..3)", 46),
        ("given b = 2, a[1..2] = b, 3 b", "sum(a[i] x[i] for i in 1..2)", 22),
        ("given A[1..2,1..2] = [1, 2; 3, 4]", "sum(A[2,j] x[j] for j in 1..2)", 18),
        ("given A[1..2, 1..2] = 1, 2, 3, 4", "sum(A[i][2] x[i] for i in 1..2)", 16),
        ("given to[1..2] = 3, 1", "sum(i x[to[i]] for i in 1..2)", 9),
        (
            "define d[1] = x[1]\ndefine d[i] = x[i] - x[i-1]\n  for i in 2..3",
            "prod(d[i] for i in 1..3)",
            4,
        ),
        ("real x[1..3]", "sum(abs(x[i] - 3) + log(exp(x[i])) for i in 1..3)", 13),
    ],
)
@pytest.mark.parametrize("saved_as", [None, "sgp", "json"])
def test_value_of_a_formula(head, formula, expected, saved_as, tmp_path):
    problem = sg.parse(f"variables x[1..3]\n{head}\nminimize {formula}")
    if saved_as:
        problem.save(tmp_path / f"model.{saved_as}")
        problem = sg.load(tmp_path / f"model.{saved_as}")
    point = {"x[1]": 2, "x[2]": 3, "x[3]": 5}
    assert value(problem, problem.objective, **point) == pytest.approx(expected, rel=1e-13)


def test_bounds_starts_and_sparse_arrays():
    problem = sg.parse("""
        minimize sum(f[i,j] for i in 1..3, j in 1..3 if i < j)
        i <= f[i,j] <= 9 for i in 1..3, j in i+1..3
        start f[1,j] = j for j in 2..3
    """)
    f = problem.variables["f"]
    assert not problem.constraints
    assert (f.lower.tolist(), f.upper.tolist()) == ([1, 1, 2], [9, 9, 9])
    np.testing.assert_equal(f.start, [2, 3, np.nan])
    assert problem.solve().x == pytest.approx({"f[1,2]": 1, "f[1,3]": 1, "f[2,3]": 2}, rel=1e-6)


def test_a_recurrence_may_begin_below_its_loop():
    problem = sg.parse("minimize y[3]\ns[0]: y[0] >= 1\ns[i]: y[i] >= 2 y[i-1] for i in 1..3")
    assert problem.solve()["y"] == pytest.approx([1, 2, 4, 8], rel=1e-6)


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("min sum(x[i] for i in 1..4)\nx[i] <= ⌖x[i+1] for i in 1..4", r"no 'x\[5\]'.*1\.\.4"),
        ("min sum(x[i] for i in 1..4)\n⌖x[0] >= 1", "out of range"),
        ("variables x[1..3]\nmin sum(⌖x[i] for i in 1..4)", r"out of range.*at i = 4"),
        ("variables x[1..3]\nmin x[1]\n⌖x[i] >= 1 for i in 0..3", "out of range"),
        ("variables x[1..3]\nmin x[1]\nstart ⌖x[4] = 1", "out of range"),
        ("given c[1..2] = 1, 2\nmin sum(⌖c[i] x for i in 1..3)", "out of range"),
        ("given c[1..3] = ⌖1, 2\nmin x", "2 items, and its range has 3"),
        ("given A[1..2, 1..2] = [⌖[1, 2, 3], [4]]\nmin x", "3 items, and its range has 2"),
        ("given A[1..2, 1..3] = ⌖[[1, 2], [3, 4], [5, 6]]\nmin x", "3 items, and its range has 2"),
        ("given ⌖c = 1, 2\nmin x", "needs a range"),
        ("⌖given c = [1, 2]\nmin x", "needs a range"),
        ("given c[1..2] = 1, 2\nmin ⌖c x", "takes one index"),
        ("min x[1]\nx[⌖i] >= 1", "add 'for i in"),
        ("min sum(x[⌖i/2] for i in 1..3)", r"whole number.*0\.5 \(at i = 1\)"),
        ("min sum(x[i] / (⌖i - 2) for i in 1..3)", r"division by zero \(at i = 2\)"),
        ("min sum(x[i] for i in ⌖S)", "expected a range"),
        ("set S = a, b\nmin sum(⌖i x[i] for i in S)", "can only be an index"),
        ("set S = a, ⌖a\nmin x", "already in the set"),
        ("given i = 1\nmin sum(x[i] for ⌖i in 1..2)", "already in use"),
        ("min ⌖max(x[i] for i in 1..0)", "over nothing"),
        ("min ⌖sum(x)", "needs a loop"),
        ("min x[i] ⌖for i in 1..3", "write sum"),
        ("min y\n⌖c[i]: x[i,j] <= y for i in 1..2, j in 1..2", "comes up twice"),
        ("define d[i] = ⌖d[i-1] x for i in 1..2\nmin d[2]", "before it has a value"),
        ("min sum(x[i] for i in ⌖1..100000000)", "limit of 5,000,000"),
        ("min sum(x for i in 1..9999, j in ⌖1..9999)", "limit of 5,000,000"),
        ("variables ⌖x[1..2000, 1..2000]\nmin y", "limit of 1,000,000"),
        ('given c[1..2] = ⌖csv("a.csv", "c")\nmin x', "only a model in a file"),
    ],
)
def test_error(marked, cause):
    with pytest.raises(sg.ModelError, match=cause) as caught:
        sg.parse(marked.replace("⌖", ""))
    assert_points_at(str(caught.value), marked)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("x[i] >= 1 for i in 1..5", r"'x\[5\]' meets no other"),
        ("x[1] >= 1 for i in 1..4", "does not use 'i'"),
        ("x[i] >= 1 for i in 4..1", "counts upwards"),
        ("x[i] <= limit[i] for i in 1..4", "'limit' is taken to be a variable"),
        ("x x[i] >= 1 for i in 1..4", "'x' is an array"),
    ],
)
def test_warning(line, cause):
    with pytest.warns(sg.ModelWarning, match=cause) as caught:
        sg.parse(BUDGET + line)
    assert len(caught) == 1


WITH_UNITS = """
variables x[1..3] 'm'
given area[1..3] = [1, 4, 9] 'm^2', spare[1..3] = 1 'cm', 0 'cm', 0.02 'm', warm = 20 'degC'
minimize sum(area[i] / x[i] for i in 1..3) warm / (293.15 'K')
total: sum(x[i] for i in 1..3) <= 1197 'cm' + sum(spare[i] for i in 1..3 if area[i] > 0 'cm^2')
x[i] <= 100 i 'ft' for i in 1..3
start x[1..3] = 50 'cm'
"""


def test_units_with_indices(tmp_path):
    pytest.importorskip("pint")
    problem = sg.parse(WITH_UNITS)
    assert problem.variables["x"].upper == pytest.approx([30.48, 60.96, 91.44])
    assert problem.variables["x"].start == pytest.approx([0.5] * 3)
    problem.parameters["spare"].value = [101, 0, 502]
    for suffix in "sgp", "json":
        problem.save(tmp_path / f"model.{suffix}")
        solution = sg.load(tmp_path / f"model.{suffix}").solve()
        assert solution["x"] == pytest.approx([3, 6, 9], rel=1e-6)
        assert solution.objective == pytest.approx(2, rel=1e-6)
    assert parse_with(WITH_UNITS, warm=30).parameters["warm"].value == pytest.approx(303.15)
    with pytest.raises(sg.ModelError, match="line 8"):
        sg.parse(WITH_UNITS + "x[i] <= area[i] for i in 1..3")


def test_overrides_reach_sizes_arrays_and_elements():
    text = "given n = 2, c[1..n] = 1\nminimize sum(c[i] x[i] + 1/x[i] for i in 1..n)"
    assert parse_with(text, n=3, c=4).solve().objective == pytest.approx(12)
    assert parse_with(text, **{"c[2]": 9}).parameters["c"].value.tolist() == [1, 9]
    with pytest.raises(sg.ModelError, match="fixed when the file is read"):
        sg.parse(text).sweep({"n": [1, 2]})


def test_saving_is_compact_and_takes_current_values(tmp_path):
    problem = parse_with(BUDGET.replace("1, 4, 9, 16", "1"), n=400)
    problem.save(tmp_path / "model.sgp")
    assert len((tmp_path / "model.sgp").read_text()) < len(BUDGET)
    problem.parameters["c"].value = np.arange(1, 401) / 3
    problem.save(tmp_path / "model.sgp")
    again = sg.load(tmp_path / "model.sgp")
    assert again.parameters["c"].value.tolist() == problem.parameters["c"].value.tolist()


@pytest.fixture
def load_with_data(tmp_path):
    folder = tmp_path / "model"
    (folder / "data").mkdir(parents=True)
    (folder / "data" / "plants.csv").write_text("plant;cost\nsouth;4,5\nnorth;1\n")
    (folder / "grid.csv").write_text("from,b,a\nsouth,1,2\nnorth,3,4\n")
    (folder / "plain.csv").write_text("1,2\n3,4\n")
    (tmp_path / "outside.csv").write_text("cost\n1\n2\n")

    def load(head, cost):
        (folder / "model.sgp").write_text(f"{head}\nminimize {cost} (x + 1/x)")
        return sg.load(folder / "model.sgp")

    return load


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ('given n = rows("data/plants.csv"), c[1..n] = csv("data/plants.csv", "cost")', [4.5, 1]),
        ('set P = north, south\ngiven c[P] = csv("data/plants.csv", "cost")', [1, 4.5]),
        ('set P = csv("data/plants.csv", "plant")\ngiven c[P] = csv("data/plants.csv")', [4.5, 1]),
        ('given c[{north, south}, {a, b}] = csv("grid.csv")', [[4, 3], [2, 1]]),
        ('given c[1..2, 1..2] = csv("plain.csv")', [[1, 2], [3, 4]]),
    ],
)
def test_data_from_a_table(head, expected, load_with_data, tmp_path):
    with pytest.warns(sg.ModelWarning, match="'c' is never used"):
        problem = load_with_data(head, 1)
    assert problem.parameters["c"].value.tolist() == expected
    problem.save(tmp_path / "elsewhere.sgp")
    with pytest.warns(sg.ModelWarning, match="'c' is never used"):
        assert sg.load(tmp_path / "elsewhere.sgp").parameters["c"].value.tolist() == expected


@pytest.mark.parametrize(
    ("head", "cause"),
    [
        ('given c[1..2] = csv("../outside.csv", "cost")', "in the model's folder"),
        ('given c[1..3] = csv("data/plants.csv", "cost")', "2 rows of data, and 3"),
        ('given c[1..2] = csv("data/plants.csv", "cots")', "did you mean 'cost'"),
        ('given c[{north, west}] = csv("data/plants.csv", "cost")', "no row for 'west'"),
        ('given c[1..2] = csv("none.csv", "cost")', "no such file"),
    ],
)
def test_data_that_does_not_fit(head, cause, load_with_data):
    with pytest.raises(sg.ModelError, match=f"model.sgp, line 1, .*{cause}"):
        load_with_data(head, "c[1]")
