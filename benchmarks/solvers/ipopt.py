"""Ipopt through casadi, in log variables, with exact derivatives that are built beforehand."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import casadi
import numpy as np

from benchmarks.judge import POINT, Answer
from benchmarks.solvers.base import Solver
from benchmarks.solvers.log_model import LogModel, scalar_model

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
    name = "Ipopt"
    variants = ("monotone", "adaptive")
    rescues = ("tight",)

    def build_model(self) -> LogModel:
        return scalar_model(self.program)

    def prepare(self) -> None:
        program = self.program
        self._model = model = self.build_model()
        options: dict[str, Any] = {
            "ipopt": {"print_level": 0, "sb": "yes", "max_wall_time": self.cap}
            | _OPTIONS[self.variant],
            "print_time": False,
            "show_eval_warnings": False,
            # Sensitivities to parameters are casadi's own extra work, and are not asked for.
            "calc_lam_p": False,
            "no_nlp_grad": True,
        }
        self._solver = casadi.nlpsol("ipopt", "ipopt", model.problem, options | model.derivatives)
        with np.errstate(divide="ignore"):
            self._arguments = {
                "x0": casadi.DM(program.log_start),
                "lbx": casadi.DM(np.log(program.lower)),
                "ubx": casadi.DM(np.log(program.upper)),
                "lbg": casadi.DM(np.where(program.equality[model.rows], 0, -np.inf)),
                "ubg": casadi.DM.zeros(len(model.rows)),
            }

    def fresh(self) -> Callable[[], Any]:
        return partial(self._solver, **self._arguments)

    def read(self, result: Any) -> Answer:
        statistics = self._solver.stats()
        status = _ENDS.get(statistics["return_status"], POINT)
        return Answer(status, result["x"].full().ravel(), iterations=statistics.get("iter_count"))
