"""The words that mean something of their own: keywords, functions and the like."""

from enum import Enum, auto

from signomial._formats.listing import Operation


class Kind(Enum):
    TITLE = auto()
    META = auto()
    GIVEN = auto()
    DEFINE = auto()
    SET = auto()
    VARIABLES = auto()
    REAL = auto()
    INTEGER = auto()
    CHOICES = auto()
    FEASIBLE = auto()
    MINIMIZE = auto()
    MAXIMIZE = auto()
    CONSTRAINT = auto()
    START = auto()


def _spelt(kind: Kind, words: str) -> dict[str, Kind]:
    return dict.fromkeys(words.split(), kind)


KEYWORDS = {
    **_spelt(Kind.TITLE, "problem"),
    **_spelt(Kind.META, "meta"),
    **_spelt(Kind.GIVEN, "given param parameter parameters"),
    **_spelt(Kind.DEFINE, "define let where"),
    **_spelt(Kind.FEASIBLE, "feasible"),
    **_spelt(Kind.VARIABLES, "variables variable var"),
    **_spelt(Kind.MINIMIZE, "minimize minimise min"),
    **_spelt(Kind.MAXIMIZE, "maximize maximise max"),
    **_spelt(Kind.CONSTRAINT, "st constraints bounds end"),
    **_spelt(Kind.START, "start"),
}
OBJECTIVES = (Kind.MINIMIZE, Kind.MAXIMIZE)

INFINITE = frozenset({"inf", "Inf", "INF", "infinity", "Infinity"})
REFUSED_WORDS = {
    "or": "constraints cannot be joined by 'or'; solve once with each, and take the better",
    "for": "'for' comes after what it repeats, as in x[i] <= 5 for i in 1..n",
    **dict.fromkeys(("nan", "NaN", "NAN"), "NaN is not a number; give a value"),
}
RESERVED = INFINITE | {"and", "sqrt", *REFUSED_WORDS}
_EXTREMES: dict[str, Operation] = {"max": "max", "maximum": "max", "min": "min", "minimum": "min"}
LISTS: dict[str, Operation] = {**_EXTREMES, "fitted": "fitted"}
UNARY: dict[str, Operation] = {"exp": "exp", "abs": "abs", "log": "log", "ln": "log"}
LOG_BASES = {"log2": 2.0, "log10": 10.0}
REDUCTIONS = frozenset({"sum", "prod", "max", "min"})
# Followed by a bracket, these would otherwise be read as a variable times the bracket.
FOREIGN_FUNCTIONS = frozenset(
    {"pow", "power", "sum", "prod"}
    | {"sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "cbrt", "norm"}
)
FUNCTIONS = FOREIGN_FUNCTIONS | {"sqrt", *_EXTREMES, *UNARY, *LOG_BASES}
# In lower case. As a name, any of these is safe only in quotes.
WORDS = frozenset(
    word.lower()
    for word in (*KEYWORDS, *RESERVED, *FUNCTIONS, "real", "integer", "subject", "subj", "such")
)
