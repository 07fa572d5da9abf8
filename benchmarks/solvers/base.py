"""What the benchmarks ask of a solver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from benchmarks.judge import Answer
from benchmarks.program import Program


class UnsupportedError(Exception):
    """The solver cannot take this problem."""


class Solver(ABC):
    """One solver on one problem. Only the call that `fresh` returns is timed."""

    name: ClassVar[str]
    # Ways to pose a problem that are all tried, for the fastest that is right.
    variants: ClassVar[tuple[str, ...]] = ("default",)
    # Settings that are tried in turn if none of those is right.
    rescues: ClassVar[tuple[str, ...]] = ()
    # For a solver that is not held to the judge's own tolerances.
    accuracy: ClassVar[float] = 0.0

    def __init__(self, program: Program, variant: str, cap: float) -> None:
        """`cap` is the seconds after which a solve should give up."""
        self.program, self.variant, self.cap = program, variant, cap
        self.prepare()

    @abstractmethod
    def prepare(self) -> None:
        """Puts the problem in the solver's own form."""

    @abstractmethod
    def fresh(self) -> Callable[[], Any]:
        """A solve that has learnt nothing from earlier ones."""

    def anew(self) -> Callable[[], Any]:
        """The same, as a user meets it: straight after the problem was put in the solver's form."""
        self.prepare()
        return self.fresh()

    @abstractmethod
    def read(self, result: Any) -> Answer:
        """What the solve claims."""

    def answer(self) -> Answer:
        return self.read(self.fresh()())
