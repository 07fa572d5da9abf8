"""The statements `integer n, m` and `d in {6, 8, 10}`."""

from collections.abc import Callable

from signomial._formats.arrays import members_by_name
from signomial._formats.listing import Listing
from signomial._formats.sgp.expressions import Cursor
from signomial._formats.sgp.indexed import grammar as indexed
from signomial._formats.sgp.lexer import NUMBER
from signomial._formats.sgp.syntax import Document, Name
from signomial._text.source import Source, quote, suggestion


def read_choices(cursor: Cursor, document: Document) -> None:
    name, indices = indexed.target(cursor, "the name of a variable")
    if not cursor.at_word("in"):
        raise cursor.expected("'in'", "; write one variable, as in 'd in {6, 8, 10}'")
    cursor.take()
    values: list[float] = []
    while cursor.accept("," if values else "{"):
        sign = -1.0 if cursor.accept("-") else 1.0
        if cursor.token.kind != NUMBER:
            raise cursor.expected("a number", "; list the choices, as in {6, 8, 10}")
        if not (value := float(cursor.token.text)) < float("inf"):
            raise cursor.source.error(cursor.token.start, "this number is too large")
        values.append(sign * value + 0.0)
        cursor.take()
    if not cursor.accept("}"):
        raise cursor.expected("a comma or '}'")
    indexed.note_indexing(cursor, name.at, indices)
    document.choices.append((name, values))


def declare_discrete(
    source: Source,
    document: Document,
    listing: Listing,
    expanded: Callable[[list[Name]], list[Name]] = list,
) -> None:
    """`expanded` gives the elements of names that have a range."""
    if not document.integers and not document.choices:
        return
    members = members_by_name(listing.variables)

    def elements(written: Name) -> list[str]:
        found = []
        for at, name in expanded([written]):
            if name not in members:
                cause = f"{quote(name)} is not a variable{suggestion(name, members)}"
                raise source.error(at, cause)
            found += members[name]
        return found

    for written in document.integers:
        if written.name.lower() not in ("variable", "variables") or written.name in members:
            listing.integers.update(elements(written))
    for written, values in document.choices:
        for name in elements(written):
            if name in listing.choices:
                raise source.error(written.at, f"{quote(name)} already has choices")
            if min(values) <= 0 and name not in listing.real:
                cause = f"the choice {min(values):g} is not positive; declare the variable 'real'"
                raise source.error(written.at, cause)
            if name in listing.integers and any(value % 1 for value in values):
                raise source.error(written.at, "an integer's choices must be whole numbers")
            listing.choices[name] = values
