"""Hands a solution's values, duals and reduced costs to a Pyomo model."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from signomial._caching import cached_property
from signomial._expressions.variable import Variable
from signomial._extras import require
from signomial._solution.solution import Solution
from signomial._status import Status
from signomial.interop._answer import Answer
from signomial.interop._multipliers import reduced_costs
from signomial.interop._points import FEASIBLE, allowances, disagreement, values_of
from signomial.interop._pyomo_interface import SolutionLoader, environ, error
from signomial.interop._pyomo_translation import Translation, excess_of

_ComponentMap = require("pyomo.common.collections", extra="pyomo").ComponentMap


class Loader(SolutionLoader):  # type: ignore[misc]
    """`fault` is why Pyomo's own evaluation rejects the solution, if it does.

    The classic interface asks for duals however the solve ended, so there a lack is no error.
    """

    def __init__(
        self, model: Any, translation: Translation, answer: Answer, is_classic: bool
    ) -> None:
        self._model, self._translation, self._answer = model, translation, answer
        self._solution: Solution = answer.solution
        self._layout = self._solution._instance.compiled.layout
        self._is_classic = is_classic
        self.fault = self._find_fault() if self._solution._outcome.is_solved else None

    @property
    def is_solved(self) -> bool:
        return self._solution._outcome.is_solved and self.fault is None

    @property
    def message(self) -> str:
        return self.fault or self._answer.message

    def get_number_of_solutions(self) -> int:
        outcome = self._solution._outcome
        has_point = outcome.violation <= FEASIBLE and outcome.status is not Status.UNBOUNDED
        return int((outcome.is_solved or has_point) and self.fault is None)

    def load_solution(self) -> None:
        self.load_vars()
        self.load_import_suffixes()

    def load_import_suffixes(self) -> None:
        for name, source in (("dual", self.get_duals), ("rc", self.get_reduced_costs)):
            suffixes = [
                suffix
                for suffix in self._model.component_objects(environ.Suffix, active=True)
                if getattr(suffix, "local_name", None) == name and _imports(suffix)
            ]
            for suffix in suffixes:
                suffix.clear()  # of an earlier solve's
            if suffixes and self.is_solved:
                suffixes[0].update(source())

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        if not self.get_number_of_solutions():
            raise error("NoSolutionError", self.message)
        return _ComponentMap(
            (source, self._values[id(source)]) for source, _ in self._variables(vars_to_load)
        )

    get_primals = get_vars  # its name before Pyomo 6.11

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        found = _ComponentMap()
        if self._has_multipliers("NoReducedCostsError"):
            costs, index = reduced_costs(self._solution).tolist(), self._layout.variables.index
            for source, ours in self._variables(vars_to_load):
                cost = costs[index[ours.name]] if ours.name in index else 0.0
                if _exists(cost, source, vars_to_load, "NoReducedCostsError"):
                    found[source] = cost
        return found

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        found = {}
        if self._has_multipliers("NoDualsError"):
            prices, rows = self._solution._duals.prices.tolist(), self._translation.rows
            for source in rows if cons_to_load is None else cons_to_load:
                if source not in rows:
                    raise error("NoDualsError", f"{source.name} was not part of the solve.")
                # A range has two rows, and a constraint with no finite limit has none.
                dual = math.fsum(prices[self._row(name)] for name in rows[source])
                if _exists(dual, source, cons_to_load, "NoDualsError"):
                    found[source] = dual
        return found

    @cached_property
    def _values(self) -> dict[int, float]:
        x, index = self._solution._outcome.x.tolist(), self._layout.variables.index
        return {
            key: x[index[ours.name]]
            if ours.name in index
            else float(values_of(ours, self._solution))
            for key, (_, ours) in self._translation.variables.items()
        }

    def _variables(self, wanted: Iterable[Any] | None) -> list[tuple[Any, Variable]]:
        known = self._translation.variables
        if wanted is None:
            return list(known.values())
        return [known[id(each)] for each in wanted if id(each) in known]

    def _row(self, name: str) -> int:
        return self._layout.constraints.index[name] + 1

    def _has_multipliers(self, exception: str) -> bool:
        if not (self.is_solved or self._is_classic):
            raise error(exception, self.message)
        return self.is_solved

    def _find_fault(self) -> str | None:
        """Evaluates each constraint by Pyomo's own code, and leaves the model as it was."""
        before = [(source, source.value) for source, _ in self._variables(None)]
        allowed = allowances(self._solution).tolist()
        try:
            for source, _ in before:
                source.set_value(self._values[id(source)], skip_validation=True)
            for source, names in self._translation.rows.items():
                excess = excess_of(source) if names else 0.0
                if excess > 0 and excess > max(allowed[self._row(name)] for name in names):
                    return disagreement("Pyomo", source.name, excess)
        finally:
            for source, value in before:
                source.set_value(value, skip_validation=True)
        return None


def _exists(multiplier: float, owner: Any, asked_for: object, exception: str) -> bool:
    """One that is not finite is left out, unless it was asked for."""
    if not math.isfinite(multiplier) and asked_for is not None:
        raise error(exception, f"{owner.name} has no finite multiplier at this optimum.")
    return math.isfinite(multiplier)


def _imports(suffix: Any) -> bool:
    enabled = suffix.import_enabled  # a property in pyomo.kernel
    return bool(enabled() if callable(enabled) else enabled)
