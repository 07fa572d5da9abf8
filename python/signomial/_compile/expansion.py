"""The weights of a row's terms once it is multiplied out, which is how a GP's duals are read."""

import math

import numpy as np

from signomial._arrays import Floats
from signomial._compile.compiled import Instance
from signomial._expressions import scalars
from signomial._expressions.node import Kind
from signomial._expressions.scalars import TermList

# A product of sums that would give more terms than this counts as one term.
MOST_TERMS = 200
# The same where the sums hold parameters or negative terms. `Solution.weights` has promised both.
MOST_SIGNED_TERMS = 5_000
# Terms made on the way, about a second of work. A row that needs more is left as it was written.
MOST_WORK = 1_000_000


def expanded_weights(
    instance: Instance, row: int, weights: Floats, values: Floats, rate: float | None = None
) -> Floats:
    """The weight of each term of a row that is multiplied out, the left side first.

    `weights` are those of all the written terms, and `values` those of all the columns. `rate` is
    a term's weight over its value, which is the same throughout a row; it is needed only if all
    the written terms may be zero.
    """
    compiled = instance.compiled
    first, end = instance.form.row_starts[row : row + 2].tolist()
    expander = _Expander(instance)
    written, own = expander.row(row), weights[first:end]
    expanded = expander.multiplied_out(written)
    if expanded is None:
        return own
    constants = compiled.linked.coefficients.constants(instance.values)
    with np.errstate(all="ignore"):
        sizes = _values(written, values, constants)
        if rate is None:
            largest = np.abs(sizes).argmax()
            rate = own[largest] / sizes[largest]
        parts = [
            own[at : at + 1] if len(terms) == 1 else rate * _values(terms, values, constants)
            for at, terms in enumerate(expanded)
        ]
    return np.concatenate(parts) + 0.0


class _Expander:
    """In its terms a variable or a node is its column, and constant k is -1 - k."""

    def __init__(self, instance: Instance) -> None:
        self.form, self.linked = instance.form, instance.compiled.linked
        self.first_node = len(self.form.lower)
        self.first_operand = self.linked.table.size - int(self.form.operand_starts[-1])
        self.sums: dict[int, TermList] = {}
        self.work = 0

    def row(self, row: int) -> TermList:
        table, coefficients = self.linked.table, self.linked.coefficients
        terms = scalars.from_table(table, row)
        first, end = table.starts[row : row + 2].tolist()
        powers = coefficients.powers
        for at in range(*np.searchsorted(coefficients.terms, [first, end]).tolist()):
            own = powers.span(at, at + 1)
            constants = zip((~own.atoms).tolist(), own.exponents.tolist(), strict=True)
            place = int(coefficients.terms[at]) - first
            terms[place] = terms[place][0], (*sorted(constants), *terms[place][1])
        return terms

    def multiplied_out(self, written: TermList) -> list[TermList] | None:
        """What each term gives; None if that is the term itself in every case, or too much."""
        operands: dict[int, TermList] = {}
        pending = [written]
        while pending:
            for _, powers in pending.pop():
                for column, exponent in powers:
                    if column not in operands and self._is_sum(column, exponent):
                        operand = self.form.operand_starts[column - self.first_node]
                        operands[column] = self.row(self.first_operand + int(operand))
                        pending.append(operands[column])
        for column in sorted(operands):
            self.sums[column] = [each for term in operands[column] for each in self._term(term)]
        expanded = [self._term(term) for term in written]
        return expanded if operands and self.work <= MOST_WORK else None

    def _is_sum(self, column: int, exponent: float) -> bool:
        node = column - self.first_node
        is_whole = exponent > 0 and exponent.is_integer()
        return node >= 0 and is_whole and self.form.node_kinds[node] == Kind.SUM

    def _term(self, term: tuple[float, scalars.Powers]) -> TermList:
        coefficient, powers = term
        sums = [(self.sums[c], int(e)) for c, e in powers if self._is_sum(c, e)]
        if not sums or self.work > MOST_WORK or _is_large(sums):
            return [term]
        product = [(coefficient, tuple(each for each in powers if not self._is_sum(*each)))]
        for terms, degree in sums:
            power = terms
            for _ in range(degree - 1):
                power = self._product(power, terms)
            product = self._product(product, power)
        return product

    def _product(self, left: TermList, right: TermList) -> TermList:
        self.work += len(left) * len(right)
        terms = [(a * b, scalars.multiply_powers(p, q)) for a, p in left for b, q in right]
        return scalars.merge(terms) if len(left) > 1 and len(right) > 1 else terms


def _is_large(sums: list[tuple[TermList, int]]) -> bool:
    if len(sums) == 1 and sums[0][1] == 1:
        return False
    if any(degree > MOST_TERMS for _, degree in sums):
        return True
    count = math.prod(math.comb(len(terms) + degree - 1, degree) for terms, degree in sums)
    signed = any(c < 0 or (p and p[0][0] < 0) for terms, _ in sums for c, p in terms)
    return count > (MOST_SIGNED_TERMS if signed else MOST_TERMS)


def _values(terms: TermList, columns: Floats, constants: Floats) -> Floats:
    table = scalars.to_table([terms])
    return table.coefficients * table.factors.products(np.concatenate([columns, constants[::-1]]))
