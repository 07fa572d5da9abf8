"""A fit as part of a model."""

import functools
import operator

import numpy as np

from signomial._errors import ModelError
from signomial._expressions.expression import Expression, as_expression
from signomial._expressions.functions import maximum
from signomial._fitting.formula import Formula
from signomial._fitting.samples import Samples


def as_model(formula: Formula, samples: Samples, arguments: list[object]) -> Expression:
    inputs = [as_expression(each) for each in arguments]
    terms = [
        functools.reduce(operator.mul, map(operator.pow, inputs, powers)) * coefficient
        for coefficient, powers in zip(
            formula.coefficients.tolist(), formula.exponents.tolist(), strict=True
        )
    ]
    if formula.kind == "max":
        return maximum(*terms)
    if formula.kind == "softmax":
        # In units of a typical output, so that the powers are of numbers near 1.
        scale, power = float(np.exp(samples.log_output.mean())), float(formula.sharpness[0])
        return scale * _total([(term / scale) ** power for term in terms]) ** (1 / power)
    if formula.kind == "implicit":
        raise ModelError("an implicit fit takes only numbers; in a model, use kind='softmax'")
    return _total(terms)


def _total(terms: list[Expression]) -> Expression:
    return functools.reduce(operator.add, terms)
