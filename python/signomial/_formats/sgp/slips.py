"""Looking for slips. Any new name is a new variable, so a slip gives a valid, wrong problem.

The evidence comes from the shape of the problem and from the names. The text around a name then
tells the likely cause.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

from signomial._compile.compiled import Compiled
from signomial._formats.arrays import array_of, split_element
from signomial._formats.sgp.evidence import Pressure, by_array, idle_rows, pressure_on_variables
from signomial._formats.sgp.habits import FAMILY_ADVICE, REAL_ADVICE, SUM_ADVICE
from signomial._formats.sgp.spelling import SPELT_LENGTHS, Speller, shortenings, without_numbers
from signomial._formats.sgp.syntax import Document, Name
from signomial._text.source import MAX_WARNINGS, Source, quote, suggestion

_KEYWORDS = ("given", "start", "define", "minimize", "maximize", "subject", "variables", "bounds")
_UNITS = re.compile(
    r"[kMGmcµμn]?(?:m|g|s|N|Pa|W|Wh|J|V|A|Hz|L|l|mol|bar|Nm|Ω)|ft|in|lbf?|lbs|ksi|psi|sec|min|h|hr"
    r"|K|deg|rad|rpm|kts?|knots|mph|hp|dB|t|k|M|USD|EUR|(?:met(?:er|re)|second|hour|day|ton|tonne"
    r"|unit|degree|dollar|watt|newton|lit(?:er|re))s?|inch(?:es)?|feet|percent|thousand|[mb]illion"
)
_KINDS = {"real", "free", "positive", "nonnegative", "integer", "binary"}
_NO_UNITS = "units are not read in this form, so put them in a comment"
# Enough of a line to see what stands next to a name.
_NEARBY = 40
_AFTER_LIMIT = re.compile(
    r"[<>=≤≥]\s*-?[0-9.]+(?:[eE][-+]?[0-9]+)?\s*[(\[]?(?:[^\W\d]+(?:\^?-?\d)?[ */·])*\Z"
)
_ENDS_UNIT = re.compile(r"(?:\^?-?[\d²³]|[ */·][^\W\d]+)*[)\]]?[ \t]*(?:[\n#;,<>≤≥]|\Z)")
_IN_ANOTHER = re.compile(r"(?:[^\W\d][\w.]*|#.*)\Z")
_GOES_ON = re.compile(r"[\w.\[:]")
_BULLET = re.compile(r"[-–—][ \t]")
# Characters that may be searched for the places of suspects: about a tenth of a second.
_SEARCH_BUDGET = 100_000_000
_IF_MEANT = "if that is meant, list it under 'variables'"


def doubt_name(source: Source, name: Name, cause: str, known: Iterable[str]) -> None:
    shown = len(source.doubts) < MAX_WARNINGS
    source.doubt(name.at, cause + (suggestion(name.name, known) if shown else ""))


def look_for_slips(
    source: Source, document: Document, compiled: Compiled, row_places: Sequence[int]
) -> None:
    variables = compiled.layout.variables.element_names
    # To give an array its range is not to say that all the variables are listed.
    ranged = {each.name for each in document.declared if each.at in document.indexing}
    declared = {each.name for each in document.declared if each.at not in document.indexing}
    subjects = variables
    if document.is_indexed:
        subjects = list(map(array_of, variables))
        declared = set(map(array_of, declared))
    undeclared = [
        n for n in dict.fromkeys(subjects) if n not in declared and n in document.mentions
    ]
    search = _Search(source, document)
    for target in search.assigned:
        is_used = document.is_indexed and array_of(target.name) in document.mentions
        if target.name not in document.mentions and not is_used:
            doubt_name(source, target, f"{quote(target.name)} is never used", undeclared)
    if undeclared:
        search.check_arrays(compiled, set(undeclared).intersection(variables))
    if declared:
        known = ranged | {each.name for each in document.real}
        search.check_declarations([name for name in undeclared if name not in known])
    else:
        pressure = pressure_on_variables(compiled)
        if document.is_indexed:
            search.check_elements(compiled, pressure, set(undeclared) - ranged)
            subjects, pressure = by_array(subjects, pressure)
        search.check_names(subjects, pressure, set(undeclared) - ranged, compiled.has_objective)
        _check_rows(source, compiled, row_places)
    _check_bullets(source, row_places)


def _check_rows(source: Source, compiled: Compiled, places: Sequence[int]) -> None:
    for rows, how in zip(idle_rows(compiled), ("always", "never"), strict=True):
        for at in dict.fromkeys(places[row - 1] for row in rows.tolist()):
            advice = "check its signs, or declare a variable 'real'"
            if _BULLET.match(source.text, at):
                advice = "the dash was read as a minus sign, so remove it if it is a bullet"
            source.doubt(at, f"variables are positive, so this {how} holds; {advice}")


def _check_bullets(source: Source, places: Sequence[int]) -> None:
    if places and places[0] != places[-1] and all(_BULLET.match(source.text, at) for at in places):
        cause = "each constraint begins with a dash, read as a minus sign; remove any bullet"
        if all(at != places[0] for at, _ in source.doubts):
            source.doubt(places[0], f"{cause}, or write -x with no space")


class _Search:
    def __init__(self, source: Source, document: Document) -> None:
        self.source, self.document = source, document
        self.assigned = [each.target for each in document.givens + document.definitions]
        self.budget = _SEARCH_BUDGET
        self.told: set[str] = set()

    def check_declarations(self, undeclared: list[str]) -> None:
        known = [each.name for each in self.document.declared + self.assigned]
        for name in undeclared:
            cause = f"{quote(name)} is not listed under 'variables', but is taken to be one"
            doubt_name(self.source, Name(self._first_place(name), name), cause, known)
        for at, name in self.document.declared:
            if name.lower() in _KINDS and name not in self.document.mentions:
                advice = REAL_ADVICE if name.lower() in ("real", "free") else "remove the word"
                if self.source.text[at] != '"':
                    self.source.doubt(at, f"{quote(name)} is taken to be a variable; {advice}")

    def check_arrays(self, compiled: Compiled, scalars: set[str]) -> None:
        """A scalar beside an array of the same name is most often meant for all its elements."""
        names = compiled.layout.variables.element_names
        base = array_of if self.document.is_indexed else lambda name: split_element(name)[0]
        arrays = {base(name): name for name in reversed(names) if name[-1] == "]"}
        for name in sorted(scalars & arrays.keys()):
            if arrays[name] != name:
                cause = (
                    f"{quote(name)} is an array, with elements such as {quote(arrays[name])}, but "
                    f"here it stands alone; give it an index, as in '{name[:30]}[i] >= 1 for i in "
                    "1..n', or list the scalar under 'variables'"
                )
                if compiled.layout.variables.find(name) not in compiled.form().columns:
                    raise self.source.error(self._first_place(name), cause)
                self.source.doubt(self._first_place(name), cause)
                self.told.add(name)

    def check_elements(self, compiled: Compiled, pressure: Pressure, unlisted: set[str]) -> None:
        """An element of a vector that only a bound reaches shows that a range is too long."""
        names = compiled.layout.variables.element_names
        joined = set(map(array_of, compress(names, ~pressure.isolated))) & unlisted
        for name in compress(names, pressure.isolated) if compiled.has_objective else ():
            if "," not in name and array_of(name) in joined:
                joined.remove(array_of(name))
                cause = (
                    f"{quote(name)} meets no other variable, so it has no effect; check the ranges"
                )
                self.source.doubt(self._first_place(array_of(name)), cause)

    def check_names(
        self, names: list[str], pressure: Pressure, unlisted: set[str], has_objective: bool
    ) -> None:
        mentions = self.document.mentions
        once = set(compress(names, pressure.uses == 1))
        once |= {name for name in unlisted if name not in once and self._is_once(name)}
        one_way = pressure.may_grow | pressure.may_shrink | pressure.isolated
        unlisted = unlisted - {each.target.name for each in self.document.starts}
        loose = set(compress(names, one_way)) & unlisted
        suspects = (once & unlisted) | loose
        spelt = [name for name in names if name in mentions] + [a.name for a in self.assigned]
        speller = Speller(spelt, suspects)

        for name, other in speller.twins():
            if name not in unlisted or (other in suspects and name not in suspects):
                name, other = other, name
            if name in unlisted and other not in self.told:
                self._tell(name, name in once, f"did you mean {quote(other)}?")
                self.told.add(other)
        for name in filter(unlisted.__contains__, names):
            advice = self._by_spelling(name, speller)
            if advice is None and name in suspects:
                advice = self._by_context(name, speller)
            parts = speller.factors(name) if advice is None and (loose or name in suspects) else []
            is_evident = parts and not loose.isdisjoint([name, *parts])
            if is_evident or (parts and name in suspects and not self._is_beside(name, parts)):
                advice = f"for a product, write {' '.join(parts)}"
                self.told.update(parts)
            if advice:
                self._tell(name, name in once, advice)
        for name in filter(suspects.__contains__, names):
            if len(self.source.doubts) <= MAX_WARNINGS and name not in self.told:
                self._check_spelling(name, speller, name in once, loose)

        if not has_objective:
            return
        # The last of a chain, as the slope at a beam's tip, is rightly bounded on one side only.
        held = Counter(map(without_numbers, compress(names, ~one_way))) if loose else Counter()
        idle = one_way & ~pressure.in_objective
        for column in sorted(idle.nonzero()[0].tolist(), key=lambda at: not pressure.isolated[at]):
            name = names[column]
            if name not in loose:
                continue
            if recased := speller.in_other_case(name):
                self._tell(name, name in once, f"did you mean {quote(recased)}?")
            elif speller.shares_letters(name):
                self._tell(name, name in once, f"for a product, write {' '.join(name)}")
            if pressure.isolated[column]:
                cause = "it meets no other variable, so it has no effect"
            elif pressure.tops[column] and held[without_numbers(name)]:
                continue
            elif pressure.may_grow[column]:
                cause = "nothing keeps it from growing, which undoes each constraint that it is in"
            else:
                cause = "nothing keeps it from shrinking, so it has no effect"
            self._tell(name, name in once, f"{cause}; {_IF_MEANT}")

    def _is_beside(self, name: str, parts: list[str]) -> bool:
        """Whether a name stands with its parts, as one that they define does in LD == L / D."""
        before, after = self._around((at := self._first_place(name), at))
        line = before.rpartition("\n")[2] + after.partition("\n")[0]
        return bool(re.search("(?<![<>])=", line)) and set(parts) <= set(re.findall(r"\w+", line))

    def _is_once(self, name: str) -> bool:
        return len(self.document.mentions[name]) == 1 and name not in self.document.plain_names

    def _check_spelling(self, name: str, speller: Speller, is_once: bool, loose: set[str]) -> None:
        other = speller.near_miss(name)
        if other is None or (other in speller.suspects and name not in loose):
            return
        # Of two that are loose, the later is the likelier slip.
        if other not in loose or self._first_place(other) < self._first_place(name):
            self._tell(name, is_once, f"did you mean {quote(other)}?")
            self.told.add(other)

    def _tell(self, name: str, is_once: bool, advice: str) -> None:
        if name not in self.told:
            self.told.add(name)
            cause = f"{quote(name)} is taken to be a variable{', used only here' * is_once}"
            self.source.doubt(self._first_place(name), f"{cause}; {advice}")

    def _by_spelling(self, name: str, speller: Speller) -> str | None:
        """A cause that the name shows, however the variable is used."""
        if name in ("pi", "π"):
            return f"for the number, add 'given {name} = 3.141592653589793', and {_IF_MEANT}"
        if name[0] == "π" and name[1].isalpha():
            return f"for a product, write π {name[1:]}, and add 'given π = 3.141592653589793'"
        if "." in name:
            stem, _, suffix = name.rpartition(".")
            if suffix.lower() in ("up", "lo", "fx", "l") and stem in speller.names:
                return f"write a bound as {stem} <= 1, and a first guess as 'start {stem} = 1'"
        if _UNITS.fullmatch(name):
            around = map(self._around, self._places(name))
            first = next(around, None)
            if first and _is_unit(*first) and all(_is_unit(*each) for each in around):
                return _NO_UNITS
        return None

    def _by_context(self, name: str, speller: Speller) -> str | None:
        """A cause that the text around a suspect shows."""
        place = next(self._places(name), None)
        if place is None:
            return None
        before, after = self._around(place)
        line = before.rpartition("\n")[2]
        is_loose_letter = len(name) == 1 and re.search(r"\w\(\Z", before) and after[:1] == ")"
        if name in ("Σ", "Π") or re.fullmatch("(?:sum|prod|Σ|Π)_[ijk]?", name):
            return SUM_ADVICE
        if name.lower() in ("forall", "foreach"):
            return FAMILY_ADVICE
        generic = re.fullmatch(r"(.+?)(_?)[ijkn]", name)
        if (
            (name.endswith("_") and after.startswith(("{", "(")))
            or (is_loose_letter and name in "ijkt")
            or (generic and f"{generic[1]}{generic[2]}1" in speller.names)
        ):
            return f"an index goes in square brackets; {FAMILY_ADVICE}"
        if len(name) > 2 and after.startswith("("):
            return "the only functions are sqrt, exp, log, abs, max, min, sum and prod"
        if re.search(r"(?:\s|\A)[(\[]\Z", before) and after.startswith((")", "]")):
            return "put a note in a comment, and a constraint's name before it with a colon"
        if re.fullmatch("[eE][0-9]*", name) and re.search(r"[0-9.] +\Z", before):
            return (
                "a number such as 1e-3 has no space in it" if re.match(r"[-+]\d", after) else None
            )
        if name == "e" and after.startswith(("^", "**")):
            return "for a power of Euler's number, write exp(...)"
        if re.search(r"\s-- +\Z", before):
            return "a comment begins with #"
        if line.startswith("* ") and re.match(r" +[^\W\d]{2}", after) and len(name) > 2:
            return "a line that begins with * goes on from the last, and a comment begins with #"
        if name[-1] in "23" and name[:-1] in speller.names and f"{name[:-1]}1" not in speller.names:
            return f"for a power, write {name[:-1]}^{name[-1]}"
        if not line.strip() and len(name) in SPELT_LENGTHS and re.match(r" +\w", after):
            for keyword in _KEYWORDS:
                if shortenings(keyword) & shortenings(name.lower()):
                    return f"did you mean '{keyword}'?"
        if name.lower() in ("real", "free") and not line.strip():
            return REAL_ADVICE
        if len(name) > 2 and re.match(r"-[^\W\d]{3}", after):
            return "a hyphen is read as a minus sign, so join the words of a name with _"
        return None

    def _around(self, place: tuple[int, int]) -> tuple[str, str]:
        text, (start, end) = self.source.text, place
        return text[max(start - _NEARBY, 0) : start], text[end : end + _NEARBY]

    def _first_place(self, name: str) -> int:
        if len(self.source.doubts) >= MAX_WARNINGS:  # it will only be counted
            return 0
        self.budget = max(self.budget, len(self.source.text))
        searched = next(self._searched(name), None)
        return min([*self.document.mentions[name][:1], *([searched] if searched else [])] or [0])

    def _places(self, name: str) -> Iterator[tuple[int, int]]:
        for places in self.document.mentions[name], self._searched(name):
            yield from ((at, at + len(name)) for at in places)

    def _searched(self, name: str) -> Iterator[int]:
        """The places of a name in plain statements, of which the shortcut keeps no record."""
        text = self.source.text
        for start, end in self.document.plain_names.get(name, ()):
            if self.budget <= 0:
                return
            self.budget -= end - start
            at = start - 1
            while (at := text.find(name, at + 1, end)) >= 0:
                before, after = self._around((at, at + len(name)))
                if not _IN_ANOTHER.search(before) and not _GOES_ON.match(after):
                    yield at


def _is_unit(before: str, after: str) -> bool:
    return bool(_AFTER_LIMIT.search(before) and _ENDS_UNIT.match(after))
