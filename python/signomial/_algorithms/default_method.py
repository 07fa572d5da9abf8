"""The default method: condensation with a loose z_tol finds a basin, and Newton's method ends."""

from __future__ import annotations

import numpy as np

from signomial._algorithms.outcome import STATUS, UNBOUNDED
from signomial._algorithms.population import DAMPING, PENALTY, Z_TOL, Population
from signomial._arrays import Floats


def solve(population: Population, looseness: Floats | float, near: bool, records: Floats) -> None:
    """Writes each start's record, at its index."""
    z = population.run.options.z_tol or 1e-2 / max(1, population.multipliers.shape[1] / 10)
    population.controls[:, PENALTY] = 10
    population.controls[:, DAMPING] = 1e-2
    population.controls[:, Z_TOL] = looseness * (1e-5 if near else z)
    for _ in range(0 if near else 3):
        population.advance()
    records[population.index] = population.conclude("finish")
