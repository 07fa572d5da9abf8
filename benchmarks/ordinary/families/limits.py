"""Optima that are truly unattained or unbounded, and distant ones that only look so."""

from __future__ import annotations

import math
from random import Random

from benchmarks.ordinary.families.common import magnitude, offset
from benchmarks.ordinary.model import Model, Optimum, Writer


def unattained(random: Random) -> Model:
    a, c, centre = magnitude(random, -1, 2), magnitude(random, -1, 2), offset(random, 5)
    limits = {
        "reciprocal": c,
        "saturation": c,
        "square at the edge": c**2,
        "beside a square": c,
        "charging": c,
        "softplus": c,
        "negative intercept": 3 * c**2 / 7,
        "hyperbola": c,
    }
    shape = random.choice(list(limits))

    def write(m: Writer) -> None:
        x = m.variable("x", positive=shape != "softplus")
        if shape == "reciprocal":
            m.minimize(c + a / x)
        elif shape == "saturation":
            m.maximize(c * x / (a + x))
        elif shape == "square at the edge":
            m.minimize((x + c) ** 2)
        elif shape == "beside a square":
            m.minimize((m.variable("y") - centre) ** 2 + a / x + c)
        elif shape == "charging":
            m.maximize(c * (1 - m.exp(-x / a)))
        elif shape == "softplus":
            m.minimize(c + m.log(1 + m.exp(a * x)))
        elif shape == "negative intercept":
            # The data lie on c (2 t - 1). Through the origin, the squared error is 3 c**2 / 7.
            slope = m.variable("slope")
            m.minimize(sum((x + slope * t - c * (2 * t - 1)) ** 2 for t in (1, 2, 3)))
        else:
            y = m.variable("y")
            m.minimize(y)
            m.require(x * (y - c), ">=", a)

    # Below y = c the hyperbola's violation also falls as x goes to 0.
    optimum = Optimum(limits[shape], is_attained=False)
    return Model(shape, write, [optimum], has_trap=shape == "hyperbola")


def unbounded(random: Random) -> Model:
    a, centre = magnitude(random, -1, 2), offset(random, 5)
    shape = random.choice(["cubic", "strip", "parabola", "logarithm", "saddle", "signed", "hinge"])

    def write(m: Writer) -> None:
        x = m.variable("x", positive=shape != "signed")
        if shape == "cubic":
            m.maximize(a * (x - centre) ** 3)
        elif shape == "logarithm":
            m.minimize(a * m.log(x) + x)
        elif shape == "hinge":
            m.minimize(a * m.maximum(x - centre, 0) - 2 * a * x)
        elif shape == "strip":
            y = m.variable("y")
            m.maximize(x + a * y)
            m.require((x - y) ** 2, "<=", 1)
        elif shape == "parabola":
            y = m.variable("y")
            m.maximize(x)
            m.require(y, ">=", a * (x - centre) ** 2)
        elif shape == "saddle":
            m.minimize((m.variable("y") - centre) ** 2 - a * x**2)
        else:
            m.minimize(a * x + (m.variable("y") - centre) ** 2)

    return Model(shape, write, is_unbounded=True)


def distant(random: Random) -> Model:
    """An optimum that is attained, but only far from 1."""
    far, a = magnitude(random, 3, 9) ** random.choice([1, -1]), magnitude(random, -1, 1)
    shape = random.choice(["balance", "ratio", "profit", "capped", "logarithm", "unlike squares"])

    def write(m: Writer) -> None:
        x = m.variable("x")
        if shape == "balance":
            m.minimize(a + x / far + far / x)
        elif shape == "ratio":
            m.minimize((x / far - 1) ** 2 + a)
        elif shape == "profit":
            m.maximize(2 * m.sqrt(far * x) - x)
        elif shape == "capped":
            m.maximize(x / (x + far))
            m.require(x, "<=", 100 * far)
        elif shape == "logarithm":
            m.minimize(x / far - m.log(x))
        else:
            m.minimize((x - (far + 1)) ** 2 + (m.variable("y") - a) ** 2 + 1)

    value, point = {
        "balance": (a + 2, [far]),
        "ratio": (a, [far]),
        "profit": (far, [far]),
        "capped": (100 / 101, [100 * far]),
        "logarithm": (1 - math.log(far), [far]),
        "unlike squares": (1, [far + 1, a]),
    }[shape]
    return Model(f"{shape} at {far:.3g}", write, [Optimum(value, point)])


FAMILIES = unattained, unbounded, distant
