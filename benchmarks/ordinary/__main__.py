"""Solves generated models, and lists each that is not answered rightly."""

from __future__ import annotations

import argparse

from benchmarks.ordinary.families import FAMILIES, generate, is_named
from benchmarks.ordinary.judge import Verdict
from benchmarks.ordinary.listing import script
from benchmarks.ordinary.ours import Builder
from benchmarks.ordinary.runner import CAP, contenders, in_rotation, run_trials, tally
from benchmarks.ordinary.trace import Trace
from benchmarks.report import Table

SEEDS_EACH = 10


def main() -> int:
    given = _arguments()
    if given.seed is None:
        count = given.count or SEEDS_EACH * len(given.family)
        draws = in_rotation(given.family, count, given.first_seed)
    else:
        draws = [(family, given.seed) for family in given.family]
    if given.show:
        for family, seed in draws:
            _show(family, seed, is_solved=len(draws) == 1, cap=given.cap)
    solvers, trials = contenders(given.ipopt), []
    for trial in run_trials(draws, solvers, given.cap):
        trials.append(trial)
        if trial.judgement.verdict != Verdict.RIGHT:
            print(trial, flush=True)
    print("\n" + Table("Ordinary models", *tally(trials)).markdown())
    verdicts = {trial.judgement.verdict for trial in trials if trial.solver == solvers[0].name}
    return int(bool(verdicts & {Verdict.FALSE, Verdict.EXCEPTION}))


def _show(family: str, seed: int, is_solved: bool, cap: float) -> None:
    model = generate(family, seed)
    print(f"# {family} {seed}: {model.summary}\n# truth: {model.truth}")
    for optimum in model.optima:
        point = "" if optimum.point is None else f" at {[float(each) for each in optimum.point]}"
        print(f"# local optimum {optimum.value:.12g}{point}")
    print(script(Trace(model)), end="\n\n", flush=True)
    if is_solved:
        solution = Builder(model).problem.solve(threads=1, time_limit=cap, verbose=True)
        print(solution, solution.x, sep="\n")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.ordinary",
        description=__doc__,
        epilog=f"Exits with 1 on a false claim or an exception. Families: {', '.join(FAMILIES)}.",
    )
    add = parser.add_argument
    add("--count", type=int, metavar="N", help=f"models in all (default: {SEEDS_EACH} a family)")
    add("--family", nargs="+", action="extend", metavar="F", help="as `fits`, or `fits.line`")
    add("--seed", type=int, metavar="S", help="only this seed of each family")
    add("--first-seed", type=int, default=0, metavar="K", help="where the seeds begin")
    add("--cap", type=float, default=CAP, metavar="SECONDS", help="the time limit of a solve")
    add("--ipopt", action="store_true", help="run Ipopt too")
    add("--show", action="store_true", help="print each model; solve a single one verbosely")
    given = parser.parse_args()
    if given.cap <= 0 or (given.count is not None and given.count < 1):
        parser.error("--count and --cap must be positive")
    patterns = given.family or ["*"]
    for pattern in patterns:
        if not any(is_named(family, pattern) for family in FAMILIES):
            parser.error(f"no family is called {pattern!r}; there are {', '.join(FAMILIES)}")
    given.family = [name for name in FAMILIES if any(is_named(name, each) for each in patterns)]
    return given


if __name__ == "__main__":
    raise SystemExit(main())
