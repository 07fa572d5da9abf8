"""Small random signomial programs, and their values at points, by NumPy alone."""

from dataclasses import dataclass, replace

import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st

import signomial as sg

# A smaller seed is no simpler a problem, so shrinking would only cost time.
QUICK = settings(max_examples=40, phases=[Phase.explicit, Phase.generate])
randoms = st.integers(0, 2**32 - 1).map(np.random.default_rng)

EXPONENTS = [0, 0, 1], [0, 0, 1, 2, 3], [0, 1, -1, 2, 0.5, -1.7]


@dataclass(frozen=True)
class Row:
    coefficients: np.ndarray
    exponents: np.ndarray
    is_equality: bool = False

    def terms(self, x):
        return self.coefficients * np.exp(np.log(x) @ self.exponents.T)

    def expression(self, x):
        products = (sg.prod(x**powers) for powers in self.exponents)
        return sum(
            float(c) * product for c, product in zip(self.coefficients, products, strict=True)
        )


@dataclass(frozen=True)
class Program:
    """Minimise the objective where each row is at most, or exactly, zero."""

    objective: Row
    rows: list
    lower: np.ndarray
    upper: np.ndarray

    def solve(self, maximize=False, **options):
        x = sg.Variable("x", len(self.lower), lower=self.lower, upper=self.upper)
        sums = [(row.expression(x), row.is_equality) for row in self.rows]
        constraints = [total == 0 if is_equality else total <= 0 for total, is_equality in sums]
        objective = self.objective.expression(x)
        goal = {"maximize": -objective} if maximize else {"minimize": objective}
        return sg.Problem(**goal, subject_to=constraints).solve(prove=True, **options)

    def values(self, x):
        """The objective at each point, and infinity where an inequality is broken."""
        is_feasible = np.all([row.terms(x).sum(-1) <= 0 for row in self.rows], axis=0)
        return np.where(is_feasible, self.objective.terms(x).sum(-1), np.inf)

    def least_on_a_grid(self):
        """Where a bound is missing, the grid reaches a factor of 1,000 from 1."""
        count = round(200_000 ** (1 / len(self.lower)))
        ends = zip(np.maximum(self.lower, 1e-3), np.minimum(self.upper, 1e3), strict=True)
        axes = np.meshgrid(*(np.geomspace(low, high, count) for low, high in ends))
        return self.values(np.stack(axes, -1).reshape(-1, len(axes))).min()

    def rescaled(self, rng):
        """The same program in other units and another order, and the objective's new unit."""
        units = 10 ** rng.uniform(-6, 6, len(self.lower))
        order = rng.permutation(len(units))

        def converted(row, factor):
            coefficients = factor * row.terms(1 / units)
            return replace(row, coefficients=coefficients, exponents=row.exponents[:, order])

        unit = 10 ** rng.uniform(-6, 6)
        rows = [converted(row, 10 ** rng.uniform(-6, 6)) for row in reversed(self.rows)]
        bounds = (units * self.lower)[order], (units * self.upper)[order]
        return Program(converted(self.objective, unit), rows, *bounds), unit


def random_row(rng, size, choices):
    exponents = rng.choice(choices, (rng.integers(2, 6), size)).astype(float)
    exponents[np.arange(len(exponents)), rng.integers(size, size=len(exponents))] = choices[-1]
    exponents = np.unique(np.vstack([exponents, np.eye(size)]), axis=0)
    return Row(rng.uniform(-1, 1, len(exponents)), exponents)


def through(row, point, room=0.0, is_equality=False):
    """The row with a constant that leaves it this much room at the point."""
    constant = -row.terms(point).sum() - room
    exponents = np.vstack([row.exponents, np.zeros(len(point))])
    return Row(np.append(row.coefficients, constant), exponents, is_equality)


def random_program(rng, *, is_boxed=True):
    """One to three variables, with room in every constraint where they are all 1."""
    size, choices = rng.integers(1, 4), EXPONENTS[rng.integers(3)]
    rows = [
        through(random_row(rng, size, choices), np.ones(size), rng.uniform(0.05, 1))
        for _ in range(rng.integers(4))
    ]
    lower, upper = rng.uniform(0.05, 0.9, size), rng.uniform(1.1, 8, size)
    if not is_boxed:
        lower[rng.random(size) < 0.6], upper[rng.random(size) < 0.6] = 0, np.inf
    return Program(random_row(rng, size, choices), rows, lower, upper)


def planted_program(rng):
    """A program whose optimum is known, and that optimum.

    The objective is a constant, a posynomial that is least at the planted point, and multiples of
    the rows that make them a Lagrangian. It is far from convex, and so are they.
    """
    size, choices = rng.integers(2, 5), EXPONENTS[rng.integers(3)]
    point = rng.uniform(0.5, 2, size)
    rows = [
        through(random_row(rng, size, choices), point, is_equality=rng.random() < 0.3)
        for _ in range(rng.integers(1, size))
    ]
    bowl = np.vstack([np.eye(size), -np.eye(size)])
    coefficients = [np.exp(-bowl @ np.log(point)), [-3.0 * rng.integers(4)]]
    optimum = 2 * size + coefficients[1][0]
    coefficients += [-rng.uniform(0.2, 2) * row.coefficients for row in rows]
    exponents = np.vstack([bowl, np.zeros(size), *(row.exponents for row in rows)])
    objective = Row(np.concatenate(coefficients), exponents)
    return Program(
        objective, rows, point / rng.uniform(2, 6, size), point * rng.uniform(2, 6, size)
    ), optimum
