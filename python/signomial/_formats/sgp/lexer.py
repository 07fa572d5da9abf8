"""Cutting text into lines of tokens. Every other way to spell a sign ends here."""

import json
import math
import re
import unicodedata
from typing import NamedTuple

from signomial._formats.limits import MAX_NESTING
from signomial._formats.sgp.plain import Shortcut
from signomial._formats.sgp.syntax import Plain
from signomial._formats.sgp.words import KEYWORDS
from signomial._text.source import Source, quote

NAME, QUOTED, NUMBER, SUBJECT_TO, END = "name", "quoted", "number", "subject to", "end"
UNITS = "units"  # in single quotes
ROW_END = "row end"  # a semicolon in square brackets
PLAIN = "plain"  # all that the shortcut read in one go
RELATIONS = frozenset({"<=", ">=", "==", "<", ">"})
CANNOT_BEGIN = RELATIONS | {"*", "/", "^"}
CANNOT_END = CANNOT_BEGIN | {"+", "-", ":", "√"}
BRACKETS = {"(": ")", "[": "]", "{": "}"}
TOO_DEEP = f"brackets and powers are nested beyond the limit of {MAX_NESTING} levels"


class Token(NamedTuple):
    kind: str  # one of the constants above, or a sign in its usual spelling
    text: str  # of a name or a number, in its usual spelling
    start: int
    end: int
    plain: Plain | None = None


class Line(NamedTuple):
    indent: int
    tokens: list[Token]


_SPELLINGS = {
    "<=": "=< ≤ ≦ ⩽",
    ">=": "=> ≥ ≧ ⩾",
    "==": "= :=",
    "-": "− – — ‐ ‑ ‒ ﹣",
    "*": "× · ⋅ ∙ ∗ ✕",
    "/": "÷ ∕ ⁄",
    "^": "** ˆ",
    "√": "",
    "!=": "≠ ~= <>",
    **dict.fromkeys("+<>()[]{},;:", ""),
}
_SIGNS = {each: sign for sign, others in _SPELLINGS.items() for each in [sign, *others.split()]}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁺⁻˙·⋅", "0123456789+-...")
_FRACTIONS = "¼-¾⅐-⅞"
_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
_VISIBLE_ONLY = dict.fromkeys(map(ord, _INVISIBLE))
# East Asian keyboards type ASCII in full width. One for one, so that offsets are kept.
_NARROWED = {code + 0xFEE0: code for code in range(0x21, 0x7F)}

_LETTER = rf"[^\W\d{_RAISED}{_FRACTIONS}ˆ]"
_ACCENTS = "\u0300-\u036f\u0900-\u0dff\u0e31-\u0e4e\u20d0-\u20ff\u3099\u309a"
_INSIDE = rf"(?:{_LETTER}|[\d'′∞{_ACCENTS}{_INVISIBLE}]|\.(?={_LETTER}))"
_INDEX = r"(?:\[[ ]*[0-9]+(?:[ ]*,[ ]*[0-9]+)*+[ ]*\])"
_NAME = rf"[∆∂]?{_LETTER}{_INSIDE}*+(?:(?<=_)\{{\w+\}})?{_INDEX}*+"
_DIGITS = r"[0-9]++(?:_[0-9]{3})*+"
_SPACE = rf"(?:[^\S\n\x85\u2028\u2029]|[{_INVISIBLE}])"
_TOKEN = re.compile(
    rf"""{_SPACE}*+(?:
      (?P<subject_to>(?i:s\.{_SPACE}?t\b\.?|(?:subject|subj\.?)(?:{_SPACE}+|[_-])to\b
          |such{_SPACE}+that\b))
    | (?P<name>{_NAME})
    | (?P<number>(?:{_DIGITS}(?:\.(?!\.)|\.(?=\.\.\.))?[0-9]*+|\.[0-9]++)(?:[eE][-+−–]?[0-9]++)?)
    | (?P<range>\.\.(?!\.))
    | (?P<comment>\#.*)
    | (?P<sign>{"|".join(map(re.escape, sorted(_SIGNS, key=len, reverse=True)))})
    | (?P<newline>[\n\x85\u2028\u2029]++|\Z)
    | (?P<joined>(?:\\|\.\.\.){_SPACE}*+(?:\#.*)?\n)
    | (?P<quoted>"(?:[^"\\\n]|\\.)*+"|“[^”\n]*+”)
    | (?P<units>'[^'\n]*+'|‘[^’\n]*+’)
    | (?P<raised>[⁺⁻]?[{_RAISED}]++(?:[˙·⋅.][{_RAISED}]++)?)
    | (?P<fraction>[{_FRACTIONS}])
    | (?P<infinity>∞)
    | (?P<other>.)
    )""",
    re.VERBOSE,
)
_FOREIGN_COMMENT = re.compile(r"^[ \t]*(?:%|//).*", re.MULTILINE)
_AFTER_NUMBER = re.compile(r",[0-9]|\.[0-9]|['’_][0-9]|[dD][-+]0[0-9]")
_ADVICE = {
    "%": "write a percentage as a fraction, and begin a comment with #",
    "!": "the relations are <=, >= and ==",
    "|": "write an absolute value as abs(a)",
    '"': "this quoted name is not closed on its line",
    "'": 'close a unit on its line, and put a name that needs quotes in "double quotes"',
    "\\": "LaTeX commands are not read; write <=, >=, * and / directly",
    "\ufffd": "the file's encoding was lost here; type the character again and save as UTF-8",
    "?": "if this was a sign such as ≤, it was lost on saving; type it again and save as UTF-8",
}


def is_plain_name(name: str) -> bool:
    """Whether `name`, written without quotes, is read back as itself."""
    found = _TOKEN.match(name)
    same = usual_name(name) == name == name.translate(_NARROWED)
    return bool(same and found and found["name"] == name)


def split_lines(source: Source, shortcut: Shortcut | None = None) -> list[Line]:
    """The lines that hold any tokens. A run of plain statements is one line."""
    text = source.text if source.text.isascii() else source.text.translate(_NARROWED)
    if "%" in text or "//" in text:
        text = _FOREIGN_COMMENT.sub(lambda comment: " " * len(comment[0]), text)
    lines: list[Line] = []
    opened: list[str] = []
    at = 0
    while at < len(text):
        before = lines[-1].tokens if lines else []
        tokens = _plain_tokens(shortcut, at, before) if shortcut and not opened else []
        tokens, end = (tokens, tokens[-1].end) if tokens else _line(source, text, at, opened)
        if tokens:
            line_start = max(
                at, text.rfind("\n", at, tokens[0].start) + 1 if tokens[0].plain else 0
            )
            lines.append(Line(len(text[line_start : tokens[0].start].expandtabs()), tokens))
        source.progress = at = end
    return lines


def is_heading(tokens: list[Token]) -> bool:
    """Whether these are a keyword alone, with or without a colon."""
    first = tokens[0]
    is_keyword = first.kind == SUBJECT_TO or (first.kind == NAME and first.text.lower() in KEYWORDS)
    return is_keyword and (len(tokens) == 1 or (len(tokens) == 2 and tokens[1].kind == ":"))


def _plain_tokens(shortcut: Shortcut, at: int, before: list[Token]) -> list[Token]:
    """Those of the plain statements at `at`, if the line before surely leaves them alone."""
    is_first_row = bool(before) and before[0].kind == SUBJECT_TO and is_heading(before)
    if before and not is_first_row and (before[-1].kind in CANNOT_END or is_heading(before[-1:])):
        return []
    if found := shortcut.after_keyword(at):
        keyword, rest = found
        word = keyword.lastindex or 0
        token = Token(NAME, keyword[word], *keyword.span(word))
        return [token, Token(PLAIN, "", rest.start, rest.end, rest)]
    is_complete = is_first_row or any(token.kind in RELATIONS for token in before)
    rows = shortcut.rows(at, may_be_signed=is_complete)
    return [Token(PLAIN, "", rows.start, rows.end, rows)] if rows else []


def _line(source: Source, text: str, at: int, opened: list[str]) -> tuple[list[Token], int]:
    """The tokens of a line, and where the next begins. `opened` follows the open brackets."""
    tokens: list[Token] = []
    end, in_data = len(text), False
    for found in _TOKEN.finditer(text, at):
        group = found.lastgroup or ""
        piece, (start, end) = found[group], found.span(group)
        if group == "name":
            tokens.append(Token(NAME, usual_name(piece), start, end))
        elif group == "sign":
            ends_row = piece == ";" and opened[-1:] == ["["]
            tokens.append(Token(ROW_END if ends_row else _SIGNS[piece], piece, start, end))
            if piece in BRACKETS:
                opened.append(piece)
                if len(opened) > MAX_NESTING:  # the grammar would refuse it, but only much later
                    raise source.error(start, TOO_DEEP)
            elif opened and piece in ")]}":
                opened.pop()
        elif group == "number":
            if _AFTER_NUMBER.match(text, end) and not _is_in_list(text, end, opened, in_data):
                raise source.error(end, _misspelt_number(text[end]))
            tokens.append(_number(source, piece, start, end))
        elif group == "range":
            tokens.append(Token("..", piece, start, end))
            in_data |= opened == ["["] and tokens[0].text.lower() in KEYWORDS
        elif group == "newline":
            break
        elif group not in ("comment", "joined"):
            tokens += _rare_tokens(source, group, piece, start, end)
    return tokens, end


def _is_in_list(text: str, at: int, opened: list[str], in_data: bool) -> bool:
    """Whether a comma between digits parts indices, members or data, whose count is checked."""
    is_listed = opened[-1] != "(" if opened else in_data
    return is_listed and text[at] == "," and not re.match("0[0-9]", text[at + 1 : at + 3])


def usual_name(name: str) -> str:
    """The one spelling of a name that is written without quotes."""
    if not name.isascii():
        # As in Python: the micro sign is mu, x₁ is x1, and an italic x from Word is x.
        name = unicodedata.normalize("NFKC", name.translate(_VISIBLE_ONLY)).replace("′", "'")
    if name.endswith(("]", "}")):
        name = name.replace(" ", "").replace("][", ",").replace("{", "").replace("}", "")
    return name


def _number(source: Source, piece: str, start: int, end: int) -> Token:
    if not piece.isascii():
        piece = piece.replace("−", "-").replace("–", "-")
    value = float(piece)
    if value == math.inf or (value == 0 and piece.lower().partition("e")[0].strip("0._")):
        raise source.error(
            start, f"{quote(piece)} is beyond the range of floating point; change the units"
        )
    return Token(NUMBER, piece, start, end)


def _misspelt_number(following: str) -> str:
    if following == ",":
        return (
            "a comma between digits is ambiguous; write decimals with a point (1.5), thousands "
            "with no separator (1500), and lists with a space after the comma"
        )
    if following in "dD":
        return "write a power of ten with e, as in 1.5e+03"
    return "write a number with at most one point and no separator between thousands"


def _rare_tokens(source: Source, group: str, piece: str, start: int, end: int) -> list[Token]:
    def spelt(*parts: str) -> list[Token]:
        return [Token(part if part in _SIGNS else NUMBER, part, start, end) for part in parts]

    if group == "subject_to":
        return [Token(SUBJECT_TO, piece, start, end)]
    if group == "infinity":
        return [Token(NAME, "inf", start, end)]
    if group == "units":
        return [Token(UNITS, piece[1:-1].strip(), start, end)]
    if group == "quoted":
        return [Token(QUOTED, _unquoted(source, start, end), start, end)]
    if group == "raised":
        power = piece.translate(_LOWERED)
        _number(source, power, start, end)
        return spelt("^", "(", *(["-"] if power[0] == "-" else []), power.lstrip("+-"), ")")
    if group == "fraction":
        if source.text[max(start - 2, 0) : start].rstrip(" ")[-1:].isdecimal():
            raise source.error(start, "a mixed fraction is ambiguous; write a decimal, as in 1.5")
        above, below = unicodedata.normalize("NFKC", piece).split("⁄")
        return spelt("(", above, "/", below, ")")
    shown = f"'{piece}'" if piece.isprintable() else f"U+{ord(piece):04X}"
    if piece == "\x1b":
        raise source.error(start, "the text holds a terminal's colour codes; save it without them")
    advice = _ADVICE.get(piece, 'if it is part of a name, put the name in "double quotes"')
    raise source.error(start, f"unexpected character {shown}; {advice}")


def _unquoted(source: Source, start: int, end: int) -> str:
    inside = source.text[start + 1 : end - 1]
    if source.text[start] == "“":
        return inside
    try:
        return str(json.loads(f'"{inside}"', strict=False))
    except ValueError:
        raise source.error(
            start, 'between quotes, write a backslash as \\\\ and a quote as \\"'
        ) from None
