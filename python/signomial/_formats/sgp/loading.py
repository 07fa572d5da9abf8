"""From .sgp text to a compiled problem, with a look for slips."""

from collections.abc import Mapping

from signomial._compile.compiled import Compiled
from signomial._formats.from_listing import build
from signomial._formats.sgp.formulas import formulas_of
from signomial._formats.sgp.grammar import parse_document
from signomial._formats.sgp.plain import Shortcut
from signomial._formats.sgp.reader import Reader, fixed_names
from signomial._formats.sgp.slips import look_for_slips
from signomial._formats.sgp.syntax import Document
from signomial._text.source import Source


def read_sgp(source: Source, given: Mapping[str, float], folder: str | None) -> Compiled:
    """`folder` is where the file's data may lie."""
    document = _parsed(source)
    if document.is_indexed:
        from signomial._formats.sgp.indexed.reader import IndexedReader

        reader: Reader = IndexedReader(source, document, folder)
    else:
        reader = Reader(source, document)
    compiled = build(reader.read(given), reader.blame)
    if not document.is_indexed:
        compiled.model.formulas = formulas_of(document, reader.row_sides)
    look_for_slips(source, document, compiled, reader.row_places)
    return compiled


def _parsed(source: Source) -> Document:
    earlier = len(source.doubts)
    document = parse_document(source, Shortcut(source, ()))
    fixed = fixed_names(document, document.givens)
    if not document.is_indexed and fixed.isdisjoint(document.plain_names):
        return document
    # The shortcut knows no indices, nor that a name may turn out to stand for a number.
    del source.doubts[earlier:]
    return parse_document(source, None if document.is_indexed else Shortcut(source, fixed))
