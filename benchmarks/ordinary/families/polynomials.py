"""Polynomials with inflections, saddles and flat minima, built from their stationary points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from random import Random

from benchmarks.ordinary.families.common import offset
from benchmarks.ordinary.model import Model, Optimum, Value, Writer


def curve(random: Random) -> Model:
    """One variable on an interval. A double root of the slope is an inflection."""
    places = sorted(random.sample(range(2, 9), random.randint(1, 3)))
    roots = [place for place in places for _ in range(random.choice([1, 2, 2, 3]))][:6]
    roots *= 2 if len(roots) == 1 else 1
    style = random.choice(["typed out", "horner", "shifted"])
    shift, sign = offset(random) if style == "shifted" else 0, random.choice([1, -1])
    slope = [random.choice([1, -1])]
    for root in roots:
        slope = [a - root * b for a, b in zip([0, *slope], [*slope, 0], strict=True)]
    # This multiple of the integral has whole coefficients, so the typed model is exact.
    multiple = math.lcm(*range(1, len(slope) + 1))
    coefficients = [0, *(each * multiple // (k + 1) for k, each in enumerate(slope))]
    low, high = random.choice([0.5, 1]), random.choice([9, 10])

    def write(m: Writer) -> None:
        x = m.variable("x", lower=shift + low, upper=shift + high)
        signed = [sign * each for each in coefficients]
        value = _horner(signed, x) if style == "horner" else _powers(signed, x - shift)
        (m.minimize if sign > 0 else m.maximize)(value)

    # The curve is monotone between these points, so a minimum is one below both its neighbours.
    stops = [low, *sorted(set(roots)), high]
    heights = [math.inf, *(_powers(coefficients, each) for each in stops), math.inf]
    falls = [b < a for a, b in pairwise(heights)]
    minima = [(heights[i + 1], x) for i, x in enumerate(stops) if falls[i] and not falls[i + 1]]
    flat = {root for root in roots if roots.count(root) > 1}
    optima = [
        Optimum(sign * height, [shift + x], is_determined=x not in flat)
        for height, x in sorted(minima)
    ]
    return Model(f"{style}, slope 0 at {roots}", write, optima, length=10, floor=multiple)


def powers(random: Random) -> Model:
    """A sum of powers in a box. An odd one falls through its inflection to the lower bound."""
    exponents = [random.choice([2, 3, 3, 4, 4, 5, 6]) for _ in range(random.randint(1, 4))]
    is_typed_out = random.random() < 0.4
    centres = [1 + (random.randint(1, 9) if is_typed_out else offset(random)) for _ in exponents]
    below, above = random.choice([0.5, 1, 1.5]), random.choice([1, 3, 8])
    constant, is_bounded = random.choice([0, 0, 1, 5]), random.random() < 0.5

    def write(m: Writer) -> None:
        total = constant
        for i, (centre, n) in enumerate(zip(centres, exponents, strict=True)):
            x = m.variable(f"x{i}")
            if n % 2 or is_bounded:
                m.require(x, ">=", centre - below)
                m.require(x, "<=", centre + above)
            binomial = [math.comb(n, k) * (-centre) ** (n - k) for k in range(n + 1)]
            total = total + (_powers(binomial, x) if is_typed_out else (x - centre) ** n)
        m.minimize(total)

    value = constant - sum(below**n for n in exponents if n % 2)
    point = [centre - below * (n % 2) for centre, n in zip(centres, exponents, strict=True)]
    summary = f"{'typed out' if is_typed_out else 'factored'}, powers {exponents}"
    return Model(summary, write, [Optimum(value, point)], length=1, floor=1)


def valley(random: Random) -> Model:
    """Classic surfaces of two variables, moved away from the origin."""
    shape = random.choice(["rosenbrock", "two wells", "flat saddle", "himmelblau", "quartic"])
    # At a centre of 1, a start of all ones is the saddle itself.
    a, b = (1, 1) if random.random() < 0.3 else (offset(random, 6), offset(random, 6))
    if shape == "himmelblau":
        a, b = a + 5, b + 5

    def write(m: Writer) -> None:
        u, v = m.variable("x") - a, m.variable("y") - b
        if shape == "rosenbrock":
            m.minimize(100 * (v - u**2) ** 2 + (1 - u) ** 2)
        elif shape == "two wells":
            m.minimize((u**2 - 0.25) ** 2 + v**2)
        elif shape == "flat saddle":
            m.minimize(3 * u**4 - 4 * u**3 + v**2)
        elif shape == "himmelblau":
            m.minimize((u**2 + v - 11) ** 2 + (u + v**2 - 7) ** 2)
        else:
            m.minimize((u - 1) ** 4 + (u - 2 * v) ** 2)

    # Himmelblau's function has three more minima, all of the same value.
    value, u, v = {
        "rosenbrock": (0, 1, 1),
        "two wells": (0, 0.5, 0),
        "flat saddle": (-1, 1, 0),
        "himmelblau": (0, 3, 2),
        "quartic": (0, 1, 0.5),
    }[shape]
    return Model(shape, write, [Optimum(value, [a + u, b + v])], floor=0.1)


def _powers(coefficients: Sequence[int], x: Value) -> Value:
    return sum(each * x**k if k else each for k, each in enumerate(coefficients) if each)


def _horner(coefficients: Sequence[int], x: Value) -> Value:
    value: Value = coefficients[-1]
    for each in coefficients[-2::-1]:
        value = value * x + each
    return value


FAMILIES = curve, powers, valley
