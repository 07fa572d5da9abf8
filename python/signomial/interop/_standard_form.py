"""A GP in standard form, as GPkit and cvxopt hand it over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.compiled import Compiled
from signomial._compile.model import model_of_arrays
from signomial._problem import Problem
from signomial._solution.solution import Solution


@dataclass(frozen=True, kw_only=True, eq=False)
class StandardForm:
    """Posynomial 0 is minimised; each other one is at most 1, or equal to 1."""

    coefficients: Floats
    rows: Indices  # the posynomial of each term, not decreasing
    powers: tuple[Indices, Indices, Floats]  # (term, column, exponent); repeats add up
    equality: Flags  # for each posynomial after the first

    def problem(self, variables: Sequence[str], constraints: Sequence[str | None]) -> Problem:
        terms, count = len(self.rows), len(self.equality)
        model = model_of_arrays(
            variables=variables,
            constraints=constraints,
            senses=np.where(self.equality, "==", "<=").tolist(),
            coefficients=np.concatenate([self.coefficients, np.ones(count)]),
            rows=np.concatenate([self.rows, np.arange(1, count + 1)]),
            on_right=np.arange(terms + count) >= terms,
            powers=self.powers,
        )
        return Problem._from_compiled(Compiled(model))


def term_weights(solution: Solution) -> Floats:
    """The dual variable of each term of a standard form."""
    return solution._outcome.weights[~solution._instance.compiled.layout.on_right]
