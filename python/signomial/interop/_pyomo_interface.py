"""The parts of Pyomo's solver interface, which has moved between its releases."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

from signomial._extras import require
from signomial.interop._versions import require_recent

require_recent("pyomo")
environ = require("pyomo.environ", extra="pyomo")

_HOME = "pyomo.contrib.solver.common"
if find_spec(_HOME) is None:  # before 6.9.2
    _HOME = "pyomo.contrib.solver"
base, config, factory, results, _util = (
    require(f"{_HOME}.{name}", extra="pyomo")
    for name in ("base", "config", "factory", "results", "util")
)
_loaders = require(
    f"{_HOME}.{'solution_loader' if _HOME.endswith('common') else 'solution'}", extra="pyomo"
)
SolutionLoader = getattr(_loaders, "SolutionLoader", None) or _loaders.SolutionLoaderBase
Availability = getattr(base, "Availability", None) or base.SolverBase.Availability
CONFIG_KEY = "solver_config" if "solver_config" in results.Results() else "solver_configuration"


def error(name: str, explanation: str) -> Exception:
    """Pyomo's exception of that name, with its usual words first. Early ones are RuntimeErrors."""
    kind: Any = getattr(_util, name, RuntimeError)
    raised: Exception = kind(f"{getattr(kind, 'default_message', '')} {explanation}".strip())
    return raised
