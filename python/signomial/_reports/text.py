"""A report as plain text."""

import textwrap
import unicodedata

from signomial._reports.report import Report, Table

# Paragraphs are wrapped to fit any terminal.
WIDTH = 80


def as_text(report: Report) -> str:
    margin = max(len(label) for label, _ in report.facts)
    parts = ["\n".join(f"{label:<{margin}}  {value}" for label, value in report.facts)]
    parts += [
        textwrap.fill(each, WIDTH, break_long_words=False, break_on_hyphens=False)
        for each in report.paragraphs
    ]
    return "\n\n".join([*parts, *map(_table, report.tables)])


def _table(table: Table) -> str:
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
