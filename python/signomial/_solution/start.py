"""From whatever a user gives as `start` to the numbers that the methods begin with."""

import os
from collections.abc import Mapping

from signomial._arrays import Floats
from signomial._compile.blocks import Blocks
from signomial._compile.layout import Layout
from signomial._errors import ModelError
from signomial._solution.solution import Solution
from signomial._solve.starts import usable_start
from signomial._status import OPTIMA
from signomial._units.quantities import read_in
from signomial._units.unit import MismatchError, factor


def resolve_start(layout: Layout, start: object) -> tuple[Floats, bool]:
    """A value or NaN for each of the user's columns, and whether they are an earlier optimum."""
    status: object = None
    units: object = None
    if isinstance(start, Solution):
        status = start.status
        names = start._instance.compiled.layout.variables.element_names
        values = usable_start(start._instance.form, start._outcome.x)
        values = _in_units(values, start._instance.compiled.layout.variables, layout.variables)
        is_alike = names == layout.variables.element_names
        start = values if is_alike else dict(zip(names, values.tolist(), strict=True))
    elif isinstance(start, str | os.PathLike):
        from signomial._solution.saving import read_point

        start, status, units = read_point(start)
    elif isinstance(start, Mapping) and isinstance(start.get("x"), Mapping):  # from `to_dict`
        start, status, units = start["x"], start.get("status"), start.get("units")
    if isinstance(units, Mapping) and isinstance(start, Mapping):
        start = {name: _as_saved(layout.variables, name, v, units) for name, v in start.items()}
    if status is not None and isinstance(start, Mapping):
        start = {
            name: value
            for name, value in start.items()
            if not _has_underflowed(layout, name, value)
        }
    return layout.start_with(start), isinstance(status, str) and status in OPTIMA


def saved_unit(units: object, name: str) -> object:
    """The entry of a variable, or of the array that it is an element of, in a solution's units."""
    if not isinstance(units, Mapping):
        return None
    return units.get(name) or units.get(name.rpartition("[")[0])


def _in_units(values: Floats, source: Blocks, target: Blocks) -> Floats:
    """An earlier answer in the units that its variables have now, where both have some."""
    if source is target or not (source.has_units and target.has_units):
        return values
    values = values.copy()
    for block, (name, unit) in enumerate(zip(source.names, source.units, strict=True)):
        if unit and (wanted := target.unit_of(name)):
            try:
                values[source.positions(block)] *= factor(unit, wanted)
            except MismatchError:
                raise ModelError(f"the start of {name!r} is in {unit}, not in {wanted}") from None
    return values


def _as_saved(variables: Blocks, name: str, value: object, units: Mapping[str, object]) -> object:
    """A saved value, converted if its variable has other units now."""
    text, unit = saved_unit(units, name), variables.unit_of(name)
    if unit and isinstance(text, str) and text != str(unit) and isinstance(value, float):
        return read_in(value, text, unit, f"the start of {name!r}")
    return value


def _has_underflowed(layout: Layout, name: object, value: object) -> bool:
    """Whether an earlier answer has 0 for a variable that is positive."""
    if not isinstance(name, str) or not isinstance(value, float) or value:
        return False
    column = layout.variables.find(name)
    return column is not None and not layout.real[column].any()
