"""A sum at a point, split into its terms, and each of those into what it is made of.

A term that is proportional to an inner sum splits as that sum does. So does one proportional to a
variable that a binding constraint sets equal to a sum, as `weight >= load + fuel` does.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from signomial._caching import cached_property
from signomial._expressions import scalars, text
from signomial._expressions.expression import from_table
from signomial._expressions.node import Kind, Node
from signomial._expressions.ragged import lengths
from signomial._expressions.scalars import Term, TermList
from signomial._expressions.symbols import ELEMENT_MASK, symbol_of
from signomial._expressions.table import Table
from signomial._results.duals import Duals

# Beyond these depths and below this share, detail would bury the main parts.
DEEPEST = 4
SMALLEST_SPLIT = 0.01
# Sums to evaluate for one breakdown, which bounds the search through chains of constraints.
MOST_SUMS = 200


@dataclass(frozen=True, slots=True)
class Part:
    label: str
    value: float
    parts: tuple[Part, ...] = ()  # their values add up to this one's
    through: tuple[str, ...] = ()  # the constraints that lead to them


class _Written(NamedTuple):
    terms: TermList
    labels: tuple[str, ...] = ()  # one for each, if a file gave them


class Splitter:
    def __init__(self, duals: Duals) -> None:
        self._duals, self._model = duals, duals.instance.compiled.model
        self._model.variables.objects()  # for their names
        self._sums_left = MOST_SUMS

    def side(self, row: int, side: int) -> Part:
        """The left (0) or the right (1) side of a row."""
        return self._sum(self._written(2 * row + side), frozenset({row}), 0, 1.0)

    def whole(self, terms: TermList) -> Part:
        return self._sum(_Written(terms), frozenset(), 0, 1.0)

    def _written(self, side: int) -> _Written:
        terms, formula = scalars.from_table(self._model.sides, side), self._model.formulas.get(side)
        is_labelled = formula is not None and len(formula.labels) == len(terms)
        return _Written(terms, formula.labels if formula and is_labelled else ())

    def _sum(self, written: _Written, used: frozenset[int], depth: int, share: float) -> Part:
        """`used` are the rows not to be followed; `share` is the sum's size beside the whole."""
        self._sums_left -= 1
        terms, labels = written.terms, written.labels or [text.of_terms([t]) for t in written.terms]
        values = self._values(terms)
        size = sum(map(abs, values))
        parts: list[Part] = []
        for term, label, value in zip(terms, labels, values, strict=True):
            part, own = Part(label, value), share * abs(value) / (size or 1)
            is_bracket = len(term[1]) == 1 and _inner_sum(term[1][0][0]) is not None
            if own >= SMALLEST_SPLIT or is_bracket:
                below = depth + (len(terms) > 1 and not is_bracket)
                part = self._split(part, term, used, below, own)
            # Long sums are bracketed as they are built, which is not how they were written.
            parts += part.parts if is_bracket and term[0] == 1 and part.parts else [part]
        if len(parts) == 1 and parts[0].parts:
            return parts[0]
        return Part("", sum(values), tuple(sorted(parts, key=lambda part: -abs(part.value))))

    def _split(
        self, part: Part, term: Term, used: frozenset[int], depth: int, share: float
    ) -> Part:
        """By the first factor that has several parts; an inner sum comes before a constraint."""
        atoms = [atom for atom, exponent in term[1] if exponent == 1]
        ways = [(_Written(terms), 0) for atom in atoms if (terms := _inner_sum(atom)) is not None]
        sides = [self._settings[atom] for atom in atoms if atom in self._settings]
        ways += [(self._written(side), side // 2) for side in sides if side // 2 not in used]
        for written, row in ways:
            if depth >= DEEPEST or self._sums_left <= 0:
                break
            inner = self._sum(written, used | {row}, depth, share)
            if len(inner.parts) > 1 and inner.value and math.isfinite(inner.value):
                names = (self._duals.layout.constraints.name_at(row),) if row else ()
                inner = _scaled(inner, part.value / inner.value)
                return replace(part, parts=inner.parts, through=names + inner.through)
        return part

    def _values(self, terms: TermList) -> list[float]:
        each = from_table(scalars.to_table([[term] for term in terms]), (len(terms),))
        values: list[float] = self._duals.instance.evaluate(each, self._duals.outcome.x).tolist()
        return values

    @cached_property
    def _settings(self) -> dict[int, int]:
        """For each atom that stands alone on the large side of a binding row, the other side."""
        duals, sides = self._duals, self._model.sides
        if not duals.outcome.is_solved:
            return {}
        places = np.flatnonzero(sides.counts == 1)
        rows, terms = places // 2, sides.starts[places]
        senses = duals.layout.senses[rows]
        is_set = duals.binding[rows] & ((senses == 0) | ((senses == 1) == (places % 2 == 0)))
        is_set &= (lengths(sides.factors.starts)[terms] == 1) & (sides.coefficients[terms] > 0)
        places, factors = places[is_set], sides.factors.starts[terms[is_set]]
        # Of several rows for one variable, the one that matters most is the last and stays.
        order = np.argsort(np.nan_to_num(np.abs(duals.constraints[places // 2])), kind="stable")
        order = order[sides.factors.exponents[factors[order]] == 1]
        atoms = sides.factors.atoms[factors[order]]
        return dict(zip(atoms.tolist(), (places[order] ^ 1).tolist(), strict=True))


def _inner_sum(atom: int) -> TermList | None:
    node = symbol_of(atom)
    if not isinstance(node, Node) or node.kind not in (Kind.SUM, Kind.BASE):
        return None
    operand = node.operands[0]
    return (
        scalars.from_table(operand, atom & ELEMENT_MASK) if isinstance(operand, Table) else operand
    )


def _scaled(part: Part, factor: float) -> Part:
    parts = tuple(_scaled(each, factor) for each in part.parts)
    return replace(part, value=part.value * factor, parts=parts)
