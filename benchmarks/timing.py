"""Times solvers against each other: in rotation, and with right answers only."""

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
ROUNDS = 7
# A contender sits out the remaining rounds once it has had this long: it is far above the noise.
ENOUGH_SECONDS = 0.4
# For the least time, a turn is a run of solves, of which the first warm the caches for the rest.
WARM_ROUNDS = 5
TURN_SECONDS = 0.005
MOST_IN_A_TURN = 20
ENOUGH_WARM_SECONDS = 0.1
PAIRS = 15
# Once one variant of a peer is right, another that takes this much longer cannot be the faster.
PATIENCE, PATIENCE_SECONDS = 2.0, 0.5

Fresh = Callable[[], Callable[[], Any]]


@dataclass(frozen=True)
class Measurement:
    verdict: Verdict
    seconds: float
    iterations: int | None = None
    variant: str = ""
    peak_bytes: int | None = None
    warm_seconds: float = math.nan  # the least of many repeats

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


def usual_times(
    contenders: Mapping[str, Fresh],
    first: Mapping[str, float] | None = None,
    enough: float = ENOUGH_SECONDS,
) -> dict[str, float]:
    """The median time of single calls, each made straight after its own preparation.

    `first` has times that were already taken. They count only where a call is too slow to repeat.
    """
    earlier = first or {}
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(ROUNDS):
        for name, fresh in contenders.items():
            if earlier.get(name, 0) + sum(times[name]) < enough:
                times[name].append(timed(fresh())[0])
    return {name: median(own or [earlier[name]]) for name, own in times.items()}


def best_times(
    contenders: Mapping[str, Fresh],
    first: Mapping[str, float] | None = None,
    enough: float = ENOUGH_WARM_SECONDS,
) -> dict[str, float]:
    """The least time of each contender's calls. `first` has times that were already taken."""
    best = dict.fromkeys(contenders, math.inf) | dict(first or {})
    spent = dict.fromkeys(contenders, 0.0) | dict(first or {})
    for _ in range(WARM_ROUNDS):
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


def paired_ratio(first: Fresh, second: Fresh, pairs: int = PAIRS) -> float:
    """The median ratio of times taken back to back.

    For a ratio near 1: a shared machine's speed drifts, and times from different moments can
    differ by more than what is being measured.
    """
    return median(timed(first())[0] / timed(second())[0] for _ in range(pairs))


def race(
    program: Program, kinds: Iterable[type[Solver]], cap: float, enough: float = ENOUGH_SECONDS
) -> dict[str, Measurement]:
    """Each solver that takes the problem, in its fastest right variant.

    We come first in `kinds`, and ignore the cap. So no peer is stopped sooner than we finished.
    """
    entries: dict[str, tuple[Solver, Measurement]] = {}
    for kind in kinds:
        try:
            entries[kind.name] = _qualify(program, kind, cap)
        except UnsupportedError:
            continue
        if len(entries) == 1:
            cap = max(cap, entries[kind.name][1].seconds)
    found = {name: measurement for name, (_, measurement) in entries.items()}
    right = {name: solver for name, (solver, each) in entries.items() if each.is_right}
    first = {name: found[name].seconds for name in right}
    usual = usual_times({name: solver.anew for name, solver in right.items()}, first, enough)
    warm = best_times({name: solver.fresh for name, solver in right.items()}, usual)
    return found | {
        name: replace(found[name], seconds=usual[name], warm_seconds=warm[name]) for name in right
    }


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
        limits = [PATIENCE * m.seconds + PATIENCE_SECONDS for m in earlier if m.is_right]
        solver = kind(program, variant, min([cap, *limits]))
        tried[variant] = solver, attempt(solver)
    right = {variant: entry for variant, entry in tried.items() if entry[1].is_right}
    if len(right) < 2:
        return next(iter((right or tried).values()))
    times = best_times(
        {variant: solver.fresh for variant, (solver, _) in right.items()},
        {variant: measurement.seconds for variant, (_, measurement) in right.items()},
    )
    return right[min(times, key=times.__getitem__)]
