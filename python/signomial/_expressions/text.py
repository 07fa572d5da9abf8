"""Expressions as text: short for people, or exact for files."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from signomial._errors import ModelError
from signomial._expressions import scalars
from signomial._expressions.checks import Shape
from signomial._expressions.node import Kind, Node
from signomial._expressions.scalars import Powers, Terms
from signomial._expressions.symbols import CONSTANT_BIT, ELEMENT_MASK, symbol_of
from signomial._expressions.table import Table

if TYPE_CHECKING:
    from signomial._expressions.expression import Expression

# How much a short text shows: items of a sum or list, levels of nesting, characters in a message.
SHOWN_ITEMS = 8
SHOWN_DEPTH = 3
SHOWN_CHARACTERS = 80
# Exact text repeats a shared subexpression at each use, so it can grow exponentially; and
# writing it recurses through the nesting.
MAX_CHARACTERS = 50_000_000
MAX_DEPTH = 100


def element_name(name: str, shape: Shape, position: int) -> str:
    if not shape:
        return name
    return f"{name}[{','.join(str(index) for index in np.unravel_index(position, shape))}]"


def clip(text: str) -> str:
    return text if len(text) <= SHOWN_CHARACTERS else text[: SHOWN_CHARACTERS - 3] + "..."


class Writer:
    """Writes elements as `2*p*x**0.5/y + maximum(x, y)`.

    With `exact`, nothing is left out and numbers read back to the same floats. `rename` maps the
    name of each element of a variable or parameter; `power` is the sign for a power.
    """

    def __init__(
        self, *, exact: bool = False, rename: Callable[[str], str] = str, power: str = "**"
    ) -> None:
        self._exact, self._rename, self._power = exact, rename, power
        self._written: dict[int, str] = {}
        self._depth = 0

    def element(self, expression: Expression, position: int = 0) -> str:
        """The element at a flat position."""
        return self._part(expression._terms(), position)

    def atom(self, atom: int) -> str:
        if atom in self._written:
            return self._written[atom]
        symbol, position = symbol_of(atom), atom & ELEMENT_MASK
        if isinstance(symbol, Node):
            written = self._node(symbol, position)
        else:
            written = self._rename(element_name(symbol._name, symbol._shape, position))
        if self._exact:
            self._written[atom] = written
        return written

    def _node(self, node: Node, position: int) -> str:
        if not self._exact and self._depth >= SHOWN_DEPTH:
            return "(...)"
        if self._exact and node._depth > MAX_DEPTH:
            raise ModelError(f"an expression nested over {MAX_DEPTH} deep cannot be written out")
        shown = node.arity if self._exact else min(node.arity, SHOWN_ITEMS)
        first = node.operands[0]
        self._depth += 1
        operands = [
            self._part(first if isinstance(first, Table) else node.operands[i], i)
            for i in range(position * node.arity, position * node.arity + shown)
        ]
        self._depth -= 1
        name = node.kind.name.lower() if node.kind >= Kind.MAXIMUM else ""
        return f"{name}({_join(', ', operands + ['...'] * (shown < node.arity))})"

    def _part(self, part: Terms | Table, position: int) -> str:
        if isinstance(part, Table):
            first, end = part.starts[position : position + 2].tolist()
            count = end - first
            end = end if self._exact else min(end, first + SHOWN_ITEMS)
            terms = scalars.from_table(
                Table(np.array([first, end]), part.coefficients, part.factors), 0
            )
        else:
            count, terms = len(part), part if self._exact else part[:SHOWN_ITEMS]
        if not terms:
            return "0"
        pieces = [
            ("- " if coefficient < 0 else "+ ") + self._term(abs(coefficient), powers)
            for coefficient, powers in terms
        ]
        pieces[0] = ("-" if terms[0][0] < 0 else "") + pieces[0][2:]
        return _join(" ", pieces + [f"+ ... ({count:,} terms)"] * (len(terms) < count))

    def _term(self, coefficient: float, powers: Powers) -> str:
        ordered = sorted(powers, key=lambda factor: not factor[0] & CONSTANT_BIT)
        shown = ordered if self._exact else ordered[:SHOWN_ITEMS]
        above = [self._factor(atom, exponent) for atom, exponent in shown if exponent > 0]
        below = [self._factor(atom, -exponent) for atom, exponent in shown if exponent < 0]
        if coefficient != 1 or not above:
            above.insert(0, self._number(coefficient))
        return _join("/", [_join("*", above), *below]) + "*..." * (len(shown) < len(ordered))

    def _factor(self, atom: int, exponent: float) -> str:
        base = self.atom(atom)
        return base if exponent == 1 else f"{base}{self._power}{self._number(exponent)}"

    def _number(self, value: float) -> str:
        return repr(value).removesuffix(".0") if self._exact else f"{value:.6g}"


def of_expression(expression: Expression) -> str:
    writer = Writer()
    return _nested(lambda position: writer.element(expression, position), expression._shape)


def of_constraint(left: Expression, sense: str, right: Expression) -> str:
    writer = Writer()
    return _nested(
        lambda at: f"{writer.element(left, at)} {sense} {writer.element(right, at)}", left._shape
    )


def _nested(write: Callable[[int], str], shape: Shape, first: int = 0) -> str:
    if not shape:
        return write(first)
    size = shape[0]
    shown = range(size) if size <= SHOWN_ITEMS else [0, 1, None, size - 1]
    items = ("..." if i is None else _nested(write, shape[1:], first * size + i) for i in shown)
    return f"[{', '.join(items)}]"


def _join(separator: str, pieces: list[str]) -> str:
    if sum(map(len, pieces)) > MAX_CHARACTERS:
        raise ModelError(f"an expression of over {MAX_CHARACTERS:,} characters cannot be written")
    return separator.join(pieces)
