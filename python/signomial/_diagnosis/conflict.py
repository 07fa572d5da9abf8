"""Why a problem is infeasible: a small set of conditions in conflict, and what would mend it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from signomial._arrays import Indices
from signomial._compile.form import Form
from signomial._diagnosis.conditions import Conditions
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._diagnosis.relaxation import Relaxation
from signomial._diagnosis.runaway import STILL, running_off, say_running_off
from signomial._expressions.ragged import count_runs, lengths, reduce_runs
from signomial._results.budget import Budget
from signomial._results.duals import LOOSE, Duals
from signomial._results.scaled_terms import ScaledTerms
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
# A domain is named beside the constraints that use its node if it has this share of the blame.
BLAMED_DOMAIN = 1e-3
# A factor that gives a row this share of one of its constants is no slight change, however near 1.
SWALLOWED = 1e-3


class _Least(NamedTuple):
    """The search for the least factor that relaxes some conditions enough."""

    form: Form
    outcome: Outcome
    variables: Indices  # of the problem; in the form they follow the factor

    @property
    def factor(self) -> float | None:
        if not self.outcome.is_solved or not self.outcome.objective < LARGEST_FACTOR:
            return None
        return None if self._is_only_relative() else max(self.outcome.objective, 1.0)

    @property
    def needs_none(self) -> bool:
        """Whether it met a point that is feasible as the problem stands."""
        has_point = self.outcome.is_solved or self.outcome.status is Status.UNBOUNDED
        return has_point and self.outcome.objective < 1 / ONLY_JUST

    def _is_only_relative(self) -> bool:
        """Whether the factor nears 1 just because both sides grow, as in x + 10 <= y <= x + 5."""
        if self.outcome.objective > ONLY_JUST:
            return False
        form, terms = self.form, ScaledTerms.at(self.form, self.outcome)
        direction = np.pad(self.outcome.direction, (0, len(form.node_kinds)))
        growth = reduce_runs(np.add, form.exponents * direction[form.columns], form.term_starts, 0)
        has_factor = count_runs(form.columns == 0, form.term_starts) > 0
        is_tight = terms.slack[terms.rows] <= LOOSE
        if (growth[has_factor & is_tight] > STILL).any():
            return True
        # The search may also have stopped far out, where the factor makes up for a whole constant.
        factors = lengths(form.term_starts)
        scales_variable = count_runs(has_factor & (factors > 1), form.row_starts)[terms.rows] > 0
        is_constant = (factors == 0) & (form.coefficients != 0) & scales_variable & is_tight
        gain = self.outcome.objective - 1
        return bool((SWALLOWED * np.abs(terms.values[is_constant]) < gain).any())


def explain_conflict(duals: Duals) -> Diagnosis:
    return _Conflict(duals).diagnosis()


class _Conflict:
    def __init__(self, duals: Duals) -> None:
        self.duals = duals
        self.conditions = Conditions(duals.instance)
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
        if not self.is_proved and least is not None and least.needs_none:
            return Diagnosis(
                message="The search ended at a point that is not feasible, but a second one met a "
                "feasible point, so the problem has some. Try another start, or starts=32."
            )
        is_too_little = least is not None and least.outcome.status in CONFLICTS
        if is_too_little and self._conflicts(np.setdiff1d(self.conditions.all, self.members), 1.0):
            factor = _factor(self._relax(everything))
            is_whole = factor is not None
        if factor is not None and is_whole:
            sentences.append(
                f"Relaxing {agree(len(self.names), 'it', 'these')} was not enough, so other "
                f"constraints conflict too; relaxing every constraint and bound by "
                f"{increase(factor)} makes the problem feasible."
            )
        elif least is not None and factor is not None and factor <= ONLY_JUST:
            direction = np.zeros(len(self.start))
            direction[least.variables] = least.outcome.direction[1:]
            runaway = running_off(self.duals.layout, direction)
            sentences.append(self._only_just(runaway))
        elif factor is not None:
            alone = self._factors_alone(factor)
            sentences.append(self._advice(factor, alone))
        elif least is None and len(self.members) > 1 and (alone := self._factors_alone(None)):
            sentences.append(f"Relaxing {_ways(alone)} makes the problem feasible.")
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

    def _conflicts(self, rows: Indices, share: float = FILTER_SHARE) -> bool | None:
        """None if it could not be told. A proof must not be traded for a local verdict."""
        if not len(rows):
            return False
        self.trials += 1
        form, columns = self.conditions.alone(rows)
        if len(form.equality) == 1:  # bounds alone never cross
            return False
        outcome = self.budget.solve(form, self.start[columns], share=share)
        if outcome is None:
            return None
        if outcome.status is Status.INFEASIBLE:
            return True
        if outcome.status is Status.LOCALLY_INFEASIBLE and not self.is_proved:
            return True
        return False if outcome.is_solved else None

    def _relax(self, loose: Indices) -> _Least | None:
        """None if one of them has no factor, or the budget is spent."""
        relaxation = Relaxation(self.conditions, loose)
        if not len(loose) or not relaxation.is_meaningful:
            return None
        form, variables = relaxation.least()
        outcome = self.budget.solve(form, np.append(np.nan, self.start[variables]))
        return None if outcome is None else _Least(form, outcome, variables)

    def _factors_alone(self, common: float | None) -> dict[str, float]:
        if len(self.members) == 1 and common is not None:
            return {self.names[0]: common}
        chosen = self.members[: HEAVIEST_ALONE if len(self.members) > LISTED else None]
        factors = [_factor(self._relax(member)) for member in chosen[:, None]]
        return {name: each for name, each in zip(self.names, factors, strict=False) if each}

    def _verdict(self) -> str:
        domains, blame = self.conditions.domains_within(self.rows), self.blame
        is_named = np.isin(domains, self.rows) | (blame[domains] > BLAMED_DOMAIN * blame.max())
        names = [*self.names, *dict.fromkeys(map(self.conditions.name, domains[is_named].tolist()))]
        subject = listed(names) or "the constraints"
        if self.is_proved:
            values = "values" if self.duals.form.real.any() else "positive values"
            ending = agree(len(names), f"holds for no {values}", "cannot hold together")
            return f"The problem is infeasible: {subject} {ending}."
        ending = agree(len(names), "cannot hold", "cannot hold together")
        advice = ", and prove=True may settle it" * (self.duals.outcome.search is None)
        return (
            f"No feasible point was found: near where the search ended, {subject} {ending}. That "
            f"is no proof; another start, or starts=32, may find one{advice}."
        )

    def _only_just(self, runaway: dict[str, float]) -> str:
        sentence = f"It fails only just: relaxing by {increase(ONLY_JUST)} is enough"
        if runaway:
            holds = agree(len(self.names), "it holds", "they hold")
            limit = say_running_off(self.duals, runaway)
            sentence = f"It fails only just: {holds} in the limit as {limit}"
        if self.duals.instance.compiled.has_objective:
            outcome = self.budget.solve(
                Relaxation(self.conditions, self.members).at(ONLY_JUST), self.start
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
        return f"{sentence}; so does relaxing {_ways(alone)}."


def _ways(alone: dict[str, float]) -> str:
    return joined(
        [f"{short(name)} alone by {increase(each)}" for name, each in alone.items()], "or"
    )


def _factor(least: _Least | None) -> float | None:
    return None if least is None else least.factor
