"""A problem as dense arrays in y = ln x, evaluated without any of the package's code."""

import json
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import signomial as sg


@dataclass(frozen=True)
class Row:
    """Terms c exp(a·y). As a constraint, they sum to at most 0 or to exactly 0."""

    c: np.ndarray
    a: np.ndarray
    is_equality: bool = False

    def terms(self, y):
        return self.c * np.exp(self.a @ y)

    def shares(self, y):
        """The terms over the largest of them, which cannot overflow."""
        with np.errstate(divide="ignore"):
            logs = np.log(np.abs(self.c)) + self.a @ y
        return np.sign(self.c) * np.exp(logs - logs.max())

    def violation(self, y):
        total = self.shares(y).sum()
        return abs(total) if self.is_equality else max(total, 0.0)


def against_one(c, a, is_equality=False):
    """The row that compares some terms with 1. That 1 is its last term."""
    a = np.atleast_2d(a)
    return Row(np.append(c, -1.0), np.vstack([a, np.zeros(a.shape[1])]), is_equality)


@dataclass(frozen=True)
class Model:
    """A minimisation. `point` is what was planted: an optimum, or just a feasible y."""

    objective: Row
    rows: list
    point: np.ndarray
    bounds: dict = field(default_factory=dict)  # by column: ln lower and ln upper

    @property
    def size(self):
        return len(self.point)

    @property
    def names(self):
        return [f"x{j}" for j in range(self.size)]

    @property
    def planted_value(self):
        return self.value(self.point)

    def value(self, y):
        return self.objective.terms(y).sum()

    def bound_rows(self):
        """Each bound as a row, by its variable's name and its side."""
        unit = np.eye(self.size)
        return {
            (f"x{j}", side): against_one(np.exp(-sign * limit), sign * unit[j])
            for j, limits in self.bounds.items()
            for side, sign, limit in zip(("lower", "upper"), (-1, 1), limits, strict=True)
            if np.isfinite(limit)
        }

    def all_rows(self):
        return [*self.rows, *self.bound_rows().values()]

    def violation(self, y):
        return max((row.violation(y) for row in self.all_rows()), default=0.0)

    def with_rows(self, *rows):
        return replace(self, rows=[*self.rows, *rows])

    def widened(self, extra):
        """With further variables, which nothing uses yet."""

        def widen(row):
            return replace(row, a=np.pad(row.a, ((0, 0), (0, extra))))

        rows = [widen(row) for row in self.rows]
        return Model(widen(self.objective), rows, np.pad(self.point, (0, extra)), self.bounds)

    def rescaled(self, rng, factor):
        """In other units for each variable and constraint; the objective's value stays."""
        shift = rng.uniform(-1, 1, self.size) * np.log(factor)

        def move(row, scale):
            return replace(row, c=scale * row.terms(-shift))

        rows = [move(row, factor ** rng.uniform(-1, 1)) for row in self.rows]
        bounds = {j: tuple(np.add(limits, shift[j])) for j, limits in self.bounds.items()}
        return Model(move(self.objective, 1.0), rows, self.point + shift, bounds)

    def shuffled(self, rng):
        """With the variables, the rows and the terms of each row in another order."""
        columns = rng.permutation(self.size)

        def shuffle(row):
            order = rng.permutation(len(row.c))
            return replace(row, c=row.c[order], a=row.a[order][:, columns])

        rows = [shuffle(self.rows[k]) for k in rng.permutation(len(self.rows))]
        bounds = {new: self.bounds[old] for new, old in enumerate(columns) if old in self.bounds}
        return Model(shuffle(self.objective), rows, self.point[columns], bounds)

    def problem(self):
        """The problem, with rows named r0, r1, ..."""

        def terms(row):
            return [
                [c, {f"x{j}": a[j] for j in np.flatnonzero(a)}]
                for c, a in zip(row.c, row.a, strict=True)
            ]

        data = {
            "variables": self.names,
            "minimize": terms(self.objective),
            "constraints": [
                {
                    "name": f"r{k}",
                    "terms": terms(row),
                    "sense": "==" if row.is_equality else "<=",
                    "rhs": 0,
                }
                for k, row in enumerate(self.rows)
            ],
            "bounds": {
                f"x{j}": [np.exp(limit) if np.isfinite(limit) else None for limit in limits]
                for j, limits in self.bounds.items()
            },
        }
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.json")
            path.write_text(json.dumps(data))
            return sg.load(path)

    def solve(self, **options):
        return self.problem().solve(**options)


def log_x(solution):
    values = np.array(list(solution.x.values()))
    assert ((values > 0) & (values < np.inf)).all(), "a variable is not a positive number"
    return np.log(values)
