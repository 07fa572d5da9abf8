"""The products of powers in a list of terms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._expressions.limits import EXPONENT_ROUNDING
from signomial._expressions.ragged import (
    join_offsets,
    lengths,
    offsets,
    owners,
    reduce_runs,
    take_runs,
)

# Odd constants with well mixed bits, for hashing.
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)


@dataclass(slots=True, eq=False)
class Factors:
    """A sparse matrix of exponents, a row a term. Atoms increase in a term. Never mutated."""

    starts: Indices
    atoms: Indices
    exponents: Floats

    @staticmethod
    def none(terms: int) -> Factors:
        return Factors(np.zeros(terms + 1, np.int64), np.empty(0, np.int64), np.empty(0))

    @staticmethod
    def join(parts: list[Factors]) -> Factors:
        return Factors(
            join_offsets([part.starts for part in parts]),
            np.concatenate([part.atoms for part in parts]),
            np.concatenate([part.exponents for part in parts]),
        )

    def take(self, terms: Indices) -> Factors:
        starts, source = take_runs(self.starts, terms)
        return Factors(starts, self.atoms[source], self.exponents[source])

    def span(self, first: int, end: int) -> Factors:
        low, high = self.starts[first], self.starts[end]
        starts = self.starts[first : end + 1] - low
        return Factors(starts, self.atoms[low:high], self.exponents[low:high])

    def where(self, kept: Flags) -> Factors:
        """The same terms with only the flagged factors."""
        return Factors(offsets(kept)[self.starts], self.atoms[kept], self.exponents[kept])

    def times(self, other: Factors) -> Factors:
        """Term by term products."""
        if not len(other.atoms):
            return self
        if not len(self.atoms):
            return other
        if other.atoms.max() < self.atoms.min():  # in this order there is nothing to sort
            return other.times(self)
        starts = self.starts + other.starts
        atoms, exponents = np.empty(starts[-1], np.int64), np.empty(starts[-1])
        for part, shift in ((self, other.starts[:-1]), (other, self.starts[1:])):
            places = np.arange(len(part.atoms)) + shift.repeat(lengths(part.starts))
            atoms[places], exponents[places] = part.atoms, part.exponents
        return Factors(starts, atoms, exponents).tidy()

    def tidy(self) -> Factors:
        """Sort each term's atoms, add up repeated ones, and drop zero exponents."""
        terms, atoms, exponents = owners(self.starts), self.atoms, self.exponents
        same_term = terms[1:] == terms[:-1]
        if (same_term & (atoms[1:] < atoms[:-1])).any():
            order = _order_within(terms, atoms)
            atoms, exponents = atoms[order], exponents[order]
        kept = exponents != 0
        repeated = same_term & (atoms[1:] == atoms[:-1])
        if repeated.any():
            heads = np.flatnonzero(np.concatenate(([True], ~repeated)))
            totals = np.add.reduceat(exponents, heads)
            kept[:] = False
            kept[heads] = ~(np.abs(totals) <= EXPONENT_ROUNDING * np.abs(exponents[heads]))
            exponents = exponents.copy()
            exponents[heads] = totals
        result = Factors(self.starts, atoms, exponents)
        return result if kept.all() else result.where(kept)

    def first_alike(self, groups: Indices) -> Indices:
        """For each term, the first one in its group that has the same factors."""
        codes = self.atoms.view(np.uint64) * _SCRAMBLE[0] + self.exponents.view(np.uint64)
        for multiplier in _SCRAMBLE:
            codes = (codes ^ (codes >> np.uint64(32))) * multiplier
        running = np.concatenate((np.zeros(1, np.uint64), np.cumsum(codes)))
        hashes = np.diff(running[self.starts]) + groups.view(np.uint64) * _SCRAMBLE[1]
        own, ordered = np.arange(len(hashes)), np.sort(hashes)
        if (ordered[1:] != ordered[:-1]).all():
            return own
        _, heads, inverse = np.unique(hashes, return_index=True, return_inverse=True)
        first: Indices = heads[inverse]
        # A hash only proposes a match; one that is wrong leaves the term on its own.
        counts = lengths(self.starts)
        first = np.where((groups[first] == groups) & (counts[first] == counts), first, own)
        matched = self.take(first)
        differs = (matched.atoms != self.atoms) | (matched.exponents != self.exponents)
        wrong = owners(self.starts)[differs]
        first[wrong] = wrong
        return first

    def products(self, values: Floats) -> Floats:
        """Each term's value, where atoms index the last axis of `values`."""
        powers = values[..., self.atoms] ** self.exponents
        return reduce_runs(np.multiply, powers, self.starts, 1.0)


def _order_within(terms: Indices, atoms: Indices) -> Indices:
    lowest = int(atoms.min())
    width = int(atoms.max()) - lowest + 1
    if width * (int(terms[-1]) + 1) > np.iinfo(np.int64).max:
        width, lowest, atoms = len(atoms), 0, np.unique(atoms, return_inverse=True)[1]
    # One key that is nearly in order sorts many times faster than two.
    return np.argsort(terms * width + (atoms - lowest), kind="stable")
