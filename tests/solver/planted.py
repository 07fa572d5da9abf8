"""Generators of problems whose answer is known by construction. All plant at y = 0."""

from dataclasses import replace

import numpy as np
from dense_model import Model, Row, against_one
from hypothesis import Phase, settings
from hypothesis import strategies as st
from scipy.linalg import null_space

# A smaller seed is no simpler a problem, so shrinking would only cost time.
QUICK = settings(max_examples=40, phases=[Phase.explicit, Phase.generate])
generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def exponents(rng, terms, size, largest=2.0):
    """Sparse rows of halves, which make ties and dependent rows as real models do, or of reals."""
    a = rng.uniform(-largest, largest, (terms, size))
    if rng.random() < 0.5:
        a = np.sign(a) * np.ceil(2 * np.abs(a)) / 2
    is_used = rng.random((terms, size)) < 1.5 / size
    is_used[np.arange(terms), rng.integers(size, size=terms)] = True
    return a * is_used


def shares(rng, count):
    parts = rng.uniform(0.1, 1, count)
    return parts / parts.sum()


def gp(rng, size=None, *, largest=2.0, is_unique=False, has_interior=True):
    """A GP whose KKT conditions hold at the planted point: its last cost term balances the rest."""
    size = size or int(rng.integers(1, 9))
    equalities = exponents(rng, int(rng.integers(size // 3 + 1)), size, largest)
    rows = [against_one(1.0, a, is_equality=True) for a in equalities]
    pull = rng.normal(size=len(equalities)) @ equalities
    free = null_space(equalities) if len(equalities) else np.eye(size)
    inwards = free @ rng.normal(size=free.shape[1])

    for _ in range(rng.integers(2 * size + 2)):
        c = shares(rng, rng.integers(1, 5))
        a = exponents(rng, len(c), size, largest)
        slope = c @ a @ inwards
        if has_interior and slope > 0:
            a = -a
        if rng.random() < 0.5 and (abs(slope) > 0.05 or not has_interior):
            pull += rng.uniform(0.1, 1) * (c @ a)
        else:
            c = c * rng.uniform(0.1, 0.9)
        rows.append(against_one(c, a))

    a = exponents(rng, int(rng.integers(4)), size, largest)
    if is_unique:
        a = np.vstack([a, np.diag(rng.choice([-1.0, 1.0], size))])
    c = np.append(shares(rng, len(a)) / 2, 0.5) if len(a) else np.ones(1)
    balance = -(pull + c[:-1] @ a) / c[-1]
    balance[np.abs(balance) < 1e-12] = 0
    bounds = {j: (-rng.uniform(0.5, 5), rng.uniform(0.5, 5)) for j in range(size // 4)}
    objective = Row(c * rng.uniform(0.1, 10), np.vstack([a, balance]))
    return Model(objective, rows, np.zeros(size), bounds)


def conflict(rng, size, margin=0.1):
    """Posynomial rows whose terms have a weighted geometric mean that is a constant above 1."""
    parts = [shares(rng, rng.integers(1, 4)) for _ in range(rng.integers(2, 5))]
    weights = np.concatenate([part * rng.uniform(0.3, 1) for part in parts])
    a = exponents(rng, len(weights), size)
    a[-1] = -(weights[:-1] @ a[:-1]) / weights[-1]
    blocks = np.split(a, np.cumsum([len(part) for part in parts])[:-1])
    return [against_one(c * (1 + margin), a) for c, a in zip(parts, blocks, strict=True)]


def infeasible_gp(rng, size=None, margin=0.1):
    model = gp(rng, size)
    return model.with_rows(*conflict(rng, model.size, margin))


def unbounded_gp(rng, size=None):
    """Along a planted direction every cost term falls and no constraint's term rises."""
    size = size or int(rng.integers(1, 9))
    direction = rng.choice([-1.0, 1.0], size) * rng.uniform(0.5, 1, size)

    def falling(count):
        a = exponents(rng, count, size)
        return -a * np.sign(a @ direction)[:, None]

    counts = rng.integers(1, 4, rng.integers(2 * size))
    rows = [against_one(shares(rng, k) * rng.uniform(0.3, 1), falling(k)) for k in counts]
    return Model(Row(shares(rng, 3), falling(3)), rows, np.zeros(size))


def unattained_gp(rng, size=None):
    """A planted GP plus a cost term that vanishes only as a new variable does. Also its infimum."""
    model = gp(rng, size).widened(1)
    a = exponents(rng, 1, model.size)
    a[0, -1] = rng.uniform(0.5, 2)
    cost = Row(np.append(model.objective.c, 1.0), np.vstack([model.objective.a, a]))
    return replace(model, objective=cost), model.planted_value


def signomial_row(rng, size, *, terms=None, is_equality=False, largest=2.0):
    """A row that holds at the planted point, with room to spare unless it is an equality."""
    left, right = (terms, terms) if terms else rng.integers(1, 4, 2)
    room = 1.0 if is_equality else rng.uniform(0.5, 0.99)
    c = np.append(room * shares(rng, left), -shares(rng, right))
    return Row(c, exponents(rng, len(c), size, largest), is_equality)


def sp(rng, size=None, *, equalities=True, box=3.0, terms=None, largest=2.0):
    """An SP with a feasible point and an objective of any sign. `box` bounds |ln x|, if finite."""
    size = size or int(rng.integers(2, 7))
    count = rng.integers(size // 2 + 1) if equalities else 0
    kinds = [True] * count + [False] * rng.integers(1, size + 2)
    rows = [signomial_row(rng, size, terms=terms, is_equality=k, largest=largest) for k in kinds]
    c = rng.uniform(0.2, 2, terms or rng.integers(1, size + 3))
    c *= rng.choice([-1, 1, 1], len(c))
    bounds = {j: tuple(box * rng.uniform(0.3, 1, 2) * [-1, 1]) for j in range(size)}
    return Model(Row(c, exponents(rng, len(c), size, largest)), rows, np.zeros(size), bounds)


def projection(rng, size=None):
    """The squared distance to a target. Also its optimum x, zero where the target is negative."""
    size = size or int(rng.integers(2, 7))
    target = rng.uniform(0.3, 3, size) * rng.choice([-1, 1], size)
    c = np.concatenate([np.ones(size), -2 * target, [target @ target + rng.normal()]])
    a = np.vstack([2 * np.eye(size), np.eye(size), np.zeros(size)])
    roomy = against_one(np.full(size, 0.1 / size), np.eye(size))
    return Model(Row(c, a), [roomy], np.zeros(size)), np.maximum(target, 0)
