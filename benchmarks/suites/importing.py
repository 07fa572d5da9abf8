"""The time of `import signomial`, which includes NumPy's, beside that of `import numpy`."""

from __future__ import annotations

import compileall
import subprocess
import sys
from pathlib import Path

import numpy as np

import signomial
from benchmarks.report import Finding, Report, Table, duration
from benchmarks.selection import Selection

REPEATS = 15
MODULES = "signomial", "numpy"


def run(selection: Selection) -> Report:
    if not selection.wants("import"):
        return Report()
    # pip compiles what it installs, but an editable install may never have been.
    compileall.compile_dir(Path(signomial.__file__).parent, quiet=1)
    repeats = 2 if selection.quick else REPEATS
    times = np.min([[_import_seconds(name) for name in MODULES] for _ in range(repeats)], axis=0)
    rows = [[f"`{name}`", duration(seconds)] for name, seconds in zip(MODULES, times, strict=True)]
    finding = Finding("`import signomial`: time over NumPy's", float(times[0] / times[1]))
    return Report([finding], [Table("Importing", ["Module", "Time"], rows)])


def _import_seconds(module: str) -> float:
    code = f"from time import perf_counter as t; began = t(); import {module}; print(t() - began)"
    return float(subprocess.check_output([sys.executable, "-c", code]))
