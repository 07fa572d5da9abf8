"""The function that GPkit calls with each GP."""

from __future__ import annotations

import sys
from dataclasses import fields
from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import warn
from signomial._extras import require
from signomial._solution.solution import Solution
from signomial._solve.options import Options
from signomial._status import Status
from signomial.interop._gpkit_translation import constraint_label, variable_label
from signomial.interop._names import Names
from signomial.interop._standard_form import StandardForm, term_weights

exceptions = require("gpkit.exceptions", extra="gpkit")

# GPkit passes on every keyword that it is given, its own too, so only these are read.
OPTIONS = frozenset({"verbose", "callback", *(field.name for field in fields(Options))})
# GPkit's check takes the log of each weight in a posynomial whose weights are not all zero.
LEAST_WEIGHT = 1e-300
# localsolve's penalty is a power of 200, and can overflow; its test adds two costs together.
LARGEST_COST = sys.float_info.max / 4
FAILURES = {Status.INFEASIBLE: "PrimalInfeasible", Status.UNBOUNDED: "DualInfeasible"}


def solver(prob: Any = None, *, meq_idxs: Any, **keywords: Any) -> Any:
    """Give this to a model's `solve`, `localsolve`, `sweep` or `debug` as `solver=`.

    Options of `Problem.solve`, such as `tolerance` or `time_limit`, go in the same call.
    """
    # gpkit-core passes one object, and GPkit 1.1 its members.
    c, A, k = (keywords[name] if prob is None else getattr(prob, name) for name in "cAk")
    program = _Program(c, A, k, meq_idxs)
    variables = [f"x{column}" for column in range(A.shape[1])]
    try:
        problem = program.form.problem(variables, [None] * len(program.form.equality))
        solution = problem.solve(**{name: keywords[name] for name in OPTIONS & keywords.keys()})
    except ModelError as error:
        raise _explained(exceptions.UnknownInfeasible, str(error)) from None
    if solution.status is not Status.OPTIMAL:
        # The arrays have no names, but the GeometricProgram that calls us has.
        message = program.named(solution, sys._getframe(1).f_locals.get("self")).message
        if solution.status is not Status.UNATTAINED:
            kind = getattr(exceptions, FAILURES.get(solution.status, "UnknownInfeasible"))
            raise _explained(kind, message)
        warn(message)

    x, cost = solution._outcome.log_x.copy(), min(solution.objective, LARGEST_COST)
    nu, la = program.duals(term_weights(solution))
    if prob is None:
        return {"status": "optimal", "objective": cost, "primal": x, "nu": nu, "la": la}
    raw = require("gpkit.solutions", extra="gpkit").RawSolution
    return raw(x=x, nu=nu, la=la, cost=cost, status="optimal", meta={"solver": solver.__name__})


solver.__name__ = "signomial"  # what GPkit prints


class _Program:
    """GPkit writes an equality as two opposite inequalities; the second of each is left out."""

    def __init__(self, c: Any, A: Any, k: Any, meq_idxs: Any) -> None:
        self.rows = rows = np.arange(len(k)).repeat(k)
        self.firsts = np.array(sorted(meq_idxs.first_half), np.int64)
        self.kept = kept = np.ones(len(c), np.bool_)
        kept[self.firsts + 1] = False
        self.kept_rows = np.delete(np.arange(len(k)), rows[self.firsts + 1])
        terms, columns = np.array(A.row, np.int64), np.array(A.col, np.int64)
        entries, places = kept[terms], kept.cumsum() - 1
        self.form = StandardForm(
            coefficients=np.array(c, np.float64)[kept],
            rows=self.kept_rows.searchsorted(rows[kept]),
            powers=(places[terms[entries]], columns[entries], np.array(A.data, float)[entries]),
            equality=np.isin(self.kept_rows[1:], rows[self.firsts]),
        )

    def duals(self, weights: Floats) -> tuple[Floats, Floats]:
        """GPkit's nu, for each term, and la, for each posynomial."""
        nu = np.zeros(len(self.kept))
        nu[self.kept] = weights
        nu[self.firsts + 1] = -nu[self.firsts]
        nu = np.maximum(nu, 0.0)
        nu[(np.bincount(self.rows, nu) > 0)[self.rows] & (nu < LEAST_WEIGHT)] = LEAST_WEIGHT
        return nu, np.bincount(self.rows, nu).astype(np.float64)

    def named(self, solution: Solution, caller: Any) -> Solution:
        """The solution with the names that the caller has, if it is the program that we got."""
        keys = getattr(caller, "vars", None) or getattr(caller, "varlocs", ())
        posynomials = getattr(caller, "hmaps", ())
        if len(keys) != len(solution._outcome.x) or len(posynomials) != self.rows[-1] + 1:
            return solution
        names = Names()
        problem = self.form.problem(
            [names.unique(variable_label(key)) for key in keys],
            [names.unique(_source(posynomials[row])) for row in self.kept_rows[1:].tolist()],
        )
        return Solution(
            problem._engine, problem._compiled.instance(), solution._outcome, solution._options
        )


def _source(posynomial: Any) -> str:
    """The constraint as the user wrote it."""
    found = posynomial
    for link in ("parent", "generated_by"):
        while getattr(found, link, None) is not None:
            found = getattr(found, link)
    return "constraint" if found is posynomial else constraint_label(found)


def _explained(kind: Any, explanation: str) -> Exception:
    """An exception of the kind, whose class adds the explanation to any message.

    GPkit catches ours, and raises a new one of the same class with a message of its own.
    """

    def initialise(self: Exception, *advice: object) -> None:
        kind.__init__(self, "\n\n".join(map(str, (explanation, *advice))))

    members = {
        "__init__": initialise,
        "__reduce__": lambda self: (kind, self.args),
        "__module__": kind.__module__,
    }
    error: Exception = type(kind.__name__, (kind,), members)()
    return error
