"""What a file says, before any of it is worked out. `at` is an offset into the text."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from signomial._formats.listing import UNIT, NamedTerms, Operation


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


class Element(NamedTuple):
    """Such as x[i+1]. With constant indices alone, as in x[2], it is a `Name`."""

    at: int
    name: str
    indices: "list[Node]"


class Remainder(NamedTuple):
    at: int
    dividend: "Node"
    divisor: "Node"


class Span(NamedTuple):
    """`first..last`."""

    at: int
    first: "Node"
    last: "Node"


class Listed(NamedTuple):
    """The members of a set, the values of an array, or the rows of a matrix."""

    at: int
    items: "list[Node]"


class Data(NamedTuple):
    """From a CSV file."""

    at: int
    file: str
    column: str | None
    counts_rows: bool


class Comparison(NamedTuple):
    sides: "list[Node]"
    signs: list[str]  # or the one word "in"


class Logic(NamedTuple):
    word: str  # "and", "or" or "not"
    parts: "list[Condition]"


class Loop(NamedTuple):
    counter: Name
    over: "Node"
    condition: "Condition | None"


class Reduction(NamedTuple):
    at: int
    operation: str  # "sum", "prod", "max" or "min"
    body: "Node"
    loops: list[Loop]


class Indexing(NamedTuple):
    """The indices after the name of a constraint, given or the like, and the loops that end it."""

    indices: "list[Node]"
    loops: list[Loop]


Condition: TypeAlias = Comparison | Logic
_Flat: TypeAlias = Number | Name | Sum | Product | Power | Call | Terms
Node: TypeAlias = _Flat | Element | Remainder | Span | Listed | Data | Reduction


def children(node: Node) -> list[Node]:
    """The parts that a value is made of, which indices and loops are not."""
    if isinstance(node, Sum | Product):
        return [part for _, part in node[1]]
    if isinstance(node, Power | Remainder | Span):
        return [node[1], node[2]]
    if isinstance(node, Call):
        return node.arguments
    if isinstance(node, Reduction):
        return [node.body]
    return node.items if isinstance(node, Listed) else []


def names_in(node: Node | Condition) -> Iterator[Name | Element]:
    """Every name, in indices and loops too. Units, and those of `Terms`, are left out."""
    parts: list[Node | Condition]
    if isinstance(node, Comparison | Logic):
        parts = [*(node.sides if isinstance(node, Comparison) else node.parts)]
    elif isinstance(node, Name | Element):
        if not node.name.startswith(UNIT):
            yield node
        parts = [*node.indices] if isinstance(node, Element) else []
    else:
        parts = [*children(node)]
        for loop in node.loops if isinstance(node, Reduction) else ():
            parts += [loop.over, loop.condition] if loop.condition else [loop.over]
    for part in parts:
        yield from names_in(part)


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
    integers: list[Name] = field(default_factory=list)
    choices: list[tuple[Name, list[float]]] = field(default_factory=list)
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
    in_exponents: set[str] = field(default_factory=set)  # or in indices, ranges and conditions
    is_indexed: bool = False
    sets: list[Assignment] = field(default_factory=list)
    # These two are by the offset of a relation, or of the name that is declared or assigned.
    indexing: dict[int, Indexing] = field(default_factory=dict)
    value_units: dict[int, Name] = field(default_factory=dict)  # after a list or a table
    value_spans: dict[int, tuple[int, int]] = field(default_factory=dict)
