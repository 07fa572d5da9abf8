"""Models with `exp` and `log` of positive variables, solved by their KKT conditions."""

from __future__ import annotations

import math
from random import Random

import numpy as np

from benchmarks.ordinary.families.common import bisect, magnitude
from benchmarks.ordinary.model import Model, Optimum, Writer


def utility(random: Random) -> Model:
    """A sum of logs of monomials under a budget: each good gets its weight's share of it."""
    count, budget = random.randint(2, 12), magnitude(random, -3, 7)
    weights = np.array([random.randint(1, 9) for _ in range(count)], float)
    prices = np.array([magnitude(random, -2, 2) for _ in range(count)])
    style = random.choice(["array", "loop", "monomials", "negated"])

    def write(m: Writer) -> None:
        x = m.variable("x", count)
        if style == "array":
            m.maximize(weights @ m.log(x))
        elif style == "loop":
            m.maximize(sum(weights[i] * m.log(x[i]) for i in range(count)))
        elif style == "monomials":
            m.maximize(sum(m.log(x[i] ** weights[i]) for i in range(count)))
        else:
            m.minimize(-(weights * m.log(x)).sum())
        m.require(prices @ x, "<=", budget)

    best = budget * weights / weights.sum() / prices
    value = float(weights @ np.log(best)) * (-1 if style == "negated" else 1)
    optimum = Optimum(value, best.tolist(), is_determined=True)
    return Model(style, write, [optimum], floor=weights.sum(), needs_proof=True)


def log_convex(random: Random) -> Model:
    """Models within the rules of disciplined geometric programming."""
    a, b, k = magnitude(random, -3, 3), magnitude(random, -3, 3), random.choice([0.5, 1, 2, 3])
    shape = random.choice(["exp over power", "log over power", "exp budget", "log floor", "decay"])

    def write(m: Writer) -> None:
        x = m.variable("x")
        if shape == "exp over power":
            m.minimize(m.exp(a * x) / x**k)
        elif shape == "log over power":
            m.maximize(m.log(a * x) / x**k)
        elif shape == "decay":
            m.maximize(x**k * m.exp(-a * x))
        elif shape == "exp budget":
            y = m.variable("y")
            m.maximize(x * y)
            m.require(m.exp(a * x) + m.exp(b * y), "<=", 2 + 8 * k)
        else:
            y = m.variable("y")
            m.minimize(a * x + b * y)
            m.require(m.log(x * y), ">=", k)

    peak, each, half = math.exp(1 / k) / a, math.log(1 + 4 * k), math.sqrt(a * b * math.exp(k))
    value, point = {
        "exp over power": (math.exp(k) * (a / k) ** k, [k / a]),
        "log over power": (1 / k / peak**k, [peak]),
        "decay": (math.exp(-k) * (k / a) ** k, [k / a]),
        "exp budget": (each**2 / (a * b), [each / a, each / b]),
        "log floor": (2 * half, [half / a, half / b]),
    }[shape]
    optimum = Optimum(value, point, is_determined=True)
    # A negative exponent is outside those rules, though the model is convex in log space.
    return Model(shape, write, [optimum], needs_proof=shape != "decay")


def entropy(random: Random) -> Model:
    """The distribution of most entropy with a given mean, which is exponential."""
    faces = np.arange(1.0, random.randint(4, 13))
    mean = round(1 + (len(faces) - 1) * random.choice([0.02, 0.2, 0.5, 0.7, 0.95]), 3)
    style = random.choice(["array", "loop", "divergence"])

    def write(m: Writer) -> None:
        p = m.variable("p", len(faces))
        if style == "array":
            m.maximize(-(p * m.log(p)).sum())
        elif style == "loop":
            m.maximize(sum(p[i] * m.log(1 / p[i]) for i in range(len(faces))))
        else:
            m.minimize((p * m.log(p * len(faces))).sum())
        m.require(p.sum(), "==", 1)
        m.require(faces @ p, "==", mean)

    rate = bisect(lambda t: (faces - mean) @ np.exp(t * faces), -10.0, 10.0)
    best = np.exp(rate * faces) / np.exp(rate * faces).sum()
    value = float(-best @ np.log(best))
    if style == "divergence":
        value = math.log(len(faces)) - value
    optimum = Optimum(value, best.tolist(), is_determined=True)
    return Model(f"{style}, mean {mean} of {len(faces)}", write, [optimum], floor=1)


def links(random: Random) -> Model:
    """A long product of signal ratios in watts, round a ring. It rises with every power."""
    count, noise = random.choice([3, 10, 25, 40]), magnitude(random, -14, -9)
    gain, is_logged = noise * random.choice([4, 10, 50]), random.random() < 0.5

    def write(m: Writer) -> None:
        p = m.variable("p", count, upper=1)
        ratios = gain * p / (noise * p[np.roll(np.arange(count), 1)] + noise)
        m.maximize(m.log(ratios).sum() if is_logged else ratios.prod())

    ratio = gain / (2 * noise)
    value = count * math.log(ratio) if is_logged else ratio**count
    optimum = Optimum(value, [1] * count, is_determined=True)
    summary = f"{'logs' if is_logged else 'product'} of {count}"
    return Model(summary, write, [optimum], needs_proof=True)


FAMILIES = utility, log_convex, entropy, links
