"""Closed forms of geometric series, which are 0/0 at a ratio of 1. The oracle adds the terms."""

from __future__ import annotations

import math
from random import Random

from benchmarks.ordinary.families.common import bisect, magnitude
from benchmarks.ordinary.model import Model, Optimum, Sense, Writer, vanishing


def loan(random: Random) -> Model:
    """The rate at which equal payments repay a loan. There is none if they add up to less."""
    periods, principal = random.choice([3, 5, 10, 20, 30, 60, 120, 360]), magnitude(random, 2, 6)
    premium = random.choice([0.9, 1.02, 1.2, 1.5, 2, 4]) * random.uniform(0.99, 1.01)
    payment = float(f"{premium * principal / periods:.5g}")
    style = random.choice(["present value", "present value", "payment", "cleared", "sum"])
    is_maximized = style != "cleared" and random.random() < 0.4
    sense: Sense = ">=" if is_maximized else "=="

    def write(m: Writer) -> None:
        r = m.variable("r")
        if is_maximized:
            m.maximize(r)
        if style == "present value":
            m.require(payment * (1 - (1 + r) ** -periods) / r, sense, principal)
        elif style == "payment":
            growth = (1 + r) ** periods
            m.require(payment, sense, principal * r * growth / (growth - 1))
        elif style == "cleared":
            m.require(payment * (1 - (1 + r) ** -periods), sense, principal * r)
        else:
            m.require(sum(payment / (1 + r) ** t for t in range(1, periods + 1)), sense, principal)

    summary = f"{style}, {periods} periods"
    if premium < 1:
        return Model(summary, write)
    discount = bisect(lambda v: payment * v * _series(v, periods) - principal, 0.0, 1.0)
    rate = 1 / discount - 1
    optimum = Optimum(rate * is_maximized, [rate], is_determined=True)
    # With the divisor cleared, the violation also falls towards a rate of 0.
    return Model(summary, write, [optimum], has_trap=style == "cleared")


def savings(random: Random) -> Model:
    """The least rate at which deposits grow to a target. Any will do if they add up to more."""
    periods, deposit = random.choice([4, 10, 18, 30, 40, 120]), magnitude(random, 0, 4)
    growth = random.choice([0.8, 1.01, 1.3, 2, 5, 13])
    target, scale = round(growth * periods * deposit, 4), random.choice([1, 1, 100])

    def write(m: Writer) -> None:
        rate = m.variable("rate")
        r = rate if scale == 1 else rate / scale
        m.minimize(rate)
        m.require(deposit * ((1 + r) ** periods - 1) / r, ">=", target)

    summary = f"{periods} periods, growth {growth}"
    if growth < 1:
        return vanishing(summary, write)
    rate = scale * (bisect(lambda q: deposit * _series(q, periods) - target, 1.0, 10.0) - 1)
    return Model(summary, write, [Optimum(rate, [rate], is_determined=True)])


def series(random: Random) -> Model:
    """The ratio, on either side of 1, at which a series has a given sum."""
    count, first = random.choice([3, 5, 8, 12, 25, 50]), magnitude(random, -2, 3)
    planted = random.choice([0.2, 0.6, 0.9, 0.99, 1.01, 1.1, 1.5, 2])
    total = float(f"{first * _series(planted, count):.6g}")
    senses: list[Sense] = ["==", "<=", ">="]
    sense, is_flipped = random.choice(senses), random.random() < 0.5

    def write(m: Writer) -> None:
        q = m.variable("q")
        quotient = (q**count - 1) / (q - 1) if is_flipped else (1 - q**count) / (1 - q)
        m.require(first * quotient, sense, total)
        if sense != "==":
            (m.maximize if sense == "<=" else m.minimize)(q)

    ratio = bisect(lambda q: first * _series(q, count) - total, 0.0, 3.0)
    optimum = Optimum(0 if sense == "==" else ratio, [ratio], is_determined=True)
    return Model(f"{count} terms, ratio {planted}", write, [optimum])


def _series(ratio: float, count: int) -> float:
    return math.fsum(ratio**t for t in range(count))


FAMILIES = loan, savings, series
