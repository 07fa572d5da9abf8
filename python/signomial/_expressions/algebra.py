"""Products, powers and extremes of tables: what is multiplied out and what becomes a node."""

import math

import numpy as np

from signomial._arrays import Flags, Indices
from signomial._errors import ModelError
from signomial._expressions import limits
from signomial._expressions.factors import Factors
from signomial._expressions.node import Kind, shared_node
from signomial._expressions.ragged import count_runs, offsets, owners
from signomial._expressions.symbols import is_constant
from signomial._expressions.table import Table


def multiply(left: Table, right: Table) -> Table:
    # (1 - p) * x is one term whose sign depends on p, not two of opposite signs.
    left, right = _name_constant_sums(left), _name_constant_sums(right)
    large = _is_large_product(left, right)
    if large.any():
        left, right = _collect(left), _collect(right)
        large = _is_large_product(left, right)
        left = _name_sums(left, large & ~left.has_negative(), Kind.FACTOR)
        right = _name_sums(right, large & ~right.has_negative(), Kind.FACTOR)
        sums = (left.counts > 1) & (right.counts > 1)
        limits.check_expansion((left.counts * right.counts)[sums].max(initial=0))
    return left.expand_product(right)


def power(base: Table, exponent: float) -> Table:
    if exponent == 0:
        return Table.of_numbers(np.ones(base.size))
    if exponent == 1:
        return base
    base = _collect(base)
    sums = base.counts > 1
    if not sums.any():
        return _monomial_power(base, exponent)
    negative = sums & ~base.has_term(base.coefficients > 0) & ~base.has_parameters()
    if negative.any() and exponent.is_integer():
        signs = np.where(negative, -1.0, 1.0)
        return power(base.scale(signs), exponent).scale(signs**exponent)
    if negative.any():
        raise ModelError(f"a sum that is always negative has no real power {exponent:g}")
    if not exponent.is_integer() or exponent < 0:
        kind = Kind.DIVISOR if exponent.is_integer() else Kind.SUM
        return _monomial_power(_name_sums(base, sums, kind), exponent)
    expanded = _choose_expanded(base, int(exponent))
    result = base
    if not expanded.all():
        rest = base.take(np.flatnonzero(~expanded))
        named = _name_sums(rest, rest.counts > 1, Kind.FACTOR)
        result = result.replace(~expanded, _monomial_power(named, exponent))
    if expanded.any():
        product = factor = base.take(np.flatnonzero(expanded))
        for _ in range(int(exponent) - 1):
            product = product.expand_product(factor)
        result = result.replace(expanded, product)
    return result


def extreme(operands: Table, arity: int, kind: Kind) -> Table:
    """The maximum or minimum of each run of `arity` elements."""
    if arity == 1 or not operands.size:
        return operands
    operands = _collect(operands)
    if not len(operands.factors.atoms):
        values = np.zeros(operands.size)
        values[operands.counts > 0] = operands.coefficients
        reduce = np.max if kind is Kind.MAXIMUM else np.min
        return Table.of_numbers(reduce(values.reshape(-1, arity), axis=1))
    varying = operands.sum_runs(arity).has_variables()
    shift = _positive_shift(operands, arity, kind, varying)
    if len(shift.coefficients):
        operands = _collect(Table.add([operands, shift.take(np.arange(shift.size).repeat(arity))]))
        varying = operands.sum_runs(arity).has_variables()
    result = Table.of_numbers(np.zeros(len(varying)))
    for chosen, constant in ((varying, False), (~varying, True)):
        if chosen.any():
            part = operands.take(np.flatnonzero(chosen.repeat(arity)))
            result = result.replace(chosen, shared_node(kind, part, arity, constant).table())
    return Table.add([result, shift.scale(-1.0)]) if len(shift.coefficients) else result


def _positive_shift(operands: Table, arity: int, kind: Kind, varying: Flags) -> Table:
    """What to add to every operand so that the extreme, like its auxiliary, is not negative."""
    signed = operands.has_negative().reshape(-1, arity) & varying[:, None]
    if kind is Kind.MAXIMUM:  # one operand without negative terms is enough
        signed = signed.all(axis=1, keepdims=True) & (np.arange(arity) == 0)
    moved = signed.ravel().repeat(operands.counts) & (operands.coefficients < 0)
    return operands.where(moved).sum_runs(arity).scale(-1.0)


def _is_large_product(left: Table, right: Table) -> Flags:
    mine, theirs = left.counts, right.counts
    large: Flags = (mine > 1) & (theirs > 1) & (mine * theirs > limits.CHEAP_EXPANSION)
    if large.any():
        unsure = left.has_parameters() | right.has_parameters()
        large &= ~unsure | (mine * theirs > limits.CHEAP_EXPANSION_WITH_PARAMETERS)
    return large


def _choose_expanded(base: Table, degree: int) -> Flags:
    """Which elements of a whole power to multiply out: the small, and those of mixed sign."""
    counts, inverse = np.unique(base.counts, return_inverse=True)
    sizes = np.full(base.size, np.inf)
    if degree <= limits.MAX_SIGNED_DEGREE:
        sizes = np.array([float(math.comb(n + degree - 1, degree)) for n in counts.tolist()])
        sizes = sizes[inverse]
    sums = base.counts > 1
    signed = sums & base.has_negative()
    if signed.any() and degree > limits.MAX_SIGNED_DEGREE:
        raise ModelError(
            f"a sum of mixed signs can be raised to a whole power of at most "
            f"{limits.MAX_SIGNED_DEGREE}, not {degree:g}; if it is positive, give it a variable "
            "of its own, as in t == a - b"
        )
    limits.check_expansion(sizes[signed].max(initial=0) * degree)
    cheap = np.where(
        base.has_parameters(), limits.CHEAP_EXPANSION_WITH_PARAMETERS, limits.CHEAP_EXPANSION
    )
    chosen: Flags = signed | (sums & (sizes <= cheap))
    return chosen


def _monomial_power(base: Table, exponent: float) -> Table:
    """The power of a table whose elements have at most one term."""
    if exponent < 0 and len(base.coefficients) < base.size:
        raise ModelError("division by zero: a divisor, or the base of a negative power, is 0")
    if not exponent.is_integer():
        base = _protect_signs(base)
        if (base.coefficients < 0).any():
            raise ModelError(f"a negative term has no real power {exponent:g}")
    with np.errstate(over="ignore"):
        coefficients = base.coefficients**exponent
        exponents = base.factors.exponents * exponent
    if not (np.isfinite(coefficients).all() and coefficients.all()):
        raise ModelError(
            f"the power {exponent:g} takes a coefficient beyond the range of floating point; "
            "rescale the variables"
        )
    factors = Factors(base.factors.starts, base.factors.atoms, exponents)
    return Table(base.starts, coefficients, factors, base.keep)


def _protect_signs(base: Table) -> Table:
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


def _collect(table: Table) -> Table:
    """Leave one term for each product of variables, so that signs can be read off the terms."""
    table = _name_constant_sums(table.merged())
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
    node = shared_node(Kind.SUM, definitions, 1, constant=True)
    named = Factors(offsets(heads), node._atom + np.arange(node.size), np.ones(node.size))
    factors = table.factors.where(~(constant & chosen[owners(table.factors.starts)])).times(named)
    coefficients = np.where(chosen, 1.0, table.coefficients)
    return Table(table.starts, coefficients, factors, (table.keep, node)).where(heads | ~chosen)


def _name_constant_sums(table: Table) -> Table:
    if len(table.coefficients) <= 1 or not (sums := table.counts > 1).any():
        return table
    chosen = sums & ~table.has_variables() & table.has_parameters()
    if not chosen.any():
        return table
    node = shared_node(Kind.SUM, table.take(np.flatnonzero(chosen)), 1, constant=True)
    return table.replace(chosen, node.table())


def _name_sums(table: Table, chosen: Flags, kind: Kind) -> Table:
    """Replace the chosen elements, which hold variables, by a node."""
    chosen = chosen & (table.counts > 1)
    if not chosen.any():
        return table
    sums = table.take(np.flatnonzero(chosen))
    if not (sums.has_negative() | sums.has_parameters()).any():
        kind = Kind.SUM  # surely positive, so every use can share one node
    return table.replace(chosen, shared_node(kind, sums, 1, constant=False).table())
