"""The iterates of one solve."""

from __future__ import annotations

from typing import Any

from signomial._errors import ModelError
from signomial._problem import Problem
from signomial._solution.start import resolve_start
from signomial._solve.options import Options
from signomial._solve.outcome import Outcome
from signomial._solve.run import Iterate, Run


def trace(problem: Problem, start: Any, options: dict[str, Any]) -> tuple[list[Iterate], Outcome]:
    seen: list[Iterate] = []
    instance = problem._compiled.instance()
    run = Run(Options.from_keywords(options), seen.append)
    if run.options.prove:
        raise ModelError("this picture is of a local solve; plot.proof draws a proof")
    values, near = resolve_start(instance.compiled.layout, start)
    return seen, problem._engine.solve(instance.form, run, values, near)
