"""Constraints, bounds and domains as one list of conditions, and forms made from some of them."""

from dataclasses import replace

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._caching import cached_property
from signomial._compile.compiled import Instance
from signomial._compile.form import Form
from signomial._expressions.node import Kind
from signomial._expressions.ragged import (
    count_runs,
    lengths,
    offsets,
    owners,
    reduce_runs,
    take_runs,
)
from signomial._results.structure import (
    first_operand_row,
    has_bounds,
    needed_columns,
    node_rows,
    unsigned_monomials,
)
from signomial._results.wording import number
from signomial._solve.outcome import Outcome


class Conditions:
    """Each condition is a row of `form`, which has no bounds.

    After the objective come the user's constraints, a row for each bound, and a row for each root
    or logarithm whose operand might be negative. The nodes' operands are last, as in any form.
    """

    def __init__(self, instance: Instance) -> None:
        self._compiled = instance.compiled
        self._original = form = instance.form
        limits = np.stack([form.lower, form.upper], axis=1)
        self._columns, self._sides = np.nonzero(has_bounds(form))
        self._limits = limits[self._columns, self._sides]
        self._nodes = _restricted_nodes(form)
        self._first_bound = first_operand_row(form)
        self._first_domain = self._first_bound + len(self._limits)
        self.all = np.arange(1, self._first_domain + len(self._nodes))

        count, rows = len(self._limits), len(form.equality)
        signs = 2.0 * self._sides - 1
        added = np.stack([signs, -signs * self._limits], axis=1).ravel()
        extended = replace(
            form,
            row_starts=offsets(np.append(lengths(form.row_starts), np.full(count, 2))),
            term_starts=offsets(np.append(lengths(form.term_starts), np.tile([1, 0], count))),
            columns=np.append(form.columns, self._columns),
            exponents=np.append(form.exponents, np.ones(count)),
            coefficients=np.append(form.coefficients, added),
            equality=np.append(form.equality, np.zeros(count, np.bool_)),
            lower=np.where(form.real, -np.inf, 0.0),
            upper=np.full(len(limits), np.inf),
        )
        parts = (
            np.arange(self._first_bound),
            np.arange(rows, rows + count),
            node_rows(form)[self._nodes],
            np.arange(self._first_bound, rows),
        )
        sources = np.concatenate(parts)
        self.form = _negated(_taken(extended, sources), self.all[self.all >= self._first_domain])
        on_right = np.append(self._compiled.layout.on_right, np.tile([False, True], count))
        self.on_right: Flags = on_right[take_runs(extended.row_starts, sources)[1]]

    def written(self, rows: Indices) -> Indices:
        """Those of the conditions that the user wrote: all but the domains."""
        return rows[rows < self._first_domain]

    def select(self, rows: Flags, bounds: Flags) -> Indices:
        """The conditions that are flagged among the form's rows, and its variables x 2 bounds."""
        flags = np.append(rows[: self._first_bound], bounds[self._columns, self._sides])
        return np.flatnonzero(flags[1:]) + 1

    def name(self, row: int) -> str:
        """A constraint's name, a bound such as "x >= 0.1", or "the domain of ..."."""
        if row < self._first_bound:
            return self._compiled.row_name(row)
        if row >= self._first_domain:
            column = len(self.form.lower) + int(self._nodes[row - self._first_domain])
            return f"the domain of {self._compiled.column_name(column)}"
        bound = row - self._first_bound
        name = self._compiled.column_name(int(self._columns[bound]))
        return f"{name} {('>=', '<=')[self._sides[bound]]} {number(self._limits[bound], 12)}"

    def domains_within(self, rows: Indices) -> Indices:
        """The domains that these conditions state, or bring with the nodes that they use."""
        is_used = needed_columns(self.form, rows)[len(self.form.lower) + self._nodes]
        return np.union1d(
            self._first_domain + np.flatnonzero(is_used), rows[rows >= self._first_domain]
        )

    def blame(self, outcome: Outcome) -> Floats:
        """For the objective and each condition, its weight in a certificate of infeasibility."""
        rows = reduce_runs(np.maximum, np.abs(outcome.weights), self._original.row_starts, 0)
        bounds = np.abs(outcome.bound_weights[self._columns, self._sides])
        domains = rows[node_rows(self._original)[self._nodes]]
        blame: Floats = np.concatenate([rows[: self._first_bound], bounds, domains])
        return np.nan_to_num(blame)

    def alone(self, rows: Indices) -> tuple[Form, Indices]:
        """These conditions with no objective, over just what they use; and the variables used."""
        form, _ = self.restricted(rows, rows[:0])
        return pruned(without_objective(form))

    def restricted(self, rows: Indices, loose: Indices) -> tuple[Form, Indices]:
        """The objective with these conditions and all the nodes, and the source of each row.

        A bound is a bound again unless it is `loose`. A loose equality is two inequalities.
        """
        is_bound = (rows >= self._first_bound) & (rows < self._first_domain) & ~np.isin(rows, loose)
        limits = np.stack([self.form.lower, self.form.upper])
        bounds = rows[is_bound] - self._first_bound
        limits[self._sides[bounds], self._columns[bounds]] = self._limits[bounds]
        kept, mirrored = np.append(0, rows[~is_bound]), loose[self.form.equality[loose]]
        operands = np.arange(len(self.all) + 1, len(self.form.equality))
        sources = np.concatenate([kept, mirrored, operands])
        form = _negated(_taken(self.form, sources), len(kept) + np.arange(len(mirrored)))
        equality = form.equality & ~np.isin(sources, loose)
        return replace(form, equality=equality, lower=limits[0], upper=limits[1]), sources

    @cached_property
    def unsigned(self) -> Flags:
        """`unsigned_monomials` of the form."""
        return unsigned_monomials(self.form)


def without_objective(form: Form) -> Form:
    coefficients = form.coefficients * (owners(form.row_starts) > 0)
    return replace(form, coefficients=coefficients, maximize=False)


def pruned(form: Form) -> tuple[Form, Indices]:
    """The form without zero terms or the columns that only they use; and the variables kept."""
    count, first = len(form.lower), first_operand_row(form)
    is_needed = needed_columns(form, np.arange(first))
    variables, nodes = np.flatnonzero(is_needed[:count]), np.flatnonzero(is_needed[count:])
    operand_starts, operands = take_runs(form.operand_starts, nodes)
    form = _taken(form, np.append(np.arange(first), first + operands))
    is_kept = form.coefficients != 0
    form = _with_terms(form, offsets(is_kept)[form.row_starts], np.flatnonzero(is_kept))
    return replace(
        form,
        columns=offsets(is_needed)[form.columns],
        lower=form.lower[variables],
        upper=form.upper[variables],
        real=form.real[variables],
        node_kinds=form.node_kinds[nodes],
        operand_starts=operand_starts,
    ), variables


def _restricted_nodes(form: Form) -> Indices:
    """The roots and logarithms of what might be negative."""
    nodes = np.flatnonzero(np.isin(form.node_kinds, (Kind.BASE, Kind.LOG)))
    if not len(nodes):
        return nodes
    is_doubtful = (form.coefficients < 0) | ~unsigned_monomials(form)
    return nodes[count_runs(is_doubtful, form.row_starts)[node_rows(form)[nodes]] > 0]


def _negated(form: Form, rows: Indices) -> Form:
    signs = np.where(np.isin(owners(form.row_starts), rows), -1.0, 1.0)
    return replace(form, coefficients=form.coefficients * signs)


def _taken(form: Form, rows: Indices) -> Form:
    row_starts, terms = take_runs(form.row_starts, rows)
    return replace(_with_terms(form, row_starts, terms), equality=form.equality[rows])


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
