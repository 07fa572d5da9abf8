"""The terms and rows of a form at one point, scaled so that nothing overflows."""

from functools import cached_property

import numpy as np

from signomial._arrays import Floats
from signomial._compile.form import Form
from signomial._expressions.ragged import owners, reduce_runs


class ScaledTerms:
    def __init__(self, form: Form, log_x: Floats) -> None:
        self.form = form
        self.rows = owners(form.row_starts)  # of each term
        with np.errstate(all="ignore"):
            powers = form.exponents * log_x[form.columns]
            self.log_monomials = reduce_runs(np.add, powers, form.term_starts, 0)
            logs = np.log(np.abs(form.coefficients)) + self.log_monomials
            self.log_units = reduce_runs(np.maximum, logs, form.row_starts, 0)  # of each row
            self.log_units[np.isinf(self.log_units)] = 0
            # Each term over the largest of its row.
            self.values = np.sign(form.coefficients) * np.exp(logs - self.log_units[self.rows])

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
        room = -self.excess / np.maximum(larger, 1.0)
        return np.where(self.form.equality, -np.abs(room), room) + 0.0
