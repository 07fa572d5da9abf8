"""The answer to a problem. Making one costs next to nothing: all is worked out when asked for."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._compile.compiled import Instance
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._errors import ModelError
from signomial._expressions.catalogue import Catalogue
from signomial._expressions.checks import describe
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression
from signomial._expressions.variable import Variable
from signomial._results.duals import Duals
from signomial._results.wording import printable
from signomial._solve import state
from signomial._solve.engine import Engine
from signomial._solve.options import DEFAULT_OPTIONS, Options
from signomial._solve.outcome import Outcome
from signomial._solve.record import fields_of
from signomial._status import Status, Stopped
from signomial._units.quantities import quantity

if TYPE_CHECKING:
    from signomial._reports.breakdown import Breakdown
    from signomial._reports.comparison import Comparison
    from signomial._reports.page import Report

_SIDES = "lower", "upper"
_RELEASED_PARTS = "_problem", "_snapshot", "_outcome", "_options", "_was_stopped"


class Solution:
    """How a solve ended, and the point where it did. It keeps the parameters' values of that time.

    What is asked of a scalar comes as a float, and what is asked of an array in its shape.
    """

    __module__ = "signomial"
    __slots__ = (
        "_cached_diagnosis",
        "_cached_duals",
        "_engine",
        "_instance",
        "_options",
        "_outcome",
        "_was_stopped",
    )
    __iter__ = None  # indexing is by variable, so Python must not try 0, 1, 2, ...

    def __init__(
        self,
        engine: Engine,
        instance: Instance,
        outcome: Outcome,
        options: Options = DEFAULT_OPTIONS,
        was_stopped: Stopped = False,
    ) -> None:
        """Not for users: solutions come from `Problem.solve`."""
        if not isinstance(engine, Engine):  # the first release's pickles call this with their parts
            parts = engine, instance, outcome, options, was_stopped
            self.__setstate__(dict(zip(_RELEASED_PARTS, parts, strict=True)))
            return
        self._engine = engine
        self._instance = instance
        self._outcome = outcome
        self._options = options
        self._was_stopped = was_stopped
        self._cached_duals: Duals | None = None
        self._cached_diagnosis: Diagnosis | None = None

    @property
    def status(self) -> Status:
        return self._outcome.status

    @property
    def objective(self) -> float:
        """The value at the point. It is NaN if the problem is unbounded or (locally) infeasible."""
        return self._outcome.reported_objective

    @property
    def x(self) -> dict[str, float]:
        """The value of every variable, by the names of elements such as "h" and "x[3]"."""
        names = self._instance.compiled.layout.variables.element_names
        return dict(zip(names, self._outcome.x.tolist(), strict=True))

    @property
    def violation(self) -> float:
        """The most by which a constraint or bound is broken, as a share of its largest term."""
        return self._outcome.violation

    @property
    def bound(self) -> float:
        """No feasible point has a better objective than this. It is NaN if nothing is proved.

        A solved GP has one, and `solve(prove=True)` seeks one for any problem.
        """
        return self._outcome.bound

    @property
    def gap(self) -> float:
        """The distance from the objective to `bound`; NaN if either is missing.

        It is a share of the objective, or of a thousandth of its largest term if that is more.
        """
        return self._outcome.gap

    @property
    def iterations(self) -> int:
        """The Newton steps taken, of all kinds, except at the nodes of a search."""
        return self._outcome.iterations

    @property
    def binding(self) -> tuple[str, ...]:
        """The names of the constraints that have no room left at the optimum."""
        return self._duals.binding_names

    @property
    def message(self) -> str:
        """The status, explained in plain words."""
        return self.diagnosis.message

    @property
    def diagnosis(self) -> Diagnosis:
        """What lies behind the status. After a failure, the first use costs some extra solves."""
        if self._cached_diagnosis is None:
            from signomial._diagnosis.explanation import diagnose

            self._cached_diagnosis = diagnose(self._duals, self._was_stopped)
        return self._cached_diagnosis

    def __getitem__(self, key: Expression | Catalogue | str) -> Any:
        """The value of a variable, parameter or expression, or of one named like "h" or "x[3]".

        For a catalogue it is the chosen row, or None if there is no solution.
        """
        if isinstance(key, Catalogue):
            return key._rows_at(np.where(self._outcome.is_solved, self[key._number], np.nan))
        instance = self._instance
        layout = instance.compiled.layout
        if isinstance(key, str) and (positions := layout.parameters.find(key)) is not None:
            return _plain(instance.values[positions])
        if isinstance(key, str | Variable):
            return _plain(self._outcome.x[layout.columns(key)])
        if not isinstance(key, Expression):
            hint = "; a constraint has solution.slack(...)" * isinstance(key, Constraint)
            raise ModelError(
                "index a solution by a variable, a name or an expression, not "
                f"{describe(key)}{hint}"
            )
        return _plain(instance.evaluate(key, self._outcome.x))

    def quantity(self, key: Expression | str | None = None) -> Any:
        """`solution[key]` as a Pint quantity; with no key, the objective."""
        layout = self._instance.compiled.layout
        if key is None:
            return quantity(self.objective, layout.objective_unit)
        if not isinstance(key, Expression | str):
            raise ModelError(f"quantity takes an expression or a name, not {describe(key)}")
        value = self[key]
        name = key.name if isinstance(key, Variable) else key
        if isinstance(name, str):
            return quantity(
                value, layout.parameters.unit_of(name) or layout.variables.unit_of(name)
            )
        return quantity(value, name._unit)

    def slack(self, constraint: Constraint | str) -> Any:
        """The room in a constraint as a share of its larger side; negative if it is broken."""
        return _plain(self._duals.slack[self._rows(constraint)])

    def sensitivity(
        self,
        key: Expression | Constraint | str,
        *,
        bound: Literal["lower", "upper"] | None = None,
    ) -> Any:
        """d log|objective| / d log of a parameter, or of the right side of a constraint.

        With `bound`, the key is a variable and the change is in that bound. A name that both a
        parameter and a constraint have means the parameter. It is NaN where none exists: with no
        optimum, at an objective of 0, or if the multiplier is not finite.
        """
        layout, duals = self._instance.compiled.layout, self._duals
        if bound is not None:
            if bound not in _SIDES:
                raise ModelError(f'bound must be "lower" or "upper", not {describe(bound)}')
            return _plain(duals.bounds[layout.columns(key), _SIDES.index(bound)])
        if self._means_constraint(key):
            return _plain(duals.constraints[layout.rows(key)])
        return _plain(duals.parameters[layout.parameter_positions(key)])

    def dual(self, constraint: Constraint | str) -> Any:
        """The shadow price: d objective / d(a constant added to the constraint's right side).

        With units, it is in those of the objective for each of the constraint's `units`.
        """
        return _plain(self._duals.prices[self._rows(constraint)])

    def weights(self, constraint: Constraint | str | None = None) -> Floats:
        """d log|objective| / d log|coefficient| for each term of one constraint, or the objective.

        Products of sums are multiplied out, and the left side's terms come first.
        In a GP these are the dual variables δ.
        """
        rows = np.zeros(1, np.int64) if constraint is None else self._rows(constraint).ravel()
        if len(rows) != 1:
            raise ModelError(
                f"weights takes one constraint, not {len(rows):,}; name an element, like 'c1[0]'"
            )
        return self._duals.weights_of(int(rows[0]))

    def derivative(self, parameter: Expression | str, *, of: Expression | str | None = None) -> Any:
        """How the optimal point moves with a parameter: d log|x| / d log parameter.

        It is a dict like `x`, or the derivative of the variable `of`. All the elements of an array
        parameter change by the same factor; index it to change one. It is NaN for an x of 0.
        """
        layout = self._instance.compiled.layout
        positions = layout.parameter_positions(parameter)
        if of is not None:
            return _plain(self._duals.derivative(positions)[layout.columns(of)])
        rates = self._duals.derivative(positions)
        return dict(zip(layout.variables.element_names, rates.tolist(), strict=True))

    def breakdown(
        self, key: Expression | Constraint | str | Mapping[str, Any] | None = None
    ) -> Breakdown:
        """The shares of the terms in the objective, or in a constraint, variable or expression.

        A mapping from labels to expressions gives the shares of those in their sum.
        """
        from signomial._reports.breakdown import break_down

        return break_down(self._duals, key)

    def compare(self, other: Solution | str | os.PathLike[str]) -> Comparison:
        """What changes from this solution to another, or to a saved one, and why."""
        from signomial._reports.comparison import Comparison

        after = load_solution(other) if isinstance(other, str | os.PathLike) else other
        if not isinstance(after, Solution):
            raise ModelError(
                f"compare takes a Solution, or the path of a saved one, not {describe(other)}"
            )
        return Comparison(self._duals, after._duals)

    def to_dict(self) -> dict[str, Any]:
        """The solution as plain data that is valid JSON: None stands where there is no number."""
        from signomial._reports.contents import as_dict

        return as_dict(self._duals, self.diagnosis)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dict()` and the problem as JSON, for `load` or `Problem.solve(start=path)`."""
        from signomial._solution import saving

        saving.write(self.to_dict(), path, (self._instance, self._solve_data()))

    def report(self, *, full: bool = False) -> str:
        """What `print` shows. With `full`, no table is cut short and arrays list each element."""
        from signomial._reports import text

        return text.as_text(self._report(full))

    def __str__(self) -> str:
        return self.report()

    def _repr_html_(self) -> str:
        from signomial._reports import notebook

        return notebook.as_html(self._report())

    def __repr__(self) -> str:
        value = "" if math.isnan(self.objective) else f", objective {self.objective:.7g}"
        return f"<Solution: {self.status}{value}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": state.VERSION, "problem": self._instance, **self._solve_data()}

    def __setstate__(self, data: object) -> None:
        checked = state.checked_state(data, "solution")
        self._restore(checked["problem"], checked)

    def _solve_data(self) -> dict[str, Any]:
        return {
            "outcome": state.outcome_to_data(self._outcome),
            "options": state.options_to_data(self._options),
            "was_stopped": self._was_stopped,
        }

    def _restore(self, instance: Instance, data: dict[str, Any]) -> None:
        outcome = state.outcome_from_data(data["outcome"], fields_of(instance.form))
        options = Options.from_keywords(data["options"])
        Solution.__init__(self, Engine(), instance, outcome, options, data["was_stopped"])

    @property
    def _duals(self) -> Duals:
        if self._cached_duals is None:
            self._cached_duals = Duals(self._engine, self._instance, self._outcome, self._options)
        return self._cached_duals

    def _report(self, full: bool = False) -> Report:
        from signomial._reports.report import report_on

        return report_on(self._duals, self.diagnosis, full)

    def _rows(self, constraint: object) -> Indices:
        return self._instance.compiled.layout.rows(constraint)

    def _means_constraint(self, key: object) -> bool:
        layout = self._instance.compiled.layout
        name = key.name if isinstance(key, Variable) else key
        if not isinstance(name, str):
            return isinstance(key, Constraint)
        if layout.parameters.find(name) is not None:
            return False
        if name is key and (name in layout.groups or layout.constraints.find(name) is not None):
            return True
        if layout.variables.find(name) is not None:
            raise ModelError(
                f'{name!r} is a variable; for the sensitivity to its bound, add bound="lower" or '
                'bound="upper"'
            )
        hint = layout.parameters.hint(name, layout.constraints.names)
        # Reports list a bound beside the constraints, under a name such as "x >= 2".
        for sense, side in zip((" >= ", " <= "), _SIDES, strict=True):
            variable = name.rpartition(sense)[0]
            if variable and layout.variables.find(variable) is not None:
                hint = f'; for that bound, write sensitivity({variable!r}, bound="{side}")'
        raise ModelError(f"the problem has no parameter or constraint named {name!r}{hint}")


def load_solution(path: str | os.PathLike[str]) -> Solution | None:
    """None if the file is not a saved solution."""
    from signomial._solution.saving import read_whole

    saved = read_whole(path)
    if saved is None:
        return None
    solution = object.__new__(Solution)
    try:
        solution._restore(*saved)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ModelError(
            printable(f"cannot load {os.fsdecode(path)}: the saved solve is damaged: {cause}")
        ) from None
    return solution


def _plain(values: Any) -> Any:
    return values if values.ndim else float(values)
