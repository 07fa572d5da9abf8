"""Names that resemble one another: near misses, and products written with no space."""

import re
from collections.abc import Collection, Iterable, Iterator

from signomial._caching import cached_property

# Shorter names differ by one letter on purpose; longer ones are not typed by hand.
SPELT_LENGTHS = range(4, 40)
# Words this long seldom differ on purpose by two letters swapped, or one left out inside.
_LONG_WORD = 6
# Among more short names than this, letters are shared by chance.
_FEW = 12
_LOOKALIKES = str.maketrans("аеорсухАВЕКМНОРСТХοΑΒΕΗΙΚΜΝΟΡΤΧ", "aeopcyxABEKMHOPCTXoABEHIKMNOPTX")
_WORDS = re.compile(r"[^\W\d_]{4,}")
_LONG_PARTS = re.compile(r"[^\W\d_]{3,}")
_NUMBERS = re.compile(r"\d+")
_NUMBERED = re.compile(r"([^\W\d_]+)(?:_?(\d+)|\[(\d+)\])")
_SUBSCRIPT = re.compile(r"\d+|_.\Z")


class Speller:
    """`suspects` are those of the `names` that something else already tells against."""

    def __init__(self, names: Iterable[str], suspects: Collection[str]) -> None:
        self.names, self.suspects = dict.fromkeys(names), suspects

    def factors(self, name: str, most: int = 3) -> list[str]:
        """Other names that make this one when run together; none if there are none."""
        for cut in range(1, len(name) if len(name) < SPELT_LENGTHS.stop else 0):
            head, rest = name[:cut], name[cut:]
            if head in self.names:
                if rest in self.names:
                    return [head, rest]
                if most > 2 and (others := self.factors(rest, most - 1)):
                    return [head, *others]
        return []

    def near_miss(self, name: str) -> str | None:
        """A name that a suspect is one letter away from; for choice, one that is no suspect."""
        others = []
        if len(name) + 1 in SPELT_LENGTHS:
            keys = sorted(shortenings(name.casefold()))
            others += [other for key in keys for other in self._by_shortening.get(key, ())]
        others = [each for each in others if not _are_siblings(name, each)]
        return min(others, key=self.suspects.__contains__, default=None)

    def in_other_case(self, name: str) -> str | None:
        others = (name.lower(), name.upper(), name.capitalize())
        return next((each for each in others if each != name and each in self.names), None)

    def shares_letters(self, name: str) -> bool:
        """Whether other short names are made of this one's letters, as hw and hwd are of wd's."""
        others = self._short - {name} if name in self._short else set()
        return len(others) > 1 and all(any(c in other for other in others) for c in name)

    @cached_property
    def _short(self) -> set[str]:
        short = {name for name in self.names if name.isalpha() and len(name) < SPELT_LENGTHS.start}
        return short if len(short) < _FEW else set()

    def twins(self) -> Iterator[tuple[str, str]]:
        """Pairs that are all but surely one name, however they are used; the later comes first."""
        by_form: dict[str, str] = {}
        by_stem: dict[str, str] = {}
        for name in self.names:
            form = name if name.isascii() else name.translate(_LOOKALIKES)
            if numbered := _NUMBERED.fullmatch(form):  # x1, x_1 and x[1]
                form = f"{numbered[1]}_{numbered[2] or numbered[3]}"
                by_stem.setdefault(numbered[1], name)
            elif len(name) in SPELT_LENGTHS:
                if _WORDS.match(form):  # wing_area, wingArea and Wing_area
                    form = re.sub(r"_(?=\D{2})", "", form[:-1].casefold()) + form[-1]
                by_stem.setdefault(_NUMBERS.sub("", name), name)
            if by_form.setdefault(form, name) != name:
                yield name, by_form[form]
        earlier: dict[str, str] = {}
        slipped: dict[str, str] = {}
        for stem, name in by_stem.items():
            variants = sorted(_slips_of(stem))
            if other := slipped.get(stem) or next(filter(None, map(earlier.get, variants)), None):
                yield name, other
            earlier[stem] = name
            slipped |= dict.fromkeys(variants, name)

    @cached_property
    def _by_shortening(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.names:
            if len(name) in SPELT_LENGTHS:
                for key in shortenings(name.casefold()):
                    found.setdefault(key, []).append(name)
        return found


def shortenings(word: str) -> set[str]:
    """Two words share one of these if a letter is added, dropped, changed or moved."""
    return {word, *(word[:at] + word[at + 1 :] for at in range(len(word)))}


def without_numbers(name: str) -> str:
    return _NUMBERS.sub("", name)


def _slips_of(name: str) -> Iterator[str]:
    for word in _WORDS.finditer(name):
        if len(word[0]) >= _LONG_WORD:
            for at in range(word.start() + 1, word.end() - 1):
                if len(word[0]) > _LONG_WORD:
                    yield name[:at] + name[at + 1 :]
                if name[at] != name[at + 1]:
                    yield name[:at] + name[at + 1] + name[at] + name[at + 2 :]


def _are_siblings(first: str, second: str) -> bool:
    """Whether names differ only in their numbers or a short part, as flow1 and flow_b do."""
    if _SUBSCRIPT.sub("", first) == _SUBSCRIPT.sub("", second):
        return True
    return first.casefold() != second.casefold() and _LONG_PARTS.findall(
        first
    ) == _LONG_PARTS.findall(second)
