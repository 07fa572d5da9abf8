"""The grammar of statements: from text to a `Document`."""

import re

from signomial._errors import ModelError
from signomial._formats.sgp import habits
from signomial._formats.sgp.discrete import read_choices
from signomial._formats.sgp.expressions import Cursor
from signomial._formats.sgp.indexed import grammar as indexed
from signomial._formats.sgp.lexer import END, NAME, NUMBER, QUOTED, RELATIONS, UNITS
from signomial._formats.sgp.plain import Shortcut
from signomial._formats.sgp.statements import Statement, split_statements
from signomial._formats.sgp.syntax import (
    Assignment,
    Document,
    Element,
    Name,
    Node,
    Number,
    Plain,
    Relation,
)
from signomial._formats.sgp.words import KEYWORDS, OBJECTIVES, Kind
from signomial._text.source import Source, suggestion

_IN_LABEL = (NAME, NUMBER, "-")
# With no space around it, x=l=2 may be a chain through a variable l.
_GAMS_RELATION = re.compile(r"(?<=\s)=[lge]=|=[lge]=\s", re.IGNORECASE)
_STRICT = ("<", ">")


def parse_document(source: Source, shortcut: Shortcut | None) -> Document:
    try:
        return _document(source, split_statements(source, shortcut))
    except ModelError as error:
        raise habits.explained(source, error) from None


def _document(source: Source, statements: list[Statement]) -> Document:
    document = Document()
    for statement in statements:
        if statement.kind is Kind.FEASIBLE:
            if statement.tokens:
                raise source.error(statement.start, "'feasible' stands on a line of its own")
            document.feasible = True
            continue
        if not statement.tokens:
            raise source.error(statement.start, "the objective is missing after this keyword")
        source.progress = len(source.text) + statement.start
        if plain := statement.tokens[0].plain:
            _take_plain(source, plain, statement, document)
            continue
        cursor = Cursor(source, statement.tokens, document)
        if statement.kind in OBJECTIVES:
            _objective(cursor, statement, document)
        elif statement.kind is Kind.TITLE:
            document.title = _title(cursor)
        elif statement.kind is Kind.CHOICES:
            read_choices(cursor, document)
        elif statement.kind is Kind.META:
            document.meta = cursor.name("JSON text in quotes")
        else:
            while cursor.token.kind != END:
                _item(cursor, statement.kind, document)
        if cursor.token.kind != END:
            raise cursor.expected("the end of the statement")
    for statement in statements:
        word = source.text[statement.start : statement.start + len("st")]
        has_keyword = statement.tokens and statement.tokens[0].start > statement.start
        if has_keyword and statement.kind is Kind.CONSTRAINT and word.lower() == "st":
            _refuse_st_as_both(source, Name(statement.start, word), document)
    return document


def _take_plain(source: Source, plain: Plain, statement: Statement, document: Document) -> None:
    span = plain.start, plain.end
    for name in plain.names:
        document.mentions.setdefault(name, [])
        document.plain_names.setdefault(name, []).append(span)
    if plain.objective is not None:
        _begin_objective(source, statement, document)
        document.objective = plain.objective
    document.relations += plain.relations
    document.declared += plain.declared
    (document.givens if statement.kind is Kind.GIVEN else document.starts).extend(plain.values)


def _refuse_st_as_both(source: Source, word: Name, document: Document) -> None:
    if word.name in document.mentions:
        raise source.error(
            word.at,
            f"'{word.name}' could be the variable or mean 'subject to'; spell that out before it",
        )


def _title(cursor: Cursor) -> str:
    first = last = cursor.take()
    if first.kind == QUOTED:
        return first.text
    while cursor.token.kind != END and cursor.token.kind not in RELATIONS:
        last = cursor.take()
    return cursor.source.text[first.start : last.end]


def _begin_objective(source: Source, statement: Statement, document: Document) -> None:
    if document.objective is not None:
        line = source.line_number(document.objective.at)
        raise source.error(
            statement.start, f"a problem has one objective, and there is one on line {line}"
        )
    document.maximize = statement.kind is Kind.MAXIMIZE


def _objective(cursor: Cursor, statement: Statement, document: Document) -> None:
    _begin_objective(cursor.source, statement, document)
    _label(cursor)
    if length := _objective_name_length(cursor):
        document.objective_label = cursor.name("a name for the objective")
        for _ in range(length):
            cursor.take()
    document.objective = cursor.expression()
    if cursor.token.kind in RELATIONS:
        raise cursor.source.error(
            cursor.token.start, "an objective has no relation; put constraints after 'subject to'"
        )
    cursor.accept(",")


def _objective_name_length(cursor: Cursor) -> int:
    """The tokens before the sign of `f =` or `f(x, y) =`; 0 if neither stands here."""
    length = 1
    if cursor.peek(1).kind == "(":
        length = 2
        while cursor.peek(length).kind in (NAME, ","):
            length += 1
        length += 1
    return length if cursor.token.kind in (NAME, QUOTED) and cursor.peek(length).kind == "==" else 0


def _item(cursor: Cursor, kind: Kind, document: Document) -> None:
    """One entry of a list, with the comma that ends it."""
    if kind in (Kind.VARIABLES, Kind.REAL, Kind.INTEGER):
        kinds = {Kind.REAL: document.real, Kind.INTEGER: document.integers}
        listed = kinds.get(kind, document.declared)
        listed.append(indexed.declared_name(cursor))
        if cursor.token.kind == UNITS:
            document.units.append((listed[-1], cursor.units()))
        cursor.accept(",")
        return
    if kind is Kind.CONSTRAINT:
        document.relations += _relations(cursor)
    else:
        target, indices = indexed.target(cursor, "a name")
        if not cursor.accept("=="):
            raise cursor.expected("'='", f"; write '{kind.name.lower()} name = value'")
        start = cursor.token.start
        is_array = bool(indices)
        value = (
            indexed.members(cursor)
            if kind is Kind.SET
            else indexed.value(cursor, is_array=is_array)
        )
        if cursor.token.kind == UNITS:
            document.value_units[target.at] = cursor.units()
        document.value_spans[target.at] = start, cursor.peek(-1).end
        indexed.note_indexing(cursor, target.at, indices)
        if cursor.token.kind == "," and cursor.peek(1).kind == NUMBER:
            cause = f"a list needs a range, as in '{kind.name.lower()} c[1..3] = 1, 4, 9'"
            raise cursor.source.error(target.at, cause)
        lists = {
            Kind.GIVEN: document.givens,
            Kind.DEFINE: document.definitions,
            Kind.SET: document.sets,
        }
        lists.get(kind, document.starts).append(Assignment(target, value))
    separated = cursor.accept(",")
    if cursor.at_and():
        cursor.take()
    elif not separated and cursor.token.kind != END:
        raise cursor.expected("a comma or a new line")


def _label(cursor: Cursor) -> Name | None:
    first, length = cursor.token, 0
    if first.kind == QUOTED and first.text.strip():
        length = 1
    elif first.kind != "-":
        while cursor.peek(length).kind in _IN_LABEL:
            length += 1
    if not length or cursor.peek(length).kind != ":":
        return None
    written = cursor.source.text[first.start : cursor.peek(length - 1).end]
    for _ in range(length + 1):
        cursor.take()
    return Name(first.start, first.text if length == 1 else " ".join(written.split()))


def _relations(cursor: Cursor) -> list[Relation]:
    """A chain of relations, or one for each name of `x, y >= 1`."""
    source, first = cursor.source, cursor.token
    label, indices = _label(cursor), list[Node]()
    if indexed.at_index(cursor) and cursor.peek(indexed.past_brackets(cursor, 1)).kind == ":":
        label, indices = indexed.target(cursor, "a name")
        cursor.take()
    subjects = [cursor.expression()]
    while label is None and isinstance(subjects[-1], Name | Element) and cursor.accept(","):
        subjects.append(cursor.expression())
    if cursor.token.kind not in RELATIONS:
        if cursor.token.kind != END:
            raise cursor.expected("<=, >= or ==")
        hint = suggestion(first.text, [*KEYWORDS, "subject to"]) if first.kind == NAME else ""
        raise source.error(
            first.start,
            "this is not a constraint, as it has no <=, >= or =="
            + (hint or "; a comment begins with #, and a line that goes on ends with an operator"),
        )

    sides: list[Node] = [subjects[-1]]
    senses = []
    while cursor.token.kind in RELATIONS:
        sign = cursor.take()
        if _GAMS_RELATION.match(source.text, sign.start):
            raise source.error(sign.start, "the relations are <=, >= and ==")
        sides.append(cursor.expression())
        if sign.kind in _STRICT and not _is_always_strict(sides[-2], sign.kind, sides[-1]):
            raise source.error(
                sign.start, f"a strict inequality has no optimum on its edge; write {sign.kind}="
            )
        if sign.kind in _STRICT:
            high = sides[-1] if sign.kind == "<" else sides[-2]
            cursor.document.above_zero += (
                [Name(*high[:2])] if isinstance(high, Name | Element) else []
            )
        senses.append(sign.kind[0] + "=")
        if senses[-1] != senses[0]:
            raise source.error(
                sign.start,
                "the relations of a chain must be alike, as in 1 <= x <= 2; "
                "put separate constraints on separate lines",
            )
    if len(subjects) > 1 and (len(senses) > 1 or not isinstance(subjects[-1], Name | Element)):
        raise source.error(first.start, "a list takes only names and one relation: x, y >= 1")
    indexed.note_indexing(cursor, first.start, indices)
    if len(sides) == 2 and isinstance(sides[0], Number) and isinstance(sides[1], Name):
        _refuse_shared_range(cursor)
    return [Relation(first.start, label, [each, *sides[1:]], senses) for each in subjects]


def _is_always_strict(left: Node, sign: str, right: Node) -> bool:
    """Whether this is `x > 0` or `x < inf`, which hold of a positive variable."""
    low, high = (left, right) if sign == "<" else (right, left)
    if isinstance(low, Number) and isinstance(high, Name | Element):
        return low.value == 0
    return (
        isinstance(low, Name | Element) and isinstance(high, Number) and high.value == float("inf")
    )


def _refuse_shared_range(cursor: Cursor) -> None:
    if (
        cursor.token.kind == ","
        and cursor.peek(1).kind in (NAME, QUOTED)
        and cursor.peek(2).kind in (",", *RELATIONS)
    ):
        raise cursor.source.error(
            cursor.token.start,
            "1 <= x, y <= 2 is ambiguous; give each variable its own line, as in 1 <= x <= 2",
        )
