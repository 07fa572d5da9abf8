"""Ten thousand small GPs of one structure, beside ECOS on each."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

import signomial as sg
from benchmarks import families
from benchmarks.judge import Answer, Verdict, judge
from benchmarks.program import Program
from benchmarks.report import Finding, Report, Table, duration
from benchmarks.selection import Selection
from benchmarks.solvers.conic import Ecos
from benchmarks.timing import attempt, in_turn, paired_ratio, usual_times

COUNT = 10_000
# ECOS solves each problem by itself, so a sample gives its mean.
SAMPLE = 200
ENOUGH_SECONDS = 2.0


def run(selection: Selection) -> Report:
    if not selection.wants("batch"):
        return Report()
    programs = families.small_batch(100 if selection.quick else COUNT)
    sample = programs[:SAMPLE]
    is_term = programs[0].coefficients > 0
    exponents, counts = programs[0].exponents[is_term], np.bincount(programs[0].rows[is_term])
    coefficients = np.array([program.coefficients[is_term] for program in programs])

    def solve(threads: int) -> sg.GPResult:
        analysed = sg.GeometricProgram(exponents, coefficients[0], counts)
        return analysed.solve_batch(coefficients, threads=threads)

    def ours(threads: int) -> Callable[[], object]:
        return partial(solve, threads)

    one, two = "signomial, 1 thread", "signomial, 2 threads"
    contenders = {one: partial(ours, 1), two: partial(ours, 2)}
    right = {one: _count_right(programs, solve(1)), two: _count_right(programs, solve(2))}
    solved, tried = dict.fromkeys(right, len(programs)), dict.fromkeys(right, len(programs))
    for variant in Ecos.variants:
        name, solvers = f"ECOS, {variant}", [Ecos(each, variant, math.inf) for each in sample]
        if good := [solver for solver in solvers if attempt(solver).is_right]:
            contenders[name] = partial(in_turn, good)
            right[name], solved[name], tried[name] = len(good), len(good), len(solvers)
    times = usual_times(contenders, enough=ENOUGH_SECONDS)
    each = {name: seconds / solved[name] for name, seconds in times.items()}
    rows = [[name, f"{right[name]:,} of {tried[name]:,}", duration(each[name])] for name in each]

    peer = min((each[name] for name in each.keys() - {one, two}), default=math.nan)

    gain = paired_ratio(contenders[one], contenders[two])
    is_right = right[one] == right[two] == len(programs)

    title = f"Batch of {len(programs):,} GPs of 10 variables"
    findings = [
        Finding(
            f"{title}: speed over ECOS",
            peer / each[one] if is_right else math.nan,
            headline=f"A batch of {len(programs):,} small GPs, beside ECOS",
        ),
        Finding(f"{title}: two threads over one", gain if is_right else math.nan),
    ]
    return Report(findings, [Table(title, ["Solver", "Right", "Time for each"], rows)])


def _count_right(programs: list[Program], result: sg.GPResult) -> int:
    answers = map(Answer, result.status, np.log(result.x), result.objective)
    return sum(verdict == Verdict.RIGHT for verdict in map(judge, programs, answers))
