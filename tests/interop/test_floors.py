"""What `.ci/check-floors` runs on the oldest CVXPY and Pyomo, so it uses nothing newer."""

import importlib
import re
import tomllib
from pathlib import Path

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest

import signomial.interop.cvxpy
import signomial.interop.pyomo  # noqa: F401
from signomial.interop import _pyomo_interface
from signomial.interop._versions import FLOORS, require_recent

WEIGHTS = np.array([[1.0, 2.0], [0.5, 1.5]])
ATOMS = {
    "power": lambda X: cp.sum(X**2.5),
    "geo_mean": lambda X: cp.geo_mean(X[0]) + cp.geo_mean(cp.vec(X, "F"), [1, 0, 2, 1]),
    "trace": lambda X: cp.trace(X) + cp.sum(cp.upper_tri(X)) + cp.sum(cp.diag(X[0])),
    "norms": lambda X: cp.pnorm(X[0], 3) + cp.norm1(X) + cp.norm_inf(X) + cp.sum_squares(X),
    "sum_largest": lambda X: cp.sum_largest(X, 3),
    "stacks": lambda X: cp.prod(cp.hstack([X, X.T])) + cp.max(cp.vstack([X, X[[1], :]]) @ X),
    "matrices": lambda X: cp.pf_eigenvalue(X) + cp.sum(cp.eye_minus_inv(X / 4)),
    "functions": lambda X: cp.sum(cp.exp(X) + cp.xexp(X) + 1 / cp.log(1 + X)),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("atom", ATOMS)
def test_cvxpy(atom):
    X, bound = cp.Variable((2, 2), pos=True), cp.Variable(bounds=[0.1, None])
    weights = cp.Parameter((2, 2), pos=True, value=WEIGHTS)
    limit = ATOMS[atom](X) <= bound
    problem = cp.Problem(cp.Minimize(bound), [weights == X, limit])
    problem.solve(method="signomial", gp=True)
    assert problem.value == pytest.approx(ATOMS[atom](cp.Constant(WEIGHTS)).value)
    assert (limit.dual_value, problem.solver_stats.solver_name) == (pytest.approx(1), "signomial")


@pytest.mark.parametrize("factory", [pyo.SolverFactory, _pyomo_interface.factory.SolverFactory])
def test_pyomo(factory):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var(bounds=(2, None))
    model.cost = pyo.Objective(expr=model.x**2 + pyo.log(model.y))
    model.most = pyo.Constraint(expr=model.x <= -3)
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    factory("signomial").solve(model)
    found = model.x.value, model.dual[model.most], model.rc[model.y]
    assert found == pytest.approx((-3, -6, 0.5))


def test_pyomo_with_no_solution():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(2, None))
    model.most = pyo.Constraint(expr=model.x <= 1)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("signomial").solve(model)
    assert results.solver.termination_condition == "infeasible"
    assert "most" in results.solver.message


def test_pyomo_kernel():
    model = pmo.block()
    model.x = pmo.variable(lb=0)
    model.cost = pmo.objective(model.x + 4 / model.x)
    pmo.SolverFactory("signomial").solve(model)
    assert model.x.value == pytest.approx(2)


@pytest.mark.parametrize("tool", FLOORS)
def test_an_older_release_is_named(tool, monkeypatch):
    monkeypatch.setattr(importlib.import_module(tool), "__version__", "1.5.3")
    with pytest.raises(ImportError, match=f"{tool} 1.5.3 is too old"):
        require_recent(tool)


@pytest.mark.parametrize("tool", FLOORS)
def test_the_extra_states_the_same_floor(tool):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    (requirement,) = project["optional-dependencies"][tool]
    assert tuple(map(int, re.findall("[0-9]+", requirement))) == FLOORS[tool]
