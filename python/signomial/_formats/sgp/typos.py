"""Guessing at slips. Any new name is a new variable, so a slip gives a valid, wrong problem."""

import re
from collections.abc import Collection, Iterable

from signomial._formats.sgp.syntax import Document, Name
from signomial._text.source import MAX_WARNINGS, Source, quote, suggestion

# Shorter names differ by one letter on purpose; longer ones are not typed by hand.
_SPELT_LENGTHS = range(4, 40)
_KEYWORDS = ("given", "start", "define", "minimize", "maximize", "subject", "variables", "bounds")
_UNITS = {"m", "mm", "cm", "km", "ft", "kg", "lb", "N", "kN", "Pa", "kPa", "MPa", "GPa", "W", "kW"}
_UNITS |= {"s", "sec", "Hz", "K", "deg", "rad", "psi", "knots", "mph"}
# Enough of a line to see what stands next to a name.
_NEARBY = 40
_AFTER_LIMIT = re.compile(r"[<>=≤≥]\s*[0-9.]+(?:[eE][-+]?[0-9]+)?\s*\Z")


def doubt_name(source: Source, name: Name, cause: str, known: Iterable[str]) -> None:
    shown = len(source.doubts) < MAX_WARNINGS
    source.doubt(name.at, cause + (suggestion(name.name, known) if shown else ""))


def look_for_typos(source: Source, document: Document, variables: list[str]) -> None:
    mentions = document.mentions
    declared = {each.name for each in document.declared}
    assigned = [each.target for each in document.givens + document.definitions]
    undeclared = [name for name in variables if name not in declared]
    for target in assigned:
        if target.name not in mentions:
            doubt_name(source, target, f"{quote(target.name)} is never used", undeclared)
    if declared:
        known = [*declared, *(each.name for each in assigned)]
        for name in undeclared:
            cause = f"{quote(name)} is not listed under 'variables', but is taken to be one"
            doubt_name(source, Name(mentions[name][0], name), cause, known)
        return

    started = {each.target.name for each in document.starts}
    lonely = {name for name in variables if len(mentions[name]) == 1 and name not in started}
    speller = _Speller({*variables, *(each.name for each in assigned)}, lonely)
    for name in variables:
        at = mentions[name][0]
        if name in ("pi", "π"):
            source.doubt(
                at,
                f"'{name}' is taken to be a variable; for the number, add "
                f"'given {name} = 3.141592653589793', and otherwise list it under 'variables'",
            )
        elif name in lonely and (advice := _misuse(source, name, at) or speller.advice(name)):
            source.doubt(at, f"{quote(name)} is taken to be a variable, used only here; {advice}")


def _misuse(source: Source, name: str, at: int) -> str | None:
    before = source.text[max(at - _NEARBY, 0) : at]
    after = source.text[at + len(name) : at + len(name) + _NEARBY]
    if len(name) > 2 and after.startswith("("):
        return "the only functions are sqrt, exp, log, abs, max and min"
    if re.search(r"\s[(\[]\Z", before) and after.startswith((")", "]")):
        return "put a note in a comment, and a constraint's name before it with a colon"
    if name in _UNITS and _AFTER_LIMIT.search(before):
        return "units are not read, so put them in a comment"
    if re.fullmatch("[eE][0-9]*", name) and re.search(r"[0-9.] +\Z", before):
        return "a number such as 1e-3 has no space in it" if re.match(r"[-+]\d", after) else None
    starts_line = not before.rpartition("\n")[2].strip()
    if starts_line and name.lower() == "real" and re.match(r" +\w", after):
        return "to declare real variables, give just their names, on a line of their own"
    if starts_line and len(name) in _SPELT_LENGTHS and re.match(r" +\w", after):
        for keyword in _KEYWORDS:
            if _shortenings(keyword) & _shortenings(name.lower()):
                return f"did you mean '{keyword}'?"
    return None


class _Speller:
    """Finds the established name that a name used only once may be a slip for."""

    def __init__(self, names: set[str], lonely: Collection[str]) -> None:
        self.names = names
        self.by_shortening: dict[str, str] = {}
        for name in sorted(names) if lonely else ():
            if name not in lonely and len(name) in _SPELT_LENGTHS and name[-1] != "]":
                self.by_shortening |= dict.fromkeys(_shortenings(name.casefold()), name)

    def advice(self, name: str) -> str | None:
        if len(name) >= _SPELT_LENGTHS.stop:
            return None
        for cut in range(1, len(name)):
            if name[:cut] in self.names and name[cut:] in self.names:
                return f"for a product, write {name[:cut]} {name[cut:]}"
        if len(name) + 1 in _SPELT_LENGTHS:
            for key in sorted(_shortenings(name.casefold())):
                other = self.by_shortening.get(key)
                if other is not None and not _are_siblings(name, other):
                    return f"did you mean {quote(other)}?"
        return None


def _shortenings(word: str) -> set[str]:
    """Two words share one of these if a letter is added, dropped, changed or moved."""
    return {word, *(word[:at] + word[at + 1 :] for at in range(len(word)))}


def _are_siblings(first: str, second: str) -> bool:
    """Whether names differ only in their numbers or a subscript, as flow1 and flow_b do."""
    stems = {re.sub(r"\d+|_.\Z", "", name) for name in (first, second)}
    return len(stems) == 1
