"""The threads of a large GP change no answer."""

import numpy as np
import pytest

import signomial as sg
from benchmarks import families
from benchmarks.solvers.ours import load


def balanced(rng, variables, pairs, terms_per_row):
    """Terms come in pairs with opposite exponents, so equal coefficients put the optimum at 1."""
    half = rng.normal(size=(pairs, variables)) / np.sqrt(variables)
    exponents = np.stack([half, -half], axis=1).reshape(-1, variables)
    rows = (len(exponents) - 2 * variables) // terms_per_row
    return exponents, [2 * variables] + [terms_per_row] * rows


def test_a_large_dense_gp_has_the_same_optimum_on_any_threads():
    rng = np.random.default_rng(0)
    exponents, counts = balanced(rng, 200, 2700, 10)
    optimum = rng.normal(size=200)
    coefficients = 0.09 * np.exp(-exponents @ optimum)
    one, three = (
        sg.GeometricProgram(exponents, coefficients, counts).solve(threads=threads)
        for threads in (1, 3)
    )
    assert one.status == "optimal"
    np.testing.assert_allclose(one.objective, 0.09 * counts[0], rtol=1e-7)
    np.testing.assert_array_equal(one.x, three.x)


@pytest.mark.parametrize("family", families.SPARSE.values())
def test_a_large_sparse_gp_has_the_same_optimum_on_any_threads(family):
    program = family(30_000)
    one, two, three = (load(program).solve(threads=threads) for threads in (1, 2, 3))
    assert one.status == "optimal"
    np.testing.assert_allclose(one.objective, program.reference.objective, rtol=1e-7)
    assert one.to_dict()["x"] == two.to_dict()["x"] == three.to_dict()["x"]
