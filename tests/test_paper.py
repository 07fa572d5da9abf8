"""The paper's problems reach their published values, and its methods do what it describes."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import signomial as sg
from benchmarks.paper import experiments
from benchmarks.paper.checks import is_kkt_point, point_of, scanned_minima, total_infeasibility
from benchmarks.paper.experiments import OF_THE_PAPER, OURS, PLANAR, problem, program
from benchmarks.paper.published import TABLE_1, TABLE_2

SADDLE = Path(__file__).parent / "hard_cases" / "start-on-a-saddle.sgp"
NO_CLAIM = "iteration_limit", "numerical_error"
T1_MINIMA = 22.31299947, 23.64525117, 23.98959865, 26.72687926
# The paper's values for these are 7e-5 below and 5e-5 above the proved optima of our statements.
PROVED = {"rm23": 10122.493238, "rm24": 97.587509558}
# The least of x + y with x y >= 4 is 4.
SMALL_GP = "minimize x + y\nsubject to\n x y >= 4\n x <= 10"


def assert_published(name, solution):
    assert solution.status == "locally_optimal"
    assert is_kkt_point(program(name), point_of(program(name), solution))
    assert total_infeasibility(program(name), point_of(program(name), solution)) < 1e-7
    value = T1_MINIMA[0] if name == "t1" else TABLE_2[name].objectives[0]
    if name in PROVED:
        assert solution.objective == pytest.approx(PROVED[name], rel=1e-6)
        assert solution.objective == pytest.approx(value, rel=1e-4)
    else:
        # The paper prints five decimals, and its rm09 is 4e-6 above the optimum.
        assert solution.objective == pytest.approx(value, rel=5e-6, abs=5e-6)


def condense(model, **options):
    """The solution, and all that a callback saw."""
    seen = []
    return model.solve(method="condensation", callback=seen.append, **options), seen


def steps_by_round(seen):
    ends = [place for place, each in enumerate(seen) if each.phase == "round"]
    return np.diff([-1, *ends]) - 1


@pytest.mark.parametrize("name", OF_THE_PAPER)
def test_the_default_method_reaches_the_published_value(name):
    assert_published(name, problem(name).solve(starts=32, seed=0))


@pytest.mark.parametrize("name", [name for name in TABLE_2 if name != "rm24"])
def test_condensation_reaches_the_published_value(name):
    assert_published(name, problem(name).solve(method="condensation", z_tol=1e-4))


def test_condensation_claims_nothing_while_it_creeps():
    solution = problem("rm24").solve(method="condensation", max_rounds=100)
    assert solution.status == "iteration_limit"
    assert solution.objective > PROVED["rm24"] * (1 + 1e-6)


@pytest.mark.parametrize(("z_tol", "basins", "column"), [(1e-2, 2, 0), (1e-4, 4, 1)])
def test_table_1(z_tol, basins, column):
    runs = experiments.search("t1", z_tol=z_tol)
    assert len(runs) == 3364
    assert experiments.failures("t1", z_tol=z_tol) == 0
    assert [each.objective for each in runs.optima] == pytest.approx(T1_MINIMA[:basins])
    count = experiments.global_count("t1", z_tol=z_tol)
    assert count == (runs.basins == 0).sum()
    # The paper does not say where its grid lies, so only the first digit can be expected.
    assert count / 3364 == pytest.approx(TABLE_1["t1"][column] / 3364, abs=0.04)


@pytest.mark.parametrize("name", PLANAR)
def test_condensation_finds_the_minima_that_a_scan_finds(name):
    scanned = scanned_minima(program(name))
    assert len(scanned) == 4
    starts = {"t1": np.linspace(20, 43, 47), "t2": [30]}
    runs = problem(name).multistart(starts, method="condensation", z_tol=1e-4)
    # The scan's step is 0.002, and the boundary is nowhere steeper than 2 beside a minimum.
    assert [each.objective for each in runs.optima] == pytest.approx(scanned, abs=4e-3)
    assert runs.best.objective == pytest.approx(program(name).reference.objective, rel=1e-6)


@pytest.mark.parametrize("name", OURS)
def test_the_default_method_solves_our_problems(name):
    best = problem(name).solve(starts=32, seed=0)
    assert best.objective == pytest.approx(program(name).reference.objective, rel=1e-6)


def test_the_independent_checks_can_fail():
    t1 = program("t1")
    assert is_kkt_point(t1, np.array([25.8508182835, 22.3129994739]))
    assert not is_kkt_point(t1, np.array([26, 22.1]))  # infeasible
    assert not is_kkt_point(t1, np.array([39, 31]))  # on a slope of the boundary
    assert total_infeasibility(t1, np.array([39, 31])) == pytest.approx(0, abs=1e-14)
    assert total_infeasibility(t1, np.array([49, 50])) == pytest.approx(61 / 50 - 1)


@pytest.mark.parametrize("inner", ["predictor_corrector", "fixed_reduction"])
@pytest.mark.parametrize("z_tol", [1e-2, 1e-3, 1e-4])
def test_a_round_stops_on_the_central_path(z_tol, inner):
    # Condensed at (1, 1) this is to minimise u subject to u >= v and u >= -v, for u = ln x and
    # v = ln y. Both weights are 1/2, so both slacks on the central path are 2 z: u = 2 z, v = 0.
    model = sg.parse("minimize x\nsubject to\n 2 y <= x y^0.5 + x / y^0.5\n 1 / y <= x")
    _, seen = condense(model, start={"x": 1, "y": 1}, z_tol=z_tol, inner=inner)
    first = next(each for each in seen if each.phase == "round")
    assert first.z == z_tol
    assert math.log(first.x["x"]) == pytest.approx(2 * z_tol, rel=0.06)
    assert abs(math.log(first.x["y"])) < 0.12 * z_tol


@pytest.mark.parametrize("start", [(37, 37), (35.8, 28.7), (36.65, 27.9), (22, 21)])
def test_both_inner_iterations_stop_at_the_same_central_point_of_t1(start):
    for z_tol in np.geomspace(0.04, 1e-4, 30):
        stops = []
        for inner in "predictor_corrector", "fixed_reduction":
            options = {"z_tol": z_tol, "inner": inner, "max_rounds": 1}
            _, seen = condense(problem("t1"), start=np.array(start, float), **options)
            stops.append(next(each.x for each in seen if each.phase == "round"))
        # The point lies a few z from the boundary, and is central to within 5% of that.
        assert stops[0] == pytest.approx(stops[1], rel=z_tol), z_tol


@pytest.mark.parametrize("z_factor", [0.5, 0.1, 0.01])
def test_z_tol_falls_by_z_factor_once_the_point_has_settled(z_factor):
    solution, seen = condense(problem("t1"), z_tol=1e-2, z_factor=z_factor)
    assert solution.objective == pytest.approx(T1_MINIMA[1])
    rounds = [each for each in seen if each.phase == "round"]
    levels = sorted({each.z for each in rounds}, reverse=True)
    assert levels[:3] == pytest.approx([1e-2, 1e-2 * z_factor, 1e-2 * z_factor**2])
    loose = [list(each.x.values()) for each in rounds if each.z == 1e-2]
    assert loose[0] != pytest.approx(loose[1], rel=1e-3)
    assert loose[-2] == pytest.approx(loose[-1], rel=1e-3)


def test_fixed_reduction_on_a_gp_takes_a_step_for_each_reduction():
    steps = {}
    for alpha in 0.1, 0.2, 0.5:
        solution, seen = condense(sg.parse(SMALL_GP), inner="fixed_reduction", alpha=alpha)
        assert solution.status == "optimal"
        assert solution.x == pytest.approx({"x": 2, "y": 2}, rel=1e-6)
        ratios = [after.z / before.z for before, after in pairwise(seen)]
        assert np.median(ratios) == pytest.approx(1 - alpha, rel=1e-2)
        steps[alpha] = solution.iterations
    assert steps[0.1] / steps[0.2] == pytest.approx(math.log(0.8) / math.log(0.9), rel=0.1)
    assert steps[0.2] > steps[0.5] > sg.parse(SMALL_GP).solve().iterations


@pytest.mark.parametrize("name", ["rm09", "rm11", "rm13", "rm23"])
def test_fixed_reduction_on_an_sp(name):
    slow, fast = (
        problem(name).solve(method="condensation", inner="fixed_reduction", alpha=alpha)
        for alpha in (0.1, 0.2)
    )
    assert_published(name, slow)
    assert_published(name, fast)
    expected = math.log(0.8) / math.log(0.9)
    assert slow.iterations / fast.iterations == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize("cap", [1, 2, 3, 5])
def test_a_cap_limits_the_steps_of_the_early_rounds(cap):
    solution, seen = condense(problem("t1"), inner_iterations=cap)
    assert solution.status == "locally_optimal"
    assert min(abs(solution.objective / value - 1) for value in T1_MINIMA) < 1e-7
    assert list(steps_by_round(seen)[:2]) == [cap, cap]


@pytest.mark.parametrize("name", ["rm09", "rm13", "d4a"])
def test_a_cap_still_ends_at_the_optimum(name):
    assert_published(name, problem(name).solve(method="condensation", inner_iterations=5))


@pytest.mark.parametrize("side", [3, 5])
@pytest.mark.parametrize("inner", ["predictor_corrector", "fixed_reduction"])
def test_condensation_makes_no_claim_on_a_saddle(side, inner):
    start = {"row": side, "col": side}
    solution = sg.load(SADDLE).solve(method="condensation", inner=inner, start=start)
    # Rounding may break the symmetry and let it slide to a true minimum. The saddle's value is 9.
    if solution.status not in NO_CLAIM:
        assert solution.status == "locally_optimal"
        assert sorted(solution.x.values()) == pytest.approx([0.5, 5.5], rel=1e-6)


@pytest.mark.parametrize("two_phase", [False, True])
@pytest.mark.parametrize("name", OF_THE_PAPER)
def test_the_pseudo_dual_claims_only_what_is_true(name, two_phase):
    for step_factor in 0.1, 0.5, 0.9:
        options = {"step_factor": step_factor, "two_phase": two_phase}
        solution = problem(name).solve(method="pseudo_dual", **options)
        if solution.status in NO_CLAIM:
            assert solution.binding == ()
            assert math.isnan(solution.sensitivity("c1"))
        else:
            assert solution.status in ("locally_optimal", "unattained")
            assert is_kkt_point(program(name), point_of(program(name), solution))


@pytest.mark.parametrize("two_phase", [False, True])
def test_the_pseudo_dual_solves_a_gp_and_rm09(two_phase):
    solution = sg.parse(SMALL_GP).solve(method="pseudo_dual", two_phase=two_phase)
    assert solution.status in ("optimal", "locally_optimal")
    assert solution.x == pytest.approx({"x": 2, "y": 2}, rel=1e-6)
    assert_published("rm09", problem("rm09").solve(method="pseudo_dual", two_phase=two_phase))


def test_a_shorter_step_factor_takes_more_steps():
    slow, fast = (problem("rm09").solve(method="pseudo_dual", step_factor=f) for f in (0.1, 0.9))
    assert_published("rm09", slow)
    assert slow.iterations > 2 * fast.iterations


@pytest.mark.parametrize(
    ("objective", "value"),
    [("minimize x^2 - 2 x + 3", 2), ("minimize x^2 - 2 x", -1), ("maximize 2 x - x^2", 1)],
)
def test_sigma0_is_the_sign_of_the_optimum(objective, value):
    model, sign = sg.parse(objective), 1 if value > 0 else -1
    for sigma0 in sign, None:
        solution = model.solve(method="pseudo_dual", sigma0=sigma0)
        assert solution.status in ("optimal", "locally_optimal")
        assert (solution.objective, solution["x"]) == pytest.approx((value, 1), rel=1e-6)
    assert model.solve(method="pseudo_dual", sigma0=-sign).status in NO_CLAIM


def test_the_pseudo_dual_refuses_equalities():
    model = sg.parse("minimize x^2 + y^2\nsubject to\n x + y == 2")
    with pytest.raises(sg.ModelError, match="equalities"):
        model.solve(method="pseudo_dual")
    with pytest.raises(sg.ModelError, match="equalities"):
        model.multistart(4, method="pseudo_dual")


def test_the_pseudo_dual_in_a_multistart():
    runs = problem("rm09").multistart(8, method="pseudo_dual")
    assert list(runs.shares) == [1]
    assert_published("rm09", runs.best)
    failed = problem("rm09").multistart(8, method="pseudo_dual", max_iterations=3)
    assert (failed.optima, set(failed.status)) == ([], {"iteration_limit"})


def test_the_pseudo_dual_in_a_sweep():
    x, price = sg.Variable("x"), sg.Parameter("price", 2)
    model, prices = sg.Problem(minimize=x**2 - price * x + 4), np.array([1, 2, 3.0])
    sweep = model.sweep({price: prices}, method="pseudo_dual")
    solved = ~np.isin(sweep.status, NO_CLAIM)
    assert solved.sum() >= 2
    assert sweep.objective[solved] == pytest.approx(4 - prices[solved] ** 2 / 4, rel=1e-6)
    assert sweep[x][solved] == pytest.approx(prices[solved] / 2, rel=1e-6)
    assert np.isnan(sweep.objective[~solved]).all()
    for value, status in zip(prices, sweep.status, strict=True):
        price.value = value
        assert model.solve(method="pseudo_dual").status == status


@pytest.mark.parametrize("backend", ["dense", "sparse"])
@pytest.mark.parametrize("skew", [1e-2, 1e-4, 1e-6])
def test_a_near_singular_gp(skew, backend):
    # The columns of x and y differ by `skew`, and so do the two equalities. The optimum has
    # x y = 3 and y = 5, and the equalities make b = 1. The point's error is the residual over
    # `skew`, so it takes the tightest tolerance to pin it down.
    x, y, a, b, c = sg.variables("x y a b c")
    tilted = x * y * (y / 5) ** skew
    model = sg.Problem(
        minimize=x * y / 3 + 3 / (x * y) + tilted / 3 + 3 / tilted + a + b + c,
        subject_to=[a * b * c == 4, a * b ** (1 + skew) * c == 4],
    )
    solution = model.solve(backend=backend, tolerance=1e-12)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(9, rel=1e-8)
    found = [solution[each] for each in (x * y, tilted, a, b, c)]
    assert found == pytest.approx([3, 3, 2, 1, 2], rel=1e-6)


@pytest.mark.parametrize("backend", ["dense", "sparse"])
@pytest.mark.parametrize("skew", [1e-2, 1e-3, 1e-4])
def test_a_near_singular_sp(skew, backend):
    # Presolve cannot remove these equalities. They make c = 1 and a + b = 2.
    x, y, a, b, c = sg.variables("x y a b c")
    tilted = x * y * (y / 5) ** skew
    model = sg.Problem(
        minimize=x * y / 3 + 3 / (x * y) + tilted / 3 + 3 / tilted + 1 / a + 1 / b + 1 / c,
        subject_to=[a + b + c == 3, a + b + (1 + skew) * c == 3 + skew],
    )
    solution = model.solve(backend=backend, tolerance=1e-12, start={"a": 0.3, "b": 2, "c": 0.5})
    assert solution.status == "locally_optimal"
    assert solution.objective == pytest.approx(7, rel=1e-7)
    found = [solution[each] for each in (x * y, tilted, a, b, c)]
    assert found == pytest.approx([3, 3, 1, 1, 1], rel=1e-5)
