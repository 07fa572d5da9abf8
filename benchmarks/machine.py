"""The hardware and the versions that a run was measured on."""

from __future__ import annotations

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

PACKAGES = "numpy", "clarabel", "ecos", "casadi", "gpkit-core", "cvxopt", "cvxpy", "pyscipopt"


def describe_machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    processor = models[0] if models else platform.processor() or platform.machine()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    software = f"{platform.system()}, Python {platform.python_version()}, {versions}"
    return f"{processor}, {cores} cores; {software}"
