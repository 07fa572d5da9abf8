"""Whether a ladder of z_tol values finds global optima sooner than one value, at equal cost."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import fmean

import numpy as np

from benchmarks.judge import Answer, Verdict, judge
from benchmarks.program import Flags, Floats, Program
from benchmarks.report import Report, Table, figure
from benchmarks.selection import Selection, progress
from benchmarks.solvers.ours import load
from signomial._solve.options import Options
from signomial._solve.run import Run
from signomial._studies.multistart import looseness
from signomial._studies.starts import plan_starts

FOLDERS = "paper", "classic-sp", "minlplib"
STARTS = 64
# Each budget is the Newton steps that the ladder spends on this many starts.
BUDGETS = 4, 8, 32
TIGHT_Z_TOL = 1e-6
# Seconds for one arm on one problem. A problem that needs more is left out, for every arm.
CAP = 3.0

LADDER, TIGHT = "Ladder", f"z_tol = {TIGHT_Z_TOL:g}"
ARMS = LADDER, "Default z_tol", TIGHT


@dataclass(frozen=True, eq=False)
class Arm:
    """One way to choose z_tol, on one problem, with an entry for each start in turn."""

    spent: Floats  # Newton steps so far
    is_best: Flags

    def hits_within(self, budget: float) -> int:
        return int(self.is_best[self.spent <= budget].sum())


def run(selection: Selection) -> Report:
    if selection.has(*FOLDERS):
        source = ", ".join(f"`{folder}`" for folder in FOLDERS)
        programs = [each for folder in FOLDERS for each in selection.programs(folder, "sp")]
    elif programs := selection.programs(".", "sp"):
        source = "the given folder"
    else:
        source, programs = "`examples/` (no problem folder)", selection.examples()
    programs = [program for program in programs if program.reference.objective is not None]
    studies, dropped = [], []
    for program in programs:
        arms = _study(program)
        if arms is None:
            dropped.append(program.name)
        else:
            studies.append((program.name, arms))
        progress(program.name, *(f"{k} {arm.is_best.sum()}" for k, arm in (arms or {}).items()))
    if not studies:
        return Report()

    rows = [
        [f"Problems solved in the steps of {count} ladder starts"]
        + [str(sum(_hits(arms, count)[arm] > 0 for _, arms in studies)) for arm in ARMS]
        for count in BUDGETS
    ]
    shares = [100 * fmean(arms[arm].is_best.mean() for _, arms in studies) for arm in ARMS]
    steps = [np.median([arms[arm].spent[-1] / STARTS for _, arms in studies]) for arm in ARMS]
    rows.append(["Starts that reach the reference, mean %", *map(figure, shares)])
    rows.append(["Newton steps a start, median of the problems' means", *map(figure, steps)])
    note = f"{len(studies)} SPs of {source}, with the same {STARTS} starts in each column."
    note += f" Left out for taking over {CAP:g} s: {', '.join(dropped)}." * bool(dropped)
    summary = Table("The z_tol ladder at equal cost", ["", *ARMS], rows, note)

    hits = [(name, _hits(arms, BUDGETS[-1]).values()) for name, arms in studies]
    split = [[name, *map(str, counts)] for name, counts in hits if any(counts) and not all(counts)]
    note = f"Starts that reach the reference in the steps of {BUDGETS[-1]} ladder starts."
    details = Table("Problems that only some choices solve", ["Problem", *ARMS], split, note)
    return Report(tables=[summary, details] if split else [summary])


def _hits(arms: dict[str, Arm], count: int) -> dict[str, int]:
    budget = min(arms[LADDER].spent[count - 1], *(arm.spent[-1] for arm in arms.values()))
    return {name: arm.hits_within(budget) for name, arm in arms.items()}


def _study(program: Program) -> dict[str, Arm] | None:
    """Goes below `multistart`, which keeps neither the steps nor the point of each start."""
    problem = load(program)
    instance, engine = problem._compiled.instance(), problem._engine
    starts = plan_starts(STARTS, program.start, 0, instance, engine).open()(STARTS)
    arms = {}
    for name in ARMS:
        options = Options(z_tol=TIGHT_Z_TOL if name == TIGHT else None, time_limit=CAP)
        ladder = looseness(options, np.arange(STARTS)) if name == LADDER else None
        found = engine.solve_many(instance.form, Run(options), starts=starts, looseness=ladder)
        ends = [found[start] for start in range(STARTS)]
        if any(end.status == "time_limit" for end in ends):
            return None
        verdicts = [judge(program, Answer(end.status, end.log_x, end.objective)) for end in ends]
        is_best = np.array([verdict == Verdict.RIGHT for verdict in verdicts])
        arms[name] = Arm(found.iterations.cumsum(), is_best)
    return arms
