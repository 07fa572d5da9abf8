"""How often the claims on ordinary models are true, beside Ipopt's. Nothing here is timed."""

from __future__ import annotations

from collections import Counter

from benchmarks.ordinary.families import FAMILIES
from benchmarks.ordinary.judge import Verdict
from benchmarks.ordinary.runner import contenders, in_rotation, run_trials, tally
from benchmarks.report import Finding, Report, Table
from benchmarks.selection import Selection, progress

SEEDS_EACH = 60


def run(selection: Selection) -> Report:
    families = [name for name in FAMILIES if selection.wants(name, name.partition(".")[0])]
    if not families:
        return Report()
    draws = in_rotation(families, len(families) * (1 if selection.quick else SEEDS_EACH))
    solvers = contenders(with_ipopt="ipopt" not in selection.without)
    trials = list(run_trials(draws, solvers))
    ours = [trial for trial in trials if trial.solver == solvers[0].name]
    for trial in ours:
        if trial.judgement.verdict != Verdict.RIGHT:
            progress(str(trial))
    counts = Counter(trial.judgement.verdict for trial in ours)
    share, detail = 100 * counts[Verdict.RIGHT] / len(ours), f"(of {len(ours):,})"
    findings = [
        Finding("Ordinary models: per cent answered rightly", share, detail),
        Finding("Ordinary models: false claims", counts[Verdict.FALSE]),
        Finding("Ordinary models: exceptions", counts[Verdict.EXCEPTION]),
    ]
    return Report(findings, [Table("Ordinary models", *tally(trials))])
