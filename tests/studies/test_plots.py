"""What the pictures show."""

import io
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest

import signomial as sg
from signomial import plot


@pytest.fixture
def t1():
    return sg.load(Path(__file__).parents[2] / "examples/t1.sgp")


@pytest.fixture
def priced():
    x, p, cap = sg.Variable("x"), sg.Parameter("_$\\bad{$", 4), sg.Parameter("cap", 1)
    return sg.Problem(minimize=x + p / x, subject_to={"top": x <= cap, "far": x <= 1e3})


@pytest.fixture(autouse=True)
def every_figure_draws_and_no_setting_changes():
    plt.close(plt.figure())
    before = dict(mpl.rcParams)
    yield
    for number in plt.get_fignums():
        plt.figure(number).savefig(io.BytesIO(), dpi=30)
    plt.close("all")
    assert dict(mpl.rcParams) == before


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_region_is_shaded_where_it_is_feasible(t1):
    given = plt.subplots()[1]
    ax = plot.region(t1, limits=((20, 40), (20, 40)), ax=given)
    assert ax is given
    (inside,) = ax.collections[0].get_paths()
    assert inside.contains_points([(30, 26), (30, 25), (25.85, 22.6)]).tolist() == [1, 0, 1]
    assert ax.lines[0].get_xydata()[0] == pytest.approx([25.851, 22.313], abs=1e-3)
    assert len(ax.lines) == 4


def test_an_equality_is_a_curve():
    ax = plot.region(sg.parse("minimize x + 2 y\nsubject to x^2 + y^2 == 4\nx >= 1\ny >= 0.5"))
    x, y = ax.collections[2].get_paths()[0].vertices.T
    assert np.hypot(x, y) == pytest.approx(2, abs=1e-3)
    assert x.min() >= 1


@pytest.mark.parametrize("text", ["minimize x y", "minimize x\nsubject to x + y <= 1\nx y >= 9"])
def test_a_region_with_no_optimum(text):
    assert not plot.region(sg.parse(text)).lines


def test_paths_run_from_the_start_to_each_optimum(t1):
    ax = plot.paths(t1, [0.03, 1e-4])
    routes = [line.get_xydata() for line in ax.lines if line.get_label().startswith("z_tol")]
    expected = [[[37, 37], [25.851, 22.313]], [[37, 37], [36.568, 26.727]]]
    np.testing.assert_allclose([route[[0, -1]] for route in routes], expected, atol=1e-3)


def test_basins_are_the_right_way_round(t1):
    grid = {"t2": [30, 35], "t1": [40, 27, 22]}
    ax = plot.basins(t1.multistart(grid, method="condensation", z_tol=1e-4))
    cells = ax.collections[0].get_array()
    assert cells.shape == (2, 3, 3)
    assert cells.argmax(axis=-1).tolist() == [[0, 2, 1]] * 2  # orange, blue (the best), green
    assert legend(ax)[0] == "22.313 (33%)"


def test_scattered_starts_and_many_optima():
    x = sg.Variable("x", shape=4, lower=0.5, upper=2)
    runs = sg.Problem(maximize=(x + 1 / x).sum()).multistart(128, z_tol=1e-4)
    ax = plot.basins(runs, variables=x[1:3])
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), runs.starts[1:, 1:3])
    assert legend(ax)[7].startswith("9 more")
    with pytest.raises(sg.ModelError, match="two different variables"):
        plot.basins(runs)


def test_convergence(t1, priced):
    for problem in t1, priced:
        error = plot.convergence(problem).lines[0].get_ydata()
        assert np.nanmin(error) < 1e-5 < np.nanmax(error)
    assert "time_limit" in plot.convergence(t1, time_limit=0).get_title("left")


def test_tradeoffs(priced):
    ax = priced.sweep({"cap": [4, -1, 1]}).plot()
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[-1, np.nan], [1, 5], [4, 4]], rtol=1e-6)
    assert legend(ax) == ["infeasible"]
    price, many = priced.parameters["_$\\bad{$"], np.linspace(1, 2, 9)
    ax = priced.sweep({price: [4, 9], "cap": many}).plot("x")
    assert (ax.get_xlabel(), len(legend(ax))) == ("cap", 2)
    cells = priced.sweep({price: 4 * many, "cap": many[:8]}).plot().collections[0].get_array()
    assert cells[0].tolist() == pytest.approx(1 + 4 * many)


@pytest.mark.parametrize("count", [1, 9])
def test_a_tradeoff_with_no_optimum(priced, count):
    values = {"cap": -np.arange(1, 10), "_$\\bad{$": np.arange(1, count + 1)}
    assert priced.sweep(values).plot().get_xlabel() == "cap"


def test_sensitivities(priced):
    ax = plot.sensitivities(priced.solve())
    bars = sorted(ax.patches, key=lambda bar: bar.get_y())
    assert [bar.get_width() for bar in bars] == pytest.approx([0.8, -0.6, -0.6], abs=1e-6)
    assert ax.get_yticklabels()[0].get_text() == "_\\$\\bad{\\$"


def test_mistakes(t1, priced):
    for draw, message in [
        (lambda: plot.region(priced), "two variables"),
        (lambda: plot.region(t1, limits=[(2, 1), (1, 2)]), "rising"),
        (lambda: plot.paths(t1, []), "values of z_tol"),
        (lambda: plot.basins(t1), "multistart"),
        (lambda: plot.sensitivities(sg.parse("minimize x").solve()), "unbounded"),
    ]:
        with pytest.raises(sg.ModelError, match=message):
            draw()
