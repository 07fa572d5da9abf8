"""Names, lists and numbers as they stand in sentences and tables."""

import math
import re
from collections.abc import Sequence

from signomial._expressions.text import clip, pieces

# A sentence names this many things before it counts the rest.
LISTED = 8
# A longer name would push the numbers off a line.
LONGEST_NAME = 60
# A longer formula would take more than about four lines of a table.
LONGEST_FORMULA = 240
# Ends the name of the equality that holds a variable for one solve.
FIXED = ".fixed"
# A percentage is rounded up, but not for an excess this small, which is the solver's own error.
_ROUNDING = 1e-5


def printable(text: str) -> str:
    """The text with whatever a terminal would act on spelt out."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def short(name: str) -> str:
    if len(name) > LONGEST_NAME and len(pieces(name)) > 1:  # a formula that serves as a name
        name = clip(name, LONGEST_NAME)
    elif len(name) > LONGEST_NAME:
        half = (LONGEST_NAME - 3) // 2
        name = f"{name[:half]}...{name[-half:]}"
    return printable(name)


def formula(text: str, full: bool = False) -> str:
    return printable(text if full else clip(text, LONGEST_FORMULA))


def wrapped(text: str, width: int) -> list[str]:
    """A formula in lines, broken between its terms where they fit and else between factors."""
    margin = " " * (len(text) - len(text.lstrip()))
    lines = [margin]
    for term in re.split(r"(?<= )(?=(?:[-+]|[<>=]=) )", text.lstrip()):
        for piece in [term] if len(margin + term.rstrip()) + 2 <= width else pieces(term):
            if lines[-1].strip() and len(lines[-1] + piece.rstrip()) > width:
                lines.append(margin + "  ")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    """Such as "a, b and c", or "a, b, ... and 12 more"."""
    shown = [short(name) for name in names[:LISTED]]
    if len(names) > LISTED:
        shown.append(f"{len(names) - LISTED:,} more")
    return joined(shown, conjunction)


def joined(parts: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def agree(count: int, singular: str, plural: str) -> str:
    return singular if count == 1 else plural


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def number(value: float, digits: int = 6) -> str:
    return "none" if math.isnan(value) else f"{value + 0.0:.{digits}g}"


def measure(value: float, unit: object, digits: int = 6) -> str:
    """A number with its unit, if it has one."""
    has_unit = unit and not math.isnan(value)
    return number(value, digits) + (f" {printable(str(unit))}" if has_unit else "")


def headed(name: str, unit: object) -> str:
    """The heading of a column, or the label of an axis."""
    return f"{name} [{unit}]" if unit else name


def percent(share: float, sign: str = "") -> str:
    """To two digits, or to the unit if it is larger. A `sign` of "+" shows that too."""
    value = 100 * share + 0.0
    return f"{value:{sign},.0f}%" if 9.95 <= abs(value) < 1e6 else f"{value:{sign}.2g}%"


def increase(factor: float) -> str:
    """A factor above 1 as "1.32%" or "a factor of 12", rounded up so that it is enough."""
    if factor >= 2:
        return f"a factor of {_rounded_up(factor):g}"
    return f"{_rounded_up(100 * (factor - 1)):g}%"


def _rounded_up(value: float) -> float:
    if not 0 < value < math.inf:
        return max(value, 0.0)
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return math.ceil(value * (1 - _ROUNDING) / unit) * unit
