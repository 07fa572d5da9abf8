"""A problem as flat arrays: all that the algorithms see of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.discrete import Discrete


# Never changed, but not frozen: that would add a tenth to the solve of a small GP.
@dataclass(slots=True, eq=False)
class Form:
    """Terms `coefficient * prod(x ** exponent)`, grouped in rows. Every array is contiguous.

    Row 0 is the objective, with the user's signs. Each of the constraints after it says that its
    terms sum to at most 0, or to exactly 0, so a right-hand side is a term like any other. The
    last rows are the operands of the nodes. A row may be empty and may hold like terms, constant
    terms and zero coefficients: presolve deals with them.

    The columns are the variables and then the nodes, each of which uses only earlier columns. A
    fractional exponent stands only on a column that cannot be negative.
    """

    row_starts: Indices  # rows + 1 offsets into the terms
    term_starts: Indices  # terms + 1 offsets into `columns` and `exponents`
    columns: Indices  # strictly increasing within a term
    exponents: Floats
    coefficients: Floats  # one a term: finite, of any sign
    equality: Flags  # one a row; False for row 0 and for operands
    maximize: bool
    lower: Floats  # one a variable; no bound is 0, or -inf if the variable is real
    upper: Floats  # one a variable; inf is no bound
    real: Flags  # one a variable: may it be zero or negative?
    node_kinds: Indices  # one a node: a `Kind`
    operand_starts: Indices  # nodes + 1 offsets into the operands' rows, from the first of them
    discrete: Discrete | None = None  # the variables that may take only some values

    def with_coefficients(self, coefficients: Floats) -> Form:
        """As `dataclasses.replace`, in a tenth of the time."""
        return Form(
            self.row_starts,
            self.term_starts,
            self.columns,
            self.exponents,
            coefficients,
            self.equality,
            self.maximize,
            self.lower,
            self.upper,
            self.real,
            self.node_kinds,
            self.operand_starts,
            self.discrete,
        )

    def relaxed(self) -> Form:
        """With every variable continuous within its bounds."""
        return replace(self, discrete=None)

    def held(self, x: Floats) -> Form:
        """With the discrete variables fixed at their values in `x`."""
        if self.discrete is None:
            return self
        columns, lower, upper = self.discrete.columns, self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = x[columns]
        # Forms that share their columns share a workspace, and other bounds need another.
        return replace(self, columns=self.columns.copy(), lower=lower, upper=upper, discrete=None)
