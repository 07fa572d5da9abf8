import gc
import weakref

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse
from random_gps import monomial, posynomial, random_gp

import signomial as sg
import signomial.interop.cvxpy

STOCK = {"solver": "CLARABEL", "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
pytestmark = pytest.mark.filterwarnings(
    "ignore:Solution may be inaccurate", "ignore:.*CPP backend", "ignore:.*too many subexpressions"
)


def state(problem):
    values = [each.value for each in problem.variables()]
    return [problem.value, *values, *(each.dual_value for each in problem.constraints)]


def assert_as_stock(problem, stock=STOCK):
    problem.solve(gp=True, **stock)
    stock = state(problem)
    assert problem.solve(method="signomial", gp=True) == pytest.approx(stock[0], rel=1e-7)
    assert problem.status == "optimal"
    assert problem.solver_stats.extra_stats.status == "optimal"
    for ours, theirs in zip(state(problem), stock, strict=True):
        assert np.shape(ours) == np.shape(theirs)
        assert ours == pytest.approx(theirs, rel=2e-4, abs=2e-4)  # the stock accuracy in x


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_the_stock_path(seed):
    program = random_gp(seed)
    x = cp.Variable(program.size, pos=True)
    cost, *others = (posynomial(*each, x) for each in program.posynomials)
    constraints = [each <= 1 for each in others]
    constraints += [monomial(*each, x) == 1 for each in program.equalities]
    goal = cp.Minimize(cost) if seed % 2 else cp.Maximize(1 / cost)
    assert_as_stock(cp.Problem(goal, constraints))


W = np.array([[1.0, 2.0, 0.5], [0.3, 1.5, 2.5], [0.7, 0.2, 1.1]])
# Each is log-log convex in a 3 x 3 matrix.
CONVEX = {
    "index": lambda X: X[::-1, 1:][0] + X[2, 0],
    "special index": lambda X: X[[0, 2], [1, 1]] + X[W > 1.8],
    "transpose": lambda X: X.T + cp.multiply(W, X),
    "reshape C": lambda X: cp.reshape(X[:2], (3, 2), order="C"),
    "reshape F": lambda X: cp.reshape(X[:2], (3, 2), order="F"),
    "stacks": lambda X: cp.vstack([cp.hstack([X[0], X[1, 1]]), cp.hstack([2, X[:, 2]])]),
    "concatenate": lambda X: cp.concatenate([X, X[:1] ** 2], axis=0),
    "bmat": lambda X: cp.bmat([[X, X.T], [W, X]]),
    "broadcast": lambda X: X + X[0] + X[1, 1],
    "diag": lambda X: cp.diag(X),
    "upper_tri": lambda X: cp.upper_tri(X),
    "trace": lambda X: cp.trace(X),
    "matmul": lambda X: W @ X @ X[0],
    "sum": lambda X: cp.sum(X, axis=0, keepdims=True) + cp.sum(X, axis=1, keepdims=True),
    "prod": lambda X: cp.prod(X, axis=1),
    "cumprod": lambda X: cp.cumprod(X, axis=1),
    "power of a sum": lambda X: (X[0] + X[1]) ** 1.7,
    "quotient": lambda X: (X[0] + 1) / X[1],
    "maximum": lambda X: cp.maximum(X[0], X[1] + X[2], 0.9),
    "max": lambda X: cp.max(X + W, axis=0),
    "minimum": lambda X: 1 / cp.minimum(X[0], 2 * X[1]),
    "min": lambda X: 1 / cp.min(X, axis=1),
    "norms": lambda X: cp.norm(X[0], 1) + cp.norm(X[1], "inf") + cp.norm(X, "fro"),
    "pnorm": lambda X: cp.pnorm(X[0], 3) + cp.norm(X, 2, axis=0),
    "harmonic_mean": lambda X: 1 / cp.harmonic_mean(X[0]),
    "geo_mean": lambda X: cp.geo_mean(X[0], [1, 0, 3]) + cp.geo_mean(X, axis=1),
    "gmatmul": lambda X: cp.gmatmul(W[:2] - 1, X),
    "quad_form": lambda X: cp.quad_form(X[0], W + W.T),
    "quad_over_lin": lambda X: cp.quad_over_lin(X[0], X[1, 1]) + cp.sum_squares(X),
    "one_minus_pos": lambda X: 1 / cp.one_minus_pos(X[0] + X[1]),
    "diff_pos": lambda X: 1 / cp.diff_pos(X[0], X[1]),
    "pf_eigenvalue": lambda X: cp.pf_eigenvalue(cp.multiply(W, X)),
    "eye_minus_inv": lambda X: cp.eye_minus_inv(X),
}


@pytest.mark.parametrize("atom", CONVEX)
def test_each_atom_of_dgp(atom):
    X = cp.Variable((3, 3), pos=True)
    inner = CONVEX[atom](X)
    weights = np.random.default_rng(0).uniform(0.5, 2, inner.shape)
    cost = cp.sum(cp.multiply(weights, inner)) + cp.sum(cp.multiply(W, X**-1) + X)
    problem = cp.Problem(cp.Minimize(cost), [X[:2] <= W[:2], X[2, 2] == 0.3 * X[0, 0]])
    # On one of these Clarabel stops 5e-7 above the optimum, whatever its tolerances.
    assert_as_stock(problem, {"solver": "ECOS", "abstol": 1e-10, "reltol": 1e-10, "feastol": 1e-10})


# Each is a signomial that DGP refuses.
SIGNOMIAL = {
    "difference": lambda X: X[0] - 2 * X[1],
    "cumsum": lambda X: cp.cumsum(X, axis=1),
    "diff": lambda X: cp.diff(X, axis=0),
    "kron": lambda X: cp.kron(W[:2], X),
    "diagonal matrix": lambda X: cp.diag(X[0]),
    "sparse": lambda X: scipy.sparse.csr_array(np.tril(W - 1)) @ X,
    "abs": lambda X: cp.abs(X[0] - X[1]),
    "square": lambda X: cp.sum_squares(X - W),
    "eigenvalue": lambda X: -cp.pf_eigenvalue(X),
    "inverse": lambda X: -cp.eye_minus_inv(X),
}


@pytest.mark.parametrize("atom", SIGNOMIAL)
def test_each_atom_beyond_dgp(atom):
    X = cp.Variable((3, 3), pos=True)
    inner = SIGNOMIAL[atom](X)
    bound = cp.Variable(inner.shape, pos=True)
    problem = cp.Problem(cp.Minimize(cp.sum(bound)), [X == W / 10, inner + 5 <= bound])
    problem.solve(method="signomial", gp=True)
    assert problem.status == "optimal"
    assert bound.value == pytest.approx(inner.value + 5, rel=1e-6)


def test_parameters_are_taken_up_without_translating_again():
    x = cp.Variable(3, pos=True)
    price, power = cp.Parameter(3, pos=True, value=[1, 2, 3]), cp.Parameter(value=1.5)
    least = cp.Parameter(pos=True, value=2)
    problem = cp.Problem(cp.Minimize(price @ x**power), [cp.prod(x) >= least * least])
    assert_as_stock(problem)
    first = problem.solver_stats.extra_stats._problem
    price.value, least.value = [3, 1, 5], 4
    assert_as_stock(problem)
    assert problem.solver_stats.extra_stats._problem is first
    power.value = 0.5
    problem.solve(method="signomial", gp=True)
    assert problem.value == pytest.approx(3 * (15 * 4) ** (1 / 3))


def test_a_parameter_beside_one_of_its_elements():
    x, gain = cp.Variable(3, pos=True), cp.Parameter(3, pos=True, value=[1, 2, 3])
    worst = cp.min(cp.multiply(gain, x) / (cp.sum(x) + gain[0]))
    assert_as_stock(cp.Problem(cp.Maximize(worst), [x <= 2]))


def test_a_solved_problem_can_be_freed():
    x = cp.Variable(pos=True)
    problem = cp.Problem(cp.Minimize(x + 1 / x))
    problem.solve(method="signomial", gp=True)
    reference = weakref.ref(problem)
    del problem
    gc.collect()
    assert reference() is None


def test_bounds_and_symmetry():
    most = cp.Parameter(pos=True, value=0.4)
    x = cp.Variable(3, pos=True, bounds=[np.array([2, 0.1, 0.1]), np.array([np.inf, 0.5, 9])])
    y = cp.Variable(pos=True, bounds=[0.1, most])
    assert_as_stock(cp.Problem(cp.Minimize(cp.sum(x + x**-1) + 1 / y)))
    S = cp.Variable((3, 3), pos=True, symmetric=True)
    cp.Problem(cp.Minimize(cp.sum(cp.multiply(W, S) + S**-1))).solve(method="signomial", gp=True)
    assert S.value == pytest.approx(np.sqrt(2 / (W + W.T)), rel=1e-5)


def test_a_signomial_model_and_its_start():
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    circle = x**2 + y**2 >= 4
    problem = cp.Problem(cp.Minimize(x + 1.1 * y), [circle, x >= 0.5, y >= 0.5])
    assert not problem.is_dgp()
    far = np.sqrt(3.75)
    for start, found in (((0.5, 3), (0.5, far)), ((3, 0.5), (far, 0.5))):
        x.value, y.value = start
        problem.solve(method="signomial", gp=True)
        assert (x.value, y.value) == pytest.approx(found)
    assert problem.solver_stats.extra_stats.status == "locally_optimal"
    assert circle.dual_value == pytest.approx(4 / (2 * far) / problem.value)
    x.value, y.value = 0.5, 3
    problem.solve(method="signomial", gp=True, starts=16)
    assert x.value == pytest.approx(far)


@pytest.mark.parametrize("sign", [1, -1])
def test_without_gp_the_duals_are_those_of_the_problem_as_written(sign):
    x = cp.Variable(2, nonneg=True)
    cost = cp.sum_squares(x) - 7 * x[0] - 5 * x[1]
    goal = cp.Minimize(cost) if sign == 1 else cp.Maximize(-cost)
    problem = cp.Problem(goal, [cp.sum(x) <= 2, x[0] == 0.5 * x[1]])
    problem.solve(method="signomial")
    ours = state(problem)
    problem.solve(**STOCK)
    for mine, theirs in zip(ours, state(problem), strict=True):
        assert mine == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_no_optimum_is_reported_as_the_stock_path_does(sense, status):
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    constraints = [y <= 1, y >= (2 if status == "infeasible" else 0.5)]
    problem = cp.Problem(sense(x * y if status == "unbounded" else y), constraints)
    stock = problem.solve(gp=True)
    y.value = 1
    assert problem.solve(method="signomial", gp=True) == stock
    assert problem.status == status
    assert y.value is None
    assert constraints[0].dual_value is None


def test_options_reach_the_solver():
    x = cp.Variable(3, pos=True)
    problem = cp.Problem(cp.Minimize(cp.sum(W @ x)), [cp.sum(x**-1) <= 1])
    problem.solve(method="signomial", gp=True, max_iterations=1)
    assert problem.status == "user_limit"
    with pytest.raises(sg.ModelError, match="did you mean 'tolerance'"):
        problem.solve(method="signomial", gp=True, tolerence=1e-9)
    with pytest.raises(sg.ModelError, match="requires_grad=True does not work"):
        problem.solve(method="signomial", gp=True, qcp=False, requires_grad=True)
    with pytest.raises(sg.ModelError, match="give only one"):
        problem.solve(method="signomial", gp=True, solver="ECOS")


def test_a_model_built_in_a_deep_loop():
    x = cp.Variable(pos=True)
    total = x
    for _ in range(150):
        total = total * x**0.01
    problem = cp.Problem(cp.Minimize(total), [x >= 2])
    assert problem.solve(method="signomial", gp=True) == pytest.approx(2**2.5)


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        (lambda x: cp.exp(x) <= 2, "the atom exp"),
        (lambda x: cp.log(x) >= 2, "the atom log"),
        (lambda x: cp.xexp(x) <= 2, "the atom xexp"),
        (lambda x: cp.FiniteSet(x, [1, 2]), "the FiniteSet constraint"),
        (lambda x: x <= cp.Variable(name="free"), "free may be negative; declare it with pos=True"),
        (lambda x: x <= cp.Variable(name="n", integer=True), "n has the attribute integer"),
        (lambda x: x <= cp.Parameter(name="p", pos=True), "parameter p has no value"),
    ],
)
def test_refusals_name_the_cause(constraint, words):
    x = cp.Variable(pos=True)
    with pytest.raises(sg.ModelError, match=words):
        cp.Problem(cp.Minimize(x), [constraint(x)]).solve(method="signomial", gp=True)
