"""Hinges and absolute values that are 0 at the optimum, or at their kink."""

from __future__ import annotations

from random import Random

import numpy as np

from benchmarks.ordinary.families.common import offset
from benchmarks.ordinary.families.linear import highs
from benchmarks.ordinary.model import Model, Optimum, Value, Writer


def overtime(random: Random) -> Model:
    """Work is shared among plants, and what is over capacity costs extra, if any need be."""
    count, base = random.randint(2, 6), random.choice([0, offset(random, 6)])
    capacities = np.array([base + random.randint(20, 80) for _ in range(count)], float)
    rates = np.array([random.randint(1, 9) for _ in range(count)], float)
    excess, power = random.choice([-15, -1, 0, 1, 12]), random.choice([1, 1, 2])
    is_array = random.random() < 0.5

    def write(m: Writer) -> None:
        x = m.variable("x", count)
        if is_array:
            m.minimize((rates * m.maximum(x - capacities, 0) ** power).sum())
        else:
            hinges = [m.maximum(x[i] - capacities[i], 0) for i in range(count)]
            m.minimize(sum(rates[i] * hinges[i] ** power for i in range(count)))
        m.require(x.sum(), ">=", capacities.sum() + excess)

    # The cheapest plant takes it all; with squares, each in inverse proportion to its rate.
    shares = np.eye(count)[rates.argmin()] if power == 1 else 1 / rates / (1 / rates).sum()
    extra = max(excess, 0) * shares
    optimum = Optimum(float(rates @ extra**power), (capacities + extra).tolist())
    return Model(f"excess {excess}, power {power}", write, [optimum], length=10, floor=10)


def allowance(random: Random) -> Model:
    """The largest value whose excess over a limit is within an allowance, often of 0."""
    limit, allowed = 4 + offset(random), random.choice([0, 0, 0, 0.5, 2, -0.5])
    style = random.choice(["hinge", "hinge", "minimum", "abs", "two hinges", "squared hinge"])

    def write(m: Writer) -> None:
        x = m.variable("x")
        m.maximize(x)
        if style == "minimum":
            m.require(m.minimum(limit - x, 0), ">=", -allowed)
        elif style == "abs":
            m.require(abs(x - limit), "<=", allowed)
        elif style == "two hinges":
            m.require(m.maximum(x - limit, 0) + m.maximum(limit - 2 - x, 0), "<=", allowed)
        elif style == "squared hinge":
            m.require(m.maximum(x - limit, 0) ** 2, "<=", allowed * abs(allowed))
        else:
            m.require(m.maximum(x - limit, 0), "<=", allowed)

    best = limit + allowed
    optima = [Optimum(best, [best])] if allowed >= 0 else []
    # A square that is 0 to the solvers' tolerance leaves its root a hundred of the judge's steps.
    length = 100 if style == "squared hinge" and not allowed else 1
    summary = f"{style}, allowance {allowed}"
    return Model(summary, write, optima, length=length, origin=limit, floor=length)


def median(random: Random) -> Model:
    """A stock level with a cost for each unit over and under. The best is one of the demands."""
    base, count = offset(random), random.choice([1, 2, 3, 5, 8, 15])
    demands = [base + random.randint(1, 200) / 4 for _ in range(count)]
    style = random.choice(["abs", "abs of array", "maximum", "root", "hinges"])
    over, under = (random.randint(1, 5), random.randint(1, 5)) if style == "hinges" else (1, 1)

    def write(m: Writer) -> None:
        x = m.variable("x")

        def cost(demand: float) -> Value:
            if style == "hinges":
                return over * m.maximum(x - demand, 0) + under * m.maximum(demand - x, 0)
            if style == "maximum":
                return m.maximum(x - demand, demand - x)
            return abs(x - demand) if style == "abs" else m.sqrt((x - demand) ** 2)

        is_array = style == "abs of array"
        m.minimize(abs(x - np.array(demands)).sum() if is_array else sum(map(cost, demands)))

    value, best = min(
        (sum(max(over * (x - each), under * (each - x)) for each in demands), x) for x in demands
    )
    return Model(f"{style}, {count} demands", write, [Optimum(value, [best])], floor=10)


def robust_line(random: Random) -> Model:
    """The line of least absolute or least worst error, which HiGHS finds on the shifted data."""
    count, level = random.randint(3, 12), 20 + offset(random)
    times, noise = np.arange(1.0, count + 1), random.choice([0, 1, 1])
    rises = random.randint(3, 6) * times + [noise * random.randint(-8, 8) / 8 for _ in times]
    is_worst, is_positive = random.random() < 0.5, random.random() < 0.7
    style = random.choice(["abs", "maximum"])

    def write(m: Writer) -> None:
        a, b = m.variable("a", positive=is_positive), m.variable("b", positive=is_positive)
        errors = a + b * times - (level + rises)
        sizes = abs(errors) if style == "abs" else m.maximum(errors, -errors)
        m.minimize(m.maximum(*(sizes[i] for i in range(count))) if is_worst else sizes.sum())

    design = np.column_stack([np.ones(count), times])
    slacks = np.ones((count, 1)) if is_worst else np.eye(count)
    best = highs(
        [0, 0] + [1] * slacks.shape[1],
        A_ub=np.block([[design, -slacks], [-design, -slacks]]),
        b_ub=np.concatenate([rises, -rises]),
        bounds=(None, None),
    )
    optimum = Optimum(best.fun, [level + best.x[0], best.x[1]])
    summary = f"{'worst' if is_worst else 'total'} error by {style}, noise {noise}"
    return Model(summary, write, [optimum], floor=1)


FAMILIES = overtime, allowance, median, robust_line
