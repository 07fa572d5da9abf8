"""The answers of a sweep, as arrays, tables and solutions."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from signomial._arrays import Floats, Indices
from signomial._compile.compiled import Compiled
from signomial._errors import ModelError
from signomial._expressions.catalogue import Catalogue
from signomial._expressions.checks import describe
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression
from signomial._expressions.variable import Variable
from signomial._extras import require
from signomial._files import replacing
from signomial._results.wording import headed
from signomial._solution.solution import Solution
from signomial._solve import state
from signomial._solve.engine import Engine
from signomial._solve.options import Options
from signomial._solve.outcome import Outcomes
from signomial._solve.record import fields_of, status_names
from signomial._solve.search import Search
from signomial._status import Stopped
from signomial._studies import sensitivities, tables
from signomial._studies.cases import place_of_case
from signomial._studies.dispatch import chunk_rows
from signomial._studies.grid import Grid
from signomial._units.unit import Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The status of a point at which the parameters make no problem, as where 1/p meets p = 0.
INVALID = "invalid"
# What a print lists: it should fit on a screen.
SHOWN_POINTS = 15
SHOWN_VARIABLES = 4


class Sweep:
    """The result of `Problem.sweep`. Each array has an axis for each swept parameter, in order.

    Values are NaN at a point that has no optimum; `status` says why.
    """

    __module__ = "signomial"
    __iter__ = None  # indexing is by variable, so Python must not try 0, 1, 2, ...

    def __init__(
        self,
        compiled: Compiled,
        engine: Engine,
        grid: Grid,
        outcomes: Outcomes,
        refused: dict[int, str],
        options: Options,
        was_stopped: Stopped,
        searches: dict[int, Search],
    ) -> None:
        self._compiled, self._engine, self._grid = compiled, engine, grid
        self._outcomes, self._refused = outcomes, refused
        self._searches = searches
        self._options, self._was_stopped = options, was_stopped
        self._layout, self._is_solved = compiled.layout, outcomes.is_solved

    @property
    def shape(self) -> tuple[int, ...]:
        return self._grid.shape

    @property
    def axes(self) -> dict[str, NDArray[Any]]:
        """The values along each axis, by the name of its parameter; under "case", the labels."""
        return {
            axis.name: np.array(
                axis.labels or (axis.values[:, 0] if axis.is_scalar else axis.values)
            )
            for axis in self._grid.axes
        }

    @property
    def objective(self) -> Floats:
        return self._shaped(self._outcomes.objective)

    @property
    def bound(self) -> Floats:
        """`Solution.bound` at every point that has an optimum."""
        return self._shaped(self._outcomes.bound)

    @property
    def gap(self) -> Floats:
        """`Solution.gap` at every point."""
        return self._shaped(self._outcomes.gap)

    @property
    def status(self) -> NDArray[np.str_]:
        """Strings that compare equal to a `Status`, or "invalid" where there is no problem."""
        return status_names(self._outcomes.status_code, INVALID).reshape(self.shape)

    def __getitem__(self, key: object) -> Floats:
        """A variable, parameter or expression at every point, in shape (*shape, *key.shape)."""
        layout, compiled, x = self._layout, self._compiled, self._outcomes.x
        if isinstance(key, Catalogue):
            rows: Floats = key._rows_at(self[key._number])
            return rows
        if isinstance(key, int | slice | tuple | np.integer):
            raise ModelError(
                "index a sweep by a variable, a name or an expression; for one point, use "
                "sweep.solution(index)"
            )
        if isinstance(key, str) and (positions := layout.parameters.find(key)) is not None:
            values = np.concatenate([self._grid.at(part)[:, positions] for part in self._chunks()])
            return values.reshape(self.shape + positions.shape)
        if isinstance(key, str | Variable):
            return self._shaped(self._outcomes.x[:, layout.columns(key)])
        # A point with no optimum has no x, but whatever needs only parameters is known there.
        values = np.concatenate(
            [
                compiled.evaluate(key, self._masked(x[part], part), self._grid.at(part))
                for part in self._chunks()
            ]
        )
        return values.reshape(self.shape + values.shape[1:])

    def sensitivity(self, key: Expression | Constraint | str) -> Floats:
        """`Solution.sensitivity` of a parameter or constraint, at every point."""
        layout = self._layout
        is_constraint = isinstance(key, Constraint) or (
            isinstance(key, str)
            and layout.parameters.find(key) is None
            and (key in layout.groups or layout.constraints.find(key) is not None)
        )
        places = layout.rows(key) if is_constraint else layout.parameter_positions(key)
        at_once = sensitivities.to_constraints if is_constraint else sensitivities.to_parameters
        values = np.empty((self._grid.size, places.size))
        for part in self._chunks():
            found = self._outcomes.take(part)
            values[part] = at_once(self._compiled, self._grid.at(part), found, places.ravel())
        for point in np.flatnonzero(self._is_solved & np.isnan(values).any(axis=1)).tolist():
            values[point] = np.ravel(self._solution(point).sensitivity(key))
        return self._shaped(values.reshape(len(values), *places.shape))

    def solution(self, *index: int | str) -> Solution:
        """The full solution at a point, given by its place along each axis, or a case's label."""
        given: tuple[Any, ...] = index[0] if index and isinstance(index[0], tuple) else index
        if given and isinstance(given[0], str) and (labels := self._grid.axes[0].labels):
            given = place_of_case(labels, given[0]), *given[1:]
        try:
            places = zip(given, self.shape, strict=True)
            steps = [range(size)[operator.index(place)] for place, size in places]
        except (IndexError, TypeError, ValueError):
            raise ModelError(
                f"the sweep has shape {self.shape}, so there is no point {index}; give a whole "
                "number for each axis"
            ) from None
        return self._solution(int(np.ravel_multi_index(steps, self.shape)))

    def to_csv(self, path: str | os.PathLike[str], columns: Any = None) -> None:
        """Writes a row for each point: the swept values, the status, the objective, and `columns`.

        `columns` lists variables, names or expressions, or maps headings to them. The default is
        every variable.
        """
        if not isinstance(path, str | os.PathLike):
            raise ModelError(f"to_csv takes the name of a file, not {describe(path)}")
        parts = tables.as_csv(self._columns(columns))
        with replacing(path) as stream:
            stream.writelines(part.encode("utf-8", "backslashreplace") for part in parts)

    def to_pandas(self, columns: Any = None) -> Any:
        """The table of `to_csv` as a `pandas.DataFrame`."""
        return require("pandas", extra="pandas").DataFrame(dict(self._columns(columns)))

    def plot(self, quantity: object = None, *, ax: Axes | None = None) -> Axes:
        """See `signomial.plot.tradeoff`."""
        from signomial.plot import tradeoff

        return tradeoff(self, quantity, ax=ax)

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def __str__(self) -> str:
        return tables.as_text(self._title(), *self._table())

    def _repr_html_(self) -> str:
        return tables.as_html(self._title(), *self._table())

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": state.VERSION,
            "problem": self._compiled,
            "grid": self._grid.to_data(),
            "outcomes": state.outcome_to_data(self._outcomes),
            "refused": self._refused,
            "options": state.options_to_data(self._options),
            "was_stopped": self._was_stopped,
            "searches": {point: each.to_data() for point, each in self._searches.items()},
        }

    def __setstate__(self, given: object) -> None:
        data = state.checked_state(given, "sweep")
        compiled = data["problem"]
        Sweep.__init__(
            self,
            compiled,
            Engine(),
            Grid.from_data(data["grid"]),
            state.outcomes_from_data(data["outcomes"], fields_of(compiled._template)),
            data["refused"],
            Options.from_keywords(data["options"]),
            data["was_stopped"],
            {
                point: Search.from_data(each, compiled.layout.variables.size)
                for point, each in data.get("searches", {}).items()
            },
        )

    def _solution(self, point: int) -> Solution:
        if point in self._refused:
            raise ModelError(self._refused[point])
        instance = self._compiled.at(self._grid.at(np.array([point]))[0])
        outcome = self._outcomes[point]
        outcome.search = self._searches.get(point)
        return Solution(self._engine, instance, outcome, self._options, self._was_stopped)

    def _chunks(self) -> Iterator[Indices]:
        step = chunk_rows(self._compiled._template)
        for first in range(0, self._grid.size, step):
            yield np.arange(first, min(first + step, self._grid.size))

    def _masked(self, values: Floats, points: Indices | slice = slice(None)) -> Floats:
        is_solved = self._is_solved[points].reshape(-1, *[1] * (values.ndim - 1))
        return np.where(is_solved, values, np.nan)

    def _shaped(self, values: Floats) -> Floats:
        return self._masked(values).reshape(self.shape + values.shape[1:])

    def _columns(self, chosen: Any, points: Indices | None = None) -> list[tables.Column]:
        """Flat columns with distinct headings, at some points or all."""
        size, names = self._grid.size, self._layout.parameters
        columns: list[tables.Column] = []
        points = np.arange(size) if points is None else points
        everywhere = np.unravel_index(points, self.shape)
        for axis, steps in zip(self._grid.axes, everywhere, strict=True):
            if axis.labels:
                columns.append((axis.name, np.array(axis.labels)[steps]))
            headings = [axis.name] if axis.is_scalar else map(names.name_at, axis.positions)
            units = map(names.unit_at, axis.positions)
            columns += zip(map(headed, headings, units), axis.values[steps].T, strict=True)
        own = [
            ("status", status_names(self._outcomes.status_code[points], INVALID)),
            (self._heading(None), self._masked(self._outcomes.objective[points], points)),
        ]
        if self._options.prove:
            bounds, gaps = (each.ravel()[points] for each in (self.bound, self.gap))
            own += [(headed("bound", self._layout.objective_unit), bounds), ("gap", gaps)]
        swept = len(columns)
        if chosen is None:
            blocks = self._layout.variables
            x = self._masked(self._outcomes.x[points, : blocks.size], points)
            columns += zip(map(self._heading, blocks.element_names), x.T, strict=True)
        for heading, key in _headed(chosen):
            values = self[key]
            indices = np.ndindex(values.shape[len(self.shape) :])
            headings = [f"{heading}[{','.join(map(str, at))}]" if at else heading for at in indices]
            if heading == heading_of(key) and values.ndim > len(self.shape):
                headings = self._layout.elements_of(key) or headings
            headings = [headed(each, self._unit_of(key)) for each in headings]
            columns += zip(headings, values.reshape(size, -1)[points].T, strict=True)
        taken, distinct = {heading for heading, _ in own}, []
        for heading, values in columns:
            while heading in taken:
                heading += "_"
            taken.add(heading)
            distinct.append((heading, values))
        return [*distinct[:swept], *own, *distinct[swept:]]

    def _heading(self, key: object) -> str:
        """Of a name or an expression, or with None of the objective."""
        return headed("objective" if key is None else heading_of(key), self._unit_of(key))

    def _unit_of(self, key: object) -> Unit | None:
        layout = self._layout
        if isinstance(key, str | Variable):
            name = heading_of(key)
            return layout.variables.unit_of(name) or layout.parameters.unit_of(name)
        return layout.objective_unit if key is None else getattr(key, "_unit", None)

    def _title(self) -> str:
        names = " × ".join(axis.name for axis in self._grid.axes)
        return f"Sweep of {names}: {tables.tally(self._outcomes.status_code, INVALID)}"

    def _table(
        self, chosen: Any = None, most: int = SHOWN_POINTS
    ) -> tuple[list[list[str]], list[str]]:
        blocks, size, notes = self._layout.variables, self._grid.size, []
        if chosen is None:
            chosen = [blocks.name_at(column) for column in range(min(blocks.size, SHOWN_VARIABLES))]
            if blocks.size > SHOWN_VARIABLES:
                notes.append(f"Showing {SHOWN_VARIABLES} of {blocks.size:,} variables.")
        points = np.linspace(0, size - 1, min(size, most)).round().astype(int)
        if size > most:
            notes.append(f"Showing {most} of {size:,} points.")
        if self._refused:
            notes.append(f"The first invalid point: {self._refused[min(self._refused)]}")
        cells = [
            [
                heading,
                *map(str if values.dtype.kind == "U" else tables.number, values.tolist()),
            ]
            for heading, values in self._columns(chosen, points)
        ]
        return [list(row) for row in zip(*cells, strict=True)], notes


def _headed(chosen: Any) -> list[tuple[str, object]]:
    if chosen is None:
        return []
    if isinstance(chosen, Mapping):
        return [(str(heading), key) for heading, key in chosen.items()]
    keys = chosen if isinstance(chosen, list | tuple) else [chosen]
    return [(heading_of(key), key) for key in keys]


def heading_of(key: object) -> str:
    return str(getattr(key, "name", key))
