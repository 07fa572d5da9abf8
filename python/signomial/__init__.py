"""A fast solver for geometric and signomial programs."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from signomial._diagnosis.diagnosis import Diagnosis
from signomial._errors import ModelError, ModelWarning
from signomial._expressions.catalogue import Catalogue
from signomial._expressions.components import component
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression
from signomial._expressions.functions import (
    concatenate,
    exp,
    log,
    maximum,
    minimum,
    prod,
    sqrt,
    stack,
    sum,
)
from signomial._expressions.parameter import Parameter
from signomial._expressions.pickling import _restore as _restore  # pickles name it
from signomial._expressions.variable import Variable, variables
from signomial._native import VERSION as _VERSION
from signomial._problem import Problem, load, parse
from signomial._results.progress import Progress
from signomial._solution.solution import Solution
from signomial._solve.keywords import SolveOptions
from signomial._status import Status

__version__ = _VERSION

__all__ = [
    "Breakdown",
    "Catalogue",
    "Comparison",
    "Constraint",
    "Diagnosis",
    "Expression",
    "Fit",
    "GPResult",
    "GeometricProgram",
    "ModelError",
    "ModelWarning",
    "Multistart",
    "Parameter",
    "Problem",
    "Progress",
    "Solution",
    "SolveOptions",
    "Status",
    "Sweep",
    "Variable",
    "__version__",
    "component",
    "concatenate",
    "exp",
    "fit",
    "load",
    "log",
    "maximum",
    "minimum",
    "parse",
    "prod",
    "solve_gp",
    "sqrt",
    "stack",
    "sum",
    "variables",
]

# Imported on first use, which keeps `import signomial` light.
_HOMES = {
    "Breakdown": "_reports.breakdown",
    "Comparison": "_reports.comparison",
    "Fit": "_fitting.fit",
    "GPResult": "_direct",
    "GeometricProgram": "_direct",
    "Multistart": "_studies.multistart_result",
    "Sweep": "_studies.sweep_result",
    "fit": "_fitting.fit",
    "solve_gp": "_direct",
}

if _TYPE_CHECKING:
    from signomial import interop as interop
    from signomial import plot as plot
    from signomial._direct import GeometricProgram, GPResult, solve_gp
    from signomial._fitting.fit import Fit, fit
    from signomial._reports.breakdown import Breakdown
    from signomial._reports.comparison import Comparison
    from signomial._studies.multistart_result import Multistart
    from signomial._studies.sweep_result import Sweep
else:

    def __getattr__(name: str) -> object:
        if name in ("interop", "plot"):
            return _import_module(f"signomial.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'signomial' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"signomial.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
