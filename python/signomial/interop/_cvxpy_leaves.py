"""CVXPY's variables and data as ours."""

from __future__ import annotations

from typing import Any

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._errors import ModelError
from signomial._expressions import functions
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial._expressions.parameter import Parameter
from signomial._expressions.variable import Variable
from signomial._solution.solution import Solution
from signomial.interop._names import Names
from signomial.interop._points import values_of
from signomial.interop._versions import require_recent

cvxpy = require_recent("cvxpy")

_REFUSED_ATTRIBUTES = "complex imag hermitian diag PSD NSD sparsity"


class _UnsetParameter(ModelError, cvxpy.error.ParameterError):  # type: ignore[name-defined,misc]
    """CVXPY's own solvers raise ParameterError."""


class Unknown:
    """One of CVXPY's variables. `limits` has the bounds that must be written as constraints."""

    def __init__(self, source: Any, name: str, names: Names, gp: bool) -> None:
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
        lower, upper = self._bounds(source)
        is_boolean = self._marked(source.boolean_idx, len(lower))
        is_whole = self._marked(source.integer_idx, len(lower)) | is_boolean
        lower[is_boolean], upper[is_boolean] = (
            lower[is_boolean].clip(0),
            upper[is_boolean].clip(None, 1),
        )
        # CVXPY's own solvers let a `pos` variable be 0, unless they work in its logarithm.
        is_positive = bool(gp and source.attributes["pos"])
        lower[is_whole] = np.ceil(lower[is_whole]).clip(1 if is_positive else -np.inf)
        upper[is_whole] = np.floor(upper[is_whole])
        if ((upper < lower) | (is_positive & (upper == 0))).any():
            # That makes the problem infeasible, not malformed.
            self.limits["range"], upper = upper[self._places], np.full(len(upper), np.inf)
        # Each of our variables is whole or continuous throughout, so a mixed one takes two.
        self._parts: list[tuple[Variable, Flags]] = []
        for integer, chosen in (False, ~is_whole), (True, is_whole):
            if chosen.any():
                part_shape = shape if chosen.all() else (int(chosen.sum()),)
                variable = Variable(
                    names.unique(f"{name}.whole") if self._parts else name,
                    part_shape,
                    lower=lower[chosen].reshape(part_shape),
                    upper=upper[chosen].reshape(part_shape),
                    positive=is_positive or bool((lower[chosen] > 0).all()),
                    integer=integer,
                )
                self._parts.append((variable, chosen))
        self.expression: Expression = self._parts[0][0]
        if self.expression.shape != source.shape:
            joined = functions.concatenate(variable.ravel() for variable, _ in self._parts)
            self.expression = joined[np.argsort(np.argsort(is_whole, kind="stable"))[self._places]]

    def start(self, value: Any) -> dict[str, Floats]:
        """By our variables' names, with NaN for each value that they cannot take."""
        values, start = np.empty(len(self._parts[0][1])), {}
        values[self._places] = value
        for variable, chosen in self._parts:
            given = values[chosen].reshape(variable.shape)
            is_usable = np.isfinite(given) & ((given > 0) | (not variable.positive))
            start[variable.name] = np.where(is_usable, given, np.nan)
        return start

    def value(self, solution: Solution) -> Floats:
        values = np.empty(len(self._parts[0][1]))
        for variable, chosen in self._parts:
            values[chosen] = values_of(variable, solution).ravel()
        return np.array(values[self._places])

    def _marked(self, indices: Any, size: int) -> Flags:
        """From one array of indices for each axis, or none."""
        marked = np.zeros(size, np.bool_)
        if len(indices):
            shape = self._places.shape or (1,)
            marked[self._places.ravel()[np.ravel_multi_index(indices, shape)]] = True
        return marked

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
