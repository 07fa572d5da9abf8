"""Importing this module gives CVXPY `problem.solve(method="signomial", gp=True)`."""

from __future__ import annotations

import math
import time
from types import SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from signomial._arrays import Floats
from signomial._errors import ModelError
from signomial._expressions.checks import warn
from signomial._solution.solution import Solution
from signomial._status import Status
from signomial.interop._answer import Answer, solve_in_plain_terms
from signomial.interop._cvxpy_leaves import cvxpy as _cvxpy
from signomial.interop._cvxpy_translation import Translation
from signomial.interop._multipliers import logarithmic_duals
from signomial.interop._points import allowances, disagreement

__all__: list[str] = []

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
_IGNORED = ("enforce_dpp", "ignore_dpp", "canon_backend", "bibtex", "use_quad_obj")
_OTHER_MODES = ("qcp", "nlp", "requires_grad")
# What `Problem.unpack_results` asks of a chain of reductions; ours has nothing to undo.
_CHAIN = SimpleNamespace(
    invert=lambda answer, _: answer, solver=SimpleNamespace(name=lambda: "signomial")
)
_translations: WeakKeyDictionary[Any, Translation] = WeakKeyDictionary()


def _solve(
    problem: Any, solver: object = None, *, gp: bool = False, warm_start: bool = True, **given: Any
) -> Any:
    options = _options(solver, given)
    began = time.perf_counter()
    translation = _translations.get(problem)
    if translation is None or translation.gp != bool(gp) or not translation.refresh():
        _translations.pop(problem, None)
        translation = _translations[problem] = Translation(problem, bool(gp))
    if warm_start and "start" not in options:
        options["start"] = _start(problem, translation)
    translated = time.perf_counter()
    if gp:
        found = Answer.of(translation.problem.solve(**options))
    else:
        found = solve_in_plain_terms(translation.problem, options)
    statistics = {
        _cvxpy.settings.SOLVE_TIME: time.perf_counter() - translated,
        _cvxpy.settings.SETUP_TIME: translated - began,
        _cvxpy.settings.NUM_ITERS: found.solution.iterations,
        _cvxpy.settings.EXTRA_STATS: found.original,
    }
    answer = _cvxpy.reductions.solution.Solution(*_answer(problem, translation, found), statistics)
    problem.unpack_results(answer, _CHAIN, None)
    return problem.value


def _options(solver: object, given: dict[str, Any]) -> dict[str, Any]:
    if solver is not None:
        raise ModelError(f'method="signomial" takes the place of solver={solver!r}; give only one')
    options = {name: value for name, value in given.items() if name not in _IGNORED}
    for name in _OTHER_MODES:
        if options.pop(name, False):
            raise ModelError(f'{name}=True does not work with method="signomial"; leave one out')
    # CVXPY keeps method= for itself, and has a second word for the solver's own log.
    for theirs, ours in (("signomial_method", "method"), ("solver_verbose", "verbose")):
        if (value := options.pop(theirs, None)) is not None:
            options[ours] = value
    return options


def _start(problem: Any, translation: Translation) -> dict[str, Any]:
    start: dict[str, Any] = {}
    for source in problem.variables():
        if source.value is not None:
            start |= translation.unknowns[source.id].start(source.value)
    return {name: each for name, each in start.items() if name in translation.problem.variables}


def _answer(problem: Any, translation: Translation, found: Answer) -> tuple[Any, ...]:
    """CVXPY's status, the objective, and the values and the duals by their owners' ids."""
    solution = found.solution
    if solution.status not in _STATUSES:
        raise _cvxpy.SolverError(f"signomial failed. {solution.message}")
    status = _STATUSES[solution.status]
    if found.is_unattained:
        warn(found.message)
    if status in _cvxpy.settings.INF_OR_UNB:
        is_lowest = (translation.problem.sense == "minimize") == (status == "unbounded")
        # With gp=True the stock path takes exp of -inf.
        lowest = 0.0 if translation.gp and problem.objective.expr.is_nonneg() else -math.inf
        return status, lowest if is_lowest else math.inf, {}, {}

    values = {key: unknown.value(solution) for key, unknown in translation.unknowns.items()}
    if solution._outcome.is_solved and translation.needs_check:
        status = _checked_status(problem, translation, solution, values)
        # The check is of the translation, and costs several times what a second solve does.
        translation.needs_check = status != "optimal"
    if found.is_unproved:  # as CVXPY says of its own searches, when they stop with a solution
        status = "optimal_inaccurate"
    return status, found.objective, values, _duals(translation, solution)


def _checked_status(
    problem: Any, translation: Translation, solution: Solution, values: dict[int, Floats]
) -> str:
    """By CVXPY's own reading of the constraints. Rounding may take that out of a domain."""
    before = [(variable, variable.value) for variable in problem.variables()]
    allowed, layout, status = allowances(solution), solution._instance.compiled.layout, "optimal"
    try:
        for variable, _ in before:
            variable.save_value(values[variable.id])
        for constraint in problem.constraints:
            name = translation.constraints[constraint.id]
            with np.errstate(all="ignore"):
                excess = np.reshape(constraint.residual, -1)
            if not np.isfinite(excess).all():
                status = "optimal_inaccurate"
            elif (excess > allowed[layout.rows(name)].ravel()).any():
                raise _cvxpy.SolverError(disagreement("CVXPY", name, excess.max()))
    finally:
        for variable, value in before:
            variable.save_value(value)
    return status


def _duals(translation: Translation, solution: Solution) -> dict[int, Any]:
    """None stands for those that do not exist, and for all of a discrete problem, as in CVXPY."""
    duals: dict[int, Any] = dict.fromkeys(translation.constraints)
    if solution._outcome.is_solved and solution._instance.form.discrete is None:
        rows = logarithmic_duals(solution) if translation.gp else _plain_duals(solution)
        for key, name in translation.constraints.items():
            found = rows[solution._instance.compiled.layout.rows(name)]
            duals[key] = None if found.size and np.isnan(found).all() else found
    return duals


def _plain_duals(solution: Solution) -> Floats:
    """As without gp=True: how much worse the objective gets as a row's small side grows."""
    form, senses = solution._instance.form, solution._instance.compiled.layout.senses
    return np.where((senses == 1) != form.maximize, 1.0, -1.0) * solution._duals.prices + 0.0


_cvxpy.Problem.register_solve("signomial", _solve)
