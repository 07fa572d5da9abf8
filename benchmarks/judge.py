"""Decides whether an answer is right, from the problem and its reference alone."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from benchmarks.program import Floats, Program

# The violation allowed, as a share of a constraint's largest term; also the error allowed in a
# reported objective.
FEASIBLE = 1e-6
# A reference below this share of the objective's largest term is mostly cancellation.
CANCELLATION = 1e-3
# exp overflows a little above this.
LARGEST_LOG = 700

CLAIMS_A_POINT = ("optimal", "locally_optimal", "unattained")
# The status of a peer that returns a point. Its own opinion of the point is not held against it.
POINT = "point"


class Verdict(StrEnum):
    RIGHT = "right"
    LOCAL = "local"  # a feasible point of an SP, worse than the reference
    FAILED = "failed"  # no answer, or a peer's point that is not accurate enough
    WRONG = "wrong"  # a false claim
    CAPPED = "capped"  # stopped by the benchmark's time cap


@dataclass(frozen=True, eq=False)
class Answer:
    status: str
    log_x: Floats | None = None
    objective: float | None = None  # as reported, if the solver reports the problem's own
    iterations: int | None = None


def judge(program: Program, answer: Answer, accuracy: float = 0.0) -> Verdict:
    """`accuracy` widens the tolerances on the constraints and on the optimum."""
    reference, status = program.reference, answer.status
    if status in reference.also_right:
        return Verdict.RIGHT
    if status in ("infeasible", "unbounded"):
        return Verdict.RIGHT if status == reference.status else Verdict.WRONG
    if status == "locally_infeasible" and reference.status == "infeasible":
        return Verdict.RIGHT
    if status == "time_limit":
        return Verdict.CAPPED
    if status != POINT and status not in CLAIMS_A_POINT:
        return Verdict.FAILED

    miss = Verdict.FAILED if status == POINT else Verdict.WRONG
    log_x = answer.log_x
    if log_x is None or not np.isfinite(log_x).all() or reference.status == "infeasible":
        return miss
    terms = term_values(program, log_x)
    if not violation(program, log_x) <= max(FEASIBLE, accuracy):
        return miss
    costs = terms[: program.row_starts[1]]
    value, size = math.fsum(costs), float(np.abs(costs).max(initial=0))
    best = reference.objective
    scale = max(abs(best), CANCELLATION * size) if best else max(size, 1.0)
    reported = value if answer.objective is None else answer.objective
    if not abs(reported - value) <= FEASIBLE * max(scale, size):
        return miss
    excess = math.inf if best is None else (best - value if program.maximize else value - best)
    if excess > max(reference.allowed_gap, accuracy) * scale:
        return miss if reference.kind == "gp" or status == "optimal" else Verdict.LOCAL
    if reference.kind == "gp" and status not in (POINT, reference.status):
        return Verdict.FAILED
    return Verdict.RIGHT


def term_values(program: Program, log_x: Floats) -> Floats:
    logs = np.log(np.abs(program.coefficients)) + program.exponents @ log_x
    values: Floats = np.sign(program.coefficients) * np.exp(np.minimum(logs, LARGEST_LOG))
    return values


def violation(program: Program, log_x: Floats) -> float:
    terms, count = term_values(program, log_x), len(program.equality)
    # Where the optimum has variables at zero, whole rows vanish, so they are judged absolutely.
    sizes = np.full(count, np.finfo(float).tiny if program.reference.interior else 1.0)
    np.maximum.at(sizes, program.rows, np.abs(terms))
    excess = np.bincount(program.rows, terms / sizes[program.rows], count)
    excess = np.where(program.equality, np.abs(excess), excess)[1:]
    with np.errstate(divide="ignore"):
        outside = np.maximum(np.log(program.lower) - log_x, log_x - np.log(program.upper))
    return float(max(excess.max(initial=0), outside.max(initial=0)))
