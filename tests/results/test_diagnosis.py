"""Diagnoses of problems whose trouble is known by construction."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import signomial as sg
from signomial._results import budget


def problem_with_a_cycle(seed, relax=1.0):
    """Some rows demand x0 > x1 > ... > x0; many others are easily met."""
    rng = np.random.default_rng(seed)
    x, length = sg.Variable("x", 12), int(rng.integers(2, 7))
    ratios = rng.uniform(1.01, 1.5, length)
    rows = {f"cycle{i}": ratios[i] * x[(i + 1) % length] <= relax * x[i] for i in range(length)}
    for i in range(25):
        a, b, c = rng.choice(12, 3, replace=False)
        rows[f"easy{i}"] = x[a] / x[b] + x[c] ** rng.uniform(-1, 1) <= 100
    shuffled = {name: rows[name] for name in rng.permutation(list(rows)).tolist()}
    return sg.Problem(minimize=(x + 1 / x).sum(), subject_to=shuffled), ratios


@settings(max_examples=15)
@given(st.integers(0, 2**32 - 1))
def test_a_planted_conflict_is_found_and_its_relaxation_is_the_least(seed):
    problem, ratios = problem_with_a_cycle(seed)
    found = problem.solve().diagnosis
    assert sorted(found.conflict) == [f"cycle{i}" for i in range(len(ratios))]
    assert found.is_irreducible
    assert found.relaxation == pytest.approx(ratios.prod() ** (1 / len(ratios)))
    assert found.relaxation_alone == pytest.approx(dict.fromkeys(found.conflict, ratios.prod()))
    assert problem_with_a_cycle(seed, found.relaxation * 1.001)[0].solve().status == "optimal"
    assert problem_with_a_cycle(seed, found.relaxation / 1.001)[0].solve().status == "infeasible"


def test_bounds_are_named_in_a_conflict():
    x, y = sg.Variable("x", upper=2), sg.Variable("y", lower=0.1, upper=3)
    found = sg.Problem(minimize=x + y, subject_to={"area": x * y >= 12}).solve().diagnosis
    assert found.conflict == ("area", "x <= 2", "y <= 3")
    assert found.relaxation == pytest.approx(2 ** (1 / 3))


def test_one_of_many_like_conflicts_is_enough():
    x = sg.Variable("x", 500)
    rows = {"low": x >= 4, "high": x**2 + x <= 10}
    solution = sg.Problem(minimize=x.sum(), subject_to=rows).solve()
    low, high = solution.diagnosis.conflict
    assert low.removeprefix("low") == high.removeprefix("high")
    assert solution.diagnosis.has_other_conflicts
    factor = solution.diagnosis.relaxation
    assert (4 / factor) ** 2 + 4 / factor == pytest.approx(10 * factor)
    assert "other constraints conflict too" in solution.message


def test_a_long_conflict_is_whole_and_its_message_short():
    x = sg.Variable("x", 400)
    rows = {"step": x[1:] >= x[:-1] + 1, "first": x[0] >= 1, "last": x[-1] <= 399}
    solution = sg.Problem(minimize=x.sum(), subject_to=rows).solve(time_limit=2)
    assert {f"step[{i}]" for i in range(399)} | {"last"} <= set(solution.diagnosis.conflict)
    assert len(solution.message) < 400


def test_a_row_that_no_factor_mends():
    x = sg.Variable("x")
    found = sg.Problem(minimize=x, subject_to={"odd": x + 1 <= 0, "b": x >= 1}).solve().diagnosis
    assert (found.conflict, found.relaxation) == (("odd",), None)
    assert found.message == "The problem is infeasible: odd holds for no positive values."


def test_auxiliaries_stay_out_of_a_conflict():
    x, y = sg.variables("x y")
    rows = {"peak": sg.maximum(x, y) + sg.sqrt(x + y) <= 2, "area": x * y >= 4}
    found = sg.Problem(minimize=x, subject_to=rows).solve().diagnosis
    assert found.conflict == ("peak", "area")
    assert found.relaxation_alone["peak"] == pytest.approx(2)
    assert "domain" not in found.message


def test_a_node_with_room_is_not_called_undetermined():
    x, y = sg.variables("x y")
    rows = [sg.maximum(x, y) + sg.sqrt(x + y) <= 100]
    solution = sg.Problem(minimize=x + 1 / x + y + 1 / y, subject_to=rows).solve()
    assert (solution.status, solution.diagnosis.notes) == ("optimal", ())


def test_an_optimum_at_the_edge_of_a_root_is_attained():
    x, y = sg.variables("x y")
    solution = sg.Problem(minimize=x + 1 / x + sg.sqrt(x - y), subject_to=[y == 2]).solve()
    assert (solution.status, solution.diagnosis.runaway) == ("locally_optimal", {})
    assert (solution.objective, solution[x]) == pytest.approx((2.5, 2))


def test_the_slack_of_a_constraint_with_nodes_is_the_true_one():
    x, y = sg.variables("x y")
    rows = {"roomy": sg.maximum(x, y) + sg.sqrt(x + 3 * y) <= 100}
    solution = sg.Problem(minimize=x + 1 / x + y + 1 / y, subject_to=rows).solve()
    assert solution.slack("roomy") == pytest.approx(0.97)


@pytest.mark.parametrize(
    ("text", "fate", "bounds"),
    [
        ("maximize x", "grows without limit", {"x": "upper"}),
        ("minimize x", "falls to 0", {"x": "lower"}),
        ("minimize 1 - x", "falls without limit", {"x": "upper"}),
        ("maximize -x", "rises to 0", {"x": "lower"}),
        ("maximize x\nsubject to\n x y <= 1", "grows without limit", {"x": "upper", "y": "lower"}),
    ],
)
def test_unbounded(text, fate, bounds):
    solution = sg.parse(text).solve()
    assert solution.status == "unbounded"
    assert f"the objective {fate}" in solution.message
    assert solution.diagnosis.missing_bounds == bounds
    assert solution.to_dict()["objective"] is None


def test_an_unattained_value_of_a_signomial_program_is_a_local_claim():
    solution = sg.parse("minimize x^2 - 2 x + 3 + 1 / y").solve()
    assert (solution.status, solution.objective) == ("unattained", pytest.approx(2))
    assert solution.diagnosis.missing_bounds == {"y": "upper"}
    assert "The claim is local" in solution.message


def test_the_range_of_a_free_variable():
    solution = sg.parse("minimize x + 1/x\nsubject to\n x / y + y <= 2.5").solve()
    assert "y may be anything from 0.5 to 2." in solution.diagnosis.notes[0]


def test_any_feasible_point():
    x = sg.Variable("x")
    solution = sg.Problem(subject_to=[x + 1 / x <= 2.5]).solve()
    assert 0.5 <= solution[x] <= 2
    assert solution.message.startswith("The point is feasible.")


PAIR = "minimize x\nsubject to\n a: x y == 2\n b: x y == 3\n c: x + y <= 9"


def test_the_diagnosis_does_not_depend_on_the_time_limit():
    hurried, patient = sg.parse(PAIR).solve(time_limit=0), sg.parse(PAIR).solve()
    assert hurried.diagnosis.conflict == patient.diagnosis.conflict == ("a", "b")
    assert hurried.diagnosis.relaxation == pytest.approx(1.5**0.5)


def test_no_budget_means_no_extra_solves_and_no_extra_claims(monkeypatch):
    monkeypatch.setattr(budget, "MOST_WORK", 0)
    found = sg.parse(PAIR).solve().diagnosis
    assert (found.conflict, found.is_irreducible, found.relaxation) == (("a", "b"), False, None)


@pytest.mark.parametrize("row", ["(x - 300)^4 <= 1", "1 >= (x - 300)^4", "-(x - 300)^4 >= -1"])
def test_a_constraint_is_met_as_written_and_needs_no_note(row):
    solution = sg.parse(f"minimize x\n{row}").solve()
    assert (solution["x"], solution.diagnosis.notes) == (pytest.approx(299), ())


def test_a_name_from_a_report_or_a_file_is_explained_when_it_is_refused():
    solution = sg.parse("""
        given a = 2, b = 3 a, n = 2
        define area = x[0] x[1]
        minimize b area^n
        x[0], x[1] >= 2
    """).solve()
    for name, cause in {
        "b": "follows others",
        "n": "an exponent depends on",
        "area": "names a definition",
        "x[1] >= 2": r"""sensitivity\('x\[1\]', bound="lower"\)""",
    }.items():
        with pytest.raises(sg.ModelError, match=cause):
            solution.sensitivity(name)
    with pytest.raises(sg.ModelError, match=r"'x' has shape \(2,\), and indices start at 0"):
        solution["x[2]"]


def test_an_optimal_value_beyond_the_floats_is_said_to_be_finite():
    solution = sg.parse("minimize x^10\nsubject to\nx >= 1e40").solve()
    assert solution["x"] == pytest.approx(1e40)
    assert any("is finite" in note for note in solution.diagnosis.notes)
