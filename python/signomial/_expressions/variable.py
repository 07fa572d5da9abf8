"""The unknowns of a problem."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import Shape, checked_name, checked_shape, fit, real_array
from signomial._expressions.expression import Expression
from signomial._expressions.named import Named


class Variable(Named):
    """A positive unknown, or an array of them.

    `lower`, `upper` and `start` are numbers, or arrays that broadcast to `shape`. A lower bound of
    0, an upper bound of infinity and a start of NaN mean none.
    """

    __module__ = "signomial"
    __slots__ = ("_lower", "_start", "_upper")

    def __init__(
        self,
        name: str,
        shape: int | Iterable[int] | None = (),
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        start: ArrayLike | None = None,
    ) -> None:
        name = checked_name(name, "a variable")
        scalar = shape is None or (type(shape) is tuple and not shape)
        sizes = () if scalar else checked_shape(shape, f"variable {name!r}")
        self._lower = _setting(lower, 0.0, sizes, f"the lower bound of {name!r}")
        self._upper = _setting(upper, math.inf, sizes, f"the upper bound of {name!r}")
        self._start = _setting(start, math.nan, sizes, f"the start of {name!r}")
        if _any(self._lower < 0) or _any(self._lower == math.inf):
            raise ModelError(
                f"the lower bound of {name!r} is negative or infinite, and every variable is "
                "positive; write a quantity of either sign as a difference, or shift it"
            )
        if _any(self._upper <= 0):
            raise ModelError(f"the upper bound of {name!r} must be positive, as every variable is")
        if _any(self._lower > self._upper):
            raise ModelError(f"the lower bound of {name!r} is above its upper bound")
        if _any(self._start <= 0) or _any(self._start == math.inf):
            raise ModelError(f"the start of {name!r} must be positive and finite")
        self._enrol(name, sizes, constant=False)

    @property
    def lower(self) -> float | Floats:
        """The lower bound; 0 where there is none."""
        return self._lower

    @property
    def upper(self) -> float | Floats:
        """The upper bound; infinity where there is none."""
        return self._upper

    @property
    def start(self) -> float | Floats:
        """The start value; NaN where there is none."""
        return self._start

    def __repr__(self) -> str:
        shape = f", shape={self._shape}" if self._shape else ""
        return f"Variable({self._name!r}{shape})"

    def __reduce__(self) -> tuple[Any, ...]:
        return unchecked_variable, (self._name, self._shape, self._lower, self._upper, self._start)


def variables(
    names: str | Iterable[str],
    shape: int | Iterable[int] | None = (),
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    start: ArrayLike | None = None,
) -> tuple[Variable, ...]:
    """A tuple of variables, from names separated by spaces or commas. Options apply to each."""
    if not isinstance(names, Iterable):
        raise ModelError(f'variables takes names, as in "x y z", not {names!r}')
    listed = names.replace(",", " ").split() if isinstance(names, str) else list(names)
    made = tuple(Variable(name, shape, lower=lower, upper=upper, start=start) for name in listed)
    if not made:
        raise ModelError('variables needs at least one name, as in "x y z"')
    if len(set(listed)) < len(listed):
        twice = next(name for name in listed if listed.count(name) > 1)
        raise ModelError(f"the name {twice!r} is given twice; each variable needs its own")
    return made


def unchecked_variable(name: str, shape: Shape, lower: Any, upper: Any, start: Any) -> Variable:
    """A variable from data that was checked before."""
    variable = object.__new__(Variable)
    variable._lower, variable._upper, variable._start = lower, upper, start
    variable._enrol(name, shape, constant=False)
    return variable


def _any(flags: Any) -> bool:
    return flags if type(flags) is bool else bool(flags.any())


def _setting(value: Any, default: float, shape: Shape, what: str) -> float | Floats:
    value = default if value is None else value
    if not shape and type(value) is float and (value is default or not math.isnan(value)):
        return value
    if isinstance(value, Expression):
        raise ModelError(
            f"{what} must be a number; to bound by a parameter or an expression, write a constraint"
        )
    array = fit(real_array(value, what, infinite=True, nan=math.isnan(default)), shape, what)
    return np.broadcast_to(array, shape) if shape else float(array)  # the view is read-only
