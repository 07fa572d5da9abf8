"""Checks of what a status claims, which use only the model's arrays and SciPy."""

import numpy as np
from dense_model import log_x
from scipy.optimize import nnls
from scipy.special import xlogy

SOLVED = "optimal", "locally_optimal", "unattained"

# The solver's tolerance is 1e-8 on its presolved rows; this leaves room for sums over many of them.
ACCURACY = 1e-6
# A row with less room than this may carry a multiplier, and the gradients must balance as closely.
# It is the square root of the solver's tolerance: what a row that only just binds is solved to.
KKT_ACCURACY = 1e-4
LARGEST_LOG = np.log(np.finfo(float).max)


def assert_feasible(model, solution):
    y = log_x(solution)
    assert model.violation(y) <= ACCURACY, "the point is not feasible"
    error = abs(solution.objective - model.value(y))
    assert error <= 1e-9 * np.abs(model.objective.terms(y)).sum(), "not the point's objective"


def assert_optimal(model, solution):
    assert solution.status == "optimal", f"the status is {solution.status}"
    assert_feasible(model, solution)
    assert abs(solution.objective / model.planted_value - 1) <= ACCURACY, "not the optimal value"


def assert_kkt(model, solution):
    """Some multipliers of the right signs, found here, balance the objective's gradient."""
    assert_feasible(model, solution)
    y = log_x(solution)
    gradient = model.objective.shares(y) @ model.objective.a
    normals = [np.zeros(model.size)]
    for row in model.all_rows():
        shares = row.shares(y)
        # Dividing the row by its largest term keeps the slack out of the gradient.
        normal = shares @ (row.a - row.a[np.abs(shares).argmax()])
        if row.is_equality:
            normals += [normal, -normal]
        elif shares.sum() > -100 * KKT_ACCURACY:
            normals.append(normal)
    residual = nnls(np.transpose(normals), -gradient, maxiter=100 * len(normals))[1]
    assert residual <= KKT_ACCURACY * max(1, np.abs(gradient).max()), "not a KKT point"


def reported_weights(model, solution):
    """The objective's weights, then those of each of `model.all_rows()`."""
    weights = [solution.weights(), *(solution.weights(f"r{k}") for k in range(len(model.rows)))]
    for name, side in model.bound_rows():
        rate = solution.sensitivity(name, bound=side)
        weights.append(np.array([rate, -rate]) * (1 if side == "lower" else -1))
    return weights


def assert_stationary(model, solution):
    """The reported weights are multipliers of the user's own rows."""
    y, rows = log_x(solution), model.all_rows()
    own, *weights = reported_weights(model, solution)
    assert np.isfinite(np.concatenate([own, *weights])).all(), "a weight is not finite"
    tolerance = ACCURACY * max(np.abs(w).max() for w in [own, *weights])
    shares = model.objective.terms(y) / abs(solution.objective)
    assert np.abs(own - shares * np.sign(solution.objective)).max() <= 100 * tolerance, "normality"
    balance = own @ model.objective.a + sum(w @ r.a for w, r in zip(weights, rows, strict=True))
    assert np.abs(balance).max() <= 10 * tolerance, "orthogonality"
    for w, row in zip(weights, rows, strict=True):
        shares = row.shares(y)
        multiplier = w @ shares / (shares @ shares)
        assert np.abs(w - multiplier * shares).max() <= 100 * tolerance, "not the terms' shares"
        assert abs(w.sum()) <= tolerance, "complementarity"
        assert row.is_equality or multiplier * np.sign(solution.objective) >= -tolerance, "sign"


def log_dual_of_rows(rows, weights):
    """The constraints' part of the dual function, for rows whose last term is their right side."""
    total = 0.0
    for row, w in zip(rows, weights, strict=True):
        delta = w[:-1]
        total += delta @ np.log(row.c[:-1] / -row.c[-1])
        if len(delta) > 1:
            total += xlogy(delta.sum(), delta.sum()) - xlogy(delta, delta).sum()
    return total


def dual_value(model, weights):
    own = weights[0]
    log_own = own @ np.log(model.objective.c) - xlogy(own, own).sum()
    return np.exp(log_own + log_dual_of_rows(model.all_rows(), weights[1:]))


def assert_refuted(model, solution):
    """By the weighted means, the certificate's rows cannot all hold at any point of floats."""
    assert solution.status == "infeasible", f"the status is {solution.status}"
    outcome, rows = solution._outcome, model.all_rows()
    ends = np.cumsum([len(row.c) for row in [model.objective, *model.rows]])
    weights = np.split(outcome.weights, ends)[1:-1]
    for name, side in model.bound_rows():
        weight = abs(outcome.bound_weights[int(name[1:]), int(side == "upper")])
        weights.append(np.array([weight, -weight]))
    used = [(row, w) for row, w in zip(rows, weights, strict=True) if w.any()]
    assert used, "the certificate is empty"
    for row, w in used:
        assert (row.c[:-1] > 0).all(), "the certificate uses a row that is not convex"
        assert row.is_equality or (w[:-1] >= 0).all(), "the certificate has a negative weight"
    balance = sum(w[:-1] @ (row.a[:-1] - row.a[-1]) for row, w in used)
    least = log_dual_of_rows(*zip(*used, strict=True)) - LARGEST_LOG * np.abs(balance).sum()
    assert least > 0, "the certificate proves nothing"


def runaway(model, solution):
    return np.array([solution.diagnosis.runaway.get(name, 0.0) for name in model.names])


def assert_recedes(model, direction):
    """No term of a GP's constraints grows along the direction."""
    assert direction.any(), "no variable is named"
    for row in model.all_rows():
        rates = (row.a[:-1] - row.a[-1]) @ direction
        assert (np.abs(rates) if row.is_equality else rates).max() <= ACCURACY, "a term grows"
