"""Which rows are a title, the header, units, data and notes, and so what the columns are."""

import re
from collections import Counter

from signomial._tables.notation import is_no_value, is_units, read_number
from signomial._tables.rows import SAMPLE_LINES, Row
from signomial._tables.table import RawColumn
from signomial._text.source import Source, quote

_NO_UNITS = {"", "-", "--", "–", "—", "1"}
_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]")
_HOLDS_NUMBER = re.compile(r"(?:^|[\s~<>≈])[0-9]")
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|average|mean):?", re.IGNORECASE)


def find_columns(
    source: Source, rows: list[Row], separator: str
) -> tuple[list[RawColumn], list[int]]:
    """The columns, and the line of each row of data."""
    numeric = _numeric_positions(rows)
    start = _start_of_data(rows, numeric)
    above = [_uncommented(row, separator) for row in rows[:start]]
    header, units, used = _header_and_units(source, above, numeric)
    body = _without_notes(rows[used:], numeric)
    if not body:
        raise source.error(None, "the table has a header but no rows of data")
    if header is None:
        _check_headless(source, above, body, separator)
    else:
        _check_headed(source, header, body, numeric, separator)
    if summary := next(filter(_SUMMARY.fullmatch, body[-1].cells), None):
        source.doubt(None, f"line {body[-1].line}, {quote(summary)}, was read as a row of data")

    columns = []
    for index in range(max(len(row.cells) for row in [*body, header or body[0]])):
        heading, cells = header.cell(index) if header else "", [row.cell(index) for row in body]
        if heading or (any(cells) and not (header and _counts_rows(cells))):
            unit = _bare(units.cell(index)) if units else ""
            heading = heading or f"column{index + 1}"
            columns.append(RawColumn(heading, cells, None if unit in _NO_UNITS else unit))
    return columns, [row.line for row in body]


def _numeric_positions(rows: list[Row]) -> list[int]:
    """Where a typical row of data has its numbers."""
    patterns: Counter[tuple[int, ...]] = Counter()
    for row in rows[:SAMPLE_LINES]:
        pattern = tuple(index for index, cell in enumerate(row.cells) if read_number(cell))
        patterns[pattern] += len(pattern)
    return list(patterns.most_common(1)[0][0])


def _start_of_data(rows: list[Row], numeric: list[int]) -> int:
    if not numeric:
        widths = [sum(map(bool, row.cells)) for row in rows]
        return widths.index(max(widths)) + 1
    start = next(
        place for place, row in enumerate(rows) if all(read_number(row.cell(i)) for i in numeric)
    )
    # Rows with flaws may come before the first whole one.
    while start and _is_data(rows[start - 1], numeric):
        start -= 1
    return start


def _is_data(row: Row, numeric: list[int]) -> bool:
    cells = [row.cell(index) for index in numeric]
    if any(map(is_units, cells)) and all(is_units(cell) or cell in _NO_UNITS for cell in cells):
        return False
    if row.cells[0].startswith("# "):
        return False
    return any(map(read_number, cells)) or (any(cells) and all(map(is_no_value, cells)))


def _header_and_units(
    source: Source, above: list[Row], numeric: list[int]
) -> tuple[Row | None, Row | None, int]:
    """Those rows, where there are any, and how many rows come before the data."""
    # A first column may lack its heading: programs number their rows there.
    needed = numeric[1:] if numeric[:1] == [0] and len(numeric) > 1 else numeric
    full = [place for place, row in enumerate(above) if all(row.cell(i) for i in needed)]
    if not full:
        is_header = bool(above) and sum(map(bool, above[-1].cells)) > 1
        return above[-1] if is_header else None, None, len(above)
    place = full[-1]
    if place - 1 in full and _could_be_header(above[place - 1], above[place], numeric):
        upper, lower = above[place - 1 : place + 1]
        if _is_units_row(lower, numeric):
            return upper, lower, place + 1
        if any(_HOLDS_NUMBER.search(lower.cell(index)) for index in numeric):
            return upper, None, place
        source.doubt(
            None,
            f"line {lower.line} was read as the header and line {upper.line} as a title; put "
            "units in brackets, or an empty line below a title",
        )
    if place + 1 < len(above) and _is_units_row(above[place + 1], numeric):
        return above[place], above[place + 1], place + 2
    return above[place], None, place + 1


def _could_be_header(upper: Row, lower: Row, numeric: list[int]) -> bool:
    """Not if it stands apart, repeats the names of groups, or is like "Source: a test"."""
    names = [cell for cell in upper.cells if cell]
    return (
        (lower.line == upper.line + 1 or _is_units_row(lower, numeric))
        and all(upper.cell(index) for index in numeric if lower.cell(index))
        and len(set(names)) == len(names) >= sum(map(bool, lower.cells))
        and not any(name.endswith(":") or read_number(name) for name in names)
    )


def _is_units_row(row: Row, numeric: list[int]) -> bool:
    cells = [cell for index in numeric if (cell := row.cell(index))]
    known = sum(bool(c in _NO_UNITS or _BRACKETED.fullmatch(c) or is_units(c)) for c in cells)
    return bool(cells) and 2 * known >= len(cells)


def _uncommented(row: Row, separator: str) -> Row:
    """NumPy and gnuplot write the header as a comment."""
    first, *rest = row.cells
    if first == "#" and separator == " ":
        return Row(row.line, rest or [""])
    return Row(row.line, [first.removeprefix("# "), *rest])


def _without_notes(body: list[Row], numeric: list[int]) -> list[Row]:
    """Drop comments, and remarks that stand apart below the table."""

    def is_remark(row: Row) -> bool:
        cells = [cell for cell in row.cells if cell]
        return not any(map(read_number, cells)) and not all(map(is_no_value, cells))

    if not numeric:
        return body
    body = [row for row in body if not (row.cells[0].startswith(("# ", "//")) and is_remark(row))]
    end = len(body)
    while end > 1 and is_remark(body[end - 1]):
        end -= 1
        if body[end].line > body[end - 1].line + 1:
            body = body[:end]
    return body


def _check_headless(source: Source, above: list[Row], body: list[Row], separator: str) -> None:
    first = body[0]
    if not all(read_number(cell) or is_no_value(cell) for cell in first.cells if cell):
        raise source.error(
            None, f"no header was found; name each column in a row above line {first.line}"
        )
    if above and all(read_number(separator.join(row.cells)) for row in body):
        raise source.error(
            None,
            f"line {first.line}, {quote(separator.join(first.cells))}, could be one number or "
            "several; give each column a heading, or begin a file of one column with 'sep=;'",
        )


def _check_headed(
    source: Source, header: Row, body: list[Row], numeric: list[int], separator: str
) -> None:
    """A number under no heading is most often a piece of one that was split at its comma."""
    first = min([*numeric, *(i for i, cell in enumerate(header.cells) if cell)], default=0)
    for row in body:
        for index, cell in enumerate(row.cells):
            if cell and index > first and not header.cell(index) and read_number(cell):
                advice = "; a number with a comma needs quotes, or semicolons between the cells"
                raise source.error(
                    None,
                    f"line {row.line} has {quote(cell)} in column {index + 1}, which has no "
                    f"heading on line {header.line}{advice if separator == ',' else ''}",
                )


def _counts_rows(cells: list[str]) -> bool:
    return cells[0] in ("0", "1") and all(
        cell == str(count) for count, cell in enumerate(cells, int(cells[0]))
    )


def _bare(units: str) -> str:
    found = _BRACKETED.fullmatch(units)
    return (found[1] or found[2] or "").strip() if found else units
