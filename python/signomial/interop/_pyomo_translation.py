"""A Pyomo model as one of our problems."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from signomial._errors import ModelError
from signomial._expressions import functions
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression, as_expression
from signomial._expressions.text import clip
from signomial._expressions.variable import Variable
from signomial._extras import require
from signomial._problem import Problem
from signomial.interop._names import Names

pyomo = require("pyomo.environ", extra="pyomo")
trees = require("pyomo.core.expr", extra="pyomo")
nodes = require("pyomo.core.expr.numeric_expr", extra="pyomo")
components = require("pyomo.core.base.component", extra="pyomo")


def _add(*terms: Any) -> Any:
    return sum(terms[1:], terms[0])


def _magnitude(operand: Expression) -> Expression:
    return functions.maximum(operand, -operand)


_OPERATIONS: dict[type, Callable[..., Any]] = {
    nodes.SumExpression: _add,
    nodes.ProductExpression: operator.mul,
    nodes.DivisionExpression: operator.truediv,
    nodes.NegationExpression: operator.neg,
    nodes.PowExpression: operator.pow,
    nodes.AbsExpression: _magnitude,
    nodes.MaxExpression: functions.maximum,
    nodes.MinExpression: functions.minimum,
}


class Translation:
    """`variables` pairs Pyomo's with ours, and `rows` its constraints with the names of ours."""

    def __init__(self, model: Any) -> None:
        self.variables: dict[int, tuple[Any, Variable | float]] = {}
        self.rows: list[tuple[Any, str]] = []
        self._names = Names()
        self._named: dict[int, Any] = {}
        self._constraints: dict[str, Constraint] = {}
        self._visitor = trees.StreamBasedExpressionVisitor(
            initializeWalker=self._leaf,
            beforeChild=lambda parent, child, index: self._leaf(child),
            exitNode=self._operation,
        )
        _check_components(model)
        objectives = list(model.component_data_objects(pyomo.Objective, active=True))
        if len(objectives) > 1:
            names = ", ".join(each.name for each in objectives)
            raise ModelError(f"the objectives {clip(names)} are all active; deactivate all but one")
        goal: dict[str, Any] = {}
        for objective in objectives:
            sense = "minimize" if objective.is_minimizing() else "maximize"
            goal[sense] = self._expression(objective.expr, objective)
        for constraint in model.component_data_objects(pyomo.Constraint, active=True):
            self._add_constraint(constraint)
        self.problem = Problem(**goal, subject_to=self._constraints, name=model.name)

    def _add_constraint(self, source: Any) -> None:
        lower, body, upper = source.to_bounded_expression(evaluate_bounds=True)
        body = self._expression(body, source)
        if lower is not None and lower == upper:
            rows = [body == upper]
        else:
            rows = [] if lower is None else [body >= lower]
            rows += [] if upper is None else [body <= upper]
        self.rows += [(source, self._add(source.name, row)) for row in rows]

    def _add(self, label: str, row: Constraint) -> str:
        name = self._names.unique(label)
        self._constraints[name] = row
        return name

    def _expression(self, tree: Any, owner: Any) -> Expression:
        try:
            return as_expression(self._visitor.walk_expression(tree))
        except ModelError as error:
            raise ModelError(f"in {owner.name}: {error}") from None

    def _leaf(self, node: Any) -> tuple[bool, Any]:
        """Whether to descend, and the result if not."""
        if not hasattr(node, "is_potentially_variable") or not node.is_potentially_variable():
            return False, _number(node)
        if node.is_variable_type():
            return False, _number(node) if node.fixed else self._variable(node)
        return (False, self._named[id(node)]) if id(node) in self._named else (True, None)

    def _operation(self, node: Any, args: list[Any]) -> Any:
        if node.is_named_expression_type():
            return self._named.setdefault(id(node), args[0])
        if not any(isinstance(arg, Expression) for arg in args):
            return _number(node, lambda: node._apply_operation(args))
        if isinstance(node, nodes.Expr_ifExpression) and not isinstance(args[0], Expression):
            return args[1] if args[0] else args[2]
        for kind in type(node).__mro__:
            if kind in _OPERATIONS:
                return _OPERATIONS[kind](*args)
        if node.getname() == "sqrt":
            return functions.sqrt(args[0])
        raise ModelError(
            f"signomial cannot take the function {node.getname()}, in {clip(str(node))}; it "
            "takes sums, products, quotients and constant powers"
        )

    def _variable(self, source: Any) -> Variable | float:
        if id(source) not in self.variables:
            self.variables[id(source)] = source, self._new_variable(source)
        return self.variables[id(source)][1]

    def _new_variable(self, source: Any) -> Variable | float:
        lower, upper = source.bounds
        if not source.is_continuous():
            raise ModelError(
                f"the variable {source.name} is discrete, and signomial's are continuous; "
                "fix it, or relax its domain to PositiveReals"
            )
        if lower is None or lower < 0:
            raise ModelError(
                f"the variable {source.name} may be negative, and signomial's are positive; "
                "declare it with domain=PositiveReals, or give it a lower bound of 0 or more"
            )
        if upper == lower == 0:
            return 0.0
        name, value = self._names.unique(source.name), source.value
        start = value if value is not None and 0 < value < math.inf else None
        if upper is None or upper >= lower:
            return Variable(name, lower=lower, upper=upper, start=start)
        # Bounds that cross make the model infeasible, not malformed.
        variable = Variable(name, lower=lower, start=start)
        self._add(f"{name}.ub", variable <= upper)
        return variable


def _number(node: Any, evaluate: Callable[[], Any] | None = None) -> float:
    try:
        return float(evaluate() if evaluate else pyomo.value(node, exception=False))
    except (ArithmeticError, TypeError, ValueError):
        raise ModelError(
            f"{clip(str(node))} has no real value; check that each parameter and fixed variable "
            "in it has been given one"
        ) from None


def _check_components(model: Any) -> None:
    if not model.is_constructed():
        raise ModelError("the model is abstract; solve the result of its create_instance()")
    understood = pyomo.Block, pyomo.Constraint, pyomo.Objective, pyomo.Suffix
    for kind in model.collect_ctypes(active=True):
        if kind not in understood and issubclass(kind, components.ActiveComponent):
            for found in model.component_data_objects(kind, active=True):
                raise ModelError(
                    f"signomial cannot take the {kind.__name__} {found.name}; deactivate it, or "
                    "transform it into plain constraints"
                )
