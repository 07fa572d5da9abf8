"""What any report is made of. Text, HTML and the terminal each lay it out their own way."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

# Rows shown of the variables, and of each other table: together they should fit on a screen or two.
SHOWN_VARIABLES = 30
SHOWN_ROWS = 12
# The characters of a bar that stands for a whole.
BAR = 20


@dataclass(frozen=True)
class Table:
    """Cells are printable. A heading that ends in ">" is of a column that aligns to the right."""

    headings: list[str]
    rows: list[list[str]]
    omitted: int = 0
    has_formulas: bool = False  # in the last column, which may then take several lines

    def columns(self) -> list[tuple[str, bool, list[str]]]:
        """The heading, whether it aligns to the right, and the cells of each that has any."""
        return [
            (heading.removesuffix(">"), heading.endswith(">"), list(cells))
            for heading, *cells in zip(self.headings, *self.rows, strict=True)
            if any(cells)
        ]

    @property
    def wraps(self) -> bool:
        """Whether the last of `columns` holds formulas."""
        return self.has_formulas and any(row[-1] for row in self.rows)


@dataclass(frozen=True)
class Report:
    facts: list[tuple[str, str]]
    paragraphs: list[str]
    tables: list[Table]
    findings: list[str] = field(default_factory=list)  # a line each, below the tables


def share_cells(share: float) -> list[str]:
    """A percentage, and a bar of that length."""
    if not math.isfinite(share):
        return ["none", ""]
    return [
        f"{100 * share + 0.0:.1f}%",
        ("-" if share < 0 else "#") * round(BAR * min(abs(share), 1)),
    ]


class Printable:
    """A result that prints as its report, and shows as tables in Jupyter."""

    __slots__ = ()

    def _report(self, full: bool = False) -> Report:
        raise NotImplementedError

    def report(self, *, full: bool = False) -> str:
        """What `print` shows. With `full`, no table is cut short."""
        from signomial._reports.text import as_text

        return as_text(self._report(full))

    def __str__(self) -> str:
        return self.report()

    def _repr_html_(self) -> str:
        from signomial._reports.notebook import as_html

        return as_html(self._report())
