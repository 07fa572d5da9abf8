"""Which of the values of Table 2 are proved to be global optima."""

from __future__ import annotations

from benchmarks.paper import published
from benchmarks.paper.checks import is_best
from benchmarks.paper.experiments import program, solve
from benchmarks.paper.prose import listed, paragraph, short, table
from signomial._results.bounds import bound_text, gap_text

GAP = 1e-4
SECONDS = 60


def section() -> list[str]:
    found = {
        name: solve(name, prove=True, gap=GAP, time_limit=SECONDS) for name in published.TABLE_2
    }
    proved = [
        name for name, each in found.items() if each.gap <= GAP and is_best(program(name), each)
    ]
    others = [name for name in found if name not in proved]
    rows = [
        [
            name,
            f"{each.objective:.7g}",
            bound_text(each.bound, False),
            gap_text(each.gap),
            each.status.value,
        ]
        for name, each in found.items()
    ]
    # No feasible point has such a value, so the paper's point or its data must differ from ours.
    below = [
        name for name, row in published.TABLE_2.items() if row.objectives[0] < found[name].bound
    ]
    return [
        table("Proved bounds", ["Problem", "Objective", "Bound", "Gap", "Status"], rows),
        paragraph(
            "The paper's methods are local, so it could not know whether its values are the global",
            f"optima. A [proof](proofs.md) to a gap of {short(GAP)}, with {SECONDS} s for each",
            f"problem, shows that **the best known value is global on {len(proved)} of the",
            f"{len(found)}**, to within that gap.",
            f"It leaves {listed(others)} open." * bool(others),
            f"The PFA value of {listed(below)} is below the bound." * bool(below),
        ),
    ]
