"""From text to rows of cells, at whichever separator the file uses."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from signomial._tables.notation import read_number
from signomial._text.source import Source

SPACES, NO_SEPARATOR = " ", "\0"
# Where two fit equally well the earlier wins: a comma may also be part of a number.
_SEPARATORS = "\t", ";", "|", ","
# Enough lines to get past any title.
SAMPLE_LINES = 500
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*(?=\n|\Z)', re.IGNORECASE)
# Units in brackets stay with the name before them.
_WORD = re.compile(r'"([^"]*)"|([^ \t(\[][^ \t]*(?: [(\[][^()\[\]]*[)\]])?|[^ \t]+)')
_RULE = re.compile(r":?(?:-{3,}|={3,}):?")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def split_rows(source: Source) -> tuple[list[Row], str]:
    """The rows that hold something, and the separator."""
    text = source.text
    if declared := _DECLARED.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    lines = text.split("\n")
    separator = declared[1] if declared else _find_separator(lines[:SAMPLE_LINES])
    rows: list[Row] = []
    try:
        for row in _split(lines, separator):
            if not all(_RULE.fullmatch(cell) for cell in row.cells if cell):
                rows.append(row)
    except _UnclosedQuoteError as error:
        raise source.error(
            None, f"line {error} opens a quotation mark that is not closed at the end of its cell"
        ) from None
    if not rows:
        raise source.error(None, "the file is empty")
    return rows, separator


class _UnclosedQuoteError(Exception):
    """Holds the number of the line."""


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    if separator in (SPACES, NO_SEPARATOR, '"'):
        for number, line in enumerate(lines, 1):
            words = _WORD.findall(line) if separator == SPACES else [(line.strip('" \t'), "")]
            yield Row(number, [quoted or bare for quoted, bare in words])
        return
    ended = [line + "\n" for line in lines]
    reader, done = csv.reader(ended, delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:
                # A stray quotation mark would swallow the rows below it without a word.
                spanned = ended[done : reader.line_num]
                list(csv.reader(spanned, delimiter=separator, skipinitialspace=True, strict=True))
            yield Row(done + 1, [" ".join(cell.split()) for cell in cells])
            done = reader.line_num
    except csv.Error:
        raise _UnclosedQuoteError(done + 1) from None


def _find_separator(lines: list[str]) -> str:
    """The one that puts the most digits into cells that are numbers."""
    samples = {each: _sample(lines, each) for each in (*_SEPARATORS, SPACES, NO_SEPARATOR)}
    # Spaces also stand between words, so beside another separator they must give numbers alone.
    common = [each for each in _SEPARATORS if 2 * len(samples[each]) > len(samples[NO_SEPARATOR])]
    if common:
        samples[SPACES] = [row for row in samples[SPACES] if all(map(read_number, row))]
        del samples[NO_SEPARATOR]
    digits = {
        each: sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if read_number(cell))
        for each, rows in samples.items()
    }
    best = max(digits, key=digits.__getitem__)
    return best if digits[best] else common[0] if common else NO_SEPARATOR


def _sample(lines: list[str], separator: str) -> list[list[str]]:
    """The rows that the separator splits, as far as it can read them."""
    rows, least = [], 1 if separator == NO_SEPARATOR else 2
    for line in lines:
        try:
            rows += [row.cells for row in _split([line], separator)]
        except _UnclosedQuoteError:
            continue
    return [cells for cells in rows if len(cells) >= least and any(cells)]
