"""From a table over atoms to one over columns, with its nodes laid out behind it."""

from dataclasses import dataclass

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.coefficients import Coefficients
from signomial._compile.definitions import NO_DEFINITIONS, Definitions
from signomial._expressions import scalars
from signomial._expressions.factors import Factors
from signomial._expressions.node import Node
from signomial._expressions.parameter import Parameter
from signomial._expressions.ragged import lengths, offsets, owners
from signomial._expressions.symbols import CONSTANT_BIT, symbols_of, with_ancestors
from signomial._expressions.table import Table
from signomial._expressions.variable import Variable


@dataclass(frozen=True, slots=True, eq=False)
class Linked:
    """Columns are the elements of `variables`, then the auxiliaries.

    `table` has the given rows, then those of `auxiliaries.table`: `operand - auxiliary` for each
    operand, with the auxiliary as the last term. Its own coefficients leave out the parameters.
    """

    nodes: list[Node]  # inputs before what they define, which keeps pickling from recursing
    variables: list[Variable]
    parameters: list[Parameter]
    table: Table
    coefficients: Coefficients
    auxiliaries: Definitions
    auxiliary_atoms: Indices


def link(table: Table) -> Linked:
    symbols = with_ancestors(symbols_of(table.factors.atoms))
    variables = [each for each in symbols if isinstance(each, Variable)]
    parameters = [each for each in symbols if isinstance(each, Parameter)]
    nodes = [each for each in symbols if isinstance(each, Node)]
    auxiliaries = derived = NO_DEFINITIONS
    auxiliary_atoms = derived_atoms = np.empty(0, np.int64)
    if nodes:
        varying = [node for node in nodes if not node._atom & CONSTANT_BIT]
        auxiliaries, auxiliary_atoms = _define(varying, table.factors.atoms)
        used = np.concatenate([table.factors.atoms, auxiliaries.table.factors.atoms])
        derived, derived_atoms = _define([n for n in nodes if n._atom & CONSTANT_BIT], used)
    rows = table.size
    if auxiliaries.count:
        own = Table.of_atoms(0, auxiliaries.table.size).scale(-1.0)
        own.factors.atoms = auxiliary_atoms.repeat(lengths(auxiliaries.operand_starts))
        table = Table.join([table, Table.add([auxiliaries.table, own])])
    factors, powers = table.factors, Factors.none(len(table.coefficients))
    if parameters or derived.count:
        constant = (factors.atoms & CONSTANT_BIT) != 0
        slots = _Numbering(parameters, derived_atoms)
        factors, powers = factors.where(~constant), slots.apply(factors.where(constant))
        inner = derived.table
        inner = Table(inner.starts, inner.coefficients, slots.apply(inner.factors))
        derived = Definitions(inner, derived.operand_starts, derived.kinds, derived.level_starts)
    factors = _Numbering(variables, auxiliary_atoms).apply(factors)
    table = Table(table.starts, table.coefficients, factors.tidy() if nodes else factors)
    if auxiliaries.count:
        auxiliaries = Definitions(
            table.span(rows, table.size),
            auxiliaries.operand_starts,
            auxiliaries.kinds,
            auxiliaries.level_starts,
        )
    coefficients = Coefficients(table.coefficients, powers, derived)
    return Linked(nodes, variables, parameters, table, coefficients, auxiliaries, auxiliary_atoms)


def flat_values(values: list[float | Floats]) -> Floats:
    """Numbers and arrays, end to end."""
    if all(type(value) is float for value in values):
        return np.array(values, np.float64)
    return np.concatenate([np.ravel(value) for value in values])


class _Numbering:
    """Numbers every element of the given symbols (oldest first), then some further atoms."""

    def __init__(self, symbols: list[Variable] | list[Parameter], further: Indices) -> None:
        starts = offsets([symbol.size for symbol in symbols])
        firsts = np.concatenate([np.array([s._atom for s in symbols], np.int64), further])
        slots = np.concatenate([starts[:-1], starts[-1] + np.arange(len(further))])
        order = np.argsort(firsts, kind="stable")
        self._firsts, self._shifts = firsts[order], (slots - firsts)[order]

    def apply(self, factors: Factors) -> Factors:
        found = np.searchsorted(self._firsts, factors.atoms, side="right") - 1
        return Factors(factors.starts, factors.atoms + self._shifts[found], factors.exponents)


def _define(nodes: list[Node], used: Indices) -> tuple[Definitions, Indices]:
    """The definitions and atoms of those elements of the nodes that `used` leads to."""
    if not nodes:
        return NO_DEFINITIONS, np.empty(0, np.int64)
    nodes = sorted(nodes, key=lambda node: node._depth)
    table = scalars.gather(part for node in nodes for part in node.operands)
    starts = offsets([node.size for node in nodes])
    node = owners(starts)
    facts = np.array([(n._atom, n.arity, n.kind, n._depth) for n in nodes], np.int64)
    atoms, arities, kinds, depths = (facts[node, i] for i in range(4))
    atoms = atoms + np.arange(len(node)) - starts[node]
    if len(node) > len(nodes):  # a slice of an array node needs only its own elements
        live = _reachable(
            atoms, depths, table.factors.starts[table.starts[offsets(arities)]], table, used
        )
        table = table.take(np.flatnonzero(live.repeat(arities)))
        atoms, arities, kinds, depths = atoms[live], arities[live], kinds[live], depths[live]
    return Definitions(table, offsets(arities), kinds, _level_starts(depths)), atoms


def _level_starts(depths: Indices) -> list[int]:
    return [*np.flatnonzero(np.diff(depths, prepend=0)).tolist(), len(depths)]


def _reachable(
    atoms: Indices, depths: Indices, factor_starts: Indices, table: Table, used: Indices
) -> Flags:
    order = np.argsort(atoms, kind="stable")
    ordered = atoms[order]

    def locate(wanted: Indices) -> Indices:
        """The place of each atom, or one past the end for those that are not nodes."""
        found = np.minimum(np.searchsorted(ordered, wanted), len(atoms) - 1)
        return np.where(ordered[found] == wanted, order[found], len(atoms))

    live = np.zeros(len(atoms) + 1, np.bool_)
    live[locate(used)] = True
    inputs, user = locate(table.factors.atoms), owners(factor_starts)
    bounds = factor_starts[_level_starts(depths)].tolist()
    for low, high in zip(bounds[-2::-1], bounds[:0:-1], strict=True):
        live[inputs[low:high][live[user[low:high]]]] = True
    return live[:-1]
