"""The iterates of one solve."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from signomial._results.start import log_start, resolve_start
from signomial._solve.options import Options
from signomial._solve.outcome import Outcome
from signomial._solve.run import Run, Sighting

if TYPE_CHECKING:
    from signomial._problem import Problem


def trace(problem: Problem, start: Any, options: dict[str, Any]) -> tuple[list[Sighting], Outcome]:
    seen: list[Sighting] = []
    snapshot = problem._compiled.snapshot()
    run = Run(Options.from_keywords(options), seen.append)
    values, near = resolve_start(snapshot.compiled.layout, start)
    return seen, problem._engine.solve(snapshot.form, run, log_start(snapshot, values), near)
