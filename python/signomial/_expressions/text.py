"""Expressions as short text for people."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from signomial._expressions import scalars
from signomial._expressions.checks import Shape
from signomial._expressions.node import Kind, Node
from signomial._expressions.scalars import Powers, TermList
from signomial._expressions.symbols import CONSTANT_BIT, ELEMENT_MASK, symbol_of
from signomial._expressions.table import Table

if TYPE_CHECKING:
    from signomial._expressions.expression import Expression

# How much a short text shows: items of a sum or list, levels of nesting, characters in a message.
SHOWN_ITEMS = 8
SHOWN_FACTORS = 24
SHOWN_DEPTH = 3
SHOWN_CHARACTERS = 80

# A formula may be parted after a space, * or /. None of these is inside a number, a power or the
# name of an element.
_PIECE = re.compile(r"(?:\*\*|[^ */])*(?:[ */] *|$)")


# What a file calls the indices along each axis of an array, such as "1" to "4", or a set's names.
Axes: TypeAlias = tuple[tuple[str, ...], ...]


def element_name(name: str, shape: Shape, position: int, axes: Axes = ()) -> str:
    if not shape:
        return name
    index = np.unravel_index(position, shape)
    labels = (axis[at] for axis, at in zip(axes, index, strict=True)) if axes else map(str, index)
    return f"{name}[{','.join(labels)}]"


def counts_from_zero(axes: Axes) -> bool:
    return all(label == str(at) for axis in axes for at, label in enumerate(axis))


def pieces(text: str) -> list[str]:
    """A formula in parts, between which it may be cut or wrapped."""
    return [piece for piece in _PIECE.findall(text) if piece]


def clip(text: str, most: int = SHOWN_CHARACTERS) -> str:
    """At most so many characters. Only a name that is longer than that on its own is cut."""
    if len(text) <= most:
        return text
    kept = ""
    for piece in pieces(text[:most]):
        if len(kept) + len(piece) > most - 3:
            break
        kept += piece
    return (kept or text[: most - 3]) + "..."


def of_atom(atom: int, depth: int = 0) -> str:
    symbol, position = symbol_of(atom), atom & ELEMENT_MASK
    if not isinstance(symbol, Node):
        return element_name(symbol._name, symbol._shape, position, symbol._axes)
    function = "" if symbol.kind in (Kind.SUM, Kind.BASE) else symbol.kind.name.lower()
    if depth >= SHOWN_DEPTH:
        return f"{function}(...)"
    shown, first = min(symbol.arity, SHOWN_ITEMS), symbol.operands[0]
    operands = [
        _sum(first if isinstance(first, Table) else symbol.operands[i], i, depth + 1)
        for i in range(position * symbol.arity, position * symbol.arity + shown)
    ]
    if symbol.data_range and operands[0].replace(".", "").isidentifier():
        return operands[0]  # a fit's input needs no brackets
    inside = ", ".join(operands + ["..."] * (shown < symbol.arity))
    return f"{function}({'...' if depth and len(inside) > SHOWN_CHARACTERS else inside})"


def _sum(sums: TermList | Table, position: int, depth: int = 0) -> str:
    """One element, as in `2*p*x**0.5/y + maximum(x, y)`."""
    if isinstance(sums, Table):
        first, end = sums.starts[position : position + 2].tolist()
        count, shown = end - first, np.array([first, min(end, first + SHOWN_ITEMS)])
        terms = scalars.from_table(Table(shown, sums.coefficients, sums.factors), 0)
    else:
        count, terms = len(sums), sums[:SHOWN_ITEMS]
    if not terms:
        return "0"
    pieces = [
        ("- " if coefficient < 0 else "+ ") + _term(abs(coefficient), powers, depth)
        for coefficient, powers in terms
    ]
    pieces[0] = ("-" if terms[0][0] < 0 else "") + pieces[0][2:]
    return " ".join(pieces + [f"+ ... ({count:,} terms)"] * (len(terms) < count))


def _term(coefficient: float, powers: Powers, depth: int) -> str:
    shown = sorted(powers, key=lambda factor: not factor[0] & CONSTANT_BIT)[:SHOWN_FACTORS]
    above = [_factor(atom, exponent, depth) for atom, exponent in shown if exponent > 0]
    below = [_factor(atom, -exponent, depth) for atom, exponent in shown if exponent < 0]
    if coefficient != 1 or not above:
        above.insert(0, f"{coefficient:.6g}")
    return "/".join(["*".join(above), *below]) + "*..." * (len(shown) < len(powers))


def _factor(atom: int, exponent: float, depth: int) -> str:
    base = of_atom(atom, depth)
    return base if exponent == 1 else f"{base}**{exponent:.6g}"


def of_terms(terms: TermList) -> str:
    return _sum(terms, 0)


def of_element(sums: Table, position: int) -> str:
    return _sum(sums, position)


def of_expression(expression: Expression) -> str:
    return _nested(lambda at: _sum(expression._peek(), at), expression._shape)


def of_constraint(left: Expression, sense: str, right: Expression) -> str:
    return _nested(
        lambda at: f"{_sum(left._peek(), at)} {sense} {_sum(right._peek(), at)}", left._shape
    )


def _nested(write: Callable[[int], str], shape: Shape, first: int = 0) -> str:
    if not shape:
        return write(first)
    size = shape[0]
    shown = range(size) if size <= SHOWN_ITEMS else [0, 1, None, size - 1]
    items = ("..." if i is None else _nested(write, shape[1:], first * size + i) for i in shown)
    return f"[{', '.join(items)}]"
