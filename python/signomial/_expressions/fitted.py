"""What a fit leaves in an expression: the range of each input, and any output that is implicit."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions import scalars
from signomial._expressions.components import top_level
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression, from_table
from signomial._expressions.node import Kind, Node
from signomial._expressions.pickling import Reduced, reduced, restores
from signomial._expressions.symbols import ELEMENT_MASK, first_atom, symbols_of, with_ancestors
from signomial._expressions.table import Table
from signomial._expressions.variable import Variable

# Newton's method is quadratic, so a step this small leaves an error at rounding.
_LAST_STEP = 1e-10
_MOST_STEPS = 60
# Enough that a thousand roots in one model all but surely get different names.
_DIGEST_BYTES = 5


def fitted(value: Expression, low: float, high: float) -> Expression:
    """The same value, marked as the input of a fit whose data run from `low` to `high`."""
    if not 0 < low <= high < math.inf:
        raise ModelError(
            f"the range of a fit's input must be positive and rise, not {low:g} to {high:g}"
        )
    table = value._table()
    varying = table.has_variables()
    marked = table
    # A node is a column of the form or a part of its coefficients, never some of each.
    for chosen, is_varying in (varying, True), (~varying, False):
        if chosen.any():
            part = table.take(np.flatnonzero(chosen))
            node = Node(
                Kind.BASE if is_varying and not part.is_positive().all() else Kind.SUM, part, 1
            )
            node.data_range = low, high
            marked = marked.replace(chosen, node.table())
    return from_table(marked, value.shape, value._unit)


def fitted_from_file(value: Expression, *ends: Expression) -> Expression:
    tables = [end._table() for end in ends]
    if len(tables) != 2 or any(table.has_symbols().any() for table in tables):
        raise ModelError("fitted takes an input and two plain numbers, as in fitted(x, 0.5, 20)")
    return fitted(value, *(float(table.numbers()[0]) for table in tables))


def implicit_maximum(logs: Floats, sharpness: Floats) -> tuple[Floats, Floats]:
    """The y with sum(exp(sharpness * (logs - y))) = 1 in each column, and the terms of that sum.

    The sum's logarithm is convex and falls with y, so Newton's method rises to the root from below.
    """
    value = logs.max(axis=0)
    for _ in range(_MOST_STEPS):
        shares = np.exp(sharpness[:, None] * (logs - value))
        total = shares.sum(axis=0)
        step = np.log(total) * total / (sharpness @ shares)
        value = value + step
        if not (step > _LAST_STEP).any():
            break
    return value, shares / total


class Root(Variable):
    """The y with sum((term / y) ** sharpness) = 1. A problem that uses it also gets its `tie`."""

    __slots__ = ("_parts", "_sharpness")

    def __init__(self, name: str, terms: list[Expression], sharpness: list[float]) -> None:
        with top_level():  # one root serves all the components that write it
            super().__init__(name, terms[0].shape)
        self._parts, self._sharpness = terms, sharpness

    def tie(self, is_equality: bool) -> Constraint:
        """As an inequality it keeps a GP a GP, but only holds the variable at or above the root."""
        pairs = zip(self._parts, self._sharpness, strict=True)
        first, *rest = ((term / self) ** power for term, power in pairs)
        total = sum(rest, first)
        return total == 1 if is_equality else total <= 1

    def exact(self, evaluate: Callable[[Expression], Floats]) -> Floats:
        """The root itself, from the values of its terms."""
        terms = np.array([evaluate(term) for term in self._parts])
        with np.errstate(all="ignore"):
            logs = np.log(terms.reshape(len(terms), -1))
            found = np.exp(implicit_maximum(logs, np.array(self._sharpness))[0])
        return found.reshape(terms.shape[1:])

    def __reduce__(self) -> Reduced:
        return reduced("root", name=self._name, terms=self._parts, sharpness=self._sharpness)


restores("root")(Root)
_roots: WeakValueDictionary[tuple[Any, ...], Root] = WeakValueDictionary()


def root(label: str, terms: list[Expression], sharpness: list[float]) -> Expression:
    """The root for terms of one shape: the same variable, however often they are written.

    Its name comes from the terms, so that it is the same in each run, and suits a saved start.
    """
    table = Table.join([term._table() for term in terms])
    symbols = with_ancestors(symbols_of(table.factors.atoms))
    nodes = [symbol for symbol in symbols if isinstance(symbol, Node)]
    named = [symbol for symbol in symbols if not isinstance(symbol, Node)]
    sums = scalars.gather([*(part for node in nodes for part in node.operands), table])
    atoms = sums.factors.atoms
    places = np.searchsorted([symbol._atom for symbol in symbols], first_atom(atoms))
    facts = [each.name for each in named], [int(node.kind) for node in nodes], terms[0].shape
    digest = hashlib.blake2b(repr((facts, sharpness)).encode(), digest_size=_DIGEST_BYTES)
    for array in sums.starts, sums.factors.starts, places, atoms & ELEMENT_MASK:
        digest.update(array.tobytes())
    digest.update(sums.coefficients.tobytes() + sums.factors.exponents.tobytes())
    name = f"{label}_fit_{digest.hexdigest()}"
    key = name, *(each._atom for each in named)
    if (found := _roots.get(key)) is None:
        found = _roots[key] = Root(name, terms, sharpness)
    return from_table(found._table(), found.shape)
