"""The values that a discrete variable may take."""

from __future__ import annotations

from collections.abc import Iterator, Set
from typing import Any, NamedTuple

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import describe, real_array
from signomial._units.unit import Unit

# A computed bound such as 0.1 * 30 may miss the value that was meant by this share.
ROUNDING = 1e-14


class Domain(NamedTuple):
    """Whole numbers, or else `values`. As a plain tuple it is kept in users' files."""

    values: tuple[float, ...] | None = None
    # The variable that numbers the rows of a catalogue, of which `values` is then a column.
    catalogue: str | None = None
    labels: tuple[str, ...] = ()  # of the rows, in the domain of that variable itself

    @staticmethod
    def from_data(data: Any) -> Domain:
        values, catalogue, labels = data
        if values is not None:
            values = tuple(real_array(values, "a choice").ravel().tolist())
        return Domain(values, catalogue and str(catalogue), tuple(map(str, labels)))

    def narrowed(self, lower: Floats, upper: Floats, positive: bool) -> tuple[Floats, Floats]:
        """The least and the greatest value within bounds. They cross if there is none."""
        low, high = lower - ROUNDING * np.abs(lower), upper + ROUNDING * np.abs(upper)
        if self.values is None:
            least = np.maximum(np.ceil(low), 1.0 if positive else -np.inf)
            return least + 0.0, np.floor(high) + 0.0
        values = np.array([-np.inf, *sorted(self.values), np.inf])
        first = np.maximum(np.searchsorted(values, low, "left"), 1)
        return values[first], values[np.searchsorted(values[:-1], high, "right") - 1]

    def checked_bounds(
        self, name: str, lower: Any, upper: Any, positive: bool
    ) -> tuple[Floats, Floats]:
        if positive and self.values and min(self.values) <= 0:
            raise ModelError(
                f"the choice {min(self.values):g} of {name!r} is not positive; for a variable that "
                "may be zero or negative, give positive=False"
            )
        least, most = self.narrowed(np.asarray(lower), np.asarray(upper), positive)
        if (least > most).any():
            what = "no whole number" if self.values is None else "none of its choices"
            raise ModelError(f"the bounds of {name!r} leave it {what}")
        return least, most


WHOLE = Domain()


def declared_domain(
    name: str, integer: object, choices: Any, unit: Unit | None = None
) -> Domain | None:
    """From the arguments of `Variable`."""
    if not isinstance(integer, bool | np.bool_):
        raise ModelError(f"integer must be True or False for {name!r}, not {describe(integer)}")
    if choices is None:
        return WHOLE if integer else None
    if isinstance(choices, Set | Iterator):
        choices = list(choices)
    values = real_array(choices, f"each choice of {name!r}", unit=unit)
    if values.ndim != 1 or not len(values):
        fault = "empty" if not values.size else "not a flat list of numbers"
        raise ModelError(f"the choices of {name!r} are {fault}; give some, as in choices=[6, 8]")
    if integer and (values % 1).any():
        value = values[(values % 1).argmax()]
        raise ModelError(f"the choice {value:g} of {name!r} is no whole number, but integer=True")
    return Domain(tuple((np.unique(values) + 0.0).tolist()))
