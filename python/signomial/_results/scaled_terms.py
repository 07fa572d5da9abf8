"""The terms and rows of a form at one point, scaled so that nothing overflows."""

from __future__ import annotations

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._caching import cached_property
from signomial._compile.form import Form
from signomial._expressions.ragged import count_runs, owners, reduce_runs
from signomial._solve.outcome import Outcome


class ScaledTerms:
    def __init__(self, form: Form, log_x: Floats, is_negative: Flags | None = None) -> None:
        """The point is ln|value| of each column, and which of them are negative."""
        self.form = form
        self.rows = owners(form.row_starts)  # of each term
        self.signs = np.ones(len(self.rows))  # of each monomial
        if is_negative is not None and is_negative.any():
            flips = is_negative[form.columns] & (form.exponents % 2 == 1)
            self.signs -= 2 * (count_runs(flips, form.term_starts) % 2)
        with np.errstate(all="ignore"):
            powers = form.exponents * log_x[form.columns]
            self.log_monomials = reduce_runs(np.add, powers, form.term_starts, 0)
            logs = np.log(np.abs(form.coefficients)) + self.log_monomials
            logs[form.coefficients == 0] = -np.inf
            self.log_units = reduce_runs(np.maximum, logs, form.row_starts, 0)  # of each row
            self.log_units[np.isinf(self.log_units)] = 0
            # Each term over the largest of its row.
            sizes = np.exp(logs - self.log_units[self.rows])
            self.values = np.sign(form.coefficients) * self.signs * sizes

    @classmethod
    def at(cls, form: Form, outcome: Outcome) -> ScaledTerms:
        return cls(form, outcome.log_x, np.signbit(outcome.values))

    def by_row(self, amounts: Floats) -> Floats:
        return reduce_runs(np.add, amounts, self.form.row_starts, 0)

    @cached_property
    def excess(self) -> Floats:
        """The sum of each row over its largest term; above 0 the row is broken."""
        return self.by_row(self.values)

    @cached_property
    def slack(self) -> Floats:
        """The room in each row as a share of its larger side; below 0 the row is broken."""
        larger = (self.by_row(np.abs(self.values)) + np.abs(self.excess)) / 2
        with np.errstate(invalid="ignore"):
            room = -self.excess / np.maximum(larger, 1.0)
        return np.where(self.form.equality, -np.abs(room), room) + 0.0
