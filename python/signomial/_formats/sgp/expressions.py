"""The grammar of expressions, which refuses whatever two readers would take differently."""

import math
import re

from signomial._errors import ModelError
from signomial._formats.limits import MAX_NESTING
from signomial._formats.listing import UNIT
from signomial._formats.sgp.habits import SUM_ADVICE
from signomial._formats.sgp.indexed import grammar as indexed
from signomial._formats.sgp.lexer import (
    BRACKETS,
    END,
    NAME,
    NUMBER,
    QUOTED,
    RELATIONS,
    TOO_DEEP,
    UNITS,
    Token,
)
from signomial._formats.sgp.syntax import (
    Call,
    Document,
    Element,
    Name,
    Node,
    Number,
    Power,
    Product,
    Reduction,
    Remainder,
    Sum,
)
from signomial._formats.sgp.words import (
    FOREIGN_FUNCTIONS,
    FUNCTIONS,
    INFINITE,
    LISTS,
    LOG_BASES,
    REDUCTIONS,
    REFUSED_WORDS,
    RESERVED,
    UNARY,
)
from signomial._text.source import Source, quote
from signomial._units.quantities import written

# The number of an equation, such as (3.2), (2a) or (3-1), at either end of its line.
_TAG = re.compile(r"[(\[](?:[1-9][0-9]?(?:[.–-][0-9]{1,2}){0,2}[a-z]?|(?i:eq)\.? ?[0-9.]+)[)\]]")
# What is left of 10^-3 or 10^3 when a PDF loses the raising.
_FLATTENED = re.compile(r"10(?:[-−–][1-9][0-9]?(?![\w.])|(?<=[×·]10)[2-9]\b|(?<=[×·] 10)[2-9]\b)")
_TIMES_TEN = re.compile(r"[xX] ?10 ?(?:\^|\*\*|[⁻¹²³⁴-⁹])")
_DASHED_RANGE = re.compile(r"(?<=[0-9])(?<![×·*] 10)(?<![×·*]10)–[0-9.]+[ \t]*(?:\n|\Z)")
_BEGINS_FACTOR = frozenset({NAME, QUOTED, NUMBER, UNITS, "√", *BRACKETS})


class Cursor:
    """A place in the tokens of one statement, from which expressions are read."""

    def __init__(self, source: Source, tokens: list[Token], document: Document) -> None:
        self.source = source
        self.tokens = [*tokens, Token(END, "", tokens[-1].end, tokens[-1].end)]
        self.document = document
        self.index = 0
        self.token = self.tokens[0]
        self.depth = 0
        self.in_exponent = False
        self.in_index = False  # where `if`, `in` and `or` end an expression

    def take(self) -> Token:
        taken = self.token
        if taken.kind != END:
            self.index += 1
            self.token = self.tokens[self.index]
        return taken

    def accept(self, kind: str) -> bool:
        return self.token.kind == kind and bool(self.take())

    def peek(self, ahead: int) -> Token:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)]

    def at_and(self) -> bool:
        return self.token.kind == NAME and self.token.text.lower() == "and"

    def at_word(self, word: str) -> bool:
        return self.token.kind == NAME and self.token.text == word

    def _at_last_word(self) -> bool:
        """Whether a word stands here that ends an expression."""
        words = ("for", "if", "in", "or") if self.in_index else ("for",)
        return self.token.kind == NAME and (self.token.text in words or self.at_and())

    def expected(self, what: str, advice: str = "") -> ModelError:
        token = self.token
        found = quote(self.source.text[token.start : token.end])
        if token.kind == END:
            found = "the end of the statement"
        elif token.kind == "!=":
            advice = "; the relations are <=, >= and =="
        elif token.text == "for":
            advice = "; to add over indices, write sum(x[i] for i in 1..n)"
        return self.source.error(token.start, f"expected {what} but found {found}{advice}")

    def name(self, what: str) -> Name:
        token = self.token
        if token.kind == NAME and (token.text in RESERVED or self.at_and()):
            raise self.expected(what, f'; to use this word as a name, write "{token.text}"')
        if token.kind not in (NAME, QUOTED) or not token.text.strip():
            raise self.expected(what)
        return Name(self.take().start, token.text)

    def units(self) -> Name:
        """A unit is a name that no variable can have."""
        token = self.take()
        try:
            written(1.0, token.text)
        except ModelError as error:
            cause = f'{error}. Single quotes hold units, and a name goes in "double quotes"'
            raise self.source.error(token.start, cause) from None
        except ImportError as error:
            raise self.source.error(token.start, f"single quotes hold units; {error}") from None
        self.document.has_units = True
        return Name(token.start, UNIT + token.text)

    def expression(self) -> Node:
        at = self.token.start
        parts = [(self._signs(), self._product())]
        while self.token.kind in ("+", "-"):
            if self.token.text == "–" and _DASHED_RANGE.match(self.source.text, self.token.start):
                cause = "this dash was read as a minus sign; write a range as in 2 <= x <= 5"
                self.source.doubt(self.token.start, cause)
            parts.append((self._signs(), self._product()))
        return Sum(at, parts) if len(parts) > 1 or parts[0][0] else parts[0][1]

    def _signs(self) -> bool:
        negative = False
        while self.token.kind in ("+", "-"):
            negative ^= self.take().kind == "-"
        return negative

    def _product(self) -> Node:
        at, first = self.token.start, self.index
        factors = [(False, self._power())]
        while True:
            if self.token.kind in ("*", "/"):
                self._check_power_of_ten()
                factors.append((self.take().kind == "/", self._signed_power()))
            elif self.token.kind in _BEGINS_FACTOR and not self._at_last_word():
                self._check_juxtaposition(first, after_divisor=factors[-1][0])
                factors.append((False, self._power()))
            else:
                return Product(at, factors) if len(factors) > 1 else factors[0][1]

    def _check_juxtaposition(self, first: int, *, after_divisor: bool) -> None:
        token, previous = self.token, self.tokens[self.index - 1]
        if previous.kind == NUMBER and _TIMES_TEN.match(self.source.text, token.start):
            cause = "this x was read as a variable; for a power of ten, write 1.5e3 or 1.5 * 10^3"
            self.source.doubt(token.start, cause)
        if after_divisor:
            cause = "a product after a division is ambiguous; for a/b c, write a/(b c) or (a/b) c"
        elif token.kind == NUMBER and previous.kind == NUMBER:
            cause = "two numbers in a row; put an operator between them, or close up the gap"
        elif token.kind == NUMBER and self.peek(1).kind != "^":
            cause = "a number after a factor is ambiguous; put *, ^ or + before it"
        elif self.index == 1 and previous.kind == NUMBER and previous.text.endswith("."):
            count = previous.text.removesuffix(".")
            cause = (
                f"a leading '{count}.' is ambiguous; write '{count}:' to number a line, or "
                f"{count} to multiply"
            )
        elif self._is_tag(self.index) or (first == self.index - 3 == 0 and self._is_tag(0)):
            cause = (
                "a whole number in brackets is ambiguous; write * to multiply, x[1] for an "
                "element, and '1:' before a constraint to number it"
            )
        elif self._is_last_tag():
            cause = (
                "a number in brackets after a constraint is ambiguous; write * to multiply, and "
                "'3.2:' before a constraint to number it"
            )
            if previous.kind != NUMBER and token.start - previous.end < len("  "):
                return self.source.doubt(token.start, f"this was read as a factor, but {cause}")
        elif _TAG.fullmatch(self.source.text, self.tokens[0].start, previous.end):
            cause = "this was read as a factor; to number a constraint, write '3.2:' before it"
            if token.start > previous.end:
                self.source.doubt(self.tokens[0].start, cause)
            return None
        else:
            return None
        raise self.source.error(token.start, cause)

    def _is_last_tag(self) -> bool:
        start = self.token.start
        return (
            start > self.tokens[self.index - 1].end
            and _TAG.fullmatch(self.source.text, start, self.tokens[-1].end) is not None
            and any(token.kind in RELATIONS for token in self.tokens)
        )

    def _check_power_of_ten(self) -> None:
        before, ten = self.tokens[self.index - 1], self.peek(1)
        if before.kind == NUMBER and (found := _FLATTENED.match(self.source.text, ten.start)):
            power = found[0][2:].replace("−", "-").replace("–", "-")
            cause = f"{quote(found[0])} was read as it stands; for a power of ten, write 10^{power}"
            self.source.doubt(ten.start, cause)

    def _is_tag(self, index: int) -> bool:
        """Whether `(3)` stands here, which may be an index or the number of an equation."""
        opening, number, closing = (self.peek(index - self.index + ahead) for ahead in range(3))
        return (
            BRACKETS.get(opening.kind) == closing.kind
            and number.kind == NUMBER
            and number.text.isdigit()
            and number.start != opening.start  # not the expansion of a single character
        )

    def _signed_power(self) -> Node:
        at = self.token.start
        return Sum(at, [(True, self._power())]) if self._signs() else self._power()

    def _power(self) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.source.error(self.token.start, TOO_DEEP)
        node = self._atom()
        if self.token.kind == "^":
            at = self.take().start
            outer, self.in_exponent = self.in_exponent, True
            node = Power(at, node, self._signed_power())
            self.in_exponent = outer
            self._check_fractional_exponent()
        self.depth -= 1
        return node

    def _check_fractional_exponent(self) -> None:
        above, slash, below = self.tokens[self.index - 1], self.token, self.peek(1)
        if slash.kind != "/" or above.end != slash.start or slash.end != below.start:
            return
        if not all(each.kind == NUMBER and each.text.isdigit() for each in (above, below)):
            return
        a, b = above.text, below.text
        readings = f"write x^({a}/{b}) for a fractional power, or x^{a} / {b} to divide"
        if a == "1":
            raise self.source.error(slash.start, f"x^1/{b} is ambiguous; {readings}")
        if a != b:
            self.source.doubt(slash.start, f"x^{a}/{b} was read as a division; {readings}")

    def _atom(self) -> Node:
        token = self.token
        if token.kind == NUMBER:
            return Number(self.take().start, float(token.text))
        if token.kind == UNITS:
            return self.units()
        if token.kind in BRACKETS:
            self.take()
            inside = self.expression()
            self.close(token)
            return inside
        if self.accept("√"):
            root = Power(token.start, self._power(), Number(token.start, 0.5))
            if self.token.kind in (NAME, QUOTED) and self.tokens[self.index - 1].kind != ")":
                raise self.source.error(token.start, "√a b is ambiguous; write √(a b) or √(a) b")
            return root
        if token.kind == NAME:
            if token.text in INFINITE:
                return Number(self.take().start, math.inf)
            if token.text in REFUSED_WORDS:
                raise self.source.error(token.start, REFUSED_WORDS[token.text])
            word = token.text.lower()
            if indexed.at_index(self) and (word not in FUNCTIONS or word in FOREIGN_FUNCTIONS):
                return Element(*self._mentioned(), indexed.indices(self))
            if self.peek(1).kind in BRACKETS and word in FUNCTIONS:
                return self._call()
            if token.text in ("fitted", "mod") and self._list_follows():
                return self._call()
            if token.text.lower() == "sqrt" or token.text in ("exp", "log", "ln", "sin", "cos"):
                self._check_bare_function()
        return self._mentioned()

    def _mentioned(self) -> Name:
        name = self.name("a number, a name or a bracket")
        self.document.mentions.setdefault(name.name, []).append(name.at)
        if self.in_exponent:
            self.document.in_exponents.add(name.name)
        return name

    def _list_follows(self) -> bool:
        """Without a comma in them, brackets after a name are a factor."""
        depth = 0
        for token in self.tokens[self.index + 1 :]:
            depth += (token.kind in BRACKETS) - (token.kind in BRACKETS.values())
            if depth <= 0 or (depth == 1 and token.kind == ","):
                return depth == 1
        return False

    def _check_bare_function(self) -> None:
        if self.peek(1).kind in (NAME, NUMBER):
            word = self.token.text
            raise self.source.error(
                self.token.start,
                f'a function needs brackets, as in {word}(x); for a variable, write "{word}"',
            )

    def _call(self) -> Node:
        function, opening = self.take(), self.take()
        word = function.text.lower()
        if word in FOREIGN_FUNCTIONS and word not in REDUCTIONS:
            raise self.source.error(
                function.start,
                f"'{function.text}' is not a function here, where there are only sqrt, exp, log, "
                f"abs, max, min, sum and prod; to multiply by a variable of that name, write *",
            )
        if word == "mod":
            return self._remainder(function, opening)
        arguments = [self.expression()]
        if (operation := LISTS.get(word, word)) in REDUCTIONS and (loops := indexed.loops(self)):
            self.close(opening)
            return Reduction(function.start, operation, arguments[0], loops)
        if word in FOREIGN_FUNCTIONS:
            raise self.source.error(function.start, f"'{word}' needs a loop; {SUM_ADVICE}")
        while word in LISTS and self.accept(","):
            arguments.append(self.expression())
        self.close(opening)
        at = function.start
        if word in LOG_BASES:
            divisor = Number(at, math.log(LOG_BASES[word]))
            return Product(at, [(False, Call(at, "log", arguments)), (True, divisor)])
        if word == "sqrt":
            return Power(at, arguments[0], Number(at, 0.5))
        return Call(at, LISTS.get(word) or UNARY[word], arguments)

    def _remainder(self, function: Token, opening: Token) -> Node:
        outer, self.in_exponent, self.document.is_indexed = self.in_exponent, True, True
        dividend, _, divisor = self.expression(), self.accept(","), self.expression()
        self.in_exponent = outer
        self.close(opening)
        return Remainder(function.start, dividend, divisor)

    def close(self, opening: Token) -> None:
        if not self.accept(BRACKETS[opening.kind]):
            advice = "; only max and min take a list" if self.token.kind == "," else ""
            raise self.expected(f"'{BRACKETS[opening.kind]}'", advice)
