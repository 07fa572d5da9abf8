"""Sweeps, multistarts and pictures of models with nodes and real variables."""

import numpy as np
import pytest

import signomial as sg
from signomial._studies.ranges import search_box


def real(name, **settings):
    return sg.Variable(name, positive=False, **settings)


def himmelblau(unit=1.0):
    """Four minima of 0, one in each quadrant."""
    x, y = real("x") / unit, real("y") / unit
    return sg.Problem(minimize=(x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2)


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_minima_of_zero_are_told_apart_in_any_units(unit):
    runs = himmelblau(unit).multistart(32)
    found = sorted((each["x"] / unit, each["y"] / unit) for each in runs.optima)
    known = [(-3.779310, -3.283186), (-2.805118, 3.131312), (3, 2), (3.584428, -1.848126)]
    assert np.array(found) == pytest.approx(np.array(known), abs=1e-5)
    assert "4 distinct optima" in str(runs)


def test_mirror_images_and_neighbours_far_from_the_origin_are_distinct():
    q, x = real("q"), sg.Variable("x")
    problem = sg.Problem(minimize=(q**2 - 4) ** 2 + ((x - 1e4) ** 2 - 1) ** 2 + 1)
    runs = problem.multistart({q: [-3, 3], x: [1e4 - 2, 1e4 + 2]})
    found = sorted((round(each[q]), round(each[x])) for each in runs.optima)
    assert found == [(-2, 9999), (-2, 10001), (2, 9999), (2, 10001)]


def test_the_box_of_a_real_variable_follows_its_bounds_and_its_rows():
    q, r, s = real("q", lower=-7, upper=-2), real("r"), real("s")
    problem = sg.Problem(minimize=q * r + (s - 500) ** 2, subject_to=[2 * r + 1 <= 9, r >= -1])
    low, high = search_box(problem._compiled.form(), np.full(3, np.nan))
    assert (low[:2].tolist(), high[:2].tolist()) == ([-7, -1], [-2, 4])
    assert low[2] < -500 < 500 < high[2] < 1e4


def test_a_node_or_a_real_term_implies_no_bound():
    x, q = sg.Variable("x"), real("q")
    problem = sg.Problem(minimize=1 / x + q**2, subject_to=[x + q <= 1e-3, (x + 1) ** 0.5 <= 9])
    assert search_box(problem._compiled.form(), np.array([1.0, 0.0]))[1][0] > 0


def test_a_sweep_passes_through_zero():
    q, p = real("q"), sg.Parameter("p", 1.0)
    values = np.linspace(-2, 2, 81)
    problem = sg.Problem(minimize=(q - p) ** 2, subject_to={"most": q <= 1})
    sweep = problem.sweep({p: values}, threads=2)
    assert (sweep.status == "optimal").all()
    assert sweep[q] == pytest.approx(np.minimum(values, 1), abs=1e-12)
    assert sweep[abs(q)] == pytest.approx(np.abs(np.minimum(values, 1)), abs=1e-12)
    rates, binds = sweep.sensitivity(p), values > 1.01
    assert rates[binds] == pytest.approx(2 * values[binds] / (values[binds] - 1))
    assert np.isnan(rates[(values < 0.99) & (values != 0)]).all()
    np.testing.assert_array_equal(sweep[q], problem.sweep({p: values}, threads=1)[q])


def test_a_sweep_keeps_the_better_branch_of_a_real_variable():
    q, p = real("q"), sg.Parameter("p", 1.0)
    values = np.linspace(-1, 1, 20)
    sweep = sg.Problem(minimize=(q**2 - 4) ** 2 + p * q).sweep({p: values}, starts=4)
    assert (np.sign(sweep[q]) == -np.sign(values)).all()


def test_a_sweep_and_its_solutions_agree_on_the_status():
    x, p = sg.Variable("x"), sg.Parameter("p", 5)
    problem = sg.Problem(minimize=1 / x + x + sg.maximum(x - p, 0))
    sweep = problem.sweep({p: [4, 5, 6]})
    assert set(sweep.status) == {sweep.solution(0).status} == {problem.solve().status}
    assert sweep.status[0] in ("optimal", "locally_optimal")
    assert sweep.objective == pytest.approx(2)


def test_pictures_reach_below_zero():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    runs = himmelblau().multistart(32)
    for picture in sg.plot.region, sg.plot.basins:
        ax = picture(runs, ax=figure.add_subplot())
        assert ax.get_xlim()[0] < -3.8 < 3.6 < ax.get_xlim()[1]
    ax = sg.plot.region(runs, limits=((-5, 5), (-4, 4)), ax=figure.add_subplot())
    assert ax.get_ylim() == (-4, 4)
    assert sg.plot.convergence(himmelblau(), ax=figure.add_subplot()).lines
