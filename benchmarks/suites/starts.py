"""The cost of a start in a search, beside one Ipopt solve, and the gain from a second thread."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import signomial as sg
from benchmarks.judge import Verdict, judge
from benchmarks.program import Floats, Program
from benchmarks.report import Finding, Report, Table, duration
from benchmarks.selection import Selection, example
from benchmarks.solvers.ipopt import Ipopt
from benchmarks.solvers.ours import load, read_solution
from benchmarks.timing import Fresh, attempt, in_turn, paired_ratio, usual_times

# The grid of the paper's experiment on t1.
GRID = 20 + 0.4 * np.arange(58)
IPOPT_STARTS = 40
RM13_STARTS = 4096
ENOUGH_SECONDS = 2.0
PAIRS = 7
SOUND = Verdict.RIGHT, Verdict.LOCAL


def run(selection: Selection) -> Report:
    thinning = 8 if selection.quick else 1
    findings, rows = [], []
    if selection.wants("t1"):
        program, axis = example("t1"), GRID[::thinning]
        starts = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        sample = np.random.default_rng(0).permutation(starts)[: IPOPT_STARTS // thinning]
        peers = {variant: _sound_solvers(program, variant, sample) for variant in Ipopt.variants}
        contenders: dict[str, Fresh] = {"ours": partial(_search, program, starts, 1)}
        contenders |= {variant: partial(in_turn, each) for variant, each in peers.items() if each}
        times = usual_times(contenders, enough=ENOUGH_SECONDS)
        reached = _reached(program, starts, 1)
        ours = times.pop("ours") / (reached or math.nan)
        theirs, best = min((seconds / len(peers[name]), name) for name, seconds in times.items())
        rows.append(["t1", "signomial", f"{reached:,} of {len(starts):,}", duration(ours)])
        rows.append(["t1", "Ipopt", f"{len(peers[best])} of {len(sample)}", duration(theirs)])
        findings.append(Finding("A start on t1: speed over Ipopt", theirs / ours))
    if selection.wants("rm13"):
        program, count = example("rm13"), RM13_STARTS // thinning**2
        threads = {"signomial, 1 thread": 1, "signomial, 2 threads": 2}
        contenders = {name: partial(_search, program, count, n) for name, n in threads.items()}
        counts = []
        for name, seconds in usual_times(contenders, enough=ENOUGH_SECONDS).items():
            reached = _reached(program, count, threads[name])
            counts.append(reached or math.nan)
            rows.append(["rm13", name, f"{reached:,} of {count:,}", duration(seconds / counts[-1])])
        one, two = contenders.values()
        gain = paired_ratio(one, two, PAIRS) * counts[1] / counts[0]
        work = "Starts on rm13: two threads over one"
        findings.append(Finding(work, gain))
    header = ["Problem", "Solver", "Starts that reach a local optimum", "Time for each"]
    return Report(findings, [Table("Many starts", header, rows)] if rows else [])


def _search(program: Program, starts: Floats | int, threads: int) -> Callable[[], sg.Multistart]:
    return partial(load(program).multistart, starts, seed=0, threads=threads)


def _reached(program: Program, starts: Floats | int, threads: int) -> int:
    """The starts that end at an optimum that passes the judge; 0 if none of them is the best."""
    runs = _search(program, starts, threads)()
    verdicts = [judge(program, read_solution(program, optimum)) for optimum in runs.optima]
    sound = [place for place, verdict in enumerate(verdicts) if verdict in SOUND]
    return int(np.isin(runs.basins, sound).sum()) if Verdict.RIGHT in verdicts else 0


def _sound_solvers(program: Program, variant: str, starts: Floats) -> list[Ipopt]:
    solvers = [Ipopt(replace(program, start=start), variant, ENOUGH_SECONDS) for start in starts]
    return [solver for solver in solvers if attempt(solver).verdict in SOUND]
