"""A fast solver for geometric and signomial programs."""

from signomial._errors import ModelError, ModelWarning
from signomial._model.constraint import Constraint
from signomial._model.expression import Expression
from signomial._model.functions import concatenate, maximum, minimum, prod, sqrt, stack, sum
from signomial._model.parameter import Parameter
from signomial._model.variable import Variable, variables
from signomial._problem import Problem, load, parse

__all__ = [
    "Constraint",
    "Expression",
    "ModelError",
    "ModelWarning",
    "Parameter",
    "Problem",
    "Variable",
    "concatenate",
    "load",
    "maximum",
    "minimum",
    "parse",
    "prod",
    "sqrt",
    "stack",
    "sum",
    "variables",
]
