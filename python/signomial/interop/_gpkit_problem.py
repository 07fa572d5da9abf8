"""A problem and its results that understand GPkit's variables, expressions and constraints."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from signomial._compile.compiled import Compiled
from signomial._errors import ModelError
from signomial._expressions import functions
from signomial._expressions.checks import describe
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial._expressions.pickling import restores
from signomial._expressions.variable import Variable
from signomial._extras import require
from signomial._problem import Problem
from signomial._reports.breakdown import Breakdown
from signomial._solution import saving
from signomial._solution.solution import Solution
from signomial._solve.outcome import Outcome
from signomial._studies.cases import axis_of_cases
from signomial._studies.multistart_result import Multistart
from signomial._studies.sweep_result import Sweep
from signomial.interop._gpkit_constants import Computed, cannot_set, following, magnitude, reduced
from signomial.interop._gpkit_translation import Translation

gpkit = require("gpkit", extra="gpkit")

Study = TypeVar("Study", Multistart, Sweep)


def from_model(model: Any) -> GPkitProblem:
    """The whole of a GPkit model as a `Problem`, with its constants as parameters.

    It is a copy: later changes to the model, or to its substitutions, do not reach it.
    """
    if not isinstance(model, gpkit.Model):
        raise ModelError(f"from_model takes a gpkit.Model, not {describe(model)}")
    translation = Translation(model)
    problem = object.__new__(GPkitProblem)
    name = None if type(model) is gpkit.Model else type(model).__name__
    problem._adopt(following(Compiled(translation.model(), name), translation.constants))
    variables = zip(translation.columns, problem._compiled.variables, strict=True)
    problem._symbols = {**dict(variables), **translation.parameters}
    problem._constraint_names = dict(translation.constraints)
    problem._vectors = {}
    for key in problem._symbols:
        if key.idx:
            problem._vectors.setdefault(key.veckey, {})[tuple(key.idx)] = key
    return problem


class GPkitProblem(Problem):
    """What `from_model` returns. It and its results take GPkit's objects wherever they take ours.

    Every number is in the units that its variable was declared with.
    """

    __module__ = "signomial.interop.gpkit"
    __iter__ = None  # indexing is by variable, so Python must not try 0, 1, 2, ...
    _symbols: dict[Any, Expression]
    _vectors: dict[Any, dict[tuple[int, ...], Any]]
    _constraint_names: dict[Any, str]

    def __getitem__(self, key: Any) -> Any:
        """Our variable, parameter or expression for one of GPkit's; for a constraint, its name."""
        if hasattr(type(key), "as_hmapslt1"):
            if key not in self._constraint_names:
                raise ModelError(
                    f"{describe(key)} is not one of the model's constraints; keep the "
                    "object that the model was given, or ask by name"
                )
            return self._constraint_names[key]
        if isinstance(key, gpkit.NomialArray):
            return functions.stack([self[each] for each in key.flat]).reshape(key.shape)
        if isinstance(getattr(key, "key", None), gpkit.VarKey):
            return self._symbol(key.key)
        if not isinstance(key, gpkit.Signomial):
            return key
        total = as_expression(0.0)
        for powers, coefficient in key.hmap.items():
            term = as_expression(float(coefficient))
            for each, exponent in powers.items():
                term = term * self._symbol(each) ** float(exponent)
            total = total + term
        return total

    def solve(self, **keywords: Any) -> GPkitSolution:
        """As `Problem.solve`."""
        return _fluent(super().solve(**self._keywords(keywords)), self)

    def multistart(self, starts: Any = 64, **keywords: Any) -> Multistart:
        """As `Problem.multistart`."""
        runs = super().multistart(self._mapping(starts), **self._keywords(keywords))
        return _recast(runs, _Multistart, self)

    def sweep(self, values: Mapping[Any, Any] | None = None, **keywords: Any) -> Sweep:
        """As `Problem.sweep`."""
        values, parameters = self._mapping(values), self._compiled.parameters
        places: list[int] = []
        if keywords.get("cases") is not None:
            keywords["cases"] = self._mapping(keywords["cases"])
            places += axis_of_cases(self._compiled, keywords["cases"]).positions.tolist()
        for key in values if isinstance(values, Mapping) else ():
            if isinstance(key, Variable) or (isinstance(key, str) and key in self.variables):
                continue  # refused below, with advice
            places += self._compiled.layout.parameter_positions(key).ravel().tolist()
        for position in places:
            if isinstance(parameters[position], Computed):
                raise cannot_set(parameters[position].name)
        return _recast(super().sweep(values, **self._keywords(keywords)), _Sweep, self)

    def front(self, *, minimize: Any = None, maximize: Any = None, **keywords: Any) -> Sweep:
        """As `Problem.front`."""
        ours = self._keywords(keywords) | {"minimize": self[minimize], "maximize": self[maximize]}
        return _recast(super().front(**ours), _Sweep, self)

    def _ask(self, question: Callable[[Any], Any], key: Any) -> Any:
        """The answer for one of GPkit's objects; a constraint between arrays gets an array."""
        elements = getattr(key, "constraints", None)
        if not isinstance(elements, np.ndarray):
            return question(self[key])
        answers = np.stack([question(self[each]) for each in elements.flat], axis=-1)
        return answers.reshape(answers.shape[:-1] + elements.shape)

    def _symbol(self, key: Any) -> Expression:
        if key in self._symbols:
            return self._symbols[key]
        elements = self._vectors.get(key, {})
        if not elements or len(elements) < np.prod(key.shape):
            raise ModelError(f"{key} is in no constraint of the model, nor in its cost")
        ours = [self._symbols[elements[index]] for index in np.ndindex(key.shape)]
        return functions.stack(ours).reshape(key.shape)

    def _keywords(self, keywords: dict[str, Any]) -> dict[str, Any]:
        return {
            name: self._mapping(value) if name in ("start", "starts", "fix") else value
            for name, value in keywords.items()
        }

    def _mapping(self, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        return {
            self[key]: magnitude(value, key.key) if hasattr(key, "key") else value
            for key, value in given.items()
        }


class _KeepsProblem:
    """A result that pickles with the problem that translates its keys."""

    __slots__ = ()

    def __getstate__(self: Any) -> dict[str, Any]:
        return {**super().__getstate__(), "translator": self._problem}  # type: ignore[dict-item]

    def __setstate__(self: Any, given: Any) -> None:
        super().__setstate__(given)  # type: ignore[misc]
        self._problem = given["translator" if "translator" in given else "_problem"]  # as released


class GPkitSolution(_KeepsProblem, Solution):
    """A `Solution` that can be read by GPkit's variables, expressions and constraints."""

    __module__ = "signomial.interop.gpkit"
    __slots__ = ("_problem",)
    _problem: GPkitProblem

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self._problem[key])

    def quantity(self, key: Any = None) -> Any:
        """The value of a GPkit variable or expression, such as `model.cost`, with its units."""
        if key is None:
            raise ModelError("for the cost of a GPkit model, write quantity(model.cost)")
        units = getattr(key.flat[0] if isinstance(key, np.ndarray) else key, "units", None)
        return self[key] * (gpkit.ureg.Quantity(1.0) if units is None else units)

    def sensitivity(self, key: Any, **keywords: Any) -> Any:
        return self._problem._ask(partial(super().sensitivity, **keywords), key)

    def breakdown(self, key: Any = None) -> Breakdown:
        return super().breakdown(self._problem[key])

    def slack(self, constraint: Any) -> Any:
        return self._problem._ask(super().slack, constraint)

    def dual(self, constraint: Any) -> Any:
        return self._problem._ask(super().dual, constraint)

    def weights(self, constraint: Any = None) -> Any:
        return super().weights(self._problem[constraint])

    def derivative(self, parameter: Any, *, of: Any = None) -> Any:
        return super().derivative(self._problem[parameter], of=self._problem[of])

    def save(self, path: str | os.PathLike[str]) -> None:
        """As `Solution.save`, but a model with computed constants is left out: they are code."""
        if any(isinstance(each, Computed) for each in self._instance.compiled.parameters):
            saving.write(self.to_dict(), path)
        else:
            super().save(path)


class _Multistart(_KeepsProblem, Multistart):
    _problem: GPkitProblem

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("gpkit multistart", self.__getstate__())

    def _solution(self, outcome: Outcome) -> Solution:
        return _fluent(super()._solution(outcome), self._problem)


class _Sweep(_KeepsProblem, Sweep):
    _problem: GPkitProblem

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("gpkit sweep", self.__getstate__())

    def __getitem__(self, key: Any) -> Any:
        # By name, a computed constant would be read from the grid, which leaves it open.
        found = self._problem.parameters.get(key) if isinstance(key, str) else None
        return super().__getitem__(self._problem[key] if found is None else found)

    def sensitivity(self, key: Any) -> Any:
        return self._problem._ask(super().sensitivity, key)

    def _solution(self, point: int) -> Solution:
        return _fluent(super()._solution(point), self._problem)


restores("gpkit multistart")(partial(object.__new__, _Multistart))
restores("gpkit sweep")(partial(object.__new__, _Sweep))


def _fluent(plain: Solution, problem: GPkitProblem) -> GPkitSolution:
    parts = plain._engine, plain._instance, plain._outcome, plain._options, plain._was_stopped
    fluent = GPkitSolution(*parts)
    fluent._problem = problem
    return fluent


def _recast(study: Multistart | Sweep, kind: type[Study], problem: GPkitProblem) -> Study:
    recast = object.__new__(kind)
    vars(recast).update(vars(study), _problem=problem)
    return recast
