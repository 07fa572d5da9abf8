"""Geometric programs as arrays, with no model in between."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from signomial._arrays import Floats, Indices
from signomial._compile.form import Form
from signomial._errors import ModelError
from signomial._expressions.checks import describe, fit, real_array
from signomial._native import require_memory
from signomial._solve import state
from signomial._solve.engine import Engine
from signomial._solve.options import Options
from signomial._solve.outcome import Outcome, Outcomes
from signomial._solve.record import fields_of, status_names
from signomial._solve.run import PLAIN_RUN, Run
from signomial._status import SOLVED, Status
from signomial._studies.dispatch import Task, chunk_rows

# The options of `Problem.solve` that mean something for a GP.
OPTIONS = ("tolerance", "max_iterations", "time_limit", "threads", "backend")

_NO_NODES = np.zeros(0, np.int64), np.zeros(1, np.int64)
_PICKLED_ARRAYS = (
    "row_starts",
    "term_starts",
    "columns",
    "exponents",
    "coefficients",
    "equality",
    "lower",
    "upper",
)
_HAVE_WEIGHTS = SOLVED | {Status.INFEASIBLE}


class GeometricProgram:
    """A GP in standard form, analysed once and solved for any number of coefficient vectors.

    Term i is `coefficients[i] * prod(x ** exponents[i])`, where `exponents` is a dense or
    scipy.sparse matrix. The first `counts[0]` terms sum to the objective, which is minimised; the
    next `counts[1]` sum to at most 1, and so on. `equalities=(G, h)` adds
    `h[j] * prod(x ** G[j]) == 1`. `lower` and `upper` bound x; 0 and infinity are no bounds.
    """

    __module__ = "signomial"
    __slots__ = ("_engine", "_equality_slots", "_form", "_slots")

    def __init__(
        self,
        exponents: Any,
        coefficients: ArrayLike,
        counts: ArrayLike,
        *,
        equalities: tuple[Any, ArrayLike] | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ) -> None:
        (terms, variables), owners, columns, powers = _entries(exponents, "exponents")
        sizes = _checked_counts(counts, terms)
        values = _checked(coefficients, "coefficients", terms, 1)
        inequality_rows, monomials = len(sizes), 0
        if equalities is not None:
            if not isinstance(equalities, tuple | list) or len(equalities) != 2:
                raise ModelError(
                    "equalities must be a pair (exponents, coefficients), "
                    f"not {describe(equalities)}"
                )
            (monomials, width), *more = _entries(equalities[0], "the exponents of equalities")
            if width != variables:
                raise ModelError(
                    f"the exponents of equalities have {width} columns, but there are "
                    f"{variables} variables"
                )
            constants = _checked(equalities[1], "equality_coefficients", monomials, 1)
            owners = np.concatenate([owners, more[0] + terms])
            columns, powers = np.concatenate([columns, more[1]]), np.concatenate([powers, more[2]])
            values = np.concatenate([values, constants])
            sizes = np.concatenate([sizes, np.ones(monomials, np.int64)])

        # A form has the right-hand side of each constraint as a last term, -1.
        shifts = np.arange(-1, len(sizes) - 1)
        shifts[0] = 0
        slots = np.arange(len(values)) + shifts.repeat(sizes)
        row_starts = np.zeros(len(sizes) + 1, np.int64)
        row_starts[1:] = sizes.cumsum() + np.arange(len(sizes))
        padded = np.full(row_starts[-1], -1.0)
        padded[slots] = values
        term_starts = slots[owners].searchsorted(np.arange(len(padded) + 1))
        equality = np.arange(len(sizes)) >= inequality_rows
        bounds = _checked_bounds(lower, upper, variables)
        self._form = Form(
            row_starts,
            term_starts,
            columns,
            powers,
            padded,
            equality,
            False,
            *bounds,
            np.zeros(variables, np.bool_),
            *_NO_NODES,
        )
        self._slots, self._equality_slots = slots[:terms], slots[terms:]
        self._engine = Engine()

    def solve(
        self,
        coefficients: ArrayLike | None = None,
        *,
        equality_coefficients: ArrayLike | None = None,
        warm_start: bool = False,
        **options: Any,
    ) -> GPResult:
        """Solves once. Coefficients that are not given are the constructor's.

        `warm_start` begins from the last solve, which is faster if the change is small. The
        options are `tolerance`, `max_iterations`, `time_limit` and `backend`.
        """
        form = self._form
        if coefficients is not None or equality_coefficients is not None:
            padded = form.coefficients.copy()
            for slots, values in self._changes(coefficients, equality_coefficients, 1):
                padded[slots] = values
            form = form.with_coefficients(padded)
        return GPResult(self, self._engine.solve(form, _run(options), None, bool(warm_start)))

    def solve_batch(
        self,
        coefficients: ArrayLike | None = None,
        *,
        equality_coefficients: ArrayLike | None = None,
        **options: Any,
    ) -> GPResult:
        """Solves for each row of the coefficients, on all cores or on `threads` of them.

        Each array of the result has the batch as its first axis. Rows are warm-started from those
        before them, so similar rows are best kept together.
        """
        changes = self._changes(coefficients, equality_coefficients, 2)
        counts = {len(values) for _, values in changes}
        if len(counts) != 1:
            raise ModelError(
                "a batch needs coefficients, equality_coefficients, or both with as many rows"
            )
        form, run, count = self._form, _run(options), counts.pop()
        size = 8.0 * count * fields_of(form).length
        require_memory(f"the results of {count:,} programs", size, "solve the batch in parts")
        outcomes, step = Outcomes.blank(count, fields_of(form)), chunk_rows(form)
        for first in range(0, count, step):
            if run.is_over:
                outcomes.abandon(slice(first, None), run.stop_status)
                break
            points = np.arange(first, min(first + step, count))
            padded = np.tile(form.coefficients, (len(points), 1))
            for slots, values in changes:
                padded[:, slots] = values[first : first + step]
            task = Task(points, form, coefficients=padded)
            outcomes.put(slice(first, first + step), task.solve(self._engine, run))
        return GPResult(self, outcomes)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": state.VERSION,
            **{name: getattr(self._form, name) for name in _PICKLED_ARRAYS},
            "slots": self._slots,
            "equality_slots": self._equality_slots,
        }

    def __setstate__(self, given: object) -> None:
        data = state.checked_state(given, "geometric program")
        self._form = Form(
            **{name: data[name] for name in _PICKLED_ARRAYS},
            maximize=False,
            real=np.zeros(len(data["lower"]), np.bool_),
            node_kinds=_NO_NODES[0],
            operand_starts=_NO_NODES[1],
        )
        self._slots, self._equality_slots = data["slots"], data["equality_slots"]
        self._engine = Engine()

    def _changes(self, terms: object, monomials: object, ndim: int) -> list[tuple[Indices, Floats]]:
        given = (
            (self._slots, terms, "coefficients"),
            (self._equality_slots, monomials, "equality_coefficients"),
        )
        return [
            (slots, _checked(values, name, len(slots), ndim))
            for slots, values, name in given
            if values is not None
        ]

    def __repr__(self) -> str:
        variables, constraints = len(self._form.lower), len(self._form.equality) - 1
        return f"<GeometricProgram: {variables=:,}, {constraints=:,}, terms={len(self._slots):,}>"


class GPResult:
    """The answer to one GP, or to a batch: then each member has the batch as its first axis.

    Values are NaN unless the status is `optimal` or `unattained`. If it is `infeasible`, the
    weights and duals are the certificate: they are not zero for the constraints in conflict.
    """

    __module__ = "signomial"
    __slots__ = ("_found", "_program")

    def __init__(self, program: GeometricProgram, found: Outcome | Outcomes) -> None:
        self._program, self._found = program, found

    @property
    def status(self) -> Any:
        """A `Status`; for a batch, an array of strings."""
        found = self._found
        return found.status if isinstance(found, Outcome) else status_names(found.status_code)

    @property
    def objective(self) -> Any:
        return self._number(self._found.objective)

    @property
    def gap(self) -> Any:
        """The relative duality gap."""
        return self._number(self._found.gap)

    @property
    def violation(self) -> Any:
        """The most by which a constraint or bound is broken, as a share of its largest term."""
        return self._number(self._found.violation)

    @property
    def iterations(self) -> Any:
        """Newton steps."""
        counts = self._found.iterations
        return counts if isinstance(counts, int) else counts.astype(np.int64)

    @property
    def x(self) -> Floats:
        return self._claimed(self._found.x)

    @property
    def direction(self) -> Floats:
        """Where ln x runs off to if the status is `unbounded` or `unattained`; else zeros."""
        return np.nan_to_num(self._found.direction)

    @property
    def weights(self) -> Floats:
        """The dual variable of each term: d log(objective) / d log(coefficient)."""
        return self._weights()[..., self._program._slots]

    @property
    def duals(self) -> Floats:
        """The multiplier of each inequality: the sum of its terms' weights."""
        form = self._program._form
        return 0.0 - self._weights()[..., form.row_starts[2:][~form.equality[1:]] - 1]

    @property
    def equality_duals(self) -> Floats:
        """d log(objective) / d log(coefficient) for each equality."""
        return self._weights()[..., self._program._equality_slots]

    @property
    def bound_duals(self) -> Floats:
        """Variables x 2: d log(objective) / d log(bound), for the lower and the upper bound."""
        return self._claimed(self._found.bound_weights, _HAVE_WEIGHTS)

    def __getstate__(self) -> dict[str, Any]:
        found = state.outcome_to_data(self._found)
        return {"version": state.VERSION, "program": self._program, "outcome": found}

    def __setstate__(self, given: object) -> None:
        data = state.checked_state(given, "result")
        is_single = isinstance(data["outcome"]["status"], str)
        read = state.outcome_from_data if is_single else state.outcomes_from_data
        self._program = data["program"]
        self._found = read(data["outcome"], fields_of(self._program._form))

    def _number(self, value: float | Floats) -> Any:
        if isinstance(value, np.ndarray):
            return self._claimed(value)
        return value if self._found.is_solved else math.nan

    def _weights(self) -> Floats:
        return self._claimed(self._found.weights, _HAVE_WEIGHTS)

    def _claimed(self, values: Floats, statuses: frozenset[Status] = SOLVED) -> Floats:
        if isinstance(self._found, Outcome):
            return values.copy() if self._found.status in statuses else np.full_like(values, np.nan)
        is_claimed = self._found.ended(statuses).reshape(-1, *[1] * (values.ndim - 1))
        return np.where(is_claimed, values, np.nan)

    def __repr__(self) -> str:
        if isinstance(self._found, Outcome):
            return f"<GPResult: {self.status}, objective {self.objective:.8g}>"
        counts = zip(*np.unique(self.status, return_counts=True), strict=True)
        return f"<GPResult: {', '.join(f'{n:,} {status}' for status, n in counts) or 'empty'}>"


def solve_gp(
    exponents: Any,
    coefficients: ArrayLike,
    counts: ArrayLike,
    *,
    equalities: tuple[Any, ArrayLike] | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    **options: Any,
) -> GPResult:
    """Solves a GP given as arrays, which are those that `GeometricProgram` takes."""
    return GeometricProgram(
        exponents, coefficients, counts, equalities=equalities, lower=lower, upper=upper
    ).solve(**options)


def _run(options: dict[str, Any]) -> Run:
    if not options:
        return PLAIN_RUN
    for name in options.keys() - OPTIONS:
        raise ModelError(f"{name!r} is not an option for a GP; there are {', '.join(OPTIONS)}")
    return Run(Options(**options))


def _entries(matrix: Any, what: str) -> tuple[tuple[int, ...], Indices, Indices, Floats]:
    """The shape, and the row, column and value of each entry that is not zero, in C order."""
    is_sparse = hasattr(type(matrix), "tocsr")  # a quantity would lend those of its numbers
    if not is_sparse:
        matrix = real_array(matrix, f"the matrix of {what.removeprefix('the ')}")
    if matrix.ndim != 2 or not matrix.shape[1]:
        raise ModelError(
            f"{what} must have a row for each term and a column for each variable, not shape "
            f"{matrix.shape}"
        )
    if not is_sparse:
        rows, columns = matrix.nonzero()
        return matrix.shape, rows, np.ascontiguousarray(columns), matrix[rows, columns]
    matrix = matrix.tocsr()
    if not matrix.has_canonical_format or not matrix.data.all():
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    rows = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
    values = real_array(matrix.data, f"a stored entry of {what}")
    return matrix.shape, rows, matrix.indices.astype(np.int64), values


def _checked_counts(counts: Any, terms: int) -> Indices:
    try:
        sizes = np.atleast_1d(counts)
    except ValueError:
        sizes = np.empty(0)
    is_list = sizes.dtype.kind in "iu" and sizes.ndim == 1 and len(sizes)
    if not is_list or sizes[sizes.argmin()] < 1:
        raise ModelError(
            "counts must list the number of terms in the objective and then in each inequality, "
            f"as whole numbers from 1, not {describe(counts)}"
        )
    if sizes[sizes.argmax()] > terms or sizes.sum() != terms:
        raise ModelError(
            f"counts add up to {sum(sizes.tolist()):,} terms, but exponents has {terms:,} rows"
        )
    return sizes.astype(np.int64)


def _checked(given: Any, name: str, length: int, ndim: int) -> Floats:
    # The usual case of a hot loop, checked without a copy. NaN fails both comparisons.
    is_plain = type(given) is np.ndarray and given.dtype == np.float64 and ndim == given.ndim == 1
    if (
        is_plain
        and len(given) == length > 0
        and given[given.argmin()] > 0
        and given[given.argmax()] < math.inf
    ):
        plain: Floats = given
        return plain
    values = real_array(given, f"an entry of {name}")
    if values.ndim != ndim or values.shape[-1] != length:
        wanted = f"({length},)" if ndim == 1 else f"(batch, {length})"
        is_batch = ndim == 1 and values.shape[1:] == (length,)
        advice = "; for a batch use GeometricProgram.solve_batch" * is_batch
        raise ModelError(f"{name} must have shape {wanted}, not {values.shape}{advice}")
    is_wrong = values < 0 if name == "coefficients" else values <= 0
    if is_wrong.any():
        place = np.argwhere(is_wrong)[0].tolist()
        raise ModelError(
            f"{name}{place} is {values[tuple(place)]:g}, but those of a GP are positive; give the "
            "coefficients, not their logarithms, or use Problem for a signomial program"
        )
    return values


def _checked_bounds(lower: object, upper: object, variables: int) -> tuple[Floats, Floats]:
    low, high = np.zeros(variables), np.full(variables, np.inf)
    if lower is None and upper is None:
        return low, high
    if lower is not None:
        low[:] = fit(real_array(lower, "lower"), low.shape, "lower")
    if upper is not None:
        high[:] = fit(real_array(upper, "upper", infinite=True), high.shape, "upper")
    is_wrong = (low < 0) | (high <= 0) | (low > high)
    if is_wrong.any():
        column = int(is_wrong.argmax())
        raise ModelError(
            f"x[{column}] has bounds {low[column]:g} and {high[column]:g}, but they must satisfy "
            "0 <= lower <= upper and upper > 0; they bound x, not its logarithm"
        )
    return low, high
