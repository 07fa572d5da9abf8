"""The files that the first release wrote open whole, and say what it said."""

import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from readings import read
from released_models import FILES, MODELS, SAVED

import signomial as sg

EXPECTED = json.loads((FILES / "expected.json").read_text())
WITHOUT_GPKIT = [name for name in EXPECTED if name != "gpkit"]
PROTOCOLS = range(pickle.HIGHEST_PROTOCOL + 1)


def unpickled(path):
    return pickle.loads(path.read_bytes())


def assert_same(found, expected, place="", tolerance=1e-6):
    if isinstance(expected, dict):
        assert list(found) == list(expected), place
        for key, each in expected.items():
            assert_same(found[key], each, f"{place}/{key}", tolerance)
    elif isinstance(expected, list):
        assert len(found) == len(expected), place
        for at, each in enumerate(expected):
            assert_same(found[at], each, f"{place}/{at}", tolerance)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=tolerance, abs=tolerance, nan_ok=True), place
    else:
        assert found == expected, place


@pytest.mark.parametrize("opener", [sg.load, unpickled])
@pytest.mark.parametrize("name", WITHOUT_GPKIT)
def test_a_pickle_says_what_the_release_said(name, opener):
    assert_same(read(opener(FILES / f"{name}.pkl")), EXPECTED[name])


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("name", WITHOUT_GPKIT)
def test_pickled_again_it_names_nothing_private_and_loads(name, protocol, tmp_path):
    data = pickle.dumps(sg.load(FILES / f"{name}.pkl"), protocol)
    assert b"signomial._" not in data
    (tmp_path / "no-suffix").write_bytes(data)
    assert_same(read(sg.load(tmp_path / "no-suffix")), EXPECTED[name])


@pytest.mark.parametrize("name", MODELS)
def test_a_solution_reports_and_saves_and_its_problem_solves_again(name, tmp_path):
    kept = sg.load(FILES / f"{name}.pkl")
    solution, problem = kept["solution"], kept["problem"]
    assert solution.message.split()[0] in solution.report(full=True)
    assert solution.message.split()[0] in solution._repr_html_()
    solution.save(tmp_path / "solution.json")
    assert sg.load(tmp_path / "solution.json").to_dict() == solution.to_dict()
    fresh = MODELS[name]().solve()
    for again in problem.solve(), problem.solve(start=solution):
        assert again.status == fresh.status
        assert again.objective == pytest.approx(fresh.objective, rel=1e-6, nan_ok=True)
    # The release's point for that root is a rounding error outside its domain.
    if np.isfinite(solution.objective) and problem.sense and name != "root_at_zero":
        assert solution[problem.objective] == pytest.approx(solution.objective, rel=1e-4)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_pickled_symbols_are_still_those_of_their_expressions(protocol):
    kept = sg.load(FILES / f"keepsake-{protocol}.pkl")
    x, _, p = kept["symbols"]
    assert next(iter(kept["keyed"])) is x
    assert kept["status"] is sg.Status.OPTIMAL
    p.value = 2.0
    problem = sg.Problem(minimize=kept["cost"], subject_to=[kept["limit"]])
    assert problem.solve().objective == pytest.approx(2)
    if protocol > 1:
        solution = kept["solutions"][0]
        assert solution[p] == 6
        assert solution[x] == pytest.approx(6**0.5)
        assert solution.sensitivity(kept["limit"]) == pytest.approx(0.5)
        assert kept["problem"].solve()[x] == pytest.approx(2**0.5)
        assert kept["problem"].version == "the user's own"


def test_names_stay_whole_inside_a_component():
    with sg.component("wing"):
        assert list(sg.load(FILES / "box.pkl")["problem"].parameters) == ["wall", "floor"]


def test_a_geometric_program_solves_again():
    program, result, _ = sg.load(FILES / "direct.pkl")
    assert program.solve().x == pytest.approx(result.x)


@pytest.mark.parametrize("name", ["nodes", "direct"])
def test_pickle_needs_no_import_beforehand(name):
    code = f"import pickle; pickle.load(open({str(FILES / f'{name}.pkl')!r}, 'rb'))"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_gpkit_results_open_with_pickle_since_they_hold_code():
    pytest.importorskip("gpkit.programs", reason="the file holds objects of gpkit-core")
    with pytest.raises(sg.ModelError, match=r"names signomial.interop.gpkit.*use pickle.load"):
        sg.load(FILES / "gpkit.pkl")
    kept = unpickled(FILES / "gpkit.pkl")
    assert_same(read(kept), EXPECTED["gpkit"])
    for each in kept:
        data = pickle.dumps(each)
        assert b"signomial._" not in data
        assert b"._gpkit" not in data
        assert_same(read(pickle.loads(data)), read(each))
    problem, solution, _, _ = pickle.loads(pickle.dumps(kept))
    key = next(key for key in problem._symbols if key.name == "x")
    assert solution[key] == pytest.approx(12**0.5)
    problem.parameters["a"].value = 6
    assert problem.solve()[key] == pytest.approx(6)


@pytest.mark.parametrize("suffix", ["sgp", "json"])
@pytest.mark.parametrize("name", SAVED)
def test_a_saved_problem_solves_from_its_saved_solution(name, suffix):
    problem, expected = sg.load(FILES / f"{name}.{suffix}"), EXPECTED[name]["solution"]
    for solution in problem.solve(), problem.solve(start=FILES / f"{name}-solution.json"):
        assert solution.status == expected["status"]
        assert solution.objective == pytest.approx(expected["objective"], rel=1e-6)
        assert solution.x == pytest.approx(expected["x"], rel=1e-4)
        assert solution.to_dict()["parameters"] == expected["parameters"]


def test_a_fit_and_its_model_load(tmp_path):
    x = np.linspace(1, 2, 9)
    fit = sg.fit({"x": x, "y": 3 * x**2}, "y")
    (tmp_path / "fit.pkl").write_bytes(pickle.dumps(fit))
    assert str(sg.load(tmp_path / "fit.pkl")) == str(fit)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_another_name_is_refused_and_not_called(protocol, tmp_path):
    class Folder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    (tmp_path / "other.pkl").write_bytes(pickle.dumps([sg.Variable("x"), Folder()], protocol))
    with pytest.raises(sg.ModelError, match=r"other.pkl: the pickle names \w+.mkdir"):
        sg.load(tmp_path / "other.pkl")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("value", [sg.Problem, np.zeros(1, "f8,O")])
def test_classes_and_records_are_refused(value, tmp_path):
    (tmp_path / "odd.pkl").write_bytes(pickle.dumps(value))
    with pytest.raises(sg.ModelError, match=r"itself, not data|are not read"):
        sg.load(tmp_path / "odd.pkl")


@pytest.mark.parametrize("name", ["nodes", "keepsake-0", "keepsake-2"])
def test_a_file_that_is_cut_short_is_refused(name, tmp_path):
    data, path = (FILES / f"{name}.pkl").read_bytes(), tmp_path / "cut.pkl"
    for end in [*range(0, len(data), len(data) // 40), len(data) - 1]:
        path.write_bytes(data[:end])
        with pytest.raises(sg.ModelError, match=r"cut\.pkl"):
            sg.load(path)


def test_a_damaged_index_is_refused_before_room_is_made_for_it(tmp_path):
    (tmp_path / "index.pkl").write_bytes(b"\x80\x02]r\x00\x00\x10\x00.")
    with pytest.raises(sg.ModelError, match="numbers more objects"):
        sg.load(tmp_path / "index.pkl")


def test_text_that_begins_like_a_pickle_is_still_text(tmp_path):
    (tmp_path / "model").write_text("cost = x + 1/x\nminimize cost\n")
    assert sg.load(tmp_path / "model").solve().objective == pytest.approx(2)
