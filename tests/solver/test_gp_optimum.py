"""On GPs with a planted optimum: the answer, its duals, and what must not change them."""

import numpy as np
import planted
import pytest
from claims import (
    ACCURACY,
    KKT_ACCURACY,
    assert_optimal,
    assert_stationary,
    dual_value,
    reported_weights,
)
from dense_model import log_x
from hypothesis import example, given
from planted import QUICK, generators
from scipy.optimize import minimize
from scipy.special import logsumexp


@QUICK
@given(generators)
def test_the_duals_are_feasible_and_close_the_gap(rng):
    model = planted.gp(rng).rescaled(rng, 10)
    solution = model.solve()
    assert_optimal(model, solution)
    own, *weights = reported_weights(model, solution)
    rows = model.all_rows()

    assert own.sum() == pytest.approx(1, abs=1e-8)
    balance = own @ model.objective.a + sum(w @ r.a for w, r in zip(weights, rows, strict=True))
    assert np.abs(balance).max() <= ACCURACY
    assert (own >= 0).all()
    assert all(r.is_equality or (w[:-1] >= 0).all() for w, r in zip(weights, rows, strict=True))

    bound = dual_value(model, [own, *weights])
    assert bound <= model.planted_value * (1 + 1e-7)
    assert bound == pytest.approx(solution.objective, rel=ACCURACY)
    assert abs(solution.gap) <= 1e-7


@QUICK
@given(generators)
def test_each_weight_is_its_terms_share_of_the_multiplier(rng):
    """The paper's relation: δ = c t^a / g_0 in the objective, δ = λ c t^a in a constraint."""
    model = planted.gp(rng, is_unique=True).rescaled(rng, 10)
    solution = model.solve()
    y = log_x(solution)
    assert y == pytest.approx(model.point, abs=KKT_ACCURACY)
    own, *weights = reported_weights(model, solution)
    assert own == pytest.approx(model.objective.terms(y) / solution.objective, abs=ACCURACY)
    for w, row in zip(weights, model.all_rows(), strict=True):
        delta, terms = w[:-1], row.terms(y)[:-1] / -row.c[-1]
        assert delta == pytest.approx(delta.sum() * terms, abs=ACCURACY)


@QUICK
@given(generators)
@example(np.random.default_rng(797))  # a step is lengthened, and one term sets its pace
def test_dense_and_sparse_agree(rng):
    model = planted.gp(rng, int(rng.integers(1, 40)), is_unique=True).rescaled(rng, 10)
    problem = model.problem()
    dense, sparse = problem.solve(backend="dense"), problem.solve(backend="sparse")
    for solution in dense, sparse:
        assert_optimal(model, solution)
        assert_stationary(model, solution)
    assert log_x(dense) == pytest.approx(log_x(sparse), abs=ACCURACY)


@QUICK
@given(generators)
def test_units_and_order_do_not_matter(rng):
    model = planted.gp(rng, is_unique=True)
    for other in model.rescaled(rng, 1e4), model.shuffled(rng).rescaled(rng, 10):
        solution = other.solve()
        assert_optimal(other, solution)
        assert log_x(solution) == pytest.approx(other.point, abs=KKT_ACCURACY)


@QUICK
@given(generators)
def test_large_and_small_exponents(rng):
    model = planted.gp(rng, largest=rng.choice([0.02, 30, 300])).rescaled(rng, 1.01)
    assert_optimal(model, model.solve())


@QUICK
@given(generators)
def test_a_feasible_set_without_interior(rng):
    model = planted.gp(rng, has_interior=False)
    model = model.with_rows(*planted.conflict(rng, model.size, margin=0)).rescaled(rng, 10)
    assert_optimal(model, model.solve())


@pytest.mark.parametrize("seed", range(20))
def test_scipy_finds_the_same_optimum(seed):
    rng = np.random.default_rng(seed)
    model = planted.gp(rng, is_unique=True)
    model.objective.c[:] *= rng.uniform(0.5, 2, len(model.objective.c))  # so nothing is planted

    def room(y, row):
        return -logsumexp(row.a[:-1] @ y, b=row.c[:-1])

    peer = minimize(
        lambda y: logsumexp(model.objective.a @ y, b=model.objective.c),
        model.point,
        method="SLSQP",
        constraints=[
            {"type": "eq" if row.is_equality else "ineq", "fun": room, "args": (row,)}
            for row in model.all_rows()
        ],
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert model.violation(peer.x) <= 1e-7
    solution = model.solve()
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(np.exp(peer.fun), rel=ACCURACY)
