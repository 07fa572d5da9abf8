"""Poses a model to Ipopt as written: in plain variables, with casadi's exact derivatives."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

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
# It starts at 1, or 0 for a real variable, and again nearby if the model is undefined there.
_NUDGES = 0.0, 0.3


def solve(model: Model, cap: float | None = None) -> Answer:
    trace = Trace(model)
    symbols = [casadi.SX.sym(each.name) for each in trace.unknowns]
    objective, *excesses = trace.outputs(symbols, _FUNCTIONS)
    problem = {
        "x": casadi.vertcat(*symbols),
        "f": -objective if trace.is_maximized else objective,
        "g": casadi.vertcat(*excesses),
    }
    options: dict[str, Any] = {
        "ipopt": _OPTIONS | ({"max_wall_time": cap} if cap else {}),
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
    }
    solver = casadi.nlpsol("ipopt", "ipopt", problem, options)
    lower = [(0 if each.is_positive else -math.inf) for each in trace.unknowns]
    limits: dict[str, Any] = {
        "lbx": [
            least if each.lower is None else each.lower
            for each, least in zip(trace.unknowns, lower, strict=True)
        ],
        "ubx": [math.inf if each.upper is None else each.upper for each in trace.unknowns],
        "lbg": [0 if row.sense == "==" else -math.inf for row in trace.rows],
        "ubg": 0,
    }
    for nudge in _NUDGES:
        result = solver(x0=[each.is_positive + nudge for each in trace.unknowns], **limits)
        ending = solver.stats()["return_status"]
        if ending != "Invalid_Number_Detected":
            break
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
