"""From .sgp text to a compiled problem, with a look for slips."""

from collections.abc import Mapping

from signomial._compile.compiled import Compiled
from signomial._formats.from_listing import build
from signomial._formats.overrides import matched_overrides
from signomial._formats.sgp.formulas import formulas_of
from signomial._formats.sgp.grammar import parse_document
from signomial._formats.sgp.plain import Shortcut
from signomial._formats.sgp.reader import Reader, fixed_names
from signomial._formats.sgp.slips import look_for_slips
from signomial._formats.sgp.syntax import Document
from signomial._text.source import Source


def read_sgp(source: Source, given: Mapping[str, float]) -> Compiled:
    document = _parsed(source)
    reader = Reader(source, document)
    known = [each.target.name for each in document.givens]
    compiled = build(reader.read(matched_overrides(source, given, known)), reader.blame)
    compiled.model.formulas = formulas_of(document, reader.row_sides)
    look_for_slips(source, document, compiled, reader.row_places)
    return compiled


def _parsed(source: Source) -> Document:
    earlier = len(source.doubts)
    document = parse_document(source, Shortcut(source, ()))
    fixed = fixed_names(document, document.givens)
    if fixed.isdisjoint(document.plain_names):
        return document
    # The shortcut took for a name what has turned out to stand for a number.
    del source.doubts[earlier:]
    return parse_document(source, Shortcut(source, fixed))
