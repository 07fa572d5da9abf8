"""Arrays of expressions, and their operators."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, TypeAlias

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._errors import ModelError
from signomial._expressions import (
    algebra,
    conversion,
    dimensions,
    scalars,
    shaping,
    shortcuts,
    text,
)
from signomial._expressions.checks import NUMBERS, Shape, common_shape, finite
from signomial._expressions.constraint import Constraint
from signomial._expressions.limits import LARGEST_COEFFICIENT, LONG_SUM, SMALLEST_COEFFICIENT
from signomial._expressions.node import SHORT, Kind, shared_node
from signomial._expressions.pickling import Reduced, pack, reduced, restores, unit_entry, unpack
from signomial._expressions.scalars import TermList
from signomial._expressions.shaping import Axis
from signomial._expressions.sums import add_up
from signomial._expressions.symbols import symbols_of, with_ancestors
from signomial._expressions.table import Table
from signomial._units import quantities
from signomial._units import unit as units
from signomial._units.quantities import is_measured
from signomial._units.unit import Unit

# A list (scalars only), a table, or two expressions that are yet to be added. Putting off the
# addition keeps Python's sum() linear, and shows which sums are used more than once.
Body: TypeAlias = "TermList | Table | tuple[Expression, Expression]"
# Pickle takes several stack frames for each level of nodes.
SAFE_PICKLE_DEPTH = 30


class Expression:
    """A scalar or an array of sums of terms, which behaves like a NumPy array of numbers.

    Made from variables and parameters by `+ - * / ** @` and the package's functions; never changed
    afterwards. Comparing two with `<=`, `>=` or `==` gives a `Constraint`.
    """

    __module__ = "signomial"
    __slots__ = ("_body", "_keep", "_shape", "_short", "_unit", "_uses")
    __pandas_priority__ = 5000  # above a DataFrame's, so that `series * x` comes here
    _body: Body
    _keep: object  # see symbols.py
    _shape: Shape
    _short: Expression | None  # see _shortened
    _unit: Unit | None  # see dimensions.py
    _uses: int  # how many operations have read it

    def __init__(self) -> None:
        raise ModelError("expressions are built from a Variable or a Parameter, with operators")

    def __init_subclass__(cls) -> None:
        quantities.take_operators(cls)

    @property
    def shape(self) -> Shape:
        return self._shape

    @property
    def ndim(self) -> int:
        return len(self._shape)

    @property
    def size(self) -> int:
        return math.prod(self._shape)

    @property
    def units(self) -> Any:
        """The Pint unit in which its value is given; None for a plain number."""
        return self._unit and quantities.to_pint(self._unit)

    def to(self, units: object) -> Expression:
        """The same quantity in other units, given as text or as a Pint unit."""
        unit = quantities.declared(units, "the units to convert to")
        return dimensions.converted(self, unit, "what is converted")

    def _labelled(self, unit: Unit | None) -> Expression:
        """The same numbers, said to be in this unit."""
        if unit is self._unit:
            return self
        body = self._terms()
        return make(body, self._shape, self._keep, unit)

    def _terms(self) -> TermList | Table:
        """The terms, for an operation that makes something of them."""
        self._uses += 1
        body = self._body
        return self._peek() if isinstance(body, tuple) else body

    def _peek(self) -> TermList | Table:
        """The terms, for a reader that makes nothing of them."""
        if isinstance(self._body, tuple):
            add_up(self)
        assert not isinstance(self._body, tuple)
        return self._body

    def _table(self) -> Table:
        """The elements in C order."""
        body = self._terms()
        if isinstance(body, list):
            return scalars.to_table([body], self._keep)
        return Table(body.starts, body.coefficients, body.factors, self._keep)

    def _shortened(self) -> Expression:
        """The same value with a node in place of each long sum, so that it is cheap to copy."""
        if type(self._body) is list and len(self._body) <= LONG_SUM:
            return self
        body = self._terms()
        if isinstance(body, list) and len(body) <= LONG_SUM:
            return self
        if self._short is None:
            if isinstance(body, Table) and len(body.coefficients) <= LONG_SUM:
                return self
            if isinstance(body, list):
                node = shared_node(Kind.SUM, [body], 1)
                self._short = from_terms(node.terms(), node, self._unit)
            else:
                self._short = from_table(algebra.shorten(self._table()), self._shape, self._unit)
        return self._short

    def _positions(self) -> Indices:
        return np.arange(self.size).reshape(self._shape)

    def _take(self, positions: Indices) -> Expression:
        return from_table(self._table().take(positions.ravel()), positions.shape, self._unit)

    def _element(self, position: int) -> Expression:
        body = self._terms()
        assert isinstance(body, Table)
        if body.starts[position + 1] - body.starts[position] > SHORT:
            return from_table(self._table().span(position, position + 1), (), self._unit)
        return from_terms(scalars.from_table(body, position), self._keep, self._unit)

    def _spread(self, shape: Shape) -> Indices | None:
        """The element that stands at each position of a larger shape; None for its own shape."""
        return None if shape == self._shape else np.broadcast_to(self._positions(), shape).ravel()

    def _broadcast(self, shape: Shape) -> Expression:
        at = self._spread(shape)
        return (
            self
            if at is None
            else from_table(self._shortened()._table().take(at), shape, self._unit)
        )

    def _scale(self, by: float, divisor: float = 1.0) -> Expression:
        short = self._shortened()
        if isinstance(short._body, list):
            terms = []
            for value, powers in short._body:
                scaled = value * by / divisor  # 3 * x / 10 is 0.3 x, which 3 * (1 / 10) is not
                if by and not SMALLEST_COEFFICIENT < abs(scaled) < LARGEST_COEFFICIENT:
                    break
                terms.append((scaled, powers))
            else:
                return make(terms, (), short._keep, self._unit)
        return from_table(algebra.scale(short._table(), by / divisor), self._shape, self._unit)

    def _function(self, kind: Kind) -> Expression:
        """The exp, log or abs of each element."""
        if self._unit and kind is not Kind.ABS:
            what = f"the argument of {kind.name.lower()}"
            return dimensions.converted(self, None, what)._function(kind)
        body = self._terms()
        if isinstance(body, list) and (quick := shortcuts.function(kind, [body])):
            return from_terms(*quick, self._unit)
        try:
            return from_table(algebra.function(self._table(), kind), self._shape, self._unit)
        except ModelError as error:
            raise ModelError(f"in {kind.name.lower()}({text.clip(str(self))}): {error}") from None

    def __add__(self, other: object) -> Expression:
        return _add(self, conversion.as_expression(other))

    def __radd__(self, other: object) -> Expression:
        return _add(conversion.as_expression(other), self)

    def __sub__(self, other: object) -> Expression:
        if type(other) is float or type(other) is int:
            return _add(self, conversion.as_expression(-other))
        return _add(self, conversion.as_expression(other)._scale(-1.0))

    def __rsub__(self, other: object) -> Expression:
        return _add(conversion.as_expression(other), self._scale(-1.0))

    def __neg__(self) -> Expression:
        return self._scale(-1.0)

    def __pos__(self) -> Expression:
        return self

    def __mul__(self, other: Any) -> Expression:
        if type(other) in NUMBERS:
            return self._scale(finite(other))
        left, right = self._shortened(), conversion.as_expression(other)._shortened()
        a, b, unit, scale = left._body, right._body, left._unit or right._unit, 1.0
        if left._unit and right._unit:
            unit, scale = units.times(left._unit, right._unit)
        if isinstance(a, list) and isinstance(b, list) and (quick := shortcuts.multiply(a, b)):
            result = make(quick[0], (), (left._keep, right._keep, quick[1]), unit)
        elif right._unit and isinstance(b, list) and len(b) == 1 and not b[0][1]:  # a quantity
            result = left._scale(b[0][0])
            result._unit = unit
        else:
            shape = common_shape(left._shape, right._shape)
            places = left._spread(shape), right._spread(shape)
            table = algebra.multiply(left._table(), right._table(), *places)
            result = from_table(table, shape, unit)
        return result if scale == 1 else result._scale(scale)

    def __rmul__(self, other: Any) -> Expression:
        if type(other) in NUMBERS:
            return self._scale(finite(other))
        return conversion.as_expression(other) * self if is_measured(other) else self.__mul__(other)

    def __truediv__(self, other: Any) -> Expression:
        if type(other) in NUMBERS and other:
            return self._scale(1.0, finite(other))
        return self * conversion.as_expression(other) ** -1.0

    def __rtruediv__(self, other: object) -> Expression:
        return (self**-1.0).__rmul__(other)

    def __pow__(self, exponent: Any) -> Expression:
        if type(exponent) in NUMBERS:
            exponent = finite(exponent)
        else:
            exponents = conversion.as_exponents(exponent)
            if isinstance(exponents, Expression):
                return self._exponential(exponents)
            if exponents.ndim:
                return self._powers(exponents)
            exponent = float(exponents)
        unit = self._unit and units.power(self._unit, exponent)
        body = self._terms()
        quick = shortcuts.power(body, exponent) if isinstance(body, list) else None
        if quick:
            return make(quick[0], (), (self._keep, quick[1]), unit)
        try:
            return from_table(algebra.power(self._table(), exponent), self._shape, unit)
        except ModelError as error:
            raise ModelError(f"in ({text.clip(str(self))})**{exponent:g}: {error}") from None

    def _powers(self, exponents: Floats) -> Expression:
        base, unit = self, None
        if self._unit and exponents.size and not np.ptp(exponents):
            unit = units.power(self._unit, float(exponents.flat[0]))
        elif self._unit:  # an array has one unit
            base = dimensions.converted(self, None, "the base of several different powers")
        shape = common_shape(self._shape, exponents.shape)
        each = np.broadcast_to(exponents, shape).ravel()
        return from_table(algebra.powers(base._broadcast(shape)._table(), each), shape, unit)

    def _exponential(self, exponent: Expression) -> Expression:
        """A power whose exponent is no number. It is defined where the base is positive."""
        table = exponent._table()
        if not table.has_variables().any() and self._table().has_variables().any():
            # As an exponential, x**p would make a GP into something harder without a word.
            names = [getattr(each, "name", "p") for each in symbols_of(table.factors.atoms)]
            raise ModelError(
                f"the exponent {text.clip(str(exponent))} holds a parameter, and the exponents of "
                f"variables are fixed when a problem is built; use {names[0]}.value, and build "
                "again when it changes"
            )
        base = dimensions.converted(self, None, "the base of a power that is not fixed")
        try:
            logarithm = base._function(Kind.LOG)
        except ModelError:
            raise ModelError(
                f"the base {text.clip(str(self))} must be positive, as its exponent "
                f"{text.clip(str(exponent))} is not a number"
            ) from None
        return (exponent * logarithm)._function(Kind.EXP)

    def __rpow__(self, base: object) -> Expression:
        return conversion.as_expression(base) ** self

    def __matmul__(self, other: object) -> Expression:
        from signomial._expressions.matmul import matmul

        return matmul(self, other)

    def __rmatmul__(self, other: object) -> Expression:
        from signomial._expressions.matmul import matmul

        return matmul(other, self)

    def _compare(self, sense: str, other: object) -> Constraint:
        if self._unit and not isinstance(other, Expression) and is_measured(other):
            other = dimensions.comparable(self, other)
        left, right = self, conversion.as_expression(other)
        if left._unit is not right._unit:
            left, right = dimensions.sides(left, right)
        left._uses += 1
        right._uses += 1
        if left._shape == right._shape:
            return Constraint(left, sense, right)
        shape = common_shape(left._shape, right._shape)
        return Constraint(left._broadcast(shape), sense, right._broadcast(shape))

    def __le__(self, other: object) -> Constraint:
        return self._compare("<=", other)

    def __ge__(self, other: object) -> Constraint:
        return self._compare(">=", other)

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        if other is None or isinstance(other, str):
            return NotImplemented
        return self._compare("==", other)

    def __ne__(self, other: object) -> bool:
        if other is None or isinstance(other, str):
            return True
        raise ModelError("!= is not a constraint that can be solved; use <=, >= or ==")

    def __lt__(self, other: object) -> NoReturn:
        raise ModelError(
            "a strict inequality (< or >) has no optimum on its edge: write <= or >=. A "
            "variable is positive by default; for max and min use signomial.maximum and minimum"
        )

    __gt__ = __lt__
    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise ModelError(f"{text.clip(str(self))} is an expression, neither true nor false")

    def __float__(self) -> float:
        raise ModelError(
            f"{text.clip(str(self))} is an expression, not a number: use signomial.sqrt, exp or "
            "log in place of the math module, a Parameter's .value, or solution[expression]"
        )

    def __xor__(self, other: object) -> NoReturn:
        raise ModelError("in Python a power is written **, not ^")

    def __abs__(self) -> Expression:
        return self._function(Kind.ABS)

    def __len__(self) -> int:
        if not self._shape:
            raise TypeError("a scalar expression has no length; give the Variable a shape")
        return self._shape[0]

    def __iter__(self) -> Iterator[Expression]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> Expression:
        if type(key) is int and len(self._shape) == 1 and 0 <= key < self._shape[0]:
            return self._element(key)
        position = shaping.single_position(key, self._shape)
        if position is not None:
            return self._element(position)
        return self._take(shaping.positions(key, self._shape))

    def reshape(self, *shape: Any) -> Expression:
        """The same elements in another shape."""
        new = shaping.rearrange("reshape", lambda at: at.reshape(*shape), self._positions())
        return from_table(self._table(), new.shape, self._unit)

    def ravel(self) -> Expression:
        """The elements in one dimension."""
        return self.reshape(-1)

    flatten = ravel

    def transpose(self, *axes: Any) -> Expression:
        """The array with its axes reversed, or in the order given."""
        at = self._positions()
        return self._take(shaping.rearrange("transpose", lambda at: at.transpose(*axes), at))

    @property
    def T(self) -> Expression:
        return self.transpose()

    def _reduce(
        self, reduce: Callable[[Table, int, int], Table], axis: Axis, keepdims: bool
    ) -> Expression:
        table, length, shape = shaping.into_runs(self._table(), self._shape, axis, keepdims)
        unit = units.power(self._unit, length) if reduce is algebra.multiply_runs else self._unit
        return from_table(reduce(table, math.prod(shape), length), shape, unit)

    def sum(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The sum of all elements, or along an axis."""
        return self._reduce(shaping.sum_runs, axis, keepdims)

    def mean(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The arithmetic mean of all elements, or along an axis."""
        total = self.sum(axis, keepdims=keepdims)
        return total / (self.size // total.size) if total.size else total

    def prod(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The product of all elements, or along an axis."""
        return self._reduce(algebra.multiply_runs, axis, keepdims)

    def max(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The largest of all elements, or along an axis."""
        return self._reduce(shaping.extreme_of_runs(Kind.MAXIMUM), axis, keepdims)

    def min(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The smallest of all elements, or along an axis."""
        return self._reduce(shaping.extreme_of_runs(Kind.MINIMUM), axis, keepdims)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        # One opaque object: on seeing it, scipy.sparse leaves `A @ x` to __rmatmul__.
        box = np.empty((), object)
        box[()] = self
        return box

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        from signomial._expressions.numpy_functions import call_ufunc

        return call_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        from signomial._expressions.numpy_functions import call_function

        return call_function(function, args, options)

    def __str__(self) -> str:
        return text.of_expression(self)

    def __repr__(self) -> str:
        return f"<Expression {self}{f' [{self._unit}]' if self._unit else ''}>"

    def __reduce__(self) -> Reduced:
        terms = pack(self._peek())
        deep = any(symbol._depth > SAFE_PICKLE_DEPTH for symbol in terms["symbols"])
        # Meeting the innermost nodes first keeps pickle from recursing through them.
        inputs = with_ancestors(terms["symbols"]) if deep else []
        return reduced(
            "expression", inputs=inputs, terms=terms, shape=self._shape, **unit_entry(self._unit)
        )


class Combination(Expression):
    """The result of an operator.

    It is a sibling of Variable and Parameter, not their base, since Python would otherwise turn
    `a + b <= p` round into `p >= a + b`, and the sides matter to sensitivities.
    """

    __slots__ = ()


def make(body: Body, shape: Shape, keep: object, unit: Unit | None = None) -> Expression:
    result = object.__new__(Combination)
    result._body = body
    result._shape = shape
    result._keep = keep
    result._short = None
    result._unit = unit
    result._uses = 0
    return result


def from_terms(terms: TermList, keep: object, unit: Unit | None = None) -> Expression:
    return make(terms, (), keep, unit)


def from_table(table: Table, shape: Shape, unit: Unit | None = None) -> Expression:
    if not shape and len(table.coefficients) <= SHORT:
        return make(scalars.from_table(table, 0), (), table.keep, unit)
    return make(table, shape, table.keep, unit)


def join(expressions: list[Expression]) -> Table:
    """The elements of all the expressions, end to end."""
    table = scalars.gather([each._terms() for each in expressions])
    keep = [each._keep for each in expressions]
    return Table(table.starts, table.coefficients, table.factors, keep)


def _add(left: Expression, right: Expression) -> Expression:
    if (unit := left._unit) is not right._unit:
        left, right, unit = dimensions.pair(left, right, dimensions.ADD)
    a, b = left._body, right._body
    if isinstance(a, list) and isinstance(b, list) and len(a) + len(b) <= LONG_SUM:
        return make(a + b, (), (left._keep, right._keep), unit)
    if left._shape != right._shape:
        shape = common_shape(left._shape, right._shape)
        left, right = left._broadcast(shape), right._broadcast(shape)
    left._uses += 1
    right._uses += 1
    return make((left, right), left._shape, None, unit)


@restores("expression")
def _restore(inputs: object, terms: dict[str, Any], shape: Shape, unit: Any = None) -> Expression:
    body, own = unpack(terms), units.from_data(unit)
    if isinstance(body, list):
        return from_terms(body, terms["symbols"], own)
    return from_table(body, shape, own)
