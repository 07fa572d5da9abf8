"""The text of a file, and messages that point into it."""

import os
import sys
import unicodedata
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field

from signomial._errors import ModelError, ModelWarning

# More than this many doubts about one file would bury the first, which is the useful one.
MAX_WARNINGS = 10
# Characters shown either side of the caret, so that a long line fits a terminal.
_CONTEXT = 36
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


@dataclass(slots=True)
class Source:
    """Text whose lines end in a line feed, with the name to call it by."""

    text: str
    name: str | None = None
    guessed_encoding: bool = False
    doubts: list[tuple[int | None, str]] = field(default_factory=list)
    failed_at: int | None = None  # the offset of the latest error
    progress: int = 0  # offsets that reading has passed, in its first and its second pass

    def error(self, offset: int | None, cause: str) -> ModelError:
        """The error to raise for a fault at `offset`, or in the file as a whole."""
        self.failed_at = offset
        if self.guessed_encoding:
            cause += " (the file is not UTF-8 and may have been misread; save it as UTF-8)"
        return ModelError(self._message(offset, cause))

    def doubt(self, offset: int | None, cause: str) -> None:
        """Note a likely mistake, to be reported if the file turns out to be valid."""
        if not offset or (offset, cause) not in self.doubts[-MAX_WARNINGS:]:  # as in a loop
            self.doubts.append((offset, cause))

    def warn(self) -> None:
        """Report the doubts as warnings on the line of the user's code that read the file."""
        level, frame = 1, sys._getframe()
        while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
            level, frame = level + 1, frame.f_back
        shown = self.doubts[:MAX_WARNINGS]
        if len(self.doubts) > len(shown):
            shown.append((None, f"{len(self.doubts) - len(shown)} more warnings are not shown"))
        for offset, cause in shown:
            warnings.warn(self._message(offset, cause), ModelWarning, stacklevel=level)

    def line_number(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def _message(self, offset: int | None, cause: str) -> str:
        if offset is None:
            return printable(f"{self.name}: {cause}" if self.name else cause)
        begin = self.text.rfind("\n", 0, offset) + 1
        place = f"line {self.line_number(offset)}, column {offset - begin + 1}"
        if self.name:
            place = f"{self.name}, {place}"
        before = self.text[max(begin, offset - _CONTEXT) : offset]
        if offset - begin > _CONTEXT:
            before = "..." + before
        after = self.text[offset : offset + _CONTEXT + 1].partition("\n")[0]
        if len(after) > _CONTEXT:
            after = after[:_CONTEXT] + "..."
        before = printable(before.lstrip())
        heading = printable(f"{place}: {cause}")
        return f"{heading}\n    {before}{printable(after)}\n    {' ' * _width(before)}^"


def printable(text: str) -> str:
    """`text` without anything that a terminal would act on."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def quote(text: str) -> str:
    """A piece of the user's text, short enough for a message."""
    return f"'{text[:_CONTEXT]}...'" if len(text) > _CONTEXT else f"'{text}'"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The clause that offers the closest known word, if one is close."""
    import difflib

    folded = {name[:_CONTEXT].casefold(): name for name in known}
    close = difflib.get_close_matches(word[:_CONTEXT].casefold(), folded, n=1)
    return f"; did you mean {quote(folded[close[0]])}?" if close else ""


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )
