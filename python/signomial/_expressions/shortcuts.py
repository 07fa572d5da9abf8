"""The usual scalar cases of algebra.py on lists of terms, which is some fifty times quicker.

A result is what algebra.py would give. None means that the case is not a usual one.
"""

from signomial._expressions import scalars
from signomial._expressions.limits import LARGEST_COEFFICIENT, LONG_PRODUCT, SMALLEST_COEFFICIENT
from signomial._expressions.node import Kind, Node, shared_node
from signomial._expressions.scalars import TermList
from signomial._expressions.symbols import CONSTANT_BIT, NODE_BIT, SIGNED_BIT, VANISHING_BIT

# The terms of a result, and the new nodes that they refer to.
Result = tuple[TermList, object] | None


def multiply(left: TermList, right: TermList) -> Result:
    """Neither may be a long sum."""
    nodes = None
    if len(left) > 1 or len(right) > 1:
        left, right, nodes = _as_factors(left, right)
    terms = []
    for a, p in left:
        for b, q in right:
            powers, width = scalars.multiply_powers(p, q), len(p) + len(q)
            if (
                not SMALLEST_COEFFICIENT < abs(a * b) < LARGEST_COEFFICIENT
                or (width > LONG_PRODUCT and p and q)
                or (len(powers) < width and _may_divide_by_zero(p + q))
            ):
                return None
            terms.append((a * b, powers))
    return terms, nodes


def power(terms: TermList, exponent: float) -> Result:
    if exponent in (0, 1):
        return None
    whole = exponent.is_integer()
    if len(terms) == 1:
        coefficient, powers = terms[0]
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


def _as_factors(left: TermList, right: TermList) -> tuple[TermList, TermList, list[Node]]:
    nodes = []

    def named(terms: TermList, after: int = 0) -> TermList:
        nodes.append(shared_node(Kind.SUM, [terms], 1, after))
        return nodes[-1].terms()

    left, right = (named(each) if _is_constant_sum(each) else each for each in (left, right))
    if len(left) > 1 and not _can_be_distributed(right):
        left = named(left)
    if len(right) > 1 and not _can_be_distributed(left):
        right = named(right, after=max([atom for atom, _ in left[0][1]], default=0))
    return left, right, nodes


def _can_be_distributed(terms: TermList) -> bool:
    return len(terms) < 2 and not scalars.bits(terms) & (NODE_BIT | VANISHING_BIT)


def _is_constant_sum(terms: TermList) -> bool:
    return len(terms) > 1 and not scalars.has_variables(terms)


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
