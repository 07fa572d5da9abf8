"""Units in .sgp and JSON: written by hand, and saved from Python."""

import json

import numpy as np
import pytest

import signomial as sg
from signomial import _formats

u = pytest.importorskip("pint").get_application_registry()

TRIP = """
variables speed 'm/s', time 'min'
given out = 60 'km', back = out / 2, rest = 0.25 'h' + 300 's'
minimize time + rest
subject to
  arrive: speed time >= out + back
  speed <= 180 'km/h'
  time >= 1
start time = 1 'h'
"""


def test_a_file_written_by_hand():
    problem = sg.parse(TRIP)
    assert (problem.variables["speed"].upper, problem.variables["time"].start) == (50, 60)
    assert problem.parameters["rest"].units == u.h
    assert list(problem.constraints) == ["arrive"]
    assert problem.solve().quantity().m_as("min") == pytest.approx(50)


def test_a_replaced_given_is_in_the_units_of_the_file(tmp_path):
    (tmp_path / "trip.sgp").write_text(TRIP + "given cold = -5 'degC'\nreal t 'K'; c: t == cold")
    compiled = _formats.load(tmp_path / "trip.sgp", given={"out": 30, "back": 15, "cold": 10})
    solution = sg.Problem._from_compiled(compiled).solve()
    assert (solution.objective, solution["t"]) == pytest.approx((35, 283.15))
    assert sg.load(tmp_path / "trip.sgp").parameters["cold"].value == pytest.approx(268.15)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("c: x >= t", r"line 4.*x \(in m\) and t \(in s\): length is not time"),
        ("c: x >= 2", "multiply the number by its unit"),
        ("x >= 2 's'", "line 4.*a bound is in s, not in m"),
        ("y >= 2 'm'", "line 4.*a plain number is needed"),
        ("start x = 2 'kg'", "a start is in kg"),
        ("given a = 1 'm' + 1 's'", "line 4.*cannot add"),
        ("given a = 1 'm'; x^a >= 1", "an exponent depends on"),
        ("x^(2 'm') >= 1", "an exponent cannot have units"),
        ("log(x) >= 1", "line 4.*must have no dimension"),
        ("max(x, t) <= 1", "length is not time"),
        ("x >= 2 'blarg'", "line 4, column 8.*not a unit"),
        ("c: x >= 2 'degC' t", "does not count from zero"),
        ("variables z 'degC'", "does not count from zero"),
        ("real x 'ft'", "already has units"),
    ],
)
def test_a_mistake_names_its_place(line, message):
    with pytest.raises(sg.ModelError, match=message):
        sg.parse(f"variables x 'm', t 's'\nminimize x / t\nsubject to\n{line}")


def test_json_written_by_hand():
    document = {
        "version": 2,
        "parameters": {"a": 2},
        "units": {"x": "m", "a": "km"},
        "minimize": [[1, {"x": 1}]],
        "constraints": [
            {
                "terms": [[1, {"x": 1}], [-1, {"a": 1}], [-1, {}, "cm"]],
                "sense": ">=",
                "rhs": [1, "ft"],
            }
        ],
    }
    assert sg.parse(json.dumps(document)).solve().objective == pytest.approx(2000.3148)
    for change, message in [
        ({"version": 1}, 'must say "version": 2'),
        ({"units": {"x": "m", "a": "s"}}, r"constraints\[0\].*length is not time"),
        ({"units": {"z": "m"}}, "is no variable or parameter"),
        ({"units": {"x": 3}}, "expected a string"),
    ]:
        with pytest.raises(sg.ModelError, match=message):
            sg.parse(json.dumps(document | change))


def everything():
    share = 0.3141592653589793
    x, y = sg.Variable("x", 3, units="m", lower=1 * u.cm), sg.Variable("y", units="ft", upper=90)
    q = sg.Variable("q", units="K", positive=False, lower=-5)
    r, angle = sg.Variable("r", units="%", lower=1), sg.Variable("angle", units="deg", lower=5)
    price, reach = (
        sg.Parameter("price", 3, units="USD/inch"),
        sg.Parameter("reach", [1, 2, 3] * u.yd),
    )
    lengths = np.linspace(1, 40, 9)
    fit = sg.fit({"l": lengths * u.m, "t": (1 + lengths**2) * u.s}, terms=2, kind="implicit")
    cost = price * (x.sum() + y) * (1 + r) + sg.exp(angle) * u.USD + abs(q - 1 * u.K) * u.USD / u.K
    rows = {
        "reach": x * y >= reach**2,
        "mean": x[0] ** share * y ** (1 - share) >= 2 * u.m,
        "round": sg.sqrt(x[1] ** 2 + y**2) / x[2] <= 20,
        "most": sg.maximum(y, x[0], 3 * u.inch) ** 1.7 <= (1 * u.km) ** 1.7,
        "time": fit(y) <= 0.2 * u.min,
        "worth": price * y <= 2 * u.kUSD,
        "kept": (price * y * q / u.K).to("kUSD") <= 900 * u.USD,
        "log": sg.log(y / x[0]) >= r,
    }
    return sg.Problem(minimize=cost.to("kUSD"), subject_to=[rows, y >= 1 * u.m])


@pytest.mark.parametrize("suffix", [".sgp", ".json"])
@pytest.mark.parametrize("build", [everything, lambda: sg.parse(TRIP)])
def test_saving_keeps_the_units_and_the_answer(build, suffix, tmp_path):
    problem = build()
    problem.save(tmp_path / f"p{suffix}")
    copy = sg.load(tmp_path / f"p{suffix}")
    for kind in "variables", "parameters", "constraints":
        assert {name: each.units for name, each in getattr(copy, kind).items()} == {
            name: each.units for name, each in getattr(problem, kind).items()
        }
    first, second = problem.solve(), copy.solve()
    assert first.status in ("optimal", "locally_optimal")
    assert second.quantity().units == first.quantity().units
    assert second.objective == pytest.approx(first.objective, rel=1e-7)
    if suffix == ".json":
        assert json.loads((tmp_path / "p.json").read_text())["version"] == 2


def test_conversions_are_not_written_into_the_file(tmp_path):
    x, a, b = sg.Variable("x", units="m"), sg.Parameter("a", 2 * u.km), sg.Parameter("b", 5 * u.ft)
    sg.Problem(minimize=x, subject_to={"far": x >= a + 3 * b}).save(tmp_path / "p.sgp")
    assert "far: x >= a + 3 b\n" in (tmp_path / "p.sgp").read_text()
