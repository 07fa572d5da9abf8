"""Poses a model to signomial through its public interface, arrays as arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

import signomial as sg
from benchmarks.ordinary.judge import Answer
from benchmarks.ordinary.model import Model, Sense, Value, Writer


class Builder(Writer):
    def __init__(self, model: Model) -> None:
        self.variables: list[sg.Variable] = []
        self._constraints: list[sg.Constraint] = []
        model.write(self)
        goal = {"maximize" if self.is_maximized else "minimize": self.objective}
        self.problem = sg.Problem(subject_to=self._constraints, **goal)

    def variable(
        self,
        name: str,
        size: int | None = None,
        *,
        lower: float | None = None,
        upper: float | None = None,
        positive: bool = True,
    ) -> Value:
        # Left out where it is the default, so that versions without it can be compared.
        sign: dict[str, Any] = {} if positive else {"positive": False}
        self.variables.append(sg.Variable(name, size or (), lower=lower, upper=upper, **sign))
        return self.variables[-1]

    def apply(self, function: str, *operands: Value) -> Value:
        return getattr(sg, function)(*operands)

    def require(self, left: Value, sense: Sense, right: Value) -> None:
        self._constraints.append(
            left <= right if sense == "<=" else left >= right if sense == ">=" else left == right
        )

    def read(self, solution: sg.Solution) -> Answer:
        point = np.concatenate([np.ravel(solution[each]) for each in self.variables])
        return Answer(str(solution.status), point.tolist(), solution.objective)


def solve(model: Model, cap: float | None = None) -> Answer:
    builder = Builder(model)
    return builder.read(builder.problem.solve(threads=1, time_limit=cap))
