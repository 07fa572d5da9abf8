"""A unit as a product of powers of named units. None stands for a plain number throughout.

A unit carries its own definition, so a saved solution needs neither Pint nor the registry that it
was made with. The arithmetic is cached, so an operator pays one lookup for it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

from signomial._errors import ModelError

# Far more units than a model has; the limit is for programs that make new exponents for ever.
CACHED = 4096
# An exponent within rounding of a simple fraction is that fraction, so that (m^(1/3))^3 is m, and
# so is m^a m^(1 - a).
_LARGEST_DENOMINATOR = 1000
_EXPONENT_ROUNDING = 1e-12
# A factor within a few roundings of a short decimal is that decimal: a foot is 0.3048 m.
_FACTOR_DIGITS = 12
_FACTOR_ROUNDING = 2e-15

# A percentage of a mass is a mass.
_SHARES = frozenset({"percent", "permille", "ppm"})

Dimension: TypeAlias = tuple[tuple[str, Fraction], ...]  # sorted by name
_Key = TypeVar("_Key")


class NamedUnit(NamedTuple):
    name: str
    symbol: str
    size: float  # in the root units of the registry
    dimension: Dimension
    angle: Fraction  # the power of the radian, which is no dimension
    registry: Any = None  # Pint's, unless the unit comes from a file


Powers: TypeAlias = tuple[tuple[NamedUnit, Fraction], ...]


class Unit:
    """Made by `of_powers`. Two that are equal are nearly always one object, but need not be."""

    __slots__ = ("angle", "dimension", "powers")

    def __init__(self, powers: Powers) -> None:
        self.powers = powers
        each = ((name, power * e) for named, e in powers for name, power in named.dimension)
        self.dimension: Dimension = tuple(sorted(_added(each)))
        self.angle = sum(named.angle * exponent for named, exponent in powers)

    def factor_to(self, other: Unit | None) -> float:
        return factor(self, other)

    def __str__(self) -> str:
        return _text((named.symbol, exponent) for named, exponent in self.powers)

    def __repr__(self) -> str:
        return f"<Unit {self}>"


class MismatchError(ModelError):
    """Two units that do not convert. Callers put the terms in front of the cause."""


def of_powers(powers: Iterable[tuple[NamedUnit, Fraction]]) -> Unit | None:
    first: dict[tuple[str, float], NamedUnit] = {}  # the metres of two registries are one unit
    merged = _added((first.setdefault((n.name, n.size), n), e) for n, e in powers)
    return _shared(tuple(merged)) if merged else None


_shared = lru_cache(CACHED)(Unit)


def exact(exponent: float) -> Fraction:
    return _simplified(Fraction(repr(float(exponent))))


def tidy(number: float) -> float:
    """The short decimal that a converted number is within rounding of, if there is one."""
    short = float(f"{number:.{_FACTOR_DIGITS}g}")
    return short if abs(short - number) <= _FACTOR_ROUNDING * abs(number) else number


@lru_cache(CACHED)
def power(unit: Unit | None, exponent: float) -> Unit | None:
    return unit and of_powers((named, e * exact(exponent)) for named, e in unit.powers)


@lru_cache(CACHED)
def product(left: Unit | None, right: Unit | None) -> Unit | None:
    """The product as it is written: km/h times s is km*s/h."""
    return of_powers(_powers(left) + _powers(right))


@lru_cache(CACHED)
def times(left: Unit | None, right: Unit | None) -> tuple[Unit | None, float]:
    """The product with one unit of each kind, and the factor to it: km/h times s is km / 3600."""
    written = product(left, right)
    if left is None or right is None or written is None:
        return written, 1.0
    first: dict[object, NamedUnit] = {}
    unit = of_powers(
        (first.setdefault((named.dimension, named.angle), named) if named.dimension else named, e)
        for named, e in written.powers
        if (written.dimension or not named.dimension) and named.name not in _SHARES
    )
    return unit, _ratio(written, unit)


@lru_cache(CACHED)
def factor(source: Unit | None, target: Unit | None) -> float:
    """What a number in `source` is multiplied by to be in `target`."""
    have, want = (unit.dimension if unit else () for unit in (source, target))
    if _added([*have, *((name, -exponent) for name, exponent in want)]):
        raise MismatchError(f"{_kind(have)} is not {_kind(want)}")
    if source and target and source.angle != target.angle:
        for unit in source, target:
            if any(named.name.endswith("hertz") for named, _ in unit.powers):
                raise MismatchError(
                    "a hertz may be one turn or one radian a second; multiply or divide by the "
                    "unit that is meant, turn or rad"
                )
    return _ratio(source, target)


@lru_cache(CACHED)
def shared_by(left: Unit | None, right: Unit | None) -> tuple[Unit | None, float]:
    """The unit of a sum, and the factor for its right term.

    It is the left's, under the right's name if that is a shorter one for it: N for kg*m/s^2.
    """
    scale = factor(right, left)
    return right if scale == 1 and is_shorter(right, left) else left, scale


def is_shorter(unit: Unit | None, other: Unit | None) -> bool:
    return len(_powers(unit)) < len(_powers(other))


def in_words(unit: Unit | None) -> str:
    return f"in {unit}" if unit else "without units"


def to_data(unit: Unit | None) -> list[dict[str, Any]] | None:
    """Plain data for pickles and solution files. Fractions are text, as in "1/3"."""
    if unit is None:
        return None
    return [
        {
            "name": named.name,
            "symbol": named.symbol,
            "size": named.size,
            "dimension": {name: str(each) for name, each in named.dimension},
            "angle": str(named.angle),
            "exponent": str(exponent),
        }
        for named, exponent in unit.powers
    ]


def from_data(data: list[dict[str, Any]] | None) -> Unit | None:
    """Bad data may raise anything."""
    return of_powers((_named(each), _fraction(each["exponent"])) for each in data or ())


def _named(data: dict[str, Any]) -> NamedUnit:
    size, dimension = float(data["size"]), data["dimension"].items()
    if not (size and math.isfinite(size)):
        raise ValueError(f"a unit has the size {size}")
    powers = tuple(sorted((str(name), _fraction(each)) for name, each in dimension))
    return NamedUnit(str(data["name"]), str(data["symbol"]), size, powers, _fraction(data["angle"]))


def _fraction(text: str) -> Fraction:
    return Fraction(*map(int, text.split("/")))  # Fraction("1e999999999") would take for ever


def _powers(unit: Unit | None) -> Powers:
    return unit.powers if unit else ()


def _added(powers: Iterable[tuple[_Key, Fraction]]) -> list[tuple[_Key, Fraction]]:
    totals: dict[_Key, Fraction] = {}
    for key, exponent in powers:
        totals[key] = totals.get(key, 0) + exponent
    return [(key, exponent) for key, total in totals.items() if (exponent := _simplified(total))]


def _simplified(exponent: Fraction) -> Fraction:
    if exponent.denominator <= _LARGEST_DENOMINATOR:
        return exponent
    simple = exponent.limit_denominator(_LARGEST_DENOMINATOR)
    return simple if abs(simple - exponent) <= _EXPONENT_ROUNDING else exponent


def _ratio(source: Unit | None, target: Unit | None) -> float:
    quotient = _powers(product(source, power(target, -1.0)))
    try:
        ratio: float = math.prod((named.size ** float(e) for named, e in quotient), start=1.0)
    except OverflowError:
        ratio = math.inf
    if isinstance(ratio, complex) or not 0 < abs(ratio) < math.inf:
        raise MismatchError(f"the factor from {source or 1} to {target or 1} is out of range")
    return tidy(ratio)


def _kind(dimension: Dimension) -> str:
    return _text(dimension) if dimension else "a plain number"


def _text(powers: Iterable[tuple[str, Fraction]]) -> str:
    """Such as "W/(m^2*K)", which Pint reads back."""
    listed = list(powers)
    above = "*".join(_raised(name, e) for name, e in listed if e > 0) or "1"
    below = [_raised(name, -e) for name, e in listed if e < 0]
    if len(below) > 1:
        return f"{above}/({'*'.join(below)})"
    return "/".join([above, *below])


def _raised(name: str, exponent: Fraction) -> str:
    if exponent.denominator == 1:
        return name if exponent == 1 else f"{name}^{exponent}"
    decimal = repr(float(exponent))
    is_fraction = Fraction(decimal) != exponent and exponent.denominator <= _LARGEST_DENOMINATOR
    return f"{name}^({exponent})" if is_fraction else f"{name}^{decimal}"
