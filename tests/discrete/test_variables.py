"""Whole numbers and choices: declaring them, solving for them, and keeping them in files."""

import json
import pickle

import numpy as np
import pytest

import signomial as sg


def processors():
    """Times of 90, 35 and 14 shared among 11 processors: (6, 3, 2), by trying every split."""
    p = sg.Variable("p", 3, integer=True)
    total = sg.Parameter("total", 11)
    return sg.Problem(minimize=(np.array([90.0, 35, 14]) / p).sum(), subject_to=[p.sum() <= total])


def beam():
    d = sg.Variable("d", choices=[12, 6, 10, 8])
    n, t = sg.Variable("n", integer=True, upper=20), sg.Variable("t")
    load = sg.Parameter("load", 700)
    limits = {"stress": load / (n * d**2 * t) <= 1, "wall": t <= 0.1 * d}
    return sg.Problem(minimize=n * d * t + 3 * n + d, subject_to=limits)


BEAM = min(
    (700 / d + 3 * n + d, n, d)
    for n in range(1, 21)
    for d in (6, 8, 10, 12)
    if 700 / (n * d**2) <= 0.1 * d
)


def test_whole_numbers_come_back_exact():
    solution = processors().solve()
    assert solution.status == "optimal"
    assert solution["p"].tolist() == [6, 3, 2]
    assert solution.objective == pytest.approx(101 / 3, rel=1e-12)
    assert solution.bound <= solution.objective
    assert solution.gap <= 1e-4


def test_a_mixed_model_matches_enumeration():
    solution = beam().solve()
    assert (solution.objective, solution["n"], solution["d"]) == (pytest.approx(BEAM[0]), *BEAM[1:])


def test_sensitivities_are_those_with_the_choices_held():
    solution = beam().solve()
    assert solution.sensitivity("load") == pytest.approx(700 / BEAM[2] / BEAM[0], rel=1e-5)
    assert solution.derivative("load") == pytest.approx({"d": 0, "n": 0, "t": 1}, abs=1e-5)
    assert solution.binding == ("stress",)
    assert "with the choices held" in " ".join(solution.report().split())


def test_bounds_move_in_to_allowed_values():
    n = sg.Variable("n", integer=True, lower=1.5, upper=0.1 * 3 * 10)
    d = sg.Variable("d", choices={4, 2, 8, 16}, upper=9)
    assert (n.lower, n.upper, d.lower, d.upper) == (2, 3, 2, 8)
    assert (n.integer, n.choices, d.integer, d.choices) == (True, None, False, (2, 4, 8, 16))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"choices": []}, "are empty"),
        ({"choices": 3}, "flat list"),
        ({"choices": ["a"]}, "real number"),
        ({"choices": [1, np.nan]}, "NaN"),
        ({"choices": [0, 1]}, "choice 0 of 'n' is not positive"),
        ({"choices": [1, 5], "lower": 2, "upper": 4}, "none of its choices"),
        ({"choices": [1.5], "integer": True}, "no whole number"),
        ({"integer": True, "lower": 1.2, "upper": 1.8}, "no whole number"),
        ({"integer": True, "lower": 0, "upper": 1}, "positive=False"),
        ({"integer": "yes"}, "True or False"),
    ],
)
def test_a_bad_declaration_names_its_cause(arguments, cause):
    with pytest.raises(sg.ModelError, match=cause):
        sg.Variable("n", **arguments)


@pytest.mark.parametrize("make", [processors, beam])
def test_files_and_pickles_keep_the_domains(make, tmp_path):
    problem = make()
    expected = problem.solve()
    problem.save(tmp_path / "problem.json")
    assert json.loads((tmp_path / "problem.json").read_text())["version"] == 2
    expected.save(tmp_path / "solution.json")
    assert sg.load(tmp_path / "solution.json").report() == expected.report()
    problem.save(tmp_path / "problem.sgp")
    loaded = [sg.load(tmp_path / name) for name in ("problem.json", "problem.sgp")]
    for copy in *loaded, *pickle.loads(pickle.dumps([problem, *loaded])):
        assert copy.solve().x == pytest.approx(expected.x)
        assert list(map(repr, copy.variables.values())) == list(
            map(repr, problem.variables.values())
        )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"integers": ["m"]}, r"integers\[0\].*not a variable"),
        ({"choices": {"n": []}}, "choices.n.*at least one"),
        ({"choices": {"n": [2, -1]}}, r"choices.n\[1\].*positive"),
        ({"choices": {"n": [2, None]}}, r"choices.n\[1\].*number"),
        ({"catalogues": {"n": {"rows": [], "columns": {}}}}, "at least one row"),
    ],
)
def test_a_bad_file_names_the_place(keys, cause, tmp_path):
    path = tmp_path / "problem.json"
    path.write_text(json.dumps({"version": 2, "minimize": [[1, {"n": 1}]], **keys}))
    with pytest.raises(sg.ModelError, match=cause):
        sg.load(path)


def test_a_zero_or_one_switches_a_cost_on():
    build = sg.Variable("build", 3, integer=True, positive=False, lower=0, upper=1)
    flow = sg.Variable("flow", 3, positive=False, lower=0)
    cost = (np.array([50.0, 30, 45]) * build + np.array([1.0, 2, 1.5]) * flow).sum()
    limits = [flow <= np.array([40.0, 30, 50]) * build, flow.sum() >= 60]
    solution = sg.Problem(minimize=cost, subject_to=limits).solve()
    assert solution.status == "optimal"
    assert solution[build].tolist() == [1, 1, 0]
    assert solution.objective == pytest.approx(50 + 30 + 40 + 2 * 20)


def test_whole_numbers_may_be_negative_and_unbounded():
    a, b = sg.variables("a b", integer=True, positive=False)
    solution = sg.Problem(minimize=(a + 2.6) ** 2 + (a + b - 0.8) ** 2).solve()
    assert (solution.status, solution[a], solution[b]) == ("optimal", -3, 4)


def test_infeasibility_that_is_due_to_discreteness_is_explained():
    a, b, spare = sg.variables("a b spare", integer=True, upper=4)
    limits = {"low": a * b >= 4.5, "high": a * b <= 5.5, "other": spare >= a}
    solution = sg.Problem(minimize=a + b + spare, subject_to=limits).solve()
    assert solution.status == "infeasible"
    assert solution.diagnosis.discrete == ("a", "b")
    assert solution.diagnosis.conflict == ("low", "high")
    assert "only because" in solution.report()


def test_a_conflict_that_is_there_anyway_is_explained_as_usual():
    n, x = sg.Variable("n", integer=True), sg.Variable("x")
    solution = sg.Problem(minimize=n, subject_to={"a": n * x <= 2, "b": n * x >= 3}).solve()
    assert solution.status == "infeasible"
    assert (solution.diagnosis.conflict, solution.diagnosis.discrete) == (("a", "b"), ())


def test_a_sweep_searches_at_each_point():
    sweep = processors().sweep({"total": [2, 3, 11]})
    assert list(sweep.status) == ["infeasible", "optimal", "optimal"]
    assert sweep["p"][1:].tolist() == [[1, 1, 1], [6, 3, 2]]


def test_many_starts_give_the_same_choice():
    assert processors().solve(starts=4)["p"].tolist() == [6, 3, 2]


def test_a_whole_number_that_can_run_off_is_unbounded():
    n, k = sg.Variable("n", integer=True), sg.Variable("k", integer=True, positive=False)
    x = sg.Variable("x")
    for problem in (
        sg.Problem(maximize=n / x, subject_to=[x**2 >= n]),
        sg.Problem(minimize=k, subject_to=[k <= 3]),
    ):
        solution = problem.solve()
        assert solution.status == "unbounded"
        assert solution.diagnosis.runaway.keys() & {"n", "k"}


def test_an_endless_relaxation_with_no_allowed_value_is_infeasible():
    n, m = sg.variables("n m", integer=True)
    assert sg.Problem(maximize=n, subject_to=[m >= 1.2, m <= 1.8]).solve().status == "infeasible"
