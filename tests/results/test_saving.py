"""Solution files and pickles."""

import json
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import signomial as sg

SAVED = Path(__file__).parent / "saved"
BOX = """
given wall = 100
maximize h w d
subject to
  walls: 2 h (w + d) <= wall
  floor: w d <= 50
  aspect: h / w <= 2
"""
MODELS = {
    "optimal": BOX,
    "nodes": "given p = 3\nminimize (x - p)^2 + sqrt(x + y) + 1 / y",
    "infeasible": "minimize x\nsubject to\n a: x y >= 4\n b: x + y <= 3",
    "unbounded": "maximize x\nsubject to\n x y <= 1",
    "unattained": "minimize 1 + x",
}


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_solution_loads_back_whole(tmp_path, name):
    solution = sg.parse(MODELS[name]).solve(tolerance=1e-9, time_limit=np.inf)
    solution.save(tmp_path / "saved.json")
    loaded = sg.load(tmp_path / "saved.json")
    assert isinstance(loaded, sg.Solution)
    assert loaded.to_dict() == solution.to_dict()
    assert str(loaded) == str(solution)
    np.testing.assert_array_equal(loaded.weights(), solution.weights())
    saved = json.loads((tmp_path / "saved.json").read_text(), parse_constant=pytest.fail)
    assert saved.items() >= {"format": "signomial solution", **solution.to_dict()}.items()


def test_a_file_keeps_the_parameters_of_its_solve_and_answers_to_the_objects(tmp_path):
    x, p = sg.Variable("x", 2), sg.Parameter("p", [4.0, 9.0])
    problem = sg.Problem(minimize=(x / p + 1 / x).sum())
    solution = problem.solve()
    p.value = [0.0, 1.0]
    solution.save(tmp_path / "saved.json")
    loaded = sg.load(tmp_path / "saved.json")
    assert loaded[x * p] == pytest.approx([8, 27])
    assert loaded.derivative(p, of=x) == pytest.approx([0.5, 0.5])
    p.value = [4.0, 9.0]
    assert problem.solve(start=tmp_path / "saved.json")[x] == pytest.approx([2, 3])


def test_a_solution_of_version_2_still_loads():
    loaded = sg.load(SAVED / "version2.json")
    assert (loaded.status, loaded.objective) == ("optimal", pytest.approx(25 * 50**0.5))
    assert loaded.sensitivity("floor") == pytest.approx(0.5)


def test_a_file_without_its_problem_says_that_it_is_a_start():
    with pytest.raises(sg.ModelError, match=r"only as a start: use problem.solve\(start=path\)"):
        sg.load(SAVED / "version1.json")


@pytest.mark.parametrize("wrong", [None, "text", -1, 1e300, [], [[1]], {}])
def test_each_damaged_entry_is_refused_or_harmless(tmp_path, wrong):
    saved, refused = json.loads((SAVED / "version2.json").read_text()), 0
    for part in saved, saved["solve"], saved["solve"]["outcome"]:
        for key, kept in list(part.items()):
            part[key] = wrong
            (tmp_path / "bad.json").write_text(json.dumps(saved))
            part[key] = kept
            try:
                assert "Status" in str(sg.load(tmp_path / "bad.json"))
            except sg.ModelError:
                refused += 1
    assert refused >= 8


def test_a_solution_of_version_1_still_loads():
    problem = sg.parse("minimize a b\nsubject to\n a + b >= 6\n 0.5 <= a <= 8\n 1 <= b <= 8")
    solution = problem.solve(start=SAVED / "version1.json")
    assert solution.x == pytest.approx({"a": 5, "b": 1})


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"minimize x", r"not valid JSON \(line 1\)"),
        (b"\xff\x00\xfe", "binary data"),
        pytest.param(b"[" * 100_000, "not valid JSON", id="deep"),
        (b'{"variables": ["h"]}', 'no "x"'),
        (b'{"x": {"h": -1}}', "'h' is -1, but that variable is positive"),
        (b'{"x": {"h": NaN}}', "not a finite number"),
        (b'{"x": {}, "version": 3}', "version 3.*upgrade"),
        (None, "cannot read"),
    ],
)
def test_a_bad_file_as_a_start(tmp_path, contents, message):
    if contents is not None:
        (tmp_path / "start.json").write_bytes(contents)
    with pytest.raises(sg.ModelError, match=message):
        sg.parse(BOX).solve(start=tmp_path / "start.json")


def results():
    problem = sg.parse(MODELS["nodes"])
    program = sg.GeometricProgram([[1.0], [-1.0]], [1, 4], [2])
    return {
        "problem": problem,
        "solution": problem.solve(),
        "sweep": sg.parse("given p = 1\nminimize x / p + 1 / x").sweep({"p": [0, 1, 4]}),
        "sampled": problem.multistart(4),
        "grid": problem.multistart({"x": [1, 5], "y": [1, 2]}),
        "program": program,
        "single": program.solve(),
        "batch": program.solve_batch([[1, 4], [1, 9]]),
    }


def test_pickles_name_nothing_private():
    words = [word for _, word, _ in pickletools.genops(pickle.dumps(results()))]
    assert {word for word in words if str(word).startswith("signomial")} == {"signomial"}


def test_pickles_open_whole_in_a_new_process():
    kept = results()
    code = "import pickle, sys; pickle.dump(pickle.load(sys.stdin.buffer), sys.stdout.buffer)"
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(kept), capture_output=True
    )
    back = pickle.loads(done.stdout)
    assert {name: str(each) for name, each in back.items()} == {
        name: str(each) for name, each in kept.items()
    }
    assert back["problem"].solve().objective == kept["solution"].objective
    assert back["sweep"].sensitivity("p")[1:] == pytest.approx(-0.5)
    np.testing.assert_array_equal(back["sampled"].starts, kept["sampled"].starts)
    assert back["grid"].best.to_dict() == kept["grid"].best.to_dict()
    assert back["program"].solve([1, 16]).objective == pytest.approx(8)
    assert back["batch"].x == pytest.approx(np.array([[2], [3]]))


def test_a_pickle_from_a_later_release_asks_for_an_upgrade():
    with pytest.raises(sg.ModelError, match="later release; upgrade"):
        object.__new__(sg.Solution).__setstate__({"version": 99})
