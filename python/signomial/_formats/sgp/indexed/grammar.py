"""The grammar of indices, loops, conditions and data. All of it was an error before it had this."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from signomial._formats.limits import MAX_DIMENSIONS, MAX_NESTING
from signomial._formats.sgp.lexer import BRACKETS, END, NAME, QUOTED, RELATIONS, ROW_END
from signomial._formats.sgp.syntax import (
    Comparison,
    Condition,
    Data,
    Indexing,
    Listed,
    Logic,
    Loop,
    Name,
    Node,
    Span,
)

if TYPE_CHECKING:
    from signomial._formats.sgp.expressions import Cursor

_COMPARISONS = RELATIONS | {"!="}


def at_index(cursor: Cursor, ahead: int = 0) -> bool:
    """Whether a name stands here with a square bracket right after it."""
    name, bracket = cursor.peek(ahead), cursor.peek(ahead + 1)
    return name.kind == NAME and bracket.kind == "[" and bracket.start == name.end


def past_brackets(cursor: Cursor, ahead: int) -> int:
    """How far ahead the first token is after the brackets that open there."""
    depth = 0
    while (kind := cursor.peek(ahead).kind) != END:
        depth += (kind in BRACKETS) - (kind in BRACKETS.values())
        ahead += 1
        if depth <= 0:
            break
    return ahead


def indices(cursor: Cursor) -> list[Node]:
    """`[i, j]` or `[i][j]`."""
    found: list[Node] = []
    with _fixed(cursor):
        while not found or (cursor.token.kind == "[" and cursor.token.start == cursor.peek(-1).end):
            opening = cursor.take()
            found.append(domain(cursor))
            while cursor.accept(","):
                found.append(domain(cursor))
            cursor.close(opening)
    if len(found) > MAX_DIMENSIONS:
        raise cursor.source.error(found[0].at, f"an array has at most {MAX_DIMENSIONS} indices")
    return found


def target(cursor: Cursor, what: str) -> tuple[Name, list[Node]]:
    """The name that a statement declares or gives a value, with any indices."""
    has_indices = at_index(cursor)
    name = cursor.name(what)
    return name, indices(cursor) if has_indices else []


def note_indexing(cursor: Cursor, at: int, own: list[Node]) -> None:
    """Read the loops that end an item, if there are any, and keep them under its offset."""
    over = loops(cursor)
    if own or over:
        cursor.document.indexing[at] = Indexing(own, over)


def declared_name(cursor: Cursor) -> Name:
    name, own = target(cursor, "the name of a variable")
    note_indexing(cursor, name.at, own)
    return name


def loops(cursor: Cursor) -> list[Loop]:
    """`for i in 1..n, j in S if i != j`; none if no `for` stands here."""
    found: list[Loop] = []
    while cursor.at_word("for") or (found and _at_next_loop(cursor)):
        cursor.take()
        with _fixed(cursor):
            index = cursor.name("the name of an index")
            if not cursor.at_word("in"):
                raise cursor.expected("'in'", "; write 'for i in 1..n'")
            cursor.take()
            over, condition = domain(cursor), None
            if cursor.at_word("if"):
                cursor.take()
                condition = _condition(cursor, 0)
        found.append(Loop(index, over, condition))
    return found


def domain(cursor: Cursor) -> Node:
    """A range, members in braces, or else an expression, which may be the name of a set."""
    at = cursor.token.start
    if cursor.token.kind == "{":
        opening = cursor.take()
        members = _items(cursor)
        cursor.close(opening)
        return Listed(at, members)
    first = cursor.expression()
    if not cursor.accept(".."):
        return first
    last = cursor.expression()
    if cursor.token.kind == "..":
        raise cursor.source.error(at, "a range has two ends and no step; write x[2 i] to skip")
    return Span(at, first, last)


def members(cursor: Cursor) -> Node:
    """What follows `set S =`."""
    with _fixed(cursor):
        first = _data(cursor) or domain(cursor)
        return Listed(first.at, [first, *_items(cursor)]) if cursor.accept(",") else first


def value(cursor: Cursor, *, is_array: bool) -> Node:
    """What follows the = of a given, a definition or a start."""
    if data := _data(cursor):
        return data
    if not is_array:
        return cursor.expression()
    first = _list_or_expression(cursor, 0)
    items = [first]
    while cursor.token.kind == "," and not _at_next_assignment(cursor):
        cursor.take()
        items.append(_list_or_expression(cursor, 0))
    return Listed(first.at, items) if len(items) > 1 else first


@contextmanager
def _fixed(cursor: Cursor) -> Iterator[None]:
    """For what shapes the problem, and so cannot change once the file is read."""
    outer = cursor.in_exponent, cursor.in_index
    cursor.in_exponent = cursor.in_index = cursor.document.is_indexed = True
    yield
    cursor.in_exponent, cursor.in_index = outer


def _at_next_loop(cursor: Cursor) -> bool:
    return cursor.token.kind == "," and cursor.peek(1).kind == NAME and cursor.peek(2).text == "in"


def _at_next_assignment(cursor: Cursor) -> bool:
    ahead = past_brackets(cursor, 2) if at_index(cursor, 1) else 2
    return cursor.peek(1).kind == END or cursor.peek(ahead).kind == "=="


def _items(cursor: Cursor) -> list[Node]:
    items = []
    while cursor.token.kind not in ("}", END):
        items.append(cursor.expression())
        if not cursor.accept(","):
            break
    return items


def _list_or_expression(cursor: Cursor, depth: int) -> Node:
    if cursor.token.kind != "[" or depth > MAX_DIMENSIONS:
        return cursor.expression()
    opening = cursor.take()
    rows: list[list[Node]] = [[]]
    while cursor.token.kind != "]":
        rows[-1].append(_list_or_expression(cursor, depth + 1))
        if cursor.accept(ROW_END):
            rows.append([])
        elif not cursor.accept(","):
            break
    cursor.close(opening)
    lists: list[Node] = [Listed(row[0].at, row) for row in rows if row]
    return Listed(opening.start, lists if len(lists) > 1 else rows[0])


def _data(cursor: Cursor) -> Data | None:
    """`csv("file", "column")`, `csv("file")` or `rows("file")`."""
    word = cursor.token
    is_call = word.kind == NAME and (cursor.peek(1).kind, cursor.peek(2).kind) == ("(", QUOTED)
    if not (is_call and word.text in ("csv", "rows") and "." in cursor.peek(2).text):
        return None
    cursor.take()
    opening, file = cursor.take(), cursor.take().text
    column = (
        cursor.name("a column's heading").name
        if word.text == "csv" and cursor.accept(",")
        else None
    )
    cursor.close(opening)
    cursor.document.is_indexed = True
    return Data(word.start, file, column, counts_rows=word.text == "rows")


def _condition(cursor: Cursor, depth: int) -> Condition:
    """Alternatives, each of which is several tests that must all pass."""
    alternatives = [[_test(cursor, depth)]]
    while cursor.at_word("or") or cursor.at_and():
        if cursor.take().text == "or":
            alternatives.append([])
        alternatives[-1].append(_test(cursor, depth))
    return Logic("or", [Logic("and", tests) for tests in alternatives])


def _test(cursor: Cursor, depth: int) -> Condition:
    if depth > MAX_NESTING:
        raise cursor.source.error(cursor.token.start, "this condition is nested too deeply")
    if cursor.at_word("not"):
        cursor.take()
        return Logic("not", [_test(cursor, depth + 1)])
    inside = range(past_brackets(cursor, 0) if cursor.token.kind == "(" else 0)
    if any(cursor.peek(ahead).kind in _COMPARISONS for ahead in inside):
        opening = cursor.take()
        condition = _condition(cursor, depth + 1)
        cursor.close(opening)
        return condition
    sides, signs = [cursor.expression()], []
    if cursor.at_word("in"):
        cursor.take()
        return Comparison([*sides, domain(cursor)], ["in"])
    while cursor.token.kind in _COMPARISONS:
        signs.append(cursor.take().kind)
        sides.append(cursor.expression())
    if not signs:
        raise cursor.expected("a comparison, such as 'if i != j',")
    return Comparison(sides, signs)
