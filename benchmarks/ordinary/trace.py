"""Records the operations of a model as written, to replay them in another arithmetic."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from benchmarks.ordinary.model import Model, Sense, Value, Writer

Functions = Mapping[str, Callable[..., Any]]
OPERATORS: Functions = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "negative": operator.neg,
}


@dataclass(frozen=True)
class Unknown:
    name: str
    lower: float | None
    upper: float | None
    is_positive: bool


@dataclass(frozen=True)
class Row:
    left: Step
    sense: Sense
    right: Step


def _binary(symbol: str, is_reflected: bool = False) -> Callable[[Step, Value], Value]:
    def method(self: Step, other: Value) -> Value:
        if isinstance(other, np.ndarray):
            return NotImplemented  # NumPy comes back with each element
        return self.trace.record(symbol, *((other, self) if is_reflected else (self, other)))

    return method


@dataclass(frozen=True, eq=False)
class Step:
    """One operation on earlier steps, or a "number" or "unknown" with its value or index."""

    trace: Trace
    place: int
    operation: str
    operands: tuple[int, ...] = ()
    datum: Any = None

    __add__, __radd__ = _binary("+"), _binary("+", True)
    __sub__, __rsub__ = _binary("-"), _binary("-", True)
    __mul__, __rmul__ = _binary("*"), _binary("*", True)
    __truediv__, __rtruediv__ = _binary("/"), _binary("/", True)
    __pow__ = _binary("**")

    def __neg__(self) -> Step:
        return self.trace.record("negative", self)

    def __abs__(self) -> Step:
        return self.trace.record("abs", self)


class Trace(Writer):
    def __init__(self, model: Model) -> None:
        self.steps: list[Step] = []
        self.unknowns: list[Unknown] = []
        self.rows: list[Row] = []
        model.write(self)
        self.has_objective = self.objective is not None
        self.objective = self._step_of(self.objective if self.has_objective else 0)

    def variable(
        self,
        name: str,
        size: int | None = None,
        *,
        lower: float | None = None,
        upper: float | None = None,
        positive: bool = True,
    ) -> Value:
        steps = []
        for each in [name] if size is None else [f"{name}[{i}]" for i in range(size)]:
            steps.append(self._append("unknown", datum=len(self.unknowns)))
            self.unknowns.append(Unknown(each, lower, upper, positive))
        return steps[0] if size is None else np.array(steps, dtype=object)

    def apply(self, function: str, *operands: Value) -> Value:
        record = partial(self.record, function)
        if len(operands) == 1:
            return np.frompyfunc(record, 1, 1)(operands[0])
        return reduce(np.frompyfunc(record, 2, 1), operands)

    def require(self, left: Value, sense: Sense, right: Value) -> None:
        for one, other in np.broadcast(np.asarray(left, object), np.asarray(right, object)):
            self.rows.append(Row(self._step_of(one), sense, self._step_of(other)))

    def record(self, operation: str, *operands: Value) -> Step:
        return self._append(operation, tuple(self._step_of(each).place for each in operands))

    def replay(self, point: Sequence[Any], functions: Functions) -> list[Any]:
        """The value of every step. `functions` has the operations, and "number" for constants."""
        values: list[Any] = []
        for step in self.steps:
            if step.operation == "unknown":
                values.append(point[step.datum])
            elif step.operation == "number":
                values.append(functions["number"](step.datum))
            else:
                values.append(functions[step.operation](*(values[i] for i in step.operands)))
        return values

    def outputs(self, point: Sequence[Any], functions: Functions) -> list[Any]:
        """The objective, then each row's excess: what must be at most 0, or 0 in an equality."""
        values = self.replay(point, functions)
        outputs = [values[self.objective.place]]
        for row in self.rows:
            excess = values[row.left.place] - values[row.right.place]
            outputs.append(-excess if row.sense == ">=" else excess)
        return outputs

    def _step_of(self, value: Value) -> Step:
        return value if isinstance(value, Step) else self._append("number", datum=float(value))

    def _append(self, operation: str, operands: tuple[int, ...] = (), datum: Any = None) -> Step:
        self.steps.append(Step(self, len(self.steps), operation, operands, datum))
        return self.steps[-1]
