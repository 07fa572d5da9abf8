"""Integers that stand for the things a term multiplies together.

A symbol is a variable, a parameter or a node, and has a serial number. An atom is one element of
a symbol: the serial in the high bits and the element in the low ones. Terms hold atoms only, and
the registry leads back to the symbol. It is weak, so whatever holds atoms also holds a `keep`: a
nest of tuples that reaches their symbols, costs one tuple an operation, and is never searched.
"""

import itertools
from collections.abc import Iterable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from signomial._arrays import Flags, Indices

ELEMENT_BITS = 25  # enough for limits.MAX_TERMS elements
ELEMENT_MASK = (1 << ELEMENT_BITS) - 1
# The lowest bits of a serial say what is known of the symbol. A positive variable has none.
CONSTANT_BIT = 1 << ELEMENT_BITS  # constant during a solve, and of any sign; it has no other bit
NODE_BIT = CONSTANT_BIT << 1
VANISHING_BIT = CONSTANT_BIT << 2  # may be zero
SIGNED_BIT = CONSTANT_BIT << 3  # may be negative, and so zero too
REAL_BITS = VANISHING_BIT | SIGNED_BIT
# The bits from here up count the symbols as they are made.
AGE_SHIFT = SIGNED_BIT.bit_length()

_registry: WeakValueDictionary[int, Any] = WeakValueDictionary()
_first_atoms = itertools.count(1 << AGE_SHIFT, 1 << AGE_SHIFT)
_Atoms = TypeVar("_Atoms", int, Indices)


def register(symbol: object, bits: int, reserved: int | None = None) -> int:
    """Give a symbol its serial, and return the atom of its first element."""
    atom = (next(_first_atoms) if reserved is None else reserved) | bits
    _registry[atom >> ELEMENT_BITS] = symbol
    return atom


def reserve(count: int) -> Indices:
    """First atoms, without their bits, for symbols that are made only if someone asks for them."""
    return np.fromiter(_first_atoms, np.int64, count)


def symbol_of(atom: int) -> Any:
    return _registry[atom >> ELEMENT_BITS]


def first_atom(atoms: _Atoms) -> _Atoms:
    return atoms & ~ELEMENT_MASK


def is_constant(atoms: Indices) -> Flags:
    flags: Flags = (atoms & CONSTANT_BIT) != 0
    return flags


def symbols_of(atoms: Indices) -> list[Any]:
    """The distinct symbols, oldest first."""
    serials = np.sort(atoms >> ELEMENT_BITS)
    distinct = serials[np.flatnonzero(np.diff(serials, prepend=0))]
    return [_registry[serial] for serial in distinct.tolist()]


def with_ancestors(symbols: Iterable[Any]) -> list[Any]:
    """These symbols and all that they are defined by, oldest first: inputs before their nodes."""
    found: dict[int, Any] = {}
    pending = list(symbols)
    while pending:
        symbol = pending.pop()
        if symbol._atom not in found:
            found[symbol._atom] = symbol
            pending.extend(symbol._inputs)
    return [found[atom] for atom in sorted(found)]
