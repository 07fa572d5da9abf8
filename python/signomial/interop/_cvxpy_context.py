"""What the rule for one of CVXPY's atoms is given."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression


class Context(Protocol):
    """What an atom may ask of the translation that it is part of."""

    gp: bool  # the user gave gp=True
    needs_check: bool  # by CVXPY's own values, which cannot judge an atom that it rounds

    @property
    def is_dgp(self) -> bool:
        """Whether, with gp=True, the problem keeps DGP's rules."""

    def fixed(self, expression: Any) -> Any:
        """The value of an exponent, which cannot change without a new translation."""

    def auxiliary(self, name: str, shape: tuple[int, ...]) -> Expression:
        """A new positive variable."""

    def require(self, label: str, constraint: Constraint) -> str:
        """Adds a constraint, and returns its name."""

    def gains_from(self, atom: Any, change: int) -> bool:
        """Whether a fall (-1) or a rise (1) in the atom's value is harmless in every use of it."""


Rule = Callable[[Any, list[Any], Context], Expression]


def nonnegative(atom: Any, args: list[Any], context: Context, at: int = 0) -> Expression:
    """An argument that the atom's domain keeps from being negative."""
    argument: Expression = args[at]
    if not atom.args[at].is_nonneg():
        context.require(f"domain of {type(atom).__name__}", argument >= 0)
    return argument
