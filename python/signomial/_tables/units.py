"""The numbers of a column, in the units that a model has for them."""

from signomial._arrays import Floats
from signomial._tables.table import Column
from signomial._text.source import quote
from signomial._units.quantities import read_in
from signomial._units.unit import Unit


def numbers_in(column: Column, unit: Unit | None) -> Floats:
    """A column without units is taken to be in `unit`.

    For a model without units, those in a heading are only a remark, but quantities are refused.
    """
    if not column.units or not (unit or column.has_quantities):
        return column.numbers()
    numbers: Floats = read_in(column.numbers(), column.units, unit, f"column {quote(column.name)}")
    return numbers
