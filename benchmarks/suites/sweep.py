"""A sweep of the wing's stall speed, beside gpkit-core's sweep and CVXPY with a parameter."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import gpkit
import numpy as np

import signomial as sg
from benchmarks.program import CLOSE, Floats
from benchmarks.report import Finding, Report, Table, duration
from benchmarks.selection import EXAMPLES, Selection
from benchmarks.solvers.gpkit import Gpkit, quietly
from benchmarks.timing import timed, usual_times

POINTS = 1000
SWEPT = "stall_speed"
# The stall constraint goes slack within this range, so the sweep crosses a change of active set.
RANGE = 18.0, 40.0
REFERENCE_TOLERANCE = 1e-11
ENOUGH_SECONDS = 2.0
# The peers solve each point by itself, so one point in so many gives their time for each.
PEER_STRIDE = 5

Sweeper = Callable[[], Floats]


def sweep_ours(values: Floats) -> Sweeper:
    problem = sg.load(EXAMPLES / "wing.sgp")
    return lambda: problem.sweep({SWEPT: values}, threads=1).objective


def sweep_gpkit(values: Floats) -> Sweeper:
    swept = gpkit.Variable(SWEPT, values[0])
    model = gpkit.Model(*_wing(gpkit.Variable, swept))

    def sweep() -> Floats:
        with quietly():
            found = model.sweep({swept: values}, skipfailures=True, solver="cvxopt", verbosity=0)
        costs = {float(solution[swept]): float(solution.cost) for solution in found}
        return np.array([costs.get(value, math.nan) for value in values])

    return sweep


def sweep_cvxpy(values: Floats, **settings: float) -> Sweeper:
    import cvxpy  # slow to import, and no other suite needs it

    swept = cvxpy.Parameter(pos=True, value=values[0])
    cost, constraints = _wing(lambda name: cvxpy.Variable(name=name, pos=True), swept)
    problem: Any = cvxpy.Problem(cvxpy.Minimize(cost), constraints)

    def solve(value: float) -> float:
        swept.value = value
        return float(problem.solve(gp=True, solver="CLARABEL", enforce_dpp=True, **settings))

    solve(values[0])  # compiles the problem, outside its time
    return lambda: np.array([solve(value) for value in values])


def reference(values: Floats) -> Floats:
    names = "tol_gap_abs", "tol_gap_rel", "tol_feas"
    with quietly():
        return sweep_cvxpy(values, **dict.fromkeys(names, REFERENCE_TOLERANCE))()


def _wing(variable: Callable[[str], Any], stall_speed: Any) -> tuple[Any, list[Any]]:
    """examples/wing.sgp in a peer's own symbols. Only the swept parameter is one."""
    problem = sg.load(EXAMPLES / "wing.sgp")
    p = SimpleNamespace(**{name: float(each.value) for name, each in problem.parameters.items()})
    x = SimpleNamespace(**{name: variable(name) for name in problem.variables})
    pressure = 0.5 * p.density * x.speed**2
    reynolds = p.density / p.viscosity * x.speed * (x.area / x.aspect) ** 0.5
    friction = 2.4 * 0.074 * reynolds**-0.2
    induced = x.c_lift**2 / (math.pi * p.efficiency * x.aspect)
    spar = 9e-5 * p.load_factor / p.thickness * x.aspect**1.5 * (p.load * x.weight * x.area) ** 0.5
    return pressure * x.area * x.c_drag, [
        x.c_drag >= p.body_area / x.area + friction + induced,
        x.weight <= pressure * x.area * x.c_lift,
        x.weight <= 0.5 * p.density * p.max_lift * stall_speed**2 * x.area,
        x.wing_weight >= 45 * x.area + spar,
        x.weight >= p.load + x.wing_weight,
    ]


def run(selection: Selection) -> Report:
    if not selection.wants("sweep"):
        return Report()
    values = np.linspace(*RANGE, 10 if selection.quick else POINTS)
    peers = {"gpkit-core": (sweep_gpkit, Gpkit.accuracy), "CVXPY": (sweep_cvxpy, CLOSE["gp"])}
    if "gpkit" in selection.without:
        del peers["gpkit-core"]
    strides = {"signomial": 1} | dict.fromkeys(peers, PEER_STRIDE)
    contenders = {"signomial": partial(sweep_ours, values)}
    for name, (sweeper, _) in peers.items():
        contenders[name] = partial(sweeper, values[::PEER_STRIDE])
    truth, first, errors, failures = reference(values), {}, {}, {}
    for name, fresh in contenders.items():
        first[name], objective = timed(fresh())
        errors[name] = float(np.nanmax(np.abs(objective / truth[:: strides[name]] - 1)))
        failures[name] = int(np.isnan(objective).sum())
    times = usual_times(contenders, first, ENOUGH_SECONDS)
    each = {name: times[name] / len(values[::stride]) for name, stride in strides.items()}

    title = f"Wing sweep of {len(values):,} points"
    # A peer is excused the points that it fails on; we are not.
    own_error = math.nan if failures["signomial"] else errors["signomial"]
    findings = []
    for name, (_, accuracy) in peers.items():
        is_right = own_error <= CLOSE["gp"] and errors[name] <= accuracy
        ratio = each[name] / each["signomial"] if is_right else math.nan
        findings.append(Finding(f"{title}: speed over {name}", ratio))
    rows = [
        [name, duration(each[name]), f"{errors[name]:.1e}", str(failures[name])]
        for name in contenders
    ]
    header = ["Library", "Time for each point", "Largest relative error", "Points failed"]
    return Report(findings, [Table(title, header, rows)])
