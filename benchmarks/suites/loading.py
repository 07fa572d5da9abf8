"""The time and memory of `load` on flat files, beside those of another checkout of the package."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import signomial as sg
from benchmarks.report import Finding, Report, Table, duration, figure, megabytes
from benchmarks.selection import Selection, progress

# The bytes that a constraint takes.
FORMATS = {".sgp": 151, ".json": 259}
SIZES, QUICK_SIZES = (10**6, 10**7), (10**4, 10**5)
REPEATS = 3
_CHILD = """
import resource, sys, time, signomial
def peak():
    if sys.platform == "linux":  # there getrusage would report the parent's peak
        return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
signomial.load(sys.argv[1])
before, times = peak(), []
for _ in range(int(sys.argv[3])):
    began = time.process_time()
    signomial.load(sys.argv[2])
    times.append(time.process_time() - began)
print(min(times), peak() - before)
"""


def run(selection: Selection) -> Report:
    if not selection.wants("load"):
        return Report()
    rows, findings = [], []
    ours = Path(sg.__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        for suffix, row_bytes in FORMATS.items():
            tiny = _write(Path(folder, f"tiny{suffix}"), 10)
            costs = []
            for size in QUICK_SIZES if selection.quick else SIZES:
                path = _write(Path(folder, f"flat{suffix}"), size // row_bytes)
                length = path.stat().st_size
                progress("load", suffix, megabytes(length))
                repeats = REPEATS if size == SIZES[0] else 1
                seconds, memory = _measure(ours, tiny, path, repeats)
                costs.append((seconds / length, memory / length))
                rows.append(
                    [f"`{suffix}`", megabytes(length), duration(seconds), megabytes(memory)]
                )
                if selection.against is not None:
                    theirs, their_memory = _measure(
                        selection.against / "python", tiny, path, repeats
                    )
                    rows[-1] += [
                        duration(theirs),
                        megabytes(their_memory),
                        figure(theirs / seconds),
                    ]
                    work = f"Loading {megabytes(size)} of `{suffix}`: the other's time over ours"
                    findings.append(Finding(work, theirs / seconds))
            work = f"Loading `{suffix}`: time for each byte, larger file over smaller"
            findings.append(Finding(work, costs[1][0] / costs[0][0]))
    header = ["Format", "File", "Time", "Memory"]
    header += ["Other's time", "Other's memory", "Ratio"] if selection.against else []
    note = "Processor time and added peak memory, each in a process of its own."
    return Report(findings, [Table("Loading", header, rows, note)])


def _write(path: Path, constraints: int) -> Path:
    """A GP with three terms a constraint, and with a bounded variable for each two of them."""
    random, count = np.random.default_rng(0), constraints // 2

    def term() -> list[object]:
        columns = random.choice(count, 3, replace=False)
        exponents = random.choice([-2, -1, -0.5, 0.5, 1, 1, 1.5, 2], 3).tolist()
        powers = {f"x{column}": each for column, each in zip(columns, exponents, strict=True)}
        return [round(random.uniform(0.01, 0.3), 6), powers]

    data = {
        "minimize": [[1, {f"x{column}": -1}] for column in range(count)],
        "constraints": [
            {"name": f"limit{row}", "terms": [term(), term(), term()], "sense": "<=", "rhs": 1}
            for row in range(constraints)
        ],
        "bounds": {f"x{column}": [0.01, 100] for column in range(count)},
    }
    sg.parse(json.dumps(data)).save(path)
    return path


def _measure(package: Path, tiny: Path, path: Path, repeats: int) -> tuple[float, int]:
    """The tiny file is loaded first, so that importing the readers is not counted."""
    command = [sys.executable, "-c", _CHILD, str(tiny), str(path), str(repeats)]
    environment = os.environ | {"PYTHONPATH": str(package)}
    seconds, memory = subprocess.check_output(command, env=environment).split()
    return float(seconds), int(memory)
