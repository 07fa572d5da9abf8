"""The benchmarks' peers, generators and judge give right values. Nothing here is timed."""

import json
import shutil
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

for _peer in "casadi", "clarabel", "cvxopt", "cvxpy", "ecos", "gpkit", "matplotlib":
    pytest.importorskip(_peer)

# ruff: noqa: E402
import casadi

from benchmarks import command, families, timing
from benchmarks.figures import slowdowns
from benchmarks.isolation import peak_bytes, run_apart
from benchmarks.judge import POINT, Answer, judge
from benchmarks.page import PERFORMANCE, README, TABLES, write_pages
from benchmarks.program import Reference, from_json
from benchmarks.report import Finding, Report, Table
from benchmarks.selection import ROOT, Selection, example
from benchmarks.solvers.base import UnsupportedError
from benchmarks.solvers.conic import Clarabel, Ecos, conic_form
from benchmarks.solvers.dense_ipopt import DenseIpopt
from benchmarks.solvers.gpkit import Gpkit
from benchmarks.solvers.ipopt import Ipopt
from benchmarks.solvers.ours import Ours
from benchmarks.suites import building, folders, ladder, sweep
from benchmarks.timing import Measurement, attempt

pytestmark = pytest.mark.slow

CAP = 60
EVERY_WAY = [
    pytest.param(kind, variant, id=f"{kind.name}-{variant}")
    for kind in (Ours, Clarabel, Ecos, Ipopt, Gpkit)
    for variant in kind.variants + kind.rescues
]


def row(terms, sense, rhs):
    return {"terms": terms, "sense": sense, "rhs": rhs}


# The largest x y z with x + 2 y <= 4 z, z = x / 2 and x <= 3 is at (3, 1.5, 1.5).
BOX = {
    "variables": ["x", "y", "z"],
    "maximize": [[1, {"x": 1, "y": 1, "z": 1}]],
    "constraints": [
        row([[4, {"z": 1}], [-1, {"x": 1}], [-2, {"y": 1}]], ">=", 0),
        row([[1, {"z": 1, "x": -1}]], "==", 0.5),
        row([[1, {"y": 1}]], "<=", 10),
    ],
    "bounds": {"x": [0.1, 3]},
}
BOX_PROGRAM = from_json("box", BOX, Reference("gp", objective=6.75))


@pytest.mark.parametrize(("kind", "variant"), EVERY_WAY)
def test_each_solver_finds_a_known_point(kind, variant):
    answer = kind(BOX_PROGRAM, variant, CAP).answer()
    assert np.exp(answer.log_x) == pytest.approx([3, 1.5, 1.5], rel=1e-5)


@pytest.mark.parametrize(("kind", "variant"), EVERY_WAY)
def test_each_solver_reaches_a_planted_optimum(kind, variant):
    assert attempt(kind(families.chain(8), variant, CAP)).verdict == "right"


@pytest.mark.parametrize("kind", [Ours, Clarabel, Ecos, Ipopt])
def test_infeasibility_is_a_right_answer(kind):
    data = BOX | {"constraints": [*BOX["constraints"], row([[1, {"y": 1}]], ">=", 2)]}
    program = from_json("none", data, Reference("gp", "infeasible"))
    assert attempt(kind(program, kind.variants[0], CAP)).verdict == "right"


@pytest.mark.parametrize("kind", [Ours, Ipopt])
@pytest.mark.parametrize(
    "program",
    [families.circuit(40), families.arrow(30), families.dense(8, 60), *families.small_batch(2)],
    ids=lambda program: program.name,
)
def test_planted_optima_are_optimal(kind, program):
    found = kind(program, kind.variants[0], CAP).answer().log_x
    costs = (program.coefficients * np.exp(program.exponents @ found))[program.rows == 0]
    assert costs.sum() == pytest.approx(program.reference.objective, rel=1e-6)


def test_ipopt_with_numpys_derivatives_reaches_a_planted_optimum():
    assert attempt(DenseIpopt(families.dense(8, 60), "monotone", CAP)).verdict == "right"


def test_families_have_their_stated_shapes():
    dense = families.dense(8, 60)
    assert dense.exponents[dense.coefficients > 0].nnz == 8 * 60
    first, second = families.small_batch(2)
    assert (first.exponents != second.exponents).nnz == 0
    assert not np.allclose(first.coefficients, second.coefficients)
    assert [len(family(50).variables) for family in families.SPARSE.values()] == [50] * 3


def test_only_the_terms_of_sums_get_cones():
    form = conic_form(BOX_PROGRAM, log_objective=True, bound_last=True)
    assert (form.equalities, form.inequalities, form.cones, len(form.cost)) == (1, 4, 2, 5)
    with pytest.raises(UnsupportedError):
        Clarabel(example("t1"), "log", CAP)


@pytest.mark.parametrize(("kind", "name"), [(Ipopt, "rm10"), (Ipopt, "rm13"), (Gpkit, "rm09")])
def test_peers_solve_signomial_programs(kind, name):
    assert attempt(kind(example(name), kind.variants[0], CAP)).verdict == "right"


@pytest.mark.parametrize(
    ("kind", "program"),
    [
        (Ipopt, BOX_PROGRAM),
        (Ipopt, example("rm13")),
        (Ipopt, example("d4a")),
        (Ipopt, replace(example("d4a"), maximize=True)),
        (DenseIpopt, families.dense(5, 35)),
    ],
)
def test_ipopts_derivatives_match_automatic_ones(kind, program):
    model, rng = kind(program, "monotone", CAP).build_model(), np.random.default_rng(0)
    y, cost, limits = model.problem.values()
    point, multipliers = rng.normal(size=y.numel()), rng.normal(size=limits.numel())
    hessian = casadi.hessian(0.7 * cost + casadi.dot(multipliers, limits), y)[0]
    expected = [casadi.gradient(cost, y), casadi.jacobian(limits, y), casadi.triu(hessian)]
    gradient, jacobian, hessian = casadi.Function("expected", [y], expected)(point)
    written = model.derivatives
    pairs = [
        (written["jac_g"](point, [])[1], jacobian),
        (written["hess_lag"](point, [], 0.7, multipliers), hessian),
        (written["grad_f"](point, [])[1], gradient),
    ]
    for found, wanted in pairs:
        assert found.full() == pytest.approx(wanted.full(), abs=1e-10)


@pytest.mark.parametrize(
    ("kind", "status", "x", "objective", "verdict"),
    [
        ("gp", "optimal", [3, 1.5, 1.5], 6.75, "right"),
        ("gp", POINT, [3, 1.5, 1.5], None, "right"),
        ("gp", "optimal", [3, 1.5, 1.5], 6.76, "wrong"),
        ("gp", "optimal", [3, 1.4999, 1.5], None, "wrong"),
        ("gp", POINT, [3, 1.4999, 1.5], None, "failed"),
        ("gp", POINT, [3, 1.5001, 1.5], None, "failed"),
        ("gp", POINT, [3, 1.5, 1.5001], None, "failed"),
        ("gp", POINT, [3.0002, 1.5001, 1.5001], None, "failed"),
        ("gp", POINT, [3, np.nan, 1.5], None, "failed"),
        ("gp", "unattained", [3, 1.5, 1.5], 6.75, "failed"),
        ("gp", "infeasible", [3, 1.5, 1.5], None, "wrong"),
        ("gp", "time_limit", [3, 1.5, 1.5], None, "capped"),
        ("sp", "locally_optimal", [2, 1, 1], 2, "local"),
        ("sp", "optimal", [2, 1, 1], 2, "wrong"),
        ("sp", "numerical_error", [3, 1.5, 1.5], 6.75, "failed"),
    ],
)
def test_the_judge(kind, status, x, objective, verdict):
    program = replace(BOX_PROGRAM, reference=Reference(kind, objective=6.75))
    assert judge(program, Answer(status, np.log(x), objective)) == verdict


def test_a_ratio_is_against_the_fastest_right_peer():
    found = {
        "signomial": Measurement("right", 2.0),
        "Clarabel": Measurement("failed", 1.0),
        "ECOS": Measurement("right", 6.0),
        "Ipopt": Measurement("right", 8.0),
        "GPkit": Measurement("right", 3.0),
    }
    assert folders.Row(BOX_PROGRAM, found).ratio(folders.GP_PEERS) == 3
    found["signomial"] = Measurement("local", 2.0)
    assert folders.Row(BOX_PROGRAM, found).ratio(folders.GP_PEERS) == 0
    assert slowdowns({"a": [1, None, None], "b": [4, 2, None]}).tolist() == [
        [1, np.inf, np.inf],
        [4, 1, np.inf],
    ]


def test_the_usual_time_is_a_median_and_each_call_has_its_own_preparation(monkeypatch):
    monkeypatch.setattr(timing, "timed", lambda call: (call(), None))
    log, clocks = [], {"a": iter([9, 1, 2, 3, 4, 5, 6]), "b": iter([70, 50])}

    def fresh(name):
        log.append(name.upper())
        return lambda: log.append(name) or next(clocks[name])

    contenders = {name: partial(fresh, name) for name in "abc"}
    assert timing.usual_times(contenders, {"c": 200}, enough=100) == {"a": 4, "b": 60, "c": 200}
    assert "".join(log) == "AaBb" * 2 + "Aa" * 5


def test_a_suite_that_fails_leaves_no_result_behind(tmp_path):
    (tmp_path / "fit.json").write_text("{}")
    assert command.run_suite("fit", Selection(tables=tmp_path / "missing"), tmp_path) is None
    assert not (tmp_path / "fit.json").exists()


def test_a_folder_is_read_with_its_references(tmp_path):
    meta = {"kind": "gp", "status": "optimal", "objective": 6.75}
    (tmp_path / "box.json").write_text(json.dumps(BOX | {"meta": meta}))
    (program,) = Selection(tmp_path).programs(".", "gp")
    assert attempt(Ours(program, "default", CAP)).verdict == "right"
    assert Selection(tmp_path, only=("other",)).programs(".", "gp") == []


def test_the_ladder_study_counts_only_starts_within_the_budget():
    arm = ladder.Arm(np.array([10.0, 25, 31]), np.array([False, True, True]))
    assert [arm.hits_within(budget) for budget in (24, 25, 31)] == [0, 1, 2]


def test_the_peers_build_and_sweep_the_same_models():
    theirs = building.build_gpkit(5).solve(solver="cvxopt", verbosity=0).cost
    assert building.build_ours(5).solve().objective == pytest.approx(float(theirs), rel=1e-5)
    values = np.linspace(*sweep.RANGE, 3)
    truth = sweep.reference(values)
    assert sweep.sweep_ours(values)() == pytest.approx(truth, rel=1e-7)
    assert sweep.sweep_gpkit(values)() == pytest.approx(truth, rel=1e-5)


def test_memory_is_that_of_the_call_alone():
    # Both setups are partial(partial, ...), so that they pickle without this module.
    peak = peak_bytes(partial(partial, np.ones, 5_000_000))
    if peak is None:
        pytest.skip("peak memory is measured on Linux only")
    assert peak == pytest.approx(40e6, rel=0.1)
    assert run_apart(partial(partial, time.sleep, 60), cap=0.01) is None


def test_the_pages_keep_their_own_words_and_take_saved_results(tmp_path):
    (tmp_path / "docs").mkdir()
    pages = [shutil.copy(ROOT / p, tmp_path / p) for p in (README, PERFORMANCE, TABLES)]
    report = Report(
        [Finding("Speed", 3.21, warm=4.56, headline="Boxes"), Finding("Growth", 9.87)],
        [Table("Singly", ["a"], [["b"]]), Table("In all", ["a"], [["b"]], is_summary=True)],
        {"GPs": {"signomial": [1.0, 2.0], "ECOS": [3.0, None]}},
        ["ECOS wins once."],
        "CPU",
    )
    report.save(tmp_path / "gp.json")
    assert Report.load(tmp_path / "gp.json") == report
    write_pages(tmp_path, {"gp": report}, ["sp"])
    readme, performance, tables = texts = [page.read_text(encoding="utf-8") for page in pages]
    assert "| Boxes | 3.21 " in readme
    assert "9.87" not in readme
    for part in (
        "4.56",
        "9.87",
        "on CPU",
        "Not measured: `sp`",
        "- ECOS wins",
        "In all",
        "## Method",
    ):
        assert part in performance
    assert ("Singly" in tables, "Singly" in performance) == (True, False)
    assert (tmp_path / "docs/figures/performance-profile.png").read_bytes().startswith(b"\x89PNG")
    write_pages(tmp_path, {"gp": report}, ["sp"])
    assert [page.read_text(encoding="utf-8") for page in pages] == texts
