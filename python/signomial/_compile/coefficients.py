"""The coefficients of terms as functions of the parameters, with their exact derivatives."""

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._compile.definitions import Definitions, Level
from signomial._expressions.factors import Factors
from signomial._expressions.node import Kind
from signomial._expressions.ragged import count_runs, lengths, owners, reduce_runs

_FUNCTIONS: dict[Kind, tuple[np.ufunc, np.ufunc]] = {
    Kind.EXP: (np.exp, np.exp),
    Kind.LOG: (np.log, np.reciprocal),
    Kind.ABS: (np.abs, np.sign),
}


class Coefficients:
    """A coefficient is a number times powers of constants.

    The constants are the elements of the parameters, then the derived ones: sums of earlier
    constants, and functions of such sums. `values` is always the elements of the parameters, flat.
    """

    def __init__(self, numbers: Floats, powers: Factors, derived: Definitions) -> None:
        self.numbers = numbers
        self.terms = np.flatnonzero(lengths(powers.starts))  # those that depend on parameters
        starts = np.append(powers.starts[self.terms], len(powers.atoms))
        self.powers = Factors(starts, powers.atoms, powers.exponents)  # of those terms
        self._derived = derived
        self._levels = list(derived.levels())

    def at(self, values: Floats) -> Floats:
        """(..., elements) to (..., terms); NaN or infinite where a coefficient is undefined."""
        result = np.empty((*values.shape[:-1], len(self.numbers)))
        result[...] = self.numbers
        if len(self.terms):
            with np.errstate(all="ignore"):
                result[..., self.terms] *= self.powers.products(self.constants(values))
        return result

    def pull_back(self, values: Floats, weights: Floats, slopes: Floats | None) -> Floats:
        """From d f / d log|coefficient| to d f / d log|parameter|. See Instance.pull_back."""
        with np.errstate(all="ignore"):
            constants = self.constants(values)
            numbers = self.numbers[self.terms]
            coefficients = numbers * self.powers.products(constants)
            at_zero = np.nan if slopes is None else slopes[self.terms]
            seeds = np.where(coefficients == 0, at_zero, weights[self.terms] / coefficients)
            adjoints = np.zeros(len(constants))
            _accumulate(adjoints, self.powers, _partials(numbers, self.powers, constants), seeds)
            for level in reversed(self._levels):
                table = level.table
                seeds = adjoints[len(values) :][level.nodes].repeat(lengths(level.operand_starts))
                seeds = _times(seeds, _shares(level, constants)).repeat(table.counts)
                partials = _partials(table.coefficients, table.factors, constants)
                _accumulate(adjoints, table.factors, partials, seeds)
            return _times(adjoints[: len(values)], values)

    def push_forward(self, values: Floats, direction: Floats) -> Floats:
        """d coefficient / d s for each term, where d log|parameter| = direction * d s."""
        with np.errstate(all="ignore"):
            constants = self.constants(values)
            tangents = np.zeros(len(constants))
            tangents[: len(values)] = values * direction
            for level in self._levels:
                table = level.table
                terms = _tangents(table.coefficients, table.factors, constants, tangents)
                rows = _times(
                    reduce_runs(np.add, terms, table.starts, 0), _shares(level, constants)
                )
                nodes = reduce_runs(np.add, rows, level.operand_starts, 0)
                tangents[len(values) :][level.nodes] = nodes
            result = np.zeros(len(self.numbers))
            numbers = self.numbers[self.terms]
            result[self.terms] = _tangents(numbers, self.powers, constants, tangents)
        return result

    def inputs(self, term: int, count: int) -> list[int]:
        """Which of the `count` parameter elements a term depends on."""
        pending = self.powers.take(np.flatnonzero(self.terms == term)).atoms.tolist()
        seen: set[int] = set()
        while pending:
            slot = pending.pop()
            if slot >= count and slot not in seen:
                first, end = self._derived.operand_starts[slot - count : slot - count + 2]
                pending += self._derived.table.span(first, end).factors.atoms.tolist()
            seen.add(slot)
        return sorted(slot for slot in seen if slot < count)

    def constants(self, values: Floats) -> Floats:
        """The values, and after them the derived constants."""
        if not self._levels:
            return values
        count = values.shape[-1]
        constants = np.empty((*values.shape[:-1], count + self._derived.count))
        constants[..., :count] = values
        for level in self._levels:
            best = reduce_runs(np.maximum, _operands(level, constants), level.operand_starts, 0)
            results = best * level.directions + 0.0
            for chosen, function, _ in _functions(level):
                results[..., chosen] = function(results[..., chosen])
            constants[..., count:][..., level.nodes] = results
        return constants


def _operands(level: Level, constants: Floats) -> Floats:
    """The values of the operands, negated in a minimum."""
    table = level.table
    terms = table.coefficients * table.factors.products(constants)
    directions = level.directions.repeat(lengths(level.operand_starts))
    return reduce_runs(np.add, terms, table.starts, 0) * directions


def _shares(level: Level, constants: Floats) -> Floats:
    """d node / d operand. Tied operands share equally, as a central difference would have it."""
    operands, node = _operands(level, constants), owners(level.operand_starts)
    active = operands == reduce_runs(np.maximum, operands, level.operand_starts, 0)[node]
    shares: Floats = active / count_runs(active, level.operand_starts)[node]
    for chosen, _, slope in _functions(level):
        shares[chosen[node]] = slope(operands[chosen[node]])
    return shares


def _functions(level: Level) -> list[tuple[Flags, np.ufunc, np.ufunc]]:
    """Each function that a level has, after the nodes that have it and before its derivative."""
    if level.kinds.max() < Kind.EXP:
        return []
    return [(level.kinds == kind, *pair) for kind, pair in _FUNCTIONS.items()]


def _partials(numbers: Floats, factors: Factors, constants: Floats) -> Floats:
    """d term / d constant for each factor; right also where constants are zero."""
    term, bases = owners(factors.starts), constants[factors.atoms]
    zero = bases == 0
    powers = np.where(zero, 1.0, bases**factors.exponents)
    others = (numbers * reduce_runs(np.multiply, powers, factors.starts, 1))[term] / powers
    others[count_runs(zero, factors.starts)[term] > zero] = 0
    return _times(others, factors.exponents * bases ** (factors.exponents - 1))


def _accumulate(adjoints: Floats, factors: Factors, partials: Floats, seeds: Floats) -> None:
    np.add.at(adjoints, factors.atoms, _times(partials, seeds.repeat(lengths(factors.starts))))


def _tangents(numbers: Floats, factors: Factors, constants: Floats, tangents: Floats) -> Floats:
    changes = _times(_partials(numbers, factors, constants), tangents[factors.atoms])
    return reduce_runs(np.add, changes, factors.starts, 0)


def _times(left: Floats, right: Floats) -> Floats:
    """A product in which zero beats infinity and NaN: no change is passed on as no change."""
    return np.where((left == 0) | (right == 0), 0.0, left * right)
