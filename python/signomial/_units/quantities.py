"""From Pint's units and quantities to ours, and back. Pint is imported only when it is needed."""

from __future__ import annotations

import re
import reprlib
import sys
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from signomial._errors import ModelError
from signomial._extras import require
from signomial._units.unit import (
    CACHED,
    MismatchError,
    NamedUnit,
    Unit,
    exact,
    factor,
    of_powers,
)

# Pint knows no money. Each of these is defined on first use, as a dimension of its own.
CURRENCIES = frozenset({"USD", "EUR", "GBP", "JPY", "CNY", "INR", "CHF", "CAD", "AUD"})
# Longer than any unit, and too short to nest brackets deeper than Pint's parser can go.
_LONGEST_TEXT = 200
_DEEPEST_LIST = 64  # NumPy's limit on dimensions
_PLAIN = frozenset({float, int, bool, str, type(None), np.float64, np.int64})
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POWER = re.compile(
    rf"(?<=[^\W\d_⁰¹²³⁴-⁹]|[)%°])\s*(?:(?:\^|\*\*)\s*(?:{_NUMBER}|\(\s*{_NUMBER}(?:\s*/\s*\d+)?\s*\))"
    r"|⁻?[⁰¹²³⁴-⁹]+)"
)
_NAME = re.compile(r"[^\W\d⁰¹²³⁴-⁹][^\W⁰¹²³⁴-⁹]*|[%°‰]\w*")
_AMBIGUOUS = re.compile(r"/\s*u(?:\s+|\s*·\s*)[u(]")

_waiting_types: list[type] = []


class OffsetError(ModelError):
    """A unit, such as °C or dB, whose zero is not nothing."""


def take_operators(kind: type | None = None) -> None:
    """Have Pint leave `quantity * expression` to the expression, once Pint has been imported."""
    if kind is not None:
        _waiting_types.append(kind)
    if _waiting_types and "pint" in sys.modules:
        table = getattr(sys.modules.get("pint.compat"), "upcast_type_map", {})
        while _waiting_types:
            each = _waiting_types.pop()
            table[f"{each.__module__}.{each.__qualname__}"] = each


def is_measured(value: object) -> bool:
    """Whether it is a quantity or a unit of Pint's."""
    return hasattr(type(value), "dimensionality") and hasattr(value, "_REGISTRY")


def declared(units: object, what: str) -> Unit | None:
    """The unit that a `units=` argument names."""
    try:
        if units is None or isinstance(units, Unit):
            return units
        if isinstance(units, str):
            return parse(units)
        if is_measured(units) and np.array_equal(getattr(units, "magnitude", 1), 1):
            return _unit_of(units)
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from None
    raise ModelError(f'{what} must be text such as "m/s" or a Pint unit, not {reprlib.repr(units)}')


def parse(text: str) -> Unit | None:
    """The unit of this text in Pint's application registry. "" and "-" are none."""
    text = text.strip()
    return None if text in ("", "-", "1") else _parsed(_application().get(), text)


def split(value: Any) -> tuple[Any, Unit | None]:
    """The magnitude and the unit of a quantity; a bare unit is one of itself."""
    return getattr(value, "magnitude", 1.0), _unit_of(value)


def absolute(value: Any) -> Any:
    """The quantity measured from a true zero, if it is not: 20 °C is 293.15 K."""
    try:
        _unit_of(value)
    except OffsetError:
        if hasattr(value, "magnitude"):
            return value.to_base_units()
        raise
    return value


def unit_in(value: Any, depth: int = 0) -> Unit | None:
    """The unit of a quantity, or of the first one in a list."""
    if is_measured(value):
        return _unit_of(absolute(value))
    units = (unit_in(item, depth + 1) for item in _items(value, depth) or ())
    return next(filter(None, units), None)


def written(numbers: Any, text: str) -> Any:
    """The quantity of these numbers in the units of this text, which may be °C."""
    try:
        return quantity(numbers, parse(text))
    except OffsetError:
        registry = _application()
        return registry.Quantity(numbers, registry.parse_units(text))


def read_in(numbers: Any, text: str, unit: Unit | None, what: str) -> Any:
    """Numbers in the units of this text, which may be °C, as numbers in `unit`."""
    try:
        measured = written(numbers, text)
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from None
    return _converted(measured, unit, what)


def magnitudes(value: Any, unit: Unit | None, what: str, depth: int = 0) -> Any:
    """The value with each quantity in it as a number in `unit`. Anything else is left as it is."""
    if type(value) in _PLAIN:
        return value
    if is_measured(value):
        return _converted(value, unit, what)
    if _is_foreign(value):
        raise ModelError(
            f"{what} has units, but is no Pint quantity; make it one, or give the plain numbers"
        )
    items = _items(value, depth)
    if items is None:
        return value
    if unit and any(map(is_measured, items)):
        for item in items:
            if isinstance(item, int | float) and 0 < abs(item) < np.inf:
                raise ModelError(
                    f"{what} mixes quantities in {unit} with the plain number {item:g}"
                )
    converted = [magnitudes(item, unit, what, depth + 1) for item in items]
    return value if all(a is b for a, b in zip(items, converted, strict=True)) else converted


def is_difference(unit: Unit | None) -> bool:
    return unit is not None and any(named.name.startswith("delta_") for named, _ in unit.powers)


def to_pint(unit: Unit | None) -> Any:
    """In the registry that the unit came from, or else in the application registry."""
    powers = unit.powers if unit else ()
    homes = [named.registry for named, _ in powers if named.registry is not None]
    for registry in [*homes, _application().get()]:
        _define_currencies(registry, [named.name for named, _ in powers])
        if all(_knows(registry, named) for named, _ in powers):
            exponents = {n.name: int(e) if e.denominator == 1 else float(e) for n, e in powers}
            return registry.Unit(registry.UnitsContainer(exponents))
    raise ModelError(
        f"Pint's application registry lacks the units {unit}, or defines them otherwise"
    )


def quantity(value: Any, unit: Unit | None) -> Any:
    units = to_pint(unit)
    return units._REGISTRY.Quantity(value, units)


@cache
def _application() -> Any:
    pint = require("pint", extra="units")
    take_operators()
    return pint.get_application_registry()


@lru_cache(CACHED)
def _parsed(registry: Any, text: str) -> Unit | None:
    shown = reprlib.repr(text)
    unreadable = ModelError(f'cannot read the units {shown}; write them as in "kg/(m*s^2)"')
    if len(text) > _LONGEST_TEXT:
        raise unreadable
    # Pint would work out any arithmetic in the text, 9^9^9^9 too.
    bare = _POWER.sub("", text)
    outline = _NAME.sub("u", bare)
    if not re.fullmatch(r"(?:[u*/·()\s]|1(?=\s*/))+", outline) or "**" in outline:
        raise unreadable
    if _AMBIGUOUS.search(outline):
        raise ModelError(f"the units {shown} are ambiguous; put brackets round the divisor")
    _define_currencies(registry, _NAME.findall(bare))
    try:
        units = registry.parse_units(text)
    except Exception as error:  # Pint's parser fails in many ways, assertions among them
        if unknown := getattr(error, "unit_names", None):
            raise ModelError(
                f"{unknown[0]!r} is not a unit that Pint knows; write a power as in m^2, and "
                "define a unit of your own in Pint's application registry"
            ) from None
        raise unreadable from None
    return _unit_of(units)


def _define_currencies(registry: Any, names: list[str]) -> None:
    for name in names:
        for currency in CURRENCIES & {name, name[1:], name[-3:]}:  # kUSD, kiloUSD
            if currency not in registry:
                registry.define(f"{currency} = [{currency}]")


def _unit_of(value: Any) -> Unit | None:
    return _translated(value._REGISTRY, value._units)


@lru_cache(CACHED)
def _translated(registry: Any, container: Any) -> Unit | None:
    take_operators()
    if not all(np.isfinite(float(exponent)) for exponent in container.values()):
        raise ModelError("the exponent of a unit must be finite")
    return of_powers((_named(registry, name), exact(e)) for name, e in container.items())


@lru_cache(CACHED)
def _named(registry: Any, name: str) -> NamedUnit:
    symbol = registry.get_symbol(name)
    if registry.Quantity(0.0, name).to_root_units().magnitude != 0:
        advice = "an absolute unit, such as W or a plain ratio"
        if f"delta_{name}" in registry:
            advice = f"K for a temperature, or delta_{name} for a difference"
        raise OffsetError(
            f"{symbol} does not count from zero, so it has no sums or products; use {advice}"
        )
    size, roots = registry.get_root_units(name)
    dimension = registry.get_dimensionality(name).items()
    # A currency is its own dimension, whatever a registry calls that.
    if set(roots._units) <= CURRENCIES and roots._units:
        dimension = roots._units.items()
    return NamedUnit(
        name,
        symbol if _reads_back(registry, symbol, name) else name,
        float(size),
        tuple(sorted((kind.strip("[]"), exact(e)) for kind, e in dimension)),
        exact(roots._units.get("radian", 0)),
        registry,
    )


def _reads_back(registry: Any, symbol: str, name: str) -> bool:
    """Not so "$", or "min" for a thousandth of an inch."""
    try:
        return bool(
            _NAME.fullmatch(symbol) and dict(registry.parse_units(symbol)._units) == {name: 1}
        )
    except Exception:  # see _parsed
        return False


def _knows(registry: Any, named: NamedUnit) -> bool:
    return named.name in registry and bool(
        np.isclose(_named(registry, named.name).size / named.size, 1)
    )


def _converted(value: Any, unit: Unit | None, what: str) -> Any:
    try:
        measured = absolute(value)
    except OffsetError as error:
        raise ModelError(f"{what}: {error}") from None
    if measured is not value and is_difference(unit):
        raise ModelError(
            f"{what} is a temperature in {value.units:~}, but must be a difference, in {unit}"
        )
    number, own = split(measured)
    try:
        scale = factor(own, unit)
    except MismatchError as error:
        if unit is None:
            raise ModelError(
                f"{what} is in {own}, where a plain number is needed; give units= to the variable "
                "or parameter that it is for, or take its number with .m_as(units)"
            ) from None
        raise ModelError(f"{what} is in {own or 'no units'}, not in {unit}: {error}") from None
    return number if scale == 1 else number * scale


def _is_foreign(value: Any) -> bool:
    """The arrays of astropy, unyt and pint-pandas, whose units NumPy drops without a word."""
    if isinstance(value, np.ndarray):
        return hasattr(value, "unit") or hasattr(value, "units")
    return hasattr(getattr(value, "dtype", None), "units")


def _items(value: Any, depth: int) -> Any:
    """The items of a container that may hold quantities; otherwise None."""
    if getattr(value, "dtype", None) == np.dtype(object):
        value = np.atleast_1d(value).tolist()
    if not isinstance(value, Sequence) or isinstance(value, str | bytes | range | memoryview):
        return None
    return None if depth > _DEEPEST_LIST or set(map(type, value)) <= _PLAIN else value
