"""What a suite finds: targets, tables and the data of figures."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.timing import Measurement


@dataclass(frozen=True)
class Target:
    work: str
    needed: str
    measured: str
    is_met: bool

    @classmethod
    def at_least(cls, work: str, needed: float, value: float, detail: str = "") -> Target:
        """NaN, for a ratio that lacks a right answer, misses."""
        return cls(work, f"≥ {needed:g}", f"{figure(value)} {detail}".strip(), value >= needed)

    @classmethod
    def at_most(cls, work: str, needed: float, value: float, detail: str = "") -> Target:
        return cls(work, f"≤ {needed:g}", f"{figure(value)} {detail}".strip(), value <= needed)


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""

    def markdown(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        text = ["| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines]
        return "\n\n".join(filter(None, [f"### {self.title}", self.note, "\n".join(text)]))


@dataclass
class Report:
    targets: list[Target] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    series: dict[str, Any] = field(default_factory=dict)
    machine: str = ""

    def save(self, path: Path) -> None:
        draft = path.with_suffix(".tmp")
        draft.write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")
        draft.replace(path)

    @classmethod
    def load(cls, path: Path) -> Report:
        data = json.loads(path.read_text(encoding="utf-8"))
        targets = [Target(**target) for target in data["targets"]]
        tables = [Table(**table) for table in data["tables"]]
        return cls(targets, tables, data["series"], data["machine"])


def target_table(targets: list[Target]) -> Table:
    rows = [
        [each.work, each.needed, each.measured, "met" if each.is_met else "**missed**"]
        for each in targets
    ]
    return Table("Targets", ["Measure", "Target", "Measured", "Result"], rows)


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
