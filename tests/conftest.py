"""Settings for every test."""

import os
import signal
import sys

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants

# The same examples on every run and every machine, however slow it is.
settings.register_profile("signomial", derandomize=True, deadline=None, database=None)
settings.load_profile("signomial")
# hypothesis also draws the literals of whichever source modules have been imported, so its examples
# would change with the tests that a process has run before. It has no setting against that.
assert hasattr(providers, "_get_local_constants"), "pyproject.toml pins the hypothesis that has it"
providers._get_local_constants = Constants

os.environ.setdefault("MPLBACKEND", "Agg")

# A shell starts a background job with SIGINT ignored, and Python then installs no handler. With
# one, the tests of Ctrl-C work, and the processes that they start get the default action.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def gpkit_forgets_its_options(monkeypatch):
    """gpkit-core keeps the options of one solve for all later ones, and so for other tests."""
    if programs := sys.modules.get("gpkit.programs.gp"):
        defaults = programs.DEFAULT_SOLVER_KWARGS
        monkeypatch.setitem(defaults, "cvxopt", dict(defaults["cvxopt"]))
