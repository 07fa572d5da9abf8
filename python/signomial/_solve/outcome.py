"""What the methods return: views of the records that Rust writes, one row for each solve."""

from __future__ import annotations

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._status import Status

STATUSES = tuple(Status)
# A record holds the place of its status in STATUSES.
OPTIMAL, LOCALLY_OPTIMAL, UNATTAINED, UNBOUNDED, INFEASIBLE, LOCALLY_INFEASIBLE = range(6)
ITERATION_LIMIT, TIME_LIMIT, NUMERICAL_ERROR = range(6, 9)
# The header of a record; then come ln x, the direction, the bounds' weights and the terms'.
STATUS, OBJECTIVE, VIOLATION, GAP, ITERATIONS, ROUNDS, HEADER = range(7)


class Outcome:
    """One solve, over all the columns and terms of its `Form`."""

    __slots__ = ("columns", "record")

    def __init__(self, record: Floats, columns: int) -> None:
        self.record = record
        self.columns = columns

    @property
    def status(self) -> Status:
        return STATUSES[int(self.record[STATUS])]

    @property
    def is_solved(self) -> bool:
        """Whether the point is feasible and its value a (local) optimum, attained or not."""
        return bool(self.record[STATUS] <= UNATTAINED)

    @property
    def objective(self) -> float:
        """The value at the point, whatever the status."""
        return float(self.record[OBJECTIVE])

    @property
    def violation(self) -> float:
        """The most by which a row or bound is broken, as a share of its largest term."""
        return float(self.record[VIOLATION])

    @property
    def gap(self) -> float:
        """The relative duality gap of a solved GP; otherwise NaN."""
        return float(self.record[GAP])

    @property
    def iterations(self) -> int:
        """Newton steps, of all kinds."""
        return int(self.record[ITERATIONS])

    @property
    def rounds(self) -> int:
        """Condensed GPs solved."""
        return int(self.record[ROUNDS])

    @property
    def log_x(self) -> Floats:
        return self.record[HEADER : HEADER + self.columns]

    @property
    def direction(self) -> Floats:
        """Where ln x runs off to if unbounded or unattained (largest entry ±1); else zeros."""
        return self.record[HEADER + self.columns : HEADER + 2 * self.columns]

    @property
    def bound_weights(self) -> Floats:
        """Columns x 2: as `weights`, for the lower and the upper bound."""
        return self.record[HEADER + 2 * self.columns : HEADER + 4 * self.columns].reshape(-1, 2)

    @property
    def weights(self) -> Floats:
        """d log|objective| / d log|coefficient| for each term, if solved.

        If (locally) infeasible they are the certificate: not zero in the rows that conflict.
        """
        return self.record[HEADER + 4 * self.columns :]


class Outcomes:
    """Many solves of one structure, with the batch as the first axis."""

    __slots__ = ("columns", "records")

    def __init__(self, records: Floats, columns: int) -> None:
        self.records = records
        self.columns = columns

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, index: int) -> Outcome:
        return Outcome(self.records[index].copy(), self.columns)

    @property
    def codes(self) -> Indices:
        """The place of each status in STATUSES."""
        return self.records[:, STATUS].astype(np.int64)

    @property
    def is_solved(self) -> Flags:
        return self.records[:, STATUS] <= UNATTAINED

    @property
    def objective(self) -> Floats:
        return self.records[:, OBJECTIVE]

    @property
    def violation(self) -> Floats:
        return self.records[:, VIOLATION]

    @property
    def iterations(self) -> Floats:
        return self.records[:, ITERATIONS]

    @property
    def log_x(self) -> Floats:
        return self.records[:, HEADER : HEADER + self.columns]

    @property
    def weights(self) -> Floats:
        return self.records[:, HEADER + 4 * self.columns :]
