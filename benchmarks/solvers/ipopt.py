"""Ipopt through casadi, in log variables, with exact derivatives that are built beforehand."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import casadi
import numpy as np
from scipy import sparse

from benchmarks.judge import POINT, Answer
from benchmarks.program import Flags
from benchmarks.solvers.base import Solver

_OPTIONS: dict[str, dict[str, Any]] = {
    "monotone": {},
    "adaptive": {"mu_strategy": "adaptive"},
    "tight": {"tol": 1e-10, "bound_relax_factor": 0.0},
}
_ENDS = {
    "Infeasible_Problem_Detected": "locally_infeasible",
    "Maximum_WallTime_Exceeded": "time_limit",
    "Maximum_Iterations_Exceeded": "iteration_limit",
}


class Ipopt(Solver):
    """A row P - Q <= 0 is posed as ln P - ln Q <= 0, which is convex for a GP."""

    name = "Ipopt"
    variants = ("monotone", "adaptive")
    rescues = ("tight",)
    symbols: ClassVar[Any] = casadi.SX

    def prepare(self) -> None:
        program = self.program
        is_positive = program.coefficients > 0
        y = self.symbols.sym("y", len(program.variables))
        logs = _times(program.exponents, y) + np.log(np.abs(program.coefficients))
        (left, has_left), (right, has_right) = (
            self._log_sums(logs, side) for side in (is_positive, ~is_positive)
        )
        if has_left[0] and has_right[0]:
            cost = casadi.exp(left[0]) - casadi.exp(right[0])
        else:
            cost = left[0] - right[0]  # one is absent, so this rises with the objective
        # A row of negative terms alone always holds. One of positive terms alone cannot.
        rows = (np.flatnonzero((has_left | program.equality)[1:]) + 1).tolist()
        problem = {"x": y, "f": -cost if program.maximize else cost, "g": (left - right)[rows, 0]}
        options: dict[str, Any] = {"print_level": 0, "sb": "yes", "max_wall_time": self.cap}
        self._solver = casadi.nlpsol(
            "ipopt",
            "ipopt",
            problem,
            {
                "ipopt": options | _OPTIONS[self.variant],
                "print_time": False,
                "show_eval_warnings": False,
                "calc_lam_p": False,
                **self.derivatives(),
            },
        )
        with np.errstate(divide="ignore"):
            self._arguments = {
                "x0": casadi.DM(program.log_start),
                "lbx": casadi.DM(np.log(program.lower)),
                "ubx": casadi.DM(np.log(program.upper)),
                "lbg": casadi.DM(np.where(program.equality[rows], 0, -np.inf)),
                "ubg": casadi.DM.zeros(len(rows)),
            }

    def derivatives(self) -> dict[str, Any]:
        """Functions to use in place of those that casadi would derive."""
        return {}

    def _log_sums(self, logs: Any, chosen: Flags) -> tuple[Any, Flags]:
        """ln of each row's sum of chosen terms (0 if it has none), and which rows have any."""
        rows, count = self.program.rows, len(self.program.equality)
        sizes = np.bincount(rows[chosen], minlength=count)
        single = np.flatnonzero(chosen & (sizes[rows] == 1))
        result = _times(_ones(rows[single], single, (count, len(rows))), logs)
        summed = np.flatnonzero(chosen & (sizes[rows] > 1))
        if len(summed):
            owners, places = np.unique(rows[summed], return_inverse=True)
            adder = _ones(places, np.arange(len(summed)), (len(owners), len(summed)))
            sums = casadi.log(_times(adder, casadi.exp(logs[summed.tolist()])))
            result += _times(_ones(owners, np.arange(len(owners)), (count, len(owners))), sums)
        return casadi.densify(result), sizes > 0

    def fresh(self) -> Callable[[], Any]:
        return partial(self._solver, **self._arguments)

    def read(self, result: Any) -> Answer:
        statistics = self._solver.stats()
        status = _ENDS.get(statistics["return_status"], POINT)
        return Answer(status, result["x"].full().ravel(), iterations=statistics.get("iter_count"))


def _ones(rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)


def _times(matrix: Any, vector: Any) -> Any:
    return casadi.mtimes(casadi.DM(sparse.csc_matrix(matrix)), vector)
