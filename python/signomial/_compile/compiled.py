"""A compiled problem: what the algorithms and reports ask of a model.

`Compiled` is the structure, which never changes. A `Snapshot` is that structure at one set of
parameter values; it never changes either, so a solution holds one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._compile import evaluation
from signomial._compile.form import Form
from signomial._compile.labels import Labels
from signomial._compile.layout import Layout
from signomial._compile.linking import Linked, flat_values, link
from signomial._compile.orientation import Orientation, Orienter
from signomial._errors import ModelError
from signomial._expressions.checks import fit, real_array, warn
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression, as_expression, from_table
from signomial._expressions.factors import Factors
from signomial._expressions.parameter import Parameter, last_change
from signomial._expressions.ragged import lengths, offsets, owners, reduce_runs
from signomial._expressions.table import Table
from signomial._expressions.variable import Variable, unchecked_variable

# Sign patterns remembered. A sweep meets a handful; each costs an array the size of the terms.
REMEMBERED_PATTERNS = 16


@dataclass(frozen=True, slots=True, eq=False)
class Group:
    """The points of a batch that share a structure."""

    points: Indices  # increasing positions in the batch
    form: Form  # with the coefficients of the first of them
    coefficients: Floats  # points x terms


@dataclass(frozen=True, slots=True, eq=False)
class Batch:
    groups: list[Group]  # nearly always one
    refused: dict[int, str]  # why there is no problem at a point, as when 1/p meets p = 0


class Compiled:
    """Rows are the objective, the user's constraints, then the auxiliaries' definitions.

    A row is `left - right`, negated if written with >=, and terms are never merged. With no
    objective, row 0 is empty. All forms of one problem have the same terms; forms with the very
    same `columns` object also have the same `equality`, and differ only in `coefficients`.
    """

    def __init__(self, linked: Linked, layout: Layout, form: Form, has_objective: bool) -> None:
        """`form` has the numbers of the coefficients only, and no equality among auxiliaries."""
        self.linked = linked  # first, so that pickling meets inputs before their nodes
        self.layout = layout
        self.name: str | None = None
        self.meta: Any = None  # any JSON value; carried from file to file and never read
        self._objective: Expression | None = None
        self._variables: list[Variable] | None = None
        self.has_objective = has_objective
        self.parameters = linked.parameters
        self.maximize, self.lower, self.upper = form.maximize, form.lower, form.upper
        self._template = form
        self._orienter = None
        if linked.auxiliaries.count:
            columns, equality = layout.variables.size, layout.senses == 0
            self._orienter = Orienter(
                linked.table, linked.auxiliaries, columns, equality, form.maximize
            )
        self._orientations: dict[bytes, Orientation] = {}
        self._structures: dict[bytes, Form] = {}
        self._labels = Labels(linked, layout)
        stamp = last_change[0]
        self._current = stamp, self.at(self._read_values())

    @property
    def sense(self) -> str | None:
        """Either "minimize" or "maximize"; None if there is no objective."""
        if not self.has_objective:
            return None
        return "maximize" if self.maximize else "minimize"

    @property
    def objective(self) -> Expression | None:
        self._write_out()
        return self._objective

    @property
    def variables(self) -> list[Variable]:
        """One for each of `layout.variables.names`."""
        if self._variables is None:
            settings = self.lower.tolist(), self.upper.tolist(), self.layout.start.tolist()
            self._variables = [
                unchecked_variable(name, (), *setting)
                for name, *setting in zip(self.layout.variables.names, *settings, strict=True)
            ]
        return self._variables

    @property
    def constraints(self) -> list[Constraint]:
        """One for each of `layout.constraints.names`."""
        return self._write_out()

    def _write_out(self) -> list[Constraint]:
        layout = self.layout
        if layout.written is None:
            sides = decompile(self, self.variables)
            self._objective = sides[0] if self.has_objective else None
            layout.written = [
                Constraint(sides[2 * row], layout.sense(row), sides[2 * row + 1])
                for row in range(1, len(layout.senses))
            ]
        return layout.written

    def form(self) -> Form:
        """The form at the current parameter values; the same object until one of them changes."""
        stamp, snapshot = self._current
        return snapshot.form if stamp is last_change[0] else self.snapshot().form

    def snapshot(self) -> Snapshot:
        """The problem at the current parameter values; the same object until one changes."""
        seen, snapshot = self._current
        stamp = last_change[0]
        if seen is not stamp:
            values = self._read_values()
            if values.tobytes() != snapshot.values.tobytes():
                snapshot = self.at(values)
            self._current = stamp, snapshot
        return snapshot

    def at(self, values: Floats) -> Snapshot:
        """The problem at a flat vector of values, laid out as `layout.parameters`."""
        values = np.array(values, np.float64)
        coefficients = self.linked.coefficients.at(values)
        if not np.isfinite(coefficients).all():
            raise ModelError(self._labels.explain_undefined(values, coefficients))
        form, signs = self._template, None
        if self._orienter is not None:
            orientation = self._orient(self._orienter, coefficients)
            form, signs = self._structure(orientation.equality), orientation.signs
            coefficients *= orientation.multipliers
        values.flags.writeable = coefficients.flags.writeable = False
        return Snapshot(self, values, _with_coefficients(form, coefficients), signs)

    def values_with(self, changes: dict[Any, Any]) -> Floats:
        """The current flat values with some replaced; keys are as `parameter_positions` takes."""
        values = self._read_values()
        for key, value in changes.items():
            positions, what = self.layout.parameter_positions(key), f"the value of {str(key)!r}"
            values[positions] = fit(real_array(value, what), positions.shape, what)
        return values

    def batch(self, values: Floats) -> Batch:
        """The coefficients at many points (points x parameter elements), grouped by structure."""
        coefficients = self.linked.coefficients.at(values)
        valid = np.isfinite(coefficients).all(axis=1)
        refused = {
            point: self._labels.explain_undefined(values[point], coefficients[point])
            for point in np.flatnonzero(~valid).tolist()
        }
        points = np.flatnonzero(valid)
        found: dict[bytes, tuple[Form, list[Indices]]] = {}
        if self._orienter is None and len(points):
            found[b""] = self._template, [points]
        elif self._orienter is not None:
            watched = np.intersect1d(self._orienter.watched, self.linked.coefficients.terms)
            for alike in _split_by_row(np.sign(coefficients[np.ix_(points, watched)]), points):
                try:
                    orientation = self._orient(self._orienter, coefficients[alike[0]])
                except ModelError as error:
                    refused.update(dict.fromkeys(alike.tolist(), str(error)))
                    continue
                coefficients[alike] *= orientation.multipliers
                form = self._structure(orientation.equality)
                found.setdefault(form.equality.tobytes(), (form, []))[1].append(alike)
        groups = []
        for form, parts in found.values():
            members = np.sort(np.concatenate(parts))
            theirs = coefficients if len(members) == len(values) else coefficients[members]
            groups.append(Group(members, _with_coefficients(form, theirs[0].copy()), theirs))
        return Batch(groups, refused)

    def evaluate(self, expression: object, log_x: Floats, values: Floats) -> Floats:
        """The true value of any expression, in shape (..., *expression.shape).

        `log_x` is (..., columns), of which only the user's are read, and `values` is
        (..., parameter elements); their leading axes broadcast. A parameter that is not in the
        problem counts at its current value. Where the value is undefined it is NaN.
        """
        given = as_expression(expression)
        linked = link(given._table())
        lead = np.broadcast_shapes(log_x.shape[:-1], values.shape[:-1])
        columns = [self.layout.columns(variable).ravel() for variable in linked.variables]
        point = log_x[..., np.concatenate([np.empty(0, np.int64), *columns])]
        own = [self._values_of(parameter, values) for parameter in linked.parameters]
        coefficients = linked.coefficients.at(np.concatenate([values[..., :0], *own], axis=-1))
        point = np.broadcast_to(point, (*lead, point.shape[-1]))
        extended = evaluation.with_auxiliaries(linked.auxiliaries, coefficients, point)
        table = linked.table.span(0, given.size)
        coefficients = coefficients[..., : len(table.coefficients)]
        signs, logs = evaluation.sums(table, coefficients, extended)
        with np.errstate(over="ignore"):
            result: Floats = signs * np.exp(logs) + 0.0
        if not len(table.factors.atoms):  # constants need no round trip through logarithms
            result[...] = reduce_runs(np.add, coefficients, table.starts, 0)
        return result.reshape((*lead, *given.shape))

    def row_name(self, row: int) -> str:
        """The name of a user's row; for an auxiliary row, the text of what it defines."""
        return self._labels.row_name(row)

    def column_name(self, column: int) -> str:
        """The name of a user's column; for an auxiliary one, the text of what it stands for."""
        return self._labels.column_name(column)

    def _read_values(self) -> Floats:
        return flat_values([parameter._value for parameter in self.parameters])

    def _values_of(self, parameter: Parameter, values: Floats) -> Floats:
        if parameter.name in self.layout.parameters.index:
            return values[..., self.layout.parameter_positions(parameter).ravel()]
        return np.broadcast_to(np.ravel(parameter.value), (*values.shape[:-1], parameter.size))

    def _orient(self, orienter: Orienter, coefficients: Floats) -> Orientation:
        pattern = np.sign(coefficients[orienter.watched]).astype(np.int8).tobytes()
        orientation = self._orientations.get(pattern)
        if orientation is None:
            orientation = orienter.orient(coefficients, self._labels.describe)
            self._warn_of_divisors(orientation.doubtful_divisors, coefficients)
            _remember(self._orientations, pattern, orientation)
        return orientation

    def _warn_of_divisors(self, doubtful: list[int], coefficients: Floats) -> None:
        for auxiliary in self._unproved_divisors(doubtful, coefficients)[:1]:
            warn(
                f"the divisor {self._labels.describe(auxiliary)} has terms of both signs, and "
                "only points where it is positive are considered; to say so, give bounds that "
                "keep it positive, or divide by a new variable that is constrained to equal it"
            )

    def _unproved_divisors(self, doubtful: list[int], coefficients: Floats) -> list[int]:
        """Those divisors of mixed sign that the bounds do not keep positive."""
        if not doubtful:
            return []
        auxiliaries = self.linked.auxiliaries
        inner = coefficients[-len(auxiliaries.table.coefficients) :].copy()
        inner[auxiliaries.table.starts[1:] - 1] = 0  # each row's own auxiliary
        least = evaluation.least_sums(auxiliaries.table, inner, self.lower, self.upper)
        return [each for each in doubtful if not least[auxiliaries.operand_starts[each]] >= 0]

    def _structure(self, equality: Flags) -> Form:
        form = self._structures.get(equality.tobytes())
        if form is None:
            form = replace(self._template, equality=equality, columns=self._template.columns.view())
            _remember(self._structures, equality.tobytes(), form)
        return form


@dataclass(frozen=True, slots=True, eq=False)
class Snapshot:
    """A compiled problem at fixed parameter values."""

    compiled: Compiled
    values: Floats  # flat, laid out as `layout.parameters`
    form: Form
    _auxiliary_signs: Floats | None

    def start(self, given: object = None) -> Floats:
        """A start over all columns (not logs; NaN is none), from `Layout.start_with`."""
        start = self.compiled.layout.start_with(given)
        if self._auxiliary_signs is None:
            return start
        with np.errstate(over="ignore"):
            auxiliaries = np.exp(self.complete(np.log(start))[len(start) :])
        auxiliaries[(auxiliaries == 0) | np.isinf(auxiliaries)] = np.nan
        return np.concatenate([start, auxiliaries])

    def complete(self, log_x: Floats) -> Floats:
        """Points in logs, (..., the user's columns or all), with each auxiliary at its true value.

        It is NaN where an input is NaN, or where the true value is not positive.
        """
        count, linked = self.compiled.layout.variables.size, self.compiled.linked
        if self._auxiliary_signs is None:
            return log_x
        coefficients = linked.coefficients.at(self.values)
        signs, logs = evaluation.with_auxiliaries(
            linked.auxiliaries, coefficients, log_x[..., :count]
        )
        own = logs[..., count:]
        own[~(signs[..., count:] * self._auxiliary_signs > 0) | np.isinf(own)] = np.nan
        return logs

    def evaluate(self, expression: object, log_x: Floats) -> Floats:
        """See Compiled.evaluate."""
        return self.compiled.evaluate(expression, log_x, self.values)

    def pull_back(self, weights: Floats, slopes: Floats | None = None) -> Floats:
        """From d f / d log|coefficient| for each term to d f / d log|p| for each parameter element.

        A parameter that is 0 gets 0. A weight cannot tell how f moves with a coefficient that
        is 0, as (1 - p) is at p = 1; p then gets NaN, unless `slopes` gives d f / d coefficient
        for each term of the form (it is read at the zeros only).
        """
        if slopes is not None:
            slopes = slopes * self._multipliers()
        return self.compiled.linked.coefficients.pull_back(self.values, weights, slopes)

    def push_forward(self, positions: Indices | int, *, log: bool = True) -> Floats:
        """d log|coefficient| / d log|p| for each term, as the given elements scale together.

        It is infinite for a coefficient that is passing through 0. With `log=False` it is
        d coefficient / d log|p|, which is not.
        """
        direction = np.zeros(len(self.values))
        direction[positions] = 1
        changes = self.compiled.linked.coefficients.push_forward(self.values, direction)
        changes *= self._multipliers()
        if log:
            with np.errstate(divide="ignore"):
                np.divide(changes, self.form.coefficients, out=changes, where=changes != 0)
        return changes

    def assumed_positive(self) -> list[str]:
        """The text of each divisor that is taken to be positive, though it might not be."""
        compiled = self.compiled
        if compiled._orienter is None:
            return []
        coefficients = compiled.linked.coefficients.at(self.values)
        doubtful = compiled._orient(compiled._orienter, coefficients).doubtful_divisors
        first = compiled.layout.variables.size
        unproved = compiled._unproved_divisors(doubtful, coefficients)
        return [compiled.column_name(first + auxiliary) for auxiliary in unproved]

    def _multipliers(self) -> Floats | float:
        compiled = self.compiled
        if compiled._orienter is None:
            return 1.0
        coefficients = compiled.linked.coefficients.at(self.values)
        return compiled._orient(compiled._orienter, coefficients).multipliers


def decompile(compiled: Compiled, variables: list[Variable]) -> list[Expression]:
    """The left and right side of each row in turn, for a problem that came from arrays."""
    table, layout = compiled.linked.table, compiled.layout
    coefficients = compiled.linked.coefficients
    columns = np.array([variable._atom for variable in variables], np.int64)
    elements = [p._atom + np.arange(p.size) for p in compiled.parameters]
    constants = np.concatenate([np.empty(0, np.int64), *elements])
    counts = np.zeros(len(table.coefficients), np.int64)
    counts[coefficients.terms] = lengths(coefficients.powers.starts)
    own, powers = table.factors, coefficients.powers
    factors = Factors(own.starts, columns[own.atoms], own.exponents)
    factors = factors.times(Factors(offsets(counts), constants[powers.atoms], powers.exponents))
    rows = owners(table.starts)
    numbers = table.coefficients * np.where(layout.on_right != (layout.senses[rows] == 1), -1, 1)
    side = 2 * rows + layout.on_right
    order = np.argsort(side, kind="stable")
    starts = offsets(np.bincount(side, minlength=2 * table.size))
    keep = variables, compiled.parameters
    sides = Table(starts, numbers[order], factors.tidy().take(order), keep)
    return list(from_table(sides, (sides.size,)))


def _with_coefficients(form: Form, coefficients: Floats) -> Form:
    return Form(
        row_starts=form.row_starts,
        term_starts=form.term_starts,
        columns=form.columns,
        exponents=form.exponents,
        coefficients=coefficients,
        equality=form.equality,
        maximize=form.maximize,
        lower=form.lower,
        upper=form.upper,
        real=form.real,
        node_kinds=form.node_kinds,
        operand_starts=form.operand_starts,
    )


def _split_by_row(patterns: Floats, points: Indices) -> list[Indices]:
    """The points, in groups that have the same row of `patterns`."""
    if not len(points):
        return []
    patterns = patterns[:, (patterns != patterns[0]).any(axis=0)]
    if not patterns.size:
        return [points]
    labels = np.unique(patterns, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(labels, kind="stable")
    return np.split(points[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _remember(cache: dict[bytes, Any], key: bytes, value: object) -> None:
    if len(cache) >= REMEMBERED_PATTERNS:
        cache.clear()
    cache[key] = value
