"""A problem in y = ln x for casadi. A row P - Q <= 0 is ln P - ln Q <= 0, convex for a GP.

The derivatives are written out: casadi's own are slower to evaluate, and take up to half a minute
to build where a row is long.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import casadi
import numpy as np
from casadi import SX, Function
from scipy import sparse

from benchmarks.program import Flags, Program


@dataclass(frozen=True, eq=False)
class LogModel:
    problem: dict[str, Any]  # x, f and g
    derivatives: dict[str, Any]  # options of nlpsol
    rows: list[int]  # the program's row for each entry of g


class _Side:
    """The logarithm of each row's sum of chosen terms, or 0 if it has none, and its gradient."""

    def __init__(self, program: Program, y: Any, chosen: Flags) -> None:
        rows, count = program.rows[chosen], len(program.equality)
        sizes = np.bincount(rows, minlength=count)
        self.is_present = sizes > 0
        exponents = constant(program.exponents[chosen])
        logs = casadi.mtimes(exponents, y) + np.log(np.abs(program.coefficients[chosen]))
        values, shares = [], []
        for own in casadi.vertsplit(logs, [0, *sizes.cumsum().tolist()]):
            if own.numel() < 2:
                values.append(own if own.numel() else SX(0))
                shares.append(SX.ones(own.numel(), 1))
                continue
            largest = casadi.mmax(own)  # taken out, so that nothing overflows
            terms = casadi.exp(own - largest)
            total = casadi.sum1(terms)
            values.append(largest + casadi.log(total))
            shares.append(terms / total)
        self.values = casadi.vertcat(*values)
        self._shares = casadi.vertcat(*shares)
        self._exponents, self._rows = exponents, rows
        self._adder = constant(adder(rows, count))
        self.gradients = self._adder @ (casadi.diag(self._shares) @ exponents)
        self._is_curved = sizes > 1

    def hessian(self, weights: Any) -> Any:
        """Of the weighted sum of `values`. A row of one term is linear, and adds no entries."""
        rows = np.flatnonzero(self._is_curved).tolist()
        terms = np.flatnonzero(self._is_curved[self._rows]).tolist()
        if not rows:
            return SX(*[self._exponents.size2()] * 2)
        term_weights = (self._adder.T @ weights) * self._shares
        spread = _gram(self._exponents[terms, :], term_weights[terms, 0])
        return spread - _gram(self.gradients[rows, :], weights[rows, 0])


@lru_cache(maxsize=1)  # serves each variant of Ipopt's options
def scalar_model(program: Program) -> LogModel:
    y, none = SX.sym("y", len(program.variables)), SX.sym("p", 0)
    is_positive = program.coefficients > 0
    sides = left, right = _Side(program, y, is_positive), _Side(program, y, ~is_positive)
    # A row of negative terms alone always holds.
    rows = (np.flatnonzero((left.is_present | program.equality)[1:]) + 1).tolist()
    limits = (left.values - right.values)[rows, 0]
    jacobian = (left.gradients - right.gradients)[rows, :]

    cost_weight, multipliers = SX.sym("cost"), SX.sym("multipliers", len(rows))
    cost, gradient, hessian = SX(0), SX(1, y.numel()), SX(y.numel(), y.numel())
    # An objective with terms of both signs has no logarithm, and is minimised as it is.
    is_plain = left.is_present[0] and right.is_present[0]
    for side, sign in zip(sides, (1, -1), strict=True):
        direction = -sign if program.maximize else sign
        slope = direction * (casadi.exp(side.values[0]) if is_plain else SX(1))
        cost += slope if is_plain else slope * side.values[0]
        gradient += slope * side.gradients[0, :]
        weights = SX.zeros(len(program.equality))
        weights[0], weights[rows, 0] = cost_weight * slope, sign * multipliers
        hessian += side.hessian(weights)
        if is_plain:
            hessian += _gram(side.gradients[0, :], cost_weight * slope)
    derivatives = {
        "grad_f": Function("grad_f", [y, none], [cost, casadi.densify(gradient.T)]),
        "jac_g": Function("jac_g", [y, none], [limits, jacobian]),
        "hess_lag": Function(
            "hess_lag", [y, none, cost_weight, multipliers], [casadi.triu(hessian)]
        ),
    }
    return LogModel({"x": y, "f": cost, "g": limits}, derivatives, rows)


def constant(matrix: Any) -> Any:
    return casadi.DM(sparse.csc_matrix(matrix))


def adder(rows: Any, count: int) -> sparse.csr_array:
    """The matrix that sums terms by their rows."""
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows)))


def _gram(matrix: Any, weights: Any) -> Any:
    return matrix.T @ (casadi.diag(weights) @ matrix)
