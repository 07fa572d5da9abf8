"""Which way each auxiliary variable is tied to its definition, given the signs of the terms.

Where the problem only gains from a small auxiliary t, `t >= definition` is exact and keeps a GP a
GP; where only from a large one, `t <= definition` is. A sum that is pressed both ways gets an
equality. A maximum has only the first tie and a minimum only the second.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._compile.definitions import Definitions, Level
from signomial._errors import ModelError
from signomial._expressions.node import Kind
from signomial._expressions.ragged import count_runs, lengths, owners
from signomial._expressions.table import Table


@dataclass(frozen=True, slots=True, eq=False)
class Orientation:
    multipliers: Floats  # 1, -1 or 0 for each term
    equality: Flags  # one a row
    signs: Floats  # an auxiliary stands for this times its definition; 0 if that vanishes
    doubtful_divisors: list[int]  # auxiliaries of mixed sign that are taken to be positive


class Orienter:
    def __init__(
        self, table: Table, auxiliaries: Definitions, columns: int, equality: Flags, maximize: bool
    ) -> None:
        """`columns` and `equality` are the user's; `table` has the auxiliaries' rows too."""
        self._auxiliaries = auxiliaries
        self._first_column = columns
        self._given = table.span(0, len(equality))
        self._equality = equality
        self._maximize = maximize
        matters = count_runs(table.factors.atoms >= columns, table.factors.starts) > 0
        matters[len(self._given.coefficients) :] = True
        self.watched = np.flatnonzero(matters)  # the terms whose signs decide the orientation

    def orient(self, coefficients: Floats, describe: Callable[[int], str]) -> Orientation:
        """Raises ModelError for what has no exact form; `describe` names an auxiliary."""
        auxiliaries, given = self._auxiliaries, self._given
        split = len(given.coefficients)
        multipliers = np.ones(len(coefficients))
        inner = np.sign(coefficients[split:])
        own = auxiliaries.table.starts[1:] - 1
        inner[own] = 0
        signs = np.ones(self._first_column + auxiliaries.count)
        mixed = np.zeros(auxiliaries.count, np.bool_)
        if (inner < 0).any() or not auxiliaries.table.has_term(inner > 0).all():
            for level in auxiliaries.levels():
                changes = self._read_signs(level, inner[level.terms], signs, mixed, describe)
                multipliers[split:][level.terms] = changes
                inner[level.terms] *= changes
            multipliers[:split] = self._substitute(given, coefficients[:split], signs, describe)
        term_signs = np.sign(coefficients[:split]) * multipliers[:split]

        small, large = np.zeros((2, len(signs)), np.bool_)
        down, up = np.ones(given.size, np.bool_), self._equality.copy()
        down[0], up[0] = not self._maximize, self._maximize
        _press(given, term_signs, down, up, small, large)
        own_small, own_large = small[self._first_column :], large[self._first_column :]
        for level in auxiliaries.levels(reverse=True):
            # With mixed signs, t >= sum would let the sum go negative under a root.
            own_large[level.nodes] |= mixed[level.nodes]
            arities = lengths(level.operand_starts)
            down, up = (each[level.nodes].repeat(arities) for each in (own_small, own_large))
            _press(level.table, inner[level.terms], down, up, small, large)
        self._refuse_wrong_sides(own_small, own_large, describe)

        arities = lengths(auxiliaries.operand_starts)
        below = (own_large & ~own_small) | (auxiliaries.kinds == Kind.MINIMUM)
        flips = np.where(below, -1.0, 1.0) * np.abs(signs[self._first_column :])
        multipliers[split + own] = 1
        multipliers[split:] *= flips.repeat(arities).repeat(auxiliaries.table.counts)
        return Orientation(
            multipliers,
            np.concatenate([self._equality, (own_small & own_large).repeat(arities)]),
            signs[self._first_column :],
            np.flatnonzero(mixed & (auxiliaries.kinds == Kind.DIVISOR)).tolist(),
        )

    def _read_signs(
        self,
        level: Level,
        term_signs: Floats,
        signs: Floats,
        mixed: Flags,
        describe: Callable[[int], str],
    ) -> Floats:
        """Fill in `signs` and `mixed` for a level, and return the multipliers of its terms."""
        table, starts, kinds = level.table, level.operand_starts, level.kinds
        changes = self._substitute(table, term_signs, signs, describe)
        positive = table.has_term(term_signs * changes > 0)
        negative = table.has_term(term_signs * changes < 0)
        arities = lengths(starts)
        positives, negatives = count_runs(positive, starts), count_runs(negative, starts)
        is_sum = kinds < Kind.MAXIMUM
        both = is_sum & (positives > 0) & (negatives > 0)
        unsure = (kinds == Kind.MAXIMUM) & (negatives == arities)
        unsure |= ((kinds == Kind.MINIMUM) & (negatives > 0)) | (both & (kinds == Kind.FACTOR))
        if unsure.any():
            raise ModelError(
                f"{describe(level.nodes.start + int(unsure.argmax()))} may be negative at these "
                "parameter values, and the variable that stands for it cannot be; write a "
                "negative parameter as the subtraction of a positive one"
            )
        vanishes = np.where(kinds == Kind.MINIMUM, positives < arities, positives == 0)
        own_signs = np.where(vanishes, np.where(is_sum & (negatives > 0), -1.0, 0.0), 1.0)
        signs[self._first_column :][level.nodes] = own_signs
        mixed[level.nodes] = both
        return changes * own_signs.repeat(arities).repeat(table.counts)

    def _substitute(
        self, table: Table, coefficients: Floats, signs: Floats, describe: Callable[[int], str]
    ) -> Floats:
        """What each term is multiplied by when auxiliaries stand for negative or zero sums."""
        factors = table.factors
        with np.errstate(all="ignore"):
            changes = np.where(coefficients == 0, 1.0, factors.products(signs))
            if np.isfinite(changes).all():
                return changes
            undefined = ~np.isfinite(signs[factors.atoms] ** factors.exponents)
        at = (undefined & ~np.isfinite(changes)[owners(factors.starts)]).argmax()
        column = int(factors.atoms[at])
        raise ModelError(
            f"{describe(column - self._first_column)} is always "
            f"{'negative' if signs[column] else 'zero'} at these parameter values, so its power "
            f"{factors.exponents[at]:g} is undefined"
        )

    def _refuse_wrong_sides(
        self, small: Flags, large: Flags, describe: Callable[[int], str]
    ) -> None:
        kinds = self._auxiliaries.kinds
        for kind, wrong, better, side in (
            (Kind.MAXIMUM, large, "smaller", "small"),
            (Kind.MINIMUM, small, "larger", "large"),
        ):
            culprits = np.flatnonzero((kinds == kind) & wrong)
            if len(culprits):
                raise ModelError(
                    f"{describe(int(culprits[-1]))} is on the wrong side: a {kind.name.lower()} "
                    f"can only be used where {better} is always better, such as on the {side} "
                    "side of an inequality. Here it is a choice between its arguments: solve "
                    "once with each of them and take the best"
                )


def _press(
    table: Table, term_signs: Floats, down: Flags, up: Flags, small: Flags, large: Flags
) -> None:
    """Mark the columns that are pressed small or large when rows are pressed down or up."""
    factors = table.factors
    slopes = term_signs.repeat(lengths(factors.starts)) * factors.exponents
    row = owners(factors.starts[table.starts])
    rising, falling, down, up = slopes > 0, slopes < 0, down[row], up[row]
    small[factors.atoms[(rising & down) | (falling & up)]] = True
    large[factors.atoms[(rising & up) | (falling & down)]] = True
