"""Working out a syntax tree for all the combinations of a frame at once."""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._errors import ModelError
from signomial._expressions import dimensions, functions
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression, from_table
from signomial._expressions.ragged import offsets, owners
from signomial._formats.arrays import split_element
from signomial._formats.from_listing import OPERATIONS
from signomial._formats.limits import MAX_COMBINATIONS, MAX_OPERATIONS
from signomial._formats.listing import UNIT
from signomial._formats.sgp.indexed.elements import FIRST_MEMBER, Frame, Key, Members, distinct_keys
from signomial._formats.sgp.syntax import (
    Call,
    Comparison,
    Condition,
    Element,
    Listed,
    Loop,
    Name,
    Node,
    Number,
    Power,
    Product,
    Reduction,
    Remainder,
    Span,
    Sum,
)
from signomial._formats.sgp.units import unit_of
from signomial._text.source import Source, quote, suggestion
from signomial._units.unit import Unit

# One for each combination of a frame, or one for them all.
Value: TypeAlias = Floats | Expression

_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "max": lambda *values: reduce(np.maximum, values),
    "min": lambda *values: reduce(np.minimum, values),
    "exp": np.exp,
    "log": np.log,
    "abs": np.abs,
}
_COMPARISONS = {"<": np.less, "<=": np.less_equal, "==": np.equal, "!=": np.not_equal}
_COMPARISONS |= {">=": np.greater_equal, ">": np.greater}
_UNDEFINED = "this is undefined, or beyond the range of floating point"


@dataclass(slots=True)
class Array:
    """A variable, given or definition. A scalar is an array whose one key is empty."""

    positions: dict[Key, int] = field(default_factory=dict)
    numbers: list[float] | None = None  # of a given
    is_fixed: bool = False  # a given that counts as plain numbers
    unit: Unit | None = None  # of the numbers
    parts: list[Expression] = field(default_factory=list)  # flat; together, all the elements

    def expression(self) -> Expression:
        if len(self.parts) > 1:
            self.parts = [functions.concatenate(self.parts)]
        return self.parts[0]


def reference(node: Name | Element) -> tuple[str, list[Node]]:
    """The array and the indices, of which x[1] has one although it is read as a name."""
    name, key = split_element(node.name)
    written: list[Node] = [Number(node.at, index) for index in key]
    return name, written + node.indices if isinstance(node, Element) else written


class Evaluator:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.members = Members()
        self.sets: dict[str, Indices] = {}
        self.arrays: dict[tuple[str, int], Array] = {}  # by name and count of indices
        self.pending: set[str] = set()  # names whose statement is still to come
        self._role: str | None = None  # what is being worked out, if it must be numbers
        self._frames: dict[int, Frame] = {}  # inside each sum and the like, by its offset
        self._combinations = self._operations = 0

    def frame(self, loops: list[Loop], outer: Frame) -> Frame:
        frame = Frame(outer.size, outer.indices, np.arange(outer.size))
        for (at, index), over, condition in loops:
            if index in frame.indices or (
                (index, 0) in self.arrays and self.arrays[index, 0].numbers
            ):
                raise self.source.error(at, f"{quote(index)} is already in use; rename this index")
            counts, values = self._domain(over, frame)
            frame = frame.take(owners(offsets(counts)))
            frame.indices[index] = values
            if condition is not None:
                frame = frame.take(np.flatnonzero(self._holds(condition, frame)))
        return frame

    def inside(self, node: Reduction, frame: Frame) -> Frame:
        if node.at not in self._frames or self._role:
            self._frames[node.at] = self.frame(node.loops, frame)
        return self._frames[node.at]

    def is_domain(self, node: Node) -> bool:
        return isinstance(node, Span | Listed) or (
            isinstance(node, Name) and node.name in self.sets
        )

    def set_of(self, node: Node) -> Indices:
        return self._domain(node, Frame())[1]

    def constant(self, node: Node, frame: Frame, role: str) -> Value:
        """With every given at its value. It is an expression only if it has met a unit."""
        outer, self._role = self._role, role
        found = self.value(node, frame)
        self._role = outer
        return found

    def numbers(self, node: Node, frame: Frame, role: str) -> Floats:
        found = self.constant(node, frame, role)
        if isinstance(found, Expression):
            with self.blaming(node.at):
                found = dimensions.converted(found, None, role)._table().numbers()
        return np.broadcast_to(found, frame.size)

    def expression(self, node: Node, frame: Frame) -> Expression:
        """Flat, with an element for each combination."""
        with self.blaming(node.at):
            return as_expression(self.value(node, frame))._broadcast((frame.size,))

    def index(self, node: Node, frame: Frame, role: str = "an index") -> Indices:
        if (named := self._named_index(node, frame)) is not None:
            return named
        values = self.numbers(node, frame, role)
        if (wrong := (values % 1 != 0) | (np.abs(values) >= FIRST_MEMBER)).any():
            cause = f"{role} must be a whole number of at most 9 digits, not {values[wrong][0]:g}"
            raise self.source.error(node.at, cause + self.where(frame, wrong))
        return values.astype(np.int64)

    def keys(self, indices: list[Node], frame: Frame) -> tuple[list[Key], Indices]:
        return distinct_keys([self.index(each, frame) for each in indices], frame.size)

    def where(self, frame: Frame, flagged: Flags) -> str:
        """The end of a message: the first combination that is flagged."""
        at, label = int(np.argmax(flagged)), self.members.label
        each = [f"{n} = {label(int(v[at]))}" for n, v in frame.indices.items() if n.strip()]
        return f" (at {', '.join(each)})" if each else ""

    def value(self, node: Node, frame: Frame) -> Value:
        self._operations += frame.size
        if self._operations > MAX_OPERATIONS:
            cause = f"the file expands to more than the limit of {MAX_OPERATIONS:,} operations"
            raise self.source.error(node.at, cause)
        if not frame.size:
            return np.empty(0)
        if isinstance(node, Name | Element):
            return self._element(node, frame)
        with np.errstate(all="ignore"):
            found = self._operation(node, frame)
        if not isinstance(found, Expression) and not (finite := np.isfinite(found)).all():
            cause = _UNDEFINED + self.where(frame, ~finite)
            if isinstance(node, Number):
                cause = "infinity can only be a bound, as in x <= inf"
            raise self.source.error(node.at, cause)
        return found

    def _operation(self, node: Node, frame: Frame) -> Value:
        if isinstance(node, Number):
            return np.array(node.value, np.float64)
        if isinstance(node, Sum):
            parts = [(minus, self.value(part, frame)) for minus, part in node.parts]
            return self._fold(node.at, operator.add, [-v if minus else v for minus, v in parts])
        if isinstance(node, Product):
            return self._product(node, frame)
        if isinstance(node, Power):
            base, exponent = (
                self.value(node.base, frame),
                self.numbers(node.exponent, frame, "an exponent"),
            )
            is_uniform = (exponent == exponent[0]).all()
            with self.blaming(node.at):
                return base ** (float(exponent[0]) if is_uniform else exponent)
        if isinstance(node, Call):
            arguments = [self.value(each, frame) for each in node.arguments]
            if node.operation in _ON_NUMBERS and not any(
                isinstance(a, Expression) for a in arguments
            ):
                return np.asarray(_ON_NUMBERS[node.operation](*arguments))
            if self._role and node.operation == "fitted":
                raise self.source.error(node.at, f"{self._role} must be a number")
            if len(arguments) == 1 and node.operation in ("max", "min"):
                return arguments[0]
            with self.blaming(node.at):
                return OPERATIONS[node.operation](*map(as_expression, arguments))
        if isinstance(node, Remainder):
            dividend, divisor = (self.numbers(each, frame, "a part of mod") for each in node[1:])
            return dividend % divisor
        if isinstance(node, Reduction):
            return self._reduction(node, frame)
        raise self.source.error(
            node.at, "a range or a list cannot stand here; write x[i], and 'for i in 1..n' after it"
        )

    def _product(self, node: Product, frame: Frame) -> Value:
        product: Value = np.array(1.0)
        for divides, factor in node.factors:
            value = self.value(factor, frame)
            if divides and not isinstance(value, Expression) and not np.all(value):
                raise self.source.error(
                    factor.at, "division by zero" + self.where(frame, value == 0)
                )
            operation = operator.truediv if divides else operator.mul
            product = self._fold(factor.at, operation, [product, value])
        return product

    def _fold(self, at: int, operation: Callable[[Any, Any], Any], values: list[Value]) -> Value:
        operands: list[Any] = values
        if any(isinstance(each, Expression) for each in values):
            operands = [as_expression(each) if each.ndim else _scalar(each) for each in values]
        with self.blaming(at):
            result: Value = reduce(operation, operands)
        return result

    def _reduction(self, node: Reduction, frame: Frame) -> Value:
        inner = self.inside(node, frame)
        counts = np.bincount(inner.outer, minlength=frame.size)
        if node.operation in ("max", "min") and not counts.all():
            cause = f"this {node.operation} is taken over nothing"
            raise self.source.error(node.at, cause + self.where(frame, counts == 0))
        body, starts = self.value(node.body, inner), offsets(counts)
        if not isinstance(body, Expression):
            ufunc = {"sum": np.add, "prod": np.multiply, "max": np.maximum, "min": np.minimum}
            totals = np.full(frame.size, float(node.operation == "prod"))
            filled = counts > 0
            if inner.size:
                each = np.broadcast_to(body, inner.size)
                totals[filled] = ufunc[node.operation].reduceat(each, starts[:-1][filled])
            return totals
        with self.blaming(node.at):
            body = body._broadcast((inner.size,))
            if node.operation == "sum":
                return from_table(body._table().regroup(starts), (frame.size,), body._unit)
            # Runs of one length make a matrix, which is reduced along its rows.
            order = np.argsort(counts, kind="stable")
            runs = np.split(order, np.flatnonzero(np.diff(counts[order])) + 1)
            matrices = [body._take(starts[r, None] + np.arange(counts[r[0]])) for r in runs]
            reduced = [getattr(each, node.operation)(axis=1) for each in matrices]
            return functions.concatenate(reduced)._take(np.argsort(order))

    def _element(self, node: Name | Element, frame: Frame) -> Value:
        if isinstance(node, Name) and node.name.startswith(UNIT):
            return as_expression(1.0)._labelled(unit_of(self.source, node))
        name, indices = reference(node)
        if name in frame.indices and not indices:
            values = frame.indices[name]
            if (values >= FIRST_MEMBER).any():
                cause = f"{quote(name)} stands for the names in a set, so it can only be an index"
                raise self.source.error(node.at, cause)
            return values.astype(np.float64)
        array = self.arrays.get((name, len(indices)))
        is_numeric = array is not None and array.numbers is not None
        if array is None or not (is_numeric if self._role else array.parts or array.is_fixed):
            raise self.source.error(node.at, self._why_unknown(name, len(indices)))
        keys, which = self.keys(indices, frame)
        found = np.array([array.positions.get(key, -1) for key in keys])
        if (outside := found[which] < 0).any():
            key = keys[which[outside.argmax()]]
            raise self.out_of_range(node, key, list(array.positions), self.where(frame, outside))
        positions = found[which] if len(keys) > 1 else found[0]
        if array.numbers is not None and (self._role or array.is_fixed):
            numbers = np.array([array.numbers[at] for at in found.tolist()])
            numbers = np.asarray(numbers[which] if len(keys) > 1 else numbers[0])
            return as_expression(numbers)._labelled(array.unit) if array.unit else numbers
        with self.blaming(node.at):
            whole = array.expression()
            if len(keys) == 1:
                return whole._element(int(positions))
            return (whole._shortened() if len(keys) < frame.size else whole)._take(positions)

    def out_of_range(
        self, node: Name | Element, key: Key, known: list[Key], detail: str
    ) -> ModelError:
        name = reference(node)[0]
        element, extent = quote(self.members.name(name, key)), self.members.extent(known)
        cause = f"the index is out of range: there is no {element}, as {quote(name)} runs over"
        return self.source.error(node.at, f"{cause} {extent or 'nothing'}{detail}")

    def _why_unknown(self, name: str, count: int) -> str:
        if name in self.pending:
            return f"{quote(name)} is used before it has a value; move its line up"
        if name in self.sets:
            return f"{quote(name)} is a set; run over it, as in 'for i in {name[:30]}'"
        counts = [own for each, own in self.arrays if each == name]
        if counts and count not in counts:
            wanted = {0: "no index", 1: "one index"}.get(counts[0], f"{counts[0]} indices")
            return f"{quote(name)} takes {wanted}, and here it has {count or 'none'}"
        if self._role == "an index":
            hint = suggestion(name, self.members.codes) or f"; add 'for {name[:30]} in 1..n'"
            return f"{quote(name)} is no index of a loop, given or member of a set{hint}"
        givens = [each for (each, _), array in self.arrays.items() if array.numbers]
        hint = suggestion(name, givens) or f"; if it is one, add 'given {name[:30]} = ...'"
        return f"{self._role} must be a number, and {quote(name)} is not a given{hint}"

    def _named_index(self, node: Node, frame: Frame) -> Indices | None:
        """The values of a loop's index, or of a set's member, if that is what this is."""
        if not isinstance(node, Name):
            return None
        is_quoted = self.source.text[node.at] in '"“'
        if node.name in frame.indices and not is_quoted:
            return frame.indices[node.name]
        given = self.arrays.get((node.name, 0))
        if node.name in self.members.codes and (is_quoted or not (given and given.numbers)):
            return np.full(frame.size, self.members.codes[node.name])
        return None

    def _domain(self, node: Node, frame: Frame) -> tuple[Indices, Indices]:
        """How many values a loop takes at each combination, and all those values."""
        if isinstance(node, Span):
            first, last = (self.index(end, frame, "the end of a range") for end in node[1:])
            if (np.maximum(first, last) >= FIRST_MEMBER).any():
                raise self.source.error(node.at, "the ends of a range must be numbers")
            counts = np.maximum(last - first + 1, 0)
            if frame.size and (last < first - 1).all():
                self.source.doubt(node.at, "this range is empty, as a range only counts upwards")
            self._spend(node.at, int(counts.sum()))
            starts = offsets(counts)
            return counts, np.arange(starts[-1]) + (first - starts[:-1]).repeat(counts)
        members = self._set(node)
        self._spend(node.at, len(members) * frame.size)
        return np.full(frame.size, len(members)), np.tile(members, frame.size)

    def _set(self, node: Node) -> Indices:
        if isinstance(node, Name) and node.name in self.sets:
            return self.sets[node.name]
        if not isinstance(node, Listed):
            hint = suggestion(node.name, self.sets) if isinstance(node, Name) else ""
            if isinstance(node, Name) and node.name in self.pending - {n for n, _ in self.arrays}:
                hint = "; if this names one, move its line up"
            cause = "expected a range such as 1..n, or a set such as {a, b} or its name"
            raise self.source.error(node.at, cause + hint)
        members: dict[int, None] = {}
        for item in node.items:
            given = self.arrays.get((item.name, 0)) if isinstance(item, Name) else None
            if isinstance(item, Name) and not (given and given.numbers):
                code = self.member(item.name, item.at)
            else:
                code = int(self.index(item, Frame(), "a member of a set")[0])
            if code in members:
                raise self.source.error(item.at, "this member is already in the set")
            members[code] = None
        return np.array(list(members), np.int64)

    def member(self, text: str, at: int) -> int:
        """The index that a set's member stands for, as it is spelt in a file or in a table."""
        if text.isascii() and text.isdigit() and len(text) < len(str(FIRST_MEMBER)):
            return int(text)
        if not text.strip() or "[" in text or "]" in text:
            cause = (
                f"a member of a set cannot be blank or hold square brackets, as {quote(text)} does"
            )
            raise self.source.error(at, cause)
        return self.members.add(text)

    def _holds(self, condition: Condition, frame: Frame) -> Flags:
        if isinstance(condition, Comparison):
            return self._compare(condition, frame)
        if condition.word == "not":
            return ~self._holds(condition.parts[0], frame)
        # A later part is tried only where it matters, as in `i > 1 and c[i-1] > 0`.
        is_and = condition.word == "and"
        result = np.full(frame.size, is_and)
        for part in condition.parts:
            undecided = np.flatnonzero(result == is_and)
            result[undecided] = self._holds(part, frame.take(undecided))
        return result

    def _compare(self, comparison: Comparison, frame: Frame) -> Flags:
        sides, signs = comparison
        if signs == ["in"]:
            counts, values = self._domain(sides[1], frame)
            own = owners(offsets(counts))
            is_match = values == self.index(sides[0], frame)[own]
            return np.bincount(own[is_match], minlength=frame.size) > 0
        operands: list[Any] = [
            self.constant(side, frame, "a side of a condition") if named is None else named
            for side in sides
            for named in [self._named_index(side, frame)]
        ]
        if any(isinstance(each, Expression) for each in operands):
            with self.blaming(sides[0].at):
                aligned, _ = dimensions.aligned(
                    list(map(as_expression, operands)), dimensions.COMBINE
                )
            operands = [each._table().numbers() for each in aligned]
        operands = [np.broadcast_to(each, frame.size) for each in operands]
        pairs = zip(signs, operands, operands[1:], strict=False)
        holds: Flags = np.all([_COMPARISONS[sign](a, b) for sign, a, b in pairs], axis=0)
        return holds

    def _spend(self, at: int, combinations: int) -> None:
        self._combinations += combinations
        if self._combinations > MAX_COMBINATIONS:
            cause = f"the loops run through more than the limit of {MAX_COMBINATIONS:,} indices"
            raise self.source.error(at, cause)

    @contextmanager
    def blaming(self, at: int) -> Iterator[None]:
        """Give a place to an error from the algebra of expressions, which knows none."""
        self.source.failed_at = None
        try:
            yield
        except ModelError as error:
            if self.source.failed_at is not None:
                raise
            raise self.source.error(at, str(error)) from None


def _scalar(value: Value) -> float | Expression:
    return value if isinstance(value, Expression) else float(value)
