"""A shortcut through plain statements, of which a large file is mostly made.

It reads them with a few regular expressions, into what the grammar would have made of them. It
refuses nothing: whatever it is not sure of, it leaves to the grammar.
"""

import re
from collections.abc import Collection, Iterator

from signomial._expressions.limits import LARGEST_COEFFICIENT, SMALLEST_COEFFICIENT
from signomial._formats.listing import NamedTerms
from signomial._formats.sgp.syntax import (
    Assignment,
    Name,
    Node,
    Number,
    Plain,
    Relation,
    Sum,
    Terms,
)
from signomial._formats.sgp.words import WORDS
from signomial._text.source import Source

_WORD = "[A-Za-z_α-ωΑ-ΡΣ-Ω][A-Za-z0-9_α-ωΑ-ΡΣ-Ω]*+"
_NAME = rf'(?:{_WORD}(?:\.{_WORD})*+(?:\[[0-9]++(?:,[0-9]++)*+\])?+|"[!#-\[\]-~][ !#-\[\]-~]*+")'
_NUMBER = r"(?:[0-9]++(?:\.[0-9]++)?+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+"
_HAT = r"(?:\^|\*\*)"
_FACTOR = rf"{_NAME}(?:{_HAT}(?:-?{_NUMBER}|\(-?{_NUMBER}\))(?![\w.]))?+"
_DIVISOR = rf"{_NAME}(?:{_HAT}{_NUMBER}(?![\w.]))?+"
_TIMES = r"(?:[ ]*+\*[ ]*+|[ ]++)"
_TERM = (
    rf"(?:{_NUMBER}(?:(?![dDeE_]){_FACTOR})?+|{_FACTOR})(?:{_TIMES}{_FACTOR})*+"
    rf"(?:[ ]*+/[ ]*+(?:{_DIVISOR}|\({_DIVISOR}(?:{_TIMES}{_DIVISOR})*+\)))*+"
)
_GAP = r"[ \t\n]*+"
# A sign at the start of a line surely continues a statement only until that has a relation.
_LEFT = rf"-?{_TERM}(?:{_GAP}[-+]{_GAP}-?{_TERM})*+"
_RIGHT = rf"-?{_TERM}(?:[ ]*+[-+]{_GAP}-?{_TERM})*+"
_END = r"[ \t]*+;?[ \t]*+(?:#.*+)?(?:\n|\Z)"
_BLANK = r"(?:[ \t\n]++|#.*+)*+"
_SENSE = rf"{_GAP}([<>=]=|[=≤≥]){_GAP}"
_ROW = re.compile(
    rf"{_BLANK}((?:({_NAME}):[ \t]*+)?+({_LEFT}){_SENSE}({_RIGHT})(?:{_SENSE}({_RIGHT}))?+){_END}"
)
_VALUE = rf"({_NAME})[ ]*+=[ ]*+(-?)({_NUMBER})"
_LISTS = {
    **dict.fromkeys(("minimize", "maximize", "min", "max"), re.compile(rf"({_LEFT}){_END}")),
    "variables": re.compile(rf"({_NAME}(?:,{_GAP}{_NAME})*+){_END}"),
    **dict.fromkeys(("start", "given"), re.compile(rf"({_VALUE}(?:,{_GAP}{_VALUE})*+){_END}")),
}
_KEYWORD = re.compile(
    rf"[ \t]*+(?:(m(?:in|ax)(?:imize)?)[ \t\n]|(variables|start|given)[ ][ ]*+(?!\n)){_GAP}"
)
_NAMES, _VALUES = re.compile(_NAME), re.compile(_VALUE)
_LONE = re.compile(rf"({_NAME})|(-?)({_NUMBER})")
_PIECES = re.compile(
    rf"[ \t\n*)]*+([-+/]?+)[ \t\n(]*+(-?+)(?:({_NUMBER})|({_NAME})(?:{_HAT}\(?+(-?{_NUMBER}))?+)"
)
_SIGN_BEGINS_LINE = re.compile(r"\n[ \t]*+[-+]")
_NEW_STATEMENT = re.compile(rf'{_BLANK}(?:\Z|(?!for\b)[A-Za-z0-9_"(α-ωΑ-Ω])')
_SENSES = {"<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "==", "=": "=="}


class _NotPlainError(Exception):
    pass


class Shortcut:
    """Statements that hold any of the `avoided` names are left to the grammar."""

    def __init__(self, source: Source, avoided: Collection[str]) -> None:
        self.source, self.text, self.avoided = source, source.text, avoided
        self.names: dict[str, str] = {}  # by their spelling, as met in the present run

    def after_keyword(self, at: int) -> tuple[re.Match[str], Plain] | None:
        """The keyword on the line at `at`, and the rest of its statement."""
        keyword = _KEYWORD.match(self.text, at)
        if keyword is None:
            return None
        word, start = keyword[1] or keyword[2], keyword.end()
        found = _LISTS[word].match(self.text, start)
        if found is None or not _NEW_STATEMENT.match(self.text, found.end()):
            return None
        plain, self.names = Plain(start, found.end()), {}
        try:
            if word == "variables":
                each = _NAMES.finditer(self.text, start, found.end(1))
                plain.declared = [Name(name.start(), self._name(name[0])) for name in each]
            elif keyword[2]:
                plain.values = list(self._values(start, found.end(1)))
            else:
                plain.objective = self._side(found[1], start)
                plain.names = list(self.names.values())
        except _NotPlainError:
            return None
        return keyword, plain

    def rows(self, at: int, *, may_be_signed: bool) -> Plain | None:
        """The constraints from the line at `at` on, as far as they are plain."""
        text, self.names = self.text, {}
        relations: list[Relation] = []
        end = previous_end = at
        names = previous_names = 0
        while found := _ROW.match(text, end):
            if found[1][0] == "-" and (not may_be_signed or _SIGN_BEGINS_LINE.search(found[1])):
                break
            try:
                relations.append(self._relation(found))
            except _NotPlainError:
                break
            previous_end, previous_names, may_be_signed = end, names, True
            self.source.progress = end = found.end()
            names = len(self.names)
        if relations and not _NEW_STATEMENT.match(text, end):  # the next line may continue it
            relations.pop()
            end, names = previous_end, previous_names
        if not relations:
            return None
        return Plain(relations[0].at, end, list(self.names.values())[:names], relations)

    def _relation(self, found: re.Match[str]) -> Relation:
        _, label, left, sense, right, second_sense, third = found.groups()
        at, sense = found.start(1), _SENSES[sense]
        sides = [self._side(left, found.start(3)), self._side(right, found.start(5))]
        senses = [sense]
        if third:
            if sense == "==" or _SENSES[second_sense] != sense:
                raise _NotPlainError
            sides.append(self._side(third, found.start(7)))
            senses.append(sense)
        if label:
            return Relation(at, Name(at, self._checked(label)), sides, senses)
        if sense == "==" and type(sides[0]) is Name:  # it may belong to a list of givens
            raise _NotPlainError
        return Relation(at, None, sides, senses)

    def _values(self, start: int, end: int) -> Iterator[Assignment]:
        for found in _VALUES.finditer(self.text, start, end):
            name = Name(found.start(), self._checked(found[1]))
            yield Assignment(name, _number(found.start(2), found[2], found[3]))

    def _side(self, text: str, at: int) -> Node:
        if lone := _LONE.fullmatch(text):
            name, minus, number = lone.groups()
            return Name(at, self._name(name)) if name else _number(at, minus, number)
        terms: NamedTerms = []
        names, has_names, divides = self.names, False, False
        for sign, minus, number, name, exponent in _PIECES.findall(text):
            if sign == "/":
                divides = True
            elif sign or not terms:
                coefficient = float(number) if number else 1.0
                if not SMALLEST_COEFFICIENT < coefficient < LARGEST_COEFFICIENT:
                    raise _NotPlainError
                powers: dict[str, float] = {}
                terms.append(
                    (-coefficient if (sign == "-") != bool(minus) else coefficient, powers)
                )
                divides = False
            if name:
                name = names.get(name) or self._name(name)
                power = float(exponent) if exponent else 1.0
                if name in powers or not 0 < abs(power) < LARGEST_COEFFICIENT:
                    raise _NotPlainError
                powers[name], has_names = -power if divides else power, True
        if not has_names:
            raise _NotPlainError
        return Terms(at, terms)

    def _name(self, spelling: str) -> str:
        if spelling not in self.names:
            self.names[spelling] = self._checked(spelling)
        return self.names[spelling]

    def _checked(self, spelling: str) -> str:
        name = spelling.strip('"')
        word = spelling.lower()
        if word in WORDS or word.startswith(("s.t", "subj")) or name in self.avoided:
            raise _NotPlainError
        return name


def _number(at: int, minus: str, text: str) -> Node:
    value = float(text)
    if text != "0" and not SMALLEST_COEFFICIENT < value < LARGEST_COEFFICIENT:
        raise _NotPlainError
    return Sum(at, [(True, Number(at + 1, value))]) if minus else Number(at, value)
