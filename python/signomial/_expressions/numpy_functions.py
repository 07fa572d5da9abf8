"""What NumPy's own functions do when they are given an expression."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._expressions import functions
from signomial._expressions.expression import Expression, as_expression, from_table
from signomial._expressions.limits import check_terms
from signomial._expressions.matmul import matmul
from signomial._expressions.ragged import offsets
from signomial._expressions.shaping import into_runs, rearrange


def _comparison(sense: str, mirrored: str) -> Callable[[Any, Any], Any]:
    # Python turns `2 <= x` into `x >= 2`; NumPy's numbers must not behave otherwise.
    def compare(left: Any, right: Any) -> Any:
        if isinstance(left, Expression):
            return left._compare(sense, right)
        return right._compare(mirrored, left)

    return compare


def _on_expression(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda first, *rest, **options: function(as_expression(first), *rest, **options)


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
    "sqrt": functions.sqrt,
    "square": lambda x: x**2,
    "cbrt": lambda x: x ** (1 / 3),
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
    check_terms(table.size * (length + 1) / 2)
    runs = np.arange(0, table.size, length)[:, None] + np.tril_indices(length)[1]
    counts = np.tile(np.arange(1, length + 1), len(runs))
    sums = from_table(table.take(runs.ravel()).regroup(offsets(counts)), (*rest, length))
    return sums._take(np.moveaxis(sums._positions(), -1, axis))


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
        f"numpy.{name} of an expression is not a signomial that can be built: use sums, products, "
        "real powers, maximum and minimum. For a parameter, apply it to .value; for a result, "
        "to solution[expression]"
    )
