"""What the methods return: views of the records that Rust writes, one row for each solve."""

from __future__ import annotations

import math

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._native import RECORD_HEADER
from signomial._solve.record import CODES, STATUSES, Column, Fields, Table, has_status
from signomial._solve.search import Search
from signomial._status import CONFLICTS, SOLVED, Status

_PLACES = {name: place for place, name in enumerate(RECORD_HEADER)}
_STATUS = _PLACES["status_code"]
_OBJECTIVE = _PLACES["objective"]
_UNKNOWN = [_PLACES["bound"], _PLACES["gap"]]
_NO_VALUE = CONFLICTS | {Status.UNBOUNDED}


class _Arrays(Table):
    """The arrays of one record, or of many with the batch as the first axis."""

    __slots__ = ("fields",)
    NAMES = RECORD_HEADER

    def __init__(self, rows: Floats, fields: Fields) -> None:
        self.rows = rows
        self.fields = fields

    @property
    def values(self) -> Floats:
        """The value of each column: the variables, and then the nodes."""
        return self.rows[..., self.fields.values]

    @property
    def x(self) -> Floats:
        """The value of each variable."""
        return self.values[..., : self.fields.variables]

    @property
    def log_x(self) -> Floats:
        """ln|value| of each column, which is finite even where the value under- or overflows."""
        return self.rows[..., self.fields.log_x]

    @property
    def direction(self) -> Floats:
        """Where the variables run off to if unbounded or unattained, or else zeros.

        The largest entry is ±1. It is in ln x; for a real variable, its sign is the way it runs.
        """
        return self.rows[..., self.fields.direction]

    @property
    def weights(self) -> Floats:
        """d log|objective| / d log|coefficient| for each term, if solved.

        If (locally) infeasible they are the certificate: not zero in the rows that conflict.
        """
        return self.rows[..., self.fields.weights]

    @property
    def bound_weights(self) -> Floats:
        """Variables x 2: as `weights`, for the lower and the upper bound."""
        flat = self.rows[..., self.fields.bound_weights]
        return flat.reshape(*flat.shape[:-1], self.fields.variables, 2)

    @property
    def multipliers(self) -> Floats:
        """If polished: d objective / d(a constant added to its terms) for each row."""
        return self.rows[..., self.fields.multipliers]

    @property
    def bound_multipliers(self) -> Floats:
        """If polished: d objective / d(its binding bound) for each variable."""
        return self.rows[..., self.fields.bound_multipliers]


class Outcome(_Arrays):
    """One solve of a `Form`. If a search for the global optimum made it, that goes with it."""

    __slots__ = ("search",)

    def __init__(self, rows: Floats, fields: Fields, search: Search | None = None) -> None:
        self.rows, self.fields, self.search = rows, fields, search

    @property
    def status(self) -> Status:
        return STATUSES[self.rows.item(_STATUS)]

    @property
    def is_solved(self) -> bool:
        """Whether the point is feasible and its value a (local) optimum, attained or not."""
        return STATUSES[self.rows.item(_STATUS)] in SOLVED

    @property
    def is_polished(self) -> bool:
        """Whether Newton's method finished at rounding on the written form."""
        return bool(self._number("is_polished"))

    @property
    def objective(self) -> float:
        """The value at the point, whatever the status."""
        value: float = self.rows.item(_OBJECTIVE)
        return value

    @property
    def reported_objective(self) -> float:
        """The same, but NaN if the problem is unbounded or (locally) infeasible."""
        return math.nan if self.status in _NO_VALUE else self.objective

    @property
    def violation(self) -> float:
        """The most by which a row or bound is broken, as a share of its largest term."""
        return self._number("violation")

    @property
    def bound(self) -> float:
        """A proved limit on the objective of every feasible point; NaN if there is none."""
        return self._number("bound")

    @property
    def gap(self) -> float:
        """The relative distance from the objective to the bound; NaN if either is missing."""
        return self._number("gap") if self.is_solved else math.nan

    @property
    def iterations(self) -> int:
        """Newton steps, of all kinds."""
        return int(self._number("iterations"))

    @property
    def rounds(self) -> int:
        """Condensed GPs solved."""
        return int(self._number("rounds"))

    def copy(self) -> Outcome:
        return Outcome(self.rows.copy(), self.fields, self.search)

    def repeated(self, count: int) -> Outcomes:
        return Outcomes(self.rows[None].repeat(count, axis=0), self.fields)

    def _number(self, name: str) -> float:
        number: float = self.rows.item(_PLACES[name])
        return number


class Outcomes(_Arrays):
    """Many solves of one structure. Those that are not yet made have no status."""

    __slots__ = ()

    status_code = Column()
    objective = Column()
    violation = Column()
    bound = Column()
    gap = Column()
    iterations = Column()
    rounds = Column()
    is_polished = Column()  # 0 or 1

    @classmethod
    def blank(cls, count: int, fields: Fields) -> Outcomes:
        return cls(np.zeros((count, fields.length)), fields)

    @classmethod
    def without_points(cls, count: int, fields: Fields) -> Outcomes:
        """Blank ones that may be shown, if they are never solved.

        They are stored by columns, so that memory is written to only as points are solved.
        """
        blank = cls(np.zeros((count, fields.length), order="F"), fields)
        blank.objective = blank.violation = np.nan
        return blank

    def abandon(self, chosen: Flags | slice, status: Status) -> None:
        """Marks solves that never began, with the reason."""
        self.objective[chosen] = self.violation[chosen] = np.nan
        self.set_status(chosen, status)

    def __getitem__(self, index: int) -> Outcome:
        outcome = Outcome(self.rows[index].copy(), self.fields)
        if math.isnan(outcome.violation) and not outcome.rows[len(RECORD_HEADER) :].any():
            outcome.values[:] = outcome.log_x[:] = outcome.rows[_UNKNOWN] = np.nan  # it never began
        return outcome

    def take(self, chosen: Indices | Flags) -> Outcomes:
        return Outcomes(self.rows[chosen], self.fields)

    def put(self, chosen: Indices | slice, others: Outcomes) -> None:
        self.rows[chosen] = others.rows

    def ended(self, status: Status | frozenset[Status]) -> Flags:
        """Which have this status, or one of these."""
        if isinstance(status, Status):
            ended: Flags = self.status_code == CODES[status]
            return ended
        return has_status(self.status_code, status)

    def all_ended(self, statuses: frozenset[Status]) -> bool:
        return statuses.issuperset(map(STATUSES.get, self.status_code.tolist()))

    def set_status(self, chosen: Indices | Flags | slice, status: Status) -> None:
        """Only to say why nothing is claimed: a claim is Rust's to make."""
        self.status_code[chosen] = CODES[status]

    @property
    def is_pending(self) -> Flags:
        return np.logical_not(self.status_code)

    @property
    def is_solved(self) -> Flags:
        return self.ended(SOLVED)
