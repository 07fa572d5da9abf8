import gc
import weakref

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse
from random_gps import monomial, posynomial, random_gp

import signomial as sg
import signomial.interop.cvxpy
from signomial.interop._cvxpy_atoms import _RULES

STOCK = {"solver": "CLARABEL", "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
pytestmark = pytest.mark.filterwarnings(
    "ignore:Solution may be inaccurate", "ignore:.*CPP backend", "ignore:.*too many subexpressions"
)


def state(problem):
    values = [each.value for each in problem.variables()]
    return [problem.value, *values, *(each.dual_value for each in problem.constraints)]


def assert_as_stock(problem, stock=STOCK, status="optimal"):
    problem.solve(gp=True, **stock)
    stock = state(problem)
    assert problem.solve(method="signomial", gp=True) == pytest.approx(stock[0], rel=1e-7)
    assert problem.status == "optimal"
    assert problem.solver_stats.extra_stats.status == status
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
    first = problem.solver_stats.extra_stats._instance.compiled
    price.value, least.value = [3, 1, 5], 4
    assert_as_stock(problem)
    assert problem.solver_stats.extra_stats._instance.compiled is first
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
    problem.solve(method="signomial", gp=True, tolerance=1e-11, solver_verbose=False)
    assert problem.solver_stats.extra_stats.gap <= 1e-11
    assert problem.solver_stats.solver_name == "signomial"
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
        (lambda x: cp.SOC(x, cp.hstack([x, 1])), "the SOC constraint"),
        (lambda x: x + np.inf <= 2, "inf is infinite or NaN"),
        (lambda x: x <= cp.Variable((1, 1), name="S", PSD=True), "S, which has the attribute PSD"),
        (lambda x: x <= cp.Parameter(name="p", pos=True), "parameter p must have a .value"),
    ],
)
def test_refusals_name_the_cause(constraint, words):
    x = cp.Variable(pos=True)
    with pytest.raises(sg.ModelError, match=words):
        cp.Problem(cp.Minimize(x), [constraint(x)]).solve(method="signomial", gp=True)


def solve(goal, constraints=(), **options):
    problem = cp.Problem(goal, list(constraints))
    problem.solve(method="signomial", **options)
    return problem


def test_a_solve_cut_short_warns_and_has_no_duals():
    x = cp.Variable(3, pos=True)
    room = cp.sum(x) <= 2
    with pytest.warns(UserWarning, match="may be inaccurate"):
        problem = solve(cp.Minimize(cp.sum(x) + 1 / cp.prod(x)), [room], gp=True, max_iterations=1)
    assert (problem.status, room.dual_value) == ("user_limit", None)


def test_a_parameter_with_no_value_is_cvxpys_error_too():
    with pytest.raises(cp.error.ParameterError):
        solve(cp.Minimize(cp.Variable(pos=True) + cp.Parameter()))


def test_the_trace_of_a_stack_of_matrices():
    stack, bound = cp.Variable((3, 3, 3), pos=True), cp.Variable(3, pos=True)
    rows = [stack == np.arange(1.0, 28.0).reshape(3, 3, 3), cp.trace(stack) <= bound]
    solve(cp.Minimize(cp.sum(bound)), rows, gp=True)
    assert bound.value == pytest.approx([15, 42, 69])


def test_a_geometric_mean():
    x = cp.Variable(2, pos=True)
    assert solve(cp.Maximize(cp.geo_mean(x)), [cp.sum(x) <= 4], gp=True).value == pytest.approx(2)


def test_exponents_are_exact_in_a_gp_though_cvxpy_rounds_them_in_its_values():
    x, share = cp.Variable(2, pos=True), 0.5002
    rows = [cp.geo_mean(x, [share, 1 - share]) >= 1, x[0] <= 1e-3]
    problem = solve(cp.Minimize(x[1]), rows, gp=True)
    assert problem.value == pytest.approx(1e3 ** (share / (1 - share)), rel=1e-7)


@pytest.mark.parametrize("gp", [True, False])
def test_an_infinite_limit_is_none(gp):
    x, cap = cp.Variable(2, pos=True), cp.Parameter(2, pos=True, value=[0.5, np.inf])
    limits = [x <= cap, x <= np.array([np.inf, 9]), x >= -np.inf]
    problem = solve(cp.Minimize(cp.sum(x + 1 / x)), limits, gp=gp)
    assert problem.value == pytest.approx(4.5)
    assert limits[0].dual_value == pytest.approx([1.5 / 4.5 if gp else 3, 0], abs=1e-6)
    cap.value = [np.inf, 0.25]
    assert problem.solve(method="signomial", gp=gp) == pytest.approx(6.25)
    assert solve(cp.Minimize(cp.sum(x)), [x >= np.inf], gp=gp).status == "infeasible"


@pytest.mark.parametrize(
    ("cost", "least"),
    [
        (lambda x: cp.power(x - 2, 3) + x, 2),
        (lambda x: cp.inv_pos(x - 2) + x, 4),
        (lambda x: cp.quad_over_lin(2, x - 2) + x, 6),
        (lambda x: cp.xexp(x - 2) + x, 2),
        (lambda x: x - 2 * cp.sqrt(x - 2), 1),
        (lambda x: x - cp.log(x - 2), 3),
    ],
)
def test_an_atom_keeps_its_domain(cost, least):
    x = cp.Variable(pos=True)
    assert solve(cp.Minimize(cost(x)), [x >= 1]).value == pytest.approx(least)


def test_in_dgp_a_logarithm_is_positive():
    x = cp.Variable(pos=True)
    assert_as_stock(cp.Problem(cp.Minimize(x / cp.log(x))), status="locally_optimal")
    assert x.value == pytest.approx(np.e)


def test_an_exponential():
    x = cp.Variable(pos=True)
    assert solve(cp.Minimize(cp.exp(x) / x**2), gp=True).value == pytest.approx(np.e**2 / 4)


def test_the_rate_of_a_relay():
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    problem = solve(cp.Maximize(cp.log(1 + 4 * x * y / (4 * x + y))), [x + y <= 3], gp=True)
    assert (problem.value, x.value) == pytest.approx((np.log(7 / 3), 1))


def test_the_sum_of_the_largest_keeps_a_gp_a_gp():
    x = cp.Variable(6, pos=True)
    problem = solve(cp.Minimize(cp.sum_largest(x, 3)), [cp.prod(x) >= 64, x[0] >= 64], gp=True)
    assert problem.value == pytest.approx(66)
    assert problem.solver_stats.extra_stats.status == "optimal"


def test_the_spectral_radius_of_separate_regions():
    cuts, contacts = cp.Variable(2, pos=True), cp.Parameter((2, 2), nonneg=True)
    limits = [cp.pf_eigenvalue(cp.diag(cuts) @ contacts) <= 1, cuts <= np.array([2, 0.5])]
    problem = cp.Problem(cp.Minimize(cp.sum(1 / cuts)), limits)
    for contacts.value, least in (np.diag([3.0, 1]), 5), (np.array([[0, 3.0], [3, 0]]), 6):
        assert problem.solve(method="signomial", gp=True) == pytest.approx(least)
        assert problem.solver_stats.extra_stats.status == "optimal"


def test_a_distance_of_zero():
    point = cp.Variable(2, pos=True)
    problem = solve(cp.Minimize(cp.norm(point - np.array([1.0, 2.0]))))
    assert problem.status == "optimal"
    assert point.value == pytest.approx([1, 2])


def test_without_gp_a_cost_that_falls_to_zero_is_not_unbounded():
    x = cp.Variable(pos=True)
    problem = solve(cp.Minimize(x))
    assert (problem.status, problem.value) == ("optimal", pytest.approx(0, abs=1e-7))
    with pytest.warns(sg.ModelWarning, match="approaches"):
        problem = solve(cp.Minimize(cp.inv_pos(x)), [x >= 1])
    assert (problem.status, problem.value) == ("optimal", pytest.approx(0, abs=1e-7))


@pytest.mark.parametrize("seed", range(6))
def test_variables_of_any_sign_agree_with_the_stock_path(seed):
    rng = np.random.default_rng(seed)
    free, up, down = cp.Variable(3), cp.Variable(3, nonneg=True), cp.Variable(3, nonpos=True)
    boxed = cp.Variable(3, bounds=[np.array([-1, 0, 0.5]), 1])
    x = cp.hstack([free, up, down, boxed])
    cost = cp.sum_squares(rng.normal(size=(15, 12)) @ x - 3 * rng.normal(size=15))
    rows = [cp.Constant(1) == cp.sum(x), rng.normal(size=(3, 12)) @ x <= 0.1, cp.NonNeg(free + 1)]
    problem = solve(cp.Minimize(cost), rows)
    ours = state(problem)
    problem.solve(**STOCK)
    for mine, theirs in zip(ours, state(problem), strict=True):
        assert mine == pytest.approx(theirs, rel=1e-5, abs=1e-5)


def test_variables_that_may_be_zero_keep_a_gp_a_gp():
    x = cp.Variable(2, nonneg=True)
    problem = solve(cp.Minimize(x[0] + 4 * x[1]), [cp.prod(x) >= 9])
    assert problem.value == pytest.approx(12)
    assert problem.solver_stats.extra_stats.status == "optimal"


def test_a_variable_that_cancels_out_rests_within_its_bounds():
    x, idle = cp.Variable(pos=True), cp.Variable(bounds=[3, 4])
    solve(cp.Minimize(x + idle**0 / x), gp=True)
    assert (x.value, idle.value) == pytest.approx((1, 3))


def test_cvxpy_checks_the_point(monkeypatch):
    monkeypatch.setitem(_RULES, "norm1", _RULES["norm_inf"])
    x = cp.Variable(2, pos=True)
    with pytest.raises(cp.SolverError, match=r"CVXPY finds constraints\[0\] broken by 1 "):
        solve(cp.Maximize(cp.prod(x)), [cp.norm1(x) <= 1], gp=True)
    assert x.value is None


def test_a_proof_and_its_bound():
    x, least = cp.Variable(2, pos=True, value=[0.5, 3]), np.sqrt(3.75) + 0.55
    cost, rows = x[0] + 1.1 * x[1], [cp.sum_squares(x) >= 4, x >= 0.5]
    problem = solve(cp.Minimize(cost), rows, gp=True, prove=True, gap=1e-6)
    assert (problem.status, problem.value) == ("optimal", pytest.approx(least))
    assert least * (1 - 1e-6) <= problem.solver_stats.extra_stats.bound <= least
    wave = cp.Variable(bounds=[-2, 2], value=1)
    cost += cp.exp(cp.multiply(wave, wave**2 - 3))
    with pytest.warns(UserWarning, match="may be inaccurate"):
        problem = solve(cp.Minimize(cost), rows, prove=True)
    assert (problem.status, wave.value) == ("optimal_inaccurate", pytest.approx(1))


def test_a_minimum_in_an_equality():
    rate, supply, arrivals = cp.Variable(2, pos=True), cp.Variable(2, pos=True), np.array([30, 50])
    limits = [rate == cp.minimum(70, 1.1 * supply), cp.sum(supply) == 100, rate >= arrivals + 1]
    problem = solve(cp.Minimize(cp.sum(1 / (rate - arrivals))), limits, gp=True)
    assert problem.value == pytest.approx(4 / 30)
