"""Schedules and LPs, some contradictory. The oracles are longest paths, and HiGHS near 0."""

from __future__ import annotations

from random import Random
from typing import Any

import numpy as np
from scipy.optimize import linprog

from benchmarks.ordinary.families.common import offset
from benchmarks.ordinary.model import Model, Optimum, Value, Writer

_SOLVED = 0
# Whole coefficients of this size give a gaining ray far more than this, and rounding far less.
_LEAST_GAIN = 1e-9


def schedule(random: Random) -> Model:
    """Tasks that wait for one another, between a first and a last, within a window."""
    count = random.randint(3, 12)
    hours = [random.randint(1, 40) / 2 for _ in range(count)]
    links = {(random.randrange(j), j) for j in range(1, count) for _ in range(2)}
    links |= {(i, count - 1) for i in range(count - 1) if all(i != a for a, _ in links)}
    arcs, earliest = sorted(links), [0.0] * count
    for i, j in arcs:
        earliest[j] = max(earliest[j], earliest[i] + hours[i])
    span = earliest[-1]
    kind = random.choice(["roomy", "roomy", "tight", "short", "short", "cyclic"])
    window = span + {"tight": 0, "short": -random.choice([0.125, 0.5])}.get(kind, 7)
    if kind == "cyclic":
        arcs.append((random.randrange(1, count), 0))
    goal = random.choice(["any", "finish", "finish", "span", "latest"])
    release = random.choice([None, offset(random), offset(random)])
    style = random.choice(["sums", "differences", "array"])

    def write(m: Writer) -> None:
        if style == "array":
            s = m.variable("s", count)
            before, after = np.array(arcs).T
            m.require(s[after], ">=", s[before] + np.array(hours)[before])
        else:
            s = [m.variable(f"s{i}") for i in range(count)]
            for i, j in arcs:
                if style == "sums":
                    m.require(s[j], ">=", s[i] + hours[i])
                else:
                    m.require(s[j] - s[i], ">=", hours[i])
        if kind != "cyclic":
            m.require(s[-1] - s[0], "<=", window)
        if release:
            m.require(s[0], ">=", release)
        if goal == "latest":
            m.maximize(s[0])
        elif goal != "any":
            m.minimize(s[-1] if goal == "finish" else s[-1] - s[0])

    summary = f"{kind}, {style}, goal {goal}, release {release}"
    if kind in ("short", "cyclic"):
        return Model(summary, write)
    if goal == "latest":
        return Model(summary, write, is_unbounded=True)
    point = [(release or 1) + each for each in earliest]
    if goal == "finish" and not release:
        return Model(summary, write, [Optimum(span, is_attained=False)], length=span)
    origin = point[0] if goal == "finish" else 0
    optimum = Optimum(0 if goal == "any" else origin + span, point)
    return Model(summary, write, [optimum], length=span, origin=origin)


def program(random: Random) -> Model:
    """An LP in whole numbers round a feasible point, to which a contradiction may be added."""
    size = random.randint(2, 6)
    rows = np.array([_row(random, size) for _ in range(random.randint(2, 8))])
    inside = np.array([random.randint(1, 9) for _ in range(size)])
    limits = rows @ inside + [random.randint(0, 9) for _ in rows]
    kind = random.choice(["open", "capped", "capped", "contradictory"])
    if kind == "capped":
        rows, limits = np.vstack([rows, np.ones(size)]), np.append(limits, inside.sum() + 20)
    if kind == "contradictory":
        taken = random.randint(1, 2) if (rows[0] + rows[1]).any() else 1
        rows = np.vstack([rows, -rows[:taken].sum(axis=0)])
        limits = np.append(limits, -limits[:taken].sum() - random.choice([0.125, 1, 5]))
    profits, shift = np.array(_row(random, size)), random.choice([0, 1, offset(random)])
    shifted, is_array = limits + shift * rows.sum(axis=1), random.random() < 0.5

    def write(m: Writer) -> None:
        x = m.variable("x", size, lower=shift, positive=shift > 0)
        if is_array:
            m.maximize(profits @ x)
            m.require(rows @ x, "<=", shifted)
        else:
            m.maximize(_typed(profits, x))
            for row, limit in zip(rows, shifted.tolist(), strict=True):
                m.require(_typed(row, x), "<=", limit)

    summary = f"{kind}, shift {shift}"
    if kind == "contradictory":
        return Model(summary, write)
    # The LP is feasible, so it is unbounded exactly if some ray gains.
    ray = highs(-profits, A_ub=rows, b_ub=np.zeros(len(rows)), bounds=(0, 1))
    if -ray.fun > _LEAST_GAIN:
        return Model(summary, write, is_unbounded=True)
    best, origin = highs(-profits, A_ub=rows, b_ub=limits), float(shift * profits.sum())
    optimum = Optimum(origin - best.fun, best.x + shift)
    return Model(summary, write, [optimum], length=10, origin=origin, floor=10)


def transport(random: Random) -> Model:
    """Shipments of at least 1 on each route. Balanced equalities repeat one another."""
    sources, sinks = random.randint(2, 3), random.randint(2, 4)
    unit = random.choice([1, 1, 100, 10_000])
    plan = unit * np.array([[random.randint(2, 30) for _ in range(sinks)] for _ in range(sources)])
    supply, demand = plan.sum(axis=1), plan.sum(axis=0)
    surplus, is_exact = random.choice([-1, 0, 0, 10]), random.random() < 0.4
    supply[0] += surplus
    costs = np.array([random.randint(1, 20) for _ in range(plan.size)])
    leaving = np.kron(np.eye(sources), np.ones(sinks))
    arriving = np.kron(np.ones(sources), np.eye(sinks))

    def write(m: Writer) -> None:
        x = m.variable("x", plan.size, lower=1)
        m.minimize(costs @ x)
        m.require(leaving @ x, "==" if is_exact else "<=", supply)
        m.require(arriving @ x, "==" if is_exact else ">=", demand)

    summary = f"{'equalities' if is_exact else 'inequalities'}, surplus {surplus}"
    if surplus < 0 or (surplus and is_exact):
        return Model(summary, write)
    best = highs(costs, A_ub=leaving, b_ub=supply, A_eq=arriving, b_eq=demand, bounds=(1, None))
    return Model(summary, write, [Optimum(best.fun, best.x)])


def highs(costs: Any, **constraints: Any) -> Any:
    """The solution of an LP that is known to have one."""
    result = linprog(costs, **constraints)
    if result.status != _SOLVED:
        raise ValueError(f"HiGHS found no optimum: {result.message}")
    return result


def _row(random: Random, size: int) -> list[int]:
    """Coefficients of either sign, some of them 0, but not the first."""
    return [random.choice([-2, -1, 1, 2, 3]), *(random.randint(-3, 4) for _ in range(size - 1))]


def _typed(row: Value, x: Value) -> Value:
    return sum(k * x[i] for i, k in enumerate(row.tolist()) if k)


FAMILIES = schedule, program, transport
