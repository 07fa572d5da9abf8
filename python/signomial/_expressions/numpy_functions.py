"""What NumPy's own functions do when they are given an expression."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._expressions import functions
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression, from_table
from signomial._expressions.limits import LONG_SUM, check_terms
from signomial._expressions.matmul import matmul
from signomial._expressions.node import SHORT, Kind, Node
from signomial._expressions.ragged import offsets
from signomial._expressions.shaping import into_runs, rearrange
from signomial._expressions.symbols import SIGNED_BIT, symbols_of, with_ancestors


def _comparison(sense: str, mirrored: str) -> Callable[[Any, Any], Any]:
    # Python turns `2 <= x` into `x >= 2`; NumPy's numbers must not behave otherwise.
    def compare(left: Any, right: Any) -> Any:
        if isinstance(left, Expression):
            return left._compare(sense, right)
        return right._compare(mirrored, left)

    return compare


def _on_expression(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda first, *rest, **options: function(as_expression(first), *rest, **options)


def _cube_root(x: Expression) -> Expression:
    """A difference of positive variables stays under one root, which keeps a GP a GP."""
    symbols = with_ancestors(symbols_of(x._table().factors.atoms))
    if any(
        each.kind is Kind.LOG if isinstance(each, Node) else each._atom & SIGNED_BIT
        for each in symbols
    ):
        return functions.maximum(x, 0) ** (1 / 3) - functions.maximum(-x, 0) ** (1 / 3)
    return x ** (1 / 3)


_UFUNCS: dict[str, Callable[..., Any]] = {
    "add": _on_expression(operator.add),
    "subtract": _on_expression(operator.sub),
    "multiply": _on_expression(operator.mul),
    "divide": _on_expression(operator.truediv),
    "power": _on_expression(operator.pow),
    "float_power": _on_expression(operator.pow),
    "negative": operator.neg,
    "positive": operator.pos,
    "absolute": operator.abs,
    "fabs": operator.abs,
    "exp": functions.exp,
    "exp2": lambda x: 2.0**x,
    "expm1": lambda x: functions.exp(x) - 1,
    "log": functions.log,
    "log2": lambda x: functions.log(x) / math.log(2),
    "log10": lambda x: functions.log(x) / math.log(10),
    "log1p": lambda x: functions.log(1 + x),
    "sqrt": functions.sqrt,
    "square": lambda x: x**2,
    "cbrt": _cube_root,
    "reciprocal": lambda x: x**-1,
    "hypot": lambda x, y: (as_expression(x) ** 2 + as_expression(y) ** 2) ** 0.5,
    "maximum": functions.maximum,
    "minimum": functions.minimum,
    "matmul": matmul,
    "less_equal": _comparison("<=", ">="),
    "greater_equal": _comparison(">=", "<="),
    "equal": _comparison("==", "=="),
    "less": _on_expression(operator.lt),
    "greater": _on_expression(operator.gt),
    "not_equal": _on_expression(operator.ne),
}


def _dot(a: Any, b: Any) -> Expression:
    left, right = as_expression(a), as_expression(b)
    if right.ndim > 2:
        raise ModelError("numpy.dot of expressions takes at most two dimensions; use @")
    return matmul(a, b) if left.ndim and right.ndim else left * right


def _diff(a: Expression, n: int = 1, axis: int = -1) -> Expression:
    for _ in range(n):
        later, earlier = (
            a._take(rearrange("diff", lambda at, i=end: np.delete(at, i, axis), a._positions()))  # type: ignore[misc]
            for end in (0, -1)
        )
        a = later - earlier
    return a


def _cumsum(a: Expression, axis: int | None = None) -> Expression:
    if axis is None:
        a, axis = a.ravel(), 0
    table, length, rest = into_runs(a._table(), a.shape, axis, keepdims=False)
    if not table.size:
        return a
    rows = from_table(table, (table.size // length, length), a._unit)
    sums = _running_sums(rows).reshape(*rest, length)
    return sums._take(np.moveaxis(sums._positions(), -1, axis))


def _running_sums(rows: Expression) -> Expression:
    """Along each row. A long row is cut in blocks, each of which starts from a node."""
    count, length = rows.shape
    if length <= SHORT:
        check_terms(rows.size * (length + 1) / 2)
        runs = np.arange(0, rows.size, length)[:, None] + np.tril_indices(length)[1]
        starts = offsets(np.tile(np.arange(1, length + 1), count))
        return from_table(rows._table().take(runs.ravel()).regroup(starts), rows.shape, rows._unit)
    padded = functions.concatenate((rows, np.zeros((count, -length % LONG_SUM))), axis=1)
    within = _running_sums(padded.reshape(-1, LONG_SUM)).reshape(count, -1, LONG_SUM)
    earlier = functions.concatenate((np.zeros((count, 1)), within[:, :-1, -1]), axis=1)
    return (_running_sums(earlier)[..., None] + within).reshape(count, -1)[:, :length]


def _where(condition: Any, x: Any, y: Any) -> Expression:
    return functions.combine("where", lambda at: np.where(condition, *at), (x, y))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sum": _on_expression(Expression.sum),
    "prod": _on_expression(Expression.prod),
    "mean": _on_expression(Expression.mean),
    "max": _on_expression(Expression.max),
    "amax": _on_expression(Expression.max),
    "min": _on_expression(Expression.min),
    "amin": _on_expression(Expression.min),
    "shape": lambda a: a.shape,
    "ndim": lambda a: a.ndim,
    "size": lambda a, axis=None: a.size if axis is None else a.shape[axis],
    "dot": _dot,
    "outer": lambda a, b: as_expression(a).reshape(-1, 1) * as_expression(b).ravel(),
    "trace": lambda a, offset=0: np.diagonal(a, offset).sum(-1),
    "diff": _diff,
    "cumsum": _cumsum,
    "where": _where,
    "append": lambda arr, values, axis=None: functions.concatenate((arr, values), axis),
    "concatenate": functions.concatenate,
}
# These only move elements, so NumPy can run them on positions.
_JOINING = {"stack", "hstack", "vstack", "dstack", "column_stack"}
_MOVING = {
    *("reshape", "ravel", "transpose", "swapaxes", "moveaxis", "squeeze", "expand_dims"),
    *("broadcast_to", "flip", "fliplr", "flipud", "roll", "tile", "repeat", "take", "delete"),
    *("diagonal", "atleast_1d", "atleast_2d", "copy"),
}
# These move elements and fill in zeros.
_FILLING = {"diag", "tril", "triu"}


def call_ufunc(ufunc: np.ufunc, method: str, inputs: Any, options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if name not in _UFUNCS or method != "__call__":
        raise _unsupported(name if method == "__call__" else f"{name}.{method}")
    if options:
        raise ModelError(
            f"numpy.{name} of expressions takes no options, and an array of numbers cannot hold "
            "its result: write a = a + x in place of a += x"
        )
    return _UFUNCS[name](*inputs)


def call_function(function: Any, args: Any, options: dict[str, Any]) -> Any:
    name = function.__name__
    if name in _FUNCTIONS:
        try:
            return _FUNCTIONS[name](*args, **options)
        except TypeError as error:
            raise ModelError(f"numpy.{name} of an expression has fewer options: {error}") from None
    if name not in _JOINING | _MOVING | _FILLING or not args:
        raise _unsupported(name)
    first, *rest = args
    if name in _JOINING:
        return functions.combine(name, lambda at: function(at, *rest, **options), first)
    # Position 0 is the zero that the filling functions use.
    return functions.combine(name, lambda at: function(at[1], *rest, **options), (0, first))


def _unsupported(name: str) -> ModelError:
    return ModelError(
        f"numpy.{name} of an expression cannot be built: use sums, products, real powers, exp, "
        "log, abs, maximum and minimum. For a parameter, apply it to .value; for a result, to "
        "solution[expression]"
    )
