"""A generated model: its text, over an abstract set of operations, and the truth about it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

# A number, an expression, or an array of either. It has Python's operators, `abs` and `.sum()`.
Value: TypeAlias = Any
Sense = Literal["<=", ">=", "=="]


class Writer(ABC):
    """What the text of a model may use besides operators."""

    @abstractmethod
    def variable(
        self,
        name: str,
        size: int | None = None,
        *,
        lower: float | None = None,
        upper: float | None = None,
        positive: bool = True,
    ) -> Value: ...

    @abstractmethod
    def apply(self, function: str, *operands: Value) -> Value: ...

    @abstractmethod
    def require(self, left: Value, sense: Sense, right: Value) -> None: ...

    objective: Value = None
    is_maximized = False

    def minimize(self, objective: Value) -> None:
        self.objective = objective

    def maximize(self, objective: Value) -> None:
        self.objective, self.is_maximized = objective, True

    def sqrt(self, operand: Value) -> Value:
        return self.apply("sqrt", operand)

    def exp(self, operand: Value) -> Value:
        return self.apply("exp", operand)

    def log(self, operand: Value) -> Value:
        return self.apply("log", operand)

    def maximum(self, *operands: Value) -> Value:
        return self.apply("maximum", *operands)

    def minimum(self, *operands: Value) -> Value:
        return self.apply("minimum", *operands)


@dataclass(frozen=True)
class Optimum:
    """A local optimum. A model with no objective has one, of value 0."""

    value: float
    point: Sequence[float] | None = None  # elements in the order of their declaration
    is_determined: bool = False  # an answer must be at this point, and not just as good
    is_attained: bool = True


@dataclass(frozen=True)
class Model:
    """With no optima, and not unbounded, a model is infeasible."""

    summary: str
    write: Callable[[Writer], None]
    optima: Sequence[Optimum] = ()  # every local one, the best first
    is_unbounded: bool = False
    # The size of the model's features, where that is less than the size of its variables.
    length: float | None = None
    # Values are compared to a share of their distance from `origin`, or of `floor` if that is more.
    origin: float = 0.0
    floor: float = 0.0
    # It is convex in log space, so that `locally_optimal` says too little.
    needs_proof: bool = False
    # The violation has a local minimum above 0, so that `locally_infeasible` may be true.
    has_trap: bool = False

    @property
    def truth(self) -> str:
        if self.is_unbounded:
            return "unbounded"
        if not self.optima:
            return "infeasible"
        best = self.optima[0]
        return f"{'optimum' if best.is_attained else 'unattained'} {best.value:.12g}"


def vanishing(summary: str, write: Callable[[Writer], None]) -> Model:
    """A positive cost that falls to 0, which is both `unbounded` and `unattained`."""
    return Model(summary, write, [Optimum(0, is_attained=False)], is_unbounded=True, floor=1)
