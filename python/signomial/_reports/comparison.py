"""The public `Comparison`: what differs between two solutions, and why."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np

from signomial._arrays import Floats
from signomial._caching import cached_property
from signomial._compile.blocks import Blocks
from signomial._errors import ModelError
from signomial._reports.contents import finite, units_of
from signomial._reports.page import SHOWN_ROWS, SHOWN_VARIABLES, Printable, Report, Table
from signomial._results.causes import NOISE, parts_of_change
from signomial._results.duals import Duals
from signomial._results.wording import (
    agree,
    counted,
    listed,
    measure,
    number,
    percent,
    printable,
    short,
)
from signomial._status import SOLVED
from signomial._units.unit import Unit, factor, in_words

# A variable has about half the digits of the objective, so a smaller relative move is no move.
STILL = 1e-5
# A real variable that is 0 in both solutions is off by up to this share of the largest.
ZERO = 1e-12
# Less than this share of the change is not worth a sentence.
MINOR = 5e-3

Pairs: TypeAlias = dict[str, tuple[float, float]]


class Comparison(Printable):
    """The result of `before.compare(after)`. Each pair is (before, after).

    The two are matched by names, so they may be solutions of different problems. Numbers are in
    the units of the first.
    """

    __module__ = "signomial"

    def __init__(self, before: Duals, after: Duals) -> None:
        """Not for users."""
        self._both = before, after
        self._variables = _pairs(*((d.layout.variables, _point(d)) for d in self._both))
        self._unit = before.layout.objective_unit
        self._scale = _factor("the objective", after.layout.objective_unit, self._unit)
        self._parameters = _pairs(*((d.layout.parameters, d.instance.values) for d in self._both))

    @property
    def objective(self) -> tuple[float, float]:
        before, after = (each.outcome.reported_objective for each in self._both)
        return before, after * self._scale

    @property
    def variables(self) -> Pairs:
        """Those that moved, furthest first. There are none unless both solves found an optimum."""
        sizes = np.abs(np.nan_to_num([*self._variables.values()]))
        before = self._both[0]
        names = before.layout.variables.element_names
        real = {names[at] for at in np.flatnonzero(before.form.real).tolist()}
        floor = ZERO * sizes.max(initial=0)
        moved = {
            name: (a, b)
            for name, (a, b) in self._variables.items()
            if abs(b - a) > STILL * max(abs(a), abs(b)) + floor * (name in real)
        }
        return dict(sorted(moved.items(), key=lambda item: -_distance(*item[1])))

    @property
    def parameters(self) -> Pairs:
        """Those whose values differ."""
        return {
            name: pair
            for name, pair in self._parameters.items()
            if not math.isclose(*pair, rel_tol=ZERO)
        }

    @property
    def causes(self) -> dict[str, float]:
        """For each of `parameters`, its part of the objective's change, largest first.

        The first use costs some solves between the two. It is empty unless both found an optimum.
        """
        return dict(self._causes)

    @property
    def unexplained(self) -> float:
        """The rest of the change: that of other constraints or bounds, or another local optimum."""
        before, after = self.objective
        rest = after - before - sum(self._causes.values())
        return 0.0 if abs(rest) <= NOISE * max(abs(before), abs(after)) else rest

    def to_dict(self) -> dict[str, Any]:
        """Plain data that is valid JSON: None stands where there is no number."""
        gained, lost = self._binding()
        return {
            "status": [each.outcome.status.value for each in self._both],
            "objective": [*map(finite, self.objective)],
            "variables": {name: [*map(finite, pair)] for name, pair in self.variables.items()},
            "parameters": {name: [*pair] for name, pair in self.parameters.items()},
            "causes": self.causes,
            "unexplained": finite(self.unexplained),
            "now_binding": gained,
            "no_longer_binding": lost,
            **units_of(self._both[0].layout),
        }

    def __repr__(self) -> str:
        return "<Comparison: objective {} to {}>".format(*map(number, self.objective))

    @property
    def _are_solved(self) -> bool:
        return all(each.outcome.is_solved for each in self._both)

    @cached_property
    def _causes(self) -> dict[str, float]:
        before, after = self._both
        changed = self.parameters
        if not self._are_solved or not changed or not before.instance.compiled.has_objective:
            return {}
        names, values = before.layout.parameters.element_names, before.instance.values.copy()
        places = [at for at, name in enumerate(names) if name in changed]
        values[places] = [changed[names[at]][1] for at in places]
        parts = parts_of_change(before, values, after if self._is_one_model else None)
        order = sorted(places, key=lambda at: -abs(parts[at]))
        return {names[at]: float(parts[at]) + 0.0 for at in order}

    @cached_property
    def _is_one_model(self) -> bool:
        """Whether the two problems differ in nothing but the values of their parameters."""
        before, after = self._both
        if before.instance.compiled is after.instance.compiled:
            return True
        if before.layout.parameters.element_names != after.layout.parameters.element_names:
            return False
        if self._scale != 1 or before.layout.parameters.units != after.layout.parameters.units:
            return False
        try:
            form = before.instance.compiled.at(after.instance.values).form
        except ModelError:
            return False
        return all(
            _are_equal(getattr(form, each.name), getattr(after.unheld.form, each.name))
            for each in fields(form)
        )

    def _binding(self) -> tuple[list[str], list[str]]:
        """Of the constraints that both have, those that have come to bind, and come free."""
        if not self._are_solved:
            return [], []
        before, after = (set(each.binding_names) for each in self._both)
        first, second = (each.layout.constraints.element_names for each in self._both)
        known = set(second)
        common = [name for name in first if name in known]
        gained, lost = after - before, before - after
        return [n for n in common if n in gained], [n for n in common if n in lost]

    def _report(self, full: bool = False) -> Report:
        statuses = dict.fromkeys(each.outcome.status.value for each in self._both)
        facts = [("Status", " to ".join(statuses))]
        if any(each.instance.compiled.has_objective for each in self._both):
            change = _change(*self.objective)
            values = " to ".join(measure(each, self._unit, 7) for each in self.objective)
            facts.append(("Objective", values + f" ({change})" * bool(change)))
        tables = [self._parameter_table(full), self._variable_table(full)]
        paragraphs = [" ".join(each) for each in (self._why(), self._differences()) if each]
        return Report(facts, paragraphs, [table for table in tables if table.rows])

    def _why(self) -> list[str]:
        if not self._are_solved:
            return ["Without an optimum on both sides, only the data can be compared."]
        before, causes, rest = self.objective[0], self._causes, self.unexplained
        size = sum(map(abs, causes.values())) + abs(rest)
        if size <= NOISE * abs(before):
            return ["The objective is the same."]
        sentences = []
        if causes and abs(part := next(iter(causes.values()))) > MINOR * size:
            rank = (
                "The cause"
                if len(causes) == 1 and not rest
                else "Of the parameters, the main cause"
            )
            sentences.append(
                f"{rank} is {short(next(iter(causes)))}, which "
                f"{'raises' if part > 0 else 'lowers'} the objective by {self._amount(part)}."
            )
        if abs(rest) > MINOR * size:
            is_local = any(each.outcome.status != "optimal" for each in self._both)
            source = (
                "the models differ" + ", and the optima are only local" * is_local
                if not self._is_one_model
                else "these may be different local optima"
                if is_local
                else "the objective jumps, or could not be followed, between the two"
            )
            sentences.append(
                f"A {'rise' if rest > 0 else 'fall'} of {self._amount(rest)} is not explained "
                f"by parameters: {source}."
            )
        return sentences

    def _amount(self, part: float) -> str:
        whole = self.objective[0]
        return measure(abs(part), self._unit, 4) + (
            f" ({percent(abs(part / whole))})" if whole else ""
        )

    def _differences(self) -> list[str]:
        sentences = []
        for names, how in zip(self._binding(), ("Now binding", "No longer binding"), strict=True):
            sentences += [f"{how}: {listed(names)}."] * bool(names)
        layouts = [each.layout for each in self._both]
        for kind in "constraints", "variables", "parameters":
            first, second = (getattr(layout, kind) for layout in layouts)
            for own, other, which in (first, second, "first"), (second, first, "second"):
                if names := _only_in(own, other):
                    noun = agree(len(names), own.noun, kind)
                    sentences.append(f"Only the {which} has the {noun} {listed(names)}.")
        still = len(self._variables) - len(self.variables)
        if still and self._are_solved:
            sentences.append(f"{counted(still, 'variable')} did not move.")
        return sentences

    def _parameter_table(self, full: bool) -> Table:
        changed, causes, before = self.parameters, self._causes, self.objective[0]
        names = list(causes or changed)[: None if full else SHOWN_ROWS]
        rows = []
        for name in names:
            part = causes.get(name, math.nan)
            effect = (
                ["", ""] if math.isnan(part) else [f"{part:+.4g}", _change(before, before + part)]
            )
            rows.append(
                [*_row(self._both[0].layout.parameters, name, changed[name], full), *effect]
            )
        headings = [
            "Parameter",
            "Before>",
            "After>",
            "Units",
            "Change>",
            "Effect on objective>",
            ">",
        ]
        return Table(headings, rows, len(changed) - len(rows))

    def _variable_table(self, full: bool) -> Table:
        moved = list(self.variables.items())
        rows = [
            _row(self._both[0].layout.variables, *each, full)
            for each in moved[: None if full else SHOWN_VARIABLES]
        ]
        return Table(
            ["Variable", "Before>", "After>", "Units", "Change>"], rows, len(moved) - len(rows)
        )


def _are_equal(first: Any, second: Any) -> bool:
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_are_equal, first, second))
    return np.array_equal(first, second) if isinstance(first, np.ndarray) else bool(first == second)


def _point(duals: Duals) -> Floats:
    return np.where(duals.outcome.status in SOLVED, duals.outcome.x, np.nan)


def _pairs(before: tuple[Blocks, Floats], after: tuple[Blocks, Floats]) -> Pairs:
    first, second = (
        dict(zip(blocks.element_names, values.tolist(), strict=True))
        for blocks, values in (before, after)
    )
    common = [name for name in first if name in second]
    for name in common if before[0].has_units or after[0].has_units else ():
        second[name] *= _factor(repr(name), after[0].unit_of(name), before[0].unit_of(name))
    return {name: (first[name], second[name]) for name in common}


def _factor(what: str, after: Unit | None, before: Unit | None) -> float:
    try:
        return factor(after, before)
    except ModelError:
        raise ModelError(
            f"cannot compare the solutions: {what} is {in_words(before)} in the first, and "
            f"{in_words(after)} in the second"
        ) from None


def _only_in(own: Blocks, other: Blocks) -> list[str]:
    """Whole arrays by their names, and otherwise elements."""
    known, names = set(other.element_names), []
    for block, name in enumerate(own.names):
        places = slice(*(own.starts[block : block + 2] - own.starts[0]))
        elements = own.element_names[places]
        missing = [each for each in elements if each not in known]
        names += [name] if missing and len(missing) == len(elements) else missing
    return names


def _distance(before: float, after: float) -> float:
    return abs(after - before) / max(abs(before), abs(after))


def _change(before: float, after: float) -> str:
    """Relative to the size of `before`, so that "+" is always a rise."""
    if not before or not math.isfinite(after - before):
        return ""
    share = (after - before) / abs(before)
    return percent(share, "+") if abs(share) > NOISE else "0%"


def _row(blocks: Blocks, name: str, pair: tuple[float, float], full: bool) -> list[str]:
    unit = printable(str(blocks.unit_of(name) or ""))
    return [printable(name) if full else short(name), *map(number, pair), unit, _change(*pair)]
