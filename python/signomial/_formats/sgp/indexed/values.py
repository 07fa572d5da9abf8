"""The numbers of a given, a bound or a start: from a formula, a list or a table, in any units."""

import math
from typing import Any, NamedTuple

import numpy as np

from signomial._arrays import Floats
from signomial._expressions.checks import real_array
from signomial._expressions.expression import Expression
from signomial._formats.listing import UNIT
from signomial._formats.sgp.indexed.data import Folder
from signomial._formats.sgp.indexed.elements import FIRST_MEMBER, Frame, Key
from signomial._formats.sgp.indexed.evaluation import Evaluator
from signomial._formats.sgp.syntax import Data, Document, Listed, Node, Number
from signomial._formats.sgp.units import plain_quantity
from signomial._units import quantities
from signomial._units.unit import Unit


class Target(NamedTuple):
    """The elements that a statement is about, one for each combination of its frame."""

    at: int
    name: str
    dimensions: int
    frame: Frame
    keys: list[Key]


class Values:
    """A measure is plain numbers, a quantity, or a list of either."""

    def __init__(self, evaluator: Evaluator, document: Document, folder: Folder) -> None:
        self.evaluator, self.document, self.folder = evaluator, document, folder

    def measure(self, target: Target, value: Node, role: str) -> Any:
        found: Any
        if isinstance(value, Data):
            label, columns = self.evaluator.members.label, zip(*target.keys, strict=True)
            labels = [(list(map(label, each)), max(each) >= FIRST_MEMBER) for each in columns]
            found = self.folder.numbers(value, labels, len(target.keys))
        elif isinstance(value, Listed):
            found = [
                each.value
                if isinstance(each, Number) and each.value < math.inf
                else self.formula(each, Frame(), role)
                for each in self.items(target, value)
            ]
        else:
            return self.formula(value, target.frame, role)
        text = self.unit_text(target, value)
        if text is None or quantities.unit_in(found):
            return found
        with self.evaluator.blaming(value.at):
            heading = self.folder.units(value) if isinstance(value, Data) else None
            measured = quantities.written(np.asarray(found, np.float64), heading or text)
            if heading:
                unit = quantities.unit_in(quantities.written(1.0, text))
                return quantities.quantity(real_array(measured, role, unit=unit), unit)
            return measured

    def formula(self, node: Node, frame: Frame, role: str) -> Any:
        """The measure of a formula: one for all the combinations, if they agree."""
        if written := plain_quantity(node):  # the only place for a unit such as °C
            with self.evaluator.blaming(node.at):
                return quantities.written(*written)
        found = self.evaluator.constant(node, frame, role)
        unit = found._unit if isinstance(found, Expression) else None
        each = found._table().numbers() if isinstance(found, Expression) else found
        numbers = each.item() if each.size == 1 else each
        return quantities.quantity(numbers, unit) if unit else numbers

    def in_unit(self, measure: Any, unit: Unit | None, size: int, at: int, role: str) -> Floats:
        """A plain number is in that unit already."""
        with self.evaluator.blaming(at):
            return np.broadcast_to(real_array(measure, role, unit=unit), size)

    def unit_text(self, target: Target, value: Node) -> str | None:
        """Of the unit after a list or a table, or else after the first number."""
        if after := self.document.value_units.get(target.at):
            return after.name.removeprefix(UNIT)
        while isinstance(value, Listed) and value.items:
            value = value.items[0]
        written = plain_quantity(value)
        return written[1] if written else None

    def items(self, target: Target, listed: Listed) -> list[Node]:
        """Those of a list, or of its rows in turn, if they fit the elements."""
        items: list[Node] = [listed]
        for axis in range(target.dimensions):
            rows = [each for each in items if isinstance(each, Listed)]
            if len(rows) < len(items) or not rows:
                break
            items = [item for row in rows for item in row.items]
            if axis or any(isinstance(each, Listed) for each in items):
                counts: dict[Key, set[int]] = {}
                for key in target.keys:
                    counts.setdefault(key[:axis], set()).add(key[axis])
                for row, own in zip(rows, counts.values(), strict=False):
                    self._check_length(row, len(row.items), len(own))
        self._check_length(listed, len(items), len(target.keys))
        if len({plain_quantity(each) is None for each in items}) > 1 and any(
            isinstance(each, Number) and each.value for each in items
        ):
            cause = "give each number its unit, or the whole list one, as in [1, 2] 'm'"
            raise self.evaluator.source.error(listed.at, cause)
        return items

    def _check_length(self, listed: Listed, length: int, needed: int) -> None:
        if length != needed:
            cause = f"this list has {length:,} item{'s' * (length != 1)}, and its range has"
            raise self.evaluator.source.error(listed.at, f"{cause} {needed:,}")
