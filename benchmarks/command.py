"""The command line of the benchmarks."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

from benchmarks.report import Report, target_table
from benchmarks.selection import ROOT, Selection
from benchmarks.suites import folders

SUITES: dict[str, Callable[[Selection], Report]] = {
    "gp": folders.geometric,
    "sp": folders.signomial,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("suites", nargs="*", metavar="SUITE")
    parser.add_argument("--problems", type=Path, default=ROOT.parent / "shared" / "problems")
    parser.add_argument("--only", nargs="+", default=(), metavar="NAME")
    parser.add_argument("--without", nargs="+", default=(), metavar="PEER", type=str.lower)
    given = parser.parse_args()
    selection = Selection(given.problems, tuple(given.only), tuple(given.without))
    for name in given.suites or SUITES:
        report = SUITES[name](selection)
        for table in [*report.tables, target_table(report.targets)]:
            print(table.markdown(), end="\n\n")
