"""Numbers and sets from CSV files in the model's folder."""

import os

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._formats.sgp.syntax import Data
from signomial._tables import Column, Table, read_table
from signomial._text.source import Source, quote

# For each index of an array: the label at each element, and whether a set names them.
Labels = list[tuple[list[str], bool]]


class Folder:
    """`path` is None for text that came from no file."""

    def __init__(self, source: Source, path: str | None) -> None:
        self.source, self.path = source, path
        self._tables: dict[str, Table] = {}

    def texts(self, data: Data) -> list[str]:
        """The different entries of a column, or else of the first one."""
        try:
            table = self._table(data.file)
            column = table.columns[0] if data.column is None else table[data.column]
            return list(dict.fromkeys(column.texts()))
        except ModelError as error:
            raise self.source.error(data.at, str(error)) from None

    def numbers(self, data: Data, labels: Labels, size: int) -> Floats:
        """One for each element."""
        try:
            table = self._table(data.file)
            if data.counts_rows:
                return np.full(size, float(len(table)))
            if data.column is not None:
                return table[data.column].numbers()[_rows(table, labels, size)]
            return _matrix(table, labels, size)
        except ModelError as error:
            raise self.source.error(data.at, str(error)) from None

    def units(self, data: Data) -> str | None:
        """Those that the heading of the column states."""
        return None if data.column is None else self._table(data.file)[data.column].units

    def _table(self, file: str) -> Table:
        if self.path is None:
            raise ModelError("only a model in a file can read data; save it beside the data")
        if file not in self._tables:
            if "\0" in file or not file.isprintable():
                raise ModelError("this is not the name of a file")
            path = os.path.join(self.path, file.replace("\\", "/"))
            # A model from someone else must not show what lies elsewhere on the disk.
            folder = os.path.join(os.path.realpath(self.path or "."), "")
            if os.path.isabs(file) or not os.path.realpath(path).startswith(folder):
                raise ModelError("data must be in the model's folder or below it; move the file")
            if os.path.exists(path) and not os.path.isfile(path):
                raise ModelError(f"{quote(file)} is not an ordinary file")
            self._tables[file] = read_table(path)
        return self._tables[file]


def _rows(table: Table, labels: Labels, size: int) -> list[int]:
    """The row of each element: by name if its indices are names, and otherwise in order."""
    texts = [column for column in table.columns if column.is_text]
    if not (texts and any(is_named for _, is_named in labels)):
        if len(table) != size:
            raise table.error(f"it has {len(table):,} rows of data, and {size:,} are needed")
        return list(range(size))
    spare, keys = list(table.columns), []
    for own, _ in labels:
        wanted = set(own)
        keys.append(max(spare, key=lambda column: len(wanted.intersection(column.texts()))))
        spare = [column for column in spare if column is not keys[-1]] or spare
    found: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*(column.texts() for column in keys), strict=True)):
        found.setdefault(key, []).append(row)
    rows = []
    for key in zip(*(own for own, _ in labels), strict=True):
        if len(found.get(key, ())) != 1:
            how_many = "more than one row" if key in found else "no row"
            raise table.error(f"it has {how_many} for {quote(', '.join(key))}")
        rows += found[key]
    return rows


def _matrix(table: Table, labels: Labels, size: int) -> Floats:
    """A row of the table for each value of the first index, and a column for each of the second."""
    columns: list[Column] = [column for column in table.columns if not column.is_text]
    if len(labels) != 2:
        if len(columns) != 1:
            raise table.error('name the column to read, as in csv("data.csv", "cost")')
        return columns[0].numbers()[_rows(table, labels, size)]
    (down, has_row_names), (across, has_headings) = labels
    rows, headings = (
        {text: at for at, text in enumerate(dict.fromkeys(e))} for e in (down, across)
    )
    if has_headings and any(c.heading != f"column{at}" for at, c in enumerate(table.columns, 1)):
        columns = [table[heading] for heading in headings]
    if len(columns) != len(headings):
        cause = f"it has {len(columns):,} columns of numbers, and {len(headings):,} are needed"
        raise table.error(cause)
    values = np.array([column.numbers() for column in columns]).T
    values = values[_rows(table, [(list(rows), has_row_names)], len(rows))]
    return np.asarray(values[[rows[each] for each in down], [headings[each] for each in across]])
