"""The functions of expressions that the package exports."""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._expressions import algebra, dimensions, shortcuts
from signomial._expressions.checks import common_shape
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression, from_table, from_terms, join
from signomial._expressions.node import Kind
from signomial._expressions.shaping import Axis, rearrange


def sqrt(value: object) -> Expression:
    """The square root of each element."""
    return as_expression(value) ** 0.5


def exp(value: object) -> Expression:
    """The exponential of each element."""
    return as_expression(value)._function(Kind.EXP)


def log(value: object) -> Expression:
    """The natural logarithm of each element. It is defined where the element is positive."""
    return as_expression(value)._function(Kind.LOG)


def sum(values: object, axis: Axis = None, *, keepdims: bool = False) -> Expression:
    """The sum of an array, list or generator of expressions: of all, or along an axis."""
    return _array(values).sum(axis, keepdims=keepdims)


def prod(values: object, axis: Axis = None, *, keepdims: bool = False) -> Expression:
    """The product of an array, list or generator of expressions: of all, or along an axis."""
    values = _listed(values)
    if isinstance(values, list | tuple):
        values = [each if type(each) is float else as_expression(each) for each in values]
        if len({getattr(each, "_unit", None) for each in values}) > 1:
            return _product_of_unlike(list(map(as_expression, values)), axis, keepdims)
    return _array(values).prod(axis, keepdims=keepdims)


def maximum(*values: object) -> Expression:
    """The largest of the arguments, element by element; of a single argument, its largest element.

    A GP stays a GP if it stands in a cost, or on the small side of an inequality.
    """
    return _extreme(values, Kind.MAXIMUM)


def minimum(*values: object) -> Expression:
    """The smallest of the arguments, element by element; of a single one, its smallest element.

    A GP stays a GP if it stands in what is maximised, or on the large side of an inequality.
    """
    return _extreme(values, Kind.MINIMUM)


def stack(arrays: Iterable[object], axis: int = 0) -> Expression:
    """Join expressions or numbers of one shape along a new axis."""
    return combine("stack", lambda at: np.stack(at, axis), arrays)


def concatenate(arrays: Iterable[object], axis: int | None = 0) -> Expression:
    """Join expressions or numbers along an existing axis; a scalar counts as one element."""
    return combine(
        "concatenate", lambda at: np.concatenate([np.atleast_1d(a) for a in at], axis), arrays
    )


def combine(name: str, function: Callable[[Any], Any], arrays: Iterable[object]) -> Expression:
    """Apply a NumPy function that only moves the elements of a list of arrays."""
    parts, unit = dimensions.aligned([as_expression(each) for each in arrays], dimensions.JOIN)
    positions, first = [], 0
    for part in parts:
        positions.append(np.arange(first, first + part.size).reshape(part.shape))
        first += part.size
    at = rearrange(name, function, positions)
    return from_table(join(parts).take(at.ravel()), at.shape, unit)


def _listed(values: Any) -> Any:
    is_lazy = isinstance(values, Iterator) or type(values) is type({}.values())
    return list(values) if is_lazy else values


def _array(values: object) -> Expression:
    return as_expression(_listed(values))


def _product_of_unlike(items: list[Expression], axis: Axis, keepdims: bool) -> Expression:
    """Items that differ in their units make no array, but they have a product."""
    plain = as_expression([item._labelled(None) for item in items])
    result = plain.prod(axis, keepdims=keepdims)
    if axis is not None and 0 not in np.mod(axis, plain.ndim).ravel():
        return as_expression(items).prod(axis, keepdims=keepdims)
    one = from_terms([(1.0, ())], None)
    each = reduce(operator.mul, (one._labelled(item._unit) for item in items))
    return result * each ** (plain.size // max(result.size * len(items), 1))


def _extreme(values: tuple[object, ...], kind: Kind) -> Expression:
    if not values:
        raise ModelError(f"{kind.name.lower()} needs at least one argument")
    if len(values) == 1:
        array = _array(values[0])
        return array.max() if kind is Kind.MAXIMUM else array.min()
    operands, unit = dimensions.aligned(list(map(as_expression, values)), dimensions.COMPARE)
    lists = [terms for each in operands if isinstance(terms := each._terms(), list)]
    if len(lists) == len(operands) and (quick := shortcuts.function(kind, lists)):
        return from_terms(*quick, unit)
    shape = common_shape(*{each.shape for each in operands})
    table = join([each._broadcast(shape) for each in operands])
    table = table.take(np.arange(table.size).reshape(len(operands), -1).T.ravel())
    return from_table(algebra.extreme(table, len(operands), kind), shape, unit)
