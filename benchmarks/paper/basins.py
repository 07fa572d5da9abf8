"""The sections on which optimum is reached: Table 1, its figures, and the study of D4A."""

from __future__ import annotations

from pathlib import Path

from benchmarks.paper import pictures, published
from benchmarks.paper.checks import scanned_minima
from benchmarks.paper.experiments import (
    CURVE_Z_TOLS,
    D4A_STEPS,
    OURS,
    PLANAR,
    T1_STEPS,
    failures,
    global_count,
    global_shares,
    program,
    search,
    solve,
)
from benchmarks.paper.prose import listed, paragraph, share, short, table

LOOSE, TIGHT = Z_TOLS = published.TABLE_1_Z_TOLS
STARTS = len(T1_STEPS) ** 2


def table_1(folder: Path) -> list[str]:
    header = ["Problem", *(f"Global at {short(z)}" for z in Z_TOLS)]
    theirs = {
        name: [share(count, published.TABLE_1_STARTS) for count in counts]
        for name, counts in published.TABLE_1.items()
    }
    rows = [
        ["t1, the paper", *theirs["t1"], "2", "more than 2", ""],
        *map(_row, PLANAR),
        *([f"{name}, the paper", *theirs[name], "", "", ""] for name in list(theirs)[1:]),
    ]
    gains = {name: _gain(name) for name in OURS}
    helped = [name for name, (loose, tight) in published.TABLE_1.items() if loose > tight]
    return [
        "## Table 1: z_tol and the global optimum",
        paragraph(
            "The paper's claim is that stopping the first condensed GPs early, at a loose `z_tol`,",
            f'leads more starts to the global optimum. Here `method="condensation"` runs from '
            f"{STARTS:,} starts, a {len(T1_STEPS)} × {len(T1_STEPS)} grid of step 0.4 from",
            "(20, 20). The paper gives the count and the step but not the corner, so the shares",
            "need not agree exactly.",
        ),
        paragraph(
            "The paper does not state its t2 to t5; it refers to a dissertation for them.",
            f"{listed(OURS)} are **our own** problems of t1's kind, and are no reconstruction of",
            "those. They were fixed before any was solved, with the best minimum in a different",
            "place in each.",
        ),
        table(
            "Starts that reach the global optimum",
            [*header, *(f"Basins at {short(z)}" for z in Z_TOLS), "Failed starts"],
            rows,
        ),
        paragraph(
            f"The looser value changes t1's share by {_gain('t1'):+.1f} points. It raises the",
            f"share on {sum(gain > 0 for gain in gains.values())} of our {len(OURS)} problems; the",
            f"changes are {listed(f'{gain:+.1f}' for gain in gains.values())} points. In the paper",
            f"it raises the share on {len(helped)} of {len(theirs)} ({listed(helped)}).",
        ),
        pictures.basin_maps(folder),
        table(
            "Local minima, beside those of a scan of the boundary that does not use the solver",
            ["Problem", "By the scan", f"By condensation at {short(TIGHT)}"],
            [
                [
                    name,
                    ", ".join(f"{value:.2f}" for value in scanned_minima(program(name))),
                    ", ".join(f"{each.objective:.5f}" for each in search(name, z_tol=TIGHT).optima),
                ]
                for name in PLANAR
            ],
        ),
    ]


def curve(folder: Path) -> list[str]:
    shares = {name: dict(zip(CURVE_Z_TOLS, global_shares(name), strict=True)) for name in PLANAR}
    rows = []
    for name, own in shares.items():
        cells = [name]
        for extreme in max(own.values()), min(own.values()):
            where = listed(short(z) for z, value in own.items() if value == extreme)
            cells += [f"{extreme:.1f}%", where]
        rows.append([*cells, f"{sum(failures(name, z_tol=z) for z in CURVE_Z_TOLS):,}"])
    best = [z for z in CURVE_Z_TOLS if all(own[z] == max(own.values()) for own in shares.values())]
    worse = [name for name, own in shares.items() if own[CURVE_Z_TOLS[-1]] < own[TIGHT]]
    return [
        "## How loose should z_tol be?",
        paragraph(
            f"The paper leaves this open. These are the same starts at {len(CURVE_Z_TOLS)} values."
        ),
        pictures.share_curve(folder),
        table(
            "The extremes of each curve",
            ["Problem", "Highest share", "At z_tol", "Lowest share", "At z_tol", "Failed starts"],
            rows,
        ),
        paragraph(
            f"The best value for every problem is {listed(map(short, best))}."
            if best
            else "None of these values is best for every problem.",
            f"The loosest, {short(CURVE_Z_TOLS[-1])}, does worse than {short(TIGHT)} on",
            f"{listed(worse) if worse else 'none of the problems'}.",
            "The default method [varies z_tol over its starts](multistart.md#z_tol-and-basins).",
        ),
    ]


def figures(folder: Path) -> list[str]:
    ends = [
        f"{solve('t1', method='condensation', z_tol=z).objective:.4f} at z_tol {short(z)}"
        for z in Z_TOLS
    ]
    return [
        "## Figures 2 to 4: t1 from (37, 37)",
        pictures.region(folder),
        paragraph(
            "Figure 2 is the feasible region. Figures 3 and 4 show the first two condensed GPs.",
            "Each one's region lies inside the true one, and its central path runs down to its",
            "optimum. `z_tol` says where on the path to stop, and the next GP is condensed there.",
            "The paths are traced by the paper's own [inner iteration](#the-inner-iteration).",
        ),
        pictures.condensed_programs(folder),
        paragraph(f"Followed to the end, the rounds reach {listed(ends)}."),
        pictures.rounds(folder),
    ]


def d4a(folder: Path) -> list[str]:
    starts = len(D4A_STEPS) ** 2
    counts = {z: global_count("d4a", z_tol=z) for z in published.D4A}
    rows = [
        [
            short(z),
            share(published.D4A[z], published.D4A_STARTS),
            share(count, starts),
            listed(f"{each.objective:.6f}" for each in search("d4a", z_tol=z).optima),
            f"{failures('d4a', z_tol=z):,}",
        ]
        for z, count in counts.items()
    ]
    gain = counts[max(counts)] - counts[min(counts)]
    their_gain = published.D4A[max(counts)] - published.D4A[min(counts)]
    return [
        "## D4A",
        paragraph(
            "This is the one problem from the literature in which the paper found competing",
            f"optima. It does not say where its {published.D4A_STARTS:,} starts lie. Ours are a",
            f"{len(D4A_STEPS)} × {len(D4A_STEPS)} grid over the bounds of t1 and t2, with the",
            "other six variables at Dembo's start.",
        ),
        table(
            "Starts that reach D4A's global optimum",
            ["z_tol", "The paper", "Here", "Optima reached", "Failed starts"],
            rows,
        ),
        paragraph(
            f"The looser value changes the count by {their_gain:+,} in the paper and by {gain:+,}",
            f"here, so these starts {'bear' if gain > 0 else 'do not bear'} out its finding.",
        ),
        pictures.d4a_maps(folder),
    ]


def _row(name: str) -> list[str]:
    return [
        f"{name}, here",
        *(share(global_count(name, z_tol=z), STARTS) for z in Z_TOLS),
        *(str(len(search(name, z_tol=z).optima)) for z in Z_TOLS),
        f"{sum(failures(name, z_tol=z) for z in Z_TOLS):,}",
    ]


def _gain(name: str) -> float:
    return 100 * (global_count(name, z_tol=LOOSE) - global_count(name, z_tol=TIGHT)) / STARTS
