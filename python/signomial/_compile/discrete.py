"""The discrete variables of a model, by column."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._compile.blocks import Blocks
from signomial._errors import ModelError
from signomial._expressions.domain import Domain


class Choice(NamedTuple):
    """Variables that take their values from one row of a table."""

    columns: list[int]
    rows: Floats  # rows x columns
    labels: tuple[str, ...] = ()  # of a catalogue's rows, which its first column numbers from 1


class Discrete(NamedTuple):
    integers: list[int]
    choices: list[Choice]

    @staticmethod
    def of(blocks: Blocks, domains: Mapping[int, Domain]) -> Discrete | None:
        """`domains` is by block. None if every variable is continuous."""
        integers: list[int] = []
        tables: dict[object, list[tuple[int, Domain]]] = {}
        for block, domain in sorted(domains.items()):
            for column in range(blocks.starts[block], blocks.starts[block + 1]):
                if domain.values is None:
                    integers.append(column)
                elif domain.catalogue is None:
                    tables[column] = [(column, domain)]
                else:
                    index = blocks.element_names[column].removeprefix(blocks.names[block])
                    tables.setdefault(domain.catalogue + index, []).append((column, domain))
        choices = [_choice(key, members) for key, members in tables.items()]
        return Discrete(integers, choices) if integers or choices else None

    @property
    def columns(self) -> Indices:
        """Of all the discrete variables, in order."""
        listed = [*self.integers, *(column for each in self.choices for column in each.columns)]
        return np.sort(np.array(listed, np.int64))


def _choice(key: object, members: list[tuple[int, Domain]]) -> Choice:
    members.sort(key=lambda member: not member[1].labels)
    values = [domain.values or () for _, domain in members]
    if len(set(map(len, values))) > 1 or not values[0]:
        raise ModelError(f"the columns of the catalogue {key!r} are empty or differ in length")
    return Choice([column for column, _ in members], np.array(values).T, members[0][1].labels)
