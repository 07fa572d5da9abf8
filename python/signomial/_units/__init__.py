"""Units of measure. `unit.py` is their arithmetic; only `quantities.py` talks to Pint."""

from signomial._units.quantities import parse
from signomial._units.unit import Unit, factor

__all__ = ["Unit", "factor", "parse"]
