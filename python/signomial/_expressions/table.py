"""A flat array of sums of terms, held in a few NumPy arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._expressions.factors import Factors
from signomial._expressions.limits import MAX_TERMS, check_terms
from signomial._expressions.ragged import (
    count_runs,
    join_offsets,
    lengths,
    offsets,
    owners,
    reduce_runs,
    take_runs,
)
from signomial._expressions.symbols import CONSTANT_BIT, VANISHING_BIT, is_constant


@dataclass(slots=True, eq=False)
class Table:
    """Element i is the sum of terms `starts[i]:starts[i + 1]`. Never mutated."""

    starts: Indices
    coefficients: Floats
    factors: Factors
    keep: object = None  # see symbols.py

    @staticmethod
    def of_numbers(values: Floats) -> Table:
        nonzero = values != 0
        starts = offsets(nonzero)
        return Table(starts, values[nonzero], Factors.none(int(starts[-1])))

    @staticmethod
    def of_atoms(first: int, size: int, keep: object = None) -> Table:
        starts, ones = np.arange(size + 1), np.ones(size)
        return Table(starts, ones, Factors(starts, starts[:-1] + first, ones), keep)

    @staticmethod
    def join(parts: list[Table]) -> Table:
        """The elements of all parts, end to end."""
        if len(parts) <= 1:
            return parts[0] if parts else Table.of_numbers(np.empty(0))
        check_terms(sum(len(part.coefficients) for part in parts))
        return Table(
            join_offsets([part.starts for part in parts]),
            np.concatenate([part.coefficients for part in parts]),
            Factors.join([part.factors for part in parts]),
            tuple(part.keep for part in parts),
        )

    @staticmethod
    def add(parts: list[Table]) -> Table:
        """The elementwise sum of tables of one size."""
        count, size = len(parts), parts[0].size
        joined = Table.join(parts)
        if count == 1:
            return joined
        return joined.take(np.arange(count * size).reshape(count, size).T.ravel()).sum_runs(count)

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def counts(self) -> Indices:
        return lengths(self.starts)

    def take(self, elements: Indices) -> Table:
        if len(elements) * len(self.coefficients) > MAX_TERMS:
            check_terms((self.starts[elements + 1] - self.starts[elements]).sum())
        starts, terms = take_runs(self.starts, elements)
        return Table(starts, self.coefficients[terms], self.factors.take(terms), self.keep)

    def span(self, first: int, end: int) -> Table:
        low, high = int(self.starts[first]), int(self.starts[end])
        starts = self.starts[first : end + 1] - low
        return Table(starts, self.coefficients[low:high], self.factors.span(low, high), self.keep)

    def where(self, kept: Flags) -> Table:
        """The same elements with only the flagged terms."""
        if kept.all():
            return self
        factors = self.factors.take(np.flatnonzero(kept))
        return Table(offsets(kept)[self.starts], self.coefficients[kept], factors, self.keep)

    def replace(self, chosen: Flags, other: Table) -> Table:
        """This table with its chosen elements replaced, in order, by those of `other`."""
        if other.size in (0, self.size):
            return other if other.size else self
        source = np.arange(self.size)
        source[chosen] = self.size + np.arange(other.size)
        return Table.join([self, other]).take(source)

    def regroup(self, starts: Indices) -> Table:
        """Add up each run of elements."""
        return Table(self.starts[starts], self.coefficients, self.factors, self.keep)

    def sum_runs(self, length: int) -> Table:
        return self.regroup(np.arange(0, self.size + 1, length))

    def scale(self, by: float | Floats) -> Table:
        """Multiply by one number, or by one for each element."""
        by = by.repeat(self.counts) if isinstance(by, np.ndarray) else by
        with np.errstate(over="ignore", invalid="ignore"):  # compiling names the row
            return Table(self.starts, self.coefficients * by, self.factors, self.keep)

    def distribute(self, other: Table) -> Table:
        """Elementwise products, term by term."""
        mine, theirs = self.counts, other.counts
        keep = (self.keep, other.keep)
        with np.errstate(over="ignore", invalid="ignore"):
            if (mine == 1).all() and (theirs == 1).all():
                coefficients = self.coefficients * other.coefficients
                return Table(self.starts, coefficients, self.factors.times(other.factors), keep)
            starts = offsets(mine * theirs)
            check_terms(starts[-1])
            element = owners(starts)
            left, right = np.divmod(np.arange(starts[-1]) - starts[element], theirs[element])
            left += self.starts[element]
            right += other.starts[element]
            coefficients = self.coefficients[left] * other.coefficients[right]
        factors = self.factors.take(left).times(other.factors.take(right))
        return Table(starts, coefficients, factors, keep)

    def merged(self) -> Table:
        """Add up like terms, and drop those that are zero."""
        table = self
        if (self.counts > 1).any():
            first = self.factors.first_alike(owners(self.starts))
            totals = np.bincount(first, self.coefficients, len(first)).astype(float, copy=False)
            table = Table(self.starts, totals, self.factors, self.keep)
        return table.where(table.coefficients != 0)

    def has_term(self, flagged: Flags) -> Flags:
        if not np.count_nonzero(flagged):
            return np.zeros(self.size, np.bool_)
        return count_runs(flagged, self.starts) > 0

    def has_factor(self, flagged: Flags) -> Flags:
        if not np.count_nonzero(flagged):
            return np.zeros(self.size, np.bool_)
        return count_runs(flagged, self.factors.starts[self.starts]) > 0

    def has_variables(self) -> Flags:
        return self.has_factor(~is_constant(self.factors.atoms))

    def has_parameters(self) -> Flags:
        return self.has_bits(CONSTANT_BIT)

    def has_symbols(self) -> Flags:
        return lengths(self.factors.starts[self.starts]) > 0

    def has_bits(self, bits: int) -> Flags:
        """Which elements hold an atom with any of these bits."""
        return self.has_factor((self.factors.atoms & bits) != 0)

    def is_positive(self) -> Flags:
        """Which elements are positive whatever the variables and parameters are."""
        unsure = self.has_term(self.coefficients <= 0) | self.has_bits(CONSTANT_BIT | VANISHING_BIT)
        return ~unsure & (self.counts > 0)

    def numbers(self) -> Floats:
        """The values of a table that holds no symbols."""
        return reduce_runs(np.add, self.coefficients, self.starts, 0)
