"""The Python examples, against closed forms and against scipy on the same mathematics."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import signomial as sg

EXAMPLES = Path(__file__).parent.parent / "examples"
TIGHT = {"ftol": 1e-13, "maxiter": 1000}


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


@pytest.mark.parametrize("name", ["wing", "gate_sizing", "power_control", "beam"])
def test_runs_as_a_script(name, capsys):
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    assert "optimal" in capsys.readouterr().out


def least_wing_drag(stall_speed):
    """The aspect ratio fixes the weight and area at the stall, which leaves two free variables."""

    def drag(logs):
        aspect, speed = np.exp(logs)
        loading = 0.5 * 1.2 * stall_speed**2 * 1.6

        def excess(weight):
            area = weight / loading
            spar = 9e-5 * 4 * aspect**1.5 * np.sqrt(6000 * weight * area) / 0.13
            return 6000 + 45 * area + spar - weight

        weight = brentq(excess, 6000, 1e6)
        area, pressure = weight / loading, 0.6 * speed**2
        reynolds = 1.2 * speed * np.sqrt(area / aspect) / 1.8e-5
        parasitic = pressure * (0.04 + area * 2.4 * 0.074 / reynolds**0.2)
        return parasitic + weight**2 / (pressure * area * np.pi * 0.9 * aspect)

    found = minimize(drag, np.log([8, 40]), method="Nelder-Mead", tol=1e-9)
    return found.fun, *np.exp(found.x)


@pytest.mark.parametrize("stall_speed", [20, 24])
@pytest.mark.parametrize("source", ["py", "sgp"])
def test_wing(source, stall_speed):
    problem = example("wing")["build"]() if source == "py" else sg.load(EXAMPLES / "wing.sgp")
    problem.parameters["stall_speed"].value = stall_speed
    solution = problem.solve()
    drag, aspect, speed = least_wing_drag(stall_speed)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(drag, rel=1e-7)
    assert [solution["aspect"], solution["speed"]] == pytest.approx([aspect, speed], rel=1e-4)


def test_an_inverter_chain_shares_its_effort_equally():
    problem = example("gate_sizing")["build"]([("not", []), ("not", [0]), ("not", [1])])
    problem.parameters["output_load"].value = 4 * 3**3
    solution = problem.solve()
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(3 * (1 + 3), rel=1e-7)
    assert solution["size"] == pytest.approx([4, 12, 36], rel=1e-4)


def test_the_full_adder_matches_scipy_on_every_path():
    module = example("gate_sizing")
    drivers = [inputs for _, inputs in module["FULL_ADDER"]]
    driven = [[k for k in range(9) if gate in drivers[k]] for gate in range(9)]

    def paths(gate):
        return [[*path, gate] for each in drivers[gate] for path in paths(each)] or [[gate]]

    def slacks(point):
        size, limit = point[:-1], point[-1]
        delay = np.array([2 + (4 / 3 * size[driven[g]].sum() or 20) / size[g] for g in range(9)])
        return [25 - size.sum(), *(limit - delay[path].sum() for path in paths(7) + paths(8))]

    bounds = [(1, 3 if len(inputs) < 2 else None) for inputs in drivers] + [(0, None)]
    constraints = {"type": "ineq", "fun": slacks}
    found = minimize(
        lambda point: point[-1], [2] * 9 + [50], bounds=bounds, constraints=constraints, tol=1e-11
    )
    solution = module["build"]().solve()
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(found.fun, rel=1e-6)


def test_power_control_finds_the_best_of_scipys_optima():
    module = example("power_control")
    gains = module["GAINS"]

    def ratios(logs):
        signal = np.diag(gains) * np.exp(logs)
        return signal / (gains @ np.exp(logs) - signal + 0.005)

    ends = [
        minimize(
            lambda logs: -np.log1p(ratios(logs)).sum(),
            start,
            bounds=[(-12, 0)] * 4,
            constraints={"type": "ineq", "fun": lambda logs: np.log(ratios(logs) / 0.2)},
            options=TIGHT,
        )
        for start in itertools.product([-3.0, 0.0], repeat=4)
    ]
    best = min((end for end in ends if end.success), key=lambda end: end.fun)
    runs = module["build"]().multistart(64, seed=0)
    assert len(runs.optima) > 1
    assert runs.best.status == "locally_optimal"
    assert runs.best.objective == pytest.approx(np.exp(-best.fun), rel=1e-6)
    assert runs.best["power"] == pytest.approx(np.exp(best.x), rel=1e-3)


def test_a_beam_limited_by_deflection_has_the_lagrange_shape():
    problem = example("beam")["build"](20)
    problem.parameters["max_stress"].value = 1e9
    ends = np.linspace(2, 0, 21)
    # By Castigliano's theorem, the tip deflects by the sum of compliance / height^3.
    compliance = 4 * 2000 * -np.diff(ends**3) / (70e9 * 0.04)
    height = compliance**0.25 * ((compliance**0.25).sum() / 0.03) ** (1 / 3)
    solution = problem.solve()
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(2700 * 0.04 * 0.1 * height.sum(), rel=1e-7)
    assert solution["height"] == pytest.approx(height, rel=1e-4)
    assert solution.sensitivity("max_deflection") == pytest.approx(-1 / 3, abs=1e-6)


def test_a_beam_limited_by_stress_is_fully_stressed():
    problem = example("beam")["build"](20)
    problem.parameters["max_deflection"].value = 1
    height = np.sqrt(6 * 2000 * np.linspace(2, 0.1, 20) / (0.04 * 60e6))
    assert problem.solve()["height"] == pytest.approx(height, rel=1e-6)
