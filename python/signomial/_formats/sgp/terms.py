"""Working a syntax tree into terms. What is no plain sum of monomials becomes a definition."""

import math
from collections.abc import Callable

from signomial._expressions.limits import (
    EXPONENT_ROUNDING,
    LARGEST_COEFFICIENT,
    SMALLEST_COEFFICIENT,
)
from signomial._formats.listing import UNIT, Definition, Listing, NamedTerms, Operation, Term
from signomial._formats.sgp.syntax import Call, Name, Node, Number, Power, Product, Sum, Terms
from signomial._text.source import Source, quote, suggestion

_OUT_OF_RANGE = "this number is beyond the range of floating point; change the units"
_ON_NUMBERS: dict[Operation, Callable[..., float]] = {
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
    "exp": math.exp,
    "log": math.log,
    "abs": abs,
}


class Evaluator:
    def __init__(self, source: Source, listing: Listing) -> None:
        self.source, self.listing = source, listing
        self.values: dict[str, float] = {}  # of the givens met so far
        self.substituted: set[str] = set()  # the givens that count as plain numbers
        self.pending: set[str] = set()  # names whose given or define is still to come
        self.places: dict[str, int] = {}  # of the definitions
        self._role: str | None = None  # what is being worked out, if it must be a number

    def number(self, node: Node, role: str) -> float:
        """The value of something that must be a number, with every given substituted."""
        outer, self._role = self._role, role
        value, _ = self._monomial(node)
        self._role = outer
        return value

    def terms(self, node: Node) -> NamedTerms:
        """The terms of a sum as they are written: like terms stay apart, and zeros stay."""
        if isinstance(node, Terms):
            return node.terms
        if not isinstance(node, Sum):
            return [self._monomial(node)]
        return [
            (-coefficient if subtracted else coefficient, powers)
            for subtracted, part in node.parts
            for coefficient, powers in self.terms(part)
        ]

    def define(self, name: str, at: int, operation: Operation, operands: list[NamedTerms]) -> Term:
        self.listing.definitions[name] = Definition(operation, operands)
        self.places[name] = at
        return 1.0, {name: 1.0}

    def _anonymous(self, at: int, operation: Operation, operands: list[NamedTerms]) -> Term:
        # No name in a file is blank, so tabs and spaces can spell a serial number.
        name = f"{len(self.places):b}".replace("0", " ").replace("1", "\t")
        return self.define(name, at, operation, operands)

    def _monomial(self, node: Node) -> Term:
        if isinstance(node, Name):
            return self._name(node)
        if isinstance(node, Number):
            if node.value == math.inf:
                raise self.source.error(node.at, "infinity can only be a bound, as in x <= inf")
            return node.value, {}
        if isinstance(node, Power):
            return self._power(node)
        if isinstance(node, Product):
            return self._product(node)
        if isinstance(node, Call):
            return self._call(node)
        terms = self.terms(node)
        if len(terms) == 1:
            return terms[0]
        if any(powers for _, powers in terms):
            return self._anonymous(node.at, "sum", [terms])
        return self._total(terms, node.at), {}

    def _total(self, terms: NamedTerms, at: int) -> float:
        total = sum(coefficient for coefficient, _ in terms)
        if not math.isfinite(total):
            raise self.source.error(at, _OUT_OF_RANGE)
        return total

    def _name(self, node: Name) -> Term:
        name = node.name
        if name in self.values and (self._role or name in self.substituted):
            return self.values[name], {}
        if name in self.pending:
            raise self.source.error(
                node.at, f"{quote(name)} is used before it has a value; move its line up"
            )
        if self._role and name.startswith(UNIT):
            raise self.source.error(node.at, f"{self._role} cannot have units")
        if self._role:
            hint = suggestion(name, self.values) or f"; if it is one, add 'given {name[:30]} = ...'"
            hint += ", or write a^x as exp(x log(a))" * (
                self._role == "an exponent" and "if" in hint
            )
            raise self.source.error(
                node.at, f"{self._role} must be a number, and {quote(name)} is not a given{hint}"
            )
        return 1.0, {name: 1.0}

    def _call(self, node: Call) -> Term:
        operands = [self.terms(argument) for argument in node.arguments]
        if node.operation == "fitted" or any(powers for terms in operands for _, powers in terms):
            return self._anonymous(node.at, node.operation, operands)
        totals = [self._total(terms, node.at) for terms in operands]
        if node.operation == "log" and totals[0] <= 0:
            raise self.source.error(
                node.at, f"{totals[0]:g} is not positive, so it has no logarithm"
            )
        try:
            return _ON_NUMBERS[node.operation](*totals), {}
        except OverflowError:
            raise self.source.error(node.at, _OUT_OF_RANGE) from None

    def _product(self, node: Product) -> Term:
        coefficient, vanishes = 1.0, False
        powers: dict[str, float] = {}
        for divides, factor in node.factors:
            value, own = self._monomial(factor)
            if divides and not value:
                raise self.source.error(factor.at, "division by zero")
            if own and self._stays_apart((coefficient, powers), (value, own), divides):
                value, own = self._anonymous(factor.at, "sum", [[(value, own)]])
            coefficient = coefficient / value if divides else coefficient * value
            vanishes |= not value
            for name, exponent in own.items():
                total = powers.pop(name, 0.0) + (-exponent if divides else exponent)
                if not abs(total) <= EXPONENT_ROUNDING * abs(exponent):
                    powers[name] = total
        return self._in_range(node.at, coefficient, powers, vanishes)

    def _stays_apart(self, product: Term, factor: Term, divides: bool) -> bool:
        """Whether a factor would cancel a divisor that may be zero, or take a number far out."""
        value, own = factor
        if value not in (0, 1, -1) and _is_extreme(
            product[0] / value if divides else product[0] * value
        ):
            return bool(product[0])
        if divides and self._divides_by_vanishing(own):
            return True
        powers = product[1]
        return not powers.keys().isdisjoint(own) and any(
            self._may_vanish(name) and (powers[name] * own[name] < 0) != divides
            for name in powers.keys() & own.keys()
        )

    def _divides_by_vanishing(self, powers: dict[str, float]) -> bool:
        return any(exponent < 0 and self._may_vanish(name) for name, exponent in powers.items())

    def _may_vanish(self, name: str) -> bool:
        return name in self.listing.real or name in self.listing.definitions

    def _power(self, node: Power) -> Term:
        coefficient, powers = self._monomial(node.base)
        exponent = self.number(node.exponent, "an exponent")
        if not self._distributes((coefficient, powers), exponent):
            coefficient, powers = self._anonymous(node.at, "sum", [[(coefficient, powers)]])
        if not coefficient and exponent < 0:
            raise self.source.error(node.at, "division by zero")
        if coefficient < 0 and not exponent.is_integer():
            raise self.source.error(node.at, f"a negative term has no real power {exponent:g}")
        try:
            raised = math.pow(coefficient, exponent)
        except OverflowError:
            raised = math.inf
        powers = {name: each * exponent for name, each in powers.items() if each * exponent}
        return self._in_range(node.at, raised, powers, not coefficient)

    def _distributes(self, term: Term, exponent: float) -> bool:
        """Whether a power of a term is the product of the powers, as (p^2)^0.5 = p is not."""
        coefficient, powers = term
        if powers and coefficient not in (0, 1, -1):
            size = abs(math.log(abs(coefficient)) * exponent)
            if size > math.log(LARGEST_COEFFICIENT) and exponent != 1:
                return False
        if exponent < 0 and self._divides_by_vanishing(powers):
            return False
        signed = [e for n, e in powers.items() if self._may_vanish(n) or n in self.values]
        if exponent.is_integer():
            return all(each.is_integer() for each in signed)
        return not signed or (signed == [1.0] and coefficient > 0)

    def _in_range(self, at: int, value: float, powers: dict[str, float], vanishes: bool) -> Term:
        if not all(map(math.isfinite, (value, *powers.values()))) or not (value or vanishes):
            raise self.source.error(at, _OUT_OF_RANGE)
        return value, powers


def _is_extreme(coefficient: float) -> bool:
    return not SMALLEST_COEFFICIENT < abs(coefficient) < LARGEST_COEFFICIENT
