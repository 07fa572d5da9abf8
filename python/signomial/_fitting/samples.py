"""The data of a fit: positive inputs and an output, with their names and units."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import describe, warn
from signomial._fitting.formula import whiten
from signomial._tables import Column, Table, read_table
from signomial._tables.objects import column_of, is_quantity, is_table
from signomial._tables.table import RawColumn
from signomial._text.source import Source, quote


@dataclass(frozen=True)
class Samples:
    """The output comes last in each."""

    names: tuple[str, ...]
    units: tuple[str | None, ...]
    values: Floats  # points x columns

    @property
    def log_inputs(self) -> Floats:
        return np.log(self.values[:, :-1])

    @property
    def log_output(self) -> Floats:
        return np.log(self.values[:, -1])

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        columns = zip(self.names[:-1], self.values.T, strict=False)
        return {name: (float(each.min()), float(each.max())) for name, each in columns}

    def label(self, column: int) -> str:
        units = self.units[column]
        return self.names[column] + (f" [{units}]" if units else "")


def gather(x: Any, y: Any, inputs: Sequence[str] | None, decimal: str | None) -> Samples:
    """From the arguments of `fit`."""
    inputs = [inputs] if isinstance(inputs, str) else inputs
    if inputs is not None and not (np.iterable(inputs) and all(isinstance(n, str) for n in inputs)):
        raise ModelError(f"inputs takes a list of names, not {describe(inputs)}")
    is_named = y is None or isinstance(y, str)
    if isinstance(x, Table | str | os.PathLike) or is_table(x):
        table = x if isinstance(x, Table) else read_table(x, decimal=decimal)
    elif is_named:
        raise ModelError("x is not a table with named columns, so y must be the output's values")
    else:
        table, inputs = Table(_array_columns(x, inputs), Source(""), decimal=decimal), None
    usable = [column for column in table.columns if not column.is_text]
    chosen = None if inputs is None else [table[name] for name in inputs]
    if not is_named:
        output = _given_output(y, table, decimal)
    elif y is not None:
        output = table[y]
    elif others := [column for column in usable if column not in (chosen or ())]:
        output = others[-1]
    else:
        raise table.error("the table has no column of numbers for the output")
    if chosen is None:
        chosen = [column for column in usable if column is not output]
        _mention_text(table, output)
    return _checked(table, [*chosen, output])


def _array_columns(x: Any, names: Sequence[str] | None) -> list[RawColumn]:
    try:
        array = x if is_quantity(x) else np.asanyarray(x, object if _has_quantities(x) else None)
    except ValueError:
        raise ModelError("the rows of x are not all of one length") from None
    if array.ndim not in (1, 2) or not array.size:
        raise ModelError(f"x needs a row for each point and a column for each input: {describe(x)}")
    columns = [x] if array.ndim == 1 and hasattr(x, "to_list") else array.reshape(len(array), -1).T
    if names is None and len(columns) == 1:
        names = [_name_of(x, "x")]
    elif names is None:
        names = [f"x{count}" for count in range(1, len(columns) + 1)]
    if len(names) != len(columns):
        raise ModelError(f"x has {len(columns)} columns, but inputs has {len(names)} names")
    return [column_of(name, column) for name, column in zip(names, columns, strict=True)]


def _has_quantities(x: Any) -> bool:
    """NumPy would strip the units from a list of arrays, and fail on a list of scalars."""
    if not isinstance(x, list | tuple):
        return False
    cells = [cell for row in x for cell in (row if isinstance(row, list | tuple) else [row])]
    if any(is_quantity(cell) and np.ndim(cell.magnitude) for cell in cells):
        raise ModelError("give arrays with units as a dict of columns, such as {'speed': speeds}")
    return any(map(is_quantity, cells))


def _given_output(y: Any, table: Table, decimal: str | None) -> Column:
    if is_table(y):
        outputs = read_table(y, decimal=decimal).columns
    else:
        if getattr(y, "shape", ())[1:] == (1,):
            y = y[:, 0]
        outputs = Table([column_of(_name_of(y, "y"), y)], Source(""), decimal=decimal).columns
    if len(outputs) != 1:
        raise ModelError(f"y has {len(outputs)} columns; fit one output at a time")
    if (count := len(outputs[0].cells)) != len(table):
        advice = "; transpose x, to have a row for each point" * (count == len(table.columns))
        raise ModelError(f"x has {len(table)} rows, but y has {count} values{advice}")
    return outputs[0]


def _name_of(values: Any, default: str) -> str:
    name = getattr(values, "name", None)
    return name if isinstance(name, str) and name.strip() else default


def _mention_text(table: Table, output: Column) -> None:
    """A column of labels is no input. One that has numbers too may have been meant as one."""
    for column in table.columns:
        if column.is_text and column is not output and column.has_numbers:
            warn(f"column {quote(column.name)} is mostly text, and was left out of the fit")


def _checked(table: Table, columns: list[Column]) -> Samples:
    names = tuple(column.name for column in columns)
    if len(columns) < 2:
        raise table.error(
            f"a fit needs an input and an output, and only {quote(names[0])} holds numbers"
        )
    if twice := [name for name in names if names.count(name) > 1]:
        raise table.error(f"the fit uses {quote(twice[0])} twice; name its inputs and its output")
    values = np.column_stack([column.numbers() for column in columns])
    for row, at in np.argwhere(values <= 0)[:1].tolist():
        raise columns[at].error(
            row,
            f"{quote(columns[at].texts()[row])} is not positive, and a fit works in logarithms; "
            "delete the row, or measure from an origin that makes the column positive",
        )
    if len(values) < len(columns):
        raise table.error(f"this fit needs at least {len(columns)} rows, and has {len(values)}")
    samples = Samples(names, tuple(column.units for column in columns), values)
    varies = np.ptp(samples.log_inputs, axis=0) > 0
    for at in np.flatnonzero(~varies).tolist():
        warn(f"{quote(names[at])} is the same in every row, so the fit does not depend on it")
    if whiten(samples.log_inputs).shape[1] < varies.sum():
        warn(
            "in the data, one input is a product of powers of the others, so their effects cannot "
            "be told apart; the fit holds only while that relation does"
        )
    return samples
