"""One aircraft of nested components in mixed units, written here and in gpkit-core."""

import inspect

import numpy as np
import pytest

import signomial as sg

cp = pytest.importorskip("cvxpy")
gpkit = pytest.importorskip("gpkit")
u = pytest.importorskip("pint").get_application_registry()

PARTS = {"Surface": ["wing", "tail"], "Spar": ["spar", "spar"]}


def ours():
    def spar(load, span):
        depth, weight = sg.Variable("depth", units="inch"), sg.Variable("weight", units="lbf")
        stress = sg.Parameter("stress", 30, units="ksi")
        density = sg.Parameter("density", 27, units="kN/m^3")
        return weight, [
            load * span <= 0.1 * stress * depth**3,
            weight >= 0.2 * density * depth**2 * span,
        ]

    def surface(load, pressure, skin):
        span, area = sg.Variable("span", units="ft"), sg.Variable("area", units="m^2")
        skin = sg.Parameter("skin", skin, units="lbf/ft^2")
        with sg.component("spar"):
            weight, strength = spar(load, span)
        drag = 0.02 * pressure * area + load**2 / (3 * pressure * span**2)
        return weight + skin * area, drag, [strength, load <= 0.5 * pressure * area]

    speed, weight = sg.Variable("speed", units="knot"), sg.Variable("weight", units="kN")
    rho = sg.Parameter("rho", 1.2, units="kg/m^3")
    payload = sg.Parameter("payload", 900, units="lbf")
    pressure = rho * speed**2 / 2
    with sg.component("wing"):
        wing_weight, wing_drag, wing = surface(0.9 * weight, pressure, 1.5)
    with sg.component("tail"):
        tail_weight, tail_drag, tail = surface(0.1 * weight, pressure, 1.0)
    power = sg.Variable("power", units="hp")
    rows = [weight >= payload + wing_weight + tail_weight, power >= (wing_drag + tail_drag) * speed]
    return sg.Problem(minimize=power, subject_to=[wing, tail, rows])


def theirs():
    class Spar(gpkit.Model):
        def setup(self, load, span):
            depth, self.weight = gpkit.Variable("depth", "inch"), gpkit.Variable("weight", "lbf")
            stress = gpkit.Variable("stress", 30, "ksi")
            density = gpkit.Variable("density", 27, "kN/m^3")
            return [
                load * span <= 0.1 * stress * depth**3,
                self.weight >= 0.2 * density * depth**2 * span,
            ]

    class Surface(gpkit.Model):
        def setup(self, load, pressure, skin):
            span, area = gpkit.Variable("span", "ft"), gpkit.Variable("area", "m^2")
            skin = gpkit.Variable("skin", skin, "lbf/ft^2")
            spar = Spar(load, span)
            self.weight = spar.weight + skin * area
            self.drag = 0.02 * pressure * area + load**2 / (3 * pressure * span**2)
            return [spar, load <= 0.5 * pressure * area]

    class Aircraft(gpkit.Model):  # two of one kind need a parent
        def setup(self):
            speed, weight = gpkit.Variable("speed", "knot"), gpkit.Variable("weight", "kN")
            rho = gpkit.Variable("rho", 1.2, "kg/m^3")
            payload = gpkit.Variable("payload", 900, "lbf")
            pressure = rho * speed**2 / 2
            wing = Surface(0.9 * weight, pressure, 1.5)
            tail = Surface(0.1 * weight, pressure, 1.0)
            self.cost = gpkit.Variable("power", "hp")
            lift = weight >= payload + wing.weight + tail.weight
            return [wing, tail, lift, self.cost >= (wing.drag + tail.drag) * speed]

    return Aircraft()


def clarabel(gp, **_):
    """A solver for gpkit-core. cvxopt fails or hangs on one order of these variables in eight."""
    y = cp.Variable(gp.A.tocsr().shape[1])
    logs = gp.A.tocsr() @ y + np.log(gp.c)
    cost, *sides = (cp.log_sum_exp(logs[terms.start : terms.stop]) for terms in gp.m_idxs)
    rows = [side <= 0 for side in sides]
    least = cp.Problem(cp.Minimize(cost), rows).solve(cp.CLARABEL)
    duals = np.array([1, *(float(row.dual_value) for row in rows)])
    weights = gp.compute_nu(duals, y.value)
    return gpkit.solutions.RawSolution(
        status="optimal",
        cost=np.exp(least),
        x=y.value,
        la=duals,
        nu=weights,
        meta={"solver": "clarabel"},
    )


def test_the_cost_and_the_sensitivities_agree():
    problem, model = ours(), theirs()
    solution, peer = problem.solve(), model.solve(solver=clarabel, verbosity=0)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(float(getattr(peer.cost, "m", peer.cost)), rel=1e-5)
    expected = {}
    for key, rate in peer.sens.variables.items():
        if key in model.substitutions:
            path = [PARTS[each[0]][each[1]] for each in key.lineage[1:]]
            expected[".".join([*path, key.name])] = float(rate)
    assert len(expected) == 8
    found = {name: solution.sensitivity(name) for name in problem.parameters}
    assert found == pytest.approx(expected, abs=1e-4)


def test_ours_is_no_longer():
    mine, peer = (inspect.getsource(each).replace("gpkit.", "sg.") for each in (ours, theirs))
    assert len(mine.splitlines()) <= len(peer.splitlines())
