"""The command line of the benchmarks."""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.machine import describe_machine
from benchmarks.page import write_page
from benchmarks.report import Report, duration, target_table
from benchmarks.selection import ROOT, Selection, progress
from benchmarks.suites import (
    batch,
    building,
    dense,
    fitting,
    folders,
    importing,
    ladder,
    loading,
    ordinary,
    proofs,
    scaling,
    starts,
    sweep,
)

SUITES: dict[str, Callable[[Selection], Report]] = {
    "gp": folders.geometric,
    "sp": folders.signomial,
    "proofs": proofs.run,
    "ordinary": ordinary.run,
    "batch": batch.run,
    "scaling": scaling.run,
    "dense": dense.run,
    "starts": starts.run,
    "ladder": ladder.run,
    "build": building.run,
    "sweep": sweep.run,
    "fit": fitting.run,
    "load": loading.run,
    "import": importing.run,
}
PEERS = "clarabel", "ecos", "ipopt", "gpkit", "scip"
PROBLEMS = ROOT.parent / "shared" / "problems"
RESULTS = ROOT / "benchmarks" / "results"
PAGE = ROOT / "docs" / "performance.md"


def main() -> None:
    given = _arguments()
    selection = Selection(
        given.problems,
        tuple(given.only),
        tuple(given.without),
        given.quick,
        given.tables,
        given.discrete,
        given.time_limit,
        given.every,
        against=given.against,
    )
    targets, is_anything_measured = [], False
    for name in given.suites or (() if given.write_docs else SUITES):
        began = time.perf_counter()
        report = SUITES[name](selection)
        progress(f"{name} took {duration(time.perf_counter() - began)}")
        for table in report.tables:
            print(table.markdown(), end="\n\n", flush=True)
        targets += report.targets
        is_anything_measured |= bool(report.tables)
        if selection.is_whole:
            report.machine = describe_machine()
            report.save(RESULTS / f"{name}.json")
    if targets:
        print(target_table(targets).markdown())
    if given.only and not is_anything_measured:
        raise SystemExit(f"nothing in these suites is called {' or '.join(given.only)}")
    if given.write_docs:
        paths = {name: RESULTS / f"{name}.json" for name in SUITES}
        reports = {name: Report.load(path) for name, path in paths.items() if path.exists()}
        if not reports:
            raise SystemExit("there are no saved results: run `python -m benchmarks` first")
        write_page(PAGE, reports, [name for name in SUITES if name not in reports])
        progress(f"wrote {PAGE.relative_to(ROOT)} from {', '.join(reports)}")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Times signomial beside its peers; docs/performance.md gives the method.",
        epilog="Results are saved in benchmarks/results, unless an option narrows the run.",
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)}, or all (the default)")
    add("--problems", type=Path, metavar="FOLDER", help="JSON problems with references in `meta`")
    add("--tables", type=Path, metavar="FOLDER", help="CSV files to fit, with gpfit.tsv")
    add("--discrete", type=Path, metavar="FOLDER", help="proofs: problems with discrete variables")
    add("--time-limit", type=float, metavar="SECONDS", help="proofs: for each problem and solver")
    add("--every", type=int, default=1, metavar="N", help="proofs: one in N of each set's problems")
    add("--against", type=Path, metavar="FOLDER", help="a built checkout to compare loading with")
    add("--only", nargs="+", default=(), metavar="NAME", help="problems or folders; * matches any")
    add("--without", nargs="+", default=(), type=str.lower, choices=PEERS, help="peers to skip")
    add("--quick", action="store_true", help="tiny sizes, to see that the suites work")
    add(
        "--write-docs",
        action="store_true",
        help="write the saved results into docs/performance.md, after running any suites named",
    )
    given = parser.parse_args()
    if unknown := set(given.suites) - {*SUITES, "all"}:
        parser.error(f"no suite is called {min(unknown)!r}; there are {', '.join(SUITES)}")
    if "all" in given.suites:
        given.suites = list(SUITES)
    if given.problems is None:
        given.problems = PROBLEMS if PROBLEMS.is_dir() else None
    elif not given.problems.is_dir():
        parser.error(f"{given.problems} is not a folder")
    if given.discrete is None and given.problems is not None:
        given.discrete = given.problems.parent / "discrete"
    elif given.discrete is not None and not given.discrete.is_dir():
        parser.error(f"{given.discrete} is not a folder")
    if given.every < 1 or not (given.time_limit is None or 0 < given.time_limit < math.inf):
        parser.error("--every and --time-limit take positive numbers")
    if given.tables is not None and not (given.tables / "gpfit.tsv").is_file():
        parser.error(f"{given.tables} holds no gpfit.tsv")
    if given.against is not None and not (given.against / "python" / "signomial").is_dir():
        parser.error(f"{given.against} holds no python/signomial")
    return given
