"""Poses a model to Ipopt as written: in plain variables, with casadi's exact derivatives."""

from __future__ import annotations

import math
from dataclasses import replace

import casadi

from benchmarks.ordinary.judge import Answer, Judgement, Verdict, judge
from benchmarks.ordinary.model import Model
from benchmarks.ordinary.trace import OPERATORS, Functions, Trace

_FUNCTIONS: Functions = {
    **OPERATORS,
    "number": casadi.SX,
    "sqrt": casadi.sqrt,
    "exp": casadi.exp,
    "log": casadi.log,
    "abs": casadi.fabs,
    "maximum": casadi.fmax,
    "minimum": casadi.fmin,
}
_CLAIMS = {
    "Solve_Succeeded": "locally_optimal",
    "Infeasible_Problem_Detected": "locally_infeasible",
}
# By default Ipopt relaxes every bound by 1e-8 of itself, which is a long way at an offset of 1e7.
_OPTIONS = {"print_level": 0, "sb": "yes", "tol": 1e-10, "bound_relax_factor": 0, "max_iter": 1000}


def solve(model: Model, cap: float | None = None) -> Answer:
    trace = Trace(model)
    symbols = [casadi.SX.sym(each.name) for each in trace.unknowns]
    objective, *excesses = trace.outputs(symbols, _FUNCTIONS)
    problem = {
        "x": casadi.vertcat(*symbols),
        "f": -objective if trace.is_maximized else objective,
        "g": casadi.vertcat(*excesses),
    }
    options = {
        "ipopt": _OPTIONS | ({"max_wall_time": cap} if cap else {}),
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
    }
    solver = casadi.nlpsol("ipopt", "ipopt", problem, options)
    result = solver(
        x0=[float(each.is_positive) for each in trace.unknowns],
        lbx=[
            (0 if each.is_positive else -math.inf) if each.lower is None else each.lower
            for each in trace.unknowns
        ],
        ubx=[math.inf if each.upper is None else each.upper for each in trace.unknowns],
        lbg=[0 if row.sense == "==" else -math.inf for row in trace.rows],
        ubg=0,
    )
    ending = solver.stats()["return_status"]
    return Answer(_CLAIMS.get(ending, ending), result["x"].full().ravel().tolist())


def judge_leniently(model: Model, answer: Answer) -> Judgement:
    """Ipopt has no word for a limit or a proof, so a right point counts with any status."""
    model = replace(model, needs_proof=False)
    readings = ["locally_optimal", "unattained"]
    if answer.status == "Diverging_Iterates":
        readings.append("unbounded")
    for status in readings:
        if (judgement := judge(model, replace(answer, status=status))).verdict == Verdict.RIGHT:
            return judgement
    return judge(model, answer)
