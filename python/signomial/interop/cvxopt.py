"""`gp`, which stands in for `cvxopt.solvers.gp`. It works without cvxopt too."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse

from signomial._arrays import Floats, Indices
from signomial._errors import ModelError
from signomial._expressions.checks import describe, real_array
from signomial._expressions.ragged import offsets, owners
from signomial._solution.solution import Solution
from signomial._solve.options import DEFAULT_OPTIONS, TOLERANCES
from signomial._status import OPTIMA, Status
from signomial.interop._standard_form import StandardForm, term_weights

__all__ = ["gp"]

# The solver takes coefficients, not their logs, so each log must be well inside exp's range.
_LARGEST_LOG = 600.0
# The largest log in a first look for a far optimum, and the factor by which each look is finer.
_SHRUNK_LOG = 20.0
# Any other end may only mean that a limit on x is beyond the range of exp.
_FINAL = Status.OPTIMAL, Status.ITERATION_LIMIT, Status.TIME_LIMIT
# Near a limit that is not attained the gradient vanishes, unless the limit is minus infinity.
_STATIONARY = 1e-3
_TOLERANCE_NAMES = "abstol", "reltol", "feastol"


class _WrongArgument(ModelError, TypeError):
    """cvxopt raises TypeError for these."""


def gp(
    K: Any,
    F: Any,
    g: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    kktsolver: object = None,
    *,
    options: Mapping[str, Any] | None = None,
    **ignored: object,
) -> dict[str, Any]:
    """Minimises logsumexp(F0 x + g0) subject to logsumexp(Fi x + gi) <= 0, G x <= h and A x = b.

    Block i of F and g has K[i] rows. Matrices are cvxopt's, NumPy's or scipy.sparse; the result
    holds cvxopt matrices if F is one, and flat NumPy arrays if not. It has cvxopt's keys, and also
    "signomial status" and "message", which say what lies behind a status of "unknown".
    `kktsolver` and unknown keywords are ignored, as are all `options` but maxiters, the tolerances
    and show_progress.
    """
    counts = _counts(K)
    exponents = _matrix(F, "F", int(counts.sum()), None)
    logs = _vector(g, "g", exponents.shape[0])
    inequalities = _matrix(G, "G", None, exponents.shape[1])
    equalities = _matrix(A, "A", None, exponents.shape[1])
    limits, targets = _vector(h, "h", inequalities.shape[0]), _vector(b, "b", equalities.shape[0])
    program = _Program(
        counts,
        scipy.sparse.vstack([exponents, inequalities, equalities], format="csr"),
        np.concatenate([logs, -limits, -targets]),
        len(targets),
    )
    result = program.solve(_settings(options))
    if _is_cvxopt(F):
        matrix = sys.modules["cvxopt"].matrix
        for key, value in result.items():
            if isinstance(value, np.ndarray):
                result[key] = matrix(value.tolist(), (len(value), 1), "d")
    return result


class _Program:
    """Each row of G and of A is one more term, and a posynomial of its own."""

    def __init__(self, counts: Indices, exponents: Any, logs: Floats, equalities: int) -> None:
        self.exponents, self.logs = exponents, logs
        self.terms, self.posynomials = int(counts.sum()), len(counts)
        self.starts = offsets([*counts, *[1] * (len(logs) - self.terms)])
        self.rows = owners(self.starts)
        self.first_equality = len(self.starts) - 1 - equalities

    def solve(self, settings: dict[str, Any]) -> dict[str, Any]:
        origin = np.zeros(self.exponents.shape[1])
        if np.abs(self.logs[: self.terms]).max() > _LARGEST_LOG:
            from scipy.sparse.linalg import lsqr

            origin = lsqr(self.exponents[: self.terms], -self.logs[: self.terms])[0]
        logs = self._logs_at(origin)
        worst = int(np.abs(logs[: self.terms]).argmax())
        if abs(logs[worst]) > _LARGEST_LOG:
            raise ModelError(
                f"g[{worst}] is {self.logs[worst]:g}, too far from the other entries for floating "
                "point; g holds the logarithms of the coefficients, not the coefficients"
            )
        solution, weights = self._solve(logs, settings)
        may_be_far = solution.status not in _FINAL and np.abs(logs).max() > _LARGEST_LOG
        if (may_be_far or solution.status is Status.NUMERICAL_ERROR) and (
            far := self._solve_far(origin, settings)
        ):
            return self._result(*far)
        return self._result(solution, solution._outcome.log_x + origin, weights)

    def _solve_far(
        self, origin: Floats, settings: dict[str, Any]
    ) -> tuple[Solution, Floats, Floats] | None:
        """For an optimum whose exp(x) is beyond floating point.

        With the logs divided by s, the optimum is near x / s. Each smaller s starts from there.
        """
        shrink = np.abs(self._logs_at(origin)).max() / _SHRUNK_LOG
        while shrink > 1:
            rough, _ = self._solve(self._logs_at(origin) / shrink, settings)
            if not rough._outcome.is_solved:
                return None
            origin, shrink = origin + shrink * rough._outcome.log_x, shrink / _SHRUNK_LOG
        solution, weights = self._solve(self._logs_at(origin), settings)
        step = solution._outcome.log_x
        # After a short step, a term that `_solve` raised to the least coefficient is still nothing.
        is_short = np.abs(self.exponents[: self.terms] @ step).max() < _LARGEST_LOG / 3
        return (
            (solution, step + origin, weights) if is_short and solution._outcome.is_solved else None
        )

    def _solve(self, logs: Floats, settings: dict[str, Any]) -> tuple[Solution, Floats]:
        """The solution with these logs of the coefficients, and the weight of each term."""
        # A linear row may be divided by any number, and a loose limit such as 1e6 must be.
        scales = np.ones(len(logs))
        scales[self.terms :] = _LARGEST_LOG / np.maximum(np.abs(logs[self.terms :]), _LARGEST_LOG)
        entries = self.exponents.tocoo()
        form = StandardForm(
            coefficients=np.exp(np.maximum(logs * scales, -_LARGEST_LOG)),
            rows=self.rows,
            powers=(entries.row, entries.col, entries.data * scales[entries.row]),
            equality=np.arange(1, len(self.starts) - 1) >= self.first_equality,
        )
        solution = form.problem(*self._names()).solve(**settings)
        is_solved = solution._outcome.is_solved
        return solution, term_weights(solution) * scales if is_solved else 0 * scales

    def _logs_at(self, origin: Floats) -> Floats:
        """The logs when x is measured from there, less a constant in the objective's."""
        logs: Floats = self.logs + self.exponents @ origin
        logs[: self.starts[1]] -= logs[: self.starts[1]].max()
        return logs

    def _names(self) -> tuple[list[str], list[str]]:
        sizes = self.first_equality - self.posynomials, len(self.starts) - 1 - self.first_equality
        constraints = [f"posynomial {row}" for row in range(1, self.posynomials)]
        for name, size in zip("GA", sizes, strict=True):
            constraints += [f"row {row} of {name}" for row in range(size)]
        return [f"exp(x[{column}])" for column in range(self.exponents.shape[1])], constraints

    def _result(self, solution: Solution, x: Floats, weights: Floats) -> dict[str, Any]:
        terms = self.exponents @ x + self.logs
        values = np.logaddexp.reduceat(terms, self.starts[:-1])
        duals = np.add.reduceat(weights, self.starts[:-1])
        duals[0] = 1.0
        gradient = self.exponents.T @ (duals[self.rows] * np.exp(terms - values[self.rows]))
        nonlinear, linear = slice(1, self.posynomials), slice(self.posynomials, self.first_equality)
        inequality, equality = slice(1, self.first_equality), slice(self.first_equality, None)
        slacks = np.maximum(-values, 0.0)
        slacks[0] = 0.0  # cvxopt's least slacks count the objective as a tight constraint
        broken = np.concatenate([(values + slacks)[inequality], values[equality]])
        primal, gap = float(values[0]), float(slacks[inequality] @ duals[inequality])
        is_limit = solution.status is Status.UNATTAINED and np.linalg.norm(gradient) < _STATIONARY
        return {
            "status": "optimal" if solution.status in OPTIMA or is_limit else "unknown",
            "x": x,
            "y": duals[equality],
            "znl": duals[nonlinear],
            "zl": duals[linear],
            "snl": slacks[nonlinear],
            "sl": slacks[linear],
            "gap": gap,
            "relative gap": gap / abs(primal) if primal else None,
            "primal objective": primal,
            "dual objective": float(duals @ values),
            "primal slack": float(slacks[: self.first_equality].min()),
            "dual slack": float(duals[: self.first_equality].min()),
            "primal infeasibility": float(np.linalg.norm(broken)),
            "dual infeasibility": float(np.linalg.norm(gradient)),
            "signomial status": solution.status,
            "message": solution.message,
        }


def _settings(options: Mapping[str, Any] | None) -> dict[str, Any]:
    if options is None:
        options = getattr(sys.modules.get("cvxopt.solvers"), "options", {})
    settings: dict[str, Any] = {"verbose": bool(options.get("show_progress"))}
    if "maxiters" in options:
        settings["max_iterations"] = options["maxiters"]
    asked = [float(real_array(options[name], name)) for name in _TOLERANCE_NAMES if name in options]
    # cvxopt's way to turn a test off is a tolerance that is not positive.
    if tighter := [each for each in asked if 0 < each < DEFAULT_OPTIONS.tolerance]:
        settings["tolerance"] = max(min(tighter), TOLERANCES[0])
    return settings


def _is_cvxopt(given: object) -> bool:
    return type(given).__module__.startswith("cvxopt.")


def _counts(given: Any) -> Indices:
    counts = np.asarray(given, object).ravel().tolist()
    if not counts or not all(isinstance(each, int | np.integer) and each > 0 for each in counts):
        raise _WrongArgument(
            f"K must list the number of terms of each posynomial, from 1, not {describe(given)}"
        )
    return np.array(counts, np.int64)


def _matrix(given: Any, name: str, rows: int | None, columns: int | None) -> Any:
    if given is None and columns is not None:
        return scipy.sparse.csr_array((0, columns))
    if _is_cvxopt(given) and hasattr(given, "CCS"):
        starts, indices, values = (np.array(each).ravel() for each in given.CCS)
        given = scipy.sparse.csc_array((values, indices, starts), shape=given.size)
    if hasattr(given, "tocsr"):
        real_array(given.tocsr().data, f"a stored entry of {name}")
    else:
        given = real_array(given, name)
    shape = given.shape
    if len(shape) != 2 or rows not in (None, shape[0]) or columns not in (None, shape[1]):
        wanted = f"{rows} rows, the sum of K" if columns is None else f"{columns} columns, as F has"
        raise _WrongArgument(f"{name} must be a matrix with {wanted}, not of shape {shape}")
    return scipy.sparse.csr_array(given, dtype=np.float64)


def _vector(given: Any, name: str, length: int) -> Floats:
    values = np.empty(0) if given is None else real_array(given, name)
    if values.size != length or values.shape[1:] not in ((), (1,)):
        raise _WrongArgument(
            f"{name} must have an entry for each of its matrix's {length} rows, not shape "
            f"{values.shape}"
        )
    return values.ravel()
