"""A CVXPY problem as one of ours."""

from __future__ import annotations

from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._expressions.constraint import Constraint
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial._expressions.text import clip
from signomial._expressions.variable import Variable
from signomial._problem import Problem
from signomial.interop._cvxpy_atoms import rule_for
from signomial.interop._cvxpy_leaves import Datum, Unknown, cvxpy, is_data, value_of
from signomial.interop._cvxpy_monotonicity import pressures
from signomial.interop._names import Names

# The sense of each kind of constraint. Where it has one argument, the other side is 0.
_SENSES = {"Inequality": "<=", "NonPos": "<=", "NonNeg": ">=", "Equality": "==", "Zero": "=="}


class Translation:
    """It keeps no reference to the CVXPY problem, so that it can be cached beside it.

    `unknowns`, and the names in `constraints`, are by the ids of CVXPY's objects.
    """

    def __init__(self, source: Any, gp: bool) -> None:
        self.gp = gp
        self.unknowns: dict[int, Unknown] = {}
        self.constraints: dict[int, str] = {}
        self.needs_check = True
        self._source = source
        self._is_dgp: bool | None = None
        self._pressures: dict[int, set[int]] | None = None
        self._names = Names()
        self._done: dict[int, Expression] = {}
        self._data: dict[int, Datum] = {}
        self._exponents: list[tuple[Any, Any]] = []
        self._rows: dict[str, Constraint] = {}
        objective = self._expression(source.objective.expr)
        for number, constraint in enumerate(source.constraints):
            if constraint.id not in self.constraints:
                label = getattr(constraint, "label", None) or f"constraints[{number}]"
                self.constraints[constraint.id] = self.require(label, self._constraint(constraint))
        for variable in source.variables():
            self._variable(variable)
        sense = "maximize" if isinstance(source.objective, cvxpy.Maximize) else "minimize"
        goal: dict[str, Any] = {sense: objective}
        self.problem = Problem(**goal, subject_to=self._rows)
        del self._source, self._done, self._pressures

    def refresh(self) -> bool:
        """Takes up the parameters' values. False if they need a new translation."""
        exponents = (np.array_equal(value_of(source), used) for source, used in self._exponents)
        return all(exponents) and all(datum.refresh() for datum in self._data.values())

    @property
    def is_dgp(self) -> bool:
        if self._is_dgp is None:
            try:
                self._is_dgp = self.gp and bool(self._source.is_dgp())
            except NotImplementedError:  # an object that is no atom, and will be refused
                self._is_dgp = False
        return self._is_dgp

    def fixed(self, expression: Any) -> Any:
        value = value_of(expression)
        if not isinstance(expression, cvxpy.Constant):
            self._exponents.append((expression, value))
        return value

    def auxiliary(self, name: str, shape: tuple[int, ...]) -> Expression:
        return Variable(self._names.unique(name), shape)

    def require(self, label: str, constraint: Constraint) -> str:
        name = self._names.unique(label)
        self._rows[name] = constraint
        return name

    def gains_from(self, atom: Any, change: int) -> bool:
        if self.is_dgp:  # whose rules put each atom where its curvature says
            return True
        if self._pressures is None:
            self._pressures = pressures(self._source)
        return self._pressures[id(atom)] == {change}

    def _symbol_name(self, name: str) -> str:
        # "p[0]" would clash with an element of the array p.
        return self._names.unique(f"({name})" if name.endswith("]") else name)

    def _constraint(self, constraint: Any) -> Constraint:
        kind = type(constraint).__name__
        if kind == "FiniteSet":
            return self._membership(constraint.args[0], np.unique(self.fixed(constraint.args[1])))
        if kind not in _SENSES:
            raise ModelError(
                f"signomial cannot take the {kind} constraint {clip(str(constraint))}; "
                "it takes <=, >=, == and FiniteSet"
            )
        left, right = (*constraint.args, 0.0)[:2]
        return self._comparison(left, _SENSES[kind], right)

    def _membership(self, member: Any, values: Any) -> Constraint:
        name, positive = self._names.unique("FiniteSet"), bool((values > 0).all())
        choice = Variable(name, member.shape, choices=values, positive=positive)
        return self._expression(member) == choice

    def _comparison(self, left: Any, sense: str, right: Any) -> Constraint:
        """An element with an infinite side becomes a row of constants that is as true as it."""
        (small, small_limit), (large, large_limit) = self._side(left), self._side(right)
        is_open = np.isinf(small_limit) | np.isinf(large_limit)
        if is_open.any():
            holds = small_limit >= large_limit if sense == ">=" else small_limit <= large_limit
            holds &= sense != "=="
            stand_in = np.where(holds == (sense == ">="), 2.0, 0.5)
            small, large = (
                as_expression(np.where(is_open, number, side))
                for number, side in ((stand_in, small), (1.0, large))
            )
        return small._compare(sense, large)

    def _side(self, node: Any) -> tuple[Expression, Any]:
        """The side with 0 for each infinity, and those infinities with 0 elsewhere."""
        if not is_data(node):
            return self._expression(node), np.zeros(())
        values = value_of(node)
        infinities = np.where(np.isinf(values), values, 0.0)
        return self._datum(node, np.where(np.isinf(values), 0.0, values)), infinities

    def _expression(self, root: Any) -> Expression:
        pending = [root]
        while pending:  # not recursive, as models built in a loop can be very deep
            node = pending[-1]
            if id(node) in self._done:
                pending.pop()
            elif isinstance(node, cvxpy.Variable):
                self._done[id(node)] = self._variable(node)
            elif not node.size:
                self._done[id(node)] = as_expression(np.zeros(node.shape))
            elif is_data(node):
                self._done[id(node)] = self._datum(node, _finite_value(node))
            elif (rule := rule_for(node)) is None:
                raise ModelError(
                    f"signomial cannot take the atom {type(node).__name__}, in {clip(str(node))}. "
                    "Rewrite it with sums, products, powers, maxima, exp and log, or leave out "
                    "method= to use CVXPY's own solvers"
                )
            else:
                factor = _sparse_factor(node)
                inputs = [arg for arg in node.args if arg is not factor]
                waiting = [arg for arg in inputs if id(arg) not in self._done]
                pending += waiting[::-1]
                if not waiting:
                    self._done[id(node)] = self._atom(node, rule, factor)
        return self._done[id(root)]

    def _atom(self, atom: Any, rule: Any, factor: Any) -> Expression:
        args = [arg.value if arg is factor else self._done[id(arg)] for arg in atom.args]
        try:
            result: Expression = rule(atom, args, self)
        except ModelError as error:
            name = type(atom).__name__
            raise ModelError(f"in the atom {name}, {clip(str(atom))}: {error}") from None
        return result if result.shape == atom.shape else result.reshape(atom.shape)

    def _datum(self, node: Any, values: Any) -> Expression:
        if not (isinstance(node, cvxpy.Expression) and node.parameters()):
            return as_expression(values)
        if id(node) not in self._data:
            self._data[id(node)] = Datum(node, self._symbol_name(clip(node.name())))
        return self._data[id(node)].expression

    def _variable(self, source: Any) -> Expression:
        if source.id not in self.unknowns:
            name = self._symbol_name(source.name())
            unknown = self.unknowns[source.id] = Unknown(source, name, self._names, self.gp)
            for side, limit in unknown.limits.items():
                sense = ">=" if side == "lower" else "<="
                self.require(f"{name}.{side}", self._comparison(source, sense, limit))
        return self.unknowns[source.id].expression


def _finite_value(node: Any) -> Any:
    values = value_of(node)
    if not np.isfinite(values).all():
        raise ModelError(
            f"{clip(str(node))} is infinite or NaN; infinity can only be a bound, or one whole "
            "side of a constraint"
        )
    return values


def _sparse_factor(atom: Any) -> Any:
    """The sparse constant in a matrix product, which must not be made dense; or None."""
    if type(atom).__name__ == "MulExpression":
        for arg in atom.args:
            if isinstance(arg, cvxpy.Constant) and hasattr(arg.value, "tocsr"):
                return arg
    return None
