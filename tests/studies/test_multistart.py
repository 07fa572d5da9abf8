"""Searches from many starts."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import signomial as sg
from signomial._studies import dispatch

ROOT = Path(__file__).parents[2]
STEPS = 20 + 0.4 * np.arange(58)


@pytest.fixture
def t1():
    return sg.load(ROOT / "examples/t1.sgp")


@pytest.mark.parametrize(
    ("z_tol", "basins", "least", "most"), [(1e-4, 4, 0.22, 0.32), (1e-2, 2, 0.4, 1)]
)
def test_the_papers_basins(t1, z_tol, basins, least, most):
    runs = t1.multistart({"t1": STEPS, "t2": STEPS}, method="condensation", z_tol=z_tol)
    assert len(runs.optima) == basins
    assert least < runs.shares[0] < most
    assert (runs.status == "locally_optimal").all()
    assert runs.best.objective == pytest.approx(22.313, abs=1e-3)
    values = np.array([optimum.objective for optimum in runs.optima])
    assert (np.diff(values) > 0).all()
    np.testing.assert_allclose(runs.objective, values[runs.basins], rtol=1e-6)
    assert runs.starts[59].tolist() == [20.4, 20.4]


def test_a_count_begins_with_a_plain_solve_and_finds_the_global_optimum(t1):
    runs = t1.multistart(33, start={"t1": 40.0})
    assert runs.starts[0].tolist() == [40, 37]
    assert runs.objective[0] == t1.solve(start={"t1": 40.0}).objective
    assert runs.best.objective == pytest.approx(22.313, abs=1e-3)
    np.testing.assert_array_equal(t1.multistart(runs.starts).objective, runs.objective)
    assert not np.array_equal(t1.multistart(33, seed=1).starts[1:], t1.multistart(33).starts[1:])


def test_threads_chunks_and_a_time_limit_change_nothing(t1, monkeypatch):
    expected = t1.multistart(200, threads=1)
    others = [t1.multistart(200, threads=2), t1.multistart(200, time_limit=1e6)]
    monkeypatch.setattr(dispatch, "MOST_ROWS", 32)
    for runs in [*others, t1.multistart(200)]:
        np.testing.assert_array_equal(runs.objective, expected.objective)
        np.testing.assert_array_equal(runs.basins, expected.basins)


def test_the_ladder_is_for_the_default_method_only(t1):
    same = np.tile([37.0, 37.0], (8, 1))
    assert len(set(t1.multistart(same).objective)) > 1
    assert len(set(t1.multistart(same, z_tol=1e-2).objective)) == 1
    assert len(set(t1.multistart(same, method="condensation").objective)) == 1


def test_maximising_puts_the_largest_first():
    runs = sg.load(ROOT / "tests/hard_cases/several-local-optima.sgp").multistart(64)
    assert [each.objective for each in runs.optima] == pytest.approx([16.6993, 10.5813], rel=1e-5)
    assert runs.best.objective == runs.optima[0].objective


def test_mirror_optima_are_told_apart():
    x = sg.Variable("x", shape=5, lower=0.5, upper=2)
    runs = sg.Problem(maximize=(x + 1 / x).sum()).multistart(512, z_tol=1e-4)
    corners = {tuple(optimum[x].round(3)) for optimum in runs.optima}
    assert len(corners) == len(runs.optima) == 32
    assert runs.objective == pytest.approx(12.5)


def test_an_undetermined_variable_splits_no_optimum():
    x, y = sg.Variable("x", lower=0.5, upper=2), sg.Variable("y")
    problem = sg.Problem(maximize=x + 1 / x, subject_to=[y <= 5 + x, y >= 0.1])
    runs = problem.multistart(64, z_tol=1e-4)
    assert sorted(optimum[x] for optimum in runs.optima) == pytest.approx([0.5, 2])
    assert runs.shares.sum() == 1


def test_a_curve_of_optima_is_one():
    runs = sg.parse("minimize x^2 y^2 - 2 x y + 3").multistart(64)
    assert [optimum.objective for optimum in runs.optima] == pytest.approx([2])


@pytest.mark.parametrize("offset", [0, 1])
def test_a_variable_that_runs_to_zero_splits_no_optimum(offset):
    runs = sg.parse(f"minimize x^2 - 2 x + y + {1 + offset}").multistart(32)
    assert [optimum.objective for optimum in runs.optima] == pytest.approx([offset], abs=1e-6)


def test_nor_does_one_that_is_dragged_along_to_zero():
    problem = sg.parse("minimize x^2 - 2 x + y + 2\nsubject to z == y x + y^2\nw == z + y")
    assert [each.objective for each in problem.multistart(32).optima] == pytest.approx([1])


def test_the_roots_of_a_feasibility_problem_are_distinct():
    x = sg.Variable("x")
    runs = sg.Problem(subject_to=[x**2 + 4 == 5 * x]).multistart(16)
    assert sorted(optimum[x] for optimum in runs.optima) == pytest.approx([1, 4])


def test_a_gp_is_solved_once():
    runs = sg.parse("minimize x + 4 / x").multistart(10**6)
    assert (runs.best.status, runs.shares.tolist(), len(runs)) == ("optimal", [1], 10**6)
    assert runs.objective[-1] == pytest.approx(4)


def test_unbounded_outranks_a_local_optimum():
    runs = sg.parse("minimize -x^3 + 6 x^2 - 9 x").multistart([[1.1], [50]], z_tol=1e-6)
    assert runs.status.tolist() == ["locally_optimal", "unbounded"]
    np.testing.assert_allclose(runs.objective, [-4, np.nan], rtol=1e-6)
    assert runs.best.status == "unbounded"
    assert "The problem is unbounded" in str(runs)


def test_no_start_succeeds():
    runs = sg.load(ROOT / "tests/hard_cases/infeasible-signomial.sgp").multistart(8)
    assert runs.best.status in ("infeasible", "locally_infeasible")
    assert (runs.optima, runs.basins.tolist()) == ([], [-1] * 8)
    assert str(runs).startswith("no optimum from 8 starts")


def test_a_wild_start_disturbs_no_other(t1):
    tame = t1.multistart([[25, 25], [37, 37]], z_tol=1e-4)
    mixed = t1.multistart([[25, 25], [1e300, 1e-300], [37, 37]], z_tol=1e-4)
    np.testing.assert_array_equal(mixed.objective[::2], tame.objective)


def test_no_time(t1):
    runs = t1.multistart(10**6, time_limit=0)
    assert runs.best.status == "time_limit"
    assert (runs.status == "time_limit").all()


def test_a_callback_can_stop_the_search(t1):
    seen = []
    runs = t1.multistart(1000, callback=lambda now: seen.append(now) or now.phase == "starts")
    assert len(seen) > 1
    assert runs.status[0] == runs.best.status == "locally_optimal"
    assert (runs.status[1:] == "iteration_limit").all()


def test_memory_grows_only_by_the_results(monkeypatch):
    monkeypatch.setattr(dispatch, "MOST_ROWS", 128)
    problem, peaks = sg.parse("minimize x^2 - 2 x + 3"), []
    for count in 256, 256, 2304:
        tracemalloc.start()
        problem.multistart(count)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[2] - peaks[1]) / 2048 < 40


def test_generalised_problems_hide_their_auxiliaries():
    x = sg.Variable("x", lower=0.25, upper=3)
    runs = sg.Problem(maximize=(x + 1 / x) ** 0.5).multistart(16, z_tol=1e-4)
    assert runs.starts.shape == (16, 1)
    assert [optimum[x] for optimum in runs.optima] == pytest.approx([0.25, 3])


def test_print_html_and_pickle():
    x = sg.Variable("<b>", lower=0.5, upper=3)
    runs = pickle.loads(pickle.dumps(sg.Problem(maximize=x + 1 / x).multistart(8, z_tol=1e-4)))
    assert str(runs).splitlines()[0] == "2 distinct optima from 8 starts"
    assert str(runs).splitlines()[2].split()[1].startswith("3.33333")
    assert "<th>&lt;b&gt;</th>" in runs._repr_html_()
    assert runs.starts.shape == (8, 1)


@pytest.mark.parametrize(
    ("starts", "options", "message"),
    [
        (0, {}, "whole number from 1"),
        (2.5, {}, "whole number"),
        (True, {}, "whole number"),
        ([1, 2], {}, "a row for each start"),
        ([[1, -2]], {}, "'t2' in start 0 is -2"),
        ({"t1": [0, 1]}, {}, "positive"),
        ({"t3": [1]}, {}, "no variable named 't3'"),
        ({"t1": []}, {}, "no values"),
        ({}, {}, "empty"),
        (4, {"seed": -1}, "seed"),
        (4, {"executor": 4}, "Executor"),
        (4, {"ztol": 1}, "z_tol"),
    ],
)
def test_mistakes(t1, starts, options, message):
    with pytest.raises(sg.ModelError, match=message):
        t1.multistart(starts, **options)
