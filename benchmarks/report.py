"""What a suite finds: findings, losses, tables and the data of figures."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.timing import Measurement


@dataclass(frozen=True)
class Finding:
    """One figure of the performance page."""

    work: str
    value: float  # NaN for a ratio that lacks a right answer
    detail: str = ""
    warm: float | None = None  # the same ratio, of the least times of many repeats
    headline: str = ""  # what the README calls the work, if it shows this figure


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    is_summary: bool = False  # shown on the performance page; the others have a page of their own

    def markdown(self, level: int = 3) -> str:
        lines = [self.header, *self.rows]
        widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        text = ["| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines]
        heading = self.title and f"{'#' * level} {self.title}"
        return "\n\n".join(filter(None, [heading, self.note, "\n".join(text)]))


@dataclass
class Report:
    findings: list[Finding] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    series: dict[str, Any] = field(default_factory=dict)
    losses: list[str] = field(default_factory=list)  # sentences
    machine: str = ""

    def save(self, path: Path) -> None:
        draft = path.with_suffix(".tmp")
        draft.write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")
        draft.replace(path)

    @classmethod
    def load(cls, path: Path) -> Report:
        data = json.loads(path.read_text(encoding="utf-8"))
        findings = [Finding(**finding) for finding in data["findings"]]
        tables = [Table(**table) for table in data["tables"]]
        return cls(findings, tables, data["series"], data["losses"], data["machine"])


def finding_table(findings: list[Finding]) -> Table:
    rows = [
        [
            each.work,
            f"{figure(each.value)} {each.detail}".strip(),
            "" if each.warm is None else figure(each.warm),
        ]
        for each in findings
    ]
    return Table("", ["Measure", "Result", "With warm caches"], rows)


def figure(value: float) -> str:
    """Three significant digits, with no exponent for large numbers."""
    if not math.isfinite(value):
        return "none" if math.isnan(value) else "∞"
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.3g}"


def duration(seconds: float) -> str:
    unit, size = next((u for u in (("s", 1), ("ms", 1e-3)) if seconds >= u[1]), ("µs", 1e-6))
    return f"{figure(seconds / size)} {unit}"


def megabytes(count: int | None) -> str:
    return "-" if count is None else f"{figure(count / 1e6)} MB"


def cell(measurement: Measurement | None) -> str:
    """The time and the iterations of a right answer; otherwise the verdict."""
    if measurement is None:
        return "-"
    if not measurement.is_right:
        return str(measurement.verdict)
    steps = "" if measurement.iterations is None else f" ({measurement.iterations})"
    return duration(measurement.seconds) + steps
