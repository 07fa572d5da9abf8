"""Today's nodes and expressions, from the first release's packed terms."""

from enum import IntEnum
from typing import Any

import numpy as np

from signomial._expressions import scalars
from signomial._expressions.expression import Expression, from_table
from signomial._expressions.factors import Factors
from signomial._expressions.node import Kind, Node, shared_node
from signomial._expressions.ragged import offsets
from signomial._expressions.symbols import CONSTANT_BIT, SIGNED_BIT
from signomial._expressions.table import Table

# The low bits of the release's atoms, which number the elements of a symbol.
_ELEMENT_MASK = (1 << 25) - 1


class ReleasedKind(IntEnum):
    SUM = 0  # under a root, or else never of mixed sign
    DIVISOR = 1
    FACTOR = 2
    MAXIMUM = 3
    MINIMUM = 4


def restore_expression(ancestors: object, packed: tuple[Any, ...], shape: Any) -> Expression:
    table = _table(packed)
    if table.size != np.prod(shape):
        raise ValueError("an expression does not fit its shape")
    return from_table(table, tuple(shape))


def restore_node(kind: ReleasedKind, packed: list[Any], arity: int, constant: bool) -> Node:
    """A new node for each of the release's, so that a solution's weights find their terms."""
    table = Table.join([_table(part) for part in packed])
    if kind in (ReleasedKind.MAXIMUM, ReleasedKind.MINIMUM):
        own = Kind[kind.name]
    else:
        may_be_negative = (table.coefficients < 0).any() or table.has_bits(CONSTANT_BIT).any()
        is_base = kind is ReleasedKind.SUM and may_be_negative and not constant
        own = Kind.BASE if is_base else Kind.SUM
    if isinstance(packed[0][2], list):
        return Node(own, [scalars.from_table(table, at) for at in range(arity)], arity)
    return Node(own, table, arity)


def moved_atoms(atoms: Any, old_firsts: Any, symbols: list[Any]) -> Any:
    """Today's atoms for the release's. `old_firsts` has the first atom that each symbol had."""
    places = np.searchsorted(old_firsts, atoms & ~_ELEMENT_MASK)
    elements = atoms & _ELEMENT_MASK
    if (elements >= np.array([symbol.size for symbol in symbols], np.int64)[places]).any():
        raise ValueError("a term uses an element that its symbol does not have")
    return np.array([symbol._atom for symbol in symbols], np.int64)[places] + elements


def _table(packed: tuple[Any, ...]) -> Table:
    symbols, firsts = packed[:2]
    if isinstance(terms := packed[2], list):
        starts = np.array([0, len(terms)], np.int64)
        coefficients = np.array([coefficient for coefficient, _ in terms], np.float64)
        term_starts = offsets([len(powers) for _, powers in terms])
        old = np.array([atom for _, powers in terms for atom, _ in powers], np.int64)
        exponents = np.array([power for _, powers in terms for _, power in powers], np.float64)
    else:
        starts, coefficients, factors = packed[2:]
        term_starts, old, exponents = factors.starts, factors.atoms, factors.exponents
    for runs, items in (starts, coefficients), (term_starts, old):
        if runs[0] or runs[-1] != len(items) or (np.diff(runs) < 0).any():
            raise ValueError("the terms of an expression do not fit together")
    atoms = moved_atoms(old, firsts, symbols)

    # Every node was positive in the release. Today a root of a signed one needs a base.
    rooted = (exponents % 1 != 0) & (atoms & SIGNED_BIT != 0)
    if rooted.any():
        bases = [
            shared_node(Kind.BASE, each.table(), 1) if each._atom & SIGNED_BIT else each
            for each in symbols
        ]
        atoms[rooted] = moved_atoms(old[rooted], firsts, bases)
        symbols = [*symbols, *bases]
    return Table(starts, coefficients, Factors(term_starts, atoms, exponents).tidy(), symbols)
