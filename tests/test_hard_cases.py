"""Small problems of the kinds that break solvers: the right value, and the right explanation."""

import json
import math
from pathlib import Path

import pytest

import signomial as sg

FOLDER = Path(__file__).parent / "hard_cases"

# The status, the value and (part of) the point, each worked out by hand.
OPTIMA = {
    "constant-constraints-true": ("optimal", 13 / 3, {"y": 3}),
    "equality-as-two-inequalities": ("locally_optimal", 0.4, {"core": 0.4, "shell": 4.6}),
    "extreme-coefficients": ("optimal", 8, {"m": 4e-30, "n": 2e20}),
    "gp-in-disguise": ("optimal", 0.25, {"jet": 0.5, "share": 0.2}),
    "infeasible-first-condensation": ("locally_optimal", 9.75, {"main": 9.5, "aux": 0.5}),
    "long-chain-near-zero-start": ("optimal", 7.455, {"acc70": 3.5, "vel70": 6.2125}),
    "negative-optimum": ("locally_optimal", -16, {"n": 4, "s": 4}),
    "overflow-in-condensation": ("locally_optimal", 2e5 * 2 ** (1 / 70), {"ref": 2e5, "leak": 1}),
    "rank-deficient-exponents": ("optimal", 24.6, {}),
    "signomial-equality-cycling": ("locally_optimal", 1 / 32, {"left": 2, "right": 4}),
    "slow-condensation": ("locally_optimal", 10.002, {"cheap": 9.9, "dear": 0.1}),
    "start-on-a-saddle": ("locally_optimal", 2.75, {}),
    "variable-without-pressure": ("optimal", 10, {"rib": 5}),
    "zero-coefficient": ("optimal", 1 / 24, {"f": 6, "d": 4}),
}
WITH_NOTHING_TO_ADD = [
    "extreme-coefficients",
    "gp-in-disguise",
    "infeasible-first-condensation",
    "long-chain-near-zero-start",
    "negative-optimum",
    "overflow-in-condensation",
    "signomial-equality-cycling",
    "slow-condensation",
    "start-on-a-saddle",
]


def solve(name, **options):
    return sg.load(FOLDER / f"{name}.sgp").solve(**options)


def said(solution):
    """The report, without its line breaks."""
    return " ".join(str(solution).split())


@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum(name):
    status, objective, point = OPTIMA[name]
    solution = solve(name)
    assert solution.status == status
    assert solution.objective == pytest.approx(objective, rel=1e-6)
    assert {each: solution[each] for each in point} == pytest.approx(point, rel=1e-4, abs=0)


@pytest.mark.parametrize("name", WITH_NOTHING_TO_ADD)
def test_a_plain_optimum_has_no_notes(name):
    assert solve(name).diagnosis.notes == ()


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.sgp")), ids=lambda path: path.stem)
def test_the_data_is_valid_json_and_has_the_explanation(path):
    problem = sg.load(path)
    solution = problem.solve()
    data = json.loads(json.dumps(solution.to_dict(), allow_nan=False))
    assert list(data["x"]) == list(problem.variables)
    assert data["message"] in said(solution)


def test_constant_constraints_are_dropped():
    solution = solve("constant-constraints-true")
    assert "same and rounding have no variables, hold, and were dropped" in said(solution)
    assert solution.binding == ("least",)


def test_epigraph_driven_to_zero():
    solution = solve("epigraph-driven-to-zero")
    assert solution.status == "unbounded"
    assert solution.diagnosis.missing_bounds == {"miss": "lower"}
    assert "falls to 0 as miss runs to 0. Meanwhile k stays near 3." in solution.message


def test_two_inequalities_are_one_equality():
    assert "most and least are one equality" in said(solve("equality-as-two-inequalities"))


def test_a_gp_in_disguise_is_global_and_knows_its_fixed_variable():
    solution = solve("gp-in-disguise")
    assert "global optimum" in solution.message
    assert solution.sensitivity("fixed") == pytest.approx(-0.5)


def test_inconsistent_equalities():
    solution = solve("inconsistent-equalities")
    assert solution.status == "infeasible"
    assert solution.diagnosis.conflict == ("ab", "bc", "ac")
    assert solution.diagnosis.relaxation == pytest.approx(1.1 ** (1 / 3))
    assert solution.diagnosis.relaxation_alone == pytest.approx({"ab": 1.1, "bc": 1.1, "ac": 1.1})
    assert "any one alone by 10%" in solution.message
    assert "spare" not in said(solution)


def test_infeasible_by_four_percent():
    solution = solve("infeasible-by-four-percent")
    assert solution.status == "infeasible"
    assert solution.diagnosis.conflict == ("fence", "plot")
    assert solution.diagnosis.is_irreducible
    assert solution.diagnosis.relaxation == pytest.approx(1.04 ** (1 / 3))
    assert solution.diagnosis.relaxation_alone == pytest.approx({"fence": 1.04**0.5, "plot": 1.04})
    assert "both by 1.32%" in solution.message
    assert "plot alone by 4%" in solution.message


def test_infeasible_only_just():
    solution = solve("infeasible-only-just")
    assert solution.status == "infeasible"
    assert solution.diagnosis.conflict == ("fix", "room")
    assert solution.diagnosis.relaxation == pytest.approx(1)
    assert "only just: they hold in the limit as trim runs to 0" in solution.message
    assert "about 3." in solution.message


def test_an_infeasible_signomial_program_claims_no_proof():
    solution = solve("infeasible-signomial")
    assert solution.status == "locally_infeasible"
    assert solution.diagnosis.conflict == ("quota", "limit")
    assert solution.diagnosis.relaxation_alone == pytest.approx(
        {"quota": 9 / 8, "limit": 40.5 / 32}
    )
    assert "no proof" in solution.message


def test_infimum_not_attained():
    solution = solve("infimum-not-attained")
    assert solution.status == "unattained"
    assert solution.objective == pytest.approx(7)
    assert solution.diagnosis.runaway == pytest.approx({"r": -1, "s": 0.5}, rel=1e-4)
    assert "approaches 7 but never reaches it" in solution.message
    assert "s runs to infinity while r runs to 0" in solution.message
    assert "local" not in solution.message


def test_every_step_of_the_long_chain_binds():
    problem = sg.load(FOLDER / "long-chain-near-zero-start.sgp")
    assert problem.solve().binding == tuple(problem.constraints)


def test_rank_deficient_exponents():
    solution = solve("rank-deficient-exponents")
    assert solution.diagnosis.undetermined == ("p", "q")
    assert solution["p"] * solution["q"] ** 2 == pytest.approx(5)
    assert "not unique" in said(solution)
    assert "only p q^2 is determined" in said(solution)


def test_a_local_optimum_is_called_local_and_more_starts_beat_it():
    best = 1.01 * 1.703 / 0.103
    solution = solve("several-local-optima")
    assert solution.status == "locally_optimal"
    assert solution.objective in (pytest.approx(best), pytest.approx(1.04 * 1.109 / 0.109))
    assert "local optimum" in solution.message
    assert "starts=32" in solution.message
    assert solve("several-local-optima", starts=32).objective == pytest.approx(best)


def test_a_single_feasible_point_has_no_finite_sensitivities():
    solution = solve("single-point-feasible-set")
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(9, rel=1e-4)
    assert solution.x == pytest.approx({"u": 4, "v": 1}, rel=1e-3)
    assert math.isnan(solution.sensitivity("budget"))
    assert math.isnan(solution.dual("area"))
    assert "No finite sensitivities exist for budget and area" in said(solution)


def test_the_saddle_is_left():
    assert sorted(solve("start-on-a-saddle").x.values()) == pytest.approx([0.5, 5.5])


def test_unbounded_slow_ray():
    solution = solve("unbounded-slow-ray")
    assert solution.status == "unbounded"
    assert solution.diagnosis.missing_bounds == {"g": "upper", "h": "upper"}
    assert "falls to 0 as g and h run together to infinity" in solution.message
    assert "An upper bound on g or h would stop this" in solution.message


def test_a_variable_without_pressure_is_moderate():
    solution = solve("variable-without-pressure")
    assert solution.diagnosis.undetermined == ("moment",)
    assert 76 <= solution["moment"] < 76e2
    assert "moment may be anything from 76 up" in said(solution)


def test_zero_coefficients_are_dropped():
    assert "2 terms with a zero coefficient were dropped" in said(solve("zero-coefficient"))


def test_zero_optimum():
    solution = solve("zero-optimum")
    assert solution.status == "locally_optimal"
    assert solution.objective == pytest.approx(0, abs=1e-7)
    assert solution.x == pytest.approx({"a": 2, "b": 3}, rel=1e-4)
    assert "objective is 0 to within" in said(solution)
