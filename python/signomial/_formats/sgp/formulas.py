"""The sides of a file's constraints as text for reports, with the names of its definitions.

A model keeps only terms, in which `friction` has become a product of six powers.
"""

from collections.abc import Iterable

from signomial._compile.model import Formula
from signomial._formats.listing import UNIT
from signomial._formats.sgp.syntax import (
    Assignment,
    Call,
    Document,
    Name,
    Node,
    Number,
    Power,
    Product,
    Sum,
    Terms,
)
from signomial._formats.sgp.units import is_unit

# A side of more terms keeps no labels, which bounds the work that nested definitions can make.
MOST_LABELS = 50
# In a longer file a plain sum is left to the model, which only reorders its factors, so that a
# generated file is read as fast as it can be.
MOST_PLAIN_SIDES = 400

# Each term of a sum: whether it is subtracted, and what it is.
Addends = list[tuple[bool, Node]]


def formulas_of(document: Document, row_sides: list[Node]) -> dict[int, Formula]:
    """By the places of `Model.sides`."""
    writer = _Writer(document.definitions, len(row_sides) <= MOST_PLAIN_SIDES)
    return {
        place: formula
        for place, side in enumerate([document.objective, None, *row_sides])
        if side is not None and (formula := writer.formula(side))
    }


class _Writer:
    def __init__(self, definitions: Iterable[Assignment], is_short_file: bool) -> None:
        self._is_short_file = is_short_file
        self._defined: dict[str, Addends | None] = {}
        for target, value in definitions:
            self._defined[target.name] = self._addends(value)

    def formula(self, side: Node) -> Formula | None:
        if isinstance(side, Number) or (isinstance(side, Name) and side.name not in self._defined):
            return None
        if isinstance(side, Terms) and not self._is_worth_writing(side):
            return None
        addends = self._addends(side) or []
        return Formula(_text(side), tuple(_text(Sum(0, [each])) for each in addends))

    def _is_worth_writing(self, plain: Terms) -> bool:
        if self._is_short_file and len(plain.terms) <= MOST_LABELS:
            return True
        defined = self._defined
        return bool(defined) and any(name in defined for _, own in plain.terms for name in own)

    def _addends(self, node: Node) -> Addends | None:
        """One for each term that the node becomes, or more if the model joins some; else None."""
        if isinstance(node, Name) and node.name in self._defined:
            own = self._defined[node.name]
            return own if own is None or len(own) > 1 else [(False, node)]
        if isinstance(node, Terms):
            return self._addends(_as_sum(node))
        if isinstance(node, Sum):
            found: Addends = []
            for is_subtracted, part in node.parts:
                if (inner := self._addends(part)) is None or len(found) + len(inner) > MOST_LABELS:
                    return None
                found += [(is_subtracted != sign, each) for sign, each in inner]
            return found
        if isinstance(node, Product):
            return self._distributed(node)
        if isinstance(node, Power):
            # Only a first power is multiplied out, and an exponent that is a name may be 1.
            is_other = isinstance(node.exponent, Number) and node.exponent.value != 1
            inner = [] if is_other else self._addends(node.base)
            return None if inner is None or len(inner) > 1 else [(False, node)]
        return [(False, node)]

    def _distributed(self, product: Product) -> Addends | None:
        """A product with one sum in it has a term for each of the sum's."""
        sums = {}
        for at, (divides, factor) in enumerate(product.factors):
            inner = [] if divides else self._addends(factor)
            if inner is None:
                return None
            if len(inner) > 1:
                sums[at] = inner
        if len(sums) != 1:
            return None if sums else [(False, product)]
        (at, inner), factors = sums.popitem(), product.factors
        return [
            (sign, Product(0, [*factors[:at], (False, each), *factors[at + 1 :]]))
            for sign, each in inner
        ]


def _text(node: Node) -> str:
    """In Python's signs, like every other formula of a report."""
    if isinstance(node, Name):
        return f"'{node.name.removeprefix(UNIT)}'" if is_unit(node) else node.name
    if isinstance(node, Number):
        return f"{node.value:.6g}"
    if isinstance(node, Call):
        return f"{node.operation}({', '.join(map(_text, node.arguments))})"
    if isinstance(node, Power):
        if _is_root(node):
            return f"sqrt({_text(node.base)})"
        base, exponent = (_within(each, Sum, Product, Power) for each in node[1:])
        return f"{base}**{exponent}"
    if isinstance(node, Product):
        factors = (
            "/" + _within(each, Sum, Product)
            if divides
            else (" " if is_unit(each) else "*") + _within(each, Sum)
            for divides, each in node.factors
        )
        return "".join(factors).lstrip("* ")
    if isinstance(node, Sum):
        text = "".join(f" {'+-'[minus]} {_within(each, Sum)}" for minus, each in node.parts)
        return text[1].strip("+") + text[3:]
    assert isinstance(node, Terms)  # the other kinds are in files with indices
    return _text(_as_sum(node))


def _as_sum(plain: Terms) -> Sum:
    parts: Addends = []
    for coefficient, powers in plain.terms:
        factors: Addends = [
            (
                power < 0,
                Name(0, name)
                if abs(power) == 1
                else Power(0, Name(0, name), Number(0, abs(power))),
            )
            for name, power in powers.items()
        ]
        if abs(coefficient) != 1 or not factors or factors[0][0]:
            factors.insert(0, (False, Number(0, abs(coefficient))))
        parts.append((coefficient < 0, Product(0, factors) if factors[1:] else factors[0][1]))
    return Sum(0, parts)


def _within(node: Node, *looser: type) -> str:
    """In brackets if it is of a kind that binds less tightly than its place."""
    text = _text(node)
    return f"({text})" if isinstance(node, looser) and not _is_root(node) else text


def _is_root(node: Node) -> bool:
    return (
        isinstance(node, Power) and isinstance(node.exponent, Number) and node.exponent.value == 0.5
    )
