"""Single solves of the GPs and SPs in folders of problem files."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from statistics import geometric_mean

from benchmarks import families
from benchmarks.program import Program
from benchmarks.report import Finding, Report, Table, cell, figure
from benchmarks.selection import Selection, progress
from benchmarks.solvers.base import Solver
from benchmarks.solvers.conic import Clarabel, Ecos
from benchmarks.solvers.gpkit import Gpkit
from benchmarks.solvers.ipopt import Ipopt
from benchmarks.solvers.ours import Ours
from benchmarks.timing import Measurement, race

# Seconds for one solve by a peer. Only the largest models and a lost Ipopt come near it.
CAP = 8.0
# Ipopt is lost on more of these, and none is large.
MINLPLIB, MINLPLIB_CAP = "SPs of `minlplib`", 2.0

CONIC = Clarabel.name, Ecos.name
GP_PEERS = *CONIC, Ipopt.name
SP_PEERS = (Ipopt.name,)
SMALL, ENGINEERING = "SPs of `paper` and `classic-sp`", "SPs of `engineering`"
HEADLINES = {SMALL: "small SPs", ENGINEERING: "engineering SPs", MINLPLIB: "SPs of MINLPLib"}


@dataclass(frozen=True)
class Row:
    program: Program
    found: dict[str, Measurement]

    def seconds(self, *names: str, warm: bool = False) -> float:
        """The least time of a right answer among these solvers; infinite if there is none."""
        right = [m for name, m in self.found.items() if name in names and m.is_right]
        return min((m.warm_seconds if warm else m.seconds for m in right), default=math.inf)

    def ratio(self, peers: tuple[str, ...], warm: bool = False) -> float:
        """0 if only a peer is right, infinite if only we are, and NaN if nobody is."""
        return self.seconds(*peers, warm=warm) / self.seconds(Ours.name, warm=warm)


def geometric(selection: Selection) -> Report:
    kinds = selection.solvers(Ours, Clarabel, Ecos, Ipopt, Gpkit)
    report = Report()
    if selection.has("classic-gp", "engineering"):
        programs = selection.programs("classic-gp", "gp") + selection.programs("engineering", "gp")
        title = "GPs of `classic-gp` and `engineering`"
    else:
        title, programs = "GPs of the given folder", selection.programs(".", "gp")
        if not programs:
            title = "Generated GPs (no problem folder)"
            programs = selection.thinned(
                [p for p in families.stand_ins() if selection.wants(p.name)]
            )
        progress(title)
    if rows := _measure(programs, kinds, GP_PEERS, CAP):
        peers = "the fastest of Clarabel, ECOS and Ipopt"
        headline = f"{len(rows)} GPs, beside {peers}"
        report.findings.append(
            _mean_finding(f"{title}: speed over {peers}", rows, GP_PEERS, headline)
        )
        report.findings += _worst_finding(f"The worst GP: speed over {peers}", rows, GP_PEERS)
        _describe(report, title, rows, kinds, GP_PEERS)
    return report


def signomial(selection: Selection) -> Report:
    report, every_row = Report(), []
    for title, programs in signomial_sets(selection).items():
        if title == MINLPLIB:
            kinds, cap = selection.solvers(Ours, Ipopt), MINLPLIB_CAP
        else:
            kinds, cap = selection.solvers(Ours, Ipopt, Gpkit), CAP
        if rows := _measure(programs, kinds, SP_PEERS, cap):
            work = f"{title}: speed over Ipopt"
            headline = f"{len(rows)} {HEADLINES.get(title, 'SPs')}, beside Ipopt"
            report.findings.append(_mean_finding(work, rows, SP_PEERS, headline))
            _describe(report, title, rows, kinds, SP_PEERS)
            every_row += rows
    report.findings += _worst_finding("The worst SP: speed over Ipopt", every_row, SP_PEERS)
    return report


def signomial_sets(selection: Selection) -> dict[str, list[Program]]:
    if selection.has("paper", "classic-sp", "engineering"):
        return {
            SMALL: selection.programs("paper", "sp") + selection.programs("classic-sp", "sp"),
            ENGINEERING: selection.programs("engineering", "sp"),
            MINLPLIB: selection.programs("minlplib", "sp"),
        }
    if programs := selection.programs(".", "sp"):
        return {"SPs of the given folder": programs}
    progress("no problem folder: using the SPs of examples/")
    return {"SPs of `examples/` (no problem folder)": selection.examples()}


def _measure(
    programs: list[Program], kinds: list[type[Solver]], peers: tuple[str, ...], cap: float
) -> list[Row]:
    rows = []
    for program in programs:
        rows.append(row := Row(program, race(program, kinds, cap)))
        cells = [f"{kind.name} {cell(row.found.get(kind.name)):15}" for kind in kinds]
        progress(f"{program.name:28}", f"{_ratio_cell(row.ratio(peers)):>12}", *cells)
    return rows


def _compared(rows: list[Row], peers: tuple[str, ...]) -> list[Row]:
    """Those where both sides are right."""
    return [row for row in rows if 0 < row.ratio(peers) < math.inf]


def _mean(rows: list[Row], peers: tuple[str, ...], warm: bool = False) -> float:
    ratios = [row.ratio(peers, warm) for row in _compared(rows, peers)]
    return geometric_mean(ratios) if ratios else math.nan


def _mean_finding(work: str, rows: list[Row], peers: tuple[str, ...], headline: str) -> Finding:
    ratios = [row.ratio(peers) for row in rows]
    counts = [f"both right on {len(_compared(rows, peers))} of {len(rows)}"]
    for side, ratio in ("we", math.inf), ("a peer", 0):
        if ratio in ratios:
            counts.append(f"only {side} on {ratios.count(ratio)}")
    detail = f"({'; '.join(counts)})"
    return Finding(work, _mean(rows, peers), detail, _mean(rows, peers, warm=True), headline)


def _worst_finding(work: str, rows: list[Row], peers: tuple[str, ...]) -> list[Finding]:
    if not (compared := _compared(rows, peers)):
        return []
    worst = min(compared, key=lambda row: row.ratio(peers))
    slower = sum(row.ratio(peers) < 1 for row in compared)
    detail = f"({worst.program.name}; we are slower on {slower} of {len(compared)})"
    warm = min(row.ratio(peers, warm=True) for row in compared)
    return [Finding(work, worst.ratio(peers), detail, warm)]


def _losses(title: str, rows: list[Row], peers: tuple[str, ...]) -> list[str]:
    slower = [f"{r.program.name} ({figure(x)})" for r in rows if 0 < (x := r.ratio(peers)) < 1]
    missed = [
        f"{row.program.name} ({row.found[Ours.name].verdict})"
        for row in rows
        if row.ratio(peers) == 0
    ]
    kinds = {"a peer is faster on": slower, "a peer is right, and we are not, on": missed}
    return [f"{title}: {what} {', '.join(names)}." for what, names in kinds.items() if names]


def _ratio_cell(ratio: float) -> str:
    if ratio == math.inf:
        return "ours alone"
    return f"**{figure(ratio) if ratio else 'peer alone'}**" if ratio < 1 else figure(ratio)


def _describe(
    report: Report, title: str, rows: list[Row], kinds: list[type[Solver]], peers: tuple[str, ...]
) -> None:
    names = [kind.name for kind in kinds]
    summary = []
    for name in names:
        verdicts = Counter(
            row.found[name].verdict if name in row.found else "not run" for row in rows
        )
        tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
        summary.append([name, tally, "" if name == Ours.name else figure(_mean(rows, (name,)))])
    report.losses += _losses(title, rows, peers)
    report.tables.append(Table(title, ["Solver", "Answers", "Our speed over it"], summary))
    header = ["Problem", "Variables", "Terms", *names, "Ratio"]
    lines = [
        [
            row.program.name,
            f"{len(row.program.variables):,}",
            f"{len(row.program.coefficients):,}",
            *(cell(row.found.get(name)) for name in names),
            _ratio_cell(row.ratio(peers)),
        ]
        for row in rows
    ]
    report.tables.append(Table(f"{title}, one by one", header, lines))
    report.series[title] = {
        name: [s if (s := row.seconds(name)) < math.inf else None for row in rows] for name in names
    }
