"""What a file says, before any of it is worked out. `at` is an offset into the text."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from signomial._formats.listing import NamedTerms, Operation


class Number(NamedTuple):
    at: int
    value: float


class Name(NamedTuple):
    at: int
    name: str


class Sum(NamedTuple):
    at: int
    parts: "list[tuple[bool, Node]]"  # (is subtracted, part)


class Product(NamedTuple):
    at: int
    factors: "list[tuple[bool, Node]]"  # (is a divisor, factor)


class Power(NamedTuple):
    at: int
    base: "Node"
    exponent: "Node"


class Call(NamedTuple):
    at: int
    operation: Operation
    arguments: "list[Node]"


class Terms(NamedTuple):
    """A plain sum, which the shortcut has already worked out."""

    at: int
    terms: NamedTerms


Node: TypeAlias = Number | Name | Sum | Product | Power | Call | Terms


class Relation(NamedTuple):
    """`sides[0] senses[0] sides[1] senses[1] ...`, such as `1 <= x <= 2`."""

    at: int
    label: Name | None
    sides: list[Node]
    senses: list[str]


class Assignment(NamedTuple):
    target: Name
    value: Node


@dataclass(slots=True)
class Plain:
    """What the shortcut read between two offsets: constraints, or what follows one keyword."""

    start: int
    end: int
    names: list[str] = field(default_factory=list)  # in its expressions, in order
    relations: list[Relation] = field(default_factory=list)
    objective: Node | None = None
    declared: list[Name] = field(default_factory=list)
    values: list[Assignment] = field(default_factory=list)


@dataclass(slots=True)
class Document:
    title: str | None = None
    meta: Name | None = None  # JSON text
    givens: list[Assignment] = field(default_factory=list)
    definitions: list[Assignment] = field(default_factory=list)
    declared: list[Name] = field(default_factory=list)
    real: list[Name] = field(default_factory=list)
    units: list[tuple[Name, Name]] = field(default_factory=list)  # a variable, and its units
    has_units: bool = False  # there, or in any expression
    above_zero: list[Name] = field(default_factory=list)  # written as x > 0
    objective: Node | None = None
    objective_label: Name | None = None  # the f of `minimize f = ...`
    maximize: bool = False
    feasible: bool = False  # any feasible point is asked for
    relations: list[Relation] = field(default_factory=list)
    starts: list[Assignment] = field(default_factory=list)
    mentions: dict[str, list[int]] = field(default_factory=dict)  # of each name, in expressions
    # The spans of plain text that hold each name. `mentions` has the name, but not these places.
    plain_names: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    in_exponents: set[str] = field(default_factory=set)
