"""Every combination of some values, for starts and for sweeps. Points are made when asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._compile.blocks import Blocks
from signomial._errors import ModelError
from signomial._expressions.checks import real_array
from signomial._expressions.named import Named
from signomial._expressions.text import clip

# The results of more solves than this would not fit in memory, so such a count is a mistake.
MOST_POINTS = 10**8


@dataclass(frozen=True, slots=True, eq=False)
class Axis:
    name: str
    positions: Indices  # flat, in the vector that the grid fills
    values: Floats  # a row for each step: one value for each position, or one for them all
    labels: tuple[str, ...] = ()  # one for each step, if the steps are the rows of a table of cases

    @property
    def is_scalar(self) -> bool:
        return bool(self.values.shape[1] == 1) and not self.labels


class Grid:
    """Points are numbered in C order: the last axis changes fastest."""

    def __init__(
        self,
        given: Mapping[Any, Any],
        base: Floats,
        blocks: Blocks,
        locate: Callable[[object], Indices],
        cases: Axis | None = None,
    ) -> None:
        """`base` has the values of whatever no axis sets. `cases` is the first axis."""
        if not given and cases is None:
            raise ModelError(f"the grid is empty: map at least one {blocks.noun} to its values")
        axes = [_axis(key, each, blocks, locate(key)) for key, each in given.items()]
        self._lay_out(base, axes if cases is None else [cases, *axes])
        uses = np.bincount(np.concatenate([axis.positions for axis in self.axes]))
        if uses.max() > 1:
            raise ModelError(
                f"the {blocks.noun} {blocks.name_at(int(uses.argmax()))!r} is in the grid twice; "
                "give it one list of values"
            )
        if self.size > MOST_POINTS:
            raise ModelError(
                f"the grid has {self.size:,} points, and the limit is {MOST_POINTS:,}; use fewer "
                f"values or fewer {blocks.noun}s"
            )

    def _lay_out(self, base: Floats, axes: list[Axis]) -> None:
        self.base, self.axes = base, axes
        self.shape = tuple(len(axis.values) for axis in axes)
        self.size = math.prod(self.shape)

    def to_data(self) -> dict[str, Any]:
        """Plain data, for pickles."""
        axes = [(a.name, a.positions, a.values, a.labels) for a in self.axes]
        return {"base": self.base, "axes": axes}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Grid:
        grid = object.__new__(cls)
        grid._lay_out(data["base"], [Axis(*axis) for axis in data["axes"]])
        return grid

    def at(self, points: Indices) -> Floats:
        """A full vector for each point."""
        rows = np.tile(self.base, (len(points), 1))
        for axis, steps in zip(self.axes, np.unravel_index(points, self.shape), strict=True):
            rows[:, axis.positions] = axis.values[steps]
        return rows


def _axis(key: object, given: object, blocks: Blocks, positions: Indices) -> Axis:
    name = key.name if isinstance(key, Named) else clip(str(key))
    if positions.size == 1 and not isinstance(key, Named):
        name = blocks.name_at(int(positions.flat[0]))
    unit = blocks.unit_shared(positions)
    values = np.atleast_1d(real_array(given, f"the list of values for {name!r}", unit=unit))
    if not values.size or not positions.size:
        raise ModelError(f"there are no values for {name!r}; give at least one")
    if values.ndim > 1 and values.shape[1:] != positions.shape:
        arrays = f", or a list of arrays of shape {positions.shape}" * bool(positions.shape)
        raise ModelError(
            f"the values for {name!r} have shape {values.shape}; "
            f"give a flat list of numbers{arrays}"
        )
    return Axis(name, positions.ravel(), values.reshape(len(values), -1))
