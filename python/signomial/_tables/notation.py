"""Numbers as they are written in cells: decimal marks, thousands separators, signs and units."""

import re
import unicodedata
from typing import NamedTuple

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None, "\u200e": None})
_CURRENCY = "$€£¥₹"
_PLAIN = re.compile(r"[+-]?(?:[0-9]+|0?\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")
# What spreadsheets and programs write where they have no number.
_NO_VALUE = re.compile(r"[+-]?(?:nan|inf|infinity|∞)|n/?a|null|none|#[\w/]+[!?]?|err:\d+|\?", re.I)
_SYMBOL = (
    r"(?:[pnuµμmcdhkMGT]?(?:m|g|s|A|K|N|Pa|J|W|Wh|Ah|V|F|H|T|S|Hz|Ω|[Oo]hm|[Ll]|t|mol|bar|rad|Nm)"
    r"|in|inch|ft|yd|mi|nmi|lb[fms]?|oz|slug|psi|ksi|psf|atm|hp|kts?|knots?|mph|kph|rpm|RPM|rev"
    r"|h|hr|min|sec|day|yr|year|deg|°|(?:°|deg ?)[CFR]|dB|gal|gpm|cfm|B[Tt][Uu]|ppm|USD|EUR|GBP"
    rf"|[%{_CURRENCY}])(?:(?:\^|\*\*)?-?[0-9]|[⁻¹²³⁴]+)?"
)
_UNITS = re.compile(rf"(?:1/)?{_SYMBOL}(?:[ ]?[*/·. ][ ]?\(?{_SYMBOL}\)?)*")
_LEADING_NUMBER = re.compile(r"[+-]?[0-9][0-9.,]*\s*")
# No number or unit is longer, and the patterns need not be tried on prose.
_LONGEST = 80


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of three, or the Indian 12,34,567.
    grouped = (
        rf"[1-9][0-9]{{0,2}}(?P<gap>[{thousands} '])(?:[0-9]{{3}}(?P=gap))*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    )
    return re.compile(
        rf"(?P<sign>[+-]?)(?P<before>[{_CURRENCY}]?) ?(?=[{decimal}]?[0-9])"
        rf"(?P<whole>{grouped}|[0-9]*)(?:[{decimal}](?P<fraction>[0-9]*))?"
        rf"(?:[eEdD](?P<power>[+-]?[0-9]{{1,4}}))? ?(?P<after>[%{_CURRENCY}]?)"
    )


_GRAMMARS = _grammar(".", ","), _grammar(",", ".")


class Number(NamedTuple):
    """A cell's value under each decimal mark; None under a mark that it cannot be using."""

    with_point: float | None
    with_comma: float | None
    symbol: str = ""  # a per cent or currency sign

    def value(self, decimal: str) -> float | None:
        return self.with_point if decimal == "." else self.with_comma

    @property
    def decimal(self) -> str | None:
        """The decimal mark, if the cell shows it."""
        return "," if self.with_point is None else "." if self.with_comma is None else None


def read_number(text: str) -> Number | None:
    if _PLAIN.fullmatch(text):
        return Number(float(text), None if "." in text else float(text))
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        # Digit by digit, since NFKC would also turn 10² into 102.
        text = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
        ).translate(_SIGNS)
    point, comma = (grammar.fullmatch(text) for grammar in _GRAMMARS)
    if (found := point or comma) is None:
        return None
    return Number(_value(point), _value(comma), found["before"] + found["after"])


def _value(found: re.Match[str] | None) -> float | None:
    if found is None:
        return None
    whole = re.sub("[^0-9]", "", found["whole"])
    power = int(found["power"] or 0) - (2 if found["after"] == "%" else 0)
    return float(f"{found['sign']}{whole}.{found['fraction'] or 0}e{power}")


def is_no_value(text: str) -> bool:
    return _NO_VALUE.fullmatch(text) is not None


def is_units(text: str) -> bool:
    """Whether the text is made of the symbols of common units."""
    return len(text) <= _LONGEST and _UNITS.fullmatch(text) is not None


def has_units(text: str) -> bool:
    """Whether the text is like "12 mm"."""
    found = _LEADING_NUMBER.match(text)
    return found is not None and is_units(text[found.end() :])
