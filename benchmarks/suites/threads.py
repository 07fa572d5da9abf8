"""The gain from a second thread within one solve of a large GP."""

from __future__ import annotations

import math
from functools import partial
from statistics import median

from benchmarks import families
from benchmarks.judge import Verdict, judge
from benchmarks.program import Program
from benchmarks.report import Finding, Report, Table, duration, figure
from benchmarks.selection import Selection, progress
from benchmarks.solvers.ours import load, read_solution
from benchmarks.suites import dense, scaling
from benchmarks.timing import timed

# Solves on one thread and on two are made back to back, as the machine's speed drifts.
PAIRS = 3


def run(selection: Selection) -> Report:
    size = scaling.SIZES[0 if selection.quick else -1]
    shape = dense.QUICK_SHAPE if selection.quick else dense.SHAPE
    makers = {
        f"circuit-{size}": partial(families.circuit, size),
        "The dense GP": partial(families.dense, *shape),
    }
    findings, rows = [], []
    for name, make in makers.items():
        if selection.wants(name, "threads"):
            program = make()
            pairs = [(_seconds(program, 1), _seconds(program, 2)) for _ in range(PAIRS)]
            gains = [one / two for one, two in pairs]
            gain = math.nan if any(map(math.isnan, gains)) else median(gains)
            findings.append(Finding(f"{name}: two threads over one", gain))
            times = [duration(median(each)) for each in zip(*pairs, strict=True)]
            rows.append([name, *times, figure(gain)])
            progress(*rows[-1])
    header = ["Problem", "One thread", "Two threads", "Ratio"]
    return Report(findings, [Table("One solve on two threads", header, rows)] if rows else [])


def _seconds(program: Program, threads: int) -> float:
    """NaN unless the answer is right."""
    seconds, solution = timed(partial(load(program).solve, threads=threads))
    is_right = judge(program, read_solution(program, solution)) == Verdict.RIGHT
    return seconds if is_right else math.nan
