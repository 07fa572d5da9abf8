"""A pytest plug-in that runs the tests in CVXPY's or Pyomo's own package through signomial.

It writes each test's outcome, as JSON, to the file that PEER_OUTCOMES names.
"""

import inspect
import json
import os
import re
from pathlib import Path

import pytest

import signomial

# Keywords of CVXPY's that mean the same to us; the rest steer the solver that a test names.
KEPT = {"gp", "warm_start", "enforce_dpp", "ignore_dpp", "requires_grad", "qcp", "nlp"}
# Pyomo's suite has no way to add a solver. Ours stands in for this one, which is on its lists of
# linear, quadratic, nonlinear and integer solvers, and of those that give duals.
STAND_IN = "gurobi_direct_minlp"
outcomes = {}
solves = []


def pytest_configure(config):
    (route_cvxpy if is_cvxpy(config) else route_pyomo)()


def is_cvxpy(config):
    return config.args[0].startswith("cvxpy")


def route_cvxpy():
    import cvxpy

    assert signomial.interop.cvxpy
    stock = cvxpy.Problem.solve

    def solve(problem, *arguments, **keywords):
        if not keywords.get("gp"):
            return stock(problem, *arguments, **keywords)
        solves.append(problem)
        kept = {name: keywords[name] for name in KEPT & keywords.keys()}
        return stock(problem, method="signomial", **kept)

    cvxpy.Problem.solve = solve


def route_pyomo():
    import pyomo.environ as pyo
    from pyomo.contrib.solver.solvers import gurobi

    gurobi.GurobiDirectMINLP = signomial.interop.pyomo._Solver
    pyo.SolverFactory.register(f"{STAND_IN}_v2")(signomial.interop.pyomo._ClassicSolver)


def pytest_collection_modifyitems(config, items):
    if is_cvxpy(config):
        items[:] = [item for item in items if "gp=True" in inspect.getsource(item.function)]
    else:
        items[:] = [item for item in items if item.name.endswith(STAND_IN)]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.when == "call" and not report.skipped and (solves or not is_cvxpy(item.config)):
        owner = item.cls.__name__ if item.cls else item.path.stem
        name = f"{owner}.{re.sub(f'_[0-9]+_{STAND_IN}', '', item.name)}"
        outcomes[name] = None if report.passed else call.excinfo.exconly()
    solves.clear()
    return report


def pytest_unconfigure():
    Path(os.environ["PEER_OUTCOMES"]).write_text(json.dumps(outcomes))
