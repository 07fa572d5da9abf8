"""A table of parts, of which a solve chooses one row."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import Shape, checked_name, checked_shape, describe, did_you_mean
from signomial._expressions.components import qualified
from signomial._expressions.domain import Domain
from signomial._expressions.pickling import Reduced, reduced, restores
from signomial._expressions.variable import Variable, link_catalogues, unchecked_variable
from signomial._units.quantities import declared
from signomial._units.unit import Unit

if TYPE_CHECKING:
    from signomial._tables import Column


class Row(dict[str, Any]):
    """The cells of a chosen row, by column. `name` is its label, and `index` its place from 0."""

    def __init__(self, name: str, index: int, cells: dict[str, Any]) -> None:
        super().__init__(cells)
        self.name, self.index = name, index

    def __repr__(self) -> str:
        return f"<Row {self.name!r}: {super().__repr__()}>"

    def __reduce__(self) -> Reduced:
        return reduced("row", name=self.name, index=self.index, cells=dict(self))


class Catalogue:
    """One row of a table is chosen, and its columns are expressions that move together.

    `table` is a dict of columns or of rows, a data frame, or the path of a CSV file. Its first
    column of text names the rows. Every number must be positive; `columns` lists those to read, if
    not all. With a `shape` there is an array of independent choices. `catalogue["bore"]` is a
    column, and `solution[catalogue]` the chosen row.
    """

    __module__ = "signomial"
    __slots__ = ("_cells", "_columns", "_number")
    __iter__ = None  # indexing is by column, so Python must not try 0, 1, 2, ...

    def __init__(
        self,
        name: str,
        table: object,
        shape: int | Iterable[int] | None = (),
        *,
        columns: Iterable[str] | None = None,
        decimal: str | None = None,
    ) -> None:
        from signomial._tables import read_table

        name = qualified(checked_name(name, "a catalogue"))
        sizes = () if shape is None else checked_shape(shape, f"catalogue {name!r}")
        if not isinstance(columns, Iterable | None):
            raise ModelError(f"columns must list names, not {describe(columns)}")
        self._cells: dict[str, list[Any]] = {}
        self._columns: dict[str, Variable] = {}
        try:
            read = read_table(table, decimal=decimal)
            texts = [each for each in read.columns if each.is_text]
            self._cells |= {each.name: each.texts() for each in texts}
            if columns is None:
                numeric = [each for each in read.columns if not each.is_text and any(each.texts())]
            else:
                numeric = [read[each] for each in ([columns] if type(columns) is str else columns)]
            if not numeric:
                raise read.error("the table has no column of numbers")
            for column in numeric:
                self._cells[column.name] = values = _positive_numbers(column)
                unit = declared(column.units, "a column") if column.has_quantities else None
                domain = Domain(tuple(values), name)
                self._columns[column.name] = _variable(f"{name}.{column.name}", sizes, domain, unit)
        except ModelError as error:
            raise ModelError(f"catalogue {name!r}: {error}") from None
        given = texts[0].texts() if texts else [""] * len(read)
        labels = tuple(label or read.place(row) for row, label in enumerate(given))
        numbers = tuple(float(row) for row in range(1, len(labels) + 1))
        self._number = _variable(name, sizes, Domain(numbers, name, labels))
        link_catalogues([self._number, *self._columns.values()])

    @property
    def name(self) -> str:
        return self._number.name

    @property
    def shape(self) -> Shape:
        return self._number.shape

    @property
    def rows(self) -> tuple[str, ...]:
        """The names of the rows."""
        return self._number._domain.labels if self._number._domain else ()

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns of numbers."""
        return tuple(self._columns)

    def __getitem__(self, column: str) -> Variable:
        """A column's value in the chosen row, in the catalogue's shape."""
        if not isinstance(column, str):
            raise ModelError(
                f"index the catalogue {self.name!r} by a column first, as in "
                f"[{self.columns[0]!r}][0], not by {describe(column)}"
            )
        if column in self._columns:
            return self._columns[column]
        if column in self._cells:
            raise ModelError(f"the column {column!r} of {self.name!r} holds text, and not numbers")
        hint = did_you_mean(column, self.columns) or f"; it has {', '.join(self.columns)}"
        raise ModelError(f"the catalogue {self.name!r} has no column {column!r}{hint}")

    def _rows_at(self, numbers: Floats) -> Any:
        """The row for each number from 1, and None for NaN."""
        rows = np.full(np.shape(numbers), None, object)
        for place, number in np.ndenumerate(numbers):
            if not np.isnan(number):
                at = int(number) - 1
                cells = {name: each[at] for name, each in self._cells.items()}
                rows[place] = Row(self.rows[at], at, cells)
        return rows if rows.ndim else rows.item()

    def __repr__(self) -> str:
        shape = f", shape {self.shape}" if self.shape else ""
        return (
            f"<Catalogue {self.name!r}: {len(self.rows)} rows of {', '.join(self.columns)}{shape}>"
        )

    def __reduce__(self) -> Reduced:
        return reduced("catalogue", number=self._number, columns=self._columns, cells=self._cells)


restores("row")(Row)


@restores("catalogue")
def _restore(
    number: Variable, columns: dict[str, Variable], cells: dict[str, list[Any]]
) -> Catalogue:
    catalogue = object.__new__(Catalogue)
    catalogue._number, catalogue._columns, catalogue._cells = number, columns, cells
    link_catalogues([number, *columns.values()])
    return catalogue


def _positive_numbers(column: Column) -> list[float]:
    values = column.numbers()
    if (values <= 0).any():
        row = int((values <= 0).argmax())
        cause = (
            f"{values[row]:g} is not positive; to leave a column out, list the others as columns"
        )
        raise column.error(row, cause)
    listed: list[float] = values.tolist()
    return listed


def _variable(name: str, shape: Shape, domain: Domain, unit: Unit | None = None) -> Variable:
    values = domain.values or ()
    return unchecked_variable(
        name, shape, min(values), max(values), np.nan, unit=unit, domain=domain
    )
