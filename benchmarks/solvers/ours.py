"""signomial itself: the first `solve()` of a problem that has just been loaded."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import signomial as sg
from benchmarks.judge import Answer
from benchmarks.program import Program
from benchmarks.solvers.base import Solver
from signomial._compile.compiled import Compiled
from signomial._compile.model import model_of_arrays

# A problem this small never gets a second thread, so it is solved with no arguments, as users do.
FEW_TERMS = 1000


class Ours(Solver):
    name = "signomial"

    def prepare(self) -> None:
        """Nothing is kept from one solve to the next."""

    def fresh(self) -> Callable[[], Any]:
        solve = load(self.program).solve
        return partial(solve, threads=1) if len(self.program.coefficients) > FEW_TERMS else solve

    def read(self, result: Any) -> Answer:
        return read_solution(self.program, result)


def load(program: Program) -> sg.Problem:
    if program.path is not None:
        problem: sg.Problem = sg.load(program.path)
        return problem
    # What a reader does once it has parsed its text, which would be tens of megabytes here.
    powers, on_right = program.exponents.tocoo(), (program.coefficients < 0) & (program.rows > 0)
    model = model_of_arrays(
        variables=program.variables,
        constraints=[None] * (len(program.equality) - 1),
        senses=np.where(program.equality[1:], "==", "<=").tolist(),
        coefficients=np.where(on_right, -program.coefficients, program.coefficients),
        rows=program.rows,
        on_right=on_right,
        powers=(powers.row, powers.col, powers.data),
        maximize=program.maximize,
        lower=program.lower,
        upper=program.upper,
        start=program.start,
    )
    return sg.Problem._from_compiled(Compiled(model))


def read_solution(program: Program, solution: sg.Solution) -> Answer:
    found = solution.to_dict()
    values = found["x"] or {}
    with np.errstate(divide="ignore", invalid="ignore"):
        log_x = np.log(np.array([values.get(name) for name in program.variables], float))
    return Answer(found["status"], log_x, found["objective"], solution.iterations)
