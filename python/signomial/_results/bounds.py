"""Bounds and gaps as text. Each is rounded so that what is printed is still proved."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from signomial._results.wording import counted, measure, number
from signomial._solve.search import Standing

# As many as the objective beside it has.
BOUND_DIGITS = 7
GAP_DIGITS = 2


def bound_text(bound: float, maximize: bool, unit: object = None) -> str:
    return measure(_rounded(bound, BOUND_DIGITS, maximize), unit, BOUND_DIGITS)


def distance_text(distance: float, unit: object = None) -> str:
    return measure(_rounded(distance, GAP_DIGITS, True), unit)


def gap_text(gap: float) -> str:
    return f"{distance_text(100 * gap)}%" if math.isfinite(gap) else "none"


def standing_text(standing: Standing, maximize: bool) -> str:
    return (
        f"best {number(standing.best, BOUND_DIGITS)}, "
        f"bound {bound_text(standing.bound, maximize)}, gap {gap_text(standing.gap)}, "
        f"{counted(standing.nodes, 'node')}, {standing.seconds:.1f} s"
    )


def _rounded(value: float, digits: int, is_up: bool) -> float:
    context = Context(digits, ROUND_CEILING if is_up else ROUND_FLOOR)
    return float(context.create_decimal(repr(float(value))))
