"""Constants that can change between solves."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from signomial._arrays import Floats
from signomial._expressions.checks import checked_name, fit, real_array
from signomial._expressions.components import qualified, top_level
from signomial._expressions.limits import check_terms
from signomial._expressions.named import Named
from signomial._expressions.pickling import Reduced, reduced, restores, unit_entry
from signomial._expressions.symbols import CONSTANT_BIT
from signomial._units.quantities import declared, unit_in
from signomial._units.unit import from_data

# Replaced by a new object whenever any parameter is set, so that a problem can tell at a glance
# that none of its own was.
last_change = [object()]


class Parameter(Named):
    """A named number or array of any sign, which can be changed without rebuilding a problem.

    Its `units` are those given, or else those of the value if that is a Pint quantity.
    """

    __module__ = "signomial"
    __slots__ = ("_value",)
    _value: float | Floats

    def __init__(self, name: str, value: ArrayLike, *, units: object = None) -> None:
        name = qualified(checked_name(name, "a parameter"))
        unit = unit_in(value) if units is None else declared(units, f"the units of {name!r}")
        array = real_array(value, f"the value of parameter {name!r}", unit=unit)
        check_terms(array.size)
        self._enrol(name, array.shape, CONSTANT_BIT, None, unit)
        self._value = self._checked(array)

    @property
    def value(self) -> Any:
        """A float, or a read-only array, in its units. Assign to change it; the shape stays."""
        return self._value

    @value.setter
    def value(self, value: ArrayLike) -> None:
        self._value = self._checked(value)
        last_change[0] = object()

    def _checked(self, value: object) -> float | Floats:
        if type(value) is float and not self._shape and math.isfinite(value):
            return value
        what = f"the value of parameter {self._name!r}"
        array = fit(real_array(value, what, unit=self._unit), self._shape, what)
        return np.broadcast_to(array, self._shape) if self._shape else float(array)

    def __repr__(self) -> str:
        shown = np.array2string(np.asarray(self._value), separator=", ", threshold=8)
        value = shown if self._shape else self._value
        return f"Parameter({self._name!r}, {value}{self._units_argument()})"

    def __reduce__(self) -> Reduced:
        return reduced("parameter", name=self._name, value=self._value, **unit_entry(self._unit))


@restores("parameter")
def saved_parameter(name: str, value: ArrayLike, unit: Any = None) -> Parameter:
    """A parameter whose name is whole, whatever component is being built."""
    with top_level():
        return Parameter(name, value, units=from_data(unit))
