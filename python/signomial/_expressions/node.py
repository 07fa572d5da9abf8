"""A symbol that stands for a sum of other terms, or for a function of such sums."""

from __future__ import annotations

from collections.abc import Hashable
from enum import IntEnum
from typing import Any
from weakref import WeakValueDictionary

from signomial._expressions import scalars
from signomial._expressions.pickling import Reduced, pack, reduced, restores, unpack
from signomial._expressions.scalars import TermList
from signomial._expressions.symbols import (
    CONSTANT_BIT,
    NODE_BIT,
    SIGNED_BIT,
    VANISHING_BIT,
    first_atom,
    register,
    symbol_of,
    symbols_of,
)
from signomial._expressions.table import Table

# Below this many terms, lists are quicker than tables.
SHORT = 64


class Kind(IntEnum):
    """What a node is. The solver reads these numbers."""

    SUM = 0  # of any sign
    BASE = 1  # a sum that must not be negative, as under a root
    MAXIMUM = 2
    MINIMUM = 3
    EXP = 4
    LOG = 5
    ABS = 6


class Node:
    """A flat array whose element i is given by operands `i * arity:(i + 1) * arity`.

    If it depends on variables, each element is a column of the form; if on parameters alone, a
    derived coefficient.
    """

    __slots__ = (
        "__weakref__",
        "_atom",
        "_depth",
        "_inputs",
        "arity",
        "data_range",
        "kind",
        "operands",
        "size",
    )

    def __init__(self, kind: Kind, operands: list[TermList] | Table, arity: int) -> None:
        self.kind = kind
        self.arity = arity
        self.data_range: tuple[float, float] | None = None  # if it is the input of a fit
        self.operands: list[TermList] | list[Table]
        if isinstance(operands, Table):
            self.operands = [Table(operands.starts, operands.coefficients, operands.factors)]
            self.size = operands.size // arity
            self._inputs = symbols_of(operands.factors.atoms)
        else:
            self.operands = operands
            self.size = 1
            atoms = {first_atom(a) for terms in operands for _, powers in terms for a, _ in powers}
            self._inputs = [symbol_of(atom) for atom in atoms]
        depth, constant = 0, CONSTANT_BIT
        for symbol in self._inputs:
            depth, constant = max(depth, symbol._depth), constant & symbol._atom
        self._depth: int = depth + 1
        self._atom = register(self, constant or _bits(kind, operands))

    def __reduce__(self) -> Reduced:
        operands = [pack(part) for part in self.operands]
        return reduced(
            "node",
            kind=self.kind.name.lower(),
            operands=operands,
            arity=self.arity,
            data_range=self.data_range,
        )

    def table(self) -> Table:
        return Table.of_atoms(self._atom, self.size, self)

    def terms(self) -> TermList:
        return [(1.0, ((self._atom, 1.0),))]


@restores("node")
def _restore(kind: str, operands: list[dict[str, Any]], arity: int, data_range: Any = None) -> Node:
    parts: list[Any] = [unpack(part) for part in operands]
    node = Node(Kind[kind.upper()], parts[0] if isinstance(parts[0], Table) else parts, arity)
    node.data_range = data_range
    return node


def _bits(kind: Kind, operands: list[TermList] | Table) -> int:
    """What is known of the sign of a node that depends on variables."""
    if kind is Kind.BASE or kind is Kind.ABS:
        return NODE_BIT | VANISHING_BIT
    if kind is Kind.EXP or (kind is not Kind.LOG and _are_positive(operands)):
        return NODE_BIT
    return NODE_BIT | VANISHING_BIT | SIGNED_BIT


def _are_positive(operands: list[TermList] | Table) -> bool:
    if isinstance(operands, Table):
        return bool(operands.is_positive().all())
    return all(map(scalars.is_positive, operands))


_shared: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()


def shared_node(kind: Kind, operands: list[TermList] | Table, arity: int, after: int = 0) -> Node:
    """The node with these operands: the same one, however often they are written.

    It is made anew if it is older than the atom `after`, since a term lists its factors by age.
    """
    if isinstance(operands, Table) and operands.size == arity and _is_short(operands):
        # Callers hold the table, and with it the symbols, until the node does.
        return shared_node(kind, [scalars.from_table(operands, i) for i in range(arity)], arity)
    if kind is Kind.BASE and _are_positive(operands):
        kind = Kind.SUM
    if isinstance(operands, Table):
        factors = operands.factors
        arrays = operands.starts, operands.coefficients, factors.starts, factors.atoms
        content: Hashable = tuple(array.tobytes() for array in (*arrays, factors.exponents))
    else:
        content = tuple(map(tuple, operands))
    key = kind, arity, content
    node = _shared.get(key)
    if node is None or node._atom < after:
        node = _shared[key] = Node(kind, operands, arity)
    return node


def _is_short(table: Table) -> bool:
    return max(table.size, len(table.coefficients)) <= SHORT
