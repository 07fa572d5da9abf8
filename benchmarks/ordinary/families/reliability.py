"""Reliabilities near 1, where what matters is the small chance of failure."""

from __future__ import annotations

import math
from random import Random

import numpy as np

from benchmarks.ordinary.families.common import bisect, magnitude
from benchmarks.ordinary.model import Model, Optimum, Writer


def parallel(random: Random) -> Model:
    """The cheapest part of which several in parallel seldom all fail."""
    count, risk = random.randint(2, 8), magnitude(random, -12, -3)
    style = random.choice(["failure", "success", "product"])
    price, power, needed = magnitude(random, 0, 3), random.choice([0.7, 1, 2]), 1 - risk

    def write(m: Writer) -> None:
        r = m.variable("r", lower=0.5, upper=1)
        m.minimize(price * r**power)
        if style == "success":
            m.require(1 - (1 - r) ** count, ">=", needed)
        else:
            failure = (1 - r) ** count if style == "failure" else math.prod([1 - r] * count)
            m.require(failure, "<=", risk)

    failure = (1 - needed if style == "success" else risk) ** (1 / count)
    optimum = Optimum(price * (1 - failure) ** power, [1 - failure], is_determined=True)
    summary = f"{style}, {count} parts, risk {risk:g}"
    return Model(summary, write, [optimum], length=10 * failure)


def chain(random: Random) -> Model:
    """Parts in series, each dearer as it nears perfection. It is convex in ln r."""
    count, needed = random.randint(2, 10), 1 - magnitude(random, -7, -1)
    prices = np.array([magnitude(random, -1, 1) for _ in range(count)])
    is_array = random.random() < 0.5

    def write(m: Writer) -> None:
        r = m.variable("r", count, lower=0.5, upper=1)
        if is_array:
            m.minimize((prices / (1 - r)).sum())
            m.require(r.prod(), ">=", needed)
        else:
            m.minimize(sum(prices[i] / (1 - r[i]) for i in range(count)))
            m.require(1 - math.prod(r[i] for i in range(count)), "<=", 1 - needed)

    def failures(log_multiplier: float) -> list[float]:
        """Each solves price (1 - f) = multiplier f**2."""
        return [2 / (1 + math.sqrt(1 + 4 * math.exp(log_multiplier) / each)) for each in prices]

    def surplus(log_multiplier: float) -> float:
        return math.fsum(math.log1p(-f) for f in failures(log_multiplier)) - math.log(needed)

    best = np.array(failures(bisect(surplus, -5.0, 60.0)))
    optimum = Optimum(float((prices / best).sum()), (1 - best).tolist(), is_determined=True)
    return Model(f"{count} parts, risk {1 - needed:.3g}", write, [optimum], length=1 - needed)


def voting(random: Random) -> Model:
    """The least reliability of a channel, when most of the channels must work."""
    count, needed = random.choice([3, 3, 5]), 1 - magnitude(random, -10, -2)
    majority, is_typed_out = range(count // 2 + 1, count + 1), random.random() < 0.5

    def write(m: Writer) -> None:
        r = m.variable("r", lower=0.5, upper=1)
        m.minimize(r)
        if is_typed_out:
            works = 3 * r**2 - 2 * r**3 if count == 3 else 10 * r**3 - 15 * r**4 + 6 * r**5
        else:
            works = r**count + sum(
                math.comb(count, k) * r**k * (1 - r) ** (count - k) for k in majority[:-1]
            )
        m.require(works, ">=", needed)

    def risk(f: float) -> float:
        return sum(math.comb(count, k) * f**k * (1 - f) ** (count - k) for k in majority)

    failure = bisect(lambda f: risk(f) - (1 - needed), 0.0, 0.5)
    optimum = Optimum(1 - failure, [1 - failure], is_determined=True)
    summary = f"{count} channels, risk {1 - needed:.3g}"
    return Model(summary, write, [optimum], length=10 * failure)


FAMILIES = parallel, chain, voting
