"""The variables of a model, as arrays over its columns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from signomial._arrays import Flags, Floats, Indices
from signomial._compile.blocks import Blocks
from signomial._compile.discrete import Discrete
from signomial._errors import ModelError
from signomial._expressions.domain import Domain
from signomial._expressions.ragged import lengths
from signomial._expressions.symbols import REAL_BITS, SIGNED_BIT, reserve
from signomial._expressions.variable import Variable, link_catalogues, unchecked_variable


@dataclass(slots=True, eq=False)
class VariableSet:
    """A file's variables have atoms at once, but become objects only if someone asks for them."""

    blocks: Blocks
    first_atoms: Indices  # one a block
    lower: Floats
    upper: Floats
    start: Floats
    made: list[Variable] | None = None
    domains: dict[int, Domain] = field(default_factory=dict)  # of the blocks that are discrete

    @staticmethod
    def of(variables: list[Variable]) -> VariableSet:
        return VariableSet(
            Blocks(
                "variable",
                [v._name for v in variables],
                [v._shape for v in variables],
                units=[v._unit for v in variables],
            ),
            np.array([variable._atom for variable in variables], np.int64),
            flat_values([variable._lower for variable in variables]),
            flat_values([variable._upper for variable in variables]),
            flat_values([variable._start for variable in variables]),
            variables,
            {at: v._domain for at, v in enumerate(variables) if v._domain is not None},
        )

    @staticmethod
    def declare(
        blocks: Blocks,
        lower: Floats,
        upper: Floats,
        start: Floats,
        real: Flags | bool = False,
        domains: dict[int, Domain] | None = None,
    ) -> VariableSet:
        """New variables. `real` and `domains` are by block, and the other arrays by column."""
        first_atoms = reserve(len(blocks.names)) | np.where(real, REAL_BITS, 0)
        declared = VariableSet(blocks, first_atoms, lower, upper, start)
        least = np.where(declared.real, -np.inf, 0.0)
        for what, wrong in (
            ("lower bound", ~(lower >= least) | (lower == np.inf)),
            ("upper bound", ~(upper > least)),
            ("start", (start <= least) | (start == np.inf)),
        ):
            if wrong.any():
                column = int(wrong.argmax())
                kind = "finite" if least[column] else "positive"
                raise ModelError(
                    f"the {what} of {blocks.name_at(column)!r} must be a {kind} number"
                )
        for block, domain in (domains or {}).items():
            run = slice(blocks.starts[block], blocks.starts[block + 1])
            positive = not first_atoms[block] & SIGNED_BIT
            ends = domain.checked_bounds(blocks.names[block], lower[run], upper[run], positive)
            (lower[run], upper[run]), declared.domains[block] = ends, domain
        return declared

    @property
    def discrete(self) -> Discrete | None:
        return Discrete.of(self.blocks, self.domains) if self.domains else None

    @property
    def real(self) -> Flags:
        """For each column."""
        flags: Flags = ((self.first_atoms & SIGNED_BIT) != 0).repeat(lengths(self.blocks.starts))
        return flags

    @property
    def atoms(self) -> Indices:
        """For each column."""
        starts = self.blocks.starts
        shifts: Indices = (self.first_atoms - starts[:-1]).repeat(lengths(starts))
        return shifts + np.arange(self.blocks.size, dtype=np.int64)

    def objects(self) -> list[Variable]:
        if self.made is None:
            blocks, settings = self.blocks, np.array([self.lower, self.upper, self.start])
            made: list[Variable] = []
            numbers = settings.T.tolist()
            places = zip(self.first_atoms.tolist(), blocks.starts.tolist(), strict=False)
            for name, shape, (atom, at) in zip(blocks.names, blocks.shapes, places, strict=True):
                own = settings[:, at : at + np.prod(shape)].reshape(3, *shape) if shape else None
                lower, upper, start = numbers[at] if own is None else own
                positive = not atom & SIGNED_BIT
                unit, domain = blocks.units[len(made)], self.domains.get(len(made))
                made.append(
                    unchecked_variable(
                        name, shape, lower, upper, start, positive, atom, unit, domain
                    )
                )
            link_catalogues(made)
            self.made = made
        return self.made


def flat_values(values: list[float | Floats]) -> Floats:
    """Numbers and arrays, end to end."""
    if all(type(value) is float for value in values):
        return np.array(values, np.float64)
    return np.concatenate([np.ravel(value) for value in values])
