"""What each of CVXPY's atoms is in our expressions."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, Protocol

import numpy as np

from signomial._expressions import functions
from signomial._expressions.expression import Expression, as_expression


class Context(Protocol):
    """What an atom may ask of the translation that it is part of."""

    def fixed(self, expression: Any) -> Any:
        """The value of an exponent, which cannot change without a new translation."""

    def auxiliary(self, name: str, shape: tuple[int, ...]) -> Expression:
        """A new positive variable."""

    def define(self, small: Expression, large: Expression) -> None:
        """Requires small == large; or small <= large, where DGP's rules make that the same."""


Rule = Callable[[Any, list[Any], Context], Expression]


def rule_for(atom: object) -> Rule | None:
    """The rule of the atom's class or of its nearest base, as PowerApprox has Power's."""
    names = (kind.__name__ for kind in type(atom).__mro__)
    return next((_RULES[name] for name in names if name in _RULES), None)


def _rearranged(atom: Any, args: list[Any], _: Context) -> Expression:
    # The atom itself says where each element goes; place 0 is the zero that diag fills in.
    ends = np.cumsum([1, *(arg.size for arg in args)])
    places = [np.arange(ends[i], ends[i + 1]).reshape(arg.shape) for i, arg in enumerate(args)]
    moved = atom.numeric([each.astype(np.float64) for each in places])
    chosen = np.asarray(moved.toarray() if hasattr(moved, "toarray") else moved, np.int64)
    return functions.concatenate([0.0, *(arg.ravel() for arg in args)])[chosen]


def _along(atom: Any) -> dict[str, Any]:
    return {"axis": atom.axis, "keepdims": atom.keepdims}


def _magnitude(atom: Any, x: Expression) -> Expression:
    return x if atom.args[0].is_nonneg() else functions.maximum(x, -x)


def _pnorm(atom: Any, args: list[Any], _: Context) -> Expression:
    p = float(atom.original_p)
    x = args[0] if p < 1 or p % 2 == 0 else _magnitude(atom, args[0])
    return (x**p).sum(**_along(atom)) ** (1 / p)


def _geo_mean(atom: Any, args: list[Any], _: Context) -> Expression:
    import cvxpy

    places = np.arange(args[0].size, dtype=np.float64).reshape(args[0].shape)
    aligned = np.asarray(atom._aligned_arg(cvxpy.Constant(places)).value, np.int64)
    shares = np.array(atom.p, np.float64) / float(sum(atom.p))
    powers = args[0].ravel()[aligned] ** shares.reshape(-1, *[1] * (aligned.ndim - 1))
    means: Expression = powers.prod(axis=0)
    return means.T.reshape(atom.shape[::-1]).T  # in Fortran order


def _gmatmul(atom: Any, args: list[Any], context: Context) -> Expression:
    exponents, x = np.atleast_2d(context.fixed(atom.A)), args[0]
    powers: Expression = x.reshape(1, exponents.shape[1], -1) ** exponents[:, :, None]
    return powers.prod(axis=1)


def _cumprod(atom: Any, args: list[Any], _: Context) -> Expression:
    x, axis = (args[0].ravel(), 0) if atom.axis is None else (args[0], atom.axis)
    before = (slice(None),) * (axis % x.ndim)
    parts = [x[(*before, slice(end + 1))].prod(axis) for end in range(x.shape[axis])]
    return functions.stack(parts, axis)


def _kron(atom: Any, args: list[Any], _: Context) -> Expression:
    product: Expression = args[0][:, None, :, None] * args[1][None, :, None, :]
    return product


def _one_minus_pos(atom: Any, args: list[Any], context: Context) -> Expression:
    rest = context.auxiliary("one_minus_pos", atom.shape)
    context.define(rest + args[0], as_expression(1.0))
    return rest


def _pf_eigenvalue(atom: Any, args: list[Any], context: Context) -> Expression:
    # Only the Perron root has a positive eigenvector, and its scale is free.
    root = context.auxiliary("pf_eigenvalue", ())
    size = args[0].shape[0]
    vector = functions.concatenate([1.0, context.auxiliary("pf_eigenvector", (size - 1,))])
    context.define(args[0] @ vector, root * vector)
    return root


def _eye_minus_inv(atom: Any, args: list[Any], context: Context) -> Expression:
    inverse = context.auxiliary("eye_minus_inv", atom.shape)
    context.define(inverse @ args[0] + np.eye(atom.shape[0]), inverse)
    return inverse


_MOVERS = (
    "Concatenate Hstack Promote Vstack Wrap broadcast_to conj diag_mat diag_vec real reshape "
    "special_index transpose upper_tri"
)
_RULES: dict[str, Rule] = {
    **dict.fromkeys(_MOVERS.split(), _rearranged),
    "index": lambda atom, args, _: args[0][atom.get_data()[1]],
    "AddExpression": lambda atom, args, _: reduce(operator.add, args),
    "NegExpression": lambda atom, args, _: -args[0],
    "multiply": lambda atom, args, _: args[0] * args[1],
    "MulExpression": lambda atom, args, _: args[0] @ args[1],
    "DivExpression": lambda atom, args, _: args[0] / args[1],
    "Power": lambda atom, args, context: args[0] ** context.fixed(atom.p),
    "Sum": lambda atom, args, _: args[0].sum(**_along(atom)),
    "Prod": lambda atom, args, _: args[0].prod(**_along(atom)),
    "max": lambda atom, args, _: args[0].max(**_along(atom)),
    "min": lambda atom, args, _: args[0].min(**_along(atom)),
    "maximum": lambda atom, args, _: functions.maximum(*args),
    "minimum": lambda atom, args, _: functions.minimum(*args),
    "abs": lambda atom, args, _: _magnitude(atom, args[0]),
    "norm1": lambda atom, args, _: _magnitude(atom, args[0]).sum(**_along(atom)),
    "norm_inf": lambda atom, args, _: _magnitude(atom, args[0]).max(**_along(atom)),
    "Pnorm": _pnorm,
    "Trace": lambda atom, args, _: np.trace(args[0]),
    "cumsum": lambda atom, args, _: as_expression(np.cumsum(args[0], axis=atom.axis)),
    "cumprod": _cumprod,
    "kron": _kron,
    "QuadForm": lambda atom, args, _: args[0].ravel() @ args[1] @ args[0].ravel(),
    "quad_over_lin": lambda atom, args, _: (args[0] ** 2).sum(**_along(atom)) / args[1],
    "GeoMean": _geo_mean,
    "gmatmul": _gmatmul,
    "one_minus_pos": _one_minus_pos,
    "pf_eigenvalue": _pf_eigenvalue,
    "eye_minus_inv": _eye_minus_inv,
}
