"""What each of CVXPY's atoms is in our expressions, and where it is defined."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions import functions
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial.interop._cvxpy_context import Context, Rule, nonnegative
from signomial.interop._cvxpy_matrices import eye_minus_inv, pf_eigenvalue


def rule_for(atom: object) -> Rule | None:
    """The rule of the atom's class, or of a base that computes its value, as for PowerApprox."""
    for kind in type(atom).__mro__:
        if kind.__name__ in _RULES and kind.__module__.startswith("cvxpy."):
            return _RULES[kind.__name__]
        if "numeric" in vars(kind):
            break
    return None


def _rearranged(atom: Any, args: list[Any], _: Context) -> Expression:
    # The atom itself says where each element goes; place 0 is the zero that diag fills in.
    ends = np.cumsum([1, *(arg.size for arg in args)])
    places = [np.arange(ends[i], ends[i + 1]).reshape(arg.shape) for i, arg in enumerate(args)]
    moved = atom.numeric([each.astype(np.float64) for each in places])
    chosen = np.asarray(moved.toarray() if hasattr(moved, "toarray") else moved, np.int64)
    return functions.concatenate([0.0, *(arg.ravel() for arg in args)])[chosen]


def _along(atom: Any) -> dict[str, Any]:
    """Older releases have no axis on some atoms."""
    return {"axis": getattr(atom, "axis", None), "keepdims": getattr(atom, "keepdims", False)}


def _runs(atom: Any, x: Any) -> Any:
    """A matrix with a row for each element of the result, which has what that is reduced from."""
    axis = _along(atom)["axis"]
    reduced = range(x.ndim) if axis is None else np.atleast_1d(axis) % x.ndim
    kept = [each for each in range(x.ndim) if each not in reduced]
    # Reversed, since CVXPY counts the elements of a run in Fortran order.
    return x.transpose([*kept, *map(int, reduced[::-1])]).reshape(atom.size, -1)


def _magnitude(atom: Any, x: Expression) -> Expression:
    return x if atom.args[0].is_nonneg() else abs(x)


def _power(atom: Any, args: list[Any], context: Context) -> Expression:
    p = float(context.fixed(atom.p))
    # A root keeps its own base from being negative; CVXPY asks that of most whole powers too.
    if p.is_integer() and (p < 0 or int(p).bit_count() > 1):
        nonnegative(atom, args, context)
    power: Expression = args[0] ** p
    return power


def _exponents(atom: Any, exact: Any, rounded: Any, context: Context) -> Any:
    """CVXPY rounds them to fractions for its cones and its values, but not for a GP."""
    if context.gp and atom.approx_error:
        context.needs_check = False
    return exact if context.gp else rounded


def _pnorm(atom: Any, args: list[Any], context: Context) -> Expression:
    p = float(_exponents(atom, atom.original_p, atom.p, context))
    if p < 1:
        x = nonnegative(atom, args, context) if p.is_integer() else args[0]
    else:
        x = args[0] if p % 2 == 0 else _magnitude(atom, args[0])
    return (x**p).sum(**_along(atom)) ** (1 / p)


def _geo_mean(atom: Any, args: list[Any], context: Context) -> Expression:
    runs = _runs(atom, args[0])
    shares = np.array(_exponents(atom, atom.p, atom.w, context), np.float64)
    if len(shares) < runs.shape[1]:
        runs, shares = runs[:, _weighted_places(atom)], shares[np.array(atom.w) > 0]
    if np.count_nonzero(shares) == 1 and not atom.args[0].is_nonneg():
        context.require("domain of geo_mean", runs[:, shares > 0] >= 0)
    means: Expression = (runs ** (shares / shares.sum())).prod(axis=1)
    return means


def _weighted_places(atom: Any) -> list[int]:
    """The atom lists only the weights that are not 0; its value tells where they belong."""
    shape = atom.args[0].shape
    places = np.arange(math.prod(shape)).reshape(shape)
    probes = (np.where(places == place, 0.0, 1.0) for place in _runs(atom, places)[0])
    return [at for at, probe in enumerate(probes) if np.min(atom.numeric([probe])) == 0]


def _gmatmul(atom: Any, args: list[Any], context: Context) -> Expression:
    exponents, x = np.atleast_2d(context.fixed(atom.A)), nonnegative(atom, args, context)
    powers: Expression = x.reshape(1, exponents.shape[1], -1) ** exponents[:, :, None]
    return powers.prod(axis=1)


def _sum_largest(atom: Any, args: list[Any], _: Context) -> Expression:
    """By maxima of sums, which are exact on any side and keep a GP a GP."""
    runs = _runs(atom, args[0])
    length = runs.shape[1]
    if atom.k >= length:
        total: Expression = runs.sum(axis=1)
        return total
    most, share = math.ceil(atom.k), float(math.ceil(atom.k) - atom.k)
    # Column j has the largest sum of j of the elements so far.
    best = as_expression(np.zeros((atom.size, 1)))
    for at in range(length):
        taken = best + runs[:, at : at + 1]
        parts = [best[:, :1], functions.maximum(best[:, 1:], taken[:, :-1]), taken[:, -1:]]
        best = functions.concatenate(parts, axis=1)[:, : most + 1]
    return (1 - share) * best[:, most] + share * best[:, most - 1]


def _accumulated(combine: Callable[[Any, Any], Any]) -> Rule:
    def rule(atom: Any, args: list[Any], _: Context) -> Expression:
        x, axis = (args[0].ravel(), 0) if atom.axis is None else (args[0], atom.axis)
        before = (slice(None),) * (axis % x.ndim)
        parts = [x[(*before, 0)]]
        for at in range(1, x.shape[axis]):
            parts.append(combine(parts[-1], x[(*before, at)]))
        return functions.stack(parts, axis)

    return rule


def _kron(atom: Any, args: list[Any], _: Context) -> Expression:
    product: Expression = args[0][:, None, :, None] * args[1][None, :, None, :]
    return product


def _convolve(atom: Any, args: list[Any], _: Context) -> Expression:
    short, long = sorted((arg.ravel() for arg in args), key=lambda arg: arg.size)
    padding: Floats = np.zeros(short.size - 1)
    windows = np.arange(atom.size)[:, None] + np.arange(short.size)[::-1]
    sums: Expression = functions.concatenate([padding, long, padding])[windows] @ short
    return sums


def _trace(atom: Any, args: list[Any], _: Context) -> Expression:
    diagonal = np.arange(args[0].shape[-1])
    trace: Expression = args[0][..., diagonal, diagonal].sum(axis=-1)
    return trace


def _quad_over_lin(atom: Any, args: list[Any], context: Context) -> Expression:
    divisor = nonnegative(atom, args, context, 1).reshape(())
    quotient: Expression = (args[0] ** 2).sum(**_along(atom)) / divisor
    return quotient


def _one_minus_pos(atom: Any, args: list[Any], context: Context) -> Expression:
    if context.gp and context.gains_from(atom, 1):
        rest = context.auxiliary("one_minus_pos", atom.shape)
        context.require("definition", rest + args[0] <= 1)
        return rest
    context.require("domain of one_minus_pos", args[0] <= 1)
    return as_expression(1 - args[0])


def _log(atom: Any, args: list[Any], context: Context) -> Expression:
    if context.is_dgp:  # in which every value is positive
        context.require("domain of log", args[0] >= 1)
    return functions.log(args[0])


def _xexp(atom: Any, args: list[Any], context: Context) -> Expression:
    return nonnegative(atom, args, context) * functions.exp(args[0])


def _x_log_ratio(x: Expression, y: Expression | float) -> Expression:
    if not x._table().is_positive().all():
        raise ModelError(
            "its first argument may be 0, where x log x has no slope; give the variables in it "
            "a lower bound above 0"
        )
    return x * (functions.log(x) - functions.log(y))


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
    **dict.fromkeys(("Power", "power"), _power),
    "Sum": lambda atom, args, _: args[0].sum(**_along(atom)),
    "Prod": lambda atom, args, _: args[0].prod(**_along(atom)),
    "max": lambda atom, args, _: args[0].max(**_along(atom)),
    "min": lambda atom, args, _: args[0].min(**_along(atom)),
    "maximum": lambda atom, args, _: functions.maximum(*args),
    "minimum": lambda atom, args, _: functions.minimum(*args),
    "sum_largest": _sum_largest,
    "abs": lambda atom, args, _: _magnitude(atom, args[0]),
    "norm1": lambda atom, args, _: _magnitude(atom, args[0]).sum(**_along(atom)),
    "norm_inf": lambda atom, args, _: _magnitude(atom, args[0]).max(**_along(atom)),
    "Pnorm": _pnorm,
    **dict.fromkeys(("Trace", "trace"), _trace),
    "cumsum": lambda atom, args, _: as_expression(np.cumsum(args[0], axis=atom.axis)),
    "cumprod": _accumulated(operator.mul),
    "cummax": _accumulated(functions.maximum),
    "kron": _kron,
    **dict.fromkeys(("conv", "convolve"), _convolve),
    "QuadForm": lambda atom, args, _: args[0].ravel() @ args[1] @ args[0].ravel(),
    "quad_over_lin": _quad_over_lin,
    **dict.fromkeys(("GeoMean", "geo_mean"), _geo_mean),
    "gmatmul": _gmatmul,
    "one_minus_pos": _one_minus_pos,
    "pf_eigenvalue": pf_eigenvalue,
    "eye_minus_inv": eye_minus_inv,
    "exp": lambda atom, args, _: functions.exp(args[0]),
    "xexp": _xexp,
    "log": _log,
    "log1p": lambda atom, args, _: functions.log(1 + args[0]),
    "logistic": lambda atom, args, _: functions.log(1 + functions.exp(args[0])),
    "log_sum_exp": lambda atom, args, _: functions.log(functions.exp(args[0]).sum(**_along(atom))),
    "entr": lambda atom, args, _: -_x_log_ratio(args[0], 1.0),
    "rel_entr": lambda atom, args, _: _x_log_ratio(*args),
    "kl_div": lambda atom, args, _: _x_log_ratio(*args) - args[0] + args[1],
}
