"""The @ operator, between expressions, dense arrays and scipy.sparse matrices."""

from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._expressions import algebra
from signomial._expressions.checks import Shape, real_array
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression, from_table, from_terms
from signomial._expressions.ragged import offsets
from signomial._units.quantities import is_measured, split


def matmul(left: Any, right: Any) -> Expression:
    if is_measured(left) or is_measured(right):  # the numbers may be a sparse matrix
        numbers, units = zip(
            *(split(m) if is_measured(m) else (m, None) for m in (left, right)), strict=True
        )
        first, second = (from_terms([(1.0, ())], None, unit) for unit in units)
        return first * matmul(*numbers) * second
    a, b = _operand(left), _operand(right)
    _check_shapes(a.shape, b.shape)
    if len(a.shape) <= 2 and len(b.shape) <= 2:
        if not isinstance(a, Expression):
            return _numbers_times(a, as_expression(b))
        if not isinstance(b, Expression):
            return _numbers_times(b.T, a.T).T
    a, b = (as_expression(m.toarray() if hasattr(m, "tocsr") else m) for m in (a, b))
    if b.ndim == 1:
        return as_expression(a * b).sum(-1)
    if a.ndim == 1:
        return as_expression(a[:, None] * b).sum(-2)
    return as_expression(a[..., None] * b[..., None, :, :]).sum(-2)


def _operand(value: Any) -> Any:
    if hasattr(value, "tocsr") or (isinstance(value, np.ndarray) and value.dtype != object):
        return value
    expression = as_expression(value)
    if isinstance(value, Expression) or expression._unit or len(expression._table().factors.atoms):
        return expression
    return real_array(value, "a matrix")


def _check_shapes(left: Shape, right: Shape) -> None:
    if not left or not right:
        raise ModelError("@ needs two arrays; multiply by a scalar with *")
    inner = right[-2] if len(right) > 1 else right[0]
    if left[-1] != inner:
        raise ModelError(
            f"shapes {left} and {right} do not fit for @: the inner sizes are {left[-1]} and "
            f"{inner}; is a transpose missing?"
        )


def _numbers_times(matrix: Any, expression: Expression) -> Expression:
    """`matrix @ expression`, with no term for a zero of the matrix."""
    shape = (*matrix.shape[:-1], *expression.shape[1:])
    height = matrix.shape[0] if len(matrix.shape) == 2 else 1
    if hasattr(matrix, "tocsr"):
        entries = matrix.reshape(height, matrix.shape[-1]).tocsr(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        starts, columns = entries.indptr.astype(np.int64), entries.indices.astype(np.int64)
        values = real_array(entries.data, "an entry of the matrix")
    else:
        dense = real_array(matrix, "the matrix").reshape(height, matrix.shape[-1])
        rows, columns = np.nonzero(dense)
        starts, values = offsets(np.bincount(rows, minlength=height)), dense[rows, columns]
    # The result is built one column after another, then transposed.
    width = expression.shape[1] if expression.ndim == 2 else 1
    across = np.arange(width)[:, None]
    terms = expression._shortened()._table().take((columns * width + across).ravel())
    runs = np.append((starts[:-1] + across * len(values)).ravel(), width * len(values))
    table = algebra.scale(terms, np.tile(values, width)).regroup(runs)
    if width > 1:
        table = table.take(np.arange(table.size).reshape(width, height).T.ravel())
    return from_table(table, shape, expression._unit)
