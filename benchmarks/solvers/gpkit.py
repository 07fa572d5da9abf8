"""Stock GPkit with cvxopt: `solve` or `localsolve` on a model that has been built."""

from __future__ import annotations

import contextlib
import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import gpkit
import numpy as np
from gpkit.constraints.sigeq import SignomialEquality
from gpkit.exceptions import PrimalInfeasible
from gpkit.nomials import Signomial
from gpkit.nomials.map import NomialMap
from gpkit.util.small_classes import HashVector

from benchmarks.deadline import OutOfTime, deadline
from benchmarks.judge import POINT, Answer
from benchmarks.solvers.base import Solver, UnsupportedError

# cvxopt's matrices are dense, and a larger model only uses up the cap.
MOST_VARIABLES = 250
# Seconds. It is less than the other peers get, to keep a run short.
CAP = 3.0


class Gpkit(Solver):
    name = "GPkit"
    accuracy = 1e-3  # what GPkit itself asks of cvxopt

    def prepare(self) -> None:
        program = self.program
        if len(program.variables) > MOST_VARIABLES:
            raise UnsupportedError("too large for cvxopt's dense matrices")
        costs = program.coefficients[: program.row_starts[1]]
        if (costs < 0).any() or (program.maximize and len(costs) > 1):
            raise UnsupportedError("GPkit minimises posynomials only")
        self._variables = [gpkit.Variable(f"x{at}") for at in range(len(program.variables))]

    def fresh(self) -> Callable[[], Any]:
        program, x = self.program, self._variables
        constraints = [x[at] >= program.lower[at] for at in np.flatnonzero(program.lower)]
        constraints += [x[at] <= program.upper[at] for at in np.flatnonzero(program.upper < np.inf)]
        is_geometric = True
        for row in range(1, len(program.equality)):
            left, right = self._side(row, 1), self._side(row, -1)
            if left is None or right is None:
                continue
            is_equal = program.equality[row]
            if len(right.hmap) == 1 and (not is_equal or len(left.hmap) == 1):
                constraints.append(left == right if is_equal else left <= right)
                continue
            is_geometric = False
            with gpkit.SignomialsEnabled():
                constraints.append(SignomialEquality(left, right) if is_equal else left <= right)
        cost = self._side(0, 1)
        model = gpkit.Model(1 / cost if program.maximize else cost, constraints)
        options: dict[str, Any] = {"solver": "cvxopt", "verbosity": 0, "checkbounds": False}
        if not is_geometric:
            options["x0"] = dict(zip([v.key for v in x], np.exp(program.log_start), strict=True))
        return partial(self._run, model.solve if is_geometric else model.localsolve, options)

    def _side(self, row: int, sign: int) -> Any:
        program, terms = self.program, NomialMap()
        matrix = program.exponents
        for term in range(*program.row_starts[row : row + 2]):
            if sign * program.coefficients[term] > 0:
                entries = slice(*matrix.indptr[term : term + 2])
                keys = [self._variables[column].key for column in matrix.indices[entries]]
                powers = HashVector(zip(keys, matrix.data[entries].tolist(), strict=True))
                terms[powers] = float(sign * program.coefficients[term])
        terms.units = None
        return Signomial(terms) if terms else None

    def _run(self, solve: Callable[..., Any], options: dict[str, Any]) -> Any:
        try:
            with quietly(), deadline(min(self.cap, CAP)):
                return solve(**options)
        except OutOfTime:
            return "time_limit"
        except PrimalInfeasible:
            return "locally_infeasible"
        except Exception:  # how GPkit reports every other failure
            return "numerical_error"

    def read(self, result: Any) -> Answer:
        if isinstance(result, str):
            return Answer(result)
        primal = dict(result.primal.items())  # lacks a variable that is in no row
        values = [primal.get(x.key, 1) for x in self._variables]
        with np.errstate(divide="ignore"):
            return Answer(POINT, np.log(np.array(values, float)))


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        yield
