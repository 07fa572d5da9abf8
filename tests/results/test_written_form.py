"""Sensitivities and diagnoses of models with nodes, real variables and values of either sign."""

import math

import numpy as np
import pytest

import signomial as sg


def real(name, **settings):
    return sg.Variable(name, positive=False, **settings)


def least_squares(p):
    a, b, t = real("a"), real("b"), np.arange(5.0)
    data = np.array([-3.0, -4.1, -4.8, -6.3, -6.9])
    return sg.Problem(minimize=((a + b * t - p * data) ** 2).sum() + p * b**2)


def disc_far_away(p):
    x, y = sg.variables("x y")
    disc = (x - 101325) ** 2 + (y - 300) ** 2 <= p
    return sg.Problem(minimize=x + 2 * y - 101900, subject_to={"row": disc})


def negative_objective(p):
    q, x = real("q", lower=-5), sg.Variable("x")
    return sg.Problem(minimize=p * q + x**2 - 20, subject_to={"row": q + x >= -p})


def entropy(p):
    x = sg.Variable("x", 3)
    mean = x @ np.array([1.0, 2.0, 4.0])
    rows = {"row": mean <= p, "total": x.sum() == 1}
    return sg.Problem(maximize=-(x * sg.log(x)).sum(), subject_to=rows)


def exponential(p):
    q, r = real("q"), real("r")
    return sg.Problem(minimize=sg.exp(q) + sg.exp(-p * r), subject_to={"row": r - q <= p})


def hinge(p):
    x = sg.Variable("x")
    return sg.Problem(minimize=9 / x + 5 * sg.maximum(x - p, 0) + abs(x - 1))


def generalised_gp(p):
    x, y = sg.variables("x y")
    row = sg.maximum(x, 2 * y) + sg.sqrt(x + p * y) <= 3 * p
    return sg.Problem(maximize=x * y, subject_to={"row": row})


MODELS = (
    least_squares,
    disc_far_away,
    negative_objective,
    entropy,
    exponential,
    hinge,
    generalised_gp,
)


@pytest.mark.parametrize("model", MODELS)
def test_sensitivities_agree_with_differences(model):
    p, step = sg.Parameter("p", 1.7), 1e-3
    problem = model(p)
    solution = problem.solve(tolerance=1e-11)
    ends = []
    for sign in 1, -1:
        p.value = 1.7 * math.exp(sign * step)
        ends.append(problem.solve(tolerance=1e-11))
    change = (ends[0].objective - ends[1].objective) / (2 * step)
    assert solution.sensitivity(p) == pytest.approx(change / solution.objective, rel=1e-4)
    moves = {
        name: (ends[0].x[name] - ends[1].x[name]) / (2 * step * value)
        for name, value in solution.x.items()
    }
    assert solution.derivative(p) == pytest.approx(moves, rel=1e-3, abs=1e-9)
    assert "nan" not in solution.report(full=True)


@pytest.mark.parametrize("sign", [1, -1])
def test_prices_of_rows_and_bounds_below_zero(sign):
    q, r, s = real("q", lower=-2), real("r", upper=-3), real("s")
    cost = 4 * q - 5 * r + s**2
    goal = {"minimize": cost} if sign > 0 else {"maximize": -cost}
    solution = sg.Problem(**goal, subject_to={"row": s <= -1, "roomy": q + r <= 0}).solve()
    assert (solution.objective, solution.binding) == (pytest.approx(8 * sign), ("row",))
    assert (solution.dual("row"), solution.dual("roomy")) == (pytest.approx(-2 * sign), 0)
    assert solution.sensitivity("row") == pytest.approx(2 / 8)
    rates = solution.to_dict()["sensitivities"]
    assert (rates["lower"], rates["upper"]) == (
        pytest.approx({"q": -1}),
        pytest.approx({"r": 15 / 8}),
    )
    assert "at lower bound" in solution.report()


def test_room_of_one_at_a_large_offset_does_not_bind():
    x = sg.Variable("x")
    rows = {"tight": x >= 1e7 + 2, "roomy": x <= 1e7 + 3}
    solution = sg.Problem(minimize=(x - 1e7) ** 2, subject_to=rows).solve()
    assert solution.binding == ("tight",)
    assert (solution.dual("tight"), solution.dual("roomy")) == (pytest.approx(4), 0)
    assert (solution.slack("tight"), solution.slack("roomy")) == (0, pytest.approx(1e-7, rel=1e-5))
    assert solution.diagnosis.notes == ()


def test_the_derivative_by_an_offset_keeps_what_binds():
    x, p = sg.Variable("x"), sg.Parameter("p", 1e7)
    solution = sg.Problem(minimize=(x - p) ** 2 + 1, subject_to=[x <= 1e7 + 1]).solve()
    assert solution.derivative(p, of=x) == pytest.approx(1, rel=1e-5)


def test_an_objective_of_zero_has_prices_and_derivatives_but_no_relative_sensitivities():
    q, r, p = real("q"), real("r"), sg.Parameter("p", 0.3)
    solution = sg.Problem(minimize=(3 * q + p) ** 2 + (r - q) ** 2, subject_to=[q <= 1]).solve()
    assert math.isnan(solution.sensitivity(p))
    assert solution.dual("c1") == 0
    assert solution.derivative(p) == pytest.approx({"q": 1, "r": 1})
    assert solution.diagnosis.notes[0].startswith("The objective is 0 to within rounding, so")


def test_a_row_whose_terms_are_all_zero_binds():
    q = real("q")
    solution = sg.Problem(minimize=(q - 2) ** 2, subject_to={"sign": q <= 0}).solve()
    assert (solution.binding, solution.slack("sign")) == (("sign",), 0)
    assert solution.dual("sign") == pytest.approx(-4)


def test_the_message_does_not_call_a_convex_model_a_geometric_program():
    solution = least_squares(1.0).solve()
    assert solution.status == "optimal"
    assert "convex" in solution.message
    assert "geometric" not in solution.message


def test_a_factor_acts_on_the_limit_of_a_difference():
    x, y = sg.variables("x y")
    rows = {"most": x - y <= 5, "least": x - y >= 10, "other": sg.sqrt(x + y) <= 9}
    found = sg.Problem(minimize=x, subject_to=rows).solve().diagnosis
    assert (found.conflict, found.is_irreducible) == (("most", "least"), True)
    assert found.relaxation == pytest.approx(2**0.5)
    assert found.relaxation_alone == pytest.approx({"most": 2, "least": 2})


def test_a_factor_acts_on_the_limit_of_a_band_far_from_the_origin():
    x = sg.Variable("x")
    rows = {"band": (x - 101325) ** 2 <= 1, "least": x - 101325 >= 3}
    found = sg.Problem(minimize=x, subject_to=rows).solve().diagnosis
    assert found.conflict == ("band", "least")
    assert found.relaxation_alone == pytest.approx({"band": 9, "least": 3})


def test_a_row_with_no_limit_to_scale_has_no_factor():
    q = real("q")
    rows = {"sign": q <= 0, "band": (q - 3) ** 2 <= 1}
    found = sg.Problem(minimize=q, subject_to=rows).solve().diagnosis
    assert (found.conflict, found.relaxation) == (("sign", "band"), None)
    assert found.relaxation_alone == pytest.approx({"band": 9})
    assert not found.has_other_conflicts


def test_a_gap_that_only_shrinks_beside_its_terms_does_not_fail_only_just():
    x, y = sg.variables("x y")
    found = sg.Problem(minimize=x, subject_to=[y >= x + 10, y <= x + 5]).solve().diagnosis
    assert (found.conflict, found.relaxation) == (("c1", "c2"), None)
    assert "only just" not in found.message
    assert found.violated


def test_a_bound_below_zero_takes_part_in_a_conflict():
    q, r = real("q", lower=-2), real("r", lower=-1, upper=7)
    found = sg.Problem(minimize=q * r, subject_to={"sum": q + r <= -6}).solve().diagnosis
    assert found.conflict == ("sum", "q >= -2", "r >= -1")
    assert found.relaxation_alone == pytest.approx({"sum": 2, "q >= -2": 2.5, "r >= -1": 4})


def test_the_domain_of_a_root_in_the_objective_takes_part_in_a_conflict():
    x, y = sg.variables("x y")
    problem = sg.Problem(minimize=x + sg.sqrt(x - y), subject_to={"order": y >= 2 * x})
    found = problem.solve().diagnosis
    assert "order and the domain of" in found.message
    assert (found.conflict, found.relaxation) == (("order",), pytest.approx(2))


def test_a_real_variable_runs_to_minus_infinity():
    q, x = real("q"), sg.Variable("x")
    solution = sg.Problem(minimize=q + x + 1 / x).solve()
    assert solution.status == "unbounded"
    assert "falls without limit as q runs to minus infinity" in solution.message
    assert solution.diagnosis.missing_bounds == {"q": "lower"}
    assert "running to minus infinity" in solution.report()


def test_a_limit_of_zero_is_called_zero():
    assert "approaches 0 but" in sg.Problem(minimize=sg.exp(real("q"))).solve().message
    assert "approaches 2 but" in sg.Problem(minimize=2 + sg.exp(real("q"))).solve().message


def test_squares_that_must_vanish_have_no_finite_price():
    q, r = real("q"), real("r")
    solution = sg.Problem(minimize=q + r + 1, subject_to={"point": q**2 + r**2 <= 0}).solve()
    assert solution.objective == pytest.approx(1)
    assert math.isnan(solution.dual("point"))
    assert "No finite sensitivities exist for point" in solution.diagnosis.notes[0]


def test_values_of_either_sign_serve_as_a_start(tmp_path):
    q, r = real("q"), real("r")
    problem = sg.Problem(minimize=(q**2 - 4) ** 2 + q + r**2)
    seen = []
    left = problem.solve(start={q: -3, r: 0}, callback=lambda point: seen.append(point.x["q"]))
    right = problem.solve(start=[3, -1])
    assert left[q] < 0 < right[q]
    assert seen[0] == pytest.approx(-3)
    for solution in left, right:
        solution.save(tmp_path / "start.json")
        for start in solution, solution.to_dict(), tmp_path / "start.json":
            assert problem.solve(start=start).x == pytest.approx(solution.x)


@pytest.mark.parametrize("method", ["condensation", "pseudo_dual"])
def test_the_papers_methods_refuse_a_real_variable(method):
    with pytest.raises(sg.ModelError, match=r"real variable.*use the default method"):
        least_squares(1.0).solve(method=method)
