"""Indexing and reductions: NumPy does them on an array of positions, and the terms follow."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from signomial._arrays import Indices
from signomial._errors import ModelError
from signomial._expressions import algebra
from signomial._expressions.checks import Shape
from signomial._expressions.node import Kind
from signomial._expressions.table import Table

Axis: TypeAlias = int | tuple[int, ...] | None


class IndexingError(ModelError, IndexError):
    """A bad index: bad input like any other, and what Python expects of a sequence."""


def single_position(key: Any, shape: Shape) -> int | None:
    """The flat position, if the key is one valid integer for each axis."""
    indices = key if type(key) is tuple else (key,)
    if len(indices) != len(shape) or not shape:
        return None
    position = 0
    for index, size in zip(indices, shape, strict=True):
        if (type(index) is not int and type(index) is not np.int64) or not -size <= index < size:
            return None
        position = position * size + int(index) % size
    return position


def positions(key: Any, shape: Shape) -> Indices:
    """The flat positions that a key selects, at a cost that depends only on their number."""
    try:
        result = np.array(np.broadcast_to(np.int64(0), shape)[key])
    except (IndexError, TypeError, ValueError) as error:
        raise IndexingError(f"cannot index an expression of shape {shape}: {error}") from None
    stride = 1
    for axis in reversed(range(len(shape))):
        along = np.arange(shape[axis]).reshape(-1, *[1] * (len(shape) - axis - 1))
        result += stride * np.broadcast_to(along, shape)[key]
        stride *= shape[axis]
    return result


def rearrange(name: str, function: Callable[[Any], Any], at: Any) -> Indices:
    try:
        return np.asarray(function(at))
    except (IndexError, TypeError, ValueError) as error:
        raise ModelError(f"{name} does not fit the shapes given: {error}") from None


def into_runs(table: Table, shape: Shape, axis: Axis, keepdims: bool) -> tuple[Table, int, Shape]:
    """The table with the reduced axes last, their joint length, and the shape that is left."""
    every = tuple(range(len(shape)))
    axes = every if axis is None else axis if isinstance(axis, tuple) else (axis,)
    if not all(isinstance(a, int | np.integer) and -len(shape) <= a < len(shape) for a in axes):
        raise ModelError(f"an expression of shape {shape} has no axis {axis!r}")
    reduced = sorted({int(a) % len(shape) for a in axes})
    if len(reduced) < len(axes):
        raise ModelError(f"axis={axis!r} names an axis twice")
    others = [a for a in every if a not in reduced]
    if (*others, *reduced) != every:
        table = table.take(np.arange(table.size).reshape(shape).transpose(others + reduced).ravel())
    left = tuple(shape[a] if a in others else 1 for a in (every if keepdims else others))
    return table, math.prod(shape[a] for a in reduced), left


def sum_runs(table: Table, count: int, length: int) -> Table:
    return table.regroup(np.arange(count + 1) * length)


def extreme_of_runs(kind: Kind) -> Callable[[Table, int, int], Table]:
    def reduce(table: Table, count: int, length: int) -> Table:
        if not length:
            raise ModelError(f"an empty array has no {kind.name.lower()}")
        return algebra.extreme(table, length, kind)

    return reduce
