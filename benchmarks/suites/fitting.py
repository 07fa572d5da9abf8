"""The errors of `sg.fit` beside those recorded for gpfit, on a folder of tables.

The folder holds `NAME.csv`, whose last column is the output, and `gpfit.tsv`, with the columns
`table`, `type` (ma, sma or isma), `K` and `rms_log`.
"""

from __future__ import annotations

import csv
import time

import numpy as np

import signomial as sg
from benchmarks.report import Finding, Report, Table, duration
from benchmarks.selection import Selection, progress

KINDS = {"ma": "max", "sma": "softmax", "isma": "implicit"}
# An error within this factor of gpfit's matches it.
MATCH = 1.01


def run(selection: Selection) -> Report:
    folder = selection.tables
    if folder is None:
        progress("fit needs --tables FOLDER")
        return Report()
    with open(folder / "gpfit.tsv", encoding="utf-8", newline="") as stream:
        cases = [c for c in csv.DictReader(stream, delimiter="\t") if selection.wants(c["table"])]
    rows, ratios = [], []
    for case in cases[:2] if selection.quick else cases:
        data = np.loadtxt(folder / f"{case['table']}.csv", delimiter=",", skiprows=1)
        x, y, kind = data[:, :-1], data[:, -1], KINDS[case["type"]]
        began = time.process_time()
        fit = sg.fit(x, y, terms=int(case["K"]), kind=kind)
        seconds = time.process_time() - began
        error, theirs = np.sqrt(np.mean(np.log(fit(*x.T) / y) ** 2)), float(case["rms_log"])
        ratios.append(error / theirs)
        figures = f"{error:.4g}", f"{theirs:.4g}", f"{ratios[-1]:.3f}", duration(seconds)
        rows.append([f"`{case['table']}`", kind, case["K"], *figures])
    if not rows:
        return Report()
    work = f"Fits, of {len(rows)}, whose RMS error is over {MATCH:g} times gpfit's"
    misses = sum(not ratio <= MATCH for ratio in ratios)
    finding = Finding(work, misses, f"(largest ratio {max(ratios):.3f})")
    header = ["Table", "Kind", "Terms", "RMS error in logs", "gpfit's", "Ratio", "Our CPU time"]
    return Report([finding], [Table("Fitting", header, rows)])
