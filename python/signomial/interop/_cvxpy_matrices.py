"""CVXPY's functions of a matrix with no negative entry. Zeros may split such a matrix apart."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components, shortest_path

from signomial._arrays import Flags
from signomial._expressions import functions
from signomial._expressions.expression import Expression
from signomial.interop._cvxpy_context import Context, nonnegative


def pf_eigenvalue(atom: Any, args: list[Any], context: Context) -> Expression:
    """The largest of the Perron roots of the irreducible blocks."""
    matrix = nonnegative(atom, args, context)
    count, blocks = connected_components(_pattern(matrix), connection="strong")
    roots = []
    for members in (np.flatnonzero(blocks == block) for block in range(count)):
        if len(members) == 1:
            roots.append(matrix[members[0], members[0]])
            continue
        # Only the Perron root has a positive eigenvector, and its scale is free.
        roots.append(context.auxiliary("pf_eigenvalue", ()))
        rest = context.auxiliary("pf_eigenvector", (len(members) - 1,))
        vector = functions.concatenate([1.0, rest])
        _define(atom, matrix[np.ix_(members, members)] @ vector, roots[-1] * vector, context)
    return functions.maximum(*roots)


def eye_minus_inv(atom: Any, args: list[Any], context: Context) -> Expression:
    """I + X + X**2 + ..., which is positive just where a path leads from the row to the column."""
    matrix = nonnegative(atom, args, context)
    reached = np.isfinite(shortest_path(_pattern(matrix), unweighted=True))
    entries = context.auxiliary("eye_minus_inv", (int(reached.sum()),))
    places = np.where(reached, reached.cumsum().reshape(reached.shape), 0)
    inverse = functions.concatenate([0.0, entries])[places]
    _define(atom, (inverse @ matrix + np.eye(len(reached)))[reached], entries, context)
    return inverse


def _pattern(matrix: Expression) -> Flags:
    pattern: Flags = (matrix._table().counts > 0).reshape(matrix.shape)
    return pattern


def _define(atom: Any, small: Expression, large: Expression, context: Context) -> None:
    # The inequality is a GP's, and allows the atom's true value and all above it.
    is_enough = context.gains_from(atom, -1)
    context.require("definition", small <= large if is_enough else small == large)
