"""Names for the places in the arrays that cross from Rust. `record.rs` says where they are."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from signomial import _native
from signomial._arrays import Flags, Floats
from signomial._compile.form import Form
from signomial._status import Status

# A value for each start: an array, or for a lone start a plain number. Arithmetic is the same on
# both, and on a number it takes a thirtieth of the time.
PerStart: TypeAlias = Any

# A record of zeros has no status yet.
CODES = {Status(name): code for name, code in _native.status_codes().items()}
STATUSES: dict[float, Status] = {code: status for status, code in CODES.items()}
_CODE_COUNT = max(CODES.values()) + 1


class Fields(NamedTuple):
    """Where each array lies in the record of a solution, after its `RECORD_HEADER`."""

    values: slice
    log_x: slice
    direction: slice
    bound_weights: slice
    weights: slice
    multipliers: slice
    bound_multipliers: slice
    length: int
    variables: int


def fields_of(form: Form) -> Fields:
    variables = len(form.lower)
    columns = variables + len(form.node_kinds)
    return fields_for(variables, columns, len(form.equality), len(form.coefficients))


@lru_cache(maxsize=256)
def fields_for(variables: int, columns: int, rows: int, terms: int) -> Fields:
    spans, length = _native.record_fields(variables, columns, rows, terms)
    slices = {name: slice(*span) for name, span in spans.items()}
    return Fields(**slices, length=length, variables=variables)


def holds_for_any(flags: PerStart) -> bool:
    return flags if isinstance(flags, bool) else bool(flags.any())


def has_status(codes: NDArray[Any], statuses: frozenset[Status]) -> Flags:
    return _membership(statuses).take(codes.astype(np.intp))


def status_names(codes: NDArray[Any], missing: str = "") -> NDArray[np.str_]:
    """Strings that compare equal to a `Status`, and `missing` for a record that has none."""
    names = np.array([STATUSES.get(code, missing) for code in range(_CODE_COUNT)])
    return names.take(codes.astype(np.intp))


def status_codes(names: ArrayLike) -> NDArray[np.int8]:
    """The reverse of `status_names`."""
    known, places = np.unique(np.asarray(names, np.str_), return_inverse=True)
    codes = np.array([CODES[Status(name)] if name else 0 for name in known.tolist()], np.int8)
    return codes[places].reshape(np.shape(names))


@cache
def _membership(statuses: frozenset[Status]) -> Flags:
    return np.array([STATUSES.get(code) in statuses for code in range(_CODE_COUNT)])


class Table:
    """A row of numbers for each solve. A subclass declares a `Column` for each of its `NAMES`."""

    __slots__ = ("rows",)
    NAMES: ClassVar[tuple[str, ...]]

    def __init__(self, rows: Floats) -> None:
        self.rows = rows

    def __len__(self) -> int:
        return len(self.rows)

    def read(self, name: str) -> PerStart:
        """A copy of a column."""
        rows, place = self.rows, self.NAMES.index(name)
        return rows.item(place) if len(rows) == 1 else rows[:, place].copy()

    def write(self, name: str, values: PerStart) -> None:
        rows, place = self.rows, self.NAMES.index(name)
        if len(rows) == 1 and isinstance(values, float):
            rows[0, place] = values
        else:
            rows[:, place] = values


class Column:
    """A view of the column that has this attribute's name."""

    __slots__ = ("_key",)

    def __set_name__(self, table: type[Table], name: str) -> None:
        self._key = slice(None), table.NAMES.index(name)

    def __get__(self, table: Table, _: object = None) -> Floats:
        return table.rows[self._key]

    def __set__(self, table: Table, values: ArrayLike) -> None:
        table.rows[self._key] = values


class Controls(Table):
    """What steers a round of condensation."""

    __slots__ = ()
    NAMES = _native.ROUND_CONTROLS

    z_tol = Column()
    penalty = Column()  # of a slack
    damping = Column()
    log_offset = Column()  # of the constant added to P, in an objective P - Q
    step_cap = Column()  # 0 is none


class Reports(Table):
    """How a round ended, and the true problem at the point that it reached."""

    __slots__ = ()
    NAMES = _native.ROUND_REPORTS

    status_code = Column()
    violation = Column()
    slack = Column()
    stationarity = Column()
    distance = Column()  # the most that a variable moved, in ln x
    iterations = Column()  # so far, as are the rounds
    rounds = Column()

    def ended(self, status: Status) -> Flags:
        ended: Flags = self.status_code == CODES[status]
        return ended
