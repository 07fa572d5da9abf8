"""A problem as plain arrays, read without signomial, for the peers and the judge."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

# How far above the reference an objective may lie, unless the problem's file says otherwise.
CLOSE = {"gp": 1e-6, "sp": 1e-5}
# With discrete variables, a point that is optimal for its choices is a local optimum, as in an SP.
DISCRETE_KINDS = "migp", "misp"


@dataclass(frozen=True)
class Reference:
    """What is known to be true of a problem."""

    kind: str  # "gp" or "sp"
    status: str = "optimal"
    objective: float | None = None
    tolerance: float | None = None
    interior: bool = True  # False if the optimum has variables at zero
    also_right: tuple[str, ...] = ()

    @classmethod
    def from_meta(cls, meta: dict[str, Any]) -> Reference:
        return cls(
            "sp" if meta["kind"] in DISCRETE_KINDS else meta["kind"],
            meta["status"],
            meta.get("objective"),
            meta.get("tolerance"),
            meta.get("interior", True),
            tuple(meta.get("also_right", ())),
        )

    @property
    def allowed_gap(self) -> float:
        return self.tolerance or CLOSE[self.kind]


@dataclass(frozen=True, eq=False)
class Program:
    """Row 0 is the objective. The terms of each later row sum to at most 0, or to exactly 0."""

    name: str
    variables: list[str]
    coefficients: Floats
    exponents: csr_array  # terms x variables
    row_starts: Indices
    equality: Flags
    lower: Floats  # 0 is no bound
    upper: Floats
    start: Floats  # NaN is no start
    reference: Reference
    maximize: bool = False
    path: Path | None = None  # the file that signomial loads; None for a generated problem
    integers: frozenset[int] = frozenset()  # columns
    choices: dict[int, list[float]] = field(default_factory=dict)  # the values of some columns

    @property
    def is_discrete(self) -> bool:
        return bool(self.integers or self.choices)

    def allows(self, x: Floats) -> bool:
        """Whether each discrete variable has exactly one of its values."""
        is_whole = all(x[column].is_integer() for column in self.integers)
        return is_whole and all(x[column] in values for column, values in self.choices.items())

    @cached_property
    def rows(self) -> Indices:
        """The row of each term."""
        return np.repeat(np.arange(len(self.equality)), np.diff(self.row_starts))

    @property
    def log_start(self) -> Floats:
        """The problem's own start where it has one, and otherwise all ones."""
        return np.nan_to_num(np.log(self.start))


def read_program(path: Path) -> Program:
    """From a JSON file that has its reference under `meta`."""
    data = json.loads(path.read_text(encoding="utf-8"))
    return from_json(path.stem, data, Reference.from_meta(data["meta"]), path)


def from_json(
    name: str, data: dict[str, Any], reference: Reference, path: Path | None = None
) -> Program:
    names = data["variables"]
    place = {variable: column for column, variable in enumerate(names)}
    constraints = data.get("constraints", [])
    rows = [_merged(data["maximize" if "maximize" in data else "minimize"], 1)]
    rows += [
        _merged([*row["terms"], [-row["rhs"], {}]], -1 if row["sense"] == ">=" else 1)
        for row in constraints
    ]
    terms = [term for row in rows for term in row]
    exponents = csr_array(
        (
            np.array([power for powers in terms for _, power in powers], float),
            np.array([place[variable] for powers in terms for variable, _ in powers], np.int64),
            np.cumsum([0, *map(len, terms)]),
        ),
        shape=(len(terms), len(names)),
    )
    exponents.sort_indices()
    bounds = [data.get("bounds", {}).get(variable, (None, None)) for variable in names]
    return Program(
        name,
        names,
        np.array([value for row in rows for value in row.values()], float),
        exponents,
        np.cumsum([0, *map(len, rows)]),
        np.array([False, *(row["sense"] == "==" for row in constraints)]),
        np.array([low or 0 for low, _ in bounds], float),
        np.array([high or np.inf for _, high in bounds], float),
        np.array([data.get("start", {}).get(variable, np.nan) for variable in names], float),
        reference,
        "maximize" in data,
        path,
        frozenset(place[variable] for variable in data.get("integers", ())),
        {place[variable]: values for variable, values in data.get("choices", {}).items()},
    )


def multiplied_out(data: dict[str, Any]) -> dict[str, Any]:
    """The same problem without its named sums, each of which must have a whole, positive power."""
    sums = data.get("definitions", {})

    def expand(terms: list[Any]) -> list[Any]:
        expanded = []
        for coefficient, powers in terms:
            products = [(coefficient, {v: p for v, p in powers.items() if v not in sums})]
            for name in filter(sums.__contains__, powers):
                if "sum" not in sums[name] or powers[name] % 1 or powers[name] < 0:
                    raise ValueError(f"{name} cannot be multiplied out")
                for factor in [expand(sums[name]["sum"])] * int(powers[name]):
                    products = [
                        (c * d, {v: a.get(v, 0) + b.get(v, 0) for v in a | b})
                        for c, a in products
                        for d, b in factor
                    ]
            expanded += products
        return expanded

    sense = "maximize" if "maximize" in data else "minimize"
    rows = [{**row, "terms": expand(row["terms"])} for row in data.get("constraints", [])]
    return {**data, sense: expand(data[sense]), "constraints": rows}


def _merged(terms: list[Any], sign: int) -> dict[tuple[tuple[str, float], ...], float]:
    sums: dict[tuple[tuple[str, float], ...], float] = {}
    for coefficient, powers in terms:
        key = tuple(sorted((variable, power) for variable, power in powers.items() if power))
        sums[key] = sums.get(key, 0.0) + sign * coefficient
    return {key: value for key, value in sums.items() if value}
