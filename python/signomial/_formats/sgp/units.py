"""The values of givens, bounds and starts in a file that has units."""

import contextlib
import operator
from collections.abc import Iterator
from functools import reduce
from typing import Any

from signomial._errors import ModelError
from signomial._expressions.checks import real_array
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial._formats.from_listing import OPERATIONS
from signomial._formats.listing import UNIT
from signomial._formats.sgp.syntax import Call, Name, Node, Number, Power, Product, Sum
from signomial._formats.sgp.terms import Evaluator
from signomial._text.source import Source, quote
from signomial._units import quantities
from signomial._units.unit import Unit


def is_unit(node: Node) -> bool:
    return isinstance(node, Name) and node.name.startswith(UNIT)


def unit_of(source: Source, node: Name) -> Unit | None:
    with _placed(source, node.at):
        return quantities.parse(node.name.removeprefix(UNIT))


class Measures:
    """Works values out as constant expressions, so that the rules are those of a Python model."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.source = evaluator, evaluator.source
        self.givens: dict[str, Unit | None] = {}

    def given(self, name: str, node: Node, replacement: float | None) -> float:
        """A replacement is a number in the units that the file has for the given."""
        value, what = self._value(node, "the value of a given"), f"the given {quote(name)}"
        with _placed(self.source, node.at):
            unit = quantities.unit_in(value)
            if name in self.evaluator.substituted and unit:
                if unit.dimension:
                    raise ModelError(f"an exponent depends on {what}, which is in {unit}")
                value = value if replacement is None else quantities.quantity(replacement, unit)
                unit, replacement = None, None
            elif replacement is not None and (written := plain_quantity(node)):
                value, replacement = quantities.written(replacement, written[1]), None
            self.givens[name] = unit
            return float(real_array(value, what, unit=unit)) if replacement is None else replacement

    def number(self, node: Node, role: str, unit: Unit | None) -> float:
        """A value in this unit; a plain number is in it already."""
        value = self._value(node, role)
        with _placed(self.source, node.at):
            return float(real_array(value, role, unit=unit))

    def _value(self, node: Node, role: str) -> Any:
        if written := plain_quantity(node):  # the only place for a unit such as °C
            with _placed(self.source, node.at):
                return quantities.written(*written)
        expression = self._expression(node, role)
        number = float(expression._table().numbers()[0])
        return quantities.quantity(number, expression._unit) if expression._unit else number

    def _expression(self, node: Node, role: str) -> Expression:
        if isinstance(node, Name) and is_unit(node):
            return as_expression(1.0)._labelled(unit_of(self.source, node))
        if isinstance(node, Sum | Product):
            parts = [(is_inverse, self._expression(part, role)) for is_inverse, part in node[1]]
            with _placed(self.source, node.at):
                if isinstance(node, Sum):
                    return reduce(operator.add, (-each if minus else each for minus, each in parts))
                return reduce(operator.mul, (1 / each if under else each for under, each in parts))
        if isinstance(node, Power):
            base = self._expression(node.base, role)
            exponent = self.evaluator.number(node.exponent, "an exponent")
            with _placed(self.source, node.at):
                return base**exponent
        if isinstance(node, Call) and node.operation != "fitted":
            arguments = [self._expression(each, role) for each in node.arguments]
            with _placed(self.source, node.at):
                return OPERATIONS[node.operation](*arguments)
        unit = self.givens.get(node.name) if isinstance(node, Name) else None
        return as_expression(self.evaluator.number(node, role))._labelled(unit)


def plain_quantity(node: Node) -> tuple[float, str] | None:
    """The number and the text of `-5 'degC'` or the like."""
    if isinstance(node, Sum) and len(node.parts) == 1:
        is_negative, part = node.parts[0]
        found = plain_quantity(part)
        return found and (-found[0] if is_negative else found[0], found[1])
    match node:
        case Product(_, [(False, Number(_, value)), (False, Name(_, name) as unit)]) if is_unit(
            unit
        ):
            return value, name.removeprefix(UNIT)
    return None


@contextlib.contextmanager
def _placed(source: Source, at: int) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise source.error(at, str(error)) from None
