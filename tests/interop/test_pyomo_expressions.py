"""A Pyomo expression's translation has the value and the domain that Pyomo itself computes."""

import math
import operator

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

import signomial as sg
from signomial.interop._pyomo_translation import Translation

pytestmark = pytest.mark.slow

NUMBERS = st.integers(-8, 8).map(lambda n: n / 4)
LEAVES = "x", "y", "positive", "fixed", "parameter"
OPERATIONS = {
    "sum": operator.add,
    "difference": operator.sub,
    "product": operator.mul,
    "quotient": operator.truediv,
    "max": lambda a, b: MaxExpression((a, b)),
    "min": lambda a, b: MinExpression((a, b)),
    "if": lambda a, b: pyo.Expr_if(IF=a.model().fixed >= 0, THEN=a, ELSE=b),
    "variable exponent": lambda a, b: a.model().positive ** a * 2**b,
    "negation": lambda a, _: -a,
    "abs": lambda a, _: abs(a),
    "sqrt": lambda a, _: pyo.sqrt(a),
    "exp": lambda a, _: pyo.exp(a),
    "log": lambda a, _: pyo.log(a),
    "log10": lambda a, _: pyo.log10(a),
    **{f"power {p}": lambda a, _, p=p: a**p for p in (-2, -1, -0.5, 0.5, 1.5, 2, 3)},
}
OPERANDS = st.tuples(st.sampled_from(LEAVES), NUMBERS.filter(bool), st.sampled_from([0, 0, 1, -1]))


@pytest.mark.parametrize("name", OPERATIONS)
@settings(max_examples=40, deadline=None)
@given(values=st.tuples(*[NUMBERS] * len(LEAVES)), operands=st.tuples(OPERANDS, OPERANDS))
def test_value_and_domain(name, values, operands):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=values[0]), pyo.Var(initialize=values[1])
    model.positive = pyo.Var(domain=pyo.PositiveReals, initialize=abs(values[2]) + 0.25)
    model.fixed = pyo.Var(initialize=values[3])
    model.fixed.fix()
    model.parameter = pyo.Param(initialize=values[4], mutable=True)
    model.operand = pyo.Expression(
        [0, 1], rule=lambda m, i: operands[i][1] * m.component(operands[i][0]) + operands[i][2]
    )
    model.cost = pyo.Objective(expr=OPERATIONS[name](*model.operand.values()))
    model.all = pyo.Constraint(expr=model.x + model.y + model.positive <= 100)
    # A factor of 0 takes its term away, in Pyomo's own writers too.
    assume(name != "quotient" or not model.operand[0].is_fixed() or model.operand[0]())
    try:
        expected = float(model.cost())
    except (ArithmeticError, TypeError, ValueError):
        expected = math.nan
    try:
        problem = Translation(model).problem
    except sg.ModelError:  # it is defined nowhere
        assert math.isnan(expected)
        return
    point = np.array([model.component(each).value for each in problem.variables])
    found = float(problem._compiled.instance().evaluate(problem.objective, point))
    assert (found if math.isfinite(found) else math.nan) == pytest.approx(expected, nan_ok=True)
