"""Building and compiling a vectorised model, beside gpkit-core, and with units beside without."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import gpkit
import numpy as np

import signomial as sg
from benchmarks.isolation import peak_bytes
from benchmarks.report import Finding, Report, Table, duration, megabytes
from benchmarks.selection import Selection
from benchmarks.timing import paired_ratio, usual_times

CONSTRAINTS = 10_000
# gpkit-core gets this share of them, as it takes milliseconds for each.
PEER_SHARE = 10
ENOUGH_SECONDS = 2.0


def build_ours(count: int) -> sg.Problem:
    x = sg.Variable("x", shape=count + 1)
    return sg.Problem(minimize=x.sum() + 1 / x[0], subject_to=[_growth(x, count)])


def build_gpkit(count: int) -> Any:
    x = gpkit.VectorVariable(count + 1, "x")
    return gpkit.Model(x.sum() + 1 / x[0], [_growth(x, count)]).gp()


def _growth(x: Any, count: int) -> Any:
    return x[1:] >= 0.5 * x[:-1] + np.linspace(1, 2, count) / x[1:]


def build_beams(count: int, has_units: bool, in_a_loop: bool) -> sg.Problem:
    """Inches meet metres and kilonewtons pounds, so most operators have a conversion to make."""
    depth, area, length, load, stress = (
        sg.Variable(name, count, units=units if has_units else None)
        for name, units in [("h", "inch"), ("A", "cm^2"), ("L", "m"), ("F", "kN"), ("s", "psi")]
    )

    def strength(depth: Any, area: Any, length: Any, load: Any, stress: Any) -> Any:
        return stress >= 6 * load * length / (area * depth) + load / area

    arrays = depth, area, length, load, stress
    rows = list(map(strength, *arrays)) if in_a_loop else [strength(*arrays)]
    return sg.Problem(minimize=(area * length).sum(), subject_to=rows)


def cost_of_units(count: int, in_a_loop: bool) -> float:
    """The time with units over that without. Pint's registry is loaded before."""
    with_units, without = (
        partial(_setup, partial(build_beams, has_units=each, in_a_loop=in_a_loop), count)
        for each in (True, False)
    )
    return paired_ratio(with_units, without)


def run(selection: Selection) -> Report:
    if not selection.wants("build"):
        return Report()
    small = 100 if selection.quick else CONSTRAINTS
    few = small // PEER_SHARE
    entries: list[tuple[str, Callable[[int], object], int]] = [
        ("gpkit-core", build_gpkit, few),
        ("signomial", build_ours, few),
        ("signomial", build_ours, small),
        ("signomial", build_ours, 10 * small),
    ]
    setups = {f"{name} {count}": partial(_setup, build, count) for name, build, count in entries}
    times = list(usual_times(setups, enough=ENOUGH_SECONDS).values())
    peaks = [peak_bytes(setup) for setup in setups.values()]
    rows = [
        [name, f"{count:,}", duration(seconds), megabytes(peak)]
        for (name, _, count), seconds, peak in zip(entries, times, peaks, strict=True)
    ]
    work = f"Building {small:,} constraints"
    more = (peaks[3] or math.nan) / (peaks[2] or math.nan)
    looped = cost_of_units(few, True)
    findings = [
        Finding(f"Building {few:,} constraints: speed over gpkit-core", times[0] / times[1]),
        Finding(f"{work}: growth in time for ten times as many", times[3] / times[2]),
        Finding(f"{work}: growth in memory for ten times as many", more),
        Finding(f"{work}: with units over without", cost_of_units(small, False)),
        Finding(f"Building {few:,} in a loop: with units over without", looped),
    ]
    header = ["Library", "Constraints", "Time", "Peak memory"]
    return Report(findings, [Table("Building and compiling a model", header, rows)])


def _setup(build: Callable[[int], object], count: int) -> Callable[[], object]:
    build(2)  # so that nothing is left to import
    return partial(build, count)
