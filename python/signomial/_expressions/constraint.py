"""A comparison of two expressions."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, NoReturn

from signomial._errors import ModelError
from signomial._expressions import components, text
from signomial._expressions.pickling import Reduced, reduced, restores

if TYPE_CHECKING:
    from signomial._expressions.expression import Expression


class Constraint:
    """`left <= right`, `left >= right` or `left == right`, element by element.

    Made by comparing expressions. A side that is a plain number or array is always `right`.
    """

    __module__ = "signomial"
    __slots__ = ("_component", "_left", "_right", "_sense", "_token")

    def __init__(self, left: Expression, sense: str, right: Expression) -> None:
        self._token: bytes | None = None  # shared with pickled copies
        self._component = components.current.get()
        self._left = left
        self._sense = sense
        self._right = right

    @property
    def left(self) -> Expression:
        return self._left

    @property
    def right(self) -> Expression:
        return self._right

    @property
    def sense(self) -> str:
        """One of "<=", ">=" and "=="."""
        return self._sense

    @property
    def shape(self) -> tuple[int, ...]:
        return self._left._shape

    @property
    def units(self) -> Any:
        """The Pint unit of both sides; None if they are plain numbers."""
        return self._left.units

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"the constraint {text.clip(str(self))} is neither true nor false. Write a chain such "
            "as 1 <= x <= 2, or an `and`, as two constraints in a list: [1 <= x, x <= 2]; use "
            "signomial.maximum in place of max, and signomial.stack in place of numpy.array"
        )

    def __and__(self, other: object) -> NoReturn:
        raise ModelError("constraints are not joined with &; put them in a list: [1 <= x, x <= 2]")

    def __or__(self, other: object) -> NoReturn:
        raise ModelError(
            "a choice between constraints cannot be solved; solve once with each of them and take "
            "the best"
        )

    def __str__(self) -> str:
        return text.of_constraint(self._left, self._sense, self._right)

    def __repr__(self) -> str:
        return f"<Constraint {self}>"

    def __reduce__(self) -> Reduced:
        sides = {"left": self._left, "sense": self._sense, "right": self._right}
        more = {"component": self._component} if self._component else {}
        return reduced("constraint", **sides, token=self._identity(), **more)

    def _identity(self) -> bytes:
        self._token = self._token or os.urandom(16)
        return self._token

    def _is_copy_of(self, other: Constraint) -> bool:
        return self is other or (self._token is not None and self._token == other._token)


@restores("constraint")
def copied_constraint(
    left: Expression, sense: str, right: Expression, token: bytes | None, component: str = ""
) -> Constraint:
    constraint = Constraint(left, sense, right)
    constraint._token, constraint._component = token, component
    return constraint
