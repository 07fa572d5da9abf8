"""Short cuts through algebra.py for the usual scalar cases; None means "take the long way"."""

import math

from signomial._expressions import scalars
from signomial._expressions.limits import CHEAP_EXPANSION, MAX_SIGNED_DEGREE
from signomial._expressions.node import Kind, Node, shared_node
from signomial._expressions.scalars import Terms
from signomial._expressions.symbols import CONSTANT_BIT

# The terms of a result, and a new node that they refer to.
Result = tuple[Terms, Node | None] | None


def multiply(left: Terms, right: Terms) -> Result:
    if len(left) == 1 == len(right):
        (a, p), (b, q) = left[0], right[0]
        return [(a * b, scalars.multiply_powers(p, q))], None
    if len(left) > 1 and len(right) > 1 and len(left) * len(right) > CHEAP_EXPANSION:
        return None
    constant_left, constant_right = _is_constant_sum(left), _is_constant_sum(right)
    if constant_left and constant_right:
        return None
    node = None
    if constant_left or constant_right:
        constant, right = (left, right) if constant_left else (right, left)
        node = shared_node(Kind.SUM, [constant], 1, constant=True)
        left = [(1.0, ((node._atom, 1.0),))]
    return scalars.expand_product(left, right), node


def power(terms: Terms, exponent: float) -> Result:
    if exponent in (0, 1):
        return None
    whole = exponent.is_integer()
    if len(terms) == 1:
        coefficient, powers = terms[0]
        if not whole and (coefficient < 0 or _has_unsafe_root(powers)):
            return None
        try:
            coefficient **= exponent
        except (OverflowError, ZeroDivisionError):
            return None
        if not coefficient or not math.isfinite(coefficient):
            return None
        return [(coefficient, tuple([(atom, e * exponent) for atom, e in powers]))], None
    terms = scalars.merge(terms)
    if len(terms) < 2:
        return None
    if _is_constant_sum(terms):
        node = shared_node(Kind.SUM, [terms], 1, constant=True)
    elif not _is_collected(terms):
        return None
    elif whole and exponent > 0:
        return _whole_power(terms, int(exponent))
    elif max(terms)[0] < 0:
        return None
    else:
        unsure = min(terms)[0] < 0 or scalars.has_parameters(terms)
        kind = Kind.DIVISOR if whole and unsure else Kind.SUM
        node = shared_node(kind, [terms], 1, constant=False)
    return [(1.0, ((node._atom, exponent),))], node


def extreme(operands: list[Terms], kind: Kind) -> Result:
    operands = [scalars.merge(terms) for terms in operands]
    if not any(scalars.has_variables(terms) for terms in operands):
        return None
    enough = any if kind is Kind.MAXIMUM else all
    if not enough(not terms or min(terms)[0] > 0 for terms in operands):
        return None
    if not all(len(terms) < 2 or _is_collected(terms) for terms in operands):
        return None
    node = shared_node(kind, operands, len(operands), constant=False)
    return [(1.0, ((node._atom, 1.0),))], node


def _whole_power(terms: Terms, degree: int) -> Result:
    if degree > MAX_SIGNED_DEGREE or math.comb(len(terms) + degree - 1, degree) > CHEAP_EXPANSION:
        return None
    product = terms
    for _ in range(degree - 1):
        product = scalars.expand_product(product, terms)
    return product, None


def _is_constant_sum(terms: Terms) -> bool:
    return len(terms) > 1 and not scalars.has_variables(terms) and scalars.has_parameters(terms)


def _is_collected(terms: Terms) -> bool:
    """Whether no two terms differ only in their parameters."""
    products = {tuple([f for f in powers if not f[0] & CONSTANT_BIT]) for _, powers in terms}
    return len(products) == len(terms)


def _has_unsafe_root(powers: scalars.Powers) -> bool:
    exponents = [exponent for atom, exponent in powers if atom & CONSTANT_BIT]
    return bool(exponents) and (len(exponents) > 1 or exponents[0] % 2 == 0)
