"""The unknowns of a problem."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import (
    Shape,
    checked_name,
    checked_shape,
    describe,
    fit,
    real_array,
)
from signomial._expressions.components import qualified
from signomial._expressions.domain import WHOLE, Domain, declared_domain
from signomial._expressions.expression import Expression
from signomial._expressions.named import Named
from signomial._expressions.pickling import Reduced, reduced, restores, unit_entry
from signomial._expressions.symbols import REAL_BITS, SIGNED_BIT
from signomial._expressions.text import clip
from signomial._units.quantities import declared
from signomial._units.unit import Unit, from_data


class Variable(Named):
    """An unknown, or an array of them: positive, or with `positive=False` of any real value.

    `lower`, `upper` and `start` are numbers, or arrays that broadcast to `shape`. An infinite
    bound and a start of NaN mean none, as does a lower bound of 0 on a positive variable.
    With `units`, which is text or a Pint unit, they are numbers in those units or quantities.
    With `integer` it is a whole number, and with `choices` each element is one of those values.
    """

    __module__ = "signomial"
    __slots__ = ("_domain", "_inputs", "_lower", "_start", "_upper")

    def __init__(
        self,
        name: str,
        shape: int | Iterable[int] | None = (),
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        start: ArrayLike | None = None,
        positive: bool = True,
        units: object = None,
        integer: bool = False,
        choices: Iterable[float] | None = None,
    ) -> None:
        name = qualified(checked_name(name, "a variable"))
        scalar = shape is None or (type(shape) is tuple and not shape)
        sizes = () if scalar else checked_shape(shape, f"variable {name!r}")
        if positive is not True and not isinstance(positive, bool | np.bool_):
            raise ModelError(
                f"positive must be True or False for {name!r}, not {describe(positive)}"
            )
        unit = None if units is None else declared(units, f"the units of {name!r}")
        least = 0.0 if positive else -math.inf
        self._lower = _setting(lower, least, sizes, unit, f"the lower bound of {name!r}")
        self._upper = _setting(upper, math.inf, sizes, unit, f"the upper bound of {name!r}")
        self._start = _setting(start, math.nan, sizes, unit, f"the start of {name!r}")
        advice = "; for a variable of either sign, give positive=False" if positive else ""
        if _any(self._lower < least) or _any(self._lower == math.inf):
            fault = "negative or infinite" if positive else "infinite"
            raise ModelError(f"the lower bound of {name!r} is {fault}{advice}")
        if _any(self._upper <= least):
            must = "must be positive" if positive else "is minus infinity"
            raise ModelError(f"the upper bound of {name!r} {must}{advice}")
        if _any(self._lower > self._upper):
            raise ModelError(f"the lower bound of {name!r} is above its upper bound")
        if _any(self._start <= least) or _any(self._start == math.inf):
            must = "positive and finite" if positive else "finite"
            raise ModelError(f"the start of {name!r} must be {must}{advice}")
        self._domain, self._inputs = None, ()
        if integer is not False or choices is not None:
            self._domain = declared_domain(name, integer, choices, unit)
            self._narrow_bounds(name, sizes, bool(positive), lower is not None)
        self._enrol(name, sizes, 0 if positive else REAL_BITS, None, unit)

    def _narrow_bounds(self, name: str, shape: Shape, positive: bool, has_lower: bool) -> None:
        """To the least and greatest allowed values, so that without the domain they relax it."""
        if self._domain is None:
            return
        if self._domain == WHOLE and positive and has_lower and _any(self._lower == 0):
            raise ModelError(
                f"the whole number {name!r} is positive, so it starts at 1; to let it be 0, give "
                "positive=False as well as lower=0"
            )
        ends = self._domain.checked_bounds(name, self._lower, self._upper, positive)
        self._lower, self._upper = (np.broadcast_to(e, shape) if shape else float(e) for e in ends)

    @property
    def integer(self) -> bool:
        """Whether it may be any whole number within its bounds, and nothing else."""
        return self._domain is not None and self._domain.values is None

    @property
    def choices(self) -> tuple[float, ...] | None:
        """The values that it is chosen from, if it has such a list."""
        return None if self._domain is None else self._domain.values

    @property
    def positive(self) -> bool:
        """False if the variable may be zero or negative."""
        return not self._atom & SIGNED_BIT

    @property
    def lower(self) -> float | Floats:
        """The lower bound. Where there is none it is 0, or minus infinity if not `positive`."""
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
        shape += ", integer=True" if self.integer else ""
        shape += f", choices={clip(str(list(self.choices)))}" if self.choices else ""
        sign = "" if self.positive else ", positive=False"
        return f"Variable({self._name!r}{shape}{sign}{self._units_argument()})"

    def __reduce__(self) -> Reduced:
        return reduced(
            "variable",
            name=self._name,
            shape=self._shape,
            lower=self._lower,
            upper=self._upper,
            start=self._start,
            positive=self.positive,
            **unit_entry(self._unit),
            **({} if self._domain is None else {"domain": tuple(self._domain)}),
        )


def variables(
    names: str | Iterable[str],
    shape: int | Iterable[int] | None = (),
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    start: ArrayLike | None = None,
    positive: bool = True,
    units: object = None,
    integer: bool = False,
    choices: Iterable[float] | None = None,
) -> tuple[Variable, ...]:
    """A tuple of variables, from names separated by spaces or commas. Options apply to each."""
    if not isinstance(names, Iterable):
        raise ModelError(f'variables takes names, as in "x y z", not {names!r}')
    listed = names.replace(",", " ").split() if isinstance(names, str) else list(names)
    choices = list(choices) if isinstance(choices, Iterator) else choices
    made = tuple(
        Variable(
            name,
            shape,
            lower=lower,
            upper=upper,
            start=start,
            positive=positive,
            units=units,
            integer=integer,
            choices=choices,
        )
        for name in listed
    )
    if not made:
        raise ModelError('variables needs at least one name, as in "x y z"')
    if len(set(listed)) < len(listed):
        twice = next(name for name in listed if listed.count(name) > 1)
        raise ModelError(f"the name {twice!r} is given twice; each variable needs its own")
    return made


@restores("variable")
def _restore(unit: Any = None, **data: Any) -> Variable:
    return unchecked_variable(**data, unit=from_data(unit))


def unchecked_variable(
    name: str,
    shape: Shape,
    lower: Any,
    upper: Any,
    start: Any,
    positive: bool = True,
    reserved: int | None = None,
    unit: Unit | None = None,
    domain: Any = None,
) -> Variable:
    """A variable from data that was checked before."""
    variable = object.__new__(Variable)
    if shape:
        lower, upper, start = (np.broadcast_to(each, shape) for each in (lower, upper, start))
    variable._lower, variable._upper, variable._start = lower, upper, start
    variable._domain, variable._inputs = domain and Domain(*domain), ()
    variable._enrol(name, shape, 0 if positive else REAL_BITS, reserved, unit)
    return variable


def link_catalogues(variables: Iterable[Variable]) -> None:
    """Has each variable of a catalogue bring the others into any problem that uses it."""
    groups: dict[str, list[Variable]] = {}
    for each in variables:
        if each._domain is not None and each._domain.catalogue is not None:
            groups.setdefault(each._domain.catalogue, []).append(each)
    for members in map(tuple, groups.values()):
        for each in members:
            each._inputs = each._inputs or members


def _any(flags: Any) -> bool:
    return flags if type(flags) is bool else bool(flags.any())


def _setting(
    value: Any, default: float, shape: Shape, unit: Unit | None, what: str
) -> float | Floats:
    value = default if value is None else value
    if not shape and type(value) is float and (value is default or not math.isnan(value)):
        return value
    if isinstance(value, Expression):
        raise ModelError(
            f"{what} must be a number; to bound by a parameter or an expression, write a constraint"
        )
    array = fit(
        real_array(value, what, infinite=True, nan=math.isnan(default), unit=unit), shape, what
    )
    return np.broadcast_to(array, shape) if shape else float(array)  # the view is read-only
