"""A compiled problem: what the algorithms and reports ask of a model.

`Compiled` is the structure, which never changes. An `Instance` is that structure at one set of
parameter values; it never changes either, so a solution holds one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from signomial import _native
from signomial._arrays import Floats, Indices
from signomial._compile import state
from signomial._compile.form import Form
from signomial._compile.labels import Labels
from signomial._compile.layout import Layout
from signomial._compile.linking import link
from signomial._compile.model import Model, symbols_in
from signomial._compile.ties import Ties
from signomial._compile.variable_set import VariableSet, flat_values
from signomial._errors import ModelError
from signomial._expressions.checks import fit, real_array
from signomial._expressions.constraint import Constraint
from signomial._expressions.conversion import as_expression
from signomial._expressions.expression import Expression
from signomial._expressions.fitted import Root
from signomial._expressions.parameter import Parameter, last_change
from signomial._expressions.pickling import Reduced, reduced, restores
from signomial._expressions.variable import Variable


@dataclass(frozen=True, slots=True, eq=False)
class Batch:
    points: Indices  # increasing positions of those at which there is a problem
    form: Form  # with the coefficients of the first of them, if there is one
    coefficients: Floats  # those points x terms
    refused: dict[int, str]  # why there is none at another, as when 1/p meets p = 0


class Compiled:
    """Rows are the objective, the user's constraints, then the operands of the nodes.

    A row is `left - right`, negated if written with >=, and terms are never merged. With no
    objective, row 0 is empty. The forms of one problem share all but their `coefficients`.
    """

    def __init__(self, model: Model, name: str | None = None, meta: Any = None) -> None:
        self.model = model
        self.name = name
        self.meta = meta  # any JSON value; carried from file to file and never read
        # For a model from a file with indices: that file, at some values of the parameters.
        self.indexed_text: Callable[[dict[str, float]], str] | None = None
        self.has_objective, self.maximize = model.has_objective, model.maximize
        self.parameters = model.parameters
        self.lower, self.upper = model.variables.lower, model.variables.upper
        signs = np.where(model.senses == 1, -1.0, 1.0)[:, None] * [1.0, -1.0]
        rows = model.sides.scale(signs.ravel()).sum_runs(2)
        self.linked = link(rows, model.variables, model.parameters, model.nodes)
        self.coefficients = self.linked.coefficients
        self.layout = Layout(model, len(self.linked.table.coefficients))
        self.real = self.layout.real
        self._template = self.linked.form(model.variables, model.senses == 0, model.maximize)
        self.ties = Ties(model, self._template)
        self._labels = Labels(self.linked, self.layout)
        self._current = last_change[0], self.at(self._read_values())

    @property
    def sense(self) -> str | None:
        """Either "minimize" or "maximize"; None if there is no objective."""
        if not self.has_objective:
            return None
        return "maximize" if self.maximize else "minimize"

    @property
    def objective(self) -> Expression | None:
        self.model.write_out()
        return self.model.objective

    @property
    def variables(self) -> list[Variable]:
        """One for each of `layout.variables.names`."""
        return self.model.variables.objects()

    @property
    def constraints(self) -> list[Constraint]:
        """One for each of `layout.constraints.names`."""
        return self.model.write_out()

    def variable_named(self, name: str) -> Expression:
        """A variable, or an element such as "x[3]"."""
        blocks = self.layout.variables
        if name in blocks.index:
            return self.variables[blocks.index[name]]
        column = int(self.layout.columns(name))
        block = int(np.searchsorted(blocks.starts, column, side="right")) - 1
        return self.variables[block]._element(column - int(blocks.starts[block]))

    def form(self) -> Form:
        """The form at the current parameter values; the same object until one of them changes."""
        stamp, instance = self._current
        return instance.form if stamp is last_change[0] else self.instance().form

    def instance(self) -> Instance:
        """The problem at the current parameter values; the same object until one changes."""
        seen, instance = self._current
        stamp = last_change[0]
        if seen is not stamp:
            values = self._read_values()
            if values.tobytes() != instance.values.tobytes():
                instance = self.at(values)
            self._current = stamp, instance
        return instance

    def at(self, values: Floats) -> Instance:
        """The problem at a flat vector of values, laid out as `layout.parameters`."""
        values = np.array(values, np.float64)
        coefficients = self.coefficients.at(values)
        if not np.isfinite(coefficients).all():
            raise self._labels.undefined(values, coefficients)
        if refusal := self.ties.refusal(coefficients):
            raise refusal
        values.flags.writeable = coefficients.flags.writeable = False
        return Instance(self, values, self._template.with_coefficients(coefficients))

    def values_with(self, changes: dict[Any, Any]) -> Floats:
        """The current flat values with some replaced; keys are as `parameter_positions` takes."""
        values = self._read_values()
        for key, value in changes.items():
            positions, what = self.layout.parameter_positions(key), f"the value of {str(key)!r}"
            unit = self.layout.parameters.unit_shared(positions)
            values[positions] = fit(real_array(value, what, unit=unit), positions.shape, what)
        return values

    def batch(self, values: Floats) -> Batch:
        """The coefficients at many points (points x parameter elements)."""
        coefficients = self.coefficients.at(values)
        valid = np.asarray(np.isfinite(coefficients).all(axis=1))
        refused = {
            point: str(self._labels.undefined(values[point], coefficients[point]))
            for point in np.flatnonzero(~valid).tolist()
        }
        for point in np.flatnonzero(valid).tolist() if self.ties.columns else ():
            if refusal := self.ties.refusal(coefficients[point]):
                valid[point], refused[point] = False, str(refusal)
        coefficients, form = coefficients[valid] if refused else coefficients, self._template
        if len(coefficients):
            form = form.with_coefficients(coefficients[0].copy())
        return Batch(np.flatnonzero(valid), form, coefficients, refused)

    def evaluate(self, expression: object, x: Floats, values: Floats) -> Floats:
        """The value of any expression, in shape (..., *expression.shape).

        `x` is (..., columns), of which only the user's are read, and `values` is
        (..., parameter elements); their leading axes broadcast. A parameter that is not in the
        problem counts at its current value. Where the value is undefined it is NaN.
        """
        given = as_expression(expression)
        table = given._table()
        variables, parameters, nodes = symbols_in(table)
        own = [self._values_of(parameter, values) for parameter in parameters]
        lead = np.broadcast_shapes(x.shape[:-1], values.shape[:-1])
        points = [_by_point(self._variable_values(each, x, values), lead) for each in variables]
        if not given.size or not math.prod(lead):
            return np.empty((*lead, *given.shape))
        declared = VariableSet.of(variables)
        linked = link(table, declared, parameters, nodes)
        coefficients = linked.coefficients.at(np.concatenate([values[..., :0], *own], axis=-1))
        rows = _native.evaluate(
            linked.form(declared, np.zeros(given.size, np.bool_), False),
            np.ascontiguousarray(np.hstack([np.empty((math.prod(lead), 0)), *points])),
            _by_point(coefficients, lead if values.ndim > 1 else ()),
        )
        result: Floats = rows[:, : given.size].reshape((*lead, *given.shape)) + 0.0
        return np.asarray(result)

    def row_name(self, row: int) -> str:
        """The name of a user's row; for an operand's row, the text of its node."""
        return self._labels.row_name(row)

    def column_name(self, column: int) -> str:
        """The name of a user's column; for a node's, its text."""
        return self._labels.column_name(column)

    def to_data(self) -> dict[str, Any]:
        """Plain data with a version, from which `from_data` makes the very same form."""
        return state.model_to_data(self.model) | {
            "name": self.name,
            "meta": self.meta,
            "start": state.with_nones(self.layout.start),
            "excuses": self.layout.variables.excuses,
        }

    @staticmethod
    def from_data(
        data: Any,
        variables: list[Variable] | None = None,
        parameters: list[Parameter] | None = None,
    ) -> Compiled:
        """The problem of `to_data`, with new variables and parameters unless they are given."""
        try:
            model = state.model_from_data(data, variables, parameters)
            name = data["name"]
            compiled = Compiled(model, None if name is None else str(name), data["meta"])
            layout = compiled.layout
            layout.start = layout.start_with(np.array(data["start"], np.float64))
            layout.variables.excuses = layout.parameters.excuses = dict(data["excuses"])
        except ModelError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
            raise ModelError(f"the saved model is damaged: {cause}") from None
        return compiled

    def __reduce__(self) -> Reduced:
        # The objects go along so that they stay one with their uses elsewhere in the pickle.
        written = self.model.written
        return reduced(
            "compiled problem",
            variables=self.model.variables.made,
            parameters=self.parameters,
            data=self.to_data(),
            tokens=written and [constraint._identity() for constraint in written],
        )

    def _read_values(self) -> Floats:
        return flat_values([parameter._value for parameter in self.parameters])

    def _variable_values(self, variable: Variable, x: Floats, values: Floats) -> Floats:
        if not isinstance(variable, Root):
            return x[..., self.layout.columns(variable).ravel()]
        # Its column may lie above the root, and it need not be in the problem at all.
        return variable.exact(lambda term: self.evaluate(term.ravel(), x, values))

    def _values_of(self, parameter: Parameter, values: Floats) -> Floats:
        if parameter.name in self.layout.parameters.index:
            return values[..., self.layout.parameter_positions(parameter).ravel()]
        return np.broadcast_to(np.ravel(parameter.value), (*values.shape[:-1], parameter.size))


@restores("compiled problem")
def _restore(
    variables: list[Variable] | None,
    parameters: list[Parameter],
    data: dict[str, Any],
    tokens: list[bytes] | None,
) -> Compiled:
    compiled = Compiled.from_data(data, variables, parameters)
    if tokens:
        for constraint, token in zip(compiled.constraints, tokens, strict=True):
            constraint._token = token
    return compiled


@dataclass(frozen=True, slots=True, eq=False)
class Instance:
    """A compiled problem at fixed parameter values."""

    compiled: Compiled
    values: Floats  # flat, laid out as `layout.parameters`
    form: Form

    def start(self, given: object = None) -> Floats:
        """See Layout.start_with."""
        return self.compiled.layout.start_with(given)

    def evaluate(self, expression: object, x: Floats) -> Floats:
        """See Compiled.evaluate."""
        return self.compiled.evaluate(expression, x, self.values)

    def pull_back(self, weights: Floats, slopes: Floats | None = None) -> Floats:
        """From d f / d log|coefficient| for each term to d f / d log|p| for each parameter element.

        A parameter that is 0 gets 0. A weight cannot tell how f moves with a coefficient that
        is 0, as (1 - p) is at p = 1; p then gets NaN, unless `slopes` gives d f / d coefficient
        for each term of the form (it is read at the zeros only).
        """
        return self.compiled.coefficients.pull_back(self.values, weights, slopes)

    def push_forward(self, positions: Indices | int, *, log: bool = True) -> Floats:
        """d log|coefficient| / d log|p| for each term, as the given elements scale together.

        It is infinite for a coefficient that is passing through 0. With `log=False` it is
        d coefficient / d log|p|, which is not.
        """
        direction = np.zeros(len(self.values))
        direction[positions] = 1
        changes = self.compiled.coefficients.push_forward(self.values, direction)
        if log:
            with np.errstate(divide="ignore"):
                np.divide(changes, self.form.coefficients, out=changes, where=changes != 0)
        return changes

    def __reduce__(self) -> Reduced:
        return reduced("problem at values", compiled=self.compiled, values=self.values)


@restores("problem at values")
def _restore_at(compiled: Compiled, values: Floats) -> Instance:
    return compiled.at(values)


def _by_point(values: Floats, lead: tuple[int, ...]) -> Floats:
    """The last axis, in a contiguous row for each of the points of shape `lead`."""
    width = values.shape[-1]
    spread = np.broadcast_to(values, (*lead, width))
    return np.ascontiguousarray(spread).reshape(math.prod(lead), width)
