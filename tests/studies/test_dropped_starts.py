"""`solve(starts=...)` leaves unfinished the starts that cannot win, and `multistart` does not."""

import numpy as np
import pytest

import signomial as sg
from signomial._studies.multistart import multistart

SIZE = 250
# Minima near 1 and 4, of which the second is the lower.
WELL = np.polynomial.Polynomial.fromroots([1, 1, 4, 4]) + np.polynomial.Polynomial([3, -0.3])
LOW, _, HIGH = np.sort(WELL.deriv().roots())


def wells(sense):
    x = sg.Variable("x", shape=SIZE, lower=0.5, upper=5)
    cost = sum(coefficient * x**power for power, coefficient in enumerate(WELL.coef)).sum()
    return sg.Problem(**{sense: cost if sense == "minimize" else -cost})


def starts_with(counts):
    """Each has so many of its variables in the lower well."""
    return np.where(np.arange(SIZE) < np.array(counts)[:, None], 4.2, 0.9)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("threads", [1, 2])
def test_worse_starts_are_dropped_and_a_late_winner_is_not(sense, threads):
    problem, counts = wells(sense), [40, 0, 5, 10, 15, 20, 3, 41, 7, 9]
    starts, options = starts_with(counts), {"z_tol": 1e-6, "threads": threads}
    values = [count * WELL(HIGH) + (SIZE - count) * WELL(LOW) for count in counts]
    values = np.array(values) * (1 if sense == "minimize" else -1)
    assert problem.multistart(starts, **options).objective == pytest.approx(values, rel=1e-6)

    best = problem.solve(starts=starts, **options)
    assert best.status == "locally_optimal"
    assert best.objective == pytest.approx(values[7], rel=1e-6)

    runs = multistart(problem._compiled, problem._engine, starts, True, **options)
    is_dropped = runs.status == "iteration_limit"
    assert is_dropped[[1, 2, 6]].all()
    assert not is_dropped[[0, 7]].any()
    assert np.isnan(runs.objective[is_dropped]).all()
    assert (runs.basins[is_dropped] == -1).all()
