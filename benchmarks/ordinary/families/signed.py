"""Models in variables of either sign: nonlinear fits, water-filling and control."""

from __future__ import annotations

from random import Random
from typing import Any

import numpy as np

from benchmarks.ordinary.families.common import bisect, magnitude
from benchmarks.ordinary.model import Model, Optimum, Value, Writer

# From 0, Newton's method on a logistic loss settles in ten steps or so.
_NEWTON_STEPS = 30
# Far more rates than a sum of a dozen exponentials has turning points.
_SCANNED_RATES = 200


def logistic(random: Random) -> Model:
    """Logistic regression on one input. Two inputs have both labels, so nothing separates them."""
    inputs = [round(random.uniform(-3, 3), 1) for _ in range(random.randint(4, 25))]
    trend = random.uniform(-2, 2)
    signs = np.array([1, -1, 1, -1, *(np.sign(trend * t + random.gauss(0, 1)) for t in inputs)])
    centred = np.array([-1, -1, 1, 1, *inputs])
    shift, style = random.choice([0, 0, 40, 2000]), random.choice(["margin", "loop", "likelihood"])
    times = shift + centred

    def write(m: Writer) -> None:
        a, b = m.variable("a", positive=False), m.variable("b", positive=False)
        if style == "margin":
            m.minimize(m.log(1 + m.exp(-signs * (a + b * times))).sum())
        elif style == "loop":
            scores = [(a + b * t, s > 0) for t, s in zip(times.tolist(), signs, strict=True)]
            m.minimize(sum(m.log(1 + m.exp(z)) - (z if is_one else 0) for z, is_one in scores))
        else:
            m.minimize(-m.log(1 / (1 + m.exp(-signs * (a + b * times)))).sum())

    design, best = signs[:, None] * np.column_stack([np.ones(len(signs)), centred]), np.zeros(2)
    for _ in range(_NEWTON_STEPS):
        misses = 1 / (1 + np.exp(design @ best))
        best += np.linalg.solve(design.T * (misses * (1 - misses)) @ design, design.T @ misses)
    value = float(np.logaddexp(0, -design @ best).sum())
    optimum = Optimum(value, [best[0] - shift * best[1], best[1]])
    return Model(f"{style}, shift {shift}", write, [optimum])


def exponential(random: Random) -> Model:
    """Least squares for a exp(k t). For each k the best a is linear, which leaves a scan of k."""
    times = np.arange(random.randint(5, 12)) / 2
    height, rate = magnitude(random, -1, 4), random.choice([-1, -1, 1]) * random.uniform(0.2, 0.9)
    noise, is_array = random.choice([0, 0.01, 0.05]), random.random() < 0.5
    data = height * np.exp(rate * times) * [1 + random.gauss(0, noise) for _ in times]
    low, high = -3.0, 2.0

    def write(m: Writer) -> None:
        a, k = m.variable("a"), m.variable("k", lower=low, upper=high, positive=False)
        if is_array:
            m.minimize(((a * m.exp(k * times) - data) ** 2).sum())
        else:
            pairs = zip(times.tolist(), data.tolist(), strict=True)
            m.minimize(sum((a * m.exp(k * t) - y) ** 2 for t, y in pairs))

    def fitted(k: float) -> tuple[float, Any, Any]:
        shape = np.exp(k * times)
        a = float(shape @ data / (shape @ shape))
        return a, shape, a * shape - data

    def slope(k: float) -> float:
        _, shape, errors = fitted(k)
        return float(errors @ (times * shape))

    grid = np.linspace(low, high, _SCANNED_RATES)
    rises = [slope(k) > 0 for k in grid]
    rates = [low] * rises[0] + [high] * (not rises[-1])
    rates += [
        bisect(slope, grid[i], grid[i + 1]) for i in range(len(grid) - 1) if rises[i] < rises[i + 1]
    ]
    optima = [Optimum(float((fitted(k)[2] ** 2).sum()), [fitted(k)[0], k]) for k in rates]
    optima.sort(key=lambda each: each.value)
    floor = 0 if noise else 1e-3 * height**2
    return Model(f"rate {rate:.2f}, noise {noise}", write, optima, floor=floor)


def water_filling(random: Random) -> Model:
    """Power shared among channels, of which the noisy ones get exactly none."""
    noises = np.array([magnitude(random, -1, 1) for _ in range(random.randint(2, 10))])
    unit = random.choice([1, 1, 1e-6, 1e3])
    noises, power = unit * noises, unit * magnitude(random, -1, 1)
    is_exact = random.random() < 0.5

    def write(m: Writer) -> None:
        p = m.variable("p", len(noises), lower=0, positive=False)
        m.maximize(m.log(1 + p / noises).sum())
        m.require(p.sum(), "==" if is_exact else "<=", power)

    level = bisect(lambda w: np.maximum(w - noises, 0).sum() - power, 0.0, 30.0 * unit)
    best = np.maximum(level - noises, 0)
    optimum = Optimum(float(np.log1p(best / noises).sum()), best.tolist())
    summary = f"{np.count_nonzero(best)} of {len(noises)} channels, unit {unit:g}"
    return Model(summary, write, [optimum], length=power, floor=1)


def control(random: Random) -> Model:
    """A damped spring is stepped in a loop and pushed to rest. The oracle is linear algebra."""
    steps, effort = random.choice([3, 8, 15, 30, 60]), magnitude(random, -2, 1)
    stiffness, damping = random.choice([0, 0.5, 2]), random.choice([0, 0.25, 1])
    start, tick = random.choice([-1, 1]) * magnitude(random, -1, 3), 0.125

    def path(pushes: Value, position: Value) -> list[Value]:
        speed, states = 0.0, []
        for t in range(steps):
            speed = speed + tick * (pushes[t] - stiffness * position - damping * speed)
            position = position + tick * speed
            states += [position, speed]
        return states

    def write(m: Writer) -> None:
        u = m.variable("u", steps, positive=False)
        m.minimize(sum(each**2 for each in path(u, start)) + effort * (u**2).sum())

    response, drift = np.array(path(np.eye(steps), 0.0)), np.array(path(np.zeros(steps), start))
    best = np.linalg.solve(response.T @ response + effort * np.eye(steps), -response.T @ drift)
    value = float(((drift + response @ best) ** 2).sum() + effort * best @ best)
    return Model(f"{steps} steps", write, [Optimum(value, best.tolist())])


FAMILIES = logistic, exponential, water_filling, control
