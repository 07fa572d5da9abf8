"""The solves behind the page. Each is made once, however many tables and figures use it."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

import signomial as sg
from benchmarks.paper import published
from benchmarks.paper.checks import is_best
from benchmarks.selection import EXAMPLES, example

OURS = "ours1", "ours2", "ours3", "ours4"
PLANAR = "t1", *OURS
OF_THE_PAPER = "t1", *published.TABLE_2

# The paper gives the number of its starts and, for t1, their spacing, but not where they lie.
T1_STEPS = 20 + 0.4 * np.arange(58)
D4A_STEPS = np.linspace(0.1, 10, 48)
CURVE_Z_TOLS = 1e-4, 3e-4, 1e-3, 2e-3, 3e-3, 5e-3, 1e-2, 0.015, 0.02, 0.03, 0.04, 0.05

program = cache(example)


@cache
def problem(name: str) -> sg.Problem:
    problem: sg.Problem = sg.load(EXAMPLES / f"{name}.sgp")
    return problem


@cache
def solve(name: str, **options: Any) -> sg.Solution:
    """From the file's own start, or the solver's if it has none."""
    return problem(name).solve(**options)


@cache
def search(name: str, **options: Any) -> sg.Multistart:
    """Condensation from a grid of starts over t1 and t2."""
    steps = D4A_STEPS if name == "d4a" else T1_STEPS
    return problem(name).multistart({"t1": steps, "t2": steps}, method="condensation", **options)


def global_count(name: str, **options: Any) -> int:
    runs = search(name, **options)
    best = [place for place, found in enumerate(runs.optima) if is_best(program(name), found)]
    return int(np.isin(runs.basins, best).sum())


def failures(name: str, **options: Any) -> int:
    return int((search(name, **options).basins < 0).sum())


def global_shares(name: str) -> list[float]:
    """In per cent, for each of `CURVE_Z_TOLS`."""
    return [100 * global_count(name, z_tol=z) / len(search(name, z_tol=z)) for z in CURVE_Z_TOLS]
