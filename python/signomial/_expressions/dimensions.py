"""Bringing expressions to one unit, or saying why they have none in common.

The terms of an expression give a number in its own unit. A conversion is therefore a factor on
the coefficients, made as the model is built, and nothing that a solve does knows of units.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from signomial._errors import ModelError
from signomial._expressions import text
from signomial._expressions.ragged import lengths
from signomial._units import quantities
from signomial._units.unit import MismatchError, Unit, factor, in_words, is_shorter, shared_by

if TYPE_CHECKING:
    from signomial._expressions.expression import Expression

ADD, COMPARE, COMBINE, JOIN = "add", "compare", "add or compare", "make one array of"


def pair(
    left: Expression, right: Expression, verb: str
) -> tuple[Expression, Expression, Unit | None]:
    """`aligned` for an operator, with a short way for the usual case."""
    body = left._body
    if left._unit and right._unit and (type(body) is not list or (body and body[0][1])):
        try:
            unit, scale = shared_by(left._unit, right._unit)
        except MismatchError as error:
            raise _mismatch(left, right, verb, error) from None
        if type(body) is list or not _is_number(left):
            return left, right if scale == 1 else right._scale(scale), unit
    (left, right), unit = aligned([left, right], verb)
    return left, right, unit


def sides(left: Expression, right: Expression) -> tuple[Expression, Expression]:
    """The sides of a constraint in one unit, which is also that of its dual.

    Products end in units that nobody chose, so kg*knot^2/m on the left gives way to kN.
    """
    if right._unit and is_shorter(right._unit, left._unit) and _has_products(left):
        try:
            scale = factor(left._unit, right._unit)
        except MismatchError as error:
            raise _mismatch(left, right, COMPARE, error) from None
        return (left if scale == 1 else left._scale(scale))._labelled(right._unit), right
    left, right, unit = pair(left, right, COMPARE)
    return left._labelled(unit), right._labelled(unit)


def aligned(parts: list[Expression], verb: str) -> tuple[list[Expression], Unit | None]:
    """The parts as numbers in one unit, and that unit: the first's that is not a mere constant.

    A plain zero suits any unit. What the returned parts say of their own units is not to be read.
    """
    if len({part._unit for part in parts}) <= 1:
        return parts, parts[0]._unit if parts else None
    sized = [part for part in parts if part._unit or not _is_zero(part)]
    lead = next((part for part in sized if not _is_number(part)), sized[0])
    unit = lead._unit
    for part in sized:
        try:
            unit = shared_by(unit, part._unit)[0]
        except MismatchError as error:
            first, second = (part, lead) if part is sized[0] else (lead, part)
            raise _mismatch(first, second, verb, error) from None
    if bare := [part for part in sized if not part._unit]:
        _check_bare_numbers(lead, bare, verb)
        unit = None
    scales = {id(part): factor(part._unit, unit) for part in sized}
    return [p if scales.get(id(p), 1) == 1 else p._scale(scales[id(p)]) for p in parts], unit


def converted(expression: Expression, unit: Unit | None, what: str) -> Expression:
    """The expression in this unit. `what` says who asks, as in "the argument of exp"."""
    if expression._unit is unit:
        return expression
    try:
        scale = factor(expression._unit, unit)
    except MismatchError as error:
        need = f"be in {unit}: {error}" if unit else "have no dimension; divide it by a unit"
        raise ModelError(f"{what}, {_shown(expression)}, must {need}") from None
    return (expression if scale == 1 else expression._scale(scale))._labelled(unit)


def comparable(expression: Expression, other: Any) -> Any:
    """A quantity from its true zero, so that a temperature can be compared with one in °C."""
    measured = quantities.absolute(other)
    if measured is not other:
        is_difference = (expression._table().coefficients < 0).any()
        if is_difference or quantities.is_difference(expression._unit):
            raise ModelError(
                f"{_shown(expression)} may be a difference, and {other:~} does not count from "
                "zero; give a difference of temperatures in K or delta_degC"
            )
    return measured


def _check_bare_numbers(lead: Expression, bare: list[Expression], verb: str) -> None:
    """`angle <= 30` would mean radians, and `share <= 5` 500%. But `1 + share` is clear."""
    unit = lead._unit
    if unit and factor(unit, None) != 1 and (verb != ADD or unit.angle):
        for number in filter(_is_number, bare):
            raise ModelError(
                f"cannot {verb} {_shown(lead)} and the plain number {text.clip(str(number))}, "
                f"which may or may not be meant in {unit}; multiply it by its unit"
            )


def _mismatch(left: Expression, right: Expression, verb: str, cause: MismatchError) -> ModelError:
    try:
        factor(left._unit, right._unit)
    except MismatchError as error:
        cause = error  # with the two in the order of the message
    advice = ""
    if bare := [side for side in (left, right) if not side._unit]:
        is_number = _is_number(bare[0])
        advice = "; multiply the number by its unit" if is_number else "; is a units= missing?"
    return ModelError(f"cannot {verb} {_shown(left)} and {_shown(right)}: {cause}{advice}")


def _shown(expression: Expression) -> str:
    return f"{text.clip(str(expression))} ({in_words(expression._unit)})"


def _is_number(expression: Expression) -> bool:
    body = expression._body
    if isinstance(body, list):
        return not any(powers for _, powers in body)
    # A sum that was put off is left so, or Python's sum() would no longer be linear.
    return not isinstance(body, tuple) and not len(body.factors.atoms)


def _has_products(expression: Expression) -> bool:
    body = expression._peek()
    if isinstance(body, list):
        return any(len(powers) > 1 for _, powers in body)
    return bool((lengths(body.factors.starts) > 1).any())


def _is_zero(expression: Expression) -> bool:
    body = expression._peek()
    return not (any(c for c, _ in body) if isinstance(body, list) else body.coefficients.any())
