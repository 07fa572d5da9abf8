"""Numbers and lists in words, and Markdown."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

from benchmarks.report import Table

WIDTH = 100


def paragraph(*sentences: str) -> str:
    return textwrap.fill(" ".join(filter(None, sentences)), WIDTH, break_on_hyphens=False)


def table(title: str, header: list[str], rows: list[list[str]]) -> str:
    return Table(title, header, rows).markdown()


def listed(words: Iterable[object]) -> str:
    *others, last = [str(word) for word in words] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def share(count: int, total: int) -> str:
    return f"{count:,} ({count / total:.1%})"


def short(value: float) -> str:
    """As one would type it: 0, 0.03 or 1e-4."""
    if value == 0 or value >= 1e-3:
        return f"{value:.2g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}"
