"""From a table over atoms to one over columns, with its nodes laid out behind it."""

from dataclasses import dataclass, replace

import numpy as np

from signomial._arrays import Flags, Indices
from signomial._compile.coefficients import Coefficients
from signomial._compile.definitions import NO_DEFINITIONS, Definitions
from signomial._compile.form import Form
from signomial._compile.variable_set import VariableSet
from signomial._errors import ModelError
from signomial._expressions import scalars
from signomial._expressions.factors import Factors
from signomial._expressions.node import Node
from signomial._expressions.parameter import Parameter
from signomial._expressions.ragged import offsets, owners
from signomial._expressions.symbols import AGE_SHIFT, CONSTANT_BIT
from signomial._expressions.table import Table


@dataclass(frozen=True, slots=True, eq=False)
class Linked:
    """Columns are the elements of the variables, then those of the nodes that hold variables.

    `table` has the given rows, then a row for each operand of a node. Its own coefficients leave
    out the parameters.
    """

    table: Table
    coefficients: Coefficients
    node_kinds: Indices
    operand_starts: Indices
    node_atoms: Indices

    def form(self, variables: VariableSet, equality: Flags, maximize: bool) -> Form:
        """The form without the parameters. `equality` is for the given rows."""
        table = self.table
        if not np.isfinite(table.factors.exponents).all():
            raise ModelError("an exponent is infinite or NaN; exponents must be finite numbers")
        return Form(
            row_starts=np.ascontiguousarray(table.starts),
            term_starts=np.ascontiguousarray(table.factors.starts),
            columns=np.ascontiguousarray(table.factors.atoms),
            exponents=np.ascontiguousarray(table.factors.exponents),
            coefficients=table.coefficients,
            equality=np.concatenate([equality, np.zeros(self.operand_starts[-1], np.bool_)]),
            maximize=maximize,
            lower=variables.lower,
            upper=variables.upper,
            real=variables.real,
            node_kinds=self.node_kinds,
            operand_starts=self.operand_starts,
            discrete=variables.discrete,
        )


def link(
    table: Table, variables: VariableSet, parameters: list[Parameter], nodes: list[Node]
) -> Linked:
    varying = derived = NO_DEFINITIONS
    node_atoms = derived_atoms = np.empty(0, np.int64)
    if nodes:
        used = table.factors.atoms
        varying, node_atoms = _define([n for n in nodes if not n._atom & CONSTANT_BIT], used)
        table = Table.join([table, varying.table])
        used = table.factors.atoms
        derived, derived_atoms = _define([n for n in nodes if n._atom & CONSTANT_BIT], used)
    factors, powers = table.factors, Factors.none(len(table.coefficients))
    if parameters or derived.count:
        constant = (factors.atoms & CONSTANT_BIT) != 0
        firsts = np.array([each._atom for each in parameters], np.int64)
        slots = _Numbering(firsts, offsets([each.size for each in parameters]), derived_atoms)
        factors, powers = factors.where(~constant), slots.apply(factors.where(constant))
        inner = Table(
            derived.table.starts, derived.table.coefficients, slots.apply(derived.table.factors)
        )
        derived = replace(derived, table=inner)
    columns = _Numbering(variables.first_atoms, variables.blocks.starts, node_atoms)
    table = Table(table.starts, table.coefficients, columns.apply(factors))
    coefficients = Coefficients(table.coefficients, powers, derived)
    return Linked(table, coefficients, varying.kinds, varying.operand_starts, node_atoms)


class _Numbering:
    """Numbers the elements of some symbols, each from its start, and then some further atoms."""

    def __init__(self, firsts: Indices, starts: Indices, further: Indices) -> None:
        firsts = np.concatenate([firsts, further])
        slots = np.concatenate([starts[:-1], starts[-1] + np.arange(len(further))])
        self._keeps_order = bool((firsts[1:] > firsts[:-1]).all())
        order = np.argsort(firsts, kind="stable")
        self._firsts, self._shifts = firsts[order], (slots - firsts)[order]

    def apply(self, factors: Factors) -> Factors:
        atoms = factors.atoms + self._shifts[self._places(factors.atoms)]
        numbered = Factors(factors.starts, atoms, factors.exponents)
        return numbered if self._keeps_order else numbered.tidy()

    def _places(self, atoms: Indices) -> Indices:
        """Symbols that were made one after another, as a file's are, need no search."""
        ages = self._firsts >> AGE_SHIFT
        if len(ages) and (ages[1:] - ages[:-1] == 1).all():
            places: Indices = (atoms >> AGE_SHIFT) - ages[0]
            return places
        return np.searchsorted(self._firsts, atoms, side="right") - 1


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
    if (
        len(node) > len(nodes) or nodes[0]._atom & CONSTANT_BIT
    ):  # a slice needs only its own elements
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
