"""The starts of a search, made a chunk at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._compile.compiled import Instance
from signomial._errors import ModelError
from signomial._expressions.checks import describe, real_array
from signomial._native import require_memory
from signomial._solve.engine import Engine
from signomial._studies.grid import MOST_POINTS, Grid
from signomial._studies.ranges import from_coordinates, search_box
from signomial._studies.sobol import Sobol

# Gives the next so many starts: values of the user's variables, NaN where the solver chooses.
Reader = Callable[[int], Floats]
# Making starts takes about this many arrays of their size.
WORK_ARRAYS = 6


@dataclass(frozen=True, eq=False)
class ListedStarts:
    """From an array or a grid."""

    count: int
    source: Floats | Grid

    def open(self) -> Reader:
        done = 0

        def read(count: int) -> Floats:
            nonlocal done
            if isinstance(self.source, Grid):
                _require_rows(count, len(self.source.base))
            points = np.arange(done, done + count)
            done += count
            return self.source.at(points) if isinstance(self.source, Grid) else self.source[points]

        return read


@dataclass(frozen=True, eq=False)
class SampledStarts:
    """The problem's own start, then scrambled Sobol points in the search box."""

    count: int
    own: Floats
    seed: int
    instance: Instance
    engine: Engine

    def open(self) -> Reader:
        form, done = self.instance.form, 0

        @cache  # not before it is needed, as a GP has no use for it
        def sampler() -> tuple[Sobol, Floats, Floats]:
            low, high = search_box(form, self.engine.centre(form, self.own))
            return Sobol(len(low), self.seed, self.count), low, high

        def read(count: int) -> Floats:
            nonlocal done
            _require_rows(count, len(self.own))
            rows = np.tile(self.own, (count, 1))
            sampled = rows[not done :]  # the own start takes the first point's place
            done += count
            if sampled.size:
                sobol, low, high = sampler()
                unit = sobol.points(done - len(sampled), len(sampled))
                sampled[:] = from_coordinates(form, low + unit * (high - low))
            return rows

        return read


Starts = ListedStarts | SampledStarts


def plan_starts(
    given: Any, own: Floats, seed: object, instance: Instance, engine: Engine
) -> Starts:
    """`own` is the start of a plain solve, over the user's columns."""
    if seed is None:
        seed = np.random.SeedSequence().generate_state(1)[0]
    if not isinstance(seed, Integral) or isinstance(seed, bool) or int(seed) < 0:
        raise ModelError(f"seed must be a whole number, 0 or more, not {describe(seed)}")
    if isinstance(given, Real | str | None):
        count = int(given) if isinstance(given, Integral) and not isinstance(given, bool) else 0
        if not 0 < count <= MOST_POINTS:
            raise ModelError(
                f"starts must be a whole number from 1 to {MOST_POINTS:,}, a mapping from "
                f"variables to values, or an array with a row for each start, not {describe(given)}"
            )
        return SampledStarts(count, own, int(seed), instance, engine)

    layout = instance.compiled.layout
    if isinstance(given, Mapping):
        grid = Grid(given, own, layout.variables, layout.columns)
        for axis in grid.axes:
            is_wrong = (axis.values <= 0) & ~layout.real[axis.positions]
            if is_wrong.any():
                least = np.where(is_wrong, axis.values, 0.0).min()
                raise _not_positive(f"a start of {axis.name!r}", least)
        return ListedStarts(grid.size, grid)

    rows = real_array(given, "the array of starts", nan=True)
    if rows.ndim == 1 and len(own) == 1:
        rows = rows[:, None]
    if rows.ndim != 2 or rows.shape[1] != len(own) or not len(rows):
        raise ModelError(
            f"the array of starts has shape {rows.shape}, but needs a row for each start and a "
            f"column for each of the {len(own)} variables, in the order of problem.variables"
        )
    is_wrong = (rows <= 0) & ~layout.real
    if is_wrong.any():
        row, column = np.argwhere(is_wrong)[0].tolist()
        raise _not_positive(
            f"{layout.variables.name_at(column)!r} in start {row}", rows[row, column]
        )
    np.copyto(rows, own, where=np.isnan(rows))
    return ListedStarts(len(rows), rows)


def _require_rows(count: int, variables: int) -> None:
    size = WORK_ARRAYS * 8.0 * count * variables
    require_memory(f"the values of {count:,} starts", size, "use fewer")


def _not_positive(what: str, value: float) -> ModelError:
    return ModelError(f"{what} is {value:g}, but the variable is positive")
