"""Small models whose terms cancel, vanish or multiply, each with an answer known by hand."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import signomial as sg

SOLVED = "optimal", "locally_optimal"
INFEASIBLE = "infeasible", "locally_infeasible"
PRESSURE = 101325

x, y, z = sg.variables("x y z")


def solved(**problem):
    solution = sg.Problem(**problem).solve()
    assert solution.status in SOLVED
    return solution


def test_tasks_that_overrun_their_window_are_infeasible():
    problem = sg.Problem(subject_to=[y >= x + 10, z >= y + 15, z - x <= 20])
    assert problem.solve().status in INFEASIBLE


def test_a_contradictory_lp_is_not_unbounded():
    problem = sg.Problem(maximize=2 * x - y, subject_to=[x - y <= 1, x - y >= 2])
    assert problem.solve().status in INFEASIBLE


def test_a_narrow_band_far_from_the_origin_excludes_a_point_just_outside():
    problem = sg.Problem(minimize=x, subject_to=[(x - PRESSURE) ** 2 <= 1, x >= PRESSURE + 3])
    assert problem.solve().status in INFEASIBLE


def test_squares_of_unlike_offsets_attain_zero():
    solution = solved(minimize=(x - PRESSURE) ** 2 + (y - 2) ** 2)
    assert solution.objective == pytest.approx(0, abs=1e-8)
    assert [solution[x], solution[y]] == pytest.approx([PRESSURE, 2], abs=1e-4)


def test_a_line_is_fitted_to_barometer_readings():
    readings = [(1, 101325.2), (2, 101325.3), (3, 101325.7), (4, 101325.8)]
    solution = solved(minimize=sum((x + y * t - reading) ** 2 for t, reading in readings))
    assert solution.objective == pytest.approx(0.018, rel=1e-6)
    assert solution[y] == pytest.approx(0.22, rel=1e-3)


def test_an_inflection_is_no_minimum():
    solution = solved(minimize=(x - 2) ** 3, subject_to=[x >= 1, x <= 10])
    assert [solution.objective, solution[x]] == pytest.approx([-1, 1], rel=1e-6)


def test_a_depot_between_three_towns_is_at_fermats_point():
    towns = [(80, 30), (70, 50), (90, 60)]
    solution = solved(minimize=sum(sg.sqrt((x - a) ** 2 + (y - b) ** 2) for a, b in towns))
    assert solution.objective == pytest.approx(math.sqrt(1000 + 500 * math.sqrt(3)), rel=1e-6)


def test_a_small_rms_error_is_not_unbounded():
    data = [(1, 101), (2, 102.01), (3, 103)]
    solution = solved(minimize=sg.sqrt(sum((x + y * t - value) ** 2 for t, value in data) / 3))
    # The residuals are 0.01 (-1, 2, -1) / 3.
    assert solution.objective == pytest.approx(0.01 * math.sqrt(2) / 3, rel=1e-6)


def test_a_root_of_a_shifted_square_has_its_minimum():
    solution = solved(minimize=sg.sqrt((x - 30) ** 2 + 1))
    assert solution.objective == pytest.approx(1, rel=1e-6)


def test_a_hinge_may_be_held_at_zero():
    solution = solved(maximize=x, subject_to=[sg.maximum(x - 5, 0) <= 0])
    assert solution.objective == pytest.approx(5, rel=1e-6)


def test_no_overtime_is_an_optimum():
    overtime = sg.maximum(x - 50, 0) + 2 * sg.maximum(y - 30, 0)
    solution = solved(minimize=overtime, subject_to=[x + y >= 60])
    assert solution.objective == pytest.approx(0, abs=1e-6)
    assert solution[x] + solution[y] >= 60 - 1e-6


def test_a_sweep_agrees_that_an_optimum_with_an_idle_hinge_is_attained():
    limit = sg.Parameter("limit", 5)
    sweep = sg.Problem(minimize=1 / x + x + sg.maximum(x - limit, 0)).sweep({limit: [4, 5, 6]})
    assert np.isin(sweep.status, SOLVED).all()
    assert list(sweep.status) == [sweep.solution(i).status for i in range(3)]
    assert sweep.objective == pytest.approx([2, 2, 2], rel=1e-6)


def test_a_loans_rate_is_not_where_its_formula_is_zero_over_zero():
    solution = solved(subject_to=[20 * (1 - (1 + x) ** -20) / x == 100])
    rate = brentq(lambda r: sum(20 / (1 + r) ** t for t in range(1, 21)) - 100, 0, 1)
    assert solution[x] == pytest.approx(rate, rel=1e-6)


def test_the_least_rate_for_a_savings_target_is_not_unbounded():
    solution = solved(minimize=x, subject_to=[((1 + x) ** 30 - 1) / x >= 400])
    rate = brentq(lambda r: sum((1 + r) ** t for t in range(30)) - 400, 0, 1)
    assert solution[x] == pytest.approx(rate, rel=1e-6)


def test_a_trace_species_is_right():
    solution = sg.parse("""
        feasible
        C / (M L) == 1e20
        M + C == 1e-3
        L + C == 1e-3
    """).solve()
    assert solution.status in SOLVED
    # Free metal equals free ligand, so it is the positive root of K m**2 + m = 1e-3.
    free = (math.sqrt(1 + 4e17) - 1) / 2e20
    assert [solution["M"], solution["L"]] == pytest.approx([free, free], rel=1e-4, abs=0)


def test_a_small_chance_of_failure_does_not_cancel():
    r = sg.Variable("r", lower=0.5, upper=1)
    solution = solved(minimize=100 * r**0.7, subject_to=[(1 - r) ** 6 <= 1e-9])
    assert solution.objective == pytest.approx(100 * (1 - 10**-1.5) ** 0.7, rel=1e-6)


def test_a_long_product_of_small_ratios_does_not_underflow():
    cp = pytest.importorskip("cvxpy")
    import signomial.interop.cvxpy  # noqa: F401

    count = 40
    power = cp.Variable(count, pos=True)
    ratios = 1e-10 * power / (1e-11 * power[np.roll(np.arange(count), 1)] + 1e-11)
    problem = cp.Problem(cp.Maximize(cp.prod(ratios)), [power <= 1])
    problem.solve(method="signomial", gp=True)
    # Round the ring, the product is that of 10 p / (1 + p), which rises with each p.
    assert problem.status == "optimal"
    assert problem.value == pytest.approx(5.0**count, rel=1e-5)


def test_a_recurrence_of_several_states_is_not_multiplied_out():
    """Multiplied out, the objective would have more terms than a problem may."""
    days = 40

    def infected_days(rate):
        exposed, ill, silent, total = 100.0, 5.0, 5.0, 0.0
        for day in range(days):
            exposed, ill, silent = (
                0.74 * exposed + rate[day] * (ill + 1.4 * silent),
                0.2 * exposed + 0.8 * ill,
                0.06 * exposed + 0.88 * silent,
            )
            total = total + ill
        return total

    peer = minimize(
        lambda logs: np.log(infected_days(np.exp(logs))),
        np.full(days, np.log(0.2)),
        method="SLSQP",
        bounds=[(np.log(0.05), np.log(0.6))] * days,
        constraints={"type": "ineq", "fun": lambda logs: np.log(6 * days / np.exp(-logs).sum())},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    rate = sg.Variable("rate", days, lower=0.05, upper=0.6)
    solution = solved(minimize=infected_days(rate), subject_to=[(1 / rate).sum() <= 6 * days])
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(np.exp(peer.fun), rel=1e-6)
