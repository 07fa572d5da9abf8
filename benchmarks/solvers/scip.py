"""SCIP, asked for a proof: on the problem as it is written, or in the logarithms of its variables.

In logarithms it sees a GP's rows as linear or convex, and as written it sees products. Neither
form is always the better, so the benchmark tries both.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from benchmarks.program import Floats, Program

FORMS = "log", "plain"
# Stands for a missing lower bound in the plain form, where a power of 0 may not exist.
NEARLY_ZERO = 1e-9
# In the log form, a whole number with no more values than this is posed as a list of them.
MOST_LISTED = 32
# On problems with discrete variables these take most of the root's time, and seldom pay.
DISCRETE_SETTINGS = {
    "propagating/probing/maxprerounds": 0,
    "separating/aggregation/freq": -1,
    "heuristics/mpec/freq": -1,
    "heuristics/clique/freq": -1,
    "heuristics/locks/freq": -1,
    "heuristics/vbounds/freq": -1,
    "heuristics/randrounding/freq": -1,
}

Term = tuple[float, dict[int, float]]  # a coefficient, and the exponent of each column


@dataclass(frozen=True, eq=False)
class Claim:
    """How a search for a proof ended."""

    is_closed: bool  # with the gap closed, or with no feasible point if `objective` is NaN
    objective: float
    bound: float
    seconds: float  # of the processor, without building the model
    nodes: int
    x: Floats | None = None


class Posed:
    """A problem as SCIP's model, in one of the `FORMS`."""

    def __init__(self, program: Program, form: str, gap: float) -> None:
        import pyscipopt

        self.scip, self.program, self.in_logs = pyscipopt, program, form == "log"
        self.model = pyscipopt.Model()
        self.model.hideOutput()
        self.model.setParams(DISCRETE_SETTINGS if program.is_discrete else {})
        # For a listed variable: its values, and for each but the first a binary "at least this".
        self.steps: dict[int, tuple[Sequence[float], list[Any]]] = {}
        self.columns = [self._variable(column) for column in range(len(program.variables))]
        for row in range(1, len(program.equality)):
            self._constrain(self._terms(row), bool(program.equality[row]))
        self._set_objective(gap)

    def solve(self, seconds: float) -> Claim:
        model = self.model
        model.setParam("limits/time", seconds)
        began = time.process_time()
        try:
            model.optimize()
        except Exception:  # the only type that it raises, as on numerical trouble in an LP
            return Claim(False, math.nan, math.nan, time.process_time() - began, 0)
        spent, status = time.process_time() - began, model.getStatus()
        objective = self._as_stated(model.getPrimalbound()) if model.getNSols() else math.nan
        is_closed = status in ("optimal", "gaplimit", "infeasible")
        bound = self._as_stated(model.getDualbound())
        return Claim(is_closed, objective, bound, spent, model.getNTotalNodes())

    def _variable(self, column: int) -> Any:
        program, model = self.program, self.model
        low, high = float(program.lower[column]), float(program.upper[column])
        values, is_whole = program.choices.get(column), column in program.integers
        if is_whole:
            low, high = max(1.0, np.ceil(low)), np.floor(high)
            if self.in_logs and values is None and high - low < MOST_LISTED:
                values = np.arange(low, high + 1).tolist()
        if values is not None:
            values = sorted({value for value in values if low <= value <= high})
            low, high = values[0], values[-1]
        if self.in_logs:
            ends = math.log(low) if low else -math.inf, math.log(high)
        else:
            ends = low or NEARLY_ZERO, high
        lower, upper = (end if math.isfinite(end) else None for end in ends)
        kind = "I" if is_whole and not self.in_logs else "C"
        variable = model.addVar(lb=lower, ub=upper, vtype=kind)
        if values is not None:
            self._list(column, variable, values)
        elif is_whole and self.in_logs:
            whole = model.addVar(lb=low, ub=high if math.isfinite(high) else None, vtype="I")
            model.addCons(variable == self.scip.log(whole))
        return variable

    def _list(self, column: int, variable: Any, values: Sequence[float]) -> None:
        model, rises = self.model, np.diff(values)
        if not self.in_logs and len(values) > MOST_LISTED and np.allclose(rises, rises[0], atol=0):
            count = model.addVar(ub=len(rises), vtype="I")
            model.addCons(variable == values[0] + float(rises[0]) * count)
            return
        binaries = [model.addVar(vtype="B") for _ in rises]
        for earlier, later in pairwise(binaries):
            model.addCons(later <= earlier)
        self.steps[column] = values, binaries
        heights = np.log(values) if self.in_logs else np.array(values)
        model.addCons(variable == self._staircase(column, heights))

    def _staircase(self, column: int, heights: Floats) -> Any:
        """Any function of a listed variable is linear in its binaries."""
        rises = zip(np.diff(heights).tolist(), self.steps[column][1], strict=True)
        return float(heights[0]) + self.scip.quicksum(rise * binary for rise, binary in rises)

    def _terms(self, row: int) -> list[Term]:
        exponents, starts = self.program.exponents, self.program.row_starts
        terms = []
        for term in range(starts[row], starts[row + 1]):
            span = slice(*exponents.indptr[term : term + 2])
            powers = zip(exponents.indices[span].tolist(), exponents.data[span], strict=True)
            terms.append((float(self.program.coefficients[term]), {j: float(a) for j, a in powers}))
        return terms

    def _is_linear(self, term: Term) -> bool:
        return len(term[1]) <= 1 and all(column in self.steps for column in term[1])

    def _logarithm(self, term: Term) -> Any:
        parts = (exponent * self.columns[column] for column, exponent in term[1].items())
        return math.log(abs(term[0])) + self.scip.quicksum(parts)

    def _value(self, term: Term) -> Any:
        coefficient, powers = term
        if not powers:
            return coefficient
        if self._is_linear(term):
            ((column, exponent),) = powers.items()
            return self._staircase(column, coefficient * np.power(self.steps[column][0], exponent))
        if self.in_logs:
            return math.copysign(1, coefficient) * self.scip.exp(self._logarithm(term))
        factors = (self.columns[j] if a == 1 else self.columns[j] ** a for j, a in powers.items())
        return coefficient * math.prod(factors)

    def _sum(self, terms: list[Term]) -> Any:
        return self.scip.quicksum(map(self._value, terms))

    def _constrain(self, terms: list[Term], is_equality: bool) -> None:
        small, large = ([term for term in terms if sign * term[0] > 0] for sign in (1, -1))
        if self.in_logs and len(small) == len(large) == 1:
            excess = self._logarithm(small[0]) - self._logarithm(large[0])
        elif self.in_logs and small and large and not all(map(self._is_linear, terms)):
            # Over a side of one term, the other is convex in the logarithms, and scaled to 1.
            divisor = small[0] if len(small) == 1 else min(large, key=lambda term: len(term[1]))
            excess = self._sum([_divided(term, divisor) for term in terms])
        else:
            excess = self._sum(terms)
        self.model.addCons(excess == 0 if is_equality else excess <= 0)

    def _set_objective(self, gap: float) -> None:
        model, terms, maximize = self.model, self._terms(0), self.program.maximize
        sign, level = -1 if maximize else 1, model.addVar(lb=None)
        is_sum = len(terms) > 1 and not maximize and not any(map(self._is_linear, terms))
        is_positive = all(coefficient > 0 for coefficient, _ in terms)
        self.has_log_objective = self.in_logs and is_positive and (len(terms) == 1 or is_sum)
        if self.has_log_objective:
            self.columns.append(level)
            row = [*terms, (-1.0, {len(self.columns) - 1: 1.0})]
            self._constrain([(sign * coefficient, powers) for coefficient, powers in row], False)
            model.setParam("limits/absgap", math.log1p(gap))
        else:
            model.addCons(sign * (self._sum(terms) - level) <= 0)
            model.setParam("limits/gap", gap)
        model.setObjective(level, "maximize" if maximize else "minimize")

    def _as_stated(self, value: float) -> float:
        if self.model.isInfinity(abs(value)):
            return math.nan
        with np.errstate(over="ignore"):
            return float(np.exp(value)) if self.has_log_objective else value


def _divided(term: Term, divisor: Term) -> Term:
    powers = {j: term[1].get(j, 0) - divisor[1].get(j, 0) for j in term[1] | divisor[1]}
    return term[0] / abs(divisor[0]), {j: exponent for j, exponent in powers.items() if exponent}
