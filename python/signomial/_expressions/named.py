"""What variables and parameters have in common."""

from collections.abc import Iterable, Mapping
from typing import Any

from signomial._expressions.checks import Shape
from signomial._expressions.expression import Expression, from_terms
from signomial._expressions.symbols import register
from signomial._expressions.table import Table
from signomial._expressions.text import Axes, counts_from_zero
from signomial._units.quantities import take_operators
from signomial._units.unit import Unit


class Named(Expression):
    """An expression that is a symbol: each element is an atom of its own."""

    __slots__ = ("__weakref__", "_atom", "_axes", "_name")
    _depth = 0
    _inputs: tuple[Any, ...] = ()

    def _enrol(
        self,
        name: str,
        shape: Shape,
        bits: int,
        reserved: int | None = None,
        unit: Unit | None = None,
    ) -> None:
        take_operators()
        self._name = name
        self._shape = shape
        self._axes: Axes = ()
        self._unit = unit
        self._atom = atom = register(self, bits, reserved)
        self._uses, self._short = 0, None
        self._body = Table.of_atoms(atom, self.size) if shape else [(1.0, ((atom, 1.0),))]
        self._keep = self

    @property
    def name(self) -> str:
        return self._name

    def _element(self, position: int) -> Expression:
        return from_terms([(1.0, ((self._atom + position, 1.0),))], self, self._unit)

    def _units_argument(self) -> str:
        """For the end of a repr."""
        return f", units={str(self._unit)!r}" if self._unit else ""

    def __str__(self) -> str:
        return self._name


def label_arrays(symbols: Iterable[Named], axes: Mapping[str, Axes]) -> None:
    """Let the elements of these arrays keep the names that a file gave them."""
    for symbol in symbols:
        own = axes.get(symbol._name, ())
        if tuple(map(len, own)) == symbol._shape and not counts_from_zero(own):
            symbol._axes = own


def axes_of(symbols: Iterable[Named]) -> dict[str, Axes]:
    return {symbol._name: symbol._axes for symbol in symbols if symbol._axes}
