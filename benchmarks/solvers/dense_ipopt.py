"""Ipopt for dense problems, with its Jacobian and Hessian formed by NumPy's BLAS.

casadi's scalar arithmetic takes seconds an iteration there, which is no fault of Ipopt's.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
from casadi import Sparsity

from benchmarks.program import Floats
from benchmarks.solvers.base import UnsupportedError
from benchmarks.solvers.ipopt import Ipopt
from benchmarks.solvers.log_model import LogModel, adder, constant


class DenseIpopt(Ipopt):
    """Minimises a posynomial subject to posynomials of at most a constant."""

    def build_model(self) -> LogModel:
        program = self.program
        is_limit = program.coefficients < 0
        count, size = len(program.equality), len(program.variables)
        has_limits = np.array_equal(program.rows[is_limit], np.arange(1, count))
        if program.maximize or not has_limits or program.exponents[is_limit].nnz:
            raise UnsupportedError("not a GP in standard form")
        self._exponents = program.exponents[~is_limit].toarray()
        self._rows = program.rows[~is_limit]
        limits = np.r_[1, -program.coefficients[is_limit]]
        self._logs = np.log(program.coefficients[~is_limit] / limits[self._rows])
        self._upper = np.tril_indices(size)  # by symmetry, the upper triangle in column order

        point, rows = [Sparsity.dense(size), Sparsity.dense(0)], Sparsity.dense(count - 1)
        derivatives = {
            "jac_g": _Callback(self._jacobian, point, [rows, Sparsity.dense(count - 1, size)]),
            "hess_lag": _Callback(
                self._hessian, [*point, Sparsity.dense(1), rows], [Sparsity.upper(size)]
            ),
        }
        y = casadi.MX.sym("y", size)
        terms = casadi.exp(casadi.DM(self._exponents) @ y + self._logs)
        logs = casadi.log(constant(adder(self._rows, count)) @ terms)
        return LogModel({"x": y, "f": logs[0], "g": logs[1:]}, derivatives, list(range(1, count)))

    def _evaluate(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's logarithm, each term's share of its row, and each row's gradient."""
        terms = np.exp(self._exponents @ y + self._logs)
        sums = np.bincount(self._rows, terms)
        shares = terms / sums[self._rows]
        return np.log(sums), shares, (adder(self._rows, len(sums)) * shares) @ self._exponents

    def _jacobian(self, y: Floats, _: Floats) -> list[Floats]:
        logs, _, gradients = self._evaluate(y)
        return [logs[1:], gradients[1:].ravel("F")]

    def _hessian(self, y: Floats, _: Floats, cost: Floats, multipliers: Floats) -> list[Floats]:
        _, shares, gradients = self._evaluate(y)
        weights = np.r_[cost, multipliers]
        hessian = (self._exponents.T * (weights[self._rows] * shares)) @ self._exponents
        hessian -= (gradients.T * weights) @ gradients
        return [hessian[self._upper]]


class _Callback(casadi.Callback):
    def __init__(
        self, function: Callable[..., list[Floats]], inputs: list[Any], outputs: list[Any]
    ) -> None:
        super().__init__()
        self.function, self.inputs, self.outputs = function, inputs, outputs
        self.construct(function.__name__.strip("_"), {})

    def get_n_in(self) -> int:
        return len(self.inputs)

    def get_n_out(self) -> int:
        return len(self.outputs)

    def get_sparsity_in(self, index: int) -> Any:
        return self.inputs[index]

    def get_sparsity_out(self, index: int) -> Any:
        return self.outputs[index]

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        given = [np.frombuffer(each) if each else np.empty(0) for each in arguments]
        for buffer, values in zip(results, self.function(*given), strict=True):
            if buffer:
                np.frombuffer(buffer)[:] = values
        return 0
