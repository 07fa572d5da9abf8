"""Long signomial rows are merged in the Newton matrix, and long equalities lifted in the GPs."""

import numpy as np
import pytest

import signomial as sg

STREAMS = 12


def blends(count):
    """Each blend has the least sum of weighted squares for a total; its optimum is known."""
    rng = np.random.default_rng(count)
    weights, totals = rng.uniform(0.5, 2, (count, STREAMS)), rng.uniform(5, 20, count)
    x, spill = sg.Variable("x", weights.shape), sg.Variable("spill", count, lower=1)
    rows = [x.sum(axis=1) == totals + spill]
    problem = sg.Problem(minimize=(weights * x**2).sum(), subject_to=rows)
    return problem, ((totals + 1) ** 2 / (1 / weights).sum(axis=1)).sum()


@pytest.mark.parametrize("count", [1, 3, 10])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"backend": "dense"},
        {"backend": "sparse"},
        {"method": "condensation"},
        {"method": "condensation", "inner": "fixed_reduction"},
    ],
    ids=str,
)
def test_long_equalities_have_their_known_optimum(count, options):
    problem, optimum = blends(count)
    solution = problem.solve(**options)
    assert solution.status in ("optimal", "locally_optimal")
    assert solution.objective == pytest.approx(optimum, rel=1e-6)


def spread(least_squares):
    """With a fixed sum, equal values have the least sum of squares: a peak of the violation."""
    x = sg.Variable("x", 30, lower=0.5, upper=4, start=1)
    rows = [x.sum() + 1 == 30 + x.prod() ** 0.001, (x**2).sum() >= least_squares]
    return sg.Problem(minimize=(1 / x).sum(), subject_to=rows)


def test_a_symmetric_start_is_not_called_infeasible():
    solution = spread(60).solve()
    assert solution.status == "locally_optimal"
    assert (solution["x"] ** 2).sum() >= 60 * (1 - 1e-7)


def test_a_claim_of_infeasibility_leaves_no_trace():
    problem = spread(1000)
    first, second = problem.solve(), problem.solve()
    assert first.status == "locally_infeasible"
    np.testing.assert_array_equal(first["x"], second["x"])


def test_a_saddle_of_the_violation_that_merging_hides_is_left():
    """At the start both sides have one gradient, and the only way down is along it."""
    x = sg.Variable("x", 30, start=1)
    mean = x.prod() ** (1 / 30)
    row = 1.2 * (x**10).sum() / 30 <= (mean**11 + mean**9) / 2
    problem = sg.Problem(minimize=(x + 1 / x).sum(), subject_to=[row])
    best = problem.multistart(np.ones((1, 30))).best
    assert best.status == "locally_optimal"
    assert best.objective == pytest.approx(30 * 2.4, rel=1e-6)


@pytest.mark.parametrize("count", [3, 20, 150])
def test_flows_that_vanish_together_leave_the_optimum_unattained(count):
    """Each balance still holds when all flows shrink, so the cost only tends to 2."""
    rng = np.random.default_rng(count)
    flows, y = sg.Variable("flows", 30), sg.Variable("y")
    rows = []
    for _ in range(count):
        streams, shares = flows[rng.permutation(flows.size)[:12]], rng.uniform(0.5, 1, 12)
        rows.append((shares[:6] * streams[:6]).sum() <= 1.6 * (shares[6:] * streams[6:]).sum())
    solution = sg.Problem(minimize=y + 1 / y + flows.sum(), subject_to=rows).solve()
    assert solution.status == "unattained"
    assert solution.objective == pytest.approx(2, rel=1e-6)
