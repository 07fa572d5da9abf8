"""Seeded GPs that are feasible and bounded, and whose optimum and multipliers are unique."""

from dataclasses import dataclass

import numpy as np


@dataclass
class RandomGP:
    posynomials: list  # (coefficients, exponents); the first is minimised, the others are <= 1
    equalities: list  # (coefficient, exponents) of monomials that equal 1
    size: int


def random_gp(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 7))
    inside = rng.normal(size=size)

    def exponents(count):
        return np.round(rng.normal(size=(count, size)), 2)

    # With x and 1/x for each variable, the objective is strictly convex in log x.
    powers = np.vstack([np.eye(size), -np.eye(size), exponents(2)])
    posynomials = [(rng.uniform(0.5, 2, len(powers)), powers)]
    for _ in range(int(rng.integers(2, 6))):
        powers = exponents(int(rng.integers(1, 4)))
        posynomials.append(
            (0.8 * rng.dirichlet([2] * len(powers)) / np.exp(powers @ inside), powers)
        )
    equalities = [(float(np.exp(-row @ inside)), row) for row in exponents(seed % 3)]
    return RandomGP(posynomials, equalities, size)


def monomial(coefficient, exponents, x):
    """In whichever tool the variables x belong to."""
    term = float(coefficient)
    for column in np.flatnonzero(exponents).tolist():
        term = term * x[column] ** float(exponents[column])
    return term


def posynomial(coefficients, exponents, x):
    terms = [monomial(*term, x) for term in zip(coefficients, exponents, strict=True)]
    return sum(terms[1:], terms[0])
