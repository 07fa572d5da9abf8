"""What 32 starts cost: as a whole command, and on MINLPLib beside another checkout."""

from __future__ import annotations

import compileall
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

import signomial as sg
from benchmarks.judge import Answer, Verdict, judge
from benchmarks.program import Program
from benchmarks.report import Finding, Report, Table, duration
from benchmarks.selection import EXAMPLES, Selection, progress

STARTS = 32
PAIRS = 9
PACKAGE = Path(sg.__file__).parents[1]
# The first search is not timed, so that importing what a search needs is not counted.
_CHILD = """
import json, sys, time, signomial
starts, warm_up, *paths = sys.argv[1:]
signomial.load(warm_up).solve(starts=2)
for path in paths:
    problem, began = signomial.load(path), time.process_time()
    solution = problem.solve(starts=int(starts), seed=0, threads=1)
    print(json.dumps([time.process_time() - began, solution.to_dict()]))
"""


class Search(NamedTuple):
    seconds: float
    name: str
    verdict: Verdict


def run_command(selection: Selection) -> Report:
    if not selection.wants("t1"):
        return Report()
    # pip compiles what it installs, but an editable install may never have been.
    compileall.compile_dir(PACKAGE / "signomial", quiet=1)
    plain = "solve", str(EXAMPLES / "t1.sgp")
    rows, ratios = [], []
    for name, package in _packages(selection).items():
        pairs = [
            (_time(package, *plain), _time(package, *plain, "--starts", str(STARTS)))
            for _ in range(1 if selection.quick else PAIRS)
        ]
        ratios.append(median(many / one for one, many in pairs))
        rows.append([name, *(duration(median(times)) for times in zip(*pairs, strict=True))])
    work = f"The command `solve examples/t1.sgp --starts {STARTS}`: time over a plain `solve`"
    header = ["Package", "`solve`", f"`solve --starts {STARTS}`"]
    return Report([Finding(work, ratios[0])], [Table("The whole command", header, rows)])


def run(selection: Selection) -> Report:
    programs = selection.programs("minlplib", "sp") + selection.programs("minlplib", "gp")
    if not programs:
        return Report()
    rows, totals, counts = [], [], []
    for name, package in _packages(selection).items():
        progress(f"{STARTS} starts on minlplib", name)
        searches = _search(package, programs)
        verdicts, longest = [each.verdict for each in searches], max(searches)
        totals.append(sum(each.seconds for each in searches))
        counts.append(verdicts.count(Verdict.RIGHT))
        answers = f"{counts[-1]} of {len(programs)}", str(verdicts.count(Verdict.WRONG))
        times = duration(totals[-1]), f"{duration(longest.seconds)} ({longest.name})"
        rows.append([name, *answers, *times])
    work = f"{STARTS} starts on each problem of `minlplib`: the other's time over ours"
    findings = [
        Finding(work, total / totals[0], f"({counts[0]} best answers, against {count})")
        for total, count in zip(totals[1:], counts[1:], strict=True)
    ]
    header = ["Package", "Best answers", "Wrong", "Total time", "Longest"]
    return Report(findings, [Table(f"{STARTS} starts on MINLPLib", header, rows)])


def _packages(selection: Selection) -> dict[str, Path]:
    other = {"The other checkout": selection.against / "python"} if selection.against else {}
    return {"signomial": PACKAGE} | other


def _python(package: Path, *arguments: str) -> bytes:
    environment = os.environ | {"PYTHONPATH": str(package)}
    return subprocess.check_output([sys.executable, *arguments], env=environment)


def _time(package: Path, *arguments: str) -> float:
    began = time.perf_counter()
    _python(package, "-m", "signomial", *arguments)
    return time.perf_counter() - began


def _search(package: Path, programs: list[Program]) -> list[Search]:
    paths = [str(program.path) for program in programs]
    output = _python(package, "-c", _CHILD, str(STARTS), str(EXAMPLES / "t1.sgp"), *paths)
    searches = []
    for program, line in zip(programs, output.splitlines(), strict=True):
        seconds, found = json.loads(line)
        values = np.array([(found["x"] or {}).get(name) for name in program.variables], float)
        with np.errstate(divide="ignore", invalid="ignore"):
            answer = Answer(found["status"], np.log(values), found["objective"])
        searches.append(Search(seconds, program.name, judge(program, answer)))
    return searches
