"""Combinations of indices, and the elements of arrays that they select."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from signomial._arrays import Indices
from signomial._expressions.text import Axes

# An index is a whole number of less than this size, or this plus the serial of a set's member.
FIRST_MEMBER = 10**9

Key: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Frame:
    """The combinations that some loops run through, in order. With no loop there is one."""

    size: int = 1
    indices: dict[str, Indices] = field(default_factory=dict)  # each has a value a combination
    # For each combination, that of the enclosing frame which it belongs to.
    outer: Indices = field(default_factory=lambda: np.zeros(1, np.int64))

    def take(self, chosen: Indices) -> "Frame":
        indices = {name: values[chosen] for name, values in self.indices.items()}
        return Frame(len(chosen), indices, self.outer[chosen])


class Members:
    """The names that sets hold, numbered in order of appearance."""

    def __init__(self) -> None:
        self.codes: dict[str, int] = {}
        self._names: list[str] = []

    def add(self, name: str) -> int:
        if name not in self.codes:
            self.codes[name] = FIRST_MEMBER + len(self._names)
            self._names.append(name)
        return self.codes[name]

    def label(self, index: int) -> str:
        return self._names[index - FIRST_MEMBER] if index >= FIRST_MEMBER else str(index)

    def name(self, array: str, key: Key) -> str:
        return f"{array}[{','.join(map(self.label, key))}]" if key else array

    def axes(self, keys: Sequence[Key]) -> Axes:
        """The labels of a whole grid in C order; of any other keys, one axis that lists them."""
        each = [list(dict.fromkeys(column)) for column in zip(*keys, strict=True)]
        if math.prod(map(len, each)) == len(keys):
            grid = np.stack(np.meshgrid(*each, indexing="ij"), axis=-1).reshape(len(keys), -1)
            if np.array_equal(grid, keys):
                return tuple(tuple(map(self.label, axis)) for axis in each)
        return (tuple(",".join(map(self.label, key)) for key in keys),)

    def extent(self, keys: Iterable[Key]) -> str:
        """Such as "1..4, {a, b}", for a message."""
        shown = []
        for column in zip(*keys, strict=True):
            values = sorted(set(column))
            if values[-1] < FIRST_MEMBER and values[-1] - values[0] < len(values):
                shown.append(f"{values[0]}..{values[-1]}")
            else:
                labels = [*map(self.label, values[:_SHOWN]), *["..."] * (len(values) > _SHOWN)]
                shown.append("{" + ", ".join(labels) + "}")
        return ", ".join(shown)


_SHOWN = 6  # members of a set, in a message


def distinct_keys(columns: list[Indices], size: int) -> tuple[list[Key], Indices]:
    """The different keys that these indices form, in rising order, and which each one is."""
    if size == 1 or not columns:
        return [tuple(int(each[0]) for each in columns)], np.zeros(size, np.int64)
    codes = np.zeros(size, np.int64)
    for column in columns:
        _, firsts, codes = np.unique(
            codes * (4 * FIRST_MEMBER) + column, return_index=True, return_inverse=True
        )
    return list(zip(*(each[firsts].tolist() for each in columns), strict=True)), codes
