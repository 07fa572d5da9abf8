"""Names for runs of columns, rows or parameter elements."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import product

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._caching import cached_property
from signomial._errors import ModelError
from signomial._expressions.checks import Shape, did_you_mean
from signomial._expressions.ragged import offsets, reduce_runs
from signomial._expressions.text import Axes, element_name
from signomial._units.unit import Unit

_ELEMENT = re.compile(r"(.*)\[(\s*-?[0-9]{1,18}\s*(?:,\s*-?[0-9]{1,18}\s*)*)\]", re.DOTALL)


class Blocks:
    """Named arrays laid end to end, in C order, from position `first`."""

    def __init__(
        self,
        noun: str,
        names: list[str],
        shapes: list[Shape] | None = None,
        first: int = 0,
        units: list[Unit | None] | None = None,
        axes: dict[str, Axes] | None = None,
    ) -> None:
        self.noun = noun
        self.names = names
        self.shapes: list[Shape] = shapes or [()] * len(names)
        self.has_arrays = any(self.shapes)
        self.units: list[Unit | None] = units or [None] * len(names)
        self.starts: Indices = first + (
            offsets([math.prod(shape) for shape in self.shapes])
            if self.has_arrays
            else np.arange(len(names) + 1)
        )
        self.size = int(self.starts[-1]) - first
        self.axes = axes or {}  # of the arrays whose indices do not count from 0
        self.excuses: dict[str, str] = {}  # why a name that the user wrote is not one of these
        self.index = dict(zip(names, range(len(names)), strict=True))
        if len(self.index) < len(names):
            raise self._repeated(Counter(names).most_common(1)[0][0])
        if self.has_arrays:
            for name in names:
                if name.endswith("]") and self._find_element(name) is not None:
                    raise self._repeated(name)

    @cached_property
    def element_names(self) -> list[str]:
        """Such as "h", "x[3]" and "y[1,2]"."""
        if not self.has_arrays:
            return self.names
        return [
            f"{name}[{','.join(index)}]" if shape else name
            for name, shape in zip(self.names, self.shapes, strict=True)
            for index in product(*self.axes.get(name) or (map(str, range(size)) for size in shape))
        ]

    @property
    def has_units(self) -> bool:
        return any(self.units)

    @property
    def element_units(self) -> list[Unit | None]:
        pairs = zip(self.units, self.shapes, strict=True)
        return [unit for unit, shape in pairs for _ in range(math.prod(shape))]

    def unit_at(self, position: int) -> Unit | None:
        return self.units[self._block_at(position)]

    def unit_text(self, position: int) -> str:
        return str(self.unit_at(position) or "")

    def unit_of(self, name: str) -> Unit | None:
        """Of a block or an element; None if there is no such name."""
        if name in self.index:
            return self.units[self.index[name]]
        found = self._find_element(name)
        return None if found is None else self.unit_at(int(found))

    def unit_shared(self, positions: Indices) -> Unit | None:
        """Of positions that one expression selects, and which therefore have one unit."""
        return self.unit_at(int(positions.flat[0])) if positions.size else None

    def _block_at(self, position: int) -> int:
        return int(np.searchsorted(self.starts, position, side="right")) - 1

    def name_at(self, position: int) -> str:
        block = self._block_at(position)
        within = position - int(self.starts[block])
        name = self.names[block]
        return element_name(name, self.shapes[block], within, self.axes.get(name, ()))

    def positions(self, block: int) -> Indices:
        """The positions of a block, in its shape."""
        return np.arange(self.starts[block], self.starts[block + 1]).reshape(self.shapes[block])

    def sums(self, values: Floats) -> Floats:
        """For each block, the sum of the values of its elements."""
        return reduce_runs(np.add, values, self.starts - self.starts[0], 0)

    def find(self, name: str) -> Indices | None:
        """The positions of the block or element of this name, in its shape."""
        block = self.index.get(name)
        if block is not None:
            return self.positions(block)
        found = self._find_element(name)
        return self._find_apart(name) if found is None else found

    def unknown(self, name: str) -> str:
        """The message for a name that `find` does not know."""
        return f"the problem has no {self.noun} named {name!r}{self.hint(name)}"

    def hint(self, name: str, others: Iterable[str] = ()) -> str:
        """The end of that message: the cause if it is known, or else a name that is close."""
        if name in self.excuses:
            return f": {self.excuses[name]}"
        if axes := self.axes.get(array := name.rpartition("[")[0]):
            first, last = (",".join(axis[end] for axis in axes) for end in (0, -1))
            return f": {array!r} runs from [{first}] to [{last}]"
        match = _ELEMENT.fullmatch(name)
        if match and match[1] in self.index and (shape := self.shapes[self.index[match[1]]]):
            return f": {match[1]!r} has shape {shape}, and indices start at 0"
        inside = [each for each in self.names if each.endswith(f".{name}")]
        if inside:
            return f"; did you mean {' or '.join(map(repr, inside[:2]))}?"
        return did_you_mean(name, [*self.names, *others])

    def _find_apart(self, name: str) -> Indices | None:
        """The scalars that are named as elements of one array, such as h[1] and h[2]."""
        blocks = self._apart.get(name)
        if blocks is None:
            return None
        positions: Indices = self.starts[blocks]
        keys = [tuple(self.names[block][len(name) + 1 : -1].split(",")) for block in blocks]
        axes = [list(dict.fromkeys(axis)) for axis in zip(*keys, strict=False)]
        is_grid = math.prod(map(len, axes)) == len(keys) and list(product(*axes)) == keys
        return positions.reshape([len(axis) for axis in axes]) if is_grid else positions

    @cached_property
    def _apart(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for block, name in enumerate(self.names):
            if name.endswith("]") and not self.shapes[block]:
                found.setdefault(name.rpartition("[")[0], []).append(block)
        return found

    @cached_property
    def _positions_by_name(self) -> dict[str, int]:
        return {
            f"{name}[{','.join(index)}]".replace(", ", ","): position
            for name, axes in self.axes.items()
            for position, index in enumerate(product(*axes), int(self.starts[self.index[name]]))
        }

    def _find_element(self, name: str) -> Indices | None:
        if name.rpartition("[")[0] in self.axes:
            found = self._positions_by_name.get(name.replace(", ", ","))
            return None if found is None else np.array(found)
        match = _ELEMENT.fullmatch(name)
        block = self.index.get(match[1]) if match else None
        if match is None or block is None:
            return None
        shape, position = self.shapes[block], 0
        indices = [int(index) for index in match[2].split(",")]
        if len(indices) != len(shape):
            return None
        for index, size in zip(indices, shape, strict=True):
            if not -size <= index < size:
                return None
            position = position * size + index % size
        return np.array(self.starts[block] + position)

    def _repeated(self, name: str) -> ModelError:
        return ModelError(
            f"two different {self.noun}s are named {name!r}; make it once and use it everywhere, "
            'or give each its own name, as `with signomial.component("left"):` does'
        )
