"""Wherever a number goes in, a quantity is converted or refused; what comes out has its units."""

import pickle

import numpy as np
import pytest

import signomial as sg

pint = pytest.importorskip("pint")
u = pint.get_application_registry()
Q = u.Quantity


def trip():
    speed = sg.Variable("speed", units="m/s", upper=180 * u.km / u.h)
    time = sg.Variable("time", units="min")
    distance = sg.Parameter("distance", 90 * u.km)
    return sg.Problem(minimize=time.to("h"), subject_to={"arrive": speed * time >= distance})


def test_two_kilometres_and_five_hundred_metres():
    own = pint.UnitRegistry()
    own.define("stride = 0.8 m")
    a, b = sg.Parameter("a", 2 * own.km), sg.Parameter("b", 500 * own.m)
    with pytest.raises(sg.ModelError, match="without units"):
        _ = sg.Variable("x") >= a + b
    x = sg.Variable("x", units=own.stride)
    solution = sg.Problem(minimize=x, subject_to=[x >= a + b]).solve()
    assert solution[a + b] == 2.5
    assert (solution.quantity(x) / (2.5 * own.km)).m_as("") == pytest.approx(1)
    assert pickle.loads(pickle.dumps(solution))[x] == pytest.approx(3125)


def test_results_are_in_the_stated_units():
    problem = trip()
    solution = problem.solve()
    assert solution.x == pytest.approx({"speed": 50, "time": 30})
    assert solution.objective == pytest.approx(0.5)
    assert solution.quantity().units == u.h
    assert solution.quantity("distance") == 90 * u.km
    assert solution.quantity(problem.variables["time"]).m_as("s") == pytest.approx(1800)
    assert problem.constraints["arrive"].units == u.m
    assert solution.dual("arrive") == pytest.approx(1 / 50 / 3600)  # hours a metre
    assert solution.sensitivity("distance") == pytest.approx(1)
    with pytest.raises(sg.ModelError, match="is in m/s, not in kn"):
        solution[sg.Variable("speed", units="knot")]


def test_bounds_starts_and_values():
    x = sg.Variable("x", 2, units="m", lower=[1 * u.ft, 0], upper=Q([1, 2], "km"), start=3)
    assert [*x.lower, *x.upper, *x.start] == [0.3048, 0, 1000, 2000, 3, 3]
    p = sg.Parameter("p", [1 * u.km, 500 * u.m])
    assert (p.units, *p.value) == (u.km, 1, 0.5)
    p.value = 250 * u.m
    assert list(p.value) == [0.25, 0.25]
    assert sg.Parameter("q", 1 * u.h, units="min").value == 60
    assert sg.Variable("share", upper=50 * u.percent).upper == 0.5
    problem = sg.Problem(minimize=x.sum(), start={x[0]: 50 * u.cm, "x[1]": 1 * u.km})
    assert list(problem._compiled.layout.start) == [0.5, 1000]


def test_studies():
    problem = trip()
    for values in Q([9e3, 18e3], "m"), [9 * u.km, 18e3 * u.m], [9, 18]:
        assert problem.sweep({"distance": values}).objective == pytest.approx([0.05, 0.1])
    for cases in {"distance": Q([9e3], "m")}, {"distance [m]": [9e3]}, {"distance": [9]}:
        assert problem.sweep(cases=cases).objective == pytest.approx([0.05])
    assert problem.solve(fix={"speed": 90 * u.km / u.h}).objective == pytest.approx(1)
    front = problem.front(minimize="speed", points=Q([45, 90], "km/h"))
    assert front.objective == pytest.approx([2, 1])


def test_temperatures():
    hot = sg.Variable("hot", units="K", upper=Q(100, "degC"))
    cold = sg.Parameter("cold", Q(68, "degF"))
    assert (hot.upper, cold.value, cold.units) == (373.15, pytest.approx(293.15), u.K)
    rows = [Q(80, "degC") >= hot, hot - cold <= Q(180, "delta_degF")]
    assert sg.Problem(maximize=hot, subject_to=rows).solve()[hot] == pytest.approx(353.15)
    problem = sg.Problem(minimize=hot, subject_to=[hot >= cold])
    assert problem.sweep(cases={"cold [°C]": [0]}).objective == pytest.approx([273.15])
    for refused in (
        lambda: hot - cold <= Q(20, "degC"),
        lambda: hot + Q(20, "degC"),
        lambda: sg.Variable("t", units="degC"),
        lambda: sg.Parameter("t", 20, units="degC"),
        lambda: sg.Variable("rise", units="delta_degC", upper=Q(20, "degC")),
    ):
        with pytest.raises(sg.ModelError, match="difference"):
            refused()


class Foreign(np.ndarray):
    unit = "km"


def plain():
    x, p = sg.Variable("x"), sg.Parameter("p", 1.0)
    return sg.Problem(minimize=x, subject_to=[x >= p])


@pytest.mark.parametrize(
    "use",
    [
        lambda q: sg.Variable("x", lower=q),
        lambda q: sg.Variable("x", 1, start=[q]),
        lambda q: sg.Variable("x", units="s", upper=q),
        lambda q: sg.Parameter("p", q, units="s"),
        lambda q: sg.Parameter("p", [q, 3]),
        lambda q: setattr(plain().parameters["p"], "value", q),
        lambda q: plain().solve(start={"x": q}),
        lambda q: plain().solve(start=q * np.ones(1)),
        lambda q: plain().solve(fix={"x": q}),
        lambda q: plain().solve(time_limit=q),
        lambda q: plain().sweep({"p": q * np.ones(2)}),
        lambda q: plain().sweep(cases={"p": q * np.ones(2)}),
        lambda q: plain().multistart({"x": [q, q]}),
        lambda q: plain().multistart([[q]]),
        lambda q: sg.GeometricProgram([[1], [-1]], [1, 1], [2]).solve([q, q]),
        lambda q: sg.GeometricProgram([[1], [-1]], [1, 1], [2]).solve(q * np.ones(2)),
        lambda q: sg.GeometricProgram(q * np.array([[1], [-1]]), [1, 1], [2]),
        lambda q: sg.GeometricProgram([[1], [-1]], [1, 1], [2], lower=q),
        lambda q: sg.Parameter("p", np.ones(2).view(Foreign)),
    ],
)
def test_a_quantity_is_never_stripped(use):
    with pytest.raises(sg.ModelError, match=r"km|kilometer|Pint"):
        use(2.0 * u.km)


@pytest.mark.parametrize("kind", ["monomial", "implicit"])
def test_a_fit_takes_and_gives_units(kind):
    speeds = np.linspace(10, 40, 9)
    drags = 2 * speeds**2 + (kind == "implicit") * 300
    drag = sg.fit({"speed": Q(speeds, "m/s"), "drag": Q(drags, "N")}, kind=kind, terms=2)
    speed, force = sg.Variable("speed", units="km/h", lower=72), sg.Variable("force", units="kN")
    solution = sg.Problem(minimize=force, subject_to=[force >= drag(speed)]).solve()
    assert solution[force] == pytest.approx(0.8 + (kind == "implicit") * 0.3, rel=1e-3)
    assert drag([72 * u.km / u.h]).m_as("kN") == pytest.approx([solution[force]], rel=1e-6)
    with pytest.raises(sg.ModelError, match="must be in m/s"):
        drag(force)
    with pytest.raises(sg.ModelError, match="its data have no units"):
        sg.fit(speeds, drags, kind="monomial")(speed)


def test_pickles_and_solution_files(tmp_path):
    problem = trip()
    solution = problem.solve()
    solution.save(tmp_path / "s.json")
    for copy in sg.load(tmp_path / "s.json"), pickle.loads(pickle.dumps(solution)):
        assert copy.quantity("speed").m_as("km/h") == pytest.approx(180)
        assert (copy.quantity().units, copy.quantity("distance").units) == (u.h, u.km)
    copy = pickle.loads(pickle.dumps(problem))
    assert (copy.objective.units, copy.constraints["arrive"].units) == (u.h, u.m)
    copy.parameters["distance"].value = 9000 * u.m
    assert copy.solve().objective == pytest.approx(0.05)
    assert pickle.loads(pickle.dumps(problem.constraints["arrive"])).units == u.m


def test_an_earlier_answer_in_other_units_is_a_start(tmp_path):
    from signomial._solution.start import resolve_start

    solution = trip().solve()
    solution.save(tmp_path / "s.json")
    speed, time = sg.Variable("speed", units="km/h"), sg.Variable("time", units="h")
    layout = sg.Problem(minimize=speed * time)._compiled.layout
    for start in solution, solution.to_dict(), tmp_path / "s.json":
        assert resolve_start(layout, start)[0] == pytest.approx([180, 0.5])


def test_choices_and_catalogues():
    table = {"name": list("abc"), "bore": Q([10, 20, 30], "mm"), "mass": Q([1, 3, 7], "kg/m")}
    pipe = sg.Catalogue("pipe", table)
    length = sg.Variable("length", units="m", choices=[2 * u.ft, 4 * u.ft, 8 * u.ft])
    rows = [pipe["bore"] >= 0.5 * u.inch, length >= 1 * u.m]
    solution = sg.Problem(minimize=pipe["mass"] * length, subject_to=rows).solve()
    assert solution.quantity().m_as("kg") == pytest.approx(3 * 4 * 0.3048)
    assert solution.quantity(pipe["bore"]) == 20 * u.mm
    with pytest.raises(sg.ModelError, match="a plain number is needed"):
        sg.Variable("length", choices=Q([1, 2], "m"))


def test_a_series_of_quantities():
    series = pytest.importorskip("pandas").Series([1 * u.m, 2 * u.ft], dtype=object)
    assert str(sg.Variable("x", units="m") >= series) == "[x >= 1, x >= 0.6096]"


def test_units_are_shown(tmp_path):
    problem = trip()
    assert "speed <= 50  [m/s]" in str(problem)
    assert "0.5 h" in str(problem.solve())
    problem.sweep({"distance": [9, 18]}).to_csv(tmp_path / "s.csv")
    assert (
        (tmp_path / "s.csv")
        .read_text()
        .startswith("distance [km],status,objective [h],speed [m/s]")
    )
