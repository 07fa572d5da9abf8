"""A problem as names and numbers: what readers make and writers take."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from signomial._expressions.expression import Expression
from signomial._expressions.table import Table
from signomial._expressions.text import Axes
from signomial._units.unit import Unit

# A name in a term that begins with this is the text of a unit, by which the term is multiplied.
UNIT = "\0'"
# A coefficient, and the exponents of variables, parameters and definitions by name.
Term: TypeAlias = tuple[float, dict[str, float]]
NamedTerms: TypeAlias = list[Term]
Operation: TypeAlias = Literal["sum", "max", "min", "exp", "log", "abs", "fitted"]
# The objective (None), a constraint by its position, or a definition by its name.
Part: TypeAlias = int | str | None

FUNCTIONS: tuple[Operation, ...] = ("exp", "log", "abs")
EXTREMES: tuple[Operation, ...] = ("max", "min")
# These take a list. That of "fitted" is the input of a fit, and the two ends of its data.
LISTS: tuple[Operation, ...] = (*EXTREMES, "fitted")


class Row(NamedTuple):
    name: str | None
    left: NamedTerms
    sense: str
    right: NamedTerms


class Definition(NamedTuple):
    """A subexpression that terms use by name. It refers only to definitions before it."""

    operation: Operation
    operands: list[NamedTerms]  # one, but for `LISTS`


class Rows(NamedTuple):
    """A catalogue: the name of each row, and each variable's value in each row."""

    labels: list[str]
    columns: dict[str, list[float]]


class Sides(NamedTuple):
    """The two sides of the objective and of each row in turn, in place of their own terms."""

    table: Table  # whose atoms are places in `names`
    names: list[str]


class Family(NamedTuple):
    """A constraint, or with axes an array of them."""

    name: str | None
    sense: str
    axes: Axes


class Formulas(NamedTuple):
    """What a file with indices has in place of terms, rows and definitions."""

    families: list[Family]
    # From the atom of each element, and what keeps their symbols alive, to the flat expressions
    # of the objective and of each family's two sides.
    expressions: Callable[
        [Mapping[str, int], object], tuple[Expression, list[tuple[Expression, Expression]]]
    ]
    text: Callable[[Mapping[str, float]], str]  # the file, at these values of the parameters


@dataclass(slots=True)
class Listing:
    """Arrays are listed element by element, as x[0], x[1], ..."""

    name: str | None = None
    meta: Any = None  # any JSON value; carried from file to file and never read
    variables: list[str] = field(default_factory=list)
    real: set[str] = field(default_factory=set)  # the variables that may be zero or negative
    integers: set[str] = field(default_factory=set)
    choices: dict[str, list[float]] = field(default_factory=dict)
    # By the variable that holds the number of the chosen row, from 1.
    catalogues: dict[str, Rows] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    objective: NamedTerms | None = None
    maximize: bool = False
    rows: list[Row] = field(default_factory=list)
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    start: dict[str, float] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)  # of variables and parameters
    has_units: bool = False  # there, or in any term
    sides: Sides | None = None
    formulas: Formulas | None = None
    axes: dict[str, Axes] = field(default_factory=dict)  # of the arrays that have indices
    # For each name of a file that the problem does not keep, what to tell one who asks for it.
    excuses: dict[str, str] = field(default_factory=dict)

    def no_bounds(self, name: str) -> tuple[float, float]:
        return (-math.inf if name in self.real else 0.0), math.inf

    def bounds_of(self, name: str) -> tuple[float, float]:
        return self.bounds.get(name) or self.no_bounds(name)
