"""Adapters for other modelling tools: the modules gpkit, cvxpy, pyomo and cvxopt."""

import importlib
from types import ModuleType

_ADAPTERS = ("cvxopt", "cvxpy", "gpkit", "pyomo")


def __getattr__(name: str) -> ModuleType:
    # Each adapter imports its tool, so none is loaded until it is named.
    if name in _ADAPTERS:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
