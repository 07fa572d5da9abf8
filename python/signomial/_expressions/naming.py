"""Putting nodes in place of the elements of a table, or of their coefficients."""

import numpy as np

from signomial._arrays import Flags, Indices
from signomial._expressions.factors import Factors
from signomial._expressions.node import Kind, shared_node
from signomial._expressions.ragged import count_runs, offsets, owners
from signomial._expressions.symbols import is_constant
from signomial._expressions.table import Table


def define(kind: Kind, operands: Table, arity: int = 1) -> Table:
    """A node's element for each run of `arity` operands."""
    varying = operands.sum_runs(arity).has_variables()
    if varying.all() and len(varying):
        return shared_node(kind, operands, arity).table()
    result = Table.of_numbers(np.zeros(len(varying)))
    # A coefficient needs no BASE: the root of a negative one is refused when it is worked out.
    for chosen, own in ((varying, kind), (~varying, Kind.SUM if kind is Kind.BASE else kind)):
        if chosen.any():
            part = operands.take(np.flatnonzero(chosen.repeat(arity)))
            result = result.replace(chosen, shared_node(own, part, arity).table())
    return result


def name(table: Table, chosen: Flags, kind: Kind = Kind.SUM) -> Table:
    """The table with a node in place of each chosen element."""
    count = np.count_nonzero(chosen)
    if not count:
        return table
    if count == len(chosen):
        return define(kind, table)
    return table.replace(chosen, define(kind, table.take(np.flatnonzero(chosen))))


def name_constant_sums(table: Table) -> Table:
    """So that (1 - p) * x is one term whose sign depends on p, not two of opposite signs."""
    if len(table.coefficients) <= 1 or not np.count_nonzero(sums := table.counts > 1):
        return table
    return name(table, sums & ~table.has_variables())


def protect_signs(base: Table) -> Table:
    """Name the constant part of a term where a root of it is not the product of the roots.

    That is so for (p * q)**0.5, (-p)**0.5 and (p**2)**0.5 when parameters are negative.
    """
    factors = base.factors
    constant = is_constant(factors.atoms)
    counts = count_runs(constant, factors.starts)
    even = count_runs(constant & (factors.exponents % 2 == 0), factors.starts) > 0
    unsafe = (counts > 1) | even | ((counts == 1) & (base.coefficients < 0))
    if not unsafe.any():
        return base
    return _name_coefficients(base, np.arange(len(unsafe)), unsafe)


def collect(table: Table) -> Table:
    """Leave one term for each product of variables, so that signs can be read off the terms."""
    table = name_constant_sums(table.merged())
    constant = is_constant(table.factors.atoms)
    if not constant.any() or not (table.counts > 1).any():
        return table
    first = table.factors.where(~constant).first_alike(owners(table.starts))
    repeated = np.bincount(first)[first] > 1
    return _name_coefficients(table, first, repeated) if repeated.any() else table


def _name_coefficients(table: Table, first: Indices, chosen: Flags) -> Table:
    """Fold each chosen term into term `first`, whose coefficient becomes a constant node."""
    constant = is_constant(table.factors.atoms)
    heads = chosen & (first == np.arange(len(first)))
    members = np.flatnonzero(chosen)
    members = members[np.argsort(first[members], kind="stable")]
    definitions = Table(
        offsets(np.bincount(first[members], minlength=len(first))[heads]),
        table.coefficients[members],
        table.factors.where(constant).take(members),
        table.keep,
    )
    node = shared_node(Kind.SUM, definitions, 1)
    named = Factors(offsets(heads), node._atom + np.arange(node.size), np.ones(node.size))
    factors = table.factors.where(~(constant & chosen[owners(table.factors.starts)])).times(named)
    coefficients = np.where(chosen, 1.0, table.coefficients)
    return Table(table.starts, coefficients, factors, (table.keep, node)).where(heads | ~chosen)
