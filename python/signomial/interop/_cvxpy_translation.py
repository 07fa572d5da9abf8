"""A CVXPY problem as one of ours."""

from __future__ import annotations

from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression, as_expression
from signomial._expressions.parameter import Parameter
from signomial._expressions.text import clip
from signomial._expressions.variable import Variable
from signomial._extras import require
from signomial._problem import Problem
from signomial.interop._cvxpy_atoms import rule_for
from signomial.interop._names import Names

cvxpy = require("cvxpy", extra="cvxpy")

_REFUSED_ATTRIBUTES = "boolean integer complex imag hermitian diag PSD NSD sparsity"


class Translation:
    """It holds no reference to the CVXPY problem, so that it can be cached beside it.

    `variables` and `constraints` are ours, by the id of CVXPY's.
    """

    def __init__(self, source: Any) -> None:
        self.variables: dict[int, tuple[Variable, Any]] = {}  # and each element's place in it
        self.constraints: dict[int, str] = {}
        self._is_dgp = bool(source.is_dgp())
        self._names = Names()
        self._done: dict[int, Expression] = {}
        self._parameters: list[tuple[Any, Parameter]] = []
        self._exponents: list[tuple[Any, Any]] = []
        self._rows: dict[str, Constraint] = {}
        objective = self._expression(source.objective.expr)
        for number, constraint in enumerate(source.constraints):
            if constraint.id not in self.constraints:
                label = getattr(constraint, "label", None) or f"constraints[{number}]"
                self.constraints[constraint.id] = self._add(label, self._constraint(constraint))
        sense = "maximize" if isinstance(source.objective, cvxpy.Maximize) else "minimize"
        goal: dict[str, Any] = {sense: objective}
        self.problem = Problem(**goal, subject_to=self._rows)
        self._done.clear()

    def refresh(self) -> bool:
        """Takes up the parameters' values. False if an exponent changed, which needs a new one."""
        if not all(np.array_equal(_value(source), used) for source, used in self._exponents):
            return False
        for source, parameter in self._parameters:
            parameter.value = _value(source)
        return True

    def fixed(self, expression: Any) -> Any:
        self._exponents.append((expression, _value(expression)))
        return self._exponents[-1][1]

    def auxiliary(self, name: str, shape: tuple[int, ...]) -> Expression:
        return Variable(self._names.unique(name), shape)

    def define(self, small: Expression, large: Expression) -> None:
        self._add("definition", small <= large if self._is_dgp else small == large)

    def _symbol_name(self, name: str) -> str:
        # "p[0]" would clash with an element of the array p.
        return self._names.unique(f"({name})" if name.endswith("]") else name)

    def _add(self, label: str, constraint: Constraint) -> str:
        name = self._names.unique(label)
        self._rows[name] = constraint
        return name

    def _constraint(self, constraint: Any) -> Constraint:
        kind = type(constraint).__name__
        if kind not in ("Inequality", "Equality", "NonPos", "NonNeg", "Zero"):
            raise ModelError(
                f"signomial cannot take the {kind} constraint {clip(str(constraint))}; "
                "it takes <=, >= and == between signomials"
            )
        sides = [self._expression(arg) for arg in constraint.args]
        left, right = (*sides, as_expression(0.0))[:2]
        if kind in ("Equality", "Zero"):
            return left == right
        return left >= right if kind == "NonNeg" else left <= right

    def _expression(self, root: Any) -> Expression:
        pending = [root]
        while pending:  # not recursive, as models built in a loop can be very deep
            node = pending[-1]
            if id(node) in self._done:
                pending.pop()
            elif isinstance(node, cvxpy.Variable):
                self._done[id(node)] = self._variable(node)
            elif _is_data(node):
                self._done[id(node)] = self._data(node)
            else:
                factor = _sparse_factor(node)
                inputs = [arg for arg in node.args if arg is not factor]
                waiting = [arg for arg in inputs if id(arg) not in self._done]
                pending += waiting[::-1]
                if not waiting:
                    self._done[id(node)] = self._atom(node, factor)
        return self._done[id(root)]

    def _atom(self, atom: Any, factor: Any) -> Expression:
        rule, name = rule_for(atom), type(atom).__name__
        if rule is None:
            raise ModelError(
                f"signomial cannot take the atom {name}, in {clip(str(atom))}: it is not made of "
                "sums, products, powers, maxima and minima. Rewrite it with those, or leave "
                "out method= to use CVXPY's own solvers"
            )
        args = [arg.value if arg is factor else self._done[id(arg)] for arg in atom.args]
        try:
            result = rule(atom, args, self)
        except ModelError as error:
            raise ModelError(f"in the atom {name}, {clip(str(atom))}: {error}") from None
        return result if result.shape == atom.shape else result.reshape(atom.shape)

    def _data(self, node: Any) -> Expression:
        if not node.parameters():
            return as_expression(_value(node))
        # CVXPY evaluates it at each solve, so any function of parameters will do.
        parameter = Parameter(self._symbol_name(clip(node.name())), _value(node))
        self._parameters.append((node, parameter))
        return parameter

    def _variable(self, source: Any) -> Expression:
        name = source.name()
        for attribute in _REFUSED_ATTRIBUTES.split():
            if source.attributes.get(attribute):
                raise ModelError(
                    f"the variable {name} has the attribute {attribute}, but signomial's "
                    "variables are real, continuous and positive"
                )
        bounds = source.attributes.get("bounds") or (None, None)
        if not (source.is_nonneg() or (bounds[0] is not None and (_value(bounds[0]) >= 0).all())):
            raise ModelError(f"the variable {name} may be negative; declare it with pos=True")
        places = np.arange(source.size).reshape(source.shape)
        shape = source.shape
        if source.attributes.get("symmetric"):
            upper_half = np.minimum(places, places.swapaxes(-1, -2))
            distinct, inverse = np.unique(upper_half, return_inverse=True)
            places, shape = inverse.reshape(source.shape), distinct.shape
        variable = Variable(self._symbol_name(name), shape)
        self.variables[source.id] = variable, places
        whole = variable if shape == source.shape else variable[places]
        for side, bound in zip(("lower", "upper"), bounds, strict=True):
            if bound is not None:
                self._bound(whole, f"{name}.{side}", bound, side == "lower")
        return whole

    def _bound(self, x: Expression, label: str, bound: Any, is_lower: bool) -> None:
        if isinstance(bound, cvxpy.Expression) and bound.parameters():
            limit: Any = self._data(bound)
        else:
            values = np.broadcast_to(_value(bound), x.shape).ravel()
            kept = np.flatnonzero(values > 0 if is_lower else values < np.inf)
            x, limit = x.ravel()[kept], values[kept]
        if x.size:
            self._add(label, x >= limit if is_lower else x <= limit)


def _is_data(node: Any) -> bool:
    # is_constant is cached, but also holds for x**0 and for empty slices.
    return bool(node.is_constant() and not node.variables())


def _sparse_factor(atom: Any) -> Any:
    """The sparse constant in a matrix product, which must not be made dense; or None."""
    if type(atom).__name__ == "MulExpression":
        for arg in atom.args:
            if isinstance(arg, cvxpy.Constant) and hasattr(arg.value, "tocsr"):
                return arg
    return None


def _value(data: Any) -> Any:
    if isinstance(data, cvxpy.Expression):
        for parameter in data.parameters():
            if parameter.value is None:
                raise ModelError(f"the parameter {parameter.name()} has no value; set its .value")
        data = data.value
    return np.array(data.toarray() if hasattr(data, "toarray") else data)
