"""A solve whose status means what it does in tools that do not work in logarithms."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from typing import Any

from signomial._compile.form import Form
from signomial._problem import Problem
from signomial._results.structure import unsigned_monomials
from signomial._solution.solution import Solution
from signomial._status import Status


@dataclass(frozen=True)
class Answer:
    original: Solution  # of the problem as it was translated
    solution: Solution  # of the same with `shift` added to its objective
    shift: float

    @classmethod
    def of(cls, solution: Solution) -> Answer:
        return cls(solution, solution, 0.0)

    @property
    def objective(self) -> float:
        if not self.shift:
            return self.solution._outcome.objective
        return float(self.solution[self.original._instance.compiled.objective])  # type: ignore[index]

    @property
    def bound(self) -> float:
        """A proved limit on the objective, or NaN."""
        return 0.0 if self.shift else self.solution.bound

    @property
    def is_unproved(self) -> bool:
        """Whether a search for the global optimum ended at a local one, with its gap still open."""
        outcome = self.solution._outcome
        is_local = outcome.is_solved and outcome.status is not Status.OPTIMAL
        is_open = outcome.search is not None and outcome.search.ending != "settled"
        return is_local and is_open and not self.shift

    @property
    def is_unattained(self) -> bool:
        return self.objective != 0 if self.shift else self.solution.status is Status.UNATTAINED

    @property
    def message(self) -> str:
        if not self.shift:
            return self.solution.message
        if not self.is_unattained:
            return "The objective reaches 0, which no point can improve on."
        running = ", ".join(self.original.diagnosis.runaway)
        return (
            f"The objective approaches 0 but never reaches it, as these run to 0 or infinity: "
            f"{running}. The point given is near the limit."
        )


def solve_in_plain_terms(problem: Problem, options: dict[str, Any]) -> Answer:
    """A cost that only falls to 0 is unbounded in its logarithm, but to these tools it is not.

    With a constant added it has an optimum, attained or not, and so a point to hand back.
    """
    began = time.perf_counter()
    first = problem.solve(**options)
    if first.status is not Status.UNBOUNDED or not _cannot_pass_zero(first._instance.form):
        return Answer.of(first)
    if options.get("time_limit") is not None:
        left = max(options["time_limit"] - (time.perf_counter() - began), 0.0)
        options = options | {"time_limit": left}
    size = abs(first._outcome.objective)
    shift = (size if 0 < size < 1 else 1.0) * (1 if problem.sense == "minimize" else -1)
    goal: dict[str, Any] = {str(problem.sense): shift + problem.objective}  # type: ignore[operator]
    second = Problem(**goal, subject_to=dict(problem.constraints)).solve(**options)
    return Answer(first, second, shift) if second._outcome.is_solved else Answer.of(first)


def _cannot_pass_zero(form: Form) -> bool:
    terms = slice(form.row_starts[1])
    costs = form.coefficients[terms] * (-1 if form.maximize else 1)
    is_unsigned = unsigned_monomials(replace(form, real=form.real & (form.lower < 0)))[terms]
    return bool(((costs == 0) | ((costs > 0) & is_unsigned)).all())
