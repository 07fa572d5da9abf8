"""A fit as part of a model."""

import functools
import operator

import numpy as np

from signomial._arrays import Floats
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial._expressions.fitted import fitted, root
from signomial._expressions.functions import maximum
from signomial._fitting.formula import MOST_LOG, Formula
from signomial._fitting.samples import Samples

# A softmax's sum must stay in range for outputs this many times beyond those of the data.
_BEYOND = 30.0


def as_model(formula: Formula, samples: Samples, given: list[Expression | Floats]) -> Expression:
    inputs = [
        _marked(value, *ends) for value, ends in zip(given, samples.ranges.values(), strict=True)
    ]
    terms = [
        functools.reduce(operator.mul, map(operator.pow, inputs, powers)) * coefficient
        for coefficient, powers in zip(
            formula.coefficients.tolist(), formula.exponents.tolist(), strict=True
        )
    ]
    if needs_root(formula, samples):
        return root(samples.names[-1], terms, formula.sharpness.tolist())
    if formula.kind == "max":
        return maximum(*terms)
    if formula.kind == "softmax":
        scale, power = typical_output(samples), float(formula.sharpness[0])
        return scale * _total([(term / scale) ** power for term in terms]) ** (1 / power)
    return _total(terms)


def needs_root(formula: Formula, samples: Samples) -> bool:
    """A softmax whose sum could overflow is written as the implicit fit that it also is."""
    reach = np.abs(samples.log_output - np.log(typical_output(samples))).max() + np.log(_BEYOND)
    is_steep = formula.kind == "softmax" and formula.sharpness[0] * reach > MOST_LOG
    return formula.kind == "implicit" or bool(is_steep)


def typical_output(samples: Samples) -> float:
    """The unit in which a softmax's terms are raised to its power, which keeps them near 1."""
    logs = samples.log_output
    return float(f"{np.exp((logs.min() + logs.max()) / 2):.1g}")


def _marked(value: Expression | Floats, low: float, high: float) -> Expression:
    if not isinstance(value, Expression) and ((low <= value) & (value <= high)).all():
        return as_expression(value)
    return fitted(as_expression(value), low, high)


def _total(terms: list[Expression]) -> Expression:
    return functools.reduce(operator.add, terms)
