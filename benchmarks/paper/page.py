"""Puts the sections together as paper.md."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from benchmarks.paper import basins, methods
from benchmarks.paper.prose import paragraph
from benchmarks.selection import progress

OPENING = [
    "<!-- Written by `make paper` from benchmarks/paper/. Make changes there. -->",
    "# The paper, reproduced",
    paragraph(
        'H.-H. Yang and D. L. Bricker, "Investigation of path-following algorithms for signomial',
        'geometric programming problems", *European Journal of Operational Research* 103 (1997),',
        "230-241.",
    ),
    paragraph(
        "`make paper` computes this page from `examples/*.sgp` in a few minutes. Only the numbers",
        "marked as the paper's are copied. Nothing is random, and only the proofs have a time",
        "limit, though rounding on another machine may move a few starts or steps.",
        "[Solving](solving.md#options) lists the options.",
    ),
]


def write_page(folder: Path) -> None:
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    parts = list(OPENING)
    for section in (
        partial(basins.table_1, folder),
        partial(basins.curve, folder),
        partial(basins.figures, folder),
        partial(methods.table_2),
        partial(basins.d4a, folder),
        partial(methods.pseudo_dual),
        partial(methods.inner_iterations),
    ):
        heading, *body = section()
        progress("done", heading.removeprefix("## "))
        parts += [heading, *body]
    draft = folder / "paper.tmp"
    draft.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    progress("wrote", str(draft.replace(folder / "paper.md")))
