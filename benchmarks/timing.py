"""Times solvers against each other: the best of interleaved repeats, with right answers only."""

from __future__ import annotations

import gc
import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

from benchmarks.judge import Verdict, judge
from benchmarks.program import Program
from benchmarks.solvers.base import Solver, UnsupportedError

# Contenders take turns, so that a change in the machine's speed meets them all.
ROUNDS = 5
# A turn is a run of solves, so that no contender is timed only with the caches of another.
TURN_SECONDS = 0.005
MOST_IN_A_TURN = 20
# A contender sits out the remaining rounds once it has had this long: it is far above the noise.
ENOUGH_SECONDS = 0.5
PAIRS = 15

Fresh = Callable[[], Callable[[], Any]]


@dataclass(frozen=True)
class Measurement:
    verdict: Verdict
    seconds: float
    iterations: int | None = None
    variant: str = ""
    peak_bytes: int | None = None

    @property
    def is_right(self) -> bool:
        return self.verdict == Verdict.RIGHT


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    """As in `timeit`, the garbage collector waits."""
    gc.disable()
    try:
        began = time.perf_counter()
        result = call()
        return time.perf_counter() - began, result
    finally:
        gc.enable()


def best_times(
    contenders: Mapping[str, Fresh],
    first: Mapping[str, float] | None = None,
    enough: float = ENOUGH_SECONDS,
) -> dict[str, float]:
    """The least time of each contender's calls. `first` has times that were already taken."""
    best = dict.fromkeys(contenders, math.inf) | dict(first or {})
    spent = dict.fromkeys(contenders, 0.0) | dict(first or {})
    for _ in range(ROUNDS):
        for name, fresh in contenders.items():
            if spent[name] < enough:
                count = min(max(int(TURN_SECONDS / best[name]), 1), MOST_IN_A_TURN)
                times = [timed(call)[0] for call in [fresh() for _ in range(count)]]
                best[name] = min(best[name], *times)
                spent[name] += sum(times)
    return best


def in_turn(solvers: Iterable[Solver]) -> Callable[[], object]:
    """One call that makes a fresh solve with each solver."""
    calls = [solver.fresh() for solver in solvers]
    return lambda: [call() for call in calls]


def paired_ratio(first: Fresh, second: Fresh) -> float:
    """The median ratio of times taken back to back.

    For a ratio near its target: a shared machine's speed drifts, and two least times can come from
    moments that differ by more than the margin.
    """
    return median(timed(first())[0] / timed(second())[0] for _ in range(PAIRS))


def race(
    program: Program, kinds: Iterable[type[Solver]], cap: float, enough: float = ENOUGH_SECONDS
) -> dict[str, Measurement]:
    """Each solver that takes the problem, in its fastest right variant."""
    entries: dict[str, tuple[Solver, Measurement]] = {}
    for kind in kinds:
        try:
            entries[kind.name] = _qualify(program, kind, cap)
        except UnsupportedError:
            continue
    found = {name: measurement for name, (_, measurement) in entries.items()}
    right = [name for name in found if found[name].is_right]
    times = best_times(
        {name: entries[name][0].fresh for name in right},
        {name: found[name].seconds for name in right},
        enough,
    )
    return found | {name: replace(found[name], seconds=times[name]) for name in right}


def attempt(solver: Solver) -> Measurement:
    seconds, result = timed(solver.fresh())
    answer = solver.read(result)
    verdict = judge(solver.program, answer, solver.accuracy)
    return Measurement(verdict, seconds, answer.iterations, solver.variant)


def _qualify(program: Program, kind: type[Solver], cap: float) -> tuple[Solver, Measurement]:
    tried: dict[str, tuple[Solver, Measurement]] = {}
    for variant in (*kind.variants, *kind.rescues):
        earlier = [measurement for _, measurement in tried.values()]
        is_settled = any(m.is_right for m in earlier) or sum(m.seconds for m in earlier) > cap
        if variant in kind.rescues and is_settled:
            break
        solver = kind(program, variant, cap)
        tried[variant] = solver, attempt(solver)
    right = {variant: entry for variant, entry in tried.items() if entry[1].is_right}
    if len(right) < 2:
        return next(iter((right or tried).values()))
    times = best_times(
        {variant: solver.fresh for variant, (solver, _) in right.items()},
        {variant: measurement.seconds for variant, (_, measurement) in right.items()},
        ENOUGH_SECONDS / ROUNDS,
    )
    return right[min(times, key=times.__getitem__)]
