"""Two ways to solve a GPkit model, for gpkit-core and GPkit 1.1.

`model.solve(solver=solver)` and `model.localsolve(solver=solver)` keep GPkit in charge.
`from_model(model)` hands over the whole model.
"""

from signomial.interop._gpkit_constants import _restore as _restore  # pickles name it
from signomial.interop._gpkit_problem import GPkitProblem, GPkitSolution, from_model
from signomial.interop._gpkit_solver import solver

__all__ = ["GPkitProblem", "GPkitSolution", "from_model", "solver"]
