"""Numbers, quantities and nested sequences, as expressions.

This module and `expression` need each other, so each imports the other whole and reads its names
only when called. An import inside a function would slow every operator.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions import dimensions, expression, text
from signomial._expressions.checks import NUMBERS, finite, real_array
from signomial._expressions.constraint import Constraint
from signomial._expressions.table import Table
from signomial._units import quantities
from signomial._units.quantities import is_measured

if TYPE_CHECKING:
    from signomial._expressions.expression import Expression


def as_expression(value: Any) -> Expression:
    """An expression from one, from numbers or quantities, or from nested sequences of these."""
    if isinstance(value, expression.Expression):
        return value
    if type(value) in NUMBERS:
        return expression.make([(finite(value), ())] if value else [], (), None)
    if is_measured(value):
        magnitude, unit = quantities.split(value)
        if type(magnitude) in NUMBERS:
            return expression.make([(finite(magnitude), ())] if magnitude else [], (), None, unit)
        inner = as_expression(magnitude)
        return (
            inner * expression.make([(1.0, ())], (), None, unit)
            if inner._unit
            else inner._labelled(unit)
        )
    if isinstance(value, Constraint):
        raise ModelError(f"{text.clip(str(value))} is a constraint, where an expression is needed")
    if hasattr(value, "tocsr"):
        raise ModelError("a sparse matrix works only with @; for anything else use .toarray()")
    if getattr(value, "dtype", None) == np.dtype(object):  # an array or a series
        return as_expression(value.tolist())
    if isinstance(value, list | tuple) and _holds_expressions(value):
        items = [as_expression(item) for item in value]
        shapes = {item._shape for item in items}
        if len(shapes) > 1:
            raise ModelError(f"the items of a list differ in shape: {sorted(shapes)}")
        items, unit = dimensions.aligned(items, dimensions.JOIN)
        return expression.from_table(expression.join(items), (len(items), *items[0]._shape), unit)
    numbers = real_array(value, "a constant in an expression")
    return expression.from_table(Table.of_numbers(numbers.ravel()), numbers.shape)


def as_exponents(exponent: Any) -> Floats | Expression:
    """The exponent as numbers, if that is what it comes to."""
    if not _holds_expressions(exponent):
        return real_array(exponent, "an exponent")
    plain = dimensions.converted(as_expression(exponent), None, "an exponent")
    table = plain._table().merged()
    return plain if len(table.factors.atoms) else table.numbers().reshape(plain._shape)


def _holds_expressions(items: Any) -> bool:
    if isinstance(items, list | tuple):
        return any(type(item) not in NUMBERS and _holds_expressions(item) for item in items)
    return (
        isinstance(items, expression.Expression)
        or is_measured(items)
        or getattr(items, "dtype", None) == np.dtype(object)
    )
