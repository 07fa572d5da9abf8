"""CVXPY's variables and data as ours."""

from __future__ import annotations

from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.expression import Expression, as_expression
from signomial._expressions.parameter import Parameter
from signomial._expressions.variable import Variable
from signomial._solution.solution import Solution
from signomial.interop._points import values_of
from signomial.interop._versions import require_recent

cvxpy = require_recent("cvxpy")

_REFUSED_ATTRIBUTES = "boolean integer complex imag hermitian diag PSD NSD sparsity"


class _UnsetParameter(ModelError, cvxpy.error.ParameterError):  # type: ignore[name-defined,misc]
    """CVXPY's own solvers raise ParameterError."""


class Unknown:
    """One of CVXPY's variables. `limits` has the bounds that must be written as constraints."""

    def __init__(self, source: Any, name: str, gp: bool) -> None:
        for attribute in _REFUSED_ATTRIBUTES.split():
            given = source.attributes.get(attribute)
            if given is not None and given is not False:
                raise ModelError(
                    f"signomial cannot take the variable {source.name()}, which has the attribute "
                    f"{attribute}"
                )
        # Where each of its elements is in ours, which has the halves of a symmetric one once.
        self._places = np.arange(source.size).reshape(source.shape)
        shape = source.shape
        if source.attributes.get("symmetric"):
            upper_half = np.minimum(self._places, self._places.swapaxes(-1, -2))
            distinct, inverse = np.unique(upper_half, return_inverse=True)
            self._places, shape = inverse.reshape(source.shape), distinct.shape
        self.limits: dict[str, Any] = {}
        lower, upper = (each.reshape(shape) for each in self._bounds(source))
        # CVXPY's own solvers let a `pos` variable be 0, unless they work in its logarithm.
        positive = bool((gp and source.attributes["pos"]) or (lower > 0).all())
        is_empty = (upper < lower) | (positive & (upper == 0))
        if is_empty.any():  # which makes the problem infeasible, not malformed
            self.limits["upper"] = upper.ravel()[self._places]
            upper = np.full(shape, np.inf)
        self._variable = Variable(name, shape, lower=lower, upper=upper, positive=positive)
        self.expression = self._variable if shape == source.shape else self._variable[self._places]

    def start(self, value: Any) -> dict[str, Floats]:
        """By our variable's name, with NaN for each value that it cannot take."""
        variable, given = self._variable, np.asarray(value, np.float64)
        values = np.empty(variable.size)
        is_usable = np.isfinite(given) & ((given > 0) | (not variable.positive))
        values[self._places] = np.where(is_usable, given, np.nan)
        return {variable.name: values.reshape(variable.shape)}

    def value(self, solution: Solution) -> Floats:
        return np.array(values_of(self._variable, solution).ravel()[self._places])

    def _bounds(self, source: Any) -> tuple[Floats, Floats]:
        size = int(self._places.max()) + 1
        lower = np.full(size, 0.0 if source.is_nonneg() else -np.inf)
        upper = np.full(size, 0.0 if source.is_nonpos() else np.inf)
        sides = ("lower", lower, np.maximum), ("upper", upper, np.minimum)
        for (side, limits, tighter), bound in zip(
            sides, source.attributes.get("bounds") or (None, None), strict=True
        ):
            if isinstance(bound, cvxpy.Expression) and bound.parameters():
                self.limits[side] = bound
                if side == "lower" and bound.is_nonneg():
                    np.maximum(lower, 0.0, out=lower)
            elif bound is not None:
                tighter.at(limits, self._places, np.broadcast_to(value_of(bound), source.shape))
        return lower, upper


class Datum:
    """A function of CVXPY's parameters. CVXPY evaluates it at each solve, so any will do.

    Its zeros and infinities shape the translation, so they are not part of our parameter.
    """

    def __init__(self, source: Any, name: str) -> None:
        self._source, values = source, value_of(source)
        self._kinds = _kinds(values)
        self._parameter = Parameter(name, _finite(values))
        is_kept = self._kinds == _ORDINARY
        self.expression: Expression = self._parameter * as_expression(is_kept * 1.0)

    def refresh(self) -> bool:
        """Takes up the parameters' values. False if they need a new translation."""
        values = value_of(self._source)
        self._parameter.value = _finite(values)
        return np.array_equal(_kinds(values), self._kinds)


_ORDINARY = 1.0


def _kinds(values: Any) -> Any:
    return np.where((values == 0) | np.isinf(values), values, _ORDINARY)


def _finite(values: Any) -> Any:
    return np.where(np.isinf(values), 0.0, values)


def is_data(node: Any) -> bool:
    # is_constant is cached, but also holds for x**0 and for empty slices.
    return not isinstance(node, cvxpy.Expression) or (node.is_constant() and not node.variables())


def value_of(data: Any) -> Any:
    if isinstance(data, cvxpy.Expression):
        for parameter in data.parameters():
            if parameter.value is None:
                raise _UnsetParameter(
                    f"the parameter {parameter.name()} must have a .value before solving"
                )
        data = data.value
    return np.array(data.toarray() if hasattr(data, "toarray") else data)
