"""A Pyomo model as one of our problems."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._expressions import functions
from signomial._expressions.checks import real_array
from signomial._expressions.constraint import Constraint
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial._expressions.text import clip
from signomial._expressions.variable import Variable
from signomial._extras import require
from signomial._problem import Problem
from signomial.interop._names import Names
from signomial.interop._pyomo_interface import environ as pyomo

trees = require("pyomo.core.expr", extra="pyomo")
nodes = require("pyomo.core.expr.numeric_expr", extra="pyomo")
components = require("pyomo.core.base.component", extra="pyomo")
kernel = require("pyomo.kernel", extra="pyomo")


def _add(*terms: Any) -> Any:
    return sum(terms[1:], terms[0])


def _choose(condition: float, if_true: Any, if_false: Any) -> Any:
    return if_true if condition else if_false


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, Expression) and not as_expression(base)._table().is_positive().all():
        raise ModelError(
            f"the exponent {clip(str(exponent))} holds a variable, so its base {clip(str(base))} "
            "must be positive; give the variables in it a lower bound above 0"
        )
    return base**exponent


_FUNCTIONS: dict[str, Callable[[Expression], Expression]] = {
    "sqrt": functions.sqrt,
    "exp": functions.exp,
    "log": functions.log,
    "log10": lambda operand: functions.log(operand) / math.log(10),
    "abs": abs,
}
_OPERATIONS: dict[type, Callable[..., Any]] = {
    nodes.SumExpression: _add,
    nodes.ProductExpression: operator.mul,
    nodes.DivisionExpression: operator.truediv,
    nodes.NegationExpression: operator.neg,
    nodes.PowExpression: _power,
    nodes.MaxExpression: functions.maximum,
    nodes.MinExpression: functions.minimum,
}


class Translation:
    """`variables` pairs Pyomo's with ours, and `rows` its constraints with the names of ours."""

    def __init__(self, model: Any) -> None:
        self.variables: dict[int, tuple[Any, Variable]] = {}
        self.rows: dict[Any, list[str]] = {}
        self.contradicts_itself = False  # a constraint with no free variable is broken
        self._names = Names()
        self._named: dict[int, Any] = {}
        self._constraints: dict[str, Constraint] = {}
        self._visitor = trees.StreamBasedExpressionVisitor(
            initializeWalker=self._leaf,
            beforeChild=self._child,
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
            goal[sense] = as_expression(self._walk(objective.expr, objective))
        for constraint in model.component_data_objects(pyomo.Constraint, active=True):
            self._add_constraint(constraint)
        self.problem = Problem(**goal, subject_to=self._constraints, name=model.name)

    def _add_constraint(self, source: Any) -> None:
        lower, body, upper = source.lb, source.body, source.ub
        lower, upper = (
            None if each is None or math.isinf(each) else each for each in (lower, upper)
        )
        translated = self._walk(body, source)
        body = as_expression(translated)
        if not isinstance(translated, Expression):
            self.contradicts_itself |= excess_of(source) > 0
        if lower is not None and lower == upper:
            rows = [body == upper]
        else:
            rows = [] if lower is None else [body >= lower]
            rows += [] if upper is None else [body <= upper]
        self.rows[source] = [self._add(source.name, row) for row in rows]

    def _add(self, label: str, row: Constraint) -> str:
        name = self._names.unique(label)
        self._constraints[name] = row
        return name

    def _walk(self, tree: Any, owner: Any) -> Any:
        """An expression, or a finite number if the tree has no free variable."""
        try:
            result = self._visitor.walk_expression(tree)
            return (
                result if isinstance(result, Expression) else float(real_array(result, "its value"))
            )
        except ModelError as error:
            raise ModelError(f"in {owner.name}: {error}") from None

    def _child(self, parent: Any, child: Any, at: int) -> tuple[bool, Any]:
        if at and isinstance(parent, nodes.Expr_ifExpression):
            is_taken = bool(_number(parent.arg(0))) == (at == 1)
            if not is_taken:  # so it need not have a value
                return False, 0.0
        return self._leaf(child)

    def _leaf(self, node: Any) -> tuple[bool, Any]:
        """Whether to descend, and the result if not."""
        if not hasattr(node, "is_potentially_variable") or not node.is_potentially_variable():
            return False, _number(node)
        if node.is_variable_type():
            return False, _number(node) if node.fixed else self._variable(node)
        if node.is_named_expression_type():
            return (False, self._named[id(node)]) if id(node) in self._named else (True, None)
        if _rule_for(node) is not None:
            return True, None
        if pyomo.is_fixed(node):
            return False, _number(node)
        name = node.getname() if node.is_numeric_type() else type(node).__name__
        raise ModelError(
            f"signomial cannot take the function {name}, in {clip(str(node))}; it takes sums, "
            f"products, quotients, powers, {', '.join(_FUNCTIONS)}, max and min"
        )

    def _operation(self, node: Any, args: list[Any]) -> Any:
        if node.is_named_expression_type():
            return self._named.setdefault(id(node), args[0])
        if not any(isinstance(arg, Expression) for arg in args):
            return _number(node, args)
        return _rule_for(node)(*args)

    def _variable(self, source: Any) -> Variable:
        if id(source) not in self.variables:
            self.variables[id(source)] = source, self._new_variable(source)
        return self.variables[id(source)][1]

    def _new_variable(self, source: Any) -> Variable:
        lower = -math.inf if source.lb is None else source.lb
        upper = math.inf if source.ub is None else source.ub
        name, integer = self._names.unique(source.name or "variable"), source.is_integer()
        start = source.value if source.value is not None and math.isfinite(source.value) else None
        options: dict[str, Any] = {"integer": integer}
        if integer:
            lower, upper = float(np.ceil(lower)), float(np.floor(upper))
            start = None if start is None else round(start)
        elif not source.is_continuous():
            allowed = [each for each in _listed_domain(source) if lower <= each <= upper]
            if allowed:
                return Variable(name, choices=allowed, positive=min(allowed) > 0)
            lower, upper = 1.0, 0.0
        # Of the domains whose lower bound is 0, PositiveReals leaves it out.
        positive = lower > 0 or (lower == 0 < upper and 0 not in getattr(source, "domain", [0]))
        if start is not None and (start > 0 or not positive):
            options["start"] = start
        if upper >= lower:
            return Variable(name, lower=lower, upper=upper, positive=positive, **options)
        # Bounds that leave no value make the model infeasible, not malformed.
        variable = Variable(name, lower=lower, positive=positive, **options)
        self._add(f"{name}.ub", variable <= upper)
        return variable


def _rule_for(node: Any) -> Any:
    """The function that builds our expression from those of the node's arguments, or None."""
    if isinstance(node, nodes.UnaryFunctionExpression):
        return _FUNCTIONS.get(node.getname())
    if isinstance(node, nodes.Expr_ifExpression):
        return _choose if pyomo.is_fixed(node.arg(0)) else None
    return next((_OPERATIONS[kind] for kind in type(node).__mro__ if kind in _OPERATIONS), None)


def _listed_domain(variable: Any) -> list[float]:
    domain = variable.domain
    if not (domain.isfinite() and all(isinstance(each, Real) for each in domain)):
        raise ModelError(
            f"signomial cannot take the domain {domain} of the variable {variable.name}; it takes "
            "ranges of real or whole numbers, and finite sets of numbers"
        )
    return [float(each) for each in domain]


def _number(node: Any, args: list[Any] | None = None) -> float:
    """The node's value, or that of its operation on these numbers."""
    try:
        constant = node if args is None else node.create_node_with_local_data(tuple(args))
        return float(pyomo.value(constant, exception=False))
    except (ArithmeticError, TypeError, ValueError):
        raise ModelError(
            f"{clip(str(node))} has no real value; check that each parameter and fixed variable "
            "in it has been given one"
        ) from None


def excess_of(constraint: Any) -> float:
    """By how much Pyomo finds it broken at the variables' values."""
    try:
        body, lower, upper = float(constraint()), constraint.lb, constraint.ub
    except (ArithmeticError, TypeError, ValueError):
        return 0.0  # rounding has taken it just outside its domain, as at the edge of a root
    return max(0.0 if lower is None else lower - body, 0.0 if upper is None else body - upper)


def _check_components(model: Any) -> None:
    if not isinstance(model, components.ComponentBase):
        refused = list(model.components(ctype=kernel.sos([]).ctype, active=True))
    elif not model.is_constructed():
        raise ModelError("the model is abstract; solve the result of its create_instance()")
    else:
        understood = pyomo.Block, pyomo.Constraint, pyomo.Objective, pyomo.Suffix
        refused = [
            found
            for kind in model.collect_ctypes(active=True)
            if kind not in understood and issubclass(kind, components.ActiveComponent)
            for found in model.component_data_objects(kind, active=True)
        ]
    for found in refused:
        raise ModelError(
            f"signomial cannot take the {found.ctype.__name__} {found.name}; deactivate it, or "
            "transform it into plain constraints"
        )
