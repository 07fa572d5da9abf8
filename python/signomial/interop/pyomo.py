"""Importing this module gives Pyomo `SolverFactory("signomial")`."""

from __future__ import annotations

import re
import time
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np

import signomial
from signomial._expressions.checks import warn
from signomial._expressions.variable import Variable
from signomial._extras import require
from signomial._solution.solution import Solution
from signomial._solve.options import TOLERANCES
from signomial._status import Status
from signomial.interop._multipliers import reduced_costs
from signomial.interop._pyomo_translation import Translation

__all__: list[str] = []

_base, _factory, _results, _loaders, _errors = (
    require(f"pyomo.contrib.solver.common.{name}", extra="pyomo")
    for name in ("base", "factory", "results", "solution_loader", "util")
)
_collections = require("pyomo.common.collections", extra="pyomo")
_timing = require("pyomo.common.timing", extra="pyomo")

_TERMINATIONS = {
    Status.OPTIMAL: "convergenceCriteriaSatisfied",
    Status.LOCALLY_OPTIMAL: "convergenceCriteriaSatisfied",
    Status.UNATTAINED: "convergenceCriteriaSatisfied",
    Status.UNBOUNDED: "unbounded",
    Status.INFEASIBLE: "provenInfeasible",
    Status.LOCALLY_INFEASIBLE: "locallyInfeasible",
    Status.ITERATION_LIMIT: "iterationLimit",
    Status.TIME_LIMIT: "maxTimeLimit",
    Status.NUMERICAL_ERROR: "error",
}
# The violation up to which the point of a solve that was cut short counts as feasible. It is the
# loosest tolerance that a solve accepts.
_FEASIBLE = max(TOLERANCES)


class _Loader(_loaders.SolutionLoader):  # type: ignore[name-defined,misc]
    def __init__(self, model: Any, translation: Translation, solution: Solution) -> None:
        self._pyomo_model = model
        self._translation, self._solution = translation, solution
        self._layout = translation.problem._compiled.layout

    def get_number_of_solutions(self) -> int:
        outcome = self._solution._outcome
        has_point = outcome.violation <= _FEASIBLE and outcome.status is not Status.UNBOUNDED
        return int(outcome.is_solved or has_point)

    def load_import_suffixes(self) -> None:
        # The classic interface calls this however the solve ended.
        if self._solution._outcome.is_solved:
            super().load_import_suffixes()
        else:
            self._collect_and_clear_import_suffixes()

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        if not self.get_number_of_solutions():
            raise _errors.NoSolutionError(self._solution.message)
        return self._by_variable(self._solution._outcome.x, vars_to_load, _resting_value)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        if not self._solution._outcome.is_solved:
            raise _errors.NoReducedCostsError(self._solution.message)
        costs = reduced_costs(self._solution)
        # A variable held at zero was never part of the problem, so its cost is not known.
        return self._by_variable(
            costs, vars_to_load, lambda ours: 0.0 if isinstance(ours, Variable) else np.nan
        )

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        if not self._solution._outcome.is_solved:
            raise _errors.NoDualsError(self._solution.message)
        prices = self._solution._duals.prices.tolist()
        duals: dict[Any, float] = {}
        for constraint, name in self._translation.rows:
            price = prices[self._layout.constraints.index[name] + 1]
            duals[constraint] = duals.get(constraint, 0.0) + price  # a range has two rows
        return duals if cons_to_load is None else {each: duals[each] for each in cons_to_load}

    def _by_variable(self, columns: Any, wanted: Iterable[Any] | None, absent: Any) -> Any:
        known, index = self._translation.variables, self._layout.variables.index
        pairs = known.values() if wanted is None else (known.get(id(each)) for each in wanted)
        values = _collections.ComponentMap()
        for source, ours in filter(None, pairs):
            column = index.get(ours.name) if isinstance(ours, Variable) else None
            values[source] = absent(ours) if column is None else float(columns[column])
        return values


def _resting_value(variable: Variable | float) -> float:
    """For a variable that is held at zero or cancels out."""
    if not isinstance(variable, Variable):
        return variable
    return float(np.clip(np.nan_to_num(variable.start, nan=1.0), variable.lower, variable.upper))


class _Solver(_base.SolverBase):  # type: ignore[name-defined,misc]
    """Geometric and signomial programs. The solver options are those of `Problem.solve`."""

    def available(self) -> Any:
        return _base.Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall("[0-9]+", signomial.__version__)[:3]))

    def solve(self, model: Any, **keywords: Any) -> Any:
        config = self.config(value=keywords, preserve_implicit=True)
        results, began = _results.Results(), time.perf_counter()
        results.timing_info.start_timestamp = datetime.now(UTC)
        timer = results.timing_info.timer = config.timer or _timing.HierarchicalTimer()
        timer.start("translate")
        translation = Translation(model)
        timer.stop("translate")
        limits = {name: config[name] for name in ("time_limit", "threads")}
        options = {name: value for name, value in limits.items() if value is not None}
        timer.start("solve")
        solution = translation.problem.solve(**options | config.solver_options.value())
        timer.stop("solve")
        results.timing_info.wall_time = time.perf_counter() - began
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config
        results.solution_loader = _Loader(model, translation, solution)
        _describe(results, solution, translation.problem.sense)
        for stream in config.tee:
            stream.write(f"{solution}\n")
        if config.raise_exception_on_nonoptimal_result and not solution._outcome.is_solved:
            raise _errors.NoOptimalSolutionError(
                f"{solution.message} To get the results all the same, pass "
                "raise_exception_on_nonoptimal_result=False."
            )
        if solution.status is Status.UNATTAINED:
            warn(solution.message)
        if config.load_solutions and results.solution_loader.get_number_of_solutions():
            results.solution_loader.load_solution()
        return results


def _describe(results: Any, solution: Solution, sense: str | None) -> None:
    outcome = solution._outcome
    results.termination_condition = _results.TerminationCondition[_TERMINATIONS[outcome.status]]
    results.solver_log = solution.message
    results.extra_info.solution = solution
    results.extra_info.iteration_count = outcome.iterations
    if not results.solution_loader.get_number_of_solutions():
        results.solution_status = _results.SolutionStatus.noSolution
        return
    results.solution_status = _results.SolutionStatus[
        "optimal" if outcome.is_solved else "feasible"
    ]
    results.incumbent_objective = outcome.objective
    if outcome.status is Status.OPTIMAL and sense is not None:
        margin = abs(outcome.objective * outcome.gap)
        results.objective_bound = outcome.objective + (margin if sense == "maximize" else -margin)


class _ClassicSolver(_base.LegacySolverWrapper, _Solver):  # type: ignore[name-defined,misc]
    """The same under pyomo.environ.SolverFactory, whose results would lose the explanation."""

    def _map_results(self, model: Any, results: Any) -> Any:
        classic, solution = super()._map_results(model, results)
        classic.solver.name = results.solver_name
        classic.solver.message = results.solver_log
        return classic, solution


_factory.SolverFactory.register("signomial", doc="Geometric and signomial programs")(
    _Solver, _ClassicSolver
)
