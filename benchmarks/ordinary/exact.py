"""Evaluates a model as written in high precision, and measures the step that repairs a point."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import mpmath

from benchmarks.ordinary.trace import OPERATORS, Functions, Trace

Real: TypeAlias = Any

# A context of our own leaves mpmath's global precision alone. The digits cover a difference
# quotient of a species that is 1e-30 of its balance, and normal equations of such quotients.
mp = mpmath.MPContext()
mp.dps = 150
# The step of a difference quotient, in units of the caller's step.
_NUDGE = mp.mpf(10) ** -30
# Makes the normal equations of redundant rows regular, and is far below any true pivot.
_DAMPING = mp.mpf(10) ** -80
# Beyond this, e**x takes mpmath long to work out, and no double could hold it.
_LARGEST_EXPONENT = 1e15


class UndefinedError(ArithmeticError):
    """The model has no real value at the point."""


def _real(value: Real) -> Real:
    if not isinstance(value, mp.mpf) or not mp.isfinite(value):
        raise UndefinedError
    return value


def _exp(value: Real) -> Real:
    if value > _LARGEST_EXPONENT:
        raise UndefinedError
    return mp.exp(max(value, -_LARGEST_EXPONENT))


_FUNCTIONS: Functions = {
    **OPERATORS,
    "number": mp.mpf,
    "**": lambda base, exponent: _real(base**exponent),
    "sqrt": lambda value: _real(mp.sqrt(value)),
    "log": lambda value: _real(mp.log(value)),
    "exp": _exp,
    "abs": abs,
    "maximum": max,
    "minimum": min,
}


class Evaluation:
    """A model at a point. Steps are measured in `units`, one for each variable."""

    def __init__(self, trace: Trace, point: Sequence[float], units: Sequence[float]) -> None:
        self._trace, self._units = trace, units
        self._point = [_real(mp.mpf(float(each))) for each in point]
        self.objective, *self.excesses = self._outputs(self._point)

    def objective_spread(self, steps: Sequence[float]) -> float:
        """How far these steps in the variables can move the objective."""
        moved = (self._moved(place, step)[0] for place, step in enumerate(steps))
        return float(sum(abs(each - self.objective) for each in moved))

    def row_repair(self, row: int) -> float:
        """The shortest step that meets this row, to first order."""
        excess = self.excesses[row]
        if excess == 0 or (excess < 0 and self._trace.rows[row].sense != "=="):
            return 0.0
        slope = sum(map(abs, self._jacobian[row]))
        return float(abs(excess) / slope if slope else mp.inf)

    def joint_repair(self) -> float:
        """Newton's step on all the equalities at once, which shows a wrong trace species."""
        rows = [i for i, row in enumerate(self._trace.rows) if row.sense == "=="]
        if len(rows) < 2 or not any(self.excesses[i] for i in rows):
            return 0.0
        norms = {i: mp.norm(self._jacobian[i]) or 1 for i in rows}
        jacobian = mp.matrix([[each / norms[i] for each in self._jacobian[i]] for i in rows])
        excesses = mp.matrix([self.excesses[i] / norms[i] for i in rows])
        weights = mp.lu_solve(jacobian * jacobian.T + _DAMPING * mp.eye(len(rows)), excesses)
        return float(mp.norm(jacobian.T * weights, mp.inf))

    @cached_property
    def _jacobian(self) -> list[list[Real]]:
        columns = [self._moved(i, unit * _NUDGE)[1:] for i, unit in enumerate(self._units)]
        return [
            [(column[row] - excess) / _NUDGE for column in columns]
            for row, excess in enumerate(self.excesses)
        ]

    def _moved(self, place: int, step: Real) -> list[Real]:
        """The outputs after a step forwards, or backwards at the edge of the domain."""
        point = list(self._point)
        try:
            point[place] += step
            return self._outputs(point)
        except UndefinedError:
            point[place] -= 2 * step
            return self._outputs(point)

    def _outputs(self, point: Sequence[Real]) -> list[Real]:
        try:
            return self._trace.outputs(point, _FUNCTIONS)
        except ZeroDivisionError:
            raise UndefinedError from None
