"""A table's columns, which give their cells as numbers or name the cell that is none."""

from __future__ import annotations

import math
import numbers
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from signomial._arrays import Floats
from signomial._caching import cached_property
from signomial._errors import ModelError
from signomial._tables.notation import Number, has_units, is_no_value, is_units, read_number
from signomial._text.source import Source, printable, quote, suggestion

_WITH_UNITS = re.compile(r"([^(\[]*[^(\[\s])(\s*)(?:\((.+)\)|\[(.+)\])")
_MARKS = {".": "point", ",": "comma"}
_STATE_THE_MARK = "state the mark with the option decimal, or save another count of decimals"
# Enough names for a message to show what the table holds.
_NAMES_SHOWN = 12


class RawColumn(NamedTuple):
    heading: str
    cells: Sequence[object]
    units: str | None = None


class Table:
    """Columns of equal length. `len` is the number of rows, and `table[name]` is a column."""

    def __init__(
        self,
        columns: list[RawColumn],
        source: Source,
        lines: list[int] | None = None,
        separator: str | None = None,
        decimal: str | None = None,
    ) -> None:
        if decimal not in (None, *_MARKS):
            raise ModelError(f"decimal must be '.' or ',', not {decimal!r}")
        self.name = source.name
        self._source, self._lines = source, lines
        self._separator, self._decimal = separator, decimal
        self.columns = [Column(self, *each) for each in columns]
        if repeated := [h for h, count in Counter(c.heading for c in columns).items() if count > 1]:
            raise self.error(f"two columns are headed {quote(repeated[0])}; rename one")
        # What tells "drag (test)" from "drag (model)" is part of the name.
        names = Counter(column.name for column in self.columns)
        for column, raw in zip(self.columns, columns, strict=True):
            if names[column.name] > 1:
                column.name, column.units = raw.heading, raw.units

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def __getitem__(self, name: str) -> Column:
        """By name or by whole heading, and failing that in any letter case."""
        for fold in str, str.casefold:
            wanted = fold(str(name).strip())
            found = [c for c in self.columns if wanted in (fold(c.name), fold(c.heading))]
            if len(found) == 1:
                return found[0]
        names = [column.name for column in self.columns]
        listed = ", ".join(map(quote, names[:_NAMES_SHOWN])) + ", ..." * (len(names) > _NAMES_SHOWN)
        hint = suggestion(str(name), names) or f"; the columns are {listed}"
        raise self.error(f"no column is named {quote(str(name))}{hint}")

    def error(self, cause: str) -> ModelError:
        return self._source.error(None, cause)

    def place(self, row: int) -> str:
        """A row as its author would look for it."""
        return f"row {row}" if self._lines is None else f"line {self._lines[row]}"


class Column:
    """`name` is the heading without the `units` that it or the row below it gives."""

    def __init__(
        self, table: Table, heading: str, cells: Sequence[object], units: str | None
    ) -> None:
        self._table, self.heading, self.cells = table, heading, cells
        self.name, self.units = heading, units
        self.has_quantities = units is not None and table._lines is None
        if units is None and (found := _WITH_UNITS.fullmatch(heading)):
            inside = (found[3] or found[4]).strip()
            if found[2] or is_units(inside):  # not f(x) or x[0]
                self.name, self.units = found[1], None if inside in ("-", "1") else inside
        if self.units == "%" and any(str(cell).endswith("%") for cell in cells):
            self.units = None  # such cells are read as fractions

    @cached_property
    def is_text(self) -> bool:
        """Whether it holds labels or remarks, rather than numbers with or without flaws."""
        if all(self._numbers):
            return False
        words = [
            text
            for text, number in zip(self.texts(), self._numbers, strict=True)
            if number is None and text and not is_no_value(text) and not has_units(text)
        ]
        return len(words) > sum(number is not None for number in self._numbers)

    @property
    def has_numbers(self) -> bool:
        return any(self._numbers)

    def texts(self) -> list[str]:
        return ["" if cell is None else str(cell).strip() for cell in self.cells]

    def numbers(self) -> Floats:
        """Every cell as a finite number, or an error that names the first that is not."""
        found = []
        for row, number in enumerate(self._numbers):
            if number is None:
                raise self.error(row, _why_no_number(self.texts()[row]))
            found.append(number)
            if number.symbol != found[0].symbol:
                raise self._unlike(row, 0, "is not marked like")
        decimal = self._decimal_mark(found)
        values = np.empty(len(found))
        for row, number in enumerate(found):
            value = number.value(decimal)
            if value is None:
                cause = f"is not a number with a decimal {_MARKS[decimal]}"
                raise self.error(row, f"{quote(self.texts()[row])} {cause}")
            if not math.isfinite(value):
                raise self.error(row, f"{quote(self.texts()[row])} is too large a number")
            values[row] = value
        return values

    def error(self, row: int, cause: str) -> ModelError:
        """The error to raise for a cell."""
        return ModelError(self._about(row, cause))

    def _about(self, row: int, cause: str) -> str:
        place = [self._table.name, self._table.place(row), f"column {quote(self.heading)}"]
        return printable(f"{', '.join(filter(None, place))}: {cause}")

    def _unlike(self, row: int, other: int, how: str) -> ModelError:
        texts, place = self.texts(), self._table.place(other)
        return self.error(row, f"{quote(texts[row])} {how} {quote(texts[other])} on {place}")

    @cached_property
    def _numbers(self) -> list[Number | None]:
        return [_number(cell) for cell in self.cells]

    @cached_property
    def _marks_shown(self) -> dict[str, int]:
        """Each decimal mark that some cell can only be using, with the first such row."""
        shown: dict[str, int] = {}
        for row, number in enumerate(self._numbers):
            if number is not None and (mark := number.decimal):
                shown.setdefault(mark, row)
        return shown

    def _decimal_mark(self, found: list[Number]) -> str:
        """As stated, or as this column shows it, or as the other columns do."""
        table = self._table
        if table._decimal:
            return table._decimal
        if len(self._marks_shown) > 1:
            first, second = self._marks_shown.values()
            raise self._unlike(second, first, "has another decimal mark than")
        if self._marks_shown:
            return next(iter(self._marks_shown))
        row = next((i for i, each in enumerate(found) if each.with_point != each.with_comma), None)
        if row is None:
            return "."
        marks = {mark for each in table.columns if not each.is_text for mark in each._marks_shown}
        if len(marks) == 1:
            return marks.pop()
        text, (point, comma, _) = self.texts()[row], found[row]
        doubt = f"{quote(text)} could be {point:g} or {comma:g}"
        # Where the decimal mark is a comma, spreadsheets put semicolons or tabs between cells.
        if marks or ("," in text and table._separator != ","):
            raise self.error(row, f"{doubt}; {_STATE_THE_MARK}")
        if "," in text or table._separator in (";", "\t"):
            cause = f"{doubt}, and was read as {point:g}; if that is wrong, {_STATE_THE_MARK}"
            Source("", doubts=[(None, self._about(row, cause))]).warn()
        return "."


def _number(cell: object) -> Number | None:
    if isinstance(cell, str):
        return read_number(cell.strip())
    if not isinstance(cell, float | numbers.Real | Decimal) or isinstance(cell, bool):
        return None
    try:
        value = float(cell)
    except (OverflowError, ValueError):
        return None
    return Number(value, value) if math.isfinite(value) else None


def _why_no_number(text: str) -> str:
    if not text:
        return "the cell is empty; fill it or delete its row"
    if is_no_value(text):
        return f"{quote(text)} is not a number; fill the cell or delete its row"
    if has_units(text):
        return f"{quote(text)} is not a plain number; put the units in the heading, in brackets"
    return f"{quote(text)} is not a number"
