"""Single solves of the GPs and SPs in folders of problem files."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from statistics import geometric_mean

from benchmarks import families
from benchmarks.judge import Verdict
from benchmarks.program import Program
from benchmarks.report import Report, Table, Target, cell, figure
from benchmarks.selection import Selection, progress
from benchmarks.solvers.base import Solver
from benchmarks.solvers.conic import Clarabel, Ecos
from benchmarks.solvers.gpkit import Gpkit
from benchmarks.solvers.ipopt import Ipopt
from benchmarks.solvers.ours import Ours
from benchmarks.timing import Measurement, race

# Seconds for one solve by a peer. Only the largest models and a lost Ipopt come near it.
CAP = 8.0

CONIC = Clarabel.name, Ecos.name
GP_PEERS = *CONIC, Ipopt.name
SP_PEERS = (Ipopt.name,)


@dataclass(frozen=True)
class Row:
    program: Program
    found: dict[str, Measurement]

    def seconds(self, *names: str) -> float:
        """The least time of a right answer among these solvers; infinite if there is none."""
        right = [m.seconds for name, m in self.found.items() if name in names and m.is_right]
        return min(right, default=math.inf)

    def ratio(self, peers: tuple[str, ...]) -> float:
        """0 if only a peer is right, infinite if only we are, and NaN if nobody is."""
        return self.seconds(*peers) / self.seconds(Ours.name)


def geometric(selection: Selection) -> Report:
    kinds = selection.solvers(Ours, Clarabel, Ecos, Ipopt, Gpkit)
    report = Report()
    if selection.has("classic-gp", "engineering"):
        classic = _measure(selection.programs("classic-gp", "gp"), kinds, GP_PEERS)
        rows = classic + _measure(selection.programs("engineering", "gp"), kinds, GP_PEERS)
        title = "GPs of `classic-gp` and `engineering`"
        work = "GPs of `classic-gp`: speed over the faster of Clarabel and ECOS"
        report.targets += _mean_target(work, 1.5, classic, CONIC)
    else:
        title, programs = "GPs of the given folder", selection.programs(".", "gp")
        if not programs:
            title = "Generated GPs (no problem folder)"
            programs = selection.thinned(
                [p for p in families.stand_ins() if selection.wants(p.name)]
            )
        progress(title)
        rows = _measure(programs, kinds, GP_PEERS)
    work = f"{title}: speed over the fastest of Clarabel, ECOS and Ipopt"
    report.targets += _mean_target(work, 4, rows, GP_PEERS)
    if compared := [row for row in rows if not math.isnan(row.ratio(GP_PEERS))]:
        worst = min(compared, key=lambda row: row.ratio(GP_PEERS))
        work, detail = f"{title}: the least such ratio", f"({worst.program.name})"
        report.targets.append(Target.at_least(work, 1, worst.ratio(GP_PEERS), detail))
    _describe(report, title, rows, kinds, GP_PEERS)
    return report


def signomial(selection: Selection) -> Report:
    kinds = selection.solvers(Ours, Ipopt, Gpkit)
    report = Report()
    for title, programs in signomial_sets(selection).items():
        rows = _measure(programs, kinds, SP_PEERS)
        report.targets += _mean_target(f"{title}: speed over Ipopt", 3, rows, SP_PEERS)
        _describe(report, title, rows, kinds, SP_PEERS)
    return report


def signomial_sets(selection: Selection) -> dict[str, list[Program]]:
    if selection.has("paper", "classic-sp", "engineering"):
        small = selection.programs("paper", "sp") + selection.programs("classic-sp", "sp")
        return {
            "SPs of `paper` and `classic-sp`": small,
            "SPs of `engineering`": selection.programs("engineering", "sp"),
        }
    if programs := selection.programs(".", "sp"):
        return {"SPs of the given folder": programs}
    progress("no problem folder: using the SPs of examples/")
    return {"SPs of `examples/` (no problem folder)": selection.examples()}


def _measure(
    programs: list[Program], kinds: list[type[Solver]], peers: tuple[str, ...]
) -> list[Row]:
    rows = []
    for program in programs:
        rows.append(row := Row(program, race(program, kinds, CAP)))
        cells = [f"{kind.name} {cell(row.found.get(kind.name)):15}" for kind in kinds]
        progress(f"{program.name:28}", f"{_ratio_cell(row.ratio(peers)):>12}", *cells)
    return rows


def _mean(rows: list[Row], peers: tuple[str, ...]) -> tuple[float, int]:
    """The geometric mean of the ratios where both sides are right, and their count."""
    ratios = [ratio for row in rows if 0 < (ratio := row.ratio(peers)) < math.inf]
    return geometric_mean(ratios) if ratios else math.nan, len(ratios)


def _mean_target(work: str, needed: float, rows: list[Row], peers: tuple[str, ...]) -> list[Target]:
    mean, count = _mean(rows, peers)
    lost = sum(row.ratio(peers) == 0 for row in rows)
    detail = f"({count} of {len(rows)} problems{f'; only a peer is right on {lost}' * bool(lost)})"
    target = Target.at_least(work, needed, mean, detail)
    # A worse local optimum is listed as a loss. Having no answer at all misses the target.
    if any(row.ratio(peers) == 0 and row.found[Ours.name].verdict != Verdict.LOCAL for row in rows):
        target = replace(target, is_met=False)
    return [target] if rows else []


def _ratio_cell(ratio: float) -> str:
    if ratio == math.inf:
        return "ours alone"
    return f"**{figure(ratio) if ratio else 'peer alone'}**" if ratio < 1 else figure(ratio)


def _describe(
    report: Report, title: str, rows: list[Row], kinds: list[type[Solver]], peers: tuple[str, ...]
) -> None:
    if not rows:
        return
    names = [kind.name for kind in kinds]
    summary = []
    for name in names:
        verdicts = Counter(
            row.found[name].verdict if name in row.found else "not run" for row in rows
        )
        tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
        summary.append([name, tally, "" if name == Ours.name else figure(_mean(rows, (name,))[0])])
    losses = [row.program.name for row in rows if row.ratio(peers) < 1]
    note = f"Losses: {', '.join(losses) or 'none'}."
    report.tables.append(Table(title, ["Solver", "Answers", "Our speed over it"], summary, note))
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
