"""Which problems and peers a run uses."""

from __future__ import annotations

import json
import re
import sys
import tempfile
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import signomial as sg
from benchmarks.program import Program, Reference, from_json, multiplied_out, read_program
from benchmarks.solvers.base import Solver

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"


@dataclass(frozen=True)
class Selection:
    problems: Path | None = None
    only: tuple[str, ...] = ()  # patterns for the names of problems, or of their folders
    without: tuple[str, ...] = ()  # names of peers, in lower case
    quick: bool = False
    tables: Path | None = None  # of data to fit
    discrete: Path | None = None  # a folder of problems with discrete variables
    seconds: float | None = None  # for each proof, in place of its set's own limit
    every: int = 1  # proofs are sought for one in so many problems
    against: Path | None = None  # another checkout of the package, built

    @property
    def is_whole(self) -> bool:
        return not (self.only or self.without or self.quick or self.seconds or self.every > 1)

    def wants(self, *names: str) -> bool:
        return not self.only or any(fnmatchcase(n, each) for n in names for each in self.only)

    def solvers(self, *kinds: type[Solver]) -> list[type[Solver]]:
        return [kind for kind in kinds if kind.name.lower() not in self.without]

    def has(self, *folders: str) -> bool:
        return self.problems is not None and all((self.problems / f).is_dir() for f in folders)

    def programs(self, folder: str, kind: str) -> list[Program]:
        """The wanted GPs or SPs of a subfolder of the problems; "." is the folder itself."""
        paths = sorted((self.problems / folder).glob("*.json")) if self.problems else []
        programs = [read_program(path) for path in paths if self.wants(path.stem, folder)]
        return self.thinned([program for program in programs if program.reference.kind == kind])

    def thinned(self, programs: list[Program]) -> list[Program]:
        """All of them, or in a quick run the two smallest."""
        if not self.quick:
            return programs
        return sorted(programs, key=lambda program: len(program.coefficients))[:2]

    def examples(self) -> list[Program]:
        """The wanted SPs of examples/, which state their optimum in a comment."""
        paths = [path for path in sorted(EXAMPLES.glob("*.sgp")) if self.wants(path.stem)]
        return self.thinned([example(p.stem) for p in paths if _stated_optimum(p) is not None])


def example(name: str) -> Program:
    path = EXAMPLES / f"{name}.sgp"
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "problem.json")
        sg.load(path).save(copy)
        data = json.loads(copy.read_text(encoding="utf-8"))
    return from_json(
        name, multiplied_out(data), Reference("sp", objective=_stated_optimum(path)), path
    )


def _stated_optimum(path: Path) -> float | None:
    found = re.search(
        r"^# (?:Global optimum|Best known value): (-?[\d.]+)",
        path.read_text(encoding="utf-8"),
        re.M,
    )
    return float(found[1]) if found else None


def progress(*words: str) -> None:
    print(*words, sep="  ", file=sys.stderr, flush=True)
