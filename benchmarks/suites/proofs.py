"""Proofs of the global optimum beside SCIP's, on SPs and on problems with discrete variables."""

from __future__ import annotations

import math
import statistics
import time
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.judge import CANCELLATION, FEASIBLE, Answer, Verdict, judge, term_values
from benchmarks.program import Program, read_program
from benchmarks.report import Finding, Report, Table, duration, figure
from benchmarks.selection import Selection, progress
from benchmarks.solvers import scip
from benchmarks.solvers.ours import load
from benchmarks.solvers.scip import Claim

GAP = 1e-4
# Each set: its folders, and the seconds that each solver has for a problem.
Sets = dict[str, tuple[tuple[str, ...], float]]
SETS: Sets = {
    "Small SPs": (("paper", "classic-sp"), 10.0),
    "Discrete problems": (("discrete",), 10.0),
}
# SCIP uses all of its time on most of these, so they take most of an hour.
LARGE_SETS: Sets = {
    "Engineering SPs": (("engineering",), 30.0),
    "MINLPLib SPs": (("minlplib",), 10.0),
}
QUICK_SECONDS = 1.0
# A closed gap must be this near to the reference. SCIP's points break constraints by up to an
# absolute 1e-6, which may buy more of the objective than the gap itself.
AGREEMENT = 1e-3
# Both of SCIP's forms are tried for this long first, so that a form that is lost does not use up
# the whole limit where the other closes at once.
TRIAL_SECONDS = 1.0
# Once one form has closed the gap, the other gets as long, and this margin: SCIP's limit is on the
# wall clock, and the times are the processor's.
MARGIN, MARGIN_SECONDS = 1.2, 0.1
# A gap above this is not worth a figure.
WIDE_OPEN = 10.0


@dataclass(frozen=True)
class _Row:
    program: Program
    ours: Claim
    is_wrong: bool
    theirs: Claim | None
    form: str

    @property
    def we_prove(self) -> bool:
        return self.ours.is_closed and not self.is_wrong

    @property
    def they_prove(self) -> bool:
        return self.theirs is not None and self.theirs.is_closed

    @property
    def ratio(self) -> float:
        """How many times as fast as SCIP, where both close the gap."""
        if self.theirs is None or not (self.we_prove and self.they_prove):
            return math.nan
        return self.theirs.seconds / self.ours.seconds


def run(selection: Selection) -> Report:
    return _run_sets(selection, SETS, "Proofs")


def run_large(selection: Selection) -> Report:
    return _run_sets(selection, LARGE_SETS, "Proofs of larger problems")


def _run_sets(selection: Selection, sets: Sets, heading: str) -> Report:
    report, summary = Report(), []
    for title, (folders, usual) in sets.items():
        programs = selection.thinned([p for f in folders for p in _programs(selection, f)])
        if title == "Small SPs" and not selection.has(*folders):
            programs = selection.examples()
        seconds = selection.seconds or (QUICK_SECONDS if selection.quick else usual)
        with_peer = "scip" not in selection.without
        rows = [_compare(each, seconds, with_peer) for each in programs[:: selection.every]]
        if rows:
            summary.append([title, f"{seconds:g} s", *_totals(rows, with_peer)])
            report.findings += [_finding(title, rows, seconds)] * with_peer
            report.losses += _losses(title, rows)
            report.tables.append(Table(f"Proofs: {title}", _COLUMNS, list(map(_cells, rows))))
    if not summary:
        return Report()
    header = ["Set", "Limit", "Problems", "We prove", "SCIP proves", "We have a bound"]
    header += ["We are wrong", "Both prove", "Times as fast"]
    note = (
        f"A proof closes a gap of {GAP:g}, or shows that no point is feasible. The ratio is the "
        "geometric mean of processor times on one thread, with the better of SCIP's two forms."
    )
    report.tables.append(Table(heading, header, summary, note, is_summary=True))
    return report


def _programs(selection: Selection, folder: str) -> list[Program]:
    if folder != "discrete":
        found = selection.programs(folder, "sp")
    else:
        paths = sorted(selection.discrete.glob("*.json")) if selection.discrete else []
        found = [read_program(path) for path in paths if selection.wants(path.stem, folder)]
    return [program for program in found if program.reference.status != "unbounded"]


def _compare(program: Program, seconds: float, with_peer: bool) -> _Row:
    ours = prove(program, seconds)
    theirs, form = _better_form(program, seconds) if with_peer else (None, "")
    row = _Row(program, ours, is_false(program, ours), theirs, form)
    progress(*_cells(row))
    return row


def prove(program: Program, seconds: float) -> Claim:
    problem = load(program)
    began = time.process_time()
    solution = problem.solve(prove=True, gap=GAP, time_limit=seconds, threads=1)
    spent, search = time.process_time() - began, solution._outcome.search
    nodes = search.history[-1].nodes if search and search.history else 0
    if not solution._outcome.is_solved:
        return Claim(solution.status == "infeasible", math.nan, solution.bound, spent, nodes)
    x = np.array([solution[name] for name in program.variables])
    is_closed = solution.status == "optimal" or solution.gap <= GAP
    return Claim(is_closed, solution.objective, solution.bound, spent, nodes, x)


def is_false(program: Program, claim: Claim) -> bool:
    """Whether the point is not as claimed, or the reference contradicts the bound or the proof."""
    reference, scale = program.reference, 0.0
    if claim.x is not None:
        with np.errstate(divide="ignore"):
            log_x = np.log(claim.x)
        answer = Answer("locally_optimal", log_x, claim.objective)
        as_local = replace(program, reference=replace(reference, kind="sp"))
        if judge(as_local, answer) is Verdict.WRONG or not program.allows(claim.x):
            return True
        scale = CANCELLATION * np.abs(term_values(program, log_x)[program.rows == 0]).max(initial=0)
    if reference.objective is None:
        return False
    scale = max(scale, abs(reference.objective)) or 1.0
    beyond = (claim.bound - reference.objective) * (-1 if program.maximize else 1)
    is_refuted = beyond > max(reference.allowed_gap, FEASIBLE) * scale
    return bool(is_refuted) or (claim.is_closed and math.isnan(claim.objective))


def _better_form(program: Program, seconds: float) -> tuple[Claim, str]:
    found: list[tuple[Claim, str]] = []
    for limit in sorted({min(TRIAL_SECONDS, seconds), seconds}):
        # The form that came nearer in the trial goes first.
        forms = [form for _, form in sorted(found, key=lambda each: _rank(each[0]))] or scip.FORMS
        for form in forms:
            claim = scip.Posed(program, form, GAP).solve(limit)
            claim = replace(claim, is_closed=claim.is_closed and _agrees(program, claim))
            found.append((claim, form))
            if claim.is_closed:
                limit = min(limit, MARGIN * claim.seconds + MARGIN_SECONDS)
        if any(claim.is_closed for claim, _ in found):
            break
    return min(found, key=lambda each: _rank(each[0]))


def _agrees(program: Program, claim: Claim) -> bool:
    best = program.reference.objective
    if best is None:
        return math.isnan(claim.objective)
    return abs(claim.objective - best) <= AGREEMENT * (abs(best) or 1.0)


def _rank(claim: Claim) -> tuple[bool, float]:
    return not claim.is_closed, claim.seconds if claim.is_closed else _gap(claim)


def _gap(claim: Claim) -> float:
    distance = abs(claim.objective - claim.bound)
    return distance / abs(claim.objective) if claim.objective and distance >= 0 else math.inf


def _totals(rows: list[_Row], with_peer: bool) -> list[str]:
    ratios = [row.ratio for row in rows if not math.isnan(row.ratio)]
    counts = [
        len(rows),
        sum(row.we_prove for row in rows),
        sum(row.they_prove for row in rows) if with_peer else "-",
        sum(row.we_prove or math.isfinite(row.ours.bound) for row in rows),
        sum(row.is_wrong for row in rows),
        len(ratios) if with_peer else "-",
    ]
    return [*map(str, counts), figure(statistics.geometric_mean(ratios)) if ratios else "-"]


def _finding(title: str, rows: list[_Row], seconds: float) -> Finding:
    ratios = [row.ratio for row in rows if not math.isnan(row.ratio)]
    ours, theirs = sum(row.we_prove for row in rows), sum(row.they_prove for row in rows)
    return Finding(
        f"{title}: speed of a proof over SCIP",
        statistics.geometric_mean(ratios) if ratios else math.nan,
        f"(in {seconds:g} s we prove {ours} of {len(rows)}, and SCIP {theirs})",
        headline=f"Proofs for {len(rows)} {title[0].lower()}{title[1:]}, beside SCIP"
        if title in SETS
        else "",
    )


def _losses(title: str, rows: list[_Row]) -> list[str]:
    kinds = {
        "our claim is false on": [row.program.name for row in rows if row.is_wrong],
        "SCIP's proof is faster on": [
            f"{row.program.name} ({figure(row.ratio)})" for row in rows if row.ratio < 1
        ],
        "only SCIP finds a proof on": [
            row.program.name for row in rows if row.they_prove and not row.we_prove
        ],
    }
    return [f"{title}: {what} {', '.join(names)}." for what, names in kinds.items() if names]


_COLUMNS = ["Problem", "Variables", "signomial (nodes)", "SCIP (nodes)", "Form", "Times as fast"]


def _cells(row: _Row) -> list[str]:
    ours = "**wrong**" if row.is_wrong else _cell(row.ours)
    theirs = "-" if row.theirs is None else _cell(row.theirs)
    ratio = "-" if math.isnan(row.ratio) else figure(row.ratio)
    return [row.program.name, f"{len(row.program.variables):,}", ours, theirs, row.form, ratio]


def _cell(claim: Claim) -> str:
    if claim.is_closed:
        return f"{duration(claim.seconds)} ({claim.nodes:,})"
    gap = _gap(claim)
    if gap <= GAP:
        return "not the optimum"
    return f"gap {figure(100 * gap)}%" if gap < WIDE_OPEN else "open"
