"""The columns of a table that Python holds."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._tables.table import RawColumn
from signomial._text.source import quote


def is_table(data: Any) -> bool:
    """Whether the object names its columns, as a plain array does not."""
    return (
        isinstance(data, Mapping)
        or hasattr(type(data), "columns")
        or (isinstance(data, np.ndarray) and data.dtype.names is not None)
        or (isinstance(data, list | tuple) and bool(data) and isinstance(data[0], Mapping))
    )


def columns_of(data: Any) -> list[RawColumn]:
    if not is_table(data):
        raise ModelError(
            "a table is the path of a CSV file, a dict of columns, a list of dicts or a data "
            f"frame, not {type(data).__name__}"
        )
    columns = [column_of(str(name), cells) for name, cells in _named_cells(data)]
    if not columns or not any(len(column.cells) for column in columns):
        raise ModelError("the table is empty")
    first = columns[0]
    for column in columns:
        if len(column.cells) != len(first.cells):
            raise ModelError(
                f"column {quote(column.heading)} has {len(column.cells)} rows, but column "
                f"{quote(first.heading)} has {len(first.cells)}"
            )
    return columns


def column_of(heading: str, cells: Any) -> RawColumn:
    """A quantity, or a list of them, leaves its units with the column."""
    if is_quantity(cells):
        return column_of(heading, cells.magnitude)._replace(units=f"{cells.units:~}" or None)
    if hasattr(cells, "to_list"):  # a series
        cells = cells.to_list()
    elif isinstance(cells, np.ndarray):
        cells = list(cells) if cells.dtype.kind in "mM" else cells.tolist()
    if isinstance(cells, str | bytes) or not isinstance(cells, Sequence):
        raise ModelError(f"column {quote(heading)} must be a list with a value for each row")
    if not any(map(is_quantity, cells)):
        return RawColumn(heading.strip(), cells)
    units, magnitudes = next(filter(is_quantity, cells)).units, []
    for row, cell in enumerate(cells):
        if not is_quantity(cell) or not cell.is_compatible_with(units):
            raise ModelError(f"row {row}, column {quote(heading)}: {cell} is not in {units}")
        magnitudes.append(cell.m_as(units))
    return RawColumn(heading.strip(), magnitudes, f"{units:~}" or None)


def is_quantity(value: object) -> bool:
    return hasattr(type(value), "magnitude") and hasattr(type(value), "units")


def _named_cells(data: Any) -> list[tuple[object, object]]:
    if isinstance(data, np.ndarray):
        return [(name, data[name]) for name in data.dtype.names or ()]
    if isinstance(data, Mapping):
        if data and all(isinstance(row, Mapping) for row in data.values()):
            return [("label", [str(label) for label in data]), *_named_cells([*data.values()])]
        return list(data.items())
    if isinstance(data, list | tuple):
        if not all(isinstance(row, Mapping) for row in data):
            raise ModelError("if one row of a table is a dict, every row must be")
        names = dict.fromkeys(name for row in data for name in row)
        return [(name, [row.get(name) for row in data]) for name in names]
    if not hasattr(data, "iloc"):
        return [(name, data[name]) for name in data.columns]
    # pandas keeps labels in the index, where mere row numbers have no name.
    index, labels = data.index, []
    if index.nlevels == 1 and (index.name is not None or index.dtype.kind not in "iuf"):
        labels = [("label" if index.name is None else index.name, index)]
    elif index.nlevels > 1:
        data = data.reset_index()
    return [*(each for each in labels if each[0] not in data.columns), *data.items()]
