"""What is true of a point or a problem, worked out from its terms without the solver."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import nnls

import signomial as sg
from benchmarks.judge import CLAIMS_A_POINT, FEASIBLE, term_values, violation
from benchmarks.program import Floats, Program

# The optima stated in examples/ have six or seven digits.
SAME_VALUE = 2e-6
# A constraint or bound with less room than this may have a multiplier.
ACTIVE = 1e-4
# What may be left of the objective's gradient at a KKT point, as a share of it.
STATIONARY = 1e-4
# A scan covers t1 in this range, well beyond the starts, in steps of 0.002.
SCAN = np.linspace(1, 81, 40_001)
# It halves this range of t2 until only rounding is left.
SCAN_HEIGHTS, HALVINGS = (1.0, 1e4), 50


def point_of(program: Program, solution: sg.Solution) -> Floats:
    return np.array([solution[name] for name in program.variables])


def is_best(program: Program, solution: sg.Solution) -> bool:
    """Whether the solution claims a feasible point that has the value stated in the file."""
    if solution.status not in CLAIMS_A_POINT or program.reference.objective is None:
        return False
    log_x = np.log(point_of(program, solution))
    value = term_values(program, log_x)[program.rows == 0].sum()
    is_right = math.isclose(value, program.reference.objective, rel_tol=SAME_VALUE)
    return is_right and violation(program, log_x) <= FEASIBLE


def total_infeasibility(program: Program, x: Floats) -> float:
    """The paper's sum of g - 1 over broken constraints g <= 1, with the bounds among them."""
    excess = np.bincount(program.rows, term_values(program, np.log(x)))[1:]
    bounds = np.r_[program.lower / x, x / program.upper] - 1
    return float(np.r_[excess, bounds].clip(min=0).sum())


def is_kkt_point(program: Program, x: Floats) -> bool:
    """Whether x is feasible and stationary, for a minimum under inequalities.

    Small variables are judged by slopes in x, since any slope in ln x vanishes with x.
    """
    terms, scale = term_values(program, np.log(x)), np.maximum(x, 1)
    slopes = np.zeros((len(program.equality), len(x)))
    np.add.at(slopes, program.rows, terms[:, None] * program.exponents.toarray() * scale / x)
    room = -np.bincount(program.rows, terms) / np.bincount(program.rows, np.abs(terms))
    normals = [
        slopes[1:][room[1:] < ACTIVE],
        -np.eye(len(x))[x - program.lower < ACTIVE * scale],
        np.eye(len(x))[program.upper - x < ACTIVE * scale],
        np.zeros((1, len(x))),  # nnls needs a column
    ]
    residual = nnls(np.vstack(normals).T, -slopes[0])[1]
    is_stationary = residual <= STATIONARY * np.linalg.norm(slopes[0])
    return bool(is_stationary) and violation(program, np.log(x)) <= FEASIBLE


def terms_at(program: Program, t1: Floats, t2: Floats) -> Floats:
    """The terms of a problem in two variables, on a new last axis."""
    powers = np.log(np.stack([t1, t2], axis=-1)) @ program.exponents.toarray().T
    terms: Floats = program.coefficients * np.exp(powers)
    return terms


def scanned_minima(program: Program) -> Floats:
    """The local minima, lowest first, of a problem whose feasible region is all above a curve."""
    low, high = (np.full(len(SCAN), height) for height in SCAN_HEIGHTS)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        rows = np.add.reduceat(terms_at(program, SCAN, middle), program.row_starts[:-1], axis=1)
        holds = (rows[:, 1:] <= 0).all(axis=1)
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    inner = high[1:-1]
    return np.sort(inner[(inner < high[:-2]) & (inner <= high[2:])])
