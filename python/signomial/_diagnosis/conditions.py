"""Rows and bounds as one list of conditions, and the forms made from some of them."""

from dataclasses import replace

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.compiled import Snapshot
from signomial._compile.form import Form
from signomial._expressions.ragged import lengths, offsets, owners, reduce_runs, take_runs
from signomial._results.wording import number
from signomial._solve.outcome import Outcome


class Conditions:
    """The rows of the snapshot's form from 1, and then a row for each bound."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._compiled, form = snapshot.compiled, snapshot.form
        limits = np.stack([form.lower, form.upper], axis=1)
        self._columns, self._sides = np.nonzero((limits > 0) & (limits < np.inf))
        self._limits = limits[self._columns, self._sides]
        self._first_bound, count = len(form.equality), len(self._limits)
        self._original = form
        signs = 2.0 * self._sides - 1
        added = np.stack([signs, -signs * self._limits], axis=1).ravel()
        self.form = replace(
            form,
            row_starts=offsets(np.append(lengths(form.row_starts), np.full(count, 2))),
            term_starts=offsets(np.append(lengths(form.term_starts), np.tile([1, 0], count))),
            columns=np.append(form.columns, self._columns),
            exponents=np.append(form.exponents, np.ones(count)),
            coefficients=np.append(form.coefficients, added),
            equality=np.append(form.equality, np.zeros(count, np.bool_)),
            lower=np.zeros(len(limits)),
            upper=np.full(len(limits), np.inf),
        )
        self.all = np.arange(1, self._first_bound + count)

    def written(self, rows: Indices) -> Indices:
        """Those of the rows that the user wrote: all but the definitions of auxiliaries."""
        return rows[(rows <= self._compiled.layout.constraints.size) | (rows >= self._first_bound)]

    def select(self, rows: Flags, bounds: Flags) -> Indices:
        """The conditions that are flagged among the form's rows, and its columns x 2 bounds."""
        return np.flatnonzero(np.append(rows, bounds[self._columns, self._sides]))

    def name(self, row: int) -> str:
        """A constraint's name, or a bound such as "x >= 0.1"."""
        if row < self._first_bound:
            return self._compiled.row_name(row)
        bound = row - self._first_bound
        name = self._compiled.column_name(int(self._columns[bound]))
        return f"{name} {('>=', '<=')[self._sides[bound]]} {number(self._limits[bound], 12)}"

    def restricts(self, row: int) -> bool:
        """Whether an auxiliary's row is more than a definition, as that of sqrt(a - b) is."""
        first, end = self.form.row_starts[row : row + 2]
        signs = np.sign(self.form.coefficients[first:end])
        return bool((signs[:-1] == signs[-1]).any())

    def blame(self, outcome: Outcome) -> Floats:
        """For each row, its weight in a certificate of infeasibility."""
        rows = reduce_runs(np.maximum, np.abs(outcome.weights), self._original.row_starts, 0)
        bounds = np.abs(outcome.bound_weights[self._columns, self._sides])
        return np.nan_to_num(np.append(rows, bounds))

    def alone(self, rows: Indices) -> tuple[Form, Indices]:
        """These rows with no objective, over just the columns that they use; and those columns."""
        form = _taken(self.form, np.append(0, rows))
        form = replace(form, coefficients=form.coefficients * (owners(form.row_starts) > 0))
        form = _without_zeros(form)
        used, columns = np.unique(form.columns, return_inverse=True)
        return replace(
            form,
            columns=columns,
            lower=form.lower[used],
            upper=form.upper[used],
            real=form.real[used],
        ), used

    def least_relaxation(self, loose: Indices) -> Form:
        """Minimise a new last column s, with the `loose` rows P <= Q written as P <= s Q."""
        form, is_loose = self._opened(loose)
        rows, factor = owners(form.row_starts), len(form.lower)
        form = _without_zeros(replace(form, coefficients=form.coefficients * (rows > 0)))
        gains = is_loose[owners(form.row_starts)] & (form.coefficients < 0)
        ends = np.append(0, form.term_starts[1:][gains])
        return replace(
            form,
            real=np.append(form.real, False),
            row_starts=np.append(0, form.row_starts[1:] + 1),
            term_starts=offsets(np.append(1, lengths(form.term_starts) + gains)),
            columns=np.insert(form.columns, ends, factor),
            exponents=np.insert(form.exponents, ends, 1.0),
            coefficients=np.append(1.0, form.coefficients),
            equality=form.equality,
            maximize=False,
            lower=np.append(form.lower, 0.0),
            upper=np.append(form.upper, np.inf),
        )

    def relaxed(self, loose: Indices, factor: float) -> Form:
        """The problem itself, with the `loose` rows P <= Q written as P <= factor Q."""
        form, is_loose = self._opened(loose)
        gains = is_loose[owners(form.row_starts)] & (form.coefficients < 0)
        return replace(form, coefficients=form.coefficients * np.where(gains, factor, 1.0))

    def _opened(self, loose: Indices) -> tuple[Form, Flags]:
        """The form with each loose equality as two inequalities, and which rows are loose."""
        count, mirrored = len(self.form.equality), loose[self.form.equality[loose]]
        sources = np.append(np.arange(count), mirrored)
        form, is_loose = _taken(self.form, sources), np.isin(sources, loose)
        signs = np.where(owners(form.row_starts) < count, 1.0, -1.0)
        form = replace(
            form, coefficients=form.coefficients * signs, equality=form.equality & ~is_loose
        )
        return form, is_loose


def _taken(form: Form, rows: Indices) -> Form:
    row_starts, terms = take_runs(form.row_starts, rows)
    return replace(_with_terms(form, row_starts, terms), equality=form.equality[rows])


def _without_zeros(form: Form) -> Form:
    kept = form.coefficients != 0
    return _with_terms(form, offsets(kept)[form.row_starts], np.flatnonzero(kept))


def _with_terms(form: Form, row_starts: Indices, terms: Indices) -> Form:
    term_starts, factors = take_runs(form.term_starts, terms)
    return replace(
        form,
        row_starts=row_starts,
        term_starts=term_starts,
        columns=form.columns[factors],
        exponents=form.exponents[factors],
        coefficients=form.coefficients[terms],
    )
