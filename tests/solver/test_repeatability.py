"""What a problem was used for before leaves no trace in its next answer."""

from contextlib import suppress
from functools import partial

import numpy as np
import planted
import pytest
from hypothesis import given, settings
from planted import QUICK, generators

import signomial as sg

INEQUALITIES = partial(planted.sp, equalities=False)


def bits(solution):
    return solution._outcome.rows.tobytes()


@pytest.mark.parametrize("generate", [planted.gp, planted.sp, INEQUALITIES, planted.infeasible_gp])
@settings(QUICK, max_examples=8)
@given(rng=generators)
def test_after_other_methods_and_options(generate, rng):
    model = generate(rng).rescaled(rng, 10)
    fresh, problem = bits(model.solve()), model.problem()
    for options in (
        {"method": "condensation", "max_rounds": 20},
        {"method": "condensation", "max_rounds": 3, "inner": "fixed_reduction"},
        {"method": "pseudo_dual", "max_iterations": 30},
        {"backend": "sparse"},
        {"tolerance": 1e-11},
        {"max_iterations": 2},
        {"start": rng.uniform(0.1, 10, model.size)},
        {"starts": 3, "threads": 1},
        {"callback": lambda progress: progress.iteration > 2},
    ):
        with suppress(sg.ModelError):  # the pseudo-dual refuses signomial equalities
            problem.solve(**options)
        assert bits(problem.solve()) == fresh, options


def with_parameters(values):
    """A GP, an SP or an infeasible problem, by the signs and sizes of four values."""
    x, y, z = sg.variables("x y z", lower=0.01, upper=100)
    p = sg.Parameter("p", values)
    rows = [x * y + p[1] * z <= 4, x * z == 2 + p[2], y + p[3] / x <= 3, x * y >= 1]
    return sg.Problem(minimize=x + p[0] * y + 1 / (y * z), subject_to=rows)


@settings(QUICK, max_examples=30)
@given(generators)
def test_after_coefficients_change_size_and_sign(rng):
    problem = with_parameters(np.ones(4))
    for _ in range(8):
        values = rng.choice([-1, 0, 1, 1, 1, 50], 4) * rng.uniform(0.5, 1.5, 4)
        problem.parameters["p"].value = values
        assert bits(problem.solve()) == bits(with_parameters(values).solve())
