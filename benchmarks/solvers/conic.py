"""Clarabel and ECOS, on the exponential cone form of a GP."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import clarabel
import ecos
import numpy as np
from scipy import sparse

from benchmarks.judge import POINT, Answer
from benchmarks.program import Floats, Program
from benchmarks.solvers.base import Solver, UnsupportedError

# The tolerance for a second try, when the peer's default leaves its answer short of right.
TIGHT = 1e-10
# Clarabel often gives up for want of progress. These keep it going: it stays with its primal-dual
# scaling down to a shorter step, and keeps further from the boundary.
PATIENT_STEP = 1e-3
CAUTIOUS_FRACTION = 0.9
# ECOS's default of 100 iterations ends some solves that would succeed.
ECOS_ITERATIONS = 500


@dataclass(frozen=True, eq=False)
class ConicForm:
    """Minimise cost·v with offsets - matrix v in: zero, the orthant, then exponential cones.

    v begins with ln x. Equalities, bounds and rows of one term are linear, so only the terms of
    longer sums have cones.
    """

    cost: Floats
    matrix: sparse.csc_matrix
    offsets: Floats
    equalities: int
    inequalities: int
    cones: int


def conic_form(program: Program, *, log_objective: bool, bound_last: bool) -> ConicForm:
    """`log_objective` minimises ln f through one more variable, rather than f's sum of terms.

    A cone's entries are (exponent, 1, bound) with `bound_last`, else (exponent, bound, 1).
    """
    exponents, logs, rows = _posynomials(program)
    count, width = len(program.equality), exponents.shape[1]
    is_single = np.bincount(rows, minlength=count)[rows] == 1
    is_equal = program.equality[rows]
    if (is_equal & ~is_single).any():
        raise UnsupportedError("an equality is not monomial")
    coned = np.flatnonzero(~is_single)
    cones, in_cost = len(coned), rows[coned] == 0
    has_level = int(log_objective and in_cost.any())
    total = width + cones + has_level
    bounds = width + np.arange(cones)  # the variable above each coned term

    def select(at_rows: Any, at_columns: Any, height: int) -> Any:
        return sparse.csr_array((np.ones(len(at_rows)), (at_rows, at_columns)), (height, total))

    wide = sparse.csr_array(
        (exponents.data, exponents.indices, exponents.indptr), (len(rows), total)
    )
    cost, arguments = np.zeros(total), wide[coned]
    if has_level:
        cost[-1] = 1
        levelled = np.flatnonzero(in_cost)
        arguments = arguments - select(levelled, np.full(len(levelled), total - 1), cones)
    elif in_cost.any():
        cost[bounds[in_cost]] = 1
    else:
        cost[:width] = exponents[rows == 0].sum(axis=0)
    summed = np.ones(cones, bool) if has_level else ~in_cost
    sums, places = np.unique(rows[coned][summed], return_inverse=True)
    linear = is_single & ~is_equal & (rows > 0)
    low, high = np.flatnonzero(program.lower), np.flatnonzero(np.isfinite(program.upper))
    orthant = [
        (wide[linear], -logs[linear]),
        (-select(np.arange(len(low)), low, len(low)), -np.log(program.lower[low])),
        (select(np.arange(len(high)), high, len(high)), np.log(program.upper[high])),
        (select(places, bounds[summed], len(sums)), np.ones(len(sums))),
    ]
    one = sparse.csr_array((cones, total)), np.ones(cones)
    bound = -select(np.arange(cones), bounds, cones), np.zeros(cones)
    entries = [(-arguments, logs[coned]), *((one, bound) if bound_last else (bound, one))]
    blocks = [(wide[is_equal], -logs[is_equal]), *orthant, *entries]
    offsets = np.concatenate([offset for _, offset in blocks])
    flat = len(offsets) - 3 * cones
    order = np.r_[:flat, flat + np.arange(3 * cones).reshape(3, -1).T.ravel()]
    matrix = sparse.csc_matrix(sparse.vstack([block for block, _ in blocks], "csr")[order])
    equalities = int(is_equal.sum())
    return ConicForm(cost, matrix, offsets[order], equalities, flat - equalities, cones)


def _posynomials(program: Program) -> tuple[Any, Floats, Any]:
    """Each row's positive terms over its one negative term: exponents, logs and rows."""
    rows, count = program.rows, len(program.equality)
    is_cost = rows == 0
    is_divisor = (program.coefficients < 0) & ~is_cost
    kept = np.flatnonzero(~is_divisor)
    divisors = np.bincount(rows[is_divisor], minlength=count)
    if (divisors[rows[~is_divisor & ~is_cost]] != 1).any() or (
        program.coefficients[kept] < 0
    ).any():
        raise UnsupportedError("not a GP as written")
    if program.maximize and is_cost.sum() != 1:
        raise UnsupportedError("maximises a sum")
    divisor_of = np.zeros(count, np.int64)
    divisor_of[rows[is_divisor]] = np.flatnonzero(is_divisor)
    places, divided = np.arange(len(kept)), ~is_cost[kept]
    shape = len(kept), len(rows)
    signs = np.where(is_cost[kept] & program.maximize, -1.0, 1.0)
    quotients = sparse.csr_array((signs, (places, kept)), shape) - sparse.csr_array(
        (np.ones(divided.sum()), (places[divided], divisor_of[rows[kept][divided]])), shape
    )
    logs = quotients @ np.log(np.abs(program.coefficients))
    return sparse.csr_array(quotients @ program.exponents), logs, rows[kept]


class Clarabel(Solver):
    name = "Clarabel"
    variants = ("log", "sum")
    rescues = ("sum, patient", "log, patient", "log, tight", "sum, tight")

    def prepare(self) -> None:
        form = conic_form(self.program, log_objective="log" in self.variant, bound_last=True)
        cones = [clarabel.ZeroConeT(form.equalities)] * bool(form.equalities)
        cones += [clarabel.NonnegativeConeT(form.inequalities)] * bool(form.inequalities)
        cones += [clarabel.ExponentialConeT()] * form.cones
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.time_limit = False, 1, self.cap
        if "tight" in self.variant:
            settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TIGHT
        if "patient" in self.variant:
            settings.min_switch_step_length = PATIENT_STEP
            settings.max_step_fraction = CAUTIOUS_FRACTION
        quadratic = sparse.csc_matrix((len(form.cost),) * 2)
        self._arguments = quadratic, form.cost, form.matrix, form.offsets, cones, settings

    def fresh(self) -> Callable[[], Any]:
        return lambda: clarabel.DefaultSolver(*self._arguments).solve()

    def read(self, result: Any) -> Answer:
        ends = {"PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}
        ends["MaxTime"] = "time_limit"
        status = ends.get(str(result.status).removeprefix("Almost"), POINT)
        log_x = np.array(result.x[: len(self.program.variables)])
        return Answer(status, log_x, iterations=result.iterations)


class Ecos(Solver):
    name = "ECOS"
    variants = ("log", "sum")
    rescues = ("log, tight", "sum, tight")

    def prepare(self) -> None:
        form = conic_form(self.program, log_objective="log" in self.variant, bound_last=False)
        split = form.equalities
        self._cost = form.cost
        self._cones = form.matrix[split:], form.offsets[split:]
        self._equalities = (form.matrix[:split], form.offsets[:split]) if split else ()
        self._sizes = {"l": form.inequalities, "q": [], "e": form.cones}
        self._settings: dict[str, Any] = {"verbose": False, "max_iters": ECOS_ITERATIONS}
        if "tight" in self.variant:
            self._settings |= {"abstol": TIGHT, "reltol": TIGHT, "feastol": TIGHT}

    def fresh(self) -> Callable[[], Any]:
        # ECOS scales its input in place.
        cones = [part.copy() for part in self._cones]
        equalities = [part.copy() for part in self._equalities]
        cost = self._cost.copy()
        return partial(ecos.solve, cost, *cones, self._sizes, *equalities, **self._settings)

    def read(self, result: Any) -> Answer:
        ends = {1: "infeasible", 11: "infeasible", 2: "unbounded", 12: "unbounded"}
        status = ends.get(result["info"]["exitFlag"], POINT)
        log_x = result["x"][: len(self.program.variables)]
        return Answer(status, log_x, iterations=result["info"]["iter"])
