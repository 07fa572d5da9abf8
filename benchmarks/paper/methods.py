"""The sections that compare methods: Table 2, the pseudo-dual and the inner iterations."""

from __future__ import annotations

from collections import Counter
from statistics import median
from typing import Any

import signomial as sg
from benchmarks.judge import CLAIMS_A_POINT
from benchmarks.paper import proofs, published
from benchmarks.paper.checks import is_best, is_kkt_point, point_of, total_infeasibility
from benchmarks.paper.experiments import (
    OF_THE_PAPER,
    failures,
    global_count,
    problem,
    program,
    search,
    solve,
)
from benchmarks.paper.prose import listed, paragraph, share, short, table
from signomial._solve.paper_method import CAPPED_ROUNDS, FIRST_Z_TOL

# Half a unit in the fifth decimal, the last that the paper prints, and its error on large values.
PRINTED, RELATIVE = 5e-6, 1e-5
STEP_FACTORS = 0.1, 0.3, 0.5, 0.7, 0.9
INNER_ITERATIONS: list[dict[str, Any]] = [
    {},
    *({"inner": "fixed_reduction", "alpha": alpha} for alpha in (0.3, 0.5, 0.8)),
    *({"inner_iterations": cap} for cap in (1, 2, 3, 5, 10)),
]
SOURCES = {
    "rm12, rm17": "Recalled from the literature; GLOBALLib has near copies, with other signs",
    "rm15, rm16": "Recalled from the literature; no copy was found to check them against",
    "rm24": "Reconstructed from Dembo's problem 6, with three variables substituted out",
    "rm13, d4a": "Dembo's tables",
    "rm09, rm10, rm11, rm14, rm19, rm23": "Public collections, named in each file",
}


def table_2() -> list[str]:
    objectives, infeasibilities = [], []
    for name, row in published.TABLE_2.items():
        ours = solve(name, method="condensation"), solve(name)
        size = len(problem(name).variables), len(problem(name).constraints)
        theirs = ["" if value is None else str(value) for value in row.objectives]
        objectives.append([name, *map(str, size), *map(_objective, ours), *theirs])
        totals = [total_infeasibility(program(name), point_of(program(name), s)) for s in ours]
        cells = ["" if value is None else short(value) for value in (*totals, *row.infeasibilities)]
        infeasibilities.append([name, *cells])
    columns = ["Condensation", "Default", "Paper: PFA", "Paper: RM", "Paper: D"]
    return [
        "## Table 2: problems from the literature",
        paragraph(
            f"The paper cites its 16 problems without stating them. {len(objectives)} were",
            "recovered; **RM18, RM20 and RM22 are missing**.",
        ),
        table(
            "Where the statements come from", ["Problems", "Source"], [*map(list, SOURCES.items())]
        ),
        paragraph(
            "Each is solved once, from the start in its file or else the solver's own, by",
            '`method="condensation"` and by the default method. PFA is the paper\'s method; RM and',
            "D are the results that it quotes from Rijckaert and Martens and from Dembo. V and C",
            "count variables and constraints, without bounds. The status is `locally_optimal`",
            "unless another is shown.",
        ),
        table("Objective", ["Problem", "V", "C", *columns], objectives),
        *_findings(),
        table(
            "Total infeasibility: the sum of g − 1 over broken constraints g ≤ 1 and bounds",
            ["Problem", *columns],
            infeasibilities,
        ),
        *proofs.section(),
    ]


def pseudo_dual() -> list[str]:
    condensed = {name: solve(name, method="condensation") for name in OF_THE_PAPER}
    rows, solved = [_tally("Condensation", condensed)], set()
    refuted: set[str] = set()
    for two_phase in False, True:
        for factor in STEP_FACTORS:
            options = {"method": "pseudo_dual", "step_factor": factor, "two_phase": two_phase}
            found = {name: solve(name, **options) for name in OF_THE_PAPER}
            rows.append(_tally(f"{'Two-phase' if two_phase else 'All ones'}, {factor}", found))
            solved.add(frozenset(_best_of(found)))
            refuted |= {name for name, end in found.items() if _kind_of_end(name, end) == "refuted"}
    ever, most, rival = frozenset.union(*solved), max(map(len, solved)), len(_best_of(condensed))
    return [
        "## The pseudo-dual",
        paragraph(
            "Section 5.2 follows the path on the nonconvex pseudo-dual itself, and advises against",
            'it. Here `method="pseudo_dual"` runs on t1 and the problems of Table 2, from each of',
            "its two starts and with each `step_factor`. A point that it claims counts only if it",
            "passes a check of feasibility and the KKT conditions that does not use the solver.",
        ),
        table(
            f"How the {len(OF_THE_PAPER)} problems end",
            [
                "Start, step factor",
                "Best value",
                "Other KKT point",
                "Fails the check",
                "No claim",
                "Problems at the best value",
            ],
            rows,
        ),
        paragraph(
            f"The best setting reaches the best value on {most} of the problems, and all settings",
            f"together on {len(ever)}, against {rival} by condensation. That",
            f"{'agrees' if most < rival else 'does not agree'} with the paper's advice.",
            f"A claim of the pseudo-dual fails the check on {listed(sorted(refuted))}."
            if refuted
            else "No claim of the pseudo-dual fails the check.",
        ),
    ]


def inner_iterations() -> list[str]:
    ends = {name: solve(name, method="condensation") for name in OF_THE_PAPER}
    names = [name for name, end in ends.items() if end.status in CLAIMS_A_POINT]
    left_out = [name for name in OF_THE_PAPER if name not in names]
    rows = []
    for options in INNER_ITERATIONS:
        found = {name: solve(name, method="condensation", **options) for name in names}
        claims = [name for name in names if found[name].status in CLAIMS_A_POINT]
        ratios = [found[name].iterations / ends[name].iterations for name in claims]
        label = ", ".join(f"{key}={value!r}".replace("'", '"') for key, value in options.items())
        rows.append(
            [
                f"`{label}`" if options else "Predictor-corrector",
                str(len(_best_of(found))),
                str(len(names) - len(claims)),
                f"{median(ratios):.1f}" if ratios else "",
                share(global_count("t1", **options), len(search("t1", **options))),
                f"{failures('t1', **options):,}",
            ]
        )
    capped = [
        global_count("t1", **options) / len(search("t1", **options))
        for options in INNER_ITERATIONS
        if "inner_iterations" in options
    ]
    return [
        "## The inner iteration",
        paragraph(
            "By default each condensed GP is solved by a predictor-corrector method that stops on",
            f"the central path at `z_tol`, here {short(FIRST_Z_TOL)}. The paper's own iteration",
            "(section 3) starts from all ones with a big-M artificial variable, and takes one",
            "Newton step for each reduction of z by the factor 1 − `alpha`. Its section 6 suggests",
            "a cap on each GP's steps in place of `z_tol`; ours is lifted once the point has",
            f"settled, or after {CAPPED_ROUNDS} rounds.",
        ),
        paragraph(
            "The first three columns of numbers are from single solves of t1 and the problems of",
            f"Table 2, {len(names)} in all.",
            f"That leaves out {listed(left_out)}, where the predictor-corrector makes no claim."
            * bool(left_out),
            "Steps are the median ratio of Newton steps to the predictor-corrector's, over the",
            "solves that make a claim. The last two columns are from Table 1's starts.",
        ),
        table(
            "Condensation with each inner iteration",
            ["Inner iteration", "Best value", "No claim", "Steps", "t1: global", "t1: failed"],
            rows,
        ),
        paragraph(
            f"Over these caps, t1's global share runs from {min(capped):.0%} to {max(capped):.0%}."
        ),
        paragraph(
            "The paper falls back to conjugate gradients when a Newton system is nearly singular.",
            "[We always factor it](algorithm.md#the-newton-systems).",
        ),
    ]


def _objective(solution: sg.Solution) -> str:
    status = f" `{solution.status}`" * (solution.status != "locally_optimal")
    return f"{solution.objective:#.8g}{status}"


def _findings() -> list[str]:
    """What the objectives show: who misses the files' optima, and where the paper differs."""
    condensed = {name: solve(name, method="condensation") for name in published.TABLE_2}
    by_default = _best_of({name: solve(name) for name in condensed})
    reached, notes = _best_of(condensed), []
    for name in (name for name in condensed if name not in reached):
        end, best = condensed[name], program(name).reference.objective
        assert best is not None
        tight = published.TABLE_1_Z_TOLS[1]
        if end.status == "iteration_limit":
            notes.append(
                f"On {name} it runs out of iterations with a relative error of "
                f"{short(abs(end.objective / best - 1))}, after {end.iterations:,} Newton steps; "
                f"the default method takes {solve(name).iterations:,}."
            )
        elif is_best(program(name), solve(name, method="condensation", z_tol=tight)):
            notes.append(
                f"On {name} it misses the best value at its default `z_tol` of "
                f"{short(FIRST_Z_TOL)}, and reaches it at {short(tight)}."
            )
    differences = []
    for name in by_default:
        ours, theirs = solve(name).objective, published.TABLE_2[name].objectives[0]
        if abs(theirs - ours) > max(PRINTED, RELATIVE * abs(ours)):
            side = "above" if theirs > ours else "below"
            differences.append(f"{name} ({short(abs(theirs / ours - 1))} {side} ours)")
    return [
        paragraph(
            "Each file states its best known value. The default method reaches it on",
            f"{len(by_default)} of the {len(condensed)} problems, and condensation on",
            f"{len(reached)}.",
            *notes,
        ),
        paragraph(
            f"The PFA column agrees with the default method, to a relative {short(RELATIVE)} or to",
            f"its last digit, on {len(by_default) - len(differences)} problems.",
            f"It differs on {listed(differences)}. The paper's data may have differed."
            * bool(differences),
        ),
    ]


def _best_of(found: dict[str, sg.Solution]) -> list[str]:
    return [name for name, solution in found.items() if is_best(program(name), solution)]


def _tally(label: str, found: dict[str, sg.Solution]) -> list[str]:
    kinds = {name: _kind_of_end(name, solution) for name, solution in found.items()}
    counts = Counter(kinds.values())
    best = [name for name, kind in kinds.items() if kind == "best"]
    others = [name for name in found if name not in best]
    names = f"all but {listed(others)}" if len(best) > len(others) > 0 else listed(best)
    return [label, *(str(counts[kind]) for kind in ("best", "local", "refuted", "none")), names]


def _kind_of_end(name: str, solution: sg.Solution) -> str:
    if solution.status not in CLAIMS_A_POINT:
        return "none"
    if not is_kkt_point(program(name), point_of(program(name), solution)):
        return "refuted"
    return "best" if is_best(program(name), solution) else "local"
