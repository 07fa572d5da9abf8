"""The text of an indexed file, kept so that the model saves as briefly as it was written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from signomial._formats.sgp.writer import listed, number_text, wrapped


class Slot(NamedTuple):
    """The span of a given's value."""

    start: int
    end: int
    numbers: dict[str, float]  # by element, as they were read
    is_stale: bool  # the text does not hold them: they came from a table, or were overridden
    is_array: bool
    unit: str  # of the numbers; empty for none


@dataclass(slots=True)
class Template:
    text: str
    slots: list[Slot] = field(default_factory=list)
    sets: list[tuple[int, int, list[str]]] = field(default_factory=list)  # read from tables

    def filled(self, parameters: Mapping[str, float]) -> str:
        """The text with the parameters' current values, and with no need of any other file."""
        edits = [(start, end, _bracketed("{", each, ",}")) for start, end, each in self.sets]
        for start, end, numbers, is_stale, is_array, unit in self.slots:
            current = {name: parameters.get(name, value) for name, value in numbers.items()}
            if is_stale or current != numbers:
                texts = list(map(number_text, current.values()))
                text = _bracketed("[", texts, "]") if is_array else texts[0]
                edits.append((start, end, f"{text} '{unit}'" if unit else text))
        pieces: list[str] = []
        at = 0
        for start, end, text in sorted(edits):
            pieces += self.text[at:start], text
            at = end
        return "".join([*pieces, self.text[at:]]).rstrip("\n") + "\n"


def _bracketed(opening: str, items: list[str], closing: str) -> str:
    return "\n".join(wrapped(opening, listed(items or [""]), "    ")) + closing
