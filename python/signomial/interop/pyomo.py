"""Importing this module gives Pyomo `SolverFactory("signomial")`."""

from __future__ import annotations

import math
import time
from datetime import UTC, datetime
from typing import Any

import signomial
from signomial._errors import ModelError
from signomial._expressions.checks import warn
from signomial._extras import require
from signomial._problem import Problem
from signomial._status import Status
from signomial.interop import _pyomo_interface as _interface
from signomial.interop._answer import Answer, solve_in_plain_terms
from signomial.interop._points import FEASIBLE
from signomial.interop._pyomo_loader import Loader
from signomial.interop._pyomo_translation import Translation
from signomial.interop._versions import release

__all__: list[str] = []

_base, _results = _interface.base, _interface.results
_timing = require("pyomo.common.timing", extra="pyomo")
_stale_flags = require("pyomo.core.staleflag", extra="pyomo").StaleFlagManager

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
_OPEN_SEARCHES = {"time_limit": "maxTimeLimit", "stopped": "interrupted"}


class _Solver(_base.SolverBase):  # type: ignore[name-defined,misc]
    """Geometric and signomial programs. The solver options are those of `Problem.solve`."""

    CONFIG = _interface.config.BranchAndBoundConfig()
    _is_classic = False

    def available(self) -> Any:
        return _interface.Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return release(signomial.__version__)

    def solve(self, model: Any, **keywords: Any) -> Any:
        config = self.config(value=keywords, preserve_implicit=True)
        results, began = _results.Results(), time.perf_counter()
        results.timing_info.start_timestamp = datetime.now(UTC)
        timer = results.timing_info.timer = config.timer or _timing.HierarchicalTimer()
        timer.start("translate")
        translation = Translation(model)
        timer.stop("translate")
        timer.start("solve")
        answer = solve_in_plain_terms(translation.problem, _options(config, translation.problem))
        timer.stop("solve")
        loader = results.solution_loader = Loader(model, translation, answer, self._is_classic)
        _stale_flags.mark_all_as_stale()
        results.timing_info.wall_time = time.perf_counter() - began
        results.solver_name, results.solver_version = self.name, self.version()
        results[_interface.CONFIG_KEY] = config
        self._describe(results, answer, translation.problem.sense)
        for stream in config.tee:
            stream.write(f"{answer.original}\n")
        if config.raise_exception_on_nonoptimal_result and not _is_optimal(results):
            raise _interface.error("NoOptimalSolutionError", loader.message)
        if loader.is_solved and answer.is_unattained:
            warn(loader.message)
        if config.load_solutions and loader.get_number_of_solutions():
            loader.load_solution()
        elif config.load_solutions and translation.contradicts_itself and not self._is_classic:
            # Pyomo's own interfaces end such a model this way, before any solver is called.
            raise _interface.error("NoFeasibleSolutionError", loader.message)
        return results

    def _describe(self, results: Any, answer: Answer, sense: str | None) -> None:
        outcome, loader = answer.solution._outcome, results.solution_loader
        ending = _TERMINATIONS[outcome.status]
        if loader.fault:
            ending = "error"
        elif answer.is_unproved and outcome.search is not None:
            ending = _OPEN_SEARCHES.get(outcome.search.ending, "unknown")
        results.termination_condition = _results.TerminationCondition[ending]
        if not (sense is None or loader.fault or math.isnan(answer.bound)):
            results.objective_bound = answer.bound
        results.solver_log = self._message = loader.message
        results.extra_info.solution = answer.original
        results.extra_info.iteration_count = outcome.iterations
        if not loader.get_number_of_solutions():
            results.solution_status = _results.SolutionStatus.noSolution
            return
        quality = "optimal" if loader.is_solved and not answer.is_unproved else "feasible"
        results.solution_status = _results.SolutionStatus[quality]
        # The classic results hold a point to load later only if it has a value.
        if sense is not None or self._is_classic:
            results.incumbent_objective = answer.objective


def _is_optimal(results: Any) -> bool:
    return results.solution_status is _results.SolutionStatus.optimal


def _options(config: Any, problem: Problem) -> dict[str, Any]:
    own = dict(config.solver_options.value())
    limits = {"time_limit": config.time_limit, "threads": config.threads}
    # To Pyomo's solvers a gap is no error where there is nothing to search.
    if own.get("prove") or problem._compiled.instance().form.discrete is not None:
        if config.abs_gap:
            raise ModelError("signomial has no abs_gap; give rel_gap, the relative one")
        if config.rel_gap is not None:  # 0 is usual, and means to the solver's own tolerance
            limits["gap"] = max(config.rel_gap, FEASIBLE)
    return {name: value for name, value in limits.items() if value is not None} | own


class _ClassicSolver(_base.LegacySolverWrapper, _Solver):  # type: ignore[name-defined,misc]
    """The same under pyomo.environ.SolverFactory, whose results would lose the explanation."""

    _is_classic = True

    def solve(self, model: Any, *arguments: Any, **keywords: Any) -> Any:
        results = super().solve(model, *arguments, **keywords)
        results.solver.name, results.solver.message = self.name, self._message
        return results


_DESCRIPTION = "Geometric and signomial programs"
_interface.factory.SolverFactory.register("signomial", doc=_DESCRIPTION)(_Solver)
_interface.environ.SolverFactory.register("signomial", doc=_DESCRIPTION)(_ClassicSolver)
