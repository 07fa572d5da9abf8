"""Products, powers and functions of tables: what stays a term and what becomes a node.

Nothing is multiplied out, but for a short sum times a monomial in positive variables. No rule
changes the value of an expression, or the points at which its variables leave it undefined.
"""

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._errors import ModelError
from signomial._expressions import limits
from signomial._expressions.factors import Factors
from signomial._expressions.naming import collect, define, name, name_constant_sums, protect_signs
from signomial._expressions.node import Kind
from signomial._expressions.ragged import lengths, reduce_runs
from signomial._expressions.symbols import CONSTANT_BIT, NODE_BIT, SIGNED_BIT, VANISHING_BIT
from signomial._expressions.table import Table

_ON_NUMBERS = {Kind.EXP: np.exp, Kind.LOG: np.log, Kind.ABS: np.abs}


def shorten(table: Table) -> Table:
    """The table with a node in place of each long sum."""
    return name(table, table.counts > limits.LONG_SUM)


def multiply(
    left: Table, right: Table, left_at: Indices | None = None, right_at: Indices | None = None
) -> Table:
    """Elementwise products of tables without long sums, or of their elements at these places."""
    left, right = name_constant_sums(left), name_constant_sums(right)
    left, right = _as_factor(left, right), _as_factor(right, left)
    left = left if left_at is None else left.take(left_at)
    right = right if right_at is None else right.take(right_at)
    product = left.distribute(right)
    apart = _cancels(left, right, product)
    if np.count_nonzero(extreme := _is_extreme(product.coefficients)):
        apart |= product.has_term(extreme) & _is_scaled(left) & _is_scaled(right)
    if not np.count_nonzero(apart):
        return product
    left, right = (name(each, apart & each.has_symbols()) for each in (left, right))
    return left.distribute(right)


def scale(table: Table, by: float | Floats) -> Table:
    """A table without long sums times one number, or one for each element."""
    scaled = table.scale(by)
    if not np.count_nonzero(_is_extreme(scaled.coefficients)) or not np.any(by):
        return scaled
    return multiply(table, Table.of_numbers(np.broadcast_to(by, table.size)))


def multiply_runs(table: Table, count: int, length: int) -> Table:
    """The product of each of `count` runs of elements."""
    if length <= 1:
        return table if length else Table.of_numbers(np.ones(count))
    present = (table.counts > 0).reshape(count, length).sum(axis=1) == length
    table = table.take(np.flatnonzero(present.repeat(length)))
    apart = table.counts > 1
    if length > limits.LONG_SUM:  # so many parameters might underflow in one coefficient
        apart |= table.has_parameters() & table.has_variables()
    table = name(table, apart)
    product = _multiply_monomials(table, length)
    sizes = np.abs(table.coefficients).reshape(-1, length)
    with np.errstate(over="ignore"):
        extreme = _is_extreme(np.maximum(sizes, 1).prod(axis=1))
        extreme |= _is_extreme(np.minimum(sizes, 1).prod(axis=1))
    apart = extreme.repeat(length) & _is_scaled(table) & table.has_symbols()
    cancels = _is_less(_divisors(product), _divisors(table).reshape(-1, length).sum(axis=1))
    apart |= cancels.repeat(length) & table.has_bits(VANISHING_BIT)
    if apart.any():
        product = _multiply_monomials(name(table, apart), length)
    return Table.of_numbers(np.zeros(count)).replace(present, product)


def power(base: Table, exponent: float) -> Table:
    if exponent == 0:
        return Table.of_numbers(np.ones(base.size))
    if exponent == 1:
        return base
    base, whole = collect(base), exponent.is_integer()
    sums = base.counts > 1
    if np.count_nonzero(base.coefficients < 0):
        negative = _is_never_positive(base) & (base.counts > 0)
        if negative.any() and not whole:
            what = "a sum that is always negative" if (negative & sums).any() else "a negative term"
            raise ModelError(f"{what} has no real power {exponent:g}")
        if (negative & sums).any():
            signs = np.where(negative, -1.0, 1.0)
            return power(base.scale(signs), exponent).scale(signs**exponent)
    if exponent < 0 and not base.counts.all():
        raise ModelError("division by zero: a divisor, or the base of a negative power, is 0")
    with np.errstate(over="ignore"):
        extreme = _is_extreme(np.abs(base.coefficients) ** exponent)
    apart = sums | base.has_term(extreme) & base.has_symbols()
    if not whole:  # (q**2)**0.5 is not q
        apart |= base.has_bits(SIGNED_BIT)
    if exponent < 0 and _has_any(base, VANISHING_BIT):  # 1 / (1 / q) is undefined at 0
        apart |= _divisors(base) > 0
    base = name(base, apart, Kind.SUM if whole else Kind.BASE)
    return _monomial_power(base if whole else protect_signs(base), exponent)


def powers(table: Table, exponents: Floats) -> Table:
    """Each element to a power of its own."""
    factors = table.factors
    if (table.counts == 1).all() and (table.coefficients == 1).all() and table.is_positive().all():
        raised = factors.exponents * exponents.repeat(lengths(factors.starts))
        factors = Factors(factors.starts, factors.atoms, raised).tidy()
        return Table(table.starts, table.coefficients, factors, table.keep)
    order = np.argsort(exponents, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(exponents[order])) + 1)
    parts = [power(table.take(group), float(exponents[group[0]])) for group in groups]
    return Table.join(parts).take(np.argsort(order))


def extreme(operands: Table, arity: int, kind: Kind) -> Table:
    """The maximum or minimum of each run of `arity` elements."""
    if arity == 1 or not operands.size:
        return operands
    operands = collect(operands)
    if len(operands.factors.atoms):
        return define(kind, operands, arity)
    reduce = np.max if kind is Kind.MAXIMUM else np.min
    return Table.of_numbers(reduce(operands.numbers().reshape(-1, arity), axis=1))


def function(table: Table, kind: Kind) -> Table:
    """The exp, log or abs of each element."""
    table = collect(table)
    negative, chosen = _is_never_positive(table), table.has_symbols()
    if kind is Kind.LOG and negative.any():
        raise ModelError("what is never positive has no logarithm")
    numbers = table.take(np.flatnonzero(~chosen)).numbers()
    with np.errstate(over="ignore"):
        values = _ON_NUMBERS[kind](numbers)
    if not np.isfinite(values).all():
        raise ModelError(f"exp({numbers.max():g}) is beyond the range of floating point")
    if kind is Kind.ABS:
        table = table.scale(np.where(negative, -1.0, 1.0))
        return name(table, chosen & ~table.is_positive(), kind)
    return name(table, chosen, kind).replace(~chosen, Table.of_numbers(values))


def _as_factor(table: Table, other: Table) -> Table:
    """The table with a node in place of each element that `other` is not to be multiplied into."""
    chosen = table.counts > 1
    if np.count_nonzero(chosen) and other.counts.max(initial=0) < 2:
        chosen &= _has_any(other, NODE_BIT | VANISHING_BIT)
    if len(other.factors.atoms) and len(table.factors.atoms) > limits.LONG_PRODUCT:
        chosen |= table.has_term(lengths(table.factors.starts) > limits.LONG_PRODUCT)
    return name(table, chosen)


def _multiply_monomials(table: Table, length: int) -> Table:
    factors = table.factors
    joined = Factors(factors.starts[::length].copy(), factors.atoms, factors.exponents).tidy()
    with np.errstate(over="ignore", invalid="ignore"):  # compiling names the row
        coefficients = table.coefficients.reshape(-1, length).prod(axis=1)
    return Table(np.arange(len(coefficients) + 1), coefficients, joined, table.keep)


def _monomial_power(base: Table, exponent: float) -> Table:
    """The power of a table whose elements have at most one term."""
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


def _cancels(left: Table, right: Table, product: Table) -> Flags:
    """Where a product has lost a divisor that may be zero, as q / q would."""
    if not (_has_any(left, VANISHING_BIT) and _has_any(right, VANISHING_BIT)):
        return np.zeros(product.size, np.bool_)
    return _is_less(_divisors(product), _divisors(left) + _divisors(right)) & (product.counts > 0)


def _divisors(table: Table) -> Floats:
    """For each element, the total power of its divisors that may be zero."""
    factors = table.factors
    sizes = np.where(factors.atoms & VANISHING_BIT, np.maximum(-factors.exponents, 0), 0.0)
    return reduce_runs(np.add, sizes, factors.starts[table.starts], 0)


def _has_any(table: Table, bits: int) -> bool:
    return bool(np.count_nonzero(table.factors.atoms & bits))


def _is_less(after: Floats, before: Floats) -> Flags:
    return after < before * (1 - limits.EXPONENT_ROUNDING)


def _is_extreme(coefficients: Floats) -> Flags:
    sizes = np.abs(coefficients)
    return (sizes <= limits.SMALLEST_COEFFICIENT) | (sizes >= limits.LARGEST_COEFFICIENT)


def _is_scaled(table: Table) -> Flags:
    return table.has_term((np.abs(table.coefficients) != 1) & (table.coefficients != 0))


def _is_never_positive(table: Table) -> Flags:
    return ~table.has_term(table.coefficients > 0) & ~table.has_bits(CONSTANT_BIT | SIGNED_BIT)
