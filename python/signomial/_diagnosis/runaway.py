"""Unbounded and unattained problems: which variables run off, and what would stop them."""

import numpy as np

from signomial._arrays import Floats
from signomial._compile.layout import Layout
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._expressions.ragged import reduce_runs
from signomial._results.duals import Duals
from signomial._results.wording import agree, joined, listed, number, short
from signomial._status import Status

# A direction is accurate to about this; a term that grows more slowly along it does not grow.
STILL = 1e-6
# The variables that stay where they are get a mention if there are no more than this.
MOST_STAYING = 3


def running_off(layout: Layout, direction: Floats) -> dict[str, float]:
    """The user's variables in a direction, scaled to a largest rate of 1."""
    rates, names = direction[: layout.variables.size], layout.variables.element_names
    columns = np.flatnonzero(np.abs(rates) > STILL)
    scaled = rates[columns] / np.abs(rates).max(initial=STILL)
    return {names[at]: rate for at, rate in zip(columns.tolist(), scaled.tolist(), strict=True)}


def say_running_off(runaway: dict[str, float]) -> str:
    parts = [
        f"{listed(names)} {agree(len(names), 'runs', 'run together')} to {end}"
        for names, end in zip(_by_way(runaway), ("infinity", "0"), strict=True)
        if names
    ]
    return " while ".join(parts)


def explain_runaway(duals: Duals) -> Diagnosis:
    outcome = duals.outcome
    runaway = running_off(duals.layout, outcome.direction)
    cause = f" as {say_running_off(runaway)}" if runaway else _hidden_cause(duals)
    if outcome.status is Status.UNBOUNDED:
        sentences = [f"The problem is unbounded: the objective {_fate(duals)}{cause}."]
    else:
        sentences = [
            f"The objective approaches {number(outcome.objective)} but never reaches it: that is "
            f"its limit{cause}. The point given is near the limit."
        ]
        if not duals.engine.is_geometric(duals.form):
            sentences.append("The claim is local: another start, or starts=32, may do better.")
    if runaway:
        sentences += _staying(duals, runaway)
        bounds = [
            f"{kind} bound on {listed(names, 'or')}"
            for names, kind in zip(_by_way(runaway), ("an upper", "a lower"), strict=True)
            if names
        ]
        advice = ", or ".join(bounds) + "," * (len(bounds) > 1)
        sentences.append(f"A{advice[1:]} would stop this.")
    return Diagnosis(message=" ".join(sentences), runaway=runaway)


def _by_way(runaway: dict[str, float]) -> tuple[list[str], list[str]]:
    rising = [name for name, rate in runaway.items() if rate > 0]
    return rising, [name for name, rate in runaway.items() if rate < 0]


def _fate(duals: Duals) -> str:
    """A cost of one sign is unbounded in logarithms when it merely vanishes."""
    form = duals.form
    coefficients = form.coefficients[: form.row_starts[1]]
    gains = coefficients > 0 if form.maximize else coefficients < 0
    rates = form.exponents * duals.outcome.direction[form.columns]
    growth = reduce_runs(np.add, rates, form.term_starts, 0)[: len(coefficients)]
    is_better_than_zero = duals.terms.excess[0] > 0 if form.maximize else duals.terms.excess[0] < 0
    if (growth[gains] > STILL).any() or is_better_than_zero:
        return "grows without limit" if form.maximize else "falls without limit"
    return "rises to 0" if form.maximize else "falls to 0"


def _hidden_cause(duals: Duals) -> str:
    """Only auxiliaries run off, as the divisor of 1 / (a - b) does when a nears b."""
    direction, name = duals.outcome.direction, duals.snapshot.compiled.column_name
    hidden = {name(at): float(direction[at]) for at in np.flatnonzero(direction).tolist()}
    return f" as {say_running_off(hidden)}" if hidden else ""


def _staying(duals: Duals, runaway: dict[str, float]) -> list[str]:
    names = duals.layout.variables.element_names
    if not 0 < len(names) - len(runaway) <= MOST_STAYING:
        return []
    with np.errstate(over="ignore"):
        values = np.exp(duals.outcome.log_x).tolist()
    parts = [
        f"{short(name)} stays near {number(value, 4)}"
        for name, value in zip(names, values, strict=False)
        if name not in runaway
    ]
    return [f"Meanwhile {joined(parts)}."]
