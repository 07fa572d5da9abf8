"""The public `Breakdown`: a cost, a constraint or an expression as labelled shares."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from signomial._errors import ModelError
from signomial._expressions import scalars
from signomial._expressions.checks import describe
from signomial._expressions.constraint import Constraint
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial._expressions.functions import stack
from signomial._reports.page import SHOWN_ROWS, Printable, Report, Table, share_cells
from signomial._results.duals import Duals
from signomial._results.shares import Part, Splitter
from signomial._results.wording import formula, joined, measure, number, percent, short
from signomial._units.unit import Unit

# The parts of a part that are listed, so that the main ones stay in view.
SHOWN_WITHIN = 5


class Breakdown(Printable, Mapping[str, float]):
    """The result of `Solution.breakdown`: each part's share of `total`, by label, largest first.

    Printed, it also shows what the parts are made of.
    """

    __module__ = "signomial"

    def __init__(self, subject: str, whole: Part, unit: Unit | None, notes: list[str]) -> None:
        """Not for users."""
        self._subject, self._whole, self._notes = subject, whole, notes
        self._unit = unit
        self._shares: dict[str, float] = {}
        for part in whole.parts:
            self._shares[part.label] = self._shares.get(part.label, 0.0) + self._share(part.value)

    @property
    def total(self) -> float:
        """What the parts add up to. If it is 0, their shares are NaN."""
        return self._whole.value

    def __getitem__(self, label: str) -> float:
        return self._shares[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._shares)

    def __len__(self) -> int:
        return len(self._shares)

    def __repr__(self) -> str:
        return f"<Breakdown of {self._subject}: {len(self):,} parts of {number(self.total)}>"

    def _report(self, full: bool = False) -> Report:
        whole = self._whole
        facts = [("Breakdown of", self._subject), ("Total", measure(whole.value, self._unit))]
        if whole.through:
            facts.append(("Split by", joined([short(name) for name in whole.through])))
        rows = list(self._rows(whole, 0, None if full else SHOWN_ROWS))
        table = Table(["Share>", "", "Value>", "Part"], rows, has_formulas=True)
        return Report(facts, self._notes, [table] if rows else [])

    def _rows(self, whole: Part, depth: int, most: int | None) -> Iterator[list[str]]:
        parts = list(whole.parts[:most])
        if rest := whole.parts[len(parts) :]:
            parts.append(Part(f"{len(rest):,} more", sum(each.value for each in rest)))
        for part in parts:
            by = joined([short(name) for name in part.through])
            label = formula(part.label, most is None) + f", split by {by}" * bool(by)
            yield [
                *share_cells(self._share(part.value)),
                number(part.value),
                "  " * depth + label,
            ]
            yield from self._rows(part, depth + 1, most and SHOWN_WITHIN)

    def _share(self, value: float) -> float:
        return value / self.total if self.total else math.nan


def break_down(duals: Duals, key: object) -> Breakdown:
    """See `Solution.breakdown`."""
    compiled, layout, splitter = duals.instance.compiled, duals.layout, Splitter(duals)
    notes = []
    if not duals.outcome.is_solved:
        notes.append(f"The status is {duals.outcome.status}, so this point is no optimum.")
    if key is None:
        if not compiled.has_objective:
            raise ModelError("the problem has no objective; name a constraint to break down")
        return Breakdown("the objective", splitter.side(0, 0), layout.objective_unit, notes)
    if isinstance(key, str) and key not in layout.groups and layout.constraints.find(key) is None:
        if layout.variables.find(key) is None:
            hint = layout.constraints.hint(key, layout.variables.names)
            raise ModelError(f"the problem has no constraint or variable named {key!r}{hint}")
        key = compiled.variable_named(key)
    if isinstance(key, str | Constraint):
        return _of_constraint(duals, splitter, key, notes)
    if isinstance(key, Mapping) and key:
        sums = stack([as_expression(each).sum() for each in key.values()])
        whole = _of_array(splitter, sums, [str(label) for label in key])
        return Breakdown("the given parts", whole, sums._unit, notes)
    if not isinstance(key, Expression):
        raise ModelError(
            "a breakdown is of a constraint, a name, an expression, or a mapping from labels to "
            f"expressions, not {describe(key)}"
        )
    whole = splitter.whole(scalars.from_table(key.sum()._table(), 0))
    return Breakdown(formula(str(key)), whole, key._unit, notes)


def _of_array(splitter: Splitter, array: Expression, labels: list[str]) -> Part:
    table, parts = array._table(), []
    for at, label in enumerate(labels):
        part = splitter.whole(scalars.from_table(table, at))
        parts.append(replace(part, label=label, parts=part.parts if len(part.parts) > 1 else ()))
    parts.sort(key=lambda part: -abs(part.value))
    return Part("", sum(part.value for part in parts), tuple(parts))


def _of_constraint(duals: Duals, splitter: Splitter, key: object, notes: list[str]) -> Breakdown:
    """Of the small side, unless only the other is a sum."""
    rows = np.ravel(duals.layout.rows(key))
    if len(rows) != 1:
        example = f", like {duals.layout.constraints.name_at(int(rows[0]))!r}" if len(rows) else ""
        raise ModelError(
            f"a breakdown is of one constraint, not {len(rows):,}; name an element{example}"
        )
    row = int(rows[0])
    side, name = int(duals.layout.senses[row] == 1), short(duals.instance.compiled.row_name(row))
    counts = duals.instance.compiled.model.sides.counts[2 * row : 2 * row + 2]
    if counts[side] <= 1 < counts[1 - side]:
        side = 1 - side
    whole = splitter.side(row, side)
    if len(whole.parts) <= 1 and len((other := splitter.side(row, 1 - side)).parts) > 1:
        side, whole = 1 - side, other
    if duals.outcome.is_solved and not duals.binding[row] and duals.slack[row] > 0:
        notes = [*notes, f"There is {percent(duals.slack[row])} of room left in {name}."]
    subject = f"the {('left', 'right')[side]} side of {name}"
    return Breakdown(subject, whole, duals.layout.constraints.unit_at(row), notes)
