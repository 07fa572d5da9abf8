"""A report as plain text."""

import textwrap
import unicodedata
from dataclasses import replace

from signomial._reports.page import Report, Table
from signomial._results.wording import wrapped

# Paragraphs are wrapped to fit any terminal.
WIDTH = 80
# Formulas are wrapped to fit a table in this width, but are never given less than the second.
TABLE_WIDTH = 100
NARROWEST_FORMULA = 30


def as_text(report: Report) -> str:
    margin = max(len(label) for label, _ in report.facts)
    parts = ["\n".join(f"{label:<{margin}}  {value}" for label, value in report.facts)]
    parts += [
        textwrap.fill(each, WIDTH, break_long_words=False, break_on_hyphens=False)
        for each in report.paragraphs
    ]
    parts += map(_table, report.tables)
    return "\n\n".join(parts + ["\n".join(report.findings)] * bool(report.findings))


def room_for_formulas(table: Table, width: int, gap: int) -> int:
    """What the other columns leave of a width, with a gap after each."""
    others = table.columns()[:-1]
    return width - sum(max(map(_width, [head, *cells])) + gap for head, _, cells in others)


def _table(table: Table) -> str:
    if table.wraps:
        room = max(room_for_formulas(table, TABLE_WIDTH, 2), NARROWEST_FORMULA)
        rows = [
            [*([""] * len(cells) if at else cells), line]
            for *cells, last in table.rows
            for at, line in enumerate(wrapped(last, room))
        ]
        table = replace(table, rows=rows)
    columns = []
    for heading, is_right, cells in table.columns():
        width = max(map(_width, [heading, *cells]))
        lines = [heading, "-" * width * bool(heading), *cells]
        gaps = [" " * (width - _width(line)) for line in lines]
        pairs = zip(lines, gaps, strict=True)
        columns.append([gap + line if is_right else line + gap for line, gap in pairs])
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join(lines + [f"... and {table.omitted:,} more"] * bool(table.omitted))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = [each for each in text if not unicodedata.combining(each)]
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in visible)
