"""The usual scalar cases of algebra.py on lists of terms, which is some fifty times quicker.

A result is what algebra.py would give. None means that the case is not a usual one.
"""

from signomial._expressions import scalars
from signomial._expressions.limits import LARGEST_COEFFICIENT, LONG_PRODUCT, SMALLEST_COEFFICIENT
from signomial._expressions.node import Kind, shared_node
from signomial._expressions.scalars import Term, TermList
from signomial._expressions.symbols import CONSTANT_BIT, NODE_BIT, SIGNED_BIT, VANISHING_BIT

# The terms of a result, and the new nodes that they refer to.
Result = tuple[TermList, object] | None


def multiply(left: TermList, right: TermList) -> Result:
    """Neither may be a long sum."""
    if len(left) == 1 == len(right):
        term = _product(left[0], right[0])
        return term and ([term], None)
    left, right, nodes = _as_factors(left, right)
    terms = [term for a in left for b in right if (term := _product(a, b))]
    return (terms, nodes) if len(terms) == len(left) * len(right) else None


def power(terms: TermList, exponent: float) -> Result:
    if exponent in (0, 1):
        return None
    whole = exponent.is_integer()
    if len(terms) == 1:
        coefficient, powers = terms[0]
        if not whole and coefficient and scalars.bits(terms) & SIGNED_BIT:
            node = shared_node(Kind.BASE, [terms], 1)
            return [(1.0, ((node._atom, exponent),))], node
        if not whole and (coefficient < 0 or _has_unsafe_root(powers)):
            return None
        if exponent < 0 and _may_divide_by_zero(powers):
            return None
        try:
            coefficient **= exponent
        except (OverflowError, ZeroDivisionError):
            return None
        if not SMALLEST_COEFFICIENT < abs(coefficient) < LARGEST_COEFFICIENT:
            return None
        return [(coefficient, tuple([(atom, e * exponent) for atom, e in powers]))], None
    terms = scalars.merge(terms)
    if len(terms) < 2 or max(terms)[0] < 0:
        return None
    if not scalars.has_variables(terms):
        node = shared_node(Kind.SUM, [terms], 1)
    elif _is_collected(terms):
        node = shared_node(Kind.SUM if whole else Kind.BASE, [terms], 1)
    else:
        return None
    return [(1.0, ((node._atom, exponent),))], node


def function(kind: Kind, operands: list[TermList]) -> Result:
    """A maximum, a minimum, exp, log or abs."""
    operands = [scalars.merge(terms) for terms in operands]
    if not any(scalars.has_variables(terms) for terms in operands):
        return None
    if not all(len(terms) < 2 or _is_collected(terms) for terms in operands):
        return None
    if kind in (Kind.LOG, Kind.ABS):
        terms = operands[0]
        if max(terms)[0] < 0 or (kind is Kind.ABS and scalars.is_positive(terms)):
            return None
    node = shared_node(kind, operands, len(operands))
    return node.terms(), node


def _product(left: Term, right: Term) -> Term | None:
    (a, p), (b, q) = left, right
    powers, width = scalars.multiply_powers(p, q), len(p) + len(q)
    if (
        not SMALLEST_COEFFICIENT < abs(a * b) < LARGEST_COEFFICIENT
        or (width > LONG_PRODUCT and p and q)
        or (len(powers) < width and _may_divide_by_zero(p + q))
    ):
        return None
    return a * b, powers


def _as_factors(left: TermList, right: TermList) -> tuple[TermList, TermList, object]:
    """See algebra._as_factor. Also returns the nodes."""
    first = second = None
    if len(left) > 1 and not (scalars.has_variables(left) and _can_be_distributed(right)):
        first = shared_node(Kind.SUM, [left], 1)
        left = first.terms()
    if len(right) > 1 and not (scalars.has_variables(right) and _can_be_distributed(left)):
        second = shared_node(Kind.SUM, [right], 1, after=first._atom if first else 0)
        right = second.terms()
    return left, right, (first, second)


def _can_be_distributed(terms: TermList) -> bool:
    if len(terms) > 1:
        return not scalars.has_variables(terms)
    return not scalars.bits(terms) & (NODE_BIT | VANISHING_BIT)


def _is_collected(terms: TermList) -> bool:
    """Whether no two terms differ only in their parameters."""
    if not scalars.bits(terms) & CONSTANT_BIT:
        return True
    products = {tuple([f for f in powers if not f[0] & CONSTANT_BIT]) for _, powers in terms}
    return len(products) == len(terms)


def _may_divide_by_zero(powers: scalars.Powers) -> bool:
    for atom, exponent in powers:  # noqa: SIM110 (a generator costs more than the rest)
        if exponent < 0 and atom & VANISHING_BIT:
            return True
    return False


def _has_unsafe_root(powers: scalars.Powers) -> bool:
    signed = [factor for factor in powers if factor[0] & (CONSTANT_BIT | SIGNED_BIT)]
    if not signed:
        return False
    atom, exponent = signed[0]
    return len(signed) > 1 or bool(atom & SIGNED_BIT) or exponent % 2 == 0
