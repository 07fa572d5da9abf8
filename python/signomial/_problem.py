"""The problem that users build, load and solve."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from signomial._compile.compiled import Compiled
from signomial._compile.constraint_list import ConstraintList
from signomial._compile.roots import compile_with_roots
from signomial._errors import ModelError
from signomial._expressions.checks import describe
from signomial._expressions.components import top_level
from signomial._expressions.constraint import Constraint
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial._expressions.parameter import Parameter
from signomial._expressions.text import clip
from signomial._expressions.variable import Variable
from signomial._results.progress import Progress, observing
from signomial._solution.solution import Solution, load_solution
from signomial._solution.start import resolve_start
from signomial._solve import state
from signomial._solve.engine import Engine
from signomial._solve.interruption import Interruption
from signomial._solve.keywords import SolveOptions
from signomial._solve.options import DEFAULT_OPTIONS, Options
from signomial._solve.proof import check_gap, searches
from signomial._solve.run import PLAIN_RUN, Run

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from signomial._studies.multistart_result import Multistart
    from signomial._studies.sweep_result import Sweep

Start: TypeAlias = Mapping[Any, Any] | ArrayLike | Solution | str | os.PathLike[str] | None

# Constraints, and bounds, that str() lists before it counts the rest.
SHOWN_CONSTRAINTS = 20
# A plain solve of so few terms ends too soon to be worth the cost of keeping its point at Ctrl-C.
QUICK_TERMS = 1000


class Problem:
    """A geometric or signomial program. It is compiled once, here; only parameters change later.

    Give `minimize` or `maximize`, or neither to ask for any feasible point. `subject_to` is a list
    of constraints, or a dict that names them; either may hold further lists and dicts. `start` maps
    variables or their names to start values.
    """

    __module__ = "signomial"

    def __init__(
        self,
        *,
        minimize: object = None,
        maximize: object = None,
        subject_to: object = None,
        start: Mapping[Any, Any] | None = None,
        name: str | None = None,
    ) -> None:
        if minimize is not None and maximize is not None:
            raise ModelError("a problem has one objective: give minimize or maximize, not both")
        if name is not None and not isinstance(name, str):
            raise ModelError(f"the name of a problem must be a string, not {describe(name)}")
        objective = _scalar_objective(minimize if maximize is None else maximize)
        listed = ConstraintList(subject_to)
        if objective is None and not listed.constraints:
            raise ModelError("the problem is empty: give minimize, maximize or subject_to")
        compiled = compile_with_roots(objective, maximize is not None, listed, name)
        compiled.layout.start = compiled.layout.start_with(start)
        self._adopt(compiled)

    @classmethod
    def _from_compiled(cls, compiled: Compiled) -> Problem:
        problem = object.__new__(cls)
        problem._adopt(compiled)
        return problem

    def _adopt(self, compiled: Compiled) -> None:
        self._compiled = compiled
        self._views: dict[str, Any] = {}
        self._engine = Engine()

    @property
    def name(self) -> str | None:
        return self._compiled.name

    @property
    def sense(self) -> str | None:
        """Either "minimize" or "maximize"; None if there is no objective."""
        return self._compiled.sense

    @property
    def objective(self) -> Expression | None:
        """What is minimised or maximised, if anything."""
        return self._compiled.objective

    @property
    def variables(self) -> Mapping[str, Variable]:
        """The variables by name, in the order in which they were made."""
        return self._view("variables", self._compiled.variables)

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """The parameters by name. Set the `value` of one to change the problem."""
        return self._view("parameters", self._compiled.parameters)

    @property
    def constraints(self) -> Mapping[str, Constraint]:
        """The constraints by name; those given none are "c1", "c2", ... by their place."""
        return self._view("constraints", self._compiled.constraints)

    def solve(
        self,
        *,
        fix: Mapping[Any, Any] | None = None,
        start: Start = None,
        starts: int | ArrayLike | Mapping[Any, Any] | None = None,
        seed: int | None = 0,
        verbose: bool = False,
        callback: Callable[[Progress], object] | None = None,
        **options: Unpack[SolveOptions],
    ) -> Solution:
        """Solve at the parameters' current values. How it ends is the status, never an exception.

        `start` is a mapping of variables or names to values, an array over all the variables, an
        earlier solution, or the path of a saved one. With `starts` and `seed`, the result is the
        best from many starts, as in `multistart`, but costly starts that seem unable to win are
        dropped early. `verbose` logs each iteration on stderr. `callback` is given a `Progress` at
        each, and stops the solve by returning a true value. `fix` maps variables to values at which
        they are held, for this solve only.

        With `prove=True` it goes on to search for the global optimum, until the solution is proved
        to be within `gap` of it, or for `time_limit` seconds (by default 60).
        """
        if fix is not None:
            return self._with_fixed(fix).solve(
                start=start, starts=starts, seed=seed, verbose=verbose, callback=callback, **options
            )
        if starts is not None and options.get("prove"):
            from signomial._studies.proofs import prove_from_starts

            given = {"start": start, "seed": seed, "verbose": verbose, "callback": callback}
            return prove_from_starts(self._compiled, self._engine, starts, given, dict(options))
        if starts is not None:
            from signomial._studies.multistart import multistart

            keywords: dict[str, Any] = {"start": start, "seed": seed, **options}
            try:
                return multistart(
                    self._compiled,
                    self._engine,
                    starts,
                    True,
                    verbose=verbose,
                    callback=callback,
                    **keywords,
                ).best
            except KeyboardInterrupt as interrupt:
                if (best := getattr(vars(interrupt).get("partial"), "best", None)) is not None:
                    vars(interrupt)["partial"] = best
                raise
        instance, layout = self._compiled.instance(), self._compiled.layout
        checked = Options.from_keywords(options) if options else DEFAULT_OPTIONS
        # So small a solve has no use for threads, however many it may have.
        is_plain = start is None and callback is None and not verbose
        is_plain = is_plain and len(options) == ("threads" in options)
        if is_plain and len(instance.form.coefficients) <= QUICK_TERMS:
            outcome = self._engine.solve(instance.form, PLAIN_RUN, layout.start)
            return Solution(self._engine, instance, outcome, checked)

        form, (values, near) = instance.form, resolve_start(layout, start)
        check_gap(checked, form)
        is_search = searches(checked, form)
        solve = self._engine.prove if checked.prove else self._engine.solve
        with observing(layout, verbose, callback, form.maximize, is_search) as observer:
            run = Run(checked, observer)
            with Interruption(run) as interruption:
                outcome = solve(form, run, values, near)
        if observer is not None:
            observer.finish(outcome)
        solution = Solution(self._engine, instance, outcome, checked, run.was_stopped)
        # Ctrl-C is one of the ordinary ways to end a proof.
        return solution if checked.prove else interruption.deliver(solution)

    def multistart(
        self,
        starts: int | ArrayLike | Mapping[Any, Any] = 64,
        *,
        seed: int | None = 0,
        start: Start = None,
        executor: Executor | None = None,
        verbose: bool = False,
        callback: Callable[[Progress], object] | None = None,
        **options: Unpack[SolveOptions],
    ) -> Multistart:
        """Solve from many starts, and sort the answers into distinct optima.

        `starts` is a count, an array (count x variables), or a mapping from variables to the
        values of a grid. The same `seed` gives the same result on any number of threads.
        """
        from signomial._studies.multistart import multistart

        return multistart(
            self._compiled,
            self._engine,
            starts,
            seed=seed,
            start=start,
            executor=executor,
            verbose=verbose,
            callback=callback,
            **options,
        )

    def sweep(
        self,
        values: Mapping[Any, ArrayLike] | None = None,
        *,
        cases: object = None,
        fix: Mapping[Any, Any] | None = None,
        start: Start = None,
        starts: int | ArrayLike | Mapping[Any, Any] | None = None,
        seed: int | None = 0,
        executor: Executor | None = None,
        verbose: bool = False,
        callback: Callable[[Progress], object] | None = None,
        **options: Unpack[SolveOptions],
    ) -> Sweep:
        """Solve at each point of a grid: `values` maps parameters, or their names, to its axes.

        `cases` is a table, or the path of a CSV file, with a column for each of some parameters;
        its rows make the first axis. `fix` is as in `solve`.
        The parameters keep their own values. With `starts`, each point gets the best of that many.
        With `prove=True`, each point gets a search for its global optimum.
        """
        from signomial._studies.sweep import sweep

        problem = self if fix is None else self._with_fixed(fix)
        return sweep(
            problem._compiled,
            problem._engine,
            values,
            cases=cases,
            start=start,
            starts=starts,
            seed=seed,
            executor=executor,
            verbose=verbose,
            callback=callback,
            **options,
        )

    def front(
        self,
        *,
        minimize: object = None,
        maximize: object = None,
        points: int | ArrayLike = 21,
        **options: Any,
    ) -> Sweep:
        """Trade the objective against a second one, which is given as `minimize` or `maximize`.

        The result is a sweep of a limit on the second. A count of `points` is spread from the
        optimum of one to that of the other; a list gives the limits. The options are `sweep`'s.
        """
        from signomial._studies.front import Front

        if (minimize is None) == (maximize is None):
            raise ModelError("give the second objective as minimize or as maximize")
        given = minimize if maximize is None else maximize
        if isinstance(given, str):
            given = self._compiled.variable_named(given)
        second = _scalar_objective(given)
        assert second is not None
        fix = options.pop("fix", None)
        problem = self if fix is None else self._with_fixed(fix)
        return Front(problem._compiled, second, maximize is not None, options).trace(points)

    def _with_fixed(self, fix: object) -> Problem:
        from signomial._studies.restating import with_fixed

        return Problem._from_compiled(with_fixed(self._compiled, fix))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the problem as .sgp or .json, by the suffix of the path."""
        from signomial import _formats

        _formats.save(self._compiled, path)

    def __getstate__(self) -> dict[str, Any]:
        """Attributes that a subclass or a user has added go along."""
        own = "_compiled", "_views", "_engine"
        added = {name: value for name, value in vars(self).items() if name not in own}
        return {"version": state.VERSION, "problem": self._compiled, "attributes": added}

    def __setstate__(self, given: object) -> None:
        data = state.checked_state(given, "problem")
        self._adopt(data["problem"])
        vars(self).update(data["attributes"])

    def _view(self, kind: str, items: list[Any]) -> Mapping[str, Any]:
        if kind not in self._views:
            names = getattr(self._compiled.layout, kind).names
            self._views[kind] = dict(zip(names, items, strict=True))
        return MappingProxyType(self._views[kind])

    def __str__(self) -> str:
        layout = self._compiled.layout
        goal = f"{self.sense} {self.objective}{_label(layout.objective_unit)}"
        lines = [goal if self.sense else "find a feasible point"]
        listed = list(self.constraints.items())
        bounds, more_bounds = self._bound_lines()
        lines += ["subject to"] * bool(listed or bounds)
        lines += [
            f"  {name}: {constraint}{_label(layout.constraints.unit_of(name))}"
            for name, constraint in listed[:SHOWN_CONSTRAINTS]
        ]
        if len(listed) > SHOWN_CONSTRAINTS:
            lines.append(f"  ... and {len(listed) - SHOWN_CONSTRAINTS:,} more")
        lines += [f"  {line}" for line in bounds]
        if more_bounds:
            lines.append(f"  ... and bounds on {more_bounds:,} more")
        return "\n".join(lines)

    def _bound_lines(self) -> tuple[list[str], int]:
        """The first bounds as text, an array with one range as one line; and how many are left."""
        compiled, blocks = self._compiled, self._compiled.layout.variables
        lower, upper = compiled.lower[: blocks.size], compiled.upper[: blocks.size]
        least = np.where(compiled.real, -np.inf, 0.0)
        columns = np.flatnonzero((lower > least) | (upper < np.inf))
        lines: list[str] = []
        while len(columns) and len(lines) < SHOWN_CONSTRAINTS:
            column = int(columns[0])
            block = int(np.searchsorted(blocks.starts, column, side="right")) - 1
            run = slice(blocks.starts[block], blocks.starts[block + 1])
            low, high = lower[column], upper[column]
            is_uniform = (lower[run] == low).all() and (upper[run] == high).all()
            name = blocks.names[block] if is_uniform else blocks.name_at(column)
            columns = columns[run.stop - run.start if is_uniform else 1 :]
            if high == np.inf:
                lines.append(f"{name} >= {low:g}")
            else:
                lines.append(f"{low:g} <= " * bool(low > least[column]) + f"{name} <= {high:g}")
            lines[-1] += _label(blocks.units[block])
        return lines, len(columns)

    def _repr_html_(self) -> str:
        from signomial._reports.notebook import problem_as_html

        return problem_as_html(self._compiled)

    def __repr__(self) -> str:
        layout = self._compiled.layout
        counts = [
            f"{blocks.size:,} {blocks.noun}{'s' * (blocks.size != 1)}"
            for blocks in (layout.variables, layout.constraints, layout.parameters)
            if blocks.size
        ]
        name = "" if self.name is None else f" {self.name!r}"
        return f"<Problem{name}: {', '.join([self.sense or 'feasibility', *counts])}>"


def _label(unit: object) -> str:
    return f"  [{unit}]" if unit else ""


def _scalar_objective(given: object) -> Expression | None:
    if given is None:
        return None
    objective = as_expression(given)
    if objective.size != 1:
        raise ModelError(
            f"the objective {clip(str(objective))} has shape {objective.shape}, but must be one "
            "value; use its .sum() or .max()"
        )
    return objective.reshape(()) if objective.shape else objective


def load(path: str | os.PathLike[str]) -> Any:
    """Read a `Problem` from a .sgp, .json or .eo file, or a `Solution` from a saved one.

    A pickle gives whatever it holds. Unlike `pickle.load`, this runs no code that the file names.
    """
    from signomial import _formats
    from signomial._migration.recognising import is_pickle

    if is_pickle(path):
        from signomial._migration.unpickling import load_pickle

        return load_pickle(os.fsdecode(path))
    solution = load_solution(path)
    with top_level():
        return Problem._from_compiled(_formats.load(path)) if solution is None else solution


def parse(text: str) -> Problem:
    """Read a problem from text in the .sgp format."""
    from signomial import _formats

    with top_level():
        return Problem._from_compiled(_formats.parse(text))
