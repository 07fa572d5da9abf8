"""The time and memory of `load` on flat files, beside those of another checkout of the package."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

import signomial as sg
from benchmarks.report import Finding, Report, Table, duration, figure, megabytes
from benchmarks.selection import Selection, progress

# The bytes that a constraint takes.
FORMATS = {".sgp": 151, ".json": 259}
SIZES, QUICK_SIZES = (10**6, 10**7), (10**4, 10**5)
# A file is loaded this many times by each package, or until that has taken this long.
ROUNDS = 5
ENOUGH_SECONDS = 7.0
_CHILD = """
import resource, sys, time, signomial
def peak():
    if sys.platform == "linux":  # there getrusage would report the parent's peak
        return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
signomial.load(sys.argv[1])
before, began = peak(), time.process_time()
problem = signomial.load(sys.argv[2])
print(time.process_time() - began, peak() - before)
"""


class Cost(NamedTuple):
    seconds: float
    memory: int

    def cells(self) -> list[str]:
        return [duration(self.seconds), megabytes(self.memory)]


def run(selection: Selection) -> Report:
    if not selection.wants("load"):
        return Report()
    rows, findings = [], []
    packages = [Path(sg.__file__).parents[1]]
    packages += [selection.against / "python"] if selection.against else []
    with tempfile.TemporaryDirectory() as folder:
        for suffix, row_bytes in FORMATS.items():
            tiny = _write(Path(folder, f"tiny{suffix}"), 10)
            costs = []
            for size in QUICK_SIZES if selection.quick else SIZES:
                path = _write(Path(folder, f"flat{suffix}"), size // row_bytes)
                length = path.stat().st_size
                progress("load", suffix, megabytes(length))
                ours, *others = _compare(packages, tiny, path, 1 if selection.quick else ROUNDS)
                costs.append(ours.seconds / length)
                rows.append([f"`{suffix}`", megabytes(length), *ours.cells()])
                for theirs in others:
                    ratio = theirs.seconds / ours.seconds
                    rows[-1] += [*theirs.cells(), figure(ratio)]
                    work = f"Loading {megabytes(size)} of `{suffix}`: the other's time over ours"
                    findings.append(Finding(work, ratio))
            work = f"Loading `{suffix}`: time for each byte, larger file over smaller"
            findings.append(Finding(work, costs[1] / costs[0]))
    header = ["Format", "File", "Time", "Memory"]
    header += ["Other's time", "Other's memory", "Ratio"] if selection.against else []
    note = "Processor time and added peak memory of one load, in a process of its own."
    return Report(findings, [Table("Loading", header, rows, note)])


def _write(path: Path, constraints: int) -> Path:
    """A GP with three terms a constraint, and with a bounded variable for each two of them."""
    random, count, shape = np.random.default_rng(0), constraints // 2, (3 * constraints, 3)
    # Steps that add up to less than a full turn keep a term's three variables apart.
    steps = random.integers(1, count // 2, shape)
    steps[:, 0] = random.integers(count, size=len(steps))
    columns = (steps.cumsum(axis=1) % count).tolist()
    exponents = random.choice([-2, -1, -0.5, 0.5, 1, 1, 1.5, 2], shape).tolist()
    coefficients = random.uniform(0.01, 0.3, len(columns)).round(6).tolist()
    names = [f"x{column}" for column in range(count)]
    terms = [
        [coefficient, {names[column]: each for column, each in zip(own, powers, strict=True)}]
        for coefficient, own, powers in zip(coefficients, columns, exponents, strict=True)
    ]
    data = {
        "minimize": [[1, {name: -1}] for name in names],
        "constraints": [
            {"name": f"limit{row}", "terms": terms[3 * row : 3 * row + 3], "sense": "<=", "rhs": 1}
            for row in range(constraints)
        ],
        "bounds": {name: [0.01, 100] for name in names},
    }
    sg.parse(json.dumps(data)).save(path)
    return path


def _compare(packages: list[Path], tiny: Path, path: Path, rounds: int) -> list[Cost]:
    """The quickest load by each package. They take turns, as the machine's speed drifts."""
    turns: list[list[Cost]] = []
    while len(turns) < rounds and sum(cost.seconds for cost in chain(*turns)) < ENOUGH_SECONDS:
        turns.append([_measure(package, tiny, path) for package in packages])
    return [min(costs) for costs in zip(*turns, strict=True)]


def _measure(package: Path, tiny: Path, path: Path) -> Cost:
    """The tiny file is loaded first, so that importing the readers is not counted."""
    command = [sys.executable, "-c", _CHILD, str(tiny), str(path)]
    environment = os.environ | {"PYTHONPATH": str(package)}
    seconds, memory = subprocess.check_output(command, env=environment).split()
    return Cost(float(seconds), int(memory))
