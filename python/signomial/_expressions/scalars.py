"""One sum as a plain list of terms: for a few terms, far cheaper than NumPy arrays."""

from collections.abc import Iterable
from itertools import chain, groupby, pairwise
from typing import TypeAlias

import numpy as np

from signomial._expressions.factors import Factors
from signomial._expressions.limits import EXPONENT_ROUNDING
from signomial._expressions.ragged import offsets
from signomial._expressions.symbols import CONSTANT_BIT, VANISHING_BIT
from signomial._expressions.table import Table

Powers: TypeAlias = tuple[tuple[int, float], ...]  # (atom, exponent), atoms increasing
Term: TypeAlias = tuple[float, Powers]  # (coefficient, powers)
TermList: TypeAlias = list[Term]  # never mutated


def multiply_powers(left: Powers, right: Powers) -> Powers:
    if not left or not right or left[-1][0] < right[0][0]:
        return left + right
    if right[-1][0] < left[0][0]:
        return right + left
    exponents = dict(left)
    for atom, exponent in right:
        total = exponents.pop(atom, 0.0) + exponent
        if not abs(total) <= EXPONENT_ROUNDING * abs(exponent):
            exponents[atom] = total
    return tuple(sorted(exponents.items()))


def merge(terms: TermList) -> TermList:
    """Add up like terms, and drop those that are zero."""
    totals: dict[Powers, float] = {}
    for coefficient, powers in terms:
        totals[powers] = totals.get(powers, 0.0) + coefficient
    return [(coefficient, powers) for powers, coefficient in totals.items() if coefficient]


def has_variables(terms: TermList) -> bool:
    for _, powers in terms:
        for atom, _ in powers:
            if not atom & CONSTANT_BIT:
                return True
    return False


def bits(terms: TermList) -> int:
    """A number that has each bit of symbols.py that any of the atoms has."""
    found = 0
    for _, powers in terms:
        for atom, _ in powers:
            found |= atom
    return found


def is_positive(terms: TermList) -> bool:
    """See Table.is_positive."""
    for coefficient, _ in terms:
        if coefficient <= 0:
            return False
    return bool(terms) and not bits(terms) & (CONSTANT_BIT | VANISHING_BIT)


def to_table(sums: list[TermList], keep: object = None) -> Table:
    terms = list(chain.from_iterable(sums))
    pairs = [pair for _, powers in terms for pair in powers]
    factors = Factors(
        offsets([len(powers) for _, powers in terms]),
        np.array([atom for atom, _ in pairs], np.int64),
        np.array([exponent for _, exponent in pairs], np.float64),
    )
    coefficients = np.array([coefficient for coefficient, _ in terms], np.float64)
    return Table(offsets([len(each) for each in sums]), coefficients, factors, keep)


def from_table(table: Table, element: int) -> TermList:
    first, end = table.starts[element : element + 2].tolist()
    factors = table.factors
    starts = factors.starts[first : end + 1].tolist()
    low, high = starts[0], starts[-1]
    pairs = tuple(
        zip(factors.atoms[low:high].tolist(), factors.exponents[low:high].tolist(), strict=True)
    )
    coefficients = table.coefficients[first:end].tolist()
    return [
        (coefficient, pairs[a - low : b - low])
        for coefficient, (a, b) in zip(coefficients, pairwise(starts), strict=True)
    ]


def gather(parts: Iterable[TermList | Table]) -> Table:
    """One table of all parts end to end; a list of terms is one element."""
    lists: list[TermList] = []
    tables: list[Table] = []
    layout: list[tuple[bool, int]] = []
    for is_list, run in groupby(parts, lambda part: type(part) is list):
        if is_list:
            before = len(lists)
            lists.extend(run)  # type: ignore[arg-type]
            layout.append((True, len(lists) - before))
        else:
            before = len(tables)
            tables.extend(run)  # type: ignore[arg-type]
            layout.append((False, sum(table.size for table in tables[before:])))
    if not lists:
        return Table.join(tables)
    if not tables:
        return to_table(lists)
    # All lists are converted at once, then put back among the tables.
    from_list = np.repeat([is_list for is_list, _ in layout], [size for _, size in layout])
    source = np.where(from_list, from_list.cumsum(), len(lists) + (~from_list).cumsum()) - 1
    return Table.join([to_table(lists), *tables]).take(source)
