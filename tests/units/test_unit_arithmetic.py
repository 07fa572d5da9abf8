"""Expressions with units have the values that Pint gives the same formulas."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse

import signomial as sg

pint = pytest.importorskip("pint")
u = pint.get_application_registry()
Q = u.Quantity

VALUES = {
    "a": Q(2.0, "km"),
    "b": Q(700.0, "ft"),
    "t": Q(3.0, "min"),
    "v": Q([1.0, 2.0, 3.0], "m"),
    "w": Q(np.linspace(1, 2, 100), "inch"),
    "r": Q(5.0, "percent"),
    "angle": Q(30.0, "deg"),
}
MATRIX = np.array([[1.0, 0, 2], [0, 3, 0]])


@pytest.fixture(scope="module")
def point():
    symbols = {name: sg.Variable(name, np.shape(q.m), units=q.units) for name, q in VALUES.items()}
    rows = [symbols[name] == value for name, value in VALUES.items()]
    return symbols, sg.Problem(subject_to=rows).solve()


@pytest.mark.parametrize(
    "formula",
    """a + b; b - a; a + 500 * u.m; 500 * u.m + a; 9 * u.mile - a; a - 5 * u.m; -a; abs(b - a)
    a * b; a / b; a / t * (2 * u.h); 2 * u.s * a; u.s * a; a * u.s; a / u.m; u.m / a; 3 * u.N / a
    a**2 + b**2; (a * b) ** 0.5 + b; (a ** (1 / 3)) ** 3 + b; a**0; 1 / t + 2 * u.Hz; a / b + 1
    (a + b) / (t + 5 * u.s); a ** Q(200, 'percent'); 2 ** (b / a); (1 + r) * a; r * a + b; 1 - r
    v + a; v[1] + b; v[::2] * t; v.sum() + b; v.prod(); v.mean(); v.max() + b; v.T.reshape(3, 1)
    v + Q([1, 2, 3], 'ft'); Q([1, 2, 3], 'ft') / v; sum([a, b, v[0]])
    MATRIX @ v; v @ MATRIX.T; Q(MATRIX, 's') @ v; v @ Q(MATRIX.T, 'ft'); v @ v; np.dot(v, v)
    np.sqrt(a); np.cbrt(b); np.square(t); np.reciprocal(t); np.hypot(a, b); np.exp(b / a)
    np.log(a / b); np.log10(a / u.m); np.exp(angle); np.log1p(r); np.maximum(a, b)
    np.minimum(v, 5 * u.ft); np.maximum(5 * u.ft, v); np.multiply(2 * u.s, v); np.diff(v)
    np.cumsum(v); np.cumsum(w); w.sum() + a; (w.sum() + a) * t; np.concatenate([v, w]); np.flip(v)
    np.stack([a, b]); np.hstack([Q([1.0], 'ft'), v]); np.where([True, False, True], v, a)
    np.add(u.m * 3, a); np.append(v, b)
    np.tile(v, 2); np.sum(v); np.prod(v); np.roll(v, 1); sum(w) + b
    """.replace("\n", ";").split(";")[:-1],
)
def test_a_formula_has_the_value_that_pint_gives_it(point, formula):
    symbols, solution = point
    names = {"np": np, "u": u, "Q": Q, "MATRIX": MATRIX}
    expected = Q(eval(formula.strip(), names | VALUES))
    found = solution.quantity(eval(formula.strip(), names | symbols))
    assert found.m_as(expected.units) == pytest.approx(expected.m, rel=1e-7)


def test_the_functions_that_pint_lacks(point):
    symbols, solution = point
    a, b, t, v = (symbols[name] for name in "abtv")
    for expression, value, units in [
        (sg.sum([a, b, 3 * u.m]), 2216.36, "m"),
        (sg.prod([a, t, 2]), 12, "km min"),
        (sg.prod([v, v * t]), 36 * 27, "m^6 min^3"),
        (sg.prod([v, v * t], axis=0), [3, 12, 27], "m^2 min"),
        (sg.maximum(b - a, 0), 0, "m"),
        (sg.minimum([a, b]), 700, "ft"),
        (sg.stack([0, b, 1 * u.inch]), [0, 8400, 1], "inch"),
        (v ** np.array([2, 2, 2]), [1, 4, 9], "m^2"),
        (np.diag(v)[1], [0, 2, 0], "m"),
        (scipy.sparse.csr_array(MATRIX) @ v, [7, 6], "m"),
        (v + [1 * u.cm, 2 * u.mm, 0], [1.01, 2.002, 3], "m"),  # noqa: RUF005
        ([[1 * u.s, 0, 1 * u.min]] @ v, [181], "m s"),
    ]:
        assert solution.quantity(expression).m_as(units) == pytest.approx(value, rel=1e-7)


def test_the_units_of_a_result():
    a, b, t = (sg.Variable(n, units=each) for n, each in zip("abt", ["km", "ft", "s"], strict=True))
    mass, force = sg.Variable("mass", units="kg"), sg.Variable("force", units="N")
    assert [(a + b).units, (b + a).units, (1 * u.m + a).units] == [u.km, u.ft, u.km]
    assert (a * b).units == u.km**2
    assert (a / u.h * t).units == u.km
    assert (a / b).units is None
    assert (mass * u.m / t**2 <= force).units == u.N
    assert (mass * a / t**2 >= 2 * u.kN).units == u.kN
    assert (sg.Variable("v", units="m/s") <= 2 * u.knot).units == u.m / u.s
    assert (a / t).to("knot").units == u.knot
    assert str(40 * u.ft >= b.to("m")) == "0.3048*b <= 12.192"


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("a + t", r"cannot add a \(in km\) and t \(in min\): length is not time"),
        ("a * b <= t", r"compare .*a\*b \(in km\^2\) and t \(in min\): length\^2 is not time"),
        ("2 * u.s + a", r"add 2 \(in s\) and a \(in km\): time is not length"),
        ("a >= 1", r"a \(in km\) and 1 \(without units\).*multiply the number by its unit"),
        ("sg.Variable('x') >= a", r"x \(without units\).*units= missing"),
        ("2 * u.m >= sg.Variable('x')", r"x \(without units\) and 2 \(in m\)"),
        ("sg.maximum(a, t)", "length is not time"),
        ("sg.stack([a, t])", "cannot make one array of a"),
        ("sg.sum([a, 1])", "length is not a plain number"),
        ("sg.exp(a)", r"argument of exp, a \(in km\), must have no dimension"),
        ("np.log(t)", "argument of log"),
        ("2**a", "an exponent, a"),
        ("r ** (2 * u.m)", "an exponent, 2"),
        ("a ** (b / a)", "the base of a power"),
        ("v ** np.arange(3)", "several different powers"),
        ("a.to('s')", "must be in s: length is not time"),
        ("angle <= 30", "may or may not be meant in deg"),
        ("angle + 30", "may or may not be meant in deg"),
        ("r <= 5", "may or may not be meant in %"),
        ("angle / t <= 5 * u.Hz", "one turn or one radian"),
        ("a * Q(20, 'degC')", "does not count from zero"),
        ("Q(20, 'degC') * a", "does not count from zero"),
        ("a * Q(3, 'dB')", "does not count from zero"),
    ],
)
def test_what_does_not_fit_is_refused(point, formula, message):
    with pytest.raises(sg.ModelError, match=message):
        eval(formula, {"np": np, "u": u, "Q": Q, "sg": sg} | point[0])


@pytest.mark.parametrize(
    "text",
    [
        "blargs",
        "m2",
        "m^",
        "2 m",
        "m + s",
        "m^9^9^9^9",
        "9⁹⁹⁹⁹⁹⁹⁹⁹⁹",
        "(m",
        "W/m K",
        "m^(1/0)",
        "m^1e999",
        "(" * 500,
        3,
        "()",
    ],
)
def test_bad_units(text):
    with pytest.raises(sg.ModelError, match="the units of 'x'"):
        sg.Variable("x", units=text)


@pytest.mark.parametrize(
    "text",
    [
        "kg/m^3",
        "kg m²/s**2",
        "1/s",
        "W/(m degC)",
        "m^(1/3)",
        "lbf^0.758",
        "%",
        "µm",
        "USD/kWh",
        "milliinch",
        "s⁻¹",
        "Ω·m",
    ],
)
def test_units_are_written_so_that_they_read_back(text):
    x = sg.Variable("x", units=text)
    assert eval(repr(x), {"Variable": sg.Variable}).units == x.units == u.Unit(text)


def test_pint_may_be_imported_after_the_variables_are_made():
    code = (
        "import sys, signomial as sg\n"
        "x = sg.Variable('x', lower=2)\n"
        "assert 'pint' not in sys.modules\n"
        "import pint\n"
        "u = pint.UnitRegistry()\n"
        "print(sg.Problem(minimize=2 * u.km * x + 500 * u.m).solve().quantity().m_as('m'))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert float(done.stdout or "nan") == pytest.approx(4500), done.stderr
