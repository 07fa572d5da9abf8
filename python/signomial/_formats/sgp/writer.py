"""Writing the text format, so that every number and name reads back as it was."""

import functools
import json
import math
from collections import Counter
from collections.abc import Iterable

from signomial._errors import ModelError
from signomial._formats.listing import UNIT, Listing, NamedTerms, Row, Term
from signomial._formats.sgp.lexer import is_plain_name
from signomial._formats.sgp.words import WORDS

_WIDTH = 100
# A subexpression that is longer, or is used twice, gets a `define`. This also keeps the text from
# nesting deeper than the reader allows.
_INLINE_LENGTH = 100
_FULL_WIDTH = range(0xFF01, 0xFF5F)  # the lexer would take these for ASCII


def write_sgp(listing: Listing) -> str:
    if listing.catalogues:
        raise ModelError("a .sgp file cannot hold a catalogue; save the problem as .json")
    return "\n".join(_Writer(listing).lines()) + "\n"


class _Writer:
    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.name = functools.cache(name_text)
        self.inline: dict[str, str] = {}

    def lines(self) -> Iterable[str]:
        listing, name = self.listing, self.name
        if listing.name is not None:
            yield f"problem {_quoted(listing.name)}"
        if listing.variables:
            yield from wrapped(
                "variables ",
                listed(name(each) + self._units(each) for each in listing.variables),
                "  ",
            )
        if listing.real:
            real = (name(each) for each in listing.variables if each in listing.real)
            yield from wrapped("real ", listed(real), "  ")
        for key, value in listing.parameters.items():
            yield f"given {name(key)} = {number_text(value)}{self._units(key)}"
        yield from self._definitions()
        if listing.objective is None:
            yield "feasible"
        else:
            keyword = "maximize " if listing.maximize else "minimize "
            yield from wrapped(keyword, self._side(listing.objective), "    ")
        if listing.integers:
            whole = (name(each) for each in listing.variables if each in listing.integers)
            yield from wrapped("integer ", listed(whole), "  ")
        for key, choices in listing.choices.items():
            yield f"{name(key)} in {{{', '.join(map(number_text, choices))}}}"
        if listing.rows or listing.bounds:
            yield "subject to"
        for row in listing.rows:
            yield from self._row(row)
        for key, (lower, upper) in listing.bounds.items():
            if upper == math.inf:
                yield f"  {name(key)} >= {number_text(lower)}"
            else:
                below = f"{number_text(lower)} <= " if lower > listing.no_bounds(key)[0] else ""
                yield f"  {below}{name(key)} <= {number_text(upper)}"
        if listing.start:
            values = (f"{name(key)} = {number_text(value)}" for key, value in listing.start.items())
            yield from wrapped("start ", listed(values), "  ")
        if listing.meta is not None:
            yield f"meta {_quoted(json.dumps(listing.meta, ensure_ascii=False))}"

    def _units(self, name: str) -> str:
        return f" '{self.listing.units[name]}'" if name in self.listing.units else ""

    def _definitions(self) -> Iterable[str]:
        listing = self.listing
        sums = [
            listing.objective or [],
            *(s for row in listing.rows for s in (row.left, row.right)),
        ]
        sums += [terms for each in listing.definitions.values() for terms in each.operands]
        uses = Counter(key for terms in sums for _, powers in terms for key in powers)
        for key, (operation, operands) in listing.definitions.items():
            pieces = []
            for terms in operands:
                pieces += self._side(terms)
                pieces[-1] += ","
            pieces[0] = ("(" if operation == "sum" else f"{operation}(") + pieces[0]
            pieces[-1] = pieces[-1][:-1] + ")"
            # In brackets one term would join its neighbours, and might change their units.
            is_apart = listing.has_units and operation == "sum" and len(operands[0]) < 2
            if uses[key] == 1 and not is_apart and sum(map(len, pieces)) <= _INLINE_LENGTH:
                self.inline[key] = " ".join(pieces)
            else:
                yield from wrapped(f"define {self.name(key)} = ", pieces, "    ")

    def _row(self, row: Row) -> Iterable[str]:
        left, right = self._side(row.left), self._side(row.right)
        if row.name is None and row.sense != "==":
            # A bare variable against a number would be read back as a bound.
            for pieces, own, other in ((left, row.left, row.right), (right, row.right, row.left)):
                is_bare = len(own) == 1 and pieces[0] in map(self.name, own[0][1])
                if is_bare and all(key.startswith(UNIT) for _, powers in other for key in powers):
                    pieces[0] = "1 " + pieces[0]
        left[-1] += f" {row.sense}"
        label = "" if row.name is None else f"{name_text(row.name)}: "
        return wrapped("  " + label, left + right, "      ")

    def _side(self, terms: NamedTerms) -> list[str]:
        """Pieces of text, after each of which a line may break."""
        if not terms:
            return ["0"]
        signs = ["-" if math.copysign(1, coefficient) < 0 else "+" for coefficient, _ in terms]
        pieces = [self._term(term) for term in terms]
        pieces[0] = signs[0].strip("+") + pieces[0]
        if pieces == ["0"]:
            return ["0 * 1"]  # a lone 0 is a side with no terms
        for at, sign in enumerate(signs[1:]):
            pieces[at] += f" {sign}"
        return pieces

    def _term(self, term: Term) -> str:
        coefficient, powers = term
        above = [self._factor(key, each) for key, each in powers.items() if each > 0]
        below = [self._factor(key, -each) for key, each in powers.items() if each < 0]
        if abs(coefficient) != 1 or not above or above[0].startswith("'"):
            above.insert(0, number_text(abs(coefficient)))
        text = " ".join(above)
        if below:
            text += f" / {below[0]}" if len(below) == 1 else f" / ({' '.join(below)})"
        return text

    def _factor(self, key: str, exponent: float) -> str:
        if key.startswith(UNIT):
            return f"'{key.removeprefix(UNIT)}'"
        base = self.inline.get(key) or self.name(key)
        return base if exponent == 1 else f"{base}^{number_text(exponent)}"


def number_text(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(value).removesuffix(".0").replace("e+", "e").replace("e-0", "e-")


def name_text(name: str, *, quoted: bool = False) -> str:
    return (
        name if not quoted and is_plain_name(name) and name.lower() not in WORDS else _quoted(name)
    )


def _quoted(text: str) -> str:
    return "".join(
        c if c.isprintable() and ord(c) not in _FULL_WIDTH else json.dumps(c)[1:-1]
        for c in json.dumps(text, ensure_ascii=False)
    )


def listed(items: Iterable[str]) -> list[str]:
    *first, last = items
    return [*(item + "," for item in first), last]


def wrapped(head: str, pieces: list[str], indent: str) -> Iterable[str]:
    line = head + pieces[0]
    for piece in pieces[1:]:
        if len(line) + len(piece) >= _WIDTH:
            yield line
            line = indent + piece
        else:
            line += " " + piece
    yield line
