"""Starts, limits, callbacks, interruption and threads."""

import _thread
import dataclasses
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import signomial as sg
from signomial._solve.options import Options

# Its local optima are 2.75 at (0.5, 5.5) and 5 at (5, 1).
CORNERS = "minimize a b\nsubject to\n span: a + b >= 6\n 0.5 <= a <= 8\n 1 <= b <= 8\n"
GP = "minimize 1 / (x y^2)\nsubject to\n sum: x + y <= 3"
BOTH = pytest.mark.parametrize("text", [GP, CORNERS], ids=["gp", "sp"])


def test_the_typed_options_are_the_real_ones():
    assert set(sg.SolveOptions.__annotations__) == {f.name for f in dataclasses.fields(Options)}


def test_every_kind_of_start_chooses_the_basin(tmp_path):
    problem = sg.parse(CORNERS + "start a = 0.6, b = 6")
    assert problem.solve().objective == pytest.approx(2.75)
    other = problem.solve(start={"a": 5.5, problem.variables["b"]: 1.1})
    other.save(tmp_path / "other.json")
    assert problem.solve(start=other.to_dict()).objective == pytest.approx(5)
    for start in [5.5, 1.1], other, other.x, tmp_path / "other.json", str(tmp_path / "other.json"):
        assert problem.solve(start=start).objective == pytest.approx(5)
    assert sg.parse(CORNERS + "start a = 5.5, b = 1.1").solve().objective == pytest.approx(5)
    assert problem.solve(start=other.x, starts=16).objective == pytest.approx(2.75)


def test_a_solution_of_another_problem_is_matched_by_name():
    earlier = sg.parse(CORNERS).solve(start=[5.5, 1.1])
    reordered = sg.parse("minimize 2 b a + c + 1/c\nsubject to\n a + b >= 6\n a >= 0.5\n b >= 1")
    assert reordered.solve(start=earlier).objective == pytest.approx(12)


def test_own_starts_follow_a_change_of_parameter():
    a, b, p = sg.Variable("a", lower=0.5), sg.Variable("b", lower=1), sg.Parameter("p", 1.0)
    rows = [sg.sqrt(a + b + p) >= 3]
    problem = sg.Problem(minimize=a * b, subject_to=rows, start={a: 8, b: 1.1})
    assert problem.solve().objective == pytest.approx(7)
    p.value = 2.0
    assert problem.solve().objective == pytest.approx(6)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"timelimit": 1}, "did you mean 'time_limit'"),
        ({"start": [1.0]}, "each of the 2 variables"),
        ({"start": {"a": 0}}, "positive"),
        ({"callback": 3}, "must be a function"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(sg.ModelError, match=message):
        sg.parse(CORNERS).solve(**keywords)


@BOTH
def test_a_callback_sees_the_way_and_changes_nothing(text):
    seen = []
    solution = sg.parse(text).solve(callback=seen.append)
    assert solution.x == sg.parse(text).solve().x
    assert [each.iteration for each in seen] == list(range(len(seen)))
    assert seen[0].z > seen[-1].z >= 0
    assert seen[-1].x == pytest.approx(solution.x, rel=1e-3)
    assert seen[-1].objective == pytest.approx(solution.objective, rel=1e-3)
    assert seen[0].x != seen[-1].x


@BOTH
def test_a_callback_stops_the_solve(text):
    seen = []
    solution = sg.parse(text).solve(callback=lambda now: seen.append(now) or now.iteration == 2)
    assert len(seen) == 3
    assert solution.status == "iteration_limit"
    assert solution.message.startswith("The callback stopped the solve, so nothing is claimed.")
    assert all(0 < value < math.inf for value in solution.x.values())


@BOTH
def test_an_error_or_ctrl_c_passes_through_and_the_problem_survives(text):
    problem = sg.parse(text)
    with pytest.raises(ZeroDivisionError):
        problem.solve(callback=lambda _: 1 / 0)
    with pytest.raises(KeyboardInterrupt):
        problem.solve(callback=lambda _: _thread.interrupt_main())
    assert problem.solve().x == sg.parse(text).solve().x


@BOTH
@pytest.mark.parametrize(
    ("options", "status", "advice"),
    [
        ({"time_limit": 0}, "time_limit", "Raise time_limit"),
        ({"max_iterations": 1}, "iteration_limit", "Raise max_iterations"),
    ],
)
def test_a_limit_gives_the_best_point_and_its_true_violation(text, options, status, advice):
    problem = sg.parse(text)
    solution = problem.solve(**options)
    assert solution.status == status
    assert advice in solution.message
    assert solution.objective == pytest.approx(solution[problem.objective])
    assert ("is not feasible" in solution.message) == bool(solution.diagnosis.violated)
    assert math.isnan(solution.gap)
    assert problem.solve(start=solution).status in ("optimal", "locally_optimal")


def test_the_log_goes_to_stderr(capsys):
    solution = sg.parse(CORNERS).solve(verbose=True)
    out, log = capsys.readouterr()
    assert not out
    assert log.split()[:4] == ["phase", "objective", "violation", "z"]
    assert f"locally_optimal after {solution.iterations} Newton steps" in log.splitlines()[-1]


@BOTH
def test_threads_may_share_a_problem(text):
    problem = sg.parse(text)
    starts = np.random.default_rng(0).uniform(1, 8, (40, 2))

    def work(start):
        return problem.solve(start=start).to_dict()

    alone = [work(start) for start in starts]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, starts)) == alone
