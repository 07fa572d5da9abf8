"""`sg.fit` finds planted formulas, and a fit does what its formula says."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq

import signomial as sg
from signomial._fitting import families

X = np.exp(np.random.default_rng(1).uniform(-1, 1, (80, 2)))


def implicit(a, b):
    return brentq(lambda y: (2 * a / y) ** 6 + (b**2 / a / y) ** 1.5 - 1, 1e-3, 1e3, xtol=1e-14)


PLANTED = {
    "monomial": (1, lambda a, b: 3 * a**1.5 / b),
    "max": (3, lambda a, b: np.max([2 * a, b**2 / a, 1.5 / b], axis=0)),
    "softmax": (3, lambda a, b: ((2 * a) ** 3 + (b**2 / a) ** 3 + (1.5 / b) ** 3) ** (1 / 3)),
    "implicit": (2, np.vectorize(implicit)),
    "signomial": (3, lambda a, b: 6 + 2 * a**2 / b - 1.5 * b**0.5 / a**0.5),
}
NOISY = PLANTED["softmax"][1](*X.T) * np.exp(np.random.default_rng(2).normal(0, 0.02, len(X)))


@pytest.mark.parametrize("kind", PLANTED)
def test_a_planted_formula_is_found_with_no_term_to_spare(kind):
    terms, truth = PLANTED[kind]
    fit = sg.fit(X, truth(*X.T), terms=terms + 1, kind=kind)
    assert (fit.kind, len(fit.coefficients)) == (kind, terms)
    elsewhere = np.array([0.5, 1.1, 2.0]), np.array([[0.6], [1.9]])
    assert fit(*elsewhere) == pytest.approx(truth(*np.broadcast_arrays(*elsewhere)), rel=1e-8)


@pytest.mark.parametrize(
    ("family", "free"),
    [(families.Maximum, 0), (families.Softmax, 1), (families.Implicit, 3), (families.Signomial, 0)],
)
def test_the_jacobians(family, free):
    random = np.random.default_rng(0)
    model = family(np.vstack([np.ones(len(X)), np.log(X.T)]), np.log(NOISY))
    point = random.uniform(0.1, 0.9, 9 + free)
    planes, _ = parts = model.split(point, 3)
    _, by_term, by_free = model.residuals(*parts)
    for row, step in zip(
        [*model.jacobian(planes, by_term), *by_free], 1e-6 * np.eye(len(point)), strict=True
    ):
        up, down = (model.residuals(*model.split(point + s, 3))[0] for s in (step, -step))
        assert row == pytest.approx((up - down) / 2e-6, abs=1e-7)


def test_the_errors_are_those_of_the_formula_and_reach_the_noise():
    fit = sg.fit(X, NOISY)
    terms = fit.coefficients * np.prod(X[:, None, :] ** fit.exponents, axis=2)
    ratios = (terms**fit.sharpness).sum(axis=1) ** (1 / fit.sharpness[0]) / NOISY
    assert fit.errors == pytest.approx(np.log(ratios))
    assert fit.max_error == pytest.approx(np.abs(ratios - 1).max())
    assert fit.rms_error == pytest.approx(np.sqrt(np.mean(np.log(ratios) ** 2)))
    assert fit.rms_error <= np.sqrt(np.mean(np.log(NOISY / PLANTED["softmax"][1](*X.T)) ** 2))


@pytest.mark.parametrize("kind", ["max", "softmax", "signomial"])
def test_units_and_order_make_no_difference(kind):
    fit = sg.fit(X, NOISY, kind=kind)
    other = sg.fit((X * [1e6, 1e-4])[::-1, ::-1], NOISY[::-1] * 1e9, kind=kind)
    assert other.errors[::-1] == pytest.approx(fit.errors, abs=1e-5)
    assert (sg.fit(X, NOISY, kind=kind).errors == fit.errors).all()


def test_data_that_curve_the_wrong_way_need_a_signomial():
    x = np.linspace(1, 9, 30)
    assert sg.fit(x, x * (10 - x)).kind == "monomial"
    assert sg.fit(x, x * (10 - x), terms=2, kind="signomial").max_error < 1e-9


def test_tables_and_names():
    frame = pd.DataFrame({"run": "r", "a": X[:, 0], "w": 2 * X[:, 0] / X[:, 1], "b": X[:, 1]})
    for fit in (
        sg.fit(frame, "w"),
        sg.fit(frame, inputs=["a", "b"]),
        sg.fit(frame[["a", "b"]], frame["w"]),
        sg.fit(X, frame[["w"]], inputs=["a", "b"]),
    ):
        assert fit(3, b=2) == pytest.approx(3)
        assert fit.ranges["b"] == (X[:, 1].min(), X[:, 1].max())
        assert "\nw = 2 a^1 b^-1\n" in str(fit)


def test_quantities_are_converted_or_refused():
    units = pytest.importorskip("pint").get_application_registry()
    speeds = np.array([1.0, 2, 3, 4])
    fit = sg.fit(speeds * units("m/s"), 5 * speeds**2 * units.N, kind="monomial")
    assert fit(36 * units("km/h")).m_as("kN") == pytest.approx(0.5)
    with pytest.raises(sg.ModelError, match="is in kilogram, but its data are in m / s"):
        fit(3 * units.kg)
    with pytest.raises(sg.ModelError, match="its data have no units"):
        sg.fit(speeds, speeds, terms=1)(3 * units.kg)


@pytest.mark.parametrize(
    ("x", "y", "doubt"),
    [
        (np.c_[X[:, 0], np.full(80, 0.1)], X[:, 0], "'x2' is the same in every row"),
        (np.c_[X[:, 0], 3 * X[:, 0] ** 2], X[:, 0], "cannot be told apart"),
        ([1, 2, 3, 4], [1, 4, 9, 16], "4 points can fix no more than 2"),
    ],
)
def test_doubtful_data(x, y, doubt):
    with pytest.warns(sg.ModelWarning, match=doubt):
        assert sg.fit(x, y).max_error < 1e-12


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sg.fit([1, 2, 3], [1, 0, 3]), "row 1, column 'y': '0' is not positive"),
        (lambda: sg.fit([1, np.nan, 3], [1, 2, 3]), "row 1, column 'x': 'nan' is not a number"),
        (lambda: sg.fit(X.T, NOISY), "transpose x"),
        (lambda: sg.fit([[1, 2], [3]], [1, 2]), "not all of one length"),
        (lambda: sg.fit([], []), "a row for each point"),
        (lambda: sg.fit(X), "y must be"),
        (lambda: sg.fit(X[:2], NOISY[:2]), "at least 3 rows"),
        (lambda: sg.fit({"a": [1, 2], "b": [1, 2]}, "c"), "no column is named 'c'"),
        (lambda: sg.fit(X, NOISY, kind="sofmax"), "did you mean 'softmax'"),
        (lambda: sg.fit(X, NOISY, terms=0), "terms must be"),
        (lambda: sg.fit(X, NOISY, seed=-1), "seed must be"),
        (lambda: sg.fit(X, NOISY, terms=1)(1), "one argument for each of its inputs: x1, x2"),
        (lambda: sg.fit(X, NOISY, terms=1)(1, -2), "'x2' must be positive"),
        (lambda: sg.fit(X, NOISY, terms=1)([1, 2], [1, 2, 3]), "do not broadcast"),
    ],
)
def test_mistakes(call, cause):
    with pytest.raises(sg.ModelError, match=cause):
        call()


def test_a_pickle_names_nothing_private():
    fit = sg.fit(X, NOISY, terms=2)
    data = pickle.dumps(fit)
    assert b"signomial._" not in data
    assert str(pickle.loads(data)) == str(fit)


def test_the_pictures_show_the_fit_and_the_data():
    fit = sg.fit(X, NOISY, terms=2)
    points = fit.plot(ax=Figure().subplots()).lines[0].get_xydata()
    assert points == pytest.approx(np.c_[NOISY, fit(*X.T)])
    a, b = (each.ravel() for each in np.meshgrid(np.linspace(1, 3, 9), [1, 2]))
    fit = sg.fit({"a": a, "b": b, "y": a + b}, terms=2)
    curve = fit.plot("a", ax=Figure().subplots()).lines[-1]
    assert curve.get_ydata() == pytest.approx(curve.get_xdata() + 2)
