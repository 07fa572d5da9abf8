"""A GP with every variable in every term, and the Newton matrix of one beside NumPy's BLAS."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import cho_factor

from benchmarks import families
from benchmarks.isolation import run_apart
from benchmarks.judge import Verdict
from benchmarks.program import Floats
from benchmarks.report import Finding, Report, Table, cell, duration
from benchmarks.selection import Selection, progress
from benchmarks.solvers.base import Solver
from benchmarks.solvers.conic import Clarabel, Ecos
from benchmarks.solvers.dense_ipopt import DenseIpopt
from benchmarks.solvers.ours import Ours
from benchmarks.timing import Measurement, attempt, race, timed
from signomial import _native

SHAPE, QUICK_SHAPE = (500, 5000), (40, 400)  # variables, terms
CAP = 20.0
ENOUGH_SECONDS = 10.0
NEWTON_REPEATS = 10


def run(selection: Selection) -> Report:
    shape = QUICK_SHAPE if selection.quick else SHAPE
    title = f"Dense GP, {shape[0]} variables and {shape[1]:,} terms"
    report = Report()
    if selection.wants("dense-solve"):
        _solve(report, title, shape, selection)
    if selection.wants("newton-matrix"):
        _newton_matrix(report, title, shape)
    return report


def _solve(report: Report, title: str, shape: tuple[int, int], selection: Selection) -> None:
    found = race(families.dense(*shape), selection.solvers(Ours, DenseIpopt), CAP, ENOUGH_SECONDS)
    # A conic solver that is slower than Ipopt cannot change the ratio.
    ipopt = found.get(DenseIpopt.name)
    cap = ipopt.seconds if ipopt and ipopt.is_right else CAP
    for kind in selection.solvers(Clarabel, Ecos):
        # Neither can be stopped in its set-up, and ECOS not at all, except with its process.
        tries = [
            run_apart(partial(_setup, shape, kind, variant), cap)
            or Measurement(Verdict.CAPPED, cap)
            for variant in kind.variants
        ]
        found[kind.name] = min(tries, key=lambda each: (not each.is_right, each.seconds))
        progress(title, kind.name, cell(found[kind.name]))
    rows = [[name, cell(each)] for name, each in found.items()]
    note = f"Clarabel and ECOS are stopped after {duration(cap)}."
    report.tables.append(Table(title, ["Solver", "Time"], rows, note))
    ours = found.pop(Ours.name)
    bounds = {name: m.seconds for name, m in found.items() if m.verdict in ("right", "capped")}
    ratio, detail = math.nan, ""
    if ours.is_right and bounds:
        fastest = min(bounds, key=lambda name: (bounds[name], not found[name].is_right))
        ratio = bounds[fastest] / ours.seconds
        detail = f"({fastest})" if found[fastest].is_right else "or more"
    headline = f"A dense GP of {shape[0]} variables, beside the fastest of Clarabel, ECOS and Ipopt"
    work = f"{title}: speed over the fastest peer"
    report.findings.append(Finding(work, ratio, detail, headline=headline))


def _setup(shape: tuple[int, int], kind: type[Solver], variant: str) -> Callable[[], Measurement]:
    return partial(attempt, kind(families.dense(*shape), variant, CAP))


def _newton_matrix(report: Report, title: str, shape: tuple[int, int]) -> None:
    rng = np.random.default_rng(families.SEED)
    exponents, weights = rng.normal(size=shape[::-1]), rng.uniform(0.1, 1, shape[1])
    clocks: dict[str, Callable[[], float]] = {
        "signomial": lambda: _native.time_newton_matrix(exponents),
        "NumPy, gemm": lambda: timed(lambda: _factor((exponents.T * weights) @ exponents))[0],
        "NumPy, syrk": lambda: timed(lambda: _factor(_gram(exponents, weights)))[0],
    }
    times = np.min([[clock() for clock in clocks.values()] for _ in range(NEWTON_REPEATS)], axis=0)
    rows = [[name, duration(seconds)] for name, seconds in zip(clocks, times, strict=True)]
    report.tables.append(Table("Forming and factoring its Newton matrix", ["By", "Time"], rows))
    work = f"{title}: time for the Newton matrix over NumPy's"
    report.findings.append(Finding(work, float(times[0] / times[1:].min())))


def _gram(exponents: Floats, weights: Floats) -> Floats:
    scaled = exponents * np.sqrt(weights)[:, None]
    return scaled.T @ scaled  # NumPy sees that this is symmetric, and calls syrk


def _factor(matrix: Floats) -> object:
    return cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
