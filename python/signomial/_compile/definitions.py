"""The elements of a problem's nodes, numbered so that each depends only on earlier ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._expressions.node import Kind
from signomial._expressions.table import Table


@dataclass(frozen=True, slots=True, eq=False)
class Level:
    """Nodes that do not depend on each other, so that one array operation serves them all."""

    nodes: slice
    table: Table  # their operands
    operand_starts: Indices  # into `table`
    kinds: Indices

    @property
    def directions(self) -> Floats:
        """-1 for a minimum, else 1: any other node takes the maximum of its one operand."""
        return np.where(self.kinds == Kind.MINIMUM, -1.0, 1.0)


@dataclass(frozen=True, slots=True, eq=False)
class Definitions:
    table: Table  # an element for each operand
    operand_starts: Indices  # nodes + 1 offsets into `table`
    kinds: Indices
    level_starts: list[int]  # offsets into the nodes

    @property
    def count(self) -> int:
        return len(self.kinds)

    def levels(self) -> Iterator[Level]:
        """Innermost first."""
        for first, end in pairwise(self.level_starts):
            low, high = int(self.operand_starts[first]), int(self.operand_starts[end])
            yield Level(
                slice(first, end),
                self.table.span(low, high),
                self.operand_starts[first : end + 1] - low,
                self.kinds[first:end],
            )


NO_DEFINITIONS = Definitions(Table.join([]), np.zeros(1, np.int64), np.empty(0, np.int64), [0])
