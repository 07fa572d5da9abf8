"""On SPs with a planted feasible point, whatever is claimed is true."""

import numpy as np
import planted
import pytest
from claims import SOLVED, assert_feasible, assert_kkt, assert_stationary
from hypothesis import given, settings
from planted import QUICK, generators

import signomial as sg

ATTAINED = "optimal", "locally_optimal"


@pytest.mark.parametrize(
    "options", [{}, {"backend": "sparse"}, {"method": "condensation"}], ids=str
)
@QUICK
@given(rng=generators)
def test_within_bounds_a_kkt_point_is_found(options, rng):
    model = planted.sp(rng).rescaled(rng, 10)
    solution = model.solve(**options)
    assert solution.status in ATTAINED
    assert_kkt(model, solution)
    if solution.status == "optimal":
        assert solution.objective <= model.planted_value + 1e-6 * abs(model.planted_value)


@QUICK
@given(generators)
def test_the_weights_are_multipliers_of_the_users_rows(rng):
    model = planted.sp(rng).rescaled(rng, 10)
    assert_stationary(model, model.solve())


@pytest.mark.slow
@QUICK
@given(generators)
def test_without_bounds_no_claim_is_untrue(rng):
    model = planted.sp(rng, box=np.inf).rescaled(rng, 10)
    solution = model.solve()
    assert solution.status != "infeasible"
    if solution.status in ATTAINED:
        assert_kkt(model, solution)
    elif solution.status == "unattained":
        assert_feasible(model, solution)
    elif solution.status == "unbounded":
        assert model.violation(solution._outcome.log_x) <= 1e-6


@QUICK
@given(generators)
def test_units_and_order_do_not_change_the_verdict(rng):
    model = planted.sp(rng)
    status = model.solve().status
    for other in model.rescaled(rng, 1000), model.shuffled(rng):
        solution = other.solve()
        assert solution.status == status
        assert_kkt(other, solution)


@QUICK
@given(generators)
def test_as_many_equalities_as_variables(rng):
    model = planted.sp(rng, equalities=False)
    rows = [planted.signomial_row(rng, model.size, is_equality=True) for _ in range(model.size)]
    model = model.with_rows(*rows).rescaled(rng, 10)
    solution = model.solve()
    assert solution.status in ATTAINED
    assert_kkt(model, solution)


@settings(QUICK, max_examples=8)
@given(generators)
def test_rows_with_hundreds_of_terms_on_both_sides(rng):
    model = planted.sp(rng, terms=300).rescaled(rng, 10)
    solution = model.solve()
    assert solution.status == "locally_optimal"
    assert_kkt(model, solution)


@pytest.mark.parametrize("start", [np.nan, 1e-30, 1e30], ids=["no start", "collapsed", "huge"])
@QUICK
@given(rng=generators)
def test_exactly_the_variables_that_should_vanish_do(start, rng):
    model, optimum = planted.projection(rng)
    solution = model.solve(start=np.full(model.size, start))
    vanishing = {name for name, x in zip(model.names, optimum, strict=True) if x == 0}
    assert solution.status == ("unattained" if vanishing else "locally_optimal")
    assert list(solution.x.values()) == pytest.approx(optimum, abs=1e-5)
    assert solution.diagnosis.missing_bounds == dict.fromkeys(vanishing, "lower")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("minimize x^2 - 2 x + y + 1/y", 1),
        ("minimize 5 + x^4 - 2 x^2 + y + 1/y", 6),
        ("minimize x^2 - 2 x + y^2 - 2 y + 3", 1),
        ("minimize x^2 + x y + y^2 - 3 x - 3 y + 5", 2),
        ("maximize 2 x + y\nsubject to\nx^2 + y^2 <= 5", 5),
        ("minimize y\nsubject to\ny + x >= 3\nx <= 2", 1),
        ("minimize y\nsubject to\ny + 2 x == 3 + x^2", 2),
    ],
)
def test_a_collapsed_variable_is_released_when_raising_it_helps(text, value):
    solution = sg.parse(text).solve(start={"x": 1e-30})
    assert solution.status in SOLVED
    assert solution.objective == pytest.approx(value, rel=1e-6)
    assert solution["x"] > 0.9


@pytest.mark.parametrize("price", [11, 13, 16, 19])
def test_a_flow_that_a_constraint_caps_is_not_said_to_run_to_infinity(price):
    """Haverly's pooling problem. At each of its local optima some flows vanish."""
    solution = sg.parse(f"""
        minimize 6 a + {price} b + cx - 4.5 cy - 8 px - 15 py
        subject to
          px + py == a + b
          q px + q py == 3 a + b
          q px <= 0.5 cx + 2.5 px
          q py + 0.5 cy <= 1.5 py
          px + cx <= 100
          py + cy <= 200
    """).solve()
    assert solution.status == "unattained"
    assert set(solution.diagnosis.missing_bounds.values()) == {"lower"}


def test_a_runaway_that_rounding_stops_is_no_optimum():
    rng = np.random.default_rng(310435396)
    solution = planted.sp(rng, box=np.inf).rescaled(rng, 10).solve()
    assert solution.status not in ATTAINED
    assert solution.status in str(solution)


@pytest.mark.parametrize("seed", [58, 125, 220, 224, 308, 427, 431, 477, 536, 543, 652, 693])
def test_a_runaway_along_several_curved_rows_is_unbounded(seed):
    rng = np.random.default_rng(seed)
    model = planted.sp(rng, box=np.inf).rescaled(rng, 10)
    assert model.solve().status == "unbounded"


@pytest.mark.parametrize("seed", [58, 125, 224, 543, 652])
def test_the_written_method_claims_no_optimum_where_it_only_got_stuck(seed):
    rng = np.random.default_rng(seed)
    model = planted.sp(rng, box=np.inf).rescaled(rng, 10)
    problem, spare = model.problem(), sg.Variable("spare", positive=False)
    # A variable of either sign leaves the model no flat form.
    rows = [*problem.constraints.values(), spare**2 <= 1]
    solution = sg.Problem(minimize=problem.objective, subject_to=rows).solve(max_iterations=3000)
    assert solution.status not in ATTAINED


def test_a_cost_that_runs_away_along_an_equality_is_unbounded():
    problem = sg.parse("""
        maximize y^1.2 / x^0.7
        subject to
          0.6 x^0.04 / y^0.1 + 0.8 y^1.5 == 0.06 x^1.6 + 0.2 / y^1.5
          0.1 x^1.9 / y^1.5 + 9 y^0.1 / x <= 0.2 x^1.65 / y^1.1 + 0.15 x^1.2 / y^1.3
    """)
    assert problem.solve().status == "unbounded"


@pytest.mark.parametrize("start", [1e6, 1e10, 1e30])
def test_a_huge_start_does_not_loosen_the_answer(start):
    problem = sg.parse("minimize x^2 + x y + y^2 - 3 x - 3 y + 5")
    solution = problem.solve(start={"x": start})
    assert solution.status == "locally_optimal"
    assert solution.objective == pytest.approx(2, rel=1e-7)


@pytest.mark.parametrize(
    ("seed", "factor", "options"),
    [
        (884058467, 10, {"box": np.inf}),
        (90, 1.5, {"largest": 30}),
        (213, 1.5, {"largest": 30}),
        (174, 10, {"box": np.inf}),
    ],
)
def test_no_false_optimum_where_the_cost_spans_many_orders(seed, factor, options):
    rng = np.random.default_rng(seed)
    model = planted.sp(rng, **options).rescaled(rng, factor)
    solution = model.solve()
    assert solution.status in (*SOLVED, "unbounded")
    if solution.status in ATTAINED:
        assert_kkt(model, solution)
        assert_stationary(model, solution)


@pytest.mark.parametrize(
    "row", ["x^2 >= y^2 + 1", "x^2 >= y^2 + 50", "x^3 >= y^3 + 1", "x >= y + 1/y"]
)
def test_a_difference_that_is_lost_to_rounding_far_out_proves_nothing(row):
    """The infimum is 0, but a violation of 1e-9 buys any objective at all if x is large enough."""
    solution = sg.parse(f"minimize x - y\nsubject to\n{row}").solve()
    assert solution.status in ("unattained", "numerical_error")
    assert 0 < solution.objective < 0.2


@pytest.mark.parametrize("sense", ["<=", "=="])
@pytest.mark.parametrize("centre", [50, 500, 5000])
def test_a_small_circle_far_from_the_origin_is_met_though_its_terms_cancel(centre, sense):
    row = f"(x - {centre})^2 + (y - {centre})^2 {sense} 2"
    solution = sg.parse(f"minimize x + y\nsubject to\n{row}").solve()
    assert solution.status == (
        "optimal" if sense == "<=" else "locally_optimal"
    )  # a disc is convex
    assert solution.objective == pytest.approx(2 * centre - 2, rel=1e-6)
