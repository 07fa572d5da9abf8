"""Sweeps of parameters."""

import csv
import io
import pickle
import sys

import numpy as np
import pytest

import signomial as sg
from signomial import _progress_bar as progress_bar
from signomial._studies import dispatch


@pytest.fixture
def box():
    h, w, d = sg.variables("h w d")
    wall, floor = sg.Parameter("wall", 200), sg.Parameter("floor", 50)
    limits = {"walls": 2 * h * (w + d) <= wall, "area": w * d <= floor, "height": h >= 1}
    return sg.Problem(maximize=h * w * d, subject_to=limits)


@pytest.fixture
def wells():
    """Minima near x = 1 and x = 3. The deeper changes at tilt = 0, and each ends at a fold."""
    return sg.parse("given tilt = 0\nminimize (x - 1)^2 (x - 3)^2 + tilt x + 20\nstart x = 2.2")


def deepest(tilts):
    x = np.linspace(0.01, 5, 20001)[:, None]
    return ((x - 1) ** 2 * (x - 3) ** 2 + np.ravel(tilts) * x + 20).min(axis=0)


def test_one_parameter(box, monkeypatch):
    monkeypatch.setattr(dispatch, "MOST_ROWS", 32)
    wall, values = box.parameters["wall"], np.linspace(100, 300, 100)
    h, w, d = box.variables.values()
    sweep = box.sweep({wall: values})
    assert (sweep.status == sg.Status.OPTIMAL).all()
    assert sweep.objective == pytest.approx(values * 50**0.5 / 4, rel=1e-7)
    assert sweep[h] == pytest.approx(values / 50**0.5 / 4, rel=1e-6)
    assert sweep[2 * h * (w + d) / wall] == pytest.approx(1, rel=1e-6)
    assert sweep[wall].tolist() == sweep["wall"].tolist() == sweep.axes["wall"].tolist()
    assert sweep.solution(-1)[wall * h] == pytest.approx(300 * sweep["h"][-1])
    assert wall.value == 200


def test_a_grid_with_infeasible_points(box):
    walls, floors = np.array([-1, 100, 200]), np.array([25, 36])
    sweep = box.sweep({"wall": walls, "floor": floors})
    assert sweep.status.tolist() == [["infeasible"] * 2, ["optimal"] * 2, ["optimal"] * 2]
    np.testing.assert_allclose(sweep.objective, [[np.nan] * 2, [125, 150], [250, 300]], rtol=1e-7)
    assert np.isnan(sweep["h"][0]).all()
    assert sweep["floor"][0].tolist() == [25, 36]
    assert sweep.solution(0, 1).status == "infeasible"
    np.testing.assert_allclose(sweep.sensitivity("floor")[:, 0], [np.nan, 0.5, 0.5], rtol=1e-5)


@pytest.mark.parametrize("key", ["p", "q", "q[1]", "limit", "limit[0]", "floor", "tie"])
@pytest.mark.parametrize("derived", [False, True])
def test_sensitivities_are_those_of_the_solutions(key, derived):
    x, y = sg.Variable("x", shape=2), sg.Variable("y")
    p, q = sg.Parameter("p", 1), sg.Parameter("q", [2, 3])
    limits = {"limit": x + y <= q, "floor": x.prod() >= 0.1 * p, "tie": y == 0.3 * x[0]}
    cost = (1 / x).sum() * p**2 + y / ((1 + p) if derived else p)
    sweep = sg.Problem(minimize=cost, subject_to=limits).sweep({p: [0.5, 1, 2]})
    expected = [sweep.solution(k).sensitivity(key) for k in range(3)]
    np.testing.assert_allclose(sweep.sensitivity(key), expected, atol=1e-8)


def test_sensitivities_where_a_coefficient_or_the_objective_passes_through_zero():
    sweep = sg.parse("given p = 1\nminimize x + 1 / x + (p - 1) x").sweep({"p": [0.5, 1, 2]})
    assert sweep.sensitivity("p") == pytest.approx(0.5, rel=1e-6)
    sweep = sg.parse("given p = 1\nminimize x + 1 / x - p").sweep({"p": [1, 2, 3]})
    np.testing.assert_allclose(sweep.sensitivity("p"), [-1, np.nan, 3], rtol=1e-6)


def test_following_solves_each_point_of_a_smooth_branch_once(monkeypatch):
    solved, solve = [], dispatch.Task.solve
    monkeypatch.setattr(
        dispatch.Task, "solve", lambda task, *rest: solved.extend(task.points) or solve(task, *rest)
    )
    values = np.linspace(2, 3, 200)
    sweep = sg.parse("given p = 1\nminimize x^2 - p x").sweep({"p": values})
    assert sweep.objective == pytest.approx(-(values**2) / 4)
    assert sorted(solved) == list(range(200))


def test_array_parameters():
    x, p = sg.Variable("x", shape=2), sg.Parameter("p", [1, 4])
    problem = sg.Problem(minimize=(x + p / x).sum())
    assert problem.sweep({p[0]: [4, 9]}).objective == pytest.approx([8, 10])
    assert problem.sweep({"p[1]": [9]})[x] == pytest.approx(np.array([[1, 3]]), rel=1e-5)
    assert problem.sweep({p: [1, 9]}).objective == pytest.approx([4, 12])
    cases = problem.sweep({p: [[1, 9], [16, 4]]})
    assert cases.objective == pytest.approx([8, 12])
    assert list(cases.to_pandas()) == ["p[0]", "p[1]", "status", "objective", "x[0]", "x[1]"]
    with pytest.raises(sg.ModelError, match=r"'p\[0\]' is in the grid twice"):
        problem.sweep({p: [1], "p[0]": [1]})


def test_a_point_with_no_problem_is_invalid():
    sweep = sg.parse("given p = 1\nminimize x / p^2 + 1 / x").sweep({"p": [-1, 0, 2]})
    assert sweep.status.tolist() == ["optimal", "invalid", "optimal"]
    np.testing.assert_allclose(sweep.objective, [2, np.nan, 1], rtol=1e-7)
    assert "The first invalid point" in str(sweep)
    with pytest.raises(sg.ModelError, match="p"):
        sweep.solution(1)


def test_a_gp_that_becomes_an_sp():
    values = np.linspace(-2, 2, 101)
    sweep = sg.parse("given p = 1\nminimize x^2 + p x + 2 / x + 5").sweep({"p": values})
    x = np.linspace(0.5, 2, 20001)[:, None]
    assert sweep.objective == pytest.approx((x**2 + values * x + 2 / x + 5).min(axis=0), rel=1e-7)
    assert sweep.status[-1] == "optimal"


@pytest.mark.parametrize("count", [9, 400])
def test_an_sp_follows_the_better_branch_in_any_order(wells, count):
    tilts = np.random.default_rng(0).permutation(np.linspace(-2.5, 2.5, count))
    assert wells.sweep({"tilt": tilts}).objective == pytest.approx(deepest(tilts), rel=1e-7)


def test_a_grid_of_an_sp():
    problem = sg.parse("given a = 0, b = 0\nminimize (x - 1)^2 (x - 3)^2 + a x + b x + 20")
    sweep = problem.sweep({"a": np.linspace(-2, 2, 40), "b": np.linspace(-0.5, 0.5, 33)})
    assert sweep.objective.ravel() == pytest.approx(deepest(sweep["a"] + sweep["b"]), rel=1e-7)


def test_starts_find_a_branch_that_plain_solves_miss(wells):
    tilts, options = np.linspace(0.1, 0.3, 5), {"start": {"x": 3.0}, "z_tol": 1e-6}
    assert (wells.sweep({"tilt": tilts}, **options)["x"] > 2).all()
    searched = wells.sweep({"tilt": tilts}, starts=8, **options)
    assert searched.objective == pytest.approx(deepest(tilts), rel=1e-7)


def test_no_time(box):
    sweep = box.sweep({"wall": [100, 200]}, time_limit=0)
    assert sweep.status.tolist() == ["time_limit"] * 2
    assert np.isnan(sweep.objective).all()
    assert sweep.solution(0).to_dict()["status"] == "time_limit"


def test_csv_keeps_digits_and_runs_no_formula(tmp_path):
    x, status, p = sg.Variable("=1+1"), sg.Variable("status"), sg.Parameter("@p,q", 1)
    problem = sg.Problem(minimize=x + status, subject_to=[x >= 1 / 3, status >= 1, x <= p])
    sweep = pickle.loads(pickle.dumps(problem.sweep({p: [-1, 1]})))
    sweep.to_csv(tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert rows[0] == ["'@p,q", "status", "objective", "'=1+1", "status_"]
    assert rows[1] == ["-1.0", "infeasible", "", "", ""]
    assert float(rows[2][2]) == sweep.objective[1]
    assert sweep.to_pandas({"triple": 3 * x})["triple"][1] == pytest.approx(1)
    with pytest.raises(sg.ModelError, match="no variable named"):
        sweep.to_csv(tmp_path / "out.csv", ["nothing"])
    assert (tmp_path / "out.csv").read_text().count("\n") == 3


def test_a_long_sweep_prints_briefly(box):
    lines = str(box.sweep({"wall": np.linspace(100, 300, 50)})).splitlines()
    assert lines[0] == "Sweep of wall: 50 optimal"
    assert lines[-2].split()[:3] == ["300", "optimal", "530.33"]
    assert len(lines) == 18


@pytest.mark.parametrize("is_terminal", [False, True])
def test_the_bar_shows_only_on_a_terminal(monkeypatch, is_terminal):
    import time

    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress_bar, "DELAY_SECONDS", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar.ProgressBar("points", 7) as bar:
        bar.done = 3
        for _ in range(1000 if is_terminal else 5):
            time.sleep(0.01)
            if "3/7" in stream.getvalue():
                break
    assert ("3/7" in stream.getvalue()) == is_terminal


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 2], "a mapping"),
        ({"h": [1]}, "only parameters"),
        ({"wal": [1]}, "did you mean 'wall'"),
        ({"wall": [1, np.nan]}, "NaN"),
        ({"wall": [[1, 2]]}, "flat list"),
        ({"wall": np.ones(10**5), "floor": np.ones(10**5)}, "the limit"),
    ],
)
def test_mistakes(box, values, message):
    with pytest.raises(sg.ModelError, match=message):
        box.sweep(values)


@pytest.mark.parametrize("index", [(), (2,), (0, 0), (0.5,)])
def test_a_point_that_is_not_there(box, index):
    with pytest.raises(sg.ModelError, match=r"shape \(2,\)"):
        box.sweep({"wall": [100, 200]}).solution(*index)
