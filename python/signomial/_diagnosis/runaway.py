"""Unbounded and unattained problems: which variables run off, and what would stop them."""

import numpy as np

from signomial._arrays import Floats
from signomial._compile.layout import Layout
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._diagnosis.missing import Suspects, suspects
from signomial._diagnosis.proofs import reach
from signomial._expressions.node import Kind
from signomial._expressions.ragged import count_runs, reduce_runs
from signomial._native import evaluate
from signomial._results.duals import Duals
from signomial._results.structure import node_rows, unsigned_monomials
from signomial._results.wording import agree, joined, listed, measure, short
from signomial._status import Status

# A direction is accurate to about this; a term that grows more slowly along it does not grow.
STILL = 1e-6
# The variables that stay where they are get a mention if there are no more than this.
MOST_STAYING = 3
# A sum that is this small a share of its largest term is on its way to 0.
VANISHING = 1e-6
# Near any limit but 0, a further step leaves far more of the objective than this.
SHRINKING = 0.9

_SUMS = Kind.SUM, Kind.BASE, Kind.ABS


def running_off(layout: Layout, direction: Floats) -> dict[str, float]:
    """The user's variables in a direction, scaled to a largest rate of 1."""
    rates, names = direction[: layout.variables.size], layout.variables.element_names
    columns = np.flatnonzero(np.abs(rates) > STILL)
    scaled = rates[columns] / np.abs(rates).max(initial=STILL)
    return {names[at]: rate for at, rate in zip(columns.tolist(), scaled.tolist(), strict=True)}


def say_running_off(duals: Duals, runaway: dict[str, float]) -> str:
    names = duals.layout.variables.element_names
    real = {names[at] for at in np.flatnonzero(duals.form.real).tolist()}
    rising, falling = _by_way(runaway)
    ends = {
        "infinity": rising,
        "minus infinity": [name for name in falling if name in real],
        "0": [name for name in falling if name not in real],
    }
    return " while ".join(
        f"{listed(own)} {agree(len(own), 'runs', 'run together')} to {end}"
        for end, own in ends.items()
        if own
    )


def explain_runaway(duals: Duals) -> Diagnosis:
    outcome = duals.outcome
    runaway = running_off(duals.layout, outcome.direction)
    cause = f" as {say_running_off(duals, runaway)}" if runaway else _pole(duals)
    if outcome.status is Status.UNBOUNDED:
        found = suspects(duals, runaway) if runaway else Suspects([], [], [])
        sentences = [f"{_lead(runaway, found)} the objective {_fate(duals)}{cause}."]
        advice = _advice(runaway, found)
    else:
        limit = measure(_limit(duals), duals.layout.objective_unit)
        advice = f"A{_bounds_on(runaway, list(runaway))[1:]} would stop this."
        sentences = [
            f"The objective approaches {limit} but never reaches it: that is "
            f"its limit{cause}. The point given is near the limit."
        ]
        if outcome.search is not None:
            sentences.append(reach(duals))
        elif not duals.engine.is_geometric(duals.form):
            sentences.append("The claim is local: prove=True, or starts=32, may do better.")
    if runaway:
        sentences += [*_staying(duals, runaway), advice]
    return Diagnosis(message=" ".join(sentences), runaway=runaway)


def _lead(runaway: dict[str, float], found: Suspects) -> str:
    """The likeliest missing constraint, and the words that go on to what happens without it."""
    if found.unopposed:
        ways = _by_way({name: runaway[name] for name in found.unopposed})
        limits = [
            f"{listed(names, 'or')} from {side}"
            for names, side in zip(ways, ("above", "below"), strict=True)
            if names
        ]
        cause = f"because no constraint limits {', or '.join(limits)}"
    elif found.enough:
        name = found.enough[0]
        side = "above" if runaway[name] > 0 else "below"
        cause = f"for want of a constraint that limits {short(name)} from {side}"
    else:
        return "The problem is unbounded:"
    return f"The problem is unbounded, most likely {cause}. As it stands,"


def _advice(runaway: dict[str, float], found: Suspects) -> str:
    """A bound closes this direction, but only a solve tells whether it leaves another open."""
    parts = []
    if found.enough:
        parts.append(f"A{_bounds_on(runaway, found.enough)[1:]} would stop this.")
    if weak := [name for name in found.unopposed if name in found.too_little]:
        parts.append(
            f"A mere bound on {listed(weak, 'or')} is not enough: tie "
            f"{agree(len(weak), 'it', 'them')} to other variables, or bound several."
        )
    return " ".join(parts) or "It may take limits on several of these to stop this."


def _bounds_on(runaway: dict[str, float], names: list[str]) -> str:
    chosen = set(names)
    ways = _by_way({name: rate for name, rate in runaway.items() if name in chosen})
    bounds = [
        f"{kind} bound on {listed(own, 'or')}"
        for own, kind in zip(ways, ("an upper", "a lower"), strict=True)
        if own
    ]
    return ", or ".join(bounds) + "," * (len(bounds) > 1)


def _by_way(runaway: dict[str, float]) -> tuple[list[str], list[str]]:
    rising = [name for name, rate in runaway.items() if rate > 0]
    return rising, [name for name, rate in runaway.items() if rate < 0]


def _fate(duals: Duals) -> str:
    """A cost of one sign is unbounded in logarithms when it merely vanishes."""
    form = duals.form
    coefficients = form.coefficients[: form.row_starts[1]]
    gains = coefficients > 0 if form.maximize else coefficients < 0
    direction = np.pad(duals.outcome.direction, (0, len(form.node_kinds)))
    rates = form.exponents * direction[form.columns]
    growth = reduce_runs(np.add, rates, form.term_starts, 0)[: len(coefficients)]
    is_better_than_zero = duals.terms.excess[0] > 0 if form.maximize else duals.terms.excess[0] < 0
    # The direction does not tell how a node or a real variable moves a term.
    is_other = np.append(form.real, np.ones(len(form.node_kinds), np.bool_))[form.columns]
    is_unknown = count_runs(is_other, form.term_starts)[: len(coefficients)] > 0
    may_gain = is_unknown & (gains | ~unsigned_monomials(form)[: len(coefficients)])
    if (growth[gains] > STILL).any() or is_better_than_zero or may_gain.any():
        return "grows without limit" if form.maximize else "falls without limit"
    return "rises to 0" if form.maximize else "falls to 0"


def _limit(duals: Duals) -> float:
    """The objective; or 0, if it goes on shrinking in proportion further along the direction."""
    form, outcome = duals.form, duals.outcome
    x, direction = outcome.x, outcome.direction
    signs = np.sign(form.coefficients[: form.row_starts[1]])
    if (signs > 0).any() and (signs < 0).any():  # a difference can shrink by leaving its rows
        return outcome.objective
    with np.errstate(all="ignore"):
        further = np.where(form.real, x + np.sign(direction) * np.abs(x), x * np.exp(direction))
        ratio = evaluate(form, further[None], form.coefficients[None])[0, 0] / outcome.objective
    return 0.0 if 0 <= ratio < SHRINKING else outcome.objective


def _pole(duals: Duals) -> str:
    """No variable runs off, but a sum may vanish, as the divisor of 1 / (a - b) does."""
    form = duals.form
    rows, name = node_rows(form), duals.instance.compiled.column_name
    is_single = np.diff(form.operand_starts) == 1
    nodes = np.flatnonzero(is_single & (np.abs(duals.terms.excess[rows]) < VANISHING))
    sums = [
        name(len(form.lower) + node) for node in nodes.tolist() if form.node_kinds[node] in _SUMS
    ]
    return f" as {listed(sums)} {agree(len(sums), 'runs', 'run')} to 0" if sums else ""


def _staying(duals: Duals, runaway: dict[str, float]) -> list[str]:
    names = duals.layout.variables.element_names
    if not 0 < len(names) - len(runaway) <= MOST_STAYING:
        return []
    # Where several run off without limit, the others are wherever the search happened to be.
    if duals.outcome.status is Status.UNBOUNDED and len(runaway) > 1:
        return []
    values = duals.outcome.x.tolist()
    parts = [
        f"{short(name)} stays near {measure(value, duals.layout.variables.unit_of(name), 4)}"
        for name, value in zip(names, values, strict=False)
        if name not in runaway
    ]
    return [f"Meanwhile {joined(parts)}."]
