"""Gathering lines into statements: where each begins and ends, and what kind it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile, zip_longest

from signomial._caching import cached_property
from signomial._formats.sgp.habits import REAL_ADVICE
from signomial._formats.sgp.lexer import (
    BRACKETS,
    CANNOT_BEGIN,
    CANNOT_END,
    NAME,
    NUMBER,
    PLAIN,
    QUOTED,
    RELATIONS,
    SUBJECT_TO,
    UNITS,
    Line,
    Token,
    is_heading,
    split_lines,
)
from signomial._formats.sgp.plain import Shortcut
from signomial._formats.sgp.words import KEYWORDS, OBJECTIVES, Kind
from signomial._text.source import Source

_NAME_LISTS = (Kind.VARIABLES, Kind.REAL, Kind.INTEGER)
# These words are names too, unless they begin a declaration.
_DECLARATIONS = {"real": Kind.REAL, "integer": Kind.INTEGER}
_ONE_LINE = (Kind.REAL, Kind.INTEGER, Kind.CHOICES)
_LISTS = (Kind.GIVEN, Kind.DEFINE, Kind.START, *_NAME_LISTS)
_LONGEST_BOUNDS = len(["real", ":", "-", "5", "<=", "q", "<=", "-", "1", ";"])
_CLOSING = frozenset(BRACKETS.values())


@dataclass(slots=True)
class Statement:
    kind: Kind
    start: int
    indent: int
    tokens: list[Token]  # without the keyword


@dataclass(slots=True)
class _Piece:
    """Lines that belong together whatever surrounds them."""

    indent: int
    tokens: list[Token]
    closed: bool  # by a semicolon
    has_relation: bool = False
    # For a piece that begins with a sign: the first with a relation in its run of such pieces.
    run_end: "_Piece | None" = None

    @property
    def signed(self) -> bool:
        return self.tokens[0].kind in ("+", "-")


def split_statements(source: Source, shortcut: Shortcut | None) -> list[Statement]:
    """Every statement that has something after its keyword, and every objective."""
    pieces = _pieces(source, shortcut)
    run_end = None
    for piece in reversed(pieces):
        piece.has_relation = _has_relation(piece.tokens)
        run_end = (piece if piece.has_relation else run_end) if piece.signed else None
        piece.run_end = run_end
        if piece.closed and not piece.has_relation:
            piece.run_end = run_end = None

    splitter = _Splitter(source, pieces)
    for piece, following in zip_longest(pieces, pieces[1:]):
        splitter.add(piece, following)
    goals = (*OBJECTIVES, Kind.FEASIBLE)
    return [each for each in splitter.statements if each.tokens or each.kind in goals]


class _Splitter:
    def __init__(self, source: Source, pieces: list[_Piece]) -> None:
        self.source, self.pieces = source, pieces
        self.statements: list[Statement] = []
        self.heading: Statement | None = None  # the latest statement with a keyword
        self.listed: set[str] = set()  # the names in lists of variables so far
        self.has_objective = False
        self.closed = True  # whether the latest statement can take no more lines
        self.after_comma = False
        self.complete = True  # whether it would make sense if it ended here

    def add(self, piece: _Piece, following: _Piece | None) -> None:
        if self._bounds_real(piece):
            name = piece.tokens[2 if piece.tokens[1].kind == ":" else 1]
            self.heading = self._begin(Kind.REAL, piece, [name])
            self._begin(Kind.CONSTRAINT, piece, piece.tokens[piece.tokens.index(name) :])
        elif kind := self._declaration(piece, following) or self._keyword(piece):
            rest = piece.tokens[2 if _kind_at(piece.tokens, 1) == ":" else 1 :]
            self.heading = self._begin(kind, piece, rest)
            self.has_objective |= kind in OBJECTIVES
        elif self._gives_choices(piece, following):
            self.heading = self._begin(Kind.CHOICES, piece, piece.tokens)
        elif self._continues(piece):
            self.statements[-1].tokens += piece.tokens
            self.complete |= piece.has_relation
        else:
            self._begin(self._kind_without_keyword(piece), piece, piece.tokens)
        self.after_comma = piece.tokens[-1].kind == ","
        self.closed = piece.closed or self.after_comma or self.statements[-1].kind in _ONE_LINE

    def _begin(self, kind: Kind, piece: _Piece, tokens: list[Token]) -> Statement:
        self.statements.append(Statement(kind, piece.tokens[0].start, piece.indent, list(tokens)))
        if kind is Kind.VARIABLES:
            self.listed.update(token.text for token in tokens if token.kind != ",")
            if tokens and tokens[0].plain:
                self.listed.update(name for _, name in tokens[0].plain.declared)
        self.complete = piece.has_relation or kind is not Kind.CONSTRAINT
        return self.statements[-1]

    def _keyword(self, piece: _Piece) -> Kind | None:
        """Keywords are ordinary names wherever they could not be keywords."""
        first, second = piece.tokens[0], _kind_at(piece.tokens, 1)
        if first.kind == SUBJECT_TO:
            return Kind.CONSTRAINT
        if _declares_set(piece.tokens):
            return Kind.SET
        kind = KEYWORDS.get(first.text.lower()) if first.kind == NAME else None
        if kind is None or second is None:
            return kind
        word_follows = second in (NAME, QUOTED, NUMBER, PLAIN)
        if kind in OBJECTIVES:
            is_keyword = word_follows or not (piece.has_relation or self.has_objective)
        elif first.text.lower() in ("bounds", "constraints"):
            is_keyword = word_follows
        elif kind is Kind.CONSTRAINT:
            after_objective = bool(self.statements) and self.statements[-1].kind in OBJECTIVES
            is_keyword = after_objective and first.text.lower() == "st"
            is_keyword &= second not in CANNOT_BEGIN
        elif second == ":":
            is_keyword = _kind_at(piece.tokens, 3) == "==" or not piece.has_relation
        else:
            is_keyword = word_follows
        return kind if is_keyword else None

    def _declaration(self, piece: _Piece, following: _Piece | None) -> Kind | None:
        word = piece.tokens[0].text.lower()
        is_declared = _may_declare(piece) and self._declares(word, piece, following)
        return _DECLARATIONS[word] if is_declared else None

    def _gives_choices(self, piece: _Piece, following: _Piece | None) -> bool:
        """`d in {6}` is also a product, which it stays where an expression may stand."""
        kinds = [token.kind for token in piece.tokens]
        if "{" not in kinds[2:] or (piece.has_relation and "," not in kinds):
            return False
        brace = kinds.index("{")
        if piece.tokens[brace - 1][:2] != (NAME, "in") or _has_relation(piece.tokens[:brace]):
            return False
        is_continued = not (piece.closed or following is None or following.run_end is None)
        is_expression = is_continued or self._continues(piece)
        return brace == _past_indices(piece.tokens, 0) + 1 and ("," in kinds or not is_expression)

    def _declares(self, word: str, piece: _Piece, following: _Piece | None) -> bool:
        """The word is also a name, which it stays wherever a line that it begins makes sense so."""
        current = self.statements[-1] if self.statements else None
        if current and current.kind in OBJECTIVES and not (current.tokens or self.closed):
            return False
        if word not in self._words_as_names:
            return not (current and current.kind is Kind.VARIABLES and self.after_comma)
        if current and current.kind is Kind.VARIABLES and piece.tokens[1].kind != ":":
            # A list of variables may go on here, unless that would name one of them again.
            return any(token.text in self.listed for token in piece.tokens[1:])
        if piece.closed or following is None or following.run_end is None:
            return True
        # Without a comma, the next line makes a constraint of it: `real x` and `- y <= 1`.
        return any(token.kind == "," for token in piece.tokens)

    def _bounds_real(self, piece: _Piece) -> bool:
        """Whether this is `real q >= -5`, which as a product would say nothing."""
        if not _may_bound_real(piece) or "real" in self._words_as_names:
            return False
        kinds = [token.kind for token in piece.tokens]
        is_zero = kinds[-1] == NUMBER and not float(piece.tokens[-1].text)
        limit = kinds[3 + (kinds[1] == ":") :]
        if limit == ["-", NUMBER] or (limit == [NUMBER] and is_zero):
            return True
        if kinds[1] == ":":  # the name of a constraint
            return False
        cause = f'{REAL_ADVICE}; for a variable of this name, write "{piece.tokens[0].text}"'
        raise self.source.error(piece.tokens[0].start, cause)

    @cached_property
    def _words_as_names(self) -> set[str]:
        return _DECLARATIONS.keys() & (
            token.text.lower()
            for piece in self.pieces
            for token in piece.tokens[_may_declare(piece) or _may_bound_real(piece) :]
            if token.kind in (NAME, QUOTED)
        )

    def _continues(self, piece: _Piece) -> bool:
        if self.closed:
            return False
        current = self.statements[-1]
        if not current.tokens:
            return current.kind in OBJECTIVES
        if not piece.signed:
            return False
        if not self.complete or piece.run_end is None:
            return True
        # A relation lies ahead, so the sign may begin a new constraint. Indentation decides.
        deeper = piece.indent > current.indent
        if piece.run_end is piece:
            sign, following = piece.tokens[0], piece.tokens[min(1, len(piece.tokens) - 1)]
            if not (deeper and following.start > sign.end):
                return False
        elif deeper != (piece.run_end.indent > current.indent):
            return deeper
        raise self.source.error(
            piece.tokens[0].start,
            "this line could continue the one above or begin a new constraint; to continue, "
            "move the sign to the end of the line above, and otherwise end that line with ;",
        )

    def _kind_without_keyword(self, piece: _Piece) -> Kind:
        heading = self.heading
        if heading is None or heading.kind not in _LISTS:
            return Kind.CONSTRAINT
        previous = self.statements[-1]
        if heading.kind in _NAME_LISTS:
            fits = not piece.has_relation
        else:
            fits = _kind_at(piece.tokens, _past_indices(piece.tokens, 0)) == "=="
        if not fits or previous.kind is not heading.kind:
            return Kind.CONSTRAINT
        if (
            not heading.tokens
            or piece.indent > heading.indent
            or previous.tokens[-1].kind == ","
            or heading.kind in _NAME_LISTS
        ):
            return heading.kind
        word = heading.kind.name.lower()
        raise self.source.error(
            piece.tokens[0].start,
            f"this could be another '{word}' value or a constraint; "
            f"begin it with '{word}' or with 'subject to'",
        )


def _may_declare(piece: _Piece) -> bool:
    first = piece.tokens[0]
    if (
        first.text.lower() not in _DECLARATIONS
        or first.kind != NAME
        or _kind_at(piece.tokens, 1) in (None, ",")
    ):
        return False
    rest = piece.tokens[1:]
    at = int(rest[0].kind == ":")
    while at < len(rest) and rest[at].kind in (NAME, QUOTED, UNITS, ","):
        if rest[at].text == "for" and at:
            return True
        at = _past_indices(rest, at)
    return at == len(rest)


def _past_indices(tokens: list[Token], at: int) -> int:
    """The place after a name and any indices that touch it."""
    depth, after = 0, at + 1
    while after < len(tokens) and tokens[at].kind == NAME:
        token = tokens[after]
        if not depth and (token.kind != "[" or token.start != tokens[after - 1].end):
            break
        depth, after = depth + (token.kind == "[") - (token.kind == "]"), after + 1
    return after


def _declares_set(tokens: list[Token]) -> bool:
    """`set` is a name, but in these forms, none of which is a constraint."""
    if tokens[0].text.lower() != "set" or [t.kind for t in tokens[:3]] != [NAME, NAME, "=="]:
        return False
    kinds = [token.kind for token in tokens[3:]]
    is_list = "," in kinds[:-1] and set(kinds) <= {NAME, QUOTED, NUMBER, *"{,}-"}
    is_table = kinds[:3] == [NAME, "(", QUOTED] and tokens[3].text == "csv"
    return is_list or is_table or ".." in kinds


def _continues_data(before: list[Token], after: list[Token]) -> bool:
    """Whether a list of values goes on, after a comma at the end of a line."""
    if before[-1].kind != "," or after[0].kind not in (NUMBER, "-", "+", "[", "("):
        return False
    at = int(before[0].text.lower() in KEYWORDS)
    past = _past_indices(before, at)
    first_item = list(takewhile(lambda token: token.kind != ",", after))
    return past > at + 1 and _kind_at(before, past) == "==" and not _has_relation(first_item)


def _may_bound_real(piece: _Piece) -> bool:
    """Whether `real` stands before a comparison of one name with numbers."""
    first, *rest = piece.tokens[:_LONGEST_BOUNDS]
    if first.kind != NAME or first.text.lower() != "real" or not piece.has_relation:
        return False
    kinds = [token.kind for token in rest[rest[0].kind == ":" :]]
    others = [kind for kind in kinds if kind not in (NUMBER, "-", *RELATIONS)]
    is_range = kinds[:2] == ["-", NUMBER] and sum(kind in RELATIONS for kind in kinds) == 2
    return others == [NAME] and (is_range or (kinds[0] == NAME and kinds[1] in RELATIONS))


def _has_relation(tokens: list[Token]) -> bool:
    """Outside brackets, that is. Inside them it belongs to a condition on indices."""
    depth = 0
    for token in tokens:
        if token.plain:
            return bool(token.plain.relations or token.plain.values)
        if not depth and token.kind in RELATIONS:
            return True
        depth += (token.kind in BRACKETS) - (token.kind in _CLOSING)
    return False


def _kind_at(tokens: list[Token], index: int) -> str | None:
    return tokens[index].kind if index < len(tokens) else None


def _pieces(source: Source, shortcut: Shortcut | None) -> list[_Piece]:
    pieces: list[_Piece] = []
    opened: list[Token] = []
    for line in split_lines(source, shortcut):
        for part in _parts(line):
            last = pieces[-1] if pieces and not pieces[-1].closed else None
            if not part.tokens:
                if last:
                    last.closed |= part.closed
                continue
            if last and _must_join(last.tokens, part.tokens, bool(opened)):
                if part.tokens[0].kind == "*" and not opened:
                    _doubt_star_as_bullet(source, last.tokens, part.tokens)
                last.tokens += part.tokens
                last.closed = part.closed
            else:
                _check_closed(source, opened)
                pieces.append(part)
            _track_brackets(source, part.tokens, opened)
    _check_closed(source, opened)
    return pieces


def _doubt_star_as_bullet(source: Source, before: list[Token], after: list[Token]) -> None:
    if _has_relation(after) and _has_relation(before):
        cause = "this * multiplies the line above; if it is a bullet, remove it"
        source.doubt(after[0].start, cause)


def _must_join(before: list[Token], after: list[Token], in_brackets: bool) -> bool:
    if after[0].kind == SUBJECT_TO or is_heading(before):
        return False
    is_loop = after[0].text == "for" and _kind_at(after, 2) == NAME and after[2].text == "in"
    if (is_loop and all(token.kind != ":" for token in after)) or _continues_data(before, after):
        return True
    return in_brackets or before[-1].kind in CANNOT_END or after[0].kind in CANNOT_BEGIN


def _parts(line: Line) -> Iterator[_Piece]:
    """A line cut after each semicolon and before each `subject to`."""
    begin = 0
    for index, token in enumerate(line.tokens):
        if token.kind in (";", SUBJECT_TO):
            yield _Piece(line.indent, line.tokens[begin:index], token.kind == ";")
            begin = index + (token.kind == ";")
    yield _Piece(line.indent, line.tokens[begin:], False)


def _track_brackets(source: Source, tokens: list[Token], opened: list[Token]) -> None:
    for token in tokens:
        if token.kind in BRACKETS:
            opened.append(token)
        elif token.kind in _CLOSING:
            if not opened:
                raise source.error(token.start, f"this '{token.kind}' closes no bracket")
            if (wanted := BRACKETS[opened.pop().kind]) != token.kind:
                raise source.error(token.start, f"expected '{wanted}' to close the open bracket")


def _check_closed(source: Source, opened: list[Token]) -> None:
    if opened:
        raise source.error(opened[-1].start, f"this '{opened[-1].kind}' is never closed")
