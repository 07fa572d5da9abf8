"""CVXPY's and Pyomo's own tests, run from their packages through signomial."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
# Those that fail, and why that is no fault.
CVXPY_EXCEPTIONS = {
    "TestDgp2Dcp.test_paper_example_eye_minus_inv": "expects one of many optima",
    "TestDgp2Dcp.test_qp_solver_not_allowed": "expects the error of another solver",
    "TestDgp2Dcp.test_solving_non_dgp_problem_raises_error": "expects a refusal",
    "TestDgp.test_non_dpp_problem_raises_error": "expects a refusal",
    "TestFiniteSet.test_invalid_gp[True]": "expects a refusal",
    "TestFiniteSet.test_invalid_gp[False]": "expects a refusal",
    "TestProblem.test_bibtex": "expects the citation of another solver",
}


def outcomes(modules, scratch):
    """Each test's error by its name, or None if it passed."""
    path = os.pathsep.join([str(HERE), *sys.path])
    settings = {"PYTHONPATH": path, "PEER_OUTCOMES": str(scratch / "outcomes.json")}
    options = "-p", "peer_suites", "-p", "no:cacheprovider", "--tb=no", "--pyargs"
    command = [sys.executable, "-B", "-m", "pytest", *options, *modules]
    subprocess.run(command, cwd=scratch, env=os.environ | settings, check=False, timeout=600)
    return json.loads((scratch / "outcomes.json").read_text())


def assert_passes(found, exceptions, at_least):
    assert {name: error for name, error in found.items() if error and name not in exceptions} == {}
    assert sum(error is None for error in found.values()) >= at_least


def test_cvxpys_tests_that_solve_a_gp(tmp_path):
    files = sorted((Path(find_spec("cvxpy").origin).parent / "tests").glob("test_*.py"))
    modules = [f"cvxpy.tests.{each.stem}" for each in files if b"gp=True" in each.read_bytes()]
    assert_passes(outcomes(modules, tmp_path), CVXPY_EXCEPTIONS, 84)


def test_pyomos_conformance_suite(tmp_path):
    found = outcomes(["pyomo.contrib.solver.tests.solvers.test_solvers"], tmp_path)
    assert_passes(found, (), 51)
