"""Draws of typical data, and the root finder of the oracles."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from benchmarks.ordinary.exact import Real

# Enough to bring any bracket used here down to the rounding of a double.
_HALVINGS = 80


def offset(random: Random, largest_power: int = 7) -> int:
    """A whole number from 1 to 10**largest_power, so that small data stay exact when shifted."""
    if random.random() < 0.5:
        return int(10 ** random.randint(0, largest_power))
    return round(10 ** random.uniform(0, largest_power))


def magnitude(random: Random, low: float, high: float) -> float:
    """A number of three digits between two powers of ten."""
    return float(f"{10 ** random.uniform(low, high):.3g}")


def bisect(function: Callable[[Real], Real], low: Real, high: Real) -> Real:
    """The root between two ends, in the arithmetic of those ends."""
    is_rising = function(high) > 0
    if (function(low) > 0) == is_rising:
        raise ValueError(f"no root is bracketed by {low} and {high}")
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if (function(middle) > 0) == is_rising else (middle, high)
    return (low + high) / 2
