"""Why a problem is infeasible: a small set of conditions in conflict, and what would mend it."""

from __future__ import annotations

import numpy as np

from signomial._arrays import Indices
from signomial._diagnosis.conditions import Conditions
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._diagnosis.runaway import running_off, say_running_off
from signomial._results.budget import Budget
from signomial._results.duals import Duals
from signomial._results.wording import LISTED, agree, increase, joined, listed, number, short
from signomial._solve.outcome import Outcome
from signomial._solve.starts import usable_start
from signomial._status import CONFLICTS, Status

# A barrier method leaves a trace of weight on every row, so the heavy ones are tried first.
WEIGHT_FLOORS = 1e-3, 0.0, -1.0
# The search for a smaller set stops here, and leaves the rest of the budget for the relaxations.
MOST_TRIALS = 300
FILTER_SHARE = 0.6
# A set too long to name in a sentence is ordered by weight, and only this many of its members get
# a relaxation of their own, at a solve each.
HEAVIEST_ALONE = 3
# A least factor this near to 1 is 1, for all that the solver can tell.
ONLY_JUST = 1 + 2e-6
# A solve of the least relaxation that ends above this has met a row that no factor mends.
LARGEST_FACTOR = 1e250


def explain_conflict(duals: Duals) -> Diagnosis:
    return _Conflict(duals).diagnosis()


class _Conflict:
    def __init__(self, duals: Duals) -> None:
        self.duals = duals
        self.conditions = Conditions(duals.snapshot)
        self.budget = Budget()
        self.is_proved = duals.outcome.status is Status.INFEASIBLE
        self.start = usable_start(duals.form, duals.outcome.x)
        self.blame = self.conditions.blame(duals.outcome)
        self.trials = 0
        self.is_irreducible = True
        self.rows = self._filtered(self._suspects())
        self.members = self.conditions.written(self.rows)
        if len(self.members) > LISTED:
            self.members = self.members[np.argsort(-self.blame[self.members], kind="stable")]
        self.names = [self.conditions.name(row) for row in self.members.tolist()]

    def diagnosis(self) -> Diagnosis:
        sentences, runaway, alone = [self._verdict()], {}, {}
        least, everything = self._relax(self.members), self.conditions.written(self.conditions.all)
        factor, is_whole = _factor(least), False
        if not self.is_proved and _is_feasible_as_written(least):
            return Diagnosis(
                message="The search ended at a point that is not feasible, but a second one met a "
                "feasible point, so the problem has some. Try another start, or starts=32."
            )
        is_too_little = least is not None and least.status in CONFLICTS
        if is_too_little and len(self.members) < len(everything):
            factor = _factor(self._relax(everything))
            is_whole = factor is not None
        if factor is not None and is_whole:
            sentences.append(
                f"Relaxing {agree(len(self.names), 'it', 'these')} was not enough, so other "
                f"constraints conflict too; relaxing every constraint and bound by "
                f"{increase(factor)} makes the problem feasible."
            )
        elif least is not None and factor is not None and factor <= ONLY_JUST:
            runaway = running_off(self.duals.layout, least.direction)
            sentences.append(self._only_just(runaway))
        elif factor is not None:
            alone = self._factors_alone(factor)
            sentences.append(self._advice(factor, alone))
        return Diagnosis(
            message=" ".join(sentences),
            conflict=tuple(self.names),
            is_irreducible=self.is_irreducible,
            has_other_conflicts=is_whole,
            relaxation=factor,
            relaxation_alone=alone,
            runaway=runaway,
        )

    def _suspects(self) -> Indices:
        """A set that is in conflict, lightest first."""
        blame, everything = self.blame, self.conditions.all
        ordered = everything[np.argsort(blame[everything], kind="stable")]
        weights, tried = blame[ordered], 0
        support = ordered[weights > 0]
        for floor in WEIGHT_FLOORS:
            rows = ordered[weights > floor * weights.max(initial=0)] if floor >= 0 else ordered
            if len(rows) == tried:
                continue
            verdict, tried = len(rows) == len(ordered) or self._conflicts(rows), len(rows)
            # With no budget for a second opinion, the certificate's own word stands.
            if verdict or (verdict is None and len(rows) == len(support)):
                return rows
        return ordered

    def _filtered(self, rows: Indices) -> Indices:
        """Drops blocks of rows while the rest still conflict, halving each block that is needed."""
        pending = [part for part in np.array_split(rows, 2)[::-1] if len(part)]
        while pending:
            if not self._may_try():
                self.is_irreducible = False
                break
            block = pending.pop()
            rest = rows[~np.isin(rows, block)]
            verdict = self._conflicts(rest)
            if verdict:
                rows = rest
            elif len(block) > 1:
                pending += np.array_split(block, 2)[::-1]
            elif verdict is None:
                self.is_irreducible = False
        return np.sort(rows)

    def _may_try(self) -> bool:
        return self.trials < MOST_TRIALS and self.budget.has_left(FILTER_SHARE)

    def _conflicts(self, rows: Indices) -> bool | None:
        """None if it could not be told. A proof must not be traded for a local verdict."""
        if not len(rows):
            return False
        self.trials += 1
        form, columns = self.conditions.alone(rows)
        outcome = self.budget.solve(form, self.start[columns], share=FILTER_SHARE)
        if outcome is None:
            return None
        if outcome.status is Status.INFEASIBLE:
            return True
        if outcome.status is Status.LOCALLY_INFEASIBLE and not self.is_proved:
            return True
        return False if outcome.is_solved else None

    def _relax(self, loose: Indices) -> Outcome | None:
        if not len(loose):
            return None
        form = self.conditions.least_relaxation(loose)
        return self.budget.solve(form, np.append(self.start, np.nan))

    def _factors_alone(self, common: float) -> dict[str, float]:
        if len(self.members) == 1:
            return {self.names[0]: common}
        chosen = self.members[: HEAVIEST_ALONE if len(self.members) > LISTED else None]
        factors = [_factor(self._relax(member)) for member in chosen[:, None]]
        return {name: each for name, each in zip(self.names, factors, strict=False) if each}

    def _verdict(self) -> str:
        hidden = np.setdiff1d(self.rows, self.members).tolist()
        domains = [self.conditions.name(row) for row in hidden if self.conditions.restricts(row)]
        names = [*self.names, *(f"the domain of {text}" for text in dict.fromkeys(domains))]
        subject = listed(names) or "the constraints"
        if self.is_proved:
            ending = agree(len(names), "holds for no positive values", "cannot hold together")
            return f"The problem is infeasible: {subject} {ending}."
        ending = agree(len(names), "cannot hold", "cannot hold together")
        return (
            f"No feasible point was found: near where the search ended, {subject} {ending}. That "
            "is no proof; another start, or starts=32, may find one."
        )

    def _only_just(self, runaway: dict[str, float]) -> str:
        sentence = f"It fails only just: relaxing by {increase(ONLY_JUST)} is enough"
        if runaway:
            holds = agree(len(self.names), "it holds", "they hold")
            sentence = f"It fails only just: {holds} in the limit as {say_running_off(runaway)}"
        if self.duals.snapshot.compiled.has_objective:
            outcome = self.budget.solve(
                self.conditions.relaxed(self.members, ONLY_JUST), self.start
            )
            if outcome is not None and outcome.is_solved:
                sentence += (
                    f", and the objective would then be about {number(outcome.objective, 4)}"
                )
        return sentence + "."

    def _advice(self, factor: float, alone: dict[str, float]) -> str:
        whom = {1: "it", 2: "both"}.get(len(self.names), f"all {len(self.names):,}")
        sentence = f"Relaxing {whom} by {increase(factor)} makes the problem feasible"
        if len(self.names) == 1 or not alone:
            return sentence + "."
        amounts = {name: increase(each) for name, each in alone.items()}
        if len(alone) == len(self.names) and len(set(amounts.values())) == 1:
            return f"{sentence}; so does relaxing any one alone by {amounts[self.names[0]]}."
        ways = [f"{short(name)} alone by {amount}" for name, amount in amounts.items()]
        return f"{sentence}; so does relaxing {joined(ways, 'or')}."


def _is_feasible_as_written(least: Outcome | None) -> bool:
    has_point = least is not None and (least.is_solved or least.status is Status.UNBOUNDED)
    return least is not None and has_point and least.objective < 1 / ONLY_JUST


def _factor(outcome: Outcome | None) -> float | None:
    if outcome is None or not outcome.is_solved or not outcome.objective < LARGEST_FACTOR:
        return None
    return max(outcome.objective, 1.0)
