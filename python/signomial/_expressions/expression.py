"""Arrays of signomials, and their operators."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, TypeAlias

import numpy as np

from signomial._arrays import Indices
from signomial._errors import ModelError
from signomial._expressions import algebra, scalar_algebra, scalars, shaping, text
from signomial._expressions.checks import Shape, common_shape, real_array
from signomial._expressions.constraint import Constraint
from signomial._expressions.limits import check_terms
from signomial._expressions.node import SHORT, Kind, pack, unpack
from signomial._expressions.scalars import Terms
from signomial._expressions.shaping import Axis
from signomial._expressions.symbols import symbols_of, with_ancestors
from signomial._expressions.table import Table

# A list (scalars only), a table, or a pair of bodies that are yet to be added. Putting off the
# addition is what keeps Python's sum() linear.
Body: TypeAlias = "Terms | Table | tuple[Body, Body]"
_NUMBERS = (int, float, np.float64)
# Pickle takes several stack frames for each level of nodes.
SAFE_PICKLE_DEPTH = 30


class Expression:
    """A scalar or an array of sums of terms, which behaves like a NumPy array of numbers.

    Made from variables and parameters by `+ - * / ** @` and the package's functions; never changed
    afterwards. Comparing two with `<=`, `>=` or `==` gives a `Constraint`.
    """

    __module__ = "signomial"
    __slots__ = ("_body", "_count", "_keep", "_shape")
    __pandas_priority__ = 5000  # above a DataFrame's, so that `series * x` comes here
    _body: Body
    _count: int  # of terms
    _keep: object  # see symbols.py
    _shape: Shape

    def __init__(self) -> None:
        raise ModelError("expressions are built from a Variable or a Parameter, with operators")

    @property
    def shape(self) -> Shape:
        return self._shape

    @property
    def ndim(self) -> int:
        return len(self._shape)

    @property
    def size(self) -> int:
        return math.prod(self._shape)

    def _terms(self) -> Terms | Table:
        body = self._body
        if isinstance(body, tuple):
            body = self._body = _add_up(body, self._shape)
        return body

    def _table(self, shape: Shape | None = None) -> Table:
        """The elements in C order, broadcast to `shape` if one is given."""
        body = self._terms()
        if isinstance(body, list):
            table = scalars.to_table([body], self._keep)
        else:
            table = Table(body.starts, body.coefficients, body.factors, self._keep)
        if shape is None or shape == self._shape:
            return table
        return table.take(np.broadcast_to(self._positions(), shape).ravel())

    def _positions(self) -> Indices:
        return np.arange(self.size).reshape(self._shape)

    def _take(self, positions: Indices) -> Expression:
        return from_table(self._table().take(positions.ravel()), positions.shape)

    def _element(self, position: int) -> Expression:
        body = self._terms()
        assert isinstance(body, Table)
        if body.starts[position + 1] - body.starts[position] > SHORT:
            return from_table(self._table().span(position, position + 1), ())
        return from_terms(scalars.from_table(body, position), self._keep)

    def _broadcast(self, shape: Shape) -> Expression:
        return self if shape == self._shape else from_table(self._table(shape), shape)

    def _scale(self, by: float) -> Expression:
        body = self._terms()
        if isinstance(body, list):
            return from_terms([(by * value, powers) for value, powers in body], self._keep)
        return from_table(self._table().scale(by), self._shape)

    def __add__(self, other: object) -> Expression:
        return _add(self, as_expression(other))

    def __radd__(self, other: object) -> Expression:
        return _add(as_expression(other), self)

    def __sub__(self, other: object) -> Expression:
        return _add(self, as_expression(other)._scale(-1.0))

    def __rsub__(self, other: object) -> Expression:
        return _add(as_expression(other), self._scale(-1.0))

    def __neg__(self) -> Expression:
        return self._scale(-1.0)

    def __pos__(self) -> Expression:
        return self

    def __mul__(self, other: Any) -> Expression:
        if type(other) in _NUMBERS:
            return self._scale(_finite(other))
        factor = as_expression(other)
        left, right = self._terms(), factor._terms()
        if isinstance(left, list) and isinstance(right, list):
            quick = scalar_algebra.multiply(left, right)
            if quick:
                return from_terms(quick[0], (self._keep, factor._keep, quick[1]))
        shape = common_shape(self._shape, factor._shape)
        product = algebra.multiply(self._table(shape), factor._table(shape))
        return from_table(product, shape)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Expression:
        body = self._terms()
        if type(other) in _NUMBERS and other and isinstance(body, list):
            by = _finite(other)  # 3 * x / 10 is 0.3 x, which 3 * (1 / 10) is not
            return from_terms([(value / by, powers) for value, powers in body], self._keep)
        return self * as_expression(other) ** -1.0

    def __rtruediv__(self, other: object) -> Expression:
        return self**-1.0 * other

    def __pow__(self, exponent: Any) -> Expression:
        if type(exponent) in _NUMBERS:
            exponent = _finite(exponent)
        else:
            exponents = _exponents(exponent)
            if exponents.ndim:
                shape = common_shape(self._shape, exponents.shape)
                each = np.broadcast_to(exponents, shape).ravel()
                return from_table(shaping.powers(self._table(shape), each), shape)
            exponent = float(exponents)
        body = self._terms()
        quick = scalar_algebra.power(body, exponent) if isinstance(body, list) else None
        if quick:
            return from_terms(quick[0], (self._keep, quick[1]))
        try:
            return from_table(algebra.power(self._table(), exponent), self._shape)
        except ModelError as error:
            raise ModelError(f"in ({text.clip(str(self))})**{exponent:g}: {error}") from None

    def __rpow__(self, base: object) -> Expression:
        return as_expression(base) ** self

    def __matmul__(self, other: object) -> Expression:
        from signomial._expressions.matmul import matmul

        return matmul(self, other)

    def __rmatmul__(self, other: object) -> Expression:
        from signomial._expressions.matmul import matmul

        return matmul(other, self)

    def _compare(self, sense: str, other: object) -> Constraint:
        right = as_expression(other)
        if self._shape == right._shape:
            return Constraint(self, sense, right)
        shape = common_shape(self._shape, right._shape)
        return Constraint(self._broadcast(shape), sense, right._broadcast(shape))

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
            "a strict inequality (< or >) has no optimum on its edge: write <= or >=. Every "
            "variable is positive already; for max and min use signomial.maximum and minimum"
        )

    __gt__ = __lt__
    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise ModelError(f"{text.clip(str(self))} is an expression, neither true nor false")

    def __float__(self) -> float:
        raise ModelError(
            f"{text.clip(str(self))} is an expression, not a number: use signomial.sqrt or ** in "
            "place of the math module, a Parameter's .value, or solution[expression]"
        )

    def __xor__(self, other: object) -> NoReturn:
        raise ModelError("in Python a power is written **, not ^")

    def __abs__(self) -> NoReturn:
        raise ModelError("abs is not a signomial: write signomial.maximum(e, -e), or e**2")

    def __len__(self) -> int:
        if not self._shape:
            raise TypeError("a scalar expression has no length; give the Variable a shape")
        return self._shape[0]

    def __iter__(self) -> Iterator[Expression]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> Expression:
        position = shaping.single_position(key, self._shape)
        if position is not None:
            return self._element(position)
        return self._take(shaping.positions(key, self._shape))

    def reshape(self, *shape: Any) -> Expression:
        """The same elements in another shape."""
        new = shaping.rearrange("reshape", lambda at: at.reshape(*shape), self._positions())
        return from_table(self._table(), new.shape)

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
        return from_table(reduce(table, math.prod(shape), length), shape)

    def sum(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The sum of all elements, or along an axis."""
        return self._reduce(shaping.sum_runs, axis, keepdims)

    def mean(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The arithmetic mean of all elements, or along an axis."""
        total = self.sum(axis, keepdims=keepdims)
        return total / (self.size // total.size) if total.size else total

    def prod(self, axis: Axis = None, *, keepdims: bool = False) -> Expression:
        """The product of all elements, or along an axis."""
        return self._reduce(shaping.multiply_runs, axis, keepdims)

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
        return f"<Expression {self}>"

    def __reduce__(self) -> tuple[Any, ...]:
        packed = pack(self._terms())
        deep = any(symbol._depth > SAFE_PICKLE_DEPTH for symbol in packed[0])
        # Meeting the innermost nodes first keeps pickle from recursing through them.
        return _restore, (with_ancestors(packed[0]) if deep else (), packed, self._shape)


class Combination(Expression):
    """The result of an operator.

    It is a sibling of Variable and Parameter, not their base, since Python would otherwise turn
    `a + b <= p` round into `p >= a + b`, and the sides matter to sensitivities.
    """

    __slots__ = ()


def _make(body: Body, count: int, shape: Shape, keep: object) -> Expression:
    result = object.__new__(Combination)
    result._body = body
    result._count = count
    result._shape = shape
    result._keep = keep
    return result


def from_terms(terms: Terms, keep: object) -> Expression:
    return _make(terms, len(terms), (), keep)


def from_table(table: Table, shape: Shape) -> Expression:
    count = len(table.coefficients)
    if not shape and count <= SHORT:
        return from_terms(scalars.from_table(table, 0), table.keep)
    return _make(table, count, shape, table.keep)


def as_expression(value: Any) -> Expression:
    """An expression from one, from numbers, or from nested sequences of either."""
    if isinstance(value, Expression):
        return value
    if type(value) in _NUMBERS:
        return from_terms([(_finite(value), ())] if value else [], None)
    if isinstance(value, Constraint):
        raise ModelError(f"{text.clip(str(value))} is a constraint, where an expression is needed")
    if hasattr(value, "tocsr"):
        raise ModelError("a sparse matrix works only with @; for anything else use .toarray()")
    if isinstance(value, np.ndarray) and value.dtype == object:
        return as_expression(value.tolist())
    if isinstance(value, list | tuple) and _holds_expressions(value):
        items = [as_expression(item) for item in value]
        shapes = {item._shape for item in items}
        if len(shapes) > 1:
            raise ModelError(f"the items of a list differ in shape: {sorted(shapes)}")
        return from_table(join(items), (len(items), *items[0]._shape))
    numbers = real_array(value, "a constant in an expression")
    return from_table(Table.of_numbers(numbers.ravel()), numbers.shape)


def join(expressions: list[Expression]) -> Table:
    """The elements of all the expressions, end to end."""
    table = scalars.gather([each._terms() for each in expressions])
    keep = [each._keep for each in expressions]
    return Table(table.starts, table.coefficients, table.factors, keep)


def _holds_expressions(items: Any) -> bool:
    if isinstance(items, list | tuple):
        return any(type(item) not in _NUMBERS and _holds_expressions(item) for item in items)
    return isinstance(items, Expression) or getattr(items, "dtype", None) == np.dtype(object)


def _finite(number: float) -> float:
    try:
        if math.isfinite(number):
            return float(number)
    except OverflowError:
        raise ModelError("a number in an expression is too large for floating point") from None
    return float(real_array(number, "a number in an expression"))


def _exponents(exponent: Any) -> Any:
    if not _holds_expressions(exponent):
        return real_array(exponent, "an exponent")
    expression = as_expression(exponent)
    table = expression._table().merged()
    if table.has_variables().any():
        raise ModelError(
            f"the exponent {text.clip(str(expression))} holds a variable, and the exponents of a "
            "signomial are numbers; solve for several fixed exponents and compare"
        )
    if len(table.factors.atoms):
        names = [getattr(each, "name", "p") for each in symbols_of(table.factors.atoms)]
        raise ModelError(
            f"the exponent {text.clip(str(expression))} holds a parameter, and exponents are fixed "
            f"when a problem is built; use {names[0]}.value, and build again when it changes"
        )
    numbers = np.zeros(table.size)
    numbers[table.counts > 0] = table.coefficients
    return numbers.reshape(expression._shape)


def _add(left: Expression, right: Expression) -> Expression:
    if left._shape != right._shape:
        shape = common_shape(left._shape, right._shape)
        left, right = left._broadcast(shape), right._broadcast(shape)
    a, b, count = left._body, right._body, left._count + right._count
    keep = left._keep, right._keep
    if count <= SHORT and isinstance(a, list) and isinstance(b, list):
        return _make(a + b, count, (), keep)
    total = _make((a, b), count, left._shape, keep)
    if count > SHORT * total.size and count < 3 * min(left._count, right._count):
        # Long sums of like length may be a recurrence, which doubles unless like terms merge.
        body = total._terms()
        if isinstance(body, list):
            return from_terms(scalars.merge(body), keep)
        return from_table(total._table().merged(), total._shape)
    check_terms(count)
    return total


def _add_up(body: Body, shape: Shape) -> Terms | Table:
    leaves: list[Terms | Table] = []
    pending = [body]
    while pending:
        item = pending.pop()
        if isinstance(item, tuple):
            pending += item[::-1]
        else:
            leaves.append(item)
    lists = [leaf for leaf in leaves if isinstance(leaf, list)]
    if len(lists) == len(leaves):
        return [term for terms in lists for term in terms]
    if not shape:
        return scalars.gather(leaves).sum_runs(len(leaves))
    return Table.add([leaf for leaf in leaves if isinstance(leaf, Table)])


def _restore(ancestors: object, packed: tuple[Any, ...], shape: Shape) -> Expression:
    body = unpack(packed)
    return from_terms(body, packed[0]) if isinstance(body, list) else from_table(body, shape)
