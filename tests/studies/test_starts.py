"""Where sampled starts lie."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import qmc

import signomial as sg
from signomial._studies.starts import plan_starts


def sample(problem, count=257):
    instance = problem._compiled.instance()
    return plan_starts(count, instance.start(), 0, instance, problem._engine).open()(count)[1:]


def span(starts):
    return np.log10([starts.min(), starts.max()]).tolist()


def test_bounds_are_filled_evenly_in_log_space():
    starts = sample(sg.parse("minimize x^2 - x\nsubject to 0.01 <= x <= 100"), 256)
    assert sorted(np.histogram(np.log10(starts), 4, (-2, 2))[0]) == [63, 64, 64, 64]


def test_constraints_count_as_bounds():
    x, y = sg.variables("x y")
    starts = sample(sg.Problem(minimize=x * x - y, subject_to=[x**2 >= 100, x + y <= 1000]))
    assert span(starts[:, 0]) == pytest.approx([1, 3], abs=0.02)
    assert starts[:, 1].max() <= 1000


def test_an_upper_bound_alone_gives_the_decades_below_it():
    x = sg.Variable("x", upper=10)
    assert span(sample(sg.Problem(minimize=x * x - 4 * x))) == pytest.approx([-2, 1], abs=0.02)


@pytest.mark.parametrize("bounds", [{}, {"lower": 1e-30, "upper": 1e30}])
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_range_moves_with_the_units_and_ignores_guards(bounds, unit):
    x = sg.Variable("x", **bounds)
    low, high = span(sample(sg.Problem(minimize=(x / unit) ** 2 - 2 * x / unit)) / unit)
    assert -3 < low < -0.5
    assert 0.5 < high < 3


def test_more_dimensions_than_sobol_has(monkeypatch):
    monkeypatch.setattr(qmc.Sobol, "MAXDIM", 2)
    x = sg.Variable("x", shape=5, lower=1, upper=10)
    starts = sample(sg.Problem(maximize=x.sum()))
    assert span(starts[:, 4]) == pytest.approx([0, 1], abs=0.05)


def test_a_gp_does_not_wait_for_scipy_stats():
    code = (
        "import sys, signomial; signomial.parse('minimize x + 1 / x').solve(starts=8); "
        "print('scipy.stats' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
