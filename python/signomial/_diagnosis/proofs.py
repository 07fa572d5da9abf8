"""What a search has proved of the global optimum, and what kept it from proving more."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from signomial._arrays import Flags
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._expressions.node import Kind
from signomial._expressions.text import clip
from signomial._results.bounds import bound_text, distance_text, gap_text
from signomial._results.duals import Duals
from signomial._results.wording import agree, counted, joined, listed, number
from signomial._solve.search import Search
from signomial._status import Status

# Where an objective's terms cancel, the gap is a share of them. If that makes it smaller than the
# share of the objective by more than rounding, a percentage would mislead.
SAME_SHARE = 1 + 1e-6


def reach(duals: Duals) -> str:
    """How much better than a solution the global optimum can be."""
    outcome, unit = duals.outcome, duals.layout.objective_unit
    if math.isnan(outcome.bound):
        return "No bound on the global optimum was proved."
    distance = abs(outcome.objective - outcome.bound)
    is_share = outcome.gap < 1 and distance <= SAME_SHARE * outcome.gap * abs(outcome.objective)
    amount = gap_text(outcome.gap) if is_share else distance_text(distance, unit)
    return f"It is at most {amount} from the global optimum: {_limit(duals)}."


def proved_optimum(duals: Duals) -> str:
    return (
        f"This is the global optimum, to within a gap of {gap_text(duals.options.gap)}: the "
        f"search proves that {_limit(duals)}."
    )


def with_search(diagnosis: Diagnosis, duals: Duals) -> Diagnosis:
    """Adds why a search left its question open, if it did."""
    outcome, search = duals.outcome, duals.outcome.search
    if search is None or search.ending == "settled" or outcome.status is Status.UNBOUNDED:
        return diagnosis
    if outcome.status is Status.OPTIMAL:  # proved in another way
        return diagnosis
    sentences = [diagnosis.message]
    if not outcome.is_solved and not math.isnan(outcome.bound) and duals.instance.compiled.sense:
        sentences.append(f"The search proves only that {_limit(duals)}.")
    # Without a solution, the status itself has said that the time ran out or the run was stopped.
    is_said = outcome.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT)
    if not (is_said and search.ending in ("time_limit", "stopped")):
        sentences.append(_cause(duals, search))
    sentences += _missing_bounds(duals, search)
    return replace(diagnosis, message=" ".join(sentences))


def _limit(duals: Duals) -> str:
    maximize = duals.form.maximize
    bound = bound_text(duals.outcome.bound, maximize, duals.layout.objective_unit)
    return f"no feasible point has an objective {'above' if maximize else 'below'} {bound}"


def _cause(duals: Duals, search: Search) -> str:
    if search.ending == "no_relaxation":
        return f"No proof could be sought, because {_unrelaxed(duals)}."
    after = f" after {counted(search.history[-1].nodes, 'node')}" if search.history else ""
    if search.ending == "stopped":
        return f"The search was stopped{after}."
    if search.ending == "time_limit":
        is_default = duals.options.time_limit is None and search.history
        limit = f" (by default, {number(search.history[-1].seconds, 2)} s)" if is_default else ""
        return f"The time{limit} ran out{after}. Raise time_limit to search further."
    if search.missing_bounds:
        return "The search can prove no more."
    return (
        "The search can prove no more: what is left is beyond the precision of its bounds. A "
        "wider gap, or tighter bounds on the variables, may let it finish."
    )


def _missing_bounds(duals: Duals, search: Search) -> list[str]:
    form, names = duals.form, dict[str, list[str]]()
    for column, is_upper in sorted(search.missing_bounds, key=lambda each: not each[1]):
        if is_upper:
            side = "an upper" if np.isinf(form.upper[column]) else "a closer upper"
        else:
            side = "a positive lower" if form.lower[column] <= 0 else "a closer lower"
        names.setdefault(side, []).append(duals.layout.variables.name_at(column))
    wanted = [f"{side} bound on {listed(own)}" for side, own in names.items()]
    return [f"The proof is held back for want of {joined(wanted)}."] if wanted else []


def _unrelaxed(duals: Duals) -> str:
    """The parts of a model that keep it from being multiplied out in positive variables."""
    form, compiled = duals.form, duals.instance.compiled
    causes = []
    functions = np.flatnonzero(np.isin(form.node_kinds, (Kind.EXP, Kind.LOG))) + len(form.lower)
    if len(functions):
        texts = list(dict.fromkeys(clip(compiled.column_name(at)) for at in functions.tolist()))
        causes.append(f"{listed(texts)} {agree(len(texts), 'has', 'have')} no relaxation")
    if names := _names(duals, (form.lower < 0) & (form.lower < form.upper)):
        causes.append(f"{listed(names)} may be negative, and only positive variables are relaxed")
    if causes:
        return ", and ".join(causes)
    if names := _names(duals, form.real & (form.lower <= 0)):
        return f"{listed(names)} may be zero or less, and only positive variables are relaxed"
    is_divisor = np.zeros(len(form.lower) + len(form.node_kinds), bool)
    is_divisor[form.columns[form.exponents < 0]] = True
    suspects = np.flatnonzero(is_divisor[len(form.lower) :] | (form.node_kinds != Kind.SUM))
    texts = [clip(compiled.column_name(len(form.lower) + at)) for at in suspects.tolist()]
    if texts:
        return (
            "the model cannot be multiplied out to sums of terms in positive variables, most "
            f"likely on account of {listed(texts, 'or')}"
        )
    return "the model has too many terms when it is multiplied out"


def _names(duals: Duals, chosen: Flags) -> list[str]:
    return [duals.layout.variables.name_at(at) for at in np.flatnonzero(chosen).tolist()]
