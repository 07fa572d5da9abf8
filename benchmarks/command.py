"""The command line of the benchmarks."""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.isolation import NoAnswerError, run_apart
from benchmarks.machine import describe_machine
from benchmarks.page import write_pages
from benchmarks.report import Report, duration, finding_table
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
    searching,
    starts,
    sweep,
    threads,
)

SUITES: dict[str, Callable[[Selection], Report]] = {
    "gp": folders.geometric,
    "sp": folders.signomial,
    "batch": batch.run,
    "dense": dense.run,
    "threads": threads.run,
    "starts": starts.run,
    "command": searching.run_command,
    "search": searching.run,
    "proofs": proofs.run,
    "large-proofs": proofs.run_large,
    "scaling": scaling.run,
    "sweep": sweep.run,
    "build": building.run,
    "load": loading.run,
    "import": importing.run,
    "fit": fitting.run,
    "ordinary": ordinary.run,
    "ladder": ladder.run,
}
# `all` leaves out the one suite that takes longer than the others together.
USUAL = [name for name in SUITES if name != "large-proofs"]
PEERS = "clarabel", "ecos", "ipopt", "gpkit", "scip"
PROBLEMS = ROOT.parent / "shared" / "problems"
RESULTS = ROOT / "benchmarks" / "results"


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
    names = given.suites or ([] if given.write_docs else USUAL)
    reports = {name: run_suite(name, selection) for name in names}
    finished = [report for report in reports.values() if report is not None]
    if findings := [finding for report in finished for finding in report.findings]:
        print(finding_table(findings).markdown())
    print(*(loss for report in finished for loss in report.losses), sep="\n")
    if given.write_docs:
        _write_docs()
    if failed := [name for name, report in reports.items() if report is None]:
        raise SystemExit(f"these suites failed: {', '.join(failed)}")
    if given.only and not any(report.tables for report in finished):
        raise SystemExit(f"nothing in these suites is called {' or '.join(given.only)}")


def run_suite(name: str, selection: Selection, results: Path = RESULTS) -> Report | None:
    """None if it fails. It has a process of its own, so that even a peer's crash ends no other."""
    path, began = results / f"{name}.json", time.perf_counter()
    try:
        report: Report = run_apart(partial(partial, SUITES[name], selection))
    except NoAnswerError:
        progress(f"{name} FAILED")
        if selection.is_whole:
            path.unlink(missing_ok=True)  # or an older run would be published as this one
        return None
    progress(f"{name} took {duration(time.perf_counter() - began)}")
    for table in report.tables:
        print(table.markdown(), end="\n\n", flush=True)
    if selection.is_whole and report.tables:
        report.machine = describe_machine()
        report.save(path)
    return report


def _write_docs() -> None:
    paths = {name: RESULTS / f"{name}.json" for name in SUITES}
    reports = {name: Report.load(path) for name, path in paths.items() if path.exists()}
    if not reports:
        raise SystemExit("there are no saved results: run `python -m benchmarks` first")
    write_pages(ROOT, reports, [name for name in SUITES if name not in reports])
    progress(f"wrote the README and the docs from {', '.join(reports)}")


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
        help="write the saved results into the README and the docs, after running any suites named",
    )
    given = parser.parse_args()
    if unknown := set(given.suites) - {*SUITES, "all"}:
        parser.error(f"no suite is called {min(unknown)!r}; there are {', '.join(SUITES)}")
    if "all" in given.suites:
        given.suites = USUAL + [name for name in given.suites if name not in ("all", *USUAL)]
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
    if given.tables is None and given.problems is not None:
        beside = given.problems.parent / "fit"
        given.tables = beside if (beside / "gpfit.tsv").is_file() else None
    elif given.tables is not None and not (given.tables / "gpfit.tsv").is_file():
        parser.error(f"{given.tables} holds no gpfit.tsv")
    if given.against is not None and not (given.against / "python" / "signomial").is_dir():
        parser.error(f"{given.against} holds no python/signomial")
    return given
