"""Named columns as text, HTML and CSV. Names are users' text, and stay text in each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from signomial._results.wording import printable, short
from signomial._solve.record import status_names

# A spreadsheet runs a cell that starts with one of these as a formula.
FORMULA_MARKS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
# Rows turned into Python objects at a time, so that a long table needs little memory.
CSV_ROWS = 4096

Column = tuple[str, Any]  # a heading, and a flat array of numbers or strings


def number(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.6g}"


def tally(codes: Any, missing: str = "") -> str:
    """Such as "990 optimal, 10 infeasible", from the codes of statuses."""
    counts = np.bincount(codes.astype(np.intp))
    names = status_names(np.arange(len(counts)), missing)
    return ", ".join(f"{counts[k]:,} {names[k]}" for k in np.lexsort((names, -counts)) if counts[k])


def as_text(title: str, rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """The first row holds the headings."""
    cells = [[short(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  " + "  ".join(map(str.rjust, row, widths)) for row in cells]
    return "\n".join([printable(title), *lines, *map(printable, notes)])


def as_html(title: str, rows: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    from html import escape

    lines = [
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for row, tag in zip(rows, ["th", *["td"] * len(rows)], strict=False)
    ]
    table = f"<table>{''.join(lines)}</table>" if rows else ""
    after = "".join(f"<p>{escape(note)}</p>" for note in notes)
    # The classes keep a notebook from typesetting a name that has dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(title)}</strong></p>{table}{after}</div>"
    )


def as_csv(columns: Sequence[Column]) -> Iterator[str]:
    """The file in parts. Numbers keep every digit, and NaN is an empty cell."""
    yield _csv_lines([[_defused(heading) for heading, _ in columns]])
    for first in range(0, len(columns[0][1]), CSV_ROWS):
        cells = [_csv_cells(values[first : first + CSV_ROWS]) for _, values in columns]
        yield _csv_lines(zip(*cells, strict=True))


def _csv_cells(values: Any) -> Any:
    if values.dtype.kind == "U":
        return map(_defused, values.tolist())
    return np.where(np.isnan(values), "", values.astype(object)).tolist()


def _csv_lines(rows: Any) -> str:
    import csv
    import io

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _defused(text: str) -> str:
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(FORMULA_MARKS) else text
