"""Scrambled Sobol points. Importing SciPy's takes longer than most searches do.

Each coordinate has a primitive polynomial over GF(2), whose recurrence extends a few free direction
numbers to all the others (Sobol, 1967). The free ones are drawn at random, not from a table, and
the digits are scrambled by a random triangular matrix and a shift (Matoušek, 1998).
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from signomial._arrays import Floats

DIGITS = 32
# The first 2**k points use only k direction numbers, so a higher degree helps only beyond
# 2**10 points. Further coordinates share the 160 polynomials, with other free numbers.
MOST_DEGREE = 10


class Sobol:
    """The first 2**k points have one value in each 2**-k of every coordinate's range."""

    def __init__(self, dimensions: int, seed: int, count: int) -> None:
        """There are `count` points at most. None of them depends on that."""
        generator = random.Random(seed)

        def draw() -> NDArray[np.uint32]:
            return np.frombuffer(generator.randbytes(4 * dimensions), "<u4")

        self._shift = draw()
        needed = (count - 1).bit_length()
        # Row k has its leading digit in place k, as a column of a unit lower triangular matrix.
        scramble, free = [], []
        for k in range(needed):
            scramble.append((draw() | _digit(0)) >> k)
            unused = np.uint32(DIGITS - 1 - k)
            free.append(draw() >> unused << unused | _digit(k))
        self._directions = [
            np.bitwise_xor.reduce(
                [np.where(direction & _digit(j), scramble[j], 0) for j in range(k + 1)]
            )
            for k, direction in enumerate(_directions(free, dimensions))
        ]

    def points(self, first: int, count: int) -> Floats:
        """Points x dimensions, strictly between 0 and 1."""
        numbers = np.arange(first, first + count)
        digits = np.tile(self._shift, (count, 1))
        for k, direction in enumerate(self._directions):
            digits[numbers >> k & 1 == 1] ^= direction
        return (digits + 0.5) / 2.0**DIGITS


def _digit(place: int) -> np.uint32:
    return np.uint32(1 << (DIGITS - 1 - place))


def _directions(free: list[NDArray[np.uint32]], dimensions: int) -> list[NDArray[np.uint32]]:
    """Number k of a coordinate is free if k is below its polynomial's degree."""
    listed = [polynomial for _, polynomial in zip(range(dimensions), _polynomials(), strict=False)]
    polynomials = np.resize(listed, dimensions)
    degrees = np.resize([polynomial.bit_length() - 1 for polynomial in listed], dimensions)
    directions: list[NDArray[np.uint32]] = []
    for k, own in enumerate(free):
        following = np.zeros(dimensions, np.uint32)
        for lag in range(1, min(k, MOST_DEGREE) + 1):
            earlier = directions[k - lag]
            has_term = (lag <= degrees) & (polynomials >> (degrees - lag).clip(0) & 1 == 1)
            following ^= earlier * has_term ^ (earlier >> lag) * (lag == degrees)
        following[degrees == 0] = _digit(k)  # van der Corput's sequence
        directions.append(np.where(k < degrees, own, following))
    return directions


def _polynomials() -> Iterator[int]:
    """1, and then the primitive polynomials in order, each with a bit for a coefficient."""
    yield 1
    yield from filter(_is_primitive, range(3, 2 ** (MOST_DEGREE + 1), 2))


@cache
def _is_primitive(polynomial: int) -> bool:
    """Whether the powers of x pass through every remainder but 0."""
    degree, power, period = polynomial.bit_length() - 1, 1, 0
    while power != 1 or not period:
        power, period = power << 1, period + 1
        if power >> degree:
            power ^= polynomial
    return period == (1 << degree) - 1
