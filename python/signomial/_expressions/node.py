"""A symbol that stands for a sum, a maximum or a minimum of other terms."""

from __future__ import annotations

from collections.abc import Hashable
from enum import IntEnum
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from signomial._expressions import scalars
from signomial._expressions.factors import Factors
from signomial._expressions.scalars import Terms
from signomial._expressions.symbols import CONSTANT_BIT, first_atom, register, symbol_of, symbols_of
from signomial._expressions.table import Table


class Kind(IntEnum):
    """What a node is. The three sums differ in what it means if their terms have mixed signs."""

    SUM = 0  # under a fractional power, so positive by definition; or never of mixed sign
    DIVISOR = 1  # taken to be positive, with a warning
    FACTOR = 2  # too large to multiply out, and refused
    MAXIMUM = 3
    MINIMUM = 4


class Node:
    """A flat array whose element i is given by operands `i * arity:(i + 1) * arity`.

    If it depends on variables it compiles to auxiliary variables; if on parameters alone
    (`constant`), to derived coefficients.
    """

    __slots__ = ("__weakref__", "_atom", "_depth", "_inputs", "arity", "kind", "operands", "size")

    def __init__(
        self, kind: Kind, operands: list[Terms] | Table, arity: int, constant: bool
    ) -> None:
        self.kind = kind
        self.arity = arity
        self.operands: list[Terms] | list[Table]
        if isinstance(operands, Table):
            self.operands = [Table(operands.starts, operands.coefficients, operands.factors)]
            self.size = operands.size // arity
            self._inputs = symbols_of(operands.factors.atoms)
        else:
            self.operands = operands
            self.size = 1
            atoms = {first_atom(a) for terms in operands for _, powers in terms for a, _ in powers}
            self._inputs = [symbol_of(atom) for atom in atoms]
        self._depth: int = 1 + max((symbol._depth for symbol in self._inputs), default=0)
        self._atom = register(self, constant=constant)

    def __reduce__(self) -> tuple[Any, ...]:
        packed = [pack(part) for part in self.operands]
        return _restore, (self.kind, packed, self.arity, bool(self._atom & CONSTANT_BIT))

    def table(self) -> Table:
        return Table.of_atoms(self._atom, self.size, self)


_shared: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()


def shared_node(kind: Kind, operands: list[Terms] | Table, arity: int, constant: bool) -> Node:
    """The node with these operands: the same one, however often they are written."""
    if isinstance(operands, Table) and operands.size == arity and _is_short(operands):
        # Callers hold the table, and with it the symbols, until the node does.
        return shared_node(
            kind, [scalars.from_table(operands, i) for i in range(arity)], arity, constant
        )
    if isinstance(operands, Table):
        factors = operands.factors
        arrays = operands.starts, operands.coefficients, factors.starts, factors.atoms
        content: Hashable = tuple(array.tobytes() for array in (*arrays, factors.exponents))
    else:
        content = frozenset(tuple(sorted(terms)) for terms in operands)
    key = kind, arity, content
    node = _shared.get(key)
    if node is None:
        node = _shared[key] = Node(kind, operands, arity, constant)
    return node


# Below this many terms, lists are quicker than tables.
SHORT = 64


def _is_short(table: Table) -> bool:
    return max(table.size, len(table.coefficients)) <= SHORT


def pack(table: Terms | Table) -> tuple[Any, ...]:
    """Terms in a form that pickles, with their symbols first: atoms mean nothing elsewhere."""
    if isinstance(table, list):
        atoms = sorted({first_atom(atom) for _, powers in table for atom, _ in powers})
        return [symbol_of(atom) for atom in atoms], atoms, table
    symbols = symbols_of(table.factors.atoms)
    firsts = np.array([symbol._atom for symbol in symbols], np.int64)
    return symbols, firsts, table.starts, table.coefficients, table.factors


def unpack(packed: tuple[Any, ...]) -> Terms | Table:
    if isinstance(packed[2], list):
        moves = {old: new._atom - old for new, old in zip(packed[0], packed[1], strict=True)}
        return [
            (value, tuple(sorted([(a + moves[first_atom(a)], e) for a, e in powers])))
            for value, powers in packed[2]
        ]
    symbols, old, starts, coefficients, factors = packed
    shifts = np.array([symbol._atom for symbol in symbols], np.int64) - old
    atoms = factors.atoms + shifts[np.searchsorted(old, first_atom(factors.atoms))]
    factors = Factors(factors.starts, atoms, factors.exponents).tidy()
    return Table(starts, coefficients, factors, symbols)


def _restore(kind: Kind, packed: list[tuple[Any, ...]], arity: int, constant: bool) -> Node:
    parts: list[Any] = [unpack(part) for part in packed]
    return shared_node(kind, parts[0] if isinstance(parts[0], Table) else parts, arity, constant)
