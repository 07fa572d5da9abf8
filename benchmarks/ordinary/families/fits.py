"""Least squares far from the origin. The oracle is the normal equations, in exact fractions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from random import Random

import numpy as np

from benchmarks.ordinary.families.common import offset
from benchmarks.ordinary.model import Model, Optimum, Writer

# A coefficient below this is declared real, since a positive one would be all but unattained.
_CLEARLY_SIGNED = 1e-3


def line(random: Random) -> Model:
    """Readings with a large constant part, as from a barometer."""
    times = range(1, random.randint(4, 25))
    return _fit(random, [[1, t] for t in times], [[t] for t in times], offset(random))


def dated_line(random: Random) -> Model:
    """The abscissa is a year or a time stamp."""
    first, times = offset(random), range(random.randint(3, 15))
    level = random.choice([10, offset(random)])
    return _fit(random, [[1, first + t] for t in times], [[t] for t in times], level)


def parabola(random: Random) -> Model:
    first, times = random.choice([0, 1, 20, 273, 2000]), range(random.randint(5, 15))
    design = [[1, first + t, (first + t) ** 2] for t in times]
    return _fit(random, design, [[t, t * t / 8] for t in times], offset(random))


def plane(random: Random) -> Model:
    inputs = random.randint(2, 5)
    shifts = [random.choice([0, offset(random, 4)]) for _ in range(inputs)]
    # The origin and a point on each axis make the columns independent.
    points = [[5 * (i == j) for j in range(inputs)] for i in range(inputs + 1)]
    points += [[random.randint(0, 9) for _ in shifts] for _ in range(random.randint(2, 15))]
    design = [[1, *(a + b for a, b in zip(each, shifts, strict=True))] for each in points]
    return _fit(random, design, points, offset(random))


def _fit(
    random: Random, design: list[list[int]], trends: Sequence[Sequence[float]], level: int
) -> Model:
    noise = random.choice([0, 0.01, 0.1, 1])
    # Eighths keep the data of an exact fit exact.
    slopes = [random.choice([1, 1, -1]) * random.randint(2, 24) / 8 for _ in trends[0]]
    data = [level + float(np.dot(slopes, row)) for row in trends]
    if noise:
        data = [round(each + random.gauss(0, noise), 4) for each in data]
    best, squares = _least_squares(design, data)
    is_positive = random.random() < 0.75 and min(map(abs, best)) > _CLEARLY_SIGNED
    # With positive unknowns, a falling trend is written with a minus sign.
    signs = [-1 if is_positive and each < 0 else 1 for each in best]
    matrix, count = np.array(design, float) * signs, len(data)
    style = random.choice(["loop", "array", "product", "residual variables"])
    measure = random.choice(["sum", "sum", "mean", "rms", "rms", "norm"])
    if style == "residual variables" and is_positive:
        style = "array"

    def write(m: Writer) -> None:
        if style in ("loop", "product"):
            unknowns = [m.variable(name, positive=is_positive) for name in "abcdef"[: len(best)]]
            errors = [
                sum(k * x for k, x in zip(row, unknowns, strict=True)) - y
                for row, y in zip(matrix.tolist(), data, strict=True)
            ]
            total = sum(e**2 if style == "loop" else e * e for e in errors)
        else:
            residuals = np.array(data) - matrix @ m.variable("c", len(best), positive=is_positive)
            if style == "residual variables":
                named = m.variable("r", count, positive=False)
                m.require(named, "==", residuals)
                residuals = named
            total = (residuals**2).sum()
        if measure in ("mean", "rms"):
            total = total / count
        m.minimize(m.sqrt(total) if measure in ("rms", "norm") else total)

    value = float(squares / count if measure in ("mean", "rms") else squares)
    is_root = measure in ("rms", "norm")
    point = [float(each * sign) for each, sign in zip(best, signs, strict=True)]
    if style == "residual variables":
        point += map(float, _residuals(design, data, best))
    return Model(
        f"{measure} of squares, {style}, level {level}, noise {noise}",
        write,
        [Optimum(math.sqrt(value) if is_root else value, point)],
        length=1,
        # The data vary by about 1, so an exact fit has errors of 1e-6, or squares of 1e-9.
        floor=(1 if is_root else 1e-3) if value < 1e-9 else 0,
    )


def _least_squares(design: list[list[int]], data: list[float]) -> tuple[list[Fraction], Fraction]:
    table = [[*map(Fraction, row), Fraction(y)] for row, y in zip(design, data, strict=True)]
    size = len(design[0])
    rows = [
        [sum((each[i] * each[j] for each in table), Fraction()) for j in range(size + 1)]
        for i in range(size)
    ]
    for i in range(size):
        pivot = [each / rows[i][i] for each in rows[i]]
        rows = [[a - row[i] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[i] = pivot
    best = [row[-1] for row in rows]
    return best, sum((each**2 for each in _residuals(design, data, best)), Fraction())


def _residuals(design: list[list[int]], data: list[float], best: list[Fraction]) -> list[Fraction]:
    return [
        Fraction(y) - sum(k * x for k, x in zip(row, best, strict=True))
        for row, y in zip(design, data, strict=True)
    ]


FAMILIES = line, dated_line, parabola, plane
