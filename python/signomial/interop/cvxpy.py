"""Importing this module gives CVXPY `problem.solve(method="signomial", gp=True)`."""

from __future__ import annotations

import math
import time
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import warn
from signomial._extras import require
from signomial._solution.solution import Solution
from signomial._status import Status
from signomial.interop._cvxpy_translation import Translation
from signomial.interop._multipliers import logarithmic_duals

__all__: list[str] = []

_cvxpy = require("cvxpy", extra="cvxpy")

_STATUSES = {
    Status.OPTIMAL: "optimal",
    Status.LOCALLY_OPTIMAL: "optimal",  # CVXPY has no word for it, and says this of its NLPs too
    Status.UNATTAINED: "optimal",
    Status.UNBOUNDED: "unbounded",
    Status.INFEASIBLE: "infeasible",
    Status.LOCALLY_INFEASIBLE: "infeasible_inaccurate",
    Status.ITERATION_LIMIT: "user_limit",
    Status.TIME_LIMIT: "user_limit",
}
# Keywords of the stock path that only steer its own compilation.
_IGNORED = ("enforce_dpp", "ignore_dpp", "canon_backend", "bibtex")
_OTHER_MODES = ("qcp", "nlp", "requires_grad")
_translations: WeakKeyDictionary[Any, Translation] = WeakKeyDictionary()


def _solve(
    problem: Any,
    solver: object = None,
    *,
    gp: bool = False,
    warm_start: bool = True,
    signomial_method: str | None = None,
    **options: Any,
) -> Any:
    if solver is not None:
        raise ModelError(f'method="signomial" takes the place of solver={solver!r}; give only one')
    for name in _OTHER_MODES:
        if options.pop(name, False):
            raise ModelError(f'{name}=True does not work with method="signomial"; leave one out')
    options = {name: value for name, value in options.items() if name not in _IGNORED}
    if signomial_method is not None:  # CVXPY keeps method= for itself
        options["method"] = signomial_method
    began = time.perf_counter()
    translation = _translations.get(problem)
    if translation is None or not translation.refresh():
        translation = _translations[problem] = Translation(problem)
    if warm_start and "start" not in options:
        options["start"] = _start(problem, translation)
    translated = time.perf_counter()
    solution = translation.problem.solve(**options)
    problem._solver_stats = _cvxpy.problems.problem.SolverStats(
        solver_name="signomial",
        solve_time=time.perf_counter() - translated,
        setup_time=translated - began,
        num_iters=solution.iterations,
        extra_stats=solution,
    )
    problem.unpack(_answer(problem, translation, solution, gp))
    return problem.value


def _start(problem: Any, translation: Translation) -> dict[str, Any]:
    start = {}
    for source in problem.variables():
        variable, places = translation.variables[source.id]
        if source.value is not None and variable.name in translation.problem.variables:
            given, values = np.asarray(source.value, np.float64), np.empty(variable.size)
            values[places] = np.where((given > 0) & np.isfinite(given), given, np.nan)
            start[variable.name] = values.reshape(variable.shape)
    return start


def _answer(problem: Any, translation: Translation, solution: Solution, gp: bool) -> Any:
    if solution.status not in _STATUSES:
        raise _cvxpy.SolverError(f"signomial failed. {solution.message}")
    if solution.status is Status.UNATTAINED:
        warn(solution.message)
    status, answer = _STATUSES[solution.status], _cvxpy.reductions.solution.Solution
    is_minimum = translation.problem.sense == "minimize"
    if status in _cvxpy.settings.INF_OR_UNB:
        is_lowest = is_minimum == (status == "unbounded")
        # With gp=True the stock path takes exp of -inf.
        is_positive = gp and problem.objective.expr.is_nonneg()
        lowest = 0.0 if is_positive else -math.inf
        return answer(status, lowest if is_lowest else math.inf, {}, {}, {})

    layout, x = translation.problem._compiled.layout, solution._outcome.x
    values = {}
    for key, (variable, places) in translation.variables.items():
        columns = layout.variables.find(variable.name)
        # A variable that cancels out, as in x**0, may be anything.
        values[key] = (
            np.ones(places.shape) if columns is None else np.array(x[columns.flat[places]])
        )
    duals: dict[int, Any] = dict.fromkeys(translation.constraints)
    if solution._outcome.is_solved:
        rows = logarithmic_duals(solution) if gp else _plain_duals(solution)
        duals = {key: rows[layout.rows(name)] for key, name in translation.constraints.items()}
    return answer(status, solution._outcome.objective, values, duals, {})


def _plain_duals(solution: Solution) -> Floats:
    """As without gp=True: how much worse the objective gets as a row's small side grows."""
    form, senses = solution._instance.form, solution._instance.compiled.layout.senses
    return np.where((senses == 1) != form.maximize, 1.0, -1.0) * solution._duals.prices + 0.0


_cvxpy.Problem.register_solve("signomial", _solve)
