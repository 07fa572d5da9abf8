"""Ipopt for dense problems, with its functions and derivatives formed by NumPy's BLAS.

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
        one = Sparsity.dense(1)
        derivatives = {
            "cache": {
                "nlp_f": _Callback("nlp_f", self._cost, point, [one]),
                "nlp_g": _Callback("nlp_g", self._limits, point, [rows]),
            },
            "grad_f": _Callback("grad_f", self._gradient, point, [one, Sparsity.dense(size)]),
            "jac_g": _Callback(
                "jac_g", self._jacobian, point, [rows, Sparsity.dense(count - 1, size)]
            ),
            "hess_lag": _Callback(
                "hess_lag", self._hessian, [*point, one, rows], [Sparsity.upper(size)]
            ),
        }
        # These expressions give the shapes. The functions above stand in for all their uses.
        y = casadi.MX.sym("y", size)
        terms = casadi.exp(casadi.DM(self._exponents) @ y + self._logs)
        logs = casadi.log(constant(adder(self._rows, count)) @ terms)
        return LogModel({"x": y, "f": logs[0], "g": logs[1:]}, derivatives, list(range(1, count)))

    def _evaluate(self, y: Floats) -> tuple[Floats, Floats]:
        """Each row's logarithm, and each term's share of its row."""
        terms = np.exp(self._exponents @ y + self._logs)
        sums = np.bincount(self._rows, terms)
        return np.log(sums), terms / sums[self._rows]

    def _gradients(self, shares: Floats) -> Floats:
        weighted = adder(self._rows, len(self.program.equality)) * shares
        return np.asarray(weighted @ self._exponents)

    def _cost(self, y: Floats, _: Floats) -> list[Floats]:
        return [self._evaluate(y)[0][:1]]

    def _limits(self, y: Floats, _: Floats) -> list[Floats]:
        return [self._evaluate(y)[0][1:]]

    def _gradient(self, y: Floats, _: Floats) -> list[Floats]:
        logs, shares = self._evaluate(y)
        count = self.program.row_starts[1]
        return [logs[:1], shares[:count] @ self._exponents[:count]]

    def _jacobian(self, y: Floats, _: Floats) -> list[Floats]:
        logs, shares = self._evaluate(y)
        return [logs[1:], self._gradients(shares)[1:].ravel("F")]

    def _hessian(self, y: Floats, _: Floats, cost: Floats, multipliers: Floats) -> list[Floats]:
        shares = self._evaluate(y)[1]
        gradients, weights = self._gradients(shares), np.r_[cost, multipliers]
        hessian = (self._exponents.T * (weights[self._rows] * shares)) @ self._exponents
        hessian -= (gradients.T * weights) @ gradients
        return [hessian[self._upper]]


class _Callback(casadi.Callback):
    def __init__(
        self,
        name: str,
        function: Callable[..., list[Floats]],
        inputs: list[Any],
        outputs: list[Any],
    ) -> None:
        super().__init__()
        self.function, self.inputs, self.outputs = function, inputs, outputs
        self.construct(name, {})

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
