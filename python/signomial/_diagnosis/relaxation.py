"""What it means to relax conditions by a factor, and the problem of finding the least one."""

from dataclasses import replace

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.form import Form
from signomial._diagnosis.conditions import Conditions, pruned, without_objective
from signomial._expressions.ragged import (
    count_runs,
    lengths,
    offsets,
    owners,
    reduce_runs,
    take_runs,
)


class Relaxation:
    """The whole problem, in which a factor s above 1 loosens some of the conditions.

    Where one side is a number other than 0, s multiplies or divides that number, whichever gives
    room: `x - y <= 5` becomes `x - y <= 5 s`. Otherwise s multiplies the terms on the larger side,
    if none of them can be negative. A condition such as `q <= 0` has no such factor.
    """

    def __init__(self, conditions: Conditions, loose: Indices) -> None:
        self._form, sources = conditions.restricted(conditions.all, loose)
        terms = take_runs(conditions.form.row_starts, sources)[1]
        is_loose, starts = np.isin(sources, loose), self._form.row_starts
        powers = _powers(self._form, conditions.on_right[terms], conditions.unsigned[terms])
        self._powers = powers * is_loose[owners(starts)]  # of s, in each term
        self.is_meaningful = bool(count_runs(self._powers != 0, starts)[is_loose].all())

    def at(self, factor: float) -> Form:
        return replace(self._form, coefficients=self._form.coefficients * factor**self._powers)

    def least(self) -> tuple[Form, Indices]:
        """The problem of minimising s, which is its first variable; and the others that it uses."""
        form, has_factor = without_objective(self._form), self._powers != 0
        places = np.append(0, form.term_starts[:-1][has_factor])
        form, variables = pruned(
            replace(
                form,
                row_starts=np.append(0, form.row_starts[1:] + 1),
                term_starts=offsets(np.append(1, lengths(form.term_starts) + has_factor)),
                columns=np.insert(form.columns + 1, places, 0),
                exponents=np.insert(form.exponents, places, np.append(1, self._powers[has_factor])),
                coefficients=np.append(1.0, form.coefficients),
                lower=np.append(0.0, form.lower),
                upper=np.append(np.inf, form.upper),
                real=np.append(False, form.real),
            )
        )
        return form, variables[1:] - 1


def _powers(form: Form, on_right: Flags, is_unsigned: Flags) -> Floats:
    starts, rows, coefficients = form.row_starts, owners(form.row_starts), form.coefficients
    is_large, is_small = coefficients < 0, coefficients > 0
    can_scale = (count_runs(is_large & ~is_unsigned, starts) == 0) & (
        count_runs(is_small, starts) > 0
    )
    powers = np.where(is_large & can_scale[rows], 1.0, 0.0)
    varies = (lengths(form.term_starts) > 0) & (coefficients != 0)
    for side in ~on_right, on_right:
        number = reduce_runs(np.add, coefficients * side, starts, 0)
        is_limit = (count_runs(varies & side, starts) == 0) & (number != 0)
        powers = np.where(is_limit[rows], -np.sign(number)[rows] * side, powers)
    return powers
