"""Tables, as spreadsheets save them or as Python holds them.

    bytes -> Source -> rows (split at the separator) -> header (title, names, units) -> Table
    dict, records or data frame -> objects -> Table

A cell becomes a number only when its column is asked for numbers, so that a flaw in a column which
nobody uses does no harm. docs/fitting.md describes what is read.
"""

import os

from signomial._errors import ModelError
from signomial._tables.header import find_columns
from signomial._tables.objects import columns_of
from signomial._tables.rows import split_rows
from signomial._tables.table import Column, Table
from signomial._text.decoding import decode
from signomial._text.reading import read_bytes
from signomial._text.source import Source, quote

__all__ = ["Column", "Table", "parse_table", "read_table"]

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")


def read_table(data: object, *, decimal: str | None = None) -> Table:
    """Read the path of a file, a dict of columns or of rows, a list of rows, or a data frame.

    `decimal` is "." or ",", for a table whose numbers do not show which they use.
    """
    if not isinstance(data, str | os.PathLike):
        return Table(columns_of(data), Source(""), decimal=decimal)
    name = os.fsdecode(data)
    if "\0" in name or "\n" in name:
        raise ModelError(f"{quote(name)!r} is not the name of a file")
    contents = read_bytes(name)
    if name.lower().endswith(_WORKBOOKS):
        raise Source("", name).error(None, "this is a workbook; save the sheet as CSV")
    return parse_table(decode(contents, name), decimal=decimal)


def parse_table(source: Source, *, decimal: str | None = None) -> Table:
    """Read a table from decoded text."""
    rows, separator = split_rows(source)
    columns, lines = find_columns(source, rows, separator)
    table = Table(columns, source, lines, separator, decimal)
    source.warn()
    return table
