"""Decides whether an answer is true of the model as it was written."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from benchmarks.ordinary.exact import Evaluation, UndefinedError
from benchmarks.ordinary.model import Model, Optimum
from benchmarks.ordinary.trace import Trace, Unknown

# Of a variable's scale, for the step that repairs a constraint; and of a value's scale. It is a
# hundred times the solvers' own tolerance.
TOLERANCE = 1e-6
# What a variable loses on its way through a logarithm and back, with room to spare.
ROUNDING = 64 * sys.float_info.epsilon
# A gap of 1e-8 of the whole objective is the solvers' own claim, however far its origin is.
GAP = 2e-8
# Equalities taken together are worse conditioned than any one, so their repair may be longer.
JOINT_ALLOWANCE = 100
# At a smooth optimum, a value that is right to TOLERANCE fixes the point to about its root.
POINT_ALLOWANCE = 2000
# The point of an `unattained` answer is only near the limit.
LIMIT_ALLOWANCE = 100


class Verdict(StrEnum):
    RIGHT = "right"
    NO_ANSWER = "no answer"
    FALSE = "FALSE"
    EXCEPTION = "exception"


@dataclass(frozen=True)
class Answer:
    status: str
    point: Sequence[float] = ()
    objective: float | None = None  # None if only the point is to be judged


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reason: str = ""


_RIGHT = Judgement(Verdict.RIGHT)


def judge(model: Model, answer: Answer) -> Judgement:
    is_feasible = bool(model.optima) or model.is_unbounded
    match answer.status:
        case "infeasible" | "locally_infeasible" if not is_feasible:
            return _RIGHT
        case "locally_infeasible" if model.has_trap:
            return Judgement(Verdict.NO_ANSWER, "the model is feasible elsewhere")
        case "infeasible" | "locally_infeasible":
            return _false("the model is feasible")
        case "unbounded" | "optimal" | "locally_optimal" | "unattained" if not is_feasible:
            return _false("the model is infeasible")
        case "unbounded":
            return _RIGHT if model.is_unbounded else _false("the objective is bounded")
        case "optimal" | "locally_optimal" | "unattained":
            try:
                return _Claim(model, answer).judgement()
            except UndefinedError:
                return _false("the model is undefined at the point")
    return Judgement(Verdict.NO_ANSWER, "nothing is claimed")


def _false(reason: str) -> Judgement:
    return Judgement(Verdict.FALSE, reason)


class _Claim:
    """An answer that comes with a point. Each check gives its complaint, or None."""

    def __init__(self, model: Model, answer: Answer) -> None:
        self.model, self.answer, self.trace = model, answer, Trace(model)
        self.is_limit = answer.status == "unattained"
        self.reach = [
            TOLERANCE * self._scale(unknown, value) + ROUNDING * abs(value)
            for unknown, value in zip(self.trace.unknowns, answer.point, strict=True)
        ]
        self.exact = Evaluation(self.trace, answer.point, self.reach)
        self.value = float(self.exact.objective)

    def judgement(self) -> Judgement:
        complaint = self._bounds() or self._rows() or self._reported() or self._optimality()
        if complaint:
            return _false(complaint)
        if self.model.needs_proof and self.answer.status == "locally_optimal":
            return Judgement(Verdict.NO_ANSWER, "it is convex in log space, but was not proved")
        return _RIGHT

    def _scale(self, unknown: Unknown, value: float) -> float:
        length = self.model.length
        if unknown.is_positive:
            return min(abs(value), length or abs(value))
        return length or max(abs(value), 1)

    def _bounds(self) -> str | None:
        for each, value, reach in zip(
            self.trace.unknowns, self.answer.point, self.reach, strict=True
        ):
            if (
                (each.is_positive and value <= 0 and not (self.is_limit and value == 0))
                or (each.lower is not None and value < each.lower - reach)
                or (each.upper is not None and value > each.upper + reach)
            ):
                return f"{each.name} = {value:.12g} is out of bounds"
        return None

    def _rows(self) -> str | None:
        for row, excess in enumerate(self.exact.excesses):
            if (step := self.exact.row_repair(row)) > 1:
                return (
                    f"row {row} is off by {float(excess):.3g}; "
                    f"its repair is {step:.3g} times the step allowed"
                )
        if (step := self.exact.joint_repair() / JOINT_ALLOWANCE) > 1:
            return f"the joint repair of the equalities is {step:.3g} times the step allowed"
        return None

    def _reported(self) -> str | None:
        reported = self.answer.objective
        if reported is None or not self.trace.has_objective:
            return None
        if self._agree(reported, self.value, LIMIT_ALLOWANCE if self.is_limit else 1):
            return None
        return f"the objective is given as {reported:.12g}, but is {self.value:.12g} at the point"

    def _optimality(self) -> str | None:
        optima = self.model.optima
        if self.answer.status == "optimal":
            best = [] if self.model.is_unbounded else optima
            optima = [each for each in best if self._agree(each.value, best[0].value)]
        optima = [each for each in optima if each.is_attained != self.is_limit]
        if not optima:
            return f"there is no such optimum; the point's value is {self.value:.12g}"
        value, reported = self.value, self.answer.objective
        if self.is_limit and reported is not None:
            value = reported
        level = [each for each in optima if self._agree(value, each.value)]
        if not level:
            error = min((value - each.value for each in optima), key=abs)
            return f"the value {value:.12g} is {error:+.3g} from the nearest such optimum"
        complaints = [self._distance(each) for each in level]
        return complaints[0] if all(complaints) else None

    def _distance(self, optimum: Optimum) -> str | None:
        if not optimum.is_determined or optimum.point is None:
            return None
        for each, value, right, reach in zip(
            self.trace.unknowns, self.answer.point, optimum.point, self.reach, strict=True
        ):
            if abs(value - right) > POINT_ALLOWANCE * reach:
                return f"{each.name} is {value:.12g}, not {right:.12g}"
        return None

    def _agree(self, value: float, right: float, allowance: float = 1) -> bool:
        scale = max(abs(right - self.model.origin), self.model.floor)
        error = abs(value - right) - allowance * (TOLERANCE * scale + GAP * abs(right))
        return error <= 0 or error <= self._rounding

    @cached_property
    def _rounding(self) -> float:
        """What rounding the variables costs the objective at the true optimum.

        It is not taken at the answer's point, where running off would buy a wider tolerance.
        """
        point = self.model.optima[0].point if self.model.optima else None
        if point is None:
            return 0.0
        steps = [ROUNDING * abs(each) for each in point]
        return Evaluation(self.trace, point, steps).objective_spread(steps)
