"""Solves and judges generated models, and counts the verdicts."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from benchmarks.deadline import OutOfTime, deadline
from benchmarks.ordinary import ours
from benchmarks.ordinary.families import generate
from benchmarks.ordinary.judge import Answer, Judgement, Verdict, judge
from benchmarks.ordinary.model import Model

# Seconds for one model. They are all small, and nearly all take milliseconds.
CAP = 10.0


@dataclass(frozen=True)
class Contender:
    name: str
    solve: Callable[[Model, float], Answer]
    judge: Callable[[Model, Answer], Judgement]


@dataclass(frozen=True)
class Trial:
    family: str
    seed: int
    solver: str
    status: str
    truth: str
    judgement: Judgement

    def __str__(self) -> str:
        return (
            f"{self.judgement.verdict:9} {self.solver} {self.family} {self.seed}: {self.status}; "
            f"truth {self.truth}; {self.judgement.reason}"
        ).removesuffix("; ")


def contenders(with_ipopt: bool) -> list[Contender]:
    chosen = [Contender("signomial", _solve_within, judge)]
    if with_ipopt:
        from benchmarks.ordinary import ipopt

        chosen.append(Contender("Ipopt", ipopt.solve, ipopt.judge_leniently))
    return chosen


def in_rotation(families: Sequence[str], count: int, first_seed: int = 0) -> list[tuple[str, int]]:
    """A family and a seed for each of `count` models."""
    return [(families[i % len(families)], first_seed + i // len(families)) for i in range(count)]


def run_trials(
    draws: Sequence[tuple[str, int]], solvers: Sequence[Contender], cap: float = CAP
) -> Iterator[Trial]:
    for family, seed in draws:
        model = generate(family, seed)
        for solver in solvers:
            status, judgement = _attempt(solver, model, cap)
            yield Trial(family, seed, solver.name, status, model.truth, judgement)


def tally(trials: Sequence[Trial]) -> tuple[list[str], list[list[str]]]:
    """The header and rows of a table of verdicts, by family and then in all."""
    solvers = list(dict.fromkeys(trial.solver for trial in trials))
    counts: Counter[tuple[str, str, Verdict]] = Counter()
    for trial in trials:
        for family in trial.family, "all":
            counts[family, trial.solver, trial.judgement.verdict] += 1
    header = ["Family", "Models"]
    for solver in solvers:
        header += [f"{solver}: {Verdict.RIGHT}", *list(Verdict)[1:]]
    rows = []
    for family in [*dict.fromkeys(trial.family for trial in trials), "all"]:
        cells = [counts[family, solver, verdict] for solver in solvers for verdict in Verdict]
        rows.append([family, *(f"{each:,}" for each in [sum(cells) // len(solvers), *cells])])
    return header, rows


def _attempt(solver: Contender, model: Model, cap: float) -> tuple[str, Judgement]:
    try:
        with warnings.catch_warnings(action="ignore"):
            answer = solver.solve(model, cap)
    except OutOfTime:
        answer = Answer("time_limit")
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        return type(error).__name__, Judgement(Verdict.EXCEPTION, str(error).partition("\n")[0])
    return answer.status, solver.judge(model, answer)


def _solve_within(model: Model, cap: float) -> Answer:
    # The solver's own limit does not cover building the model.
    with deadline(2 * cap):
        return ours.solve(model, cap)
