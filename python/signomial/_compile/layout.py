"""Where the user's variables, parameters and constraints lie in the flat arrays."""

import contextlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from signomial._arrays import Floats, Indices
from signomial._caching import cached_property
from signomial._compile.blocks import Blocks
from signomial._compile.model import SENSES, Model
from signomial._errors import ModelError
from signomial._expressions.checks import describe, fit, real_array, warn
from signomial._expressions.components import parts_of
from signomial._expressions.constraint import Constraint
from signomial._expressions.expression import Expression
from signomial._expressions.named import Named, axes_of
from signomial._expressions.parameter import Parameter
from signomial._expressions.ragged import owners
from signomial._expressions.symbols import ELEMENT_MASK, first_atom, symbols_of
from signomial._expressions.text import clip
from signomial._expressions.variable import Variable
from signomial._units.unit import MismatchError, factor, in_words

_ROLE = re.compile(r"\.(?:lower|upper|fixed|implicit)$")


class Layout:
    """Columns from `variables.size` on are nodes; rows after `constraints.size`, operands.

    The lookups take a name, an element's name such as "x[3]", or the object. Variables and
    parameters are matched by name, so those of a pickled copy work too. Each returns positions in
    the shape of what was asked for (0-d for a scalar), or raises a ModelError.
    """

    def __init__(self, model: Model, terms: int) -> None:
        self._model = model
        self.variables = model.variables.blocks  # of columns
        names, shapes = [p._name for p in model.parameters], [p._shape for p in model.parameters]
        # Of positions in a vector of values.
        self.parameters = Blocks(
            "parameter", names, shapes, units=[p._unit for p in model.parameters]
        )
        self.variables.axes = axes_of(model.variables.made or ())
        self.parameters.axes = axes_of(model.parameters)
        self.constraints, self.senses = model.constraints, model.senses
        self.unnamed, self.groups = model.unnamed, model.groups
        self.objective_unit = model.objective_unit
        self.real = model.variables.real
        self.start = model.variables.start  # for the user's columns; NaN is none
        # For each term of the form: was it written on a right-hand side?
        self.on_right = np.zeros(terms, np.bool_)
        self.on_right[: len(model.sides.coefficients)] = owners(model.sides.starts) & 1
        for name in self.parameters.index.keys() & self.variables.index.keys():
            raise ModelError(f"{name!r} names both a variable and a parameter; rename one of them")

    @cached_property
    def components(self) -> tuple[str, ...]:
        """Each after the one that it is part of."""
        # The two halves of a file's `band: 1 <= x <= 2` make no component, nor does `x.fixed`.
        rows = (_ROLE.sub("", name) for name in self.constraints.names)
        found: dict[str, None] = {}
        for name in (*self.variables.names, *self.parameters.names, *rows):
            if "." in name:
                parts = parts_of(name)
                found |= dict.fromkeys(".".join(parts[:end]) for end in range(1, len(parts)))
        return tuple(found)

    def component_of(self, name: str) -> str:
        """The innermost component of a variable, parameter or constraint; "" if it is in none."""
        known, parts = self._known_components, parts_of(name)
        for end in range(len(parts), 0, -1):
            front = ".".join(parts[:end])
            if front in known and end < len(parts):
                return front
            listed = front.rpartition("[")[0]  # "left[2]" is an item of the list "left"
            while listed and listed not in known:
                listed = listed.rpartition("[")[0]
            if listed in self.groups:
                return listed
        return ""

    @cached_property
    def _known_components(self) -> frozenset[str]:
        return frozenset(self.components)

    def elements_of(self, key: object) -> list[str]:
        """The names of the elements of a variable or parameter; none for anything else."""
        name = key.name if isinstance(key, Named) else key
        for blocks in (self.parameters, self.variables) if isinstance(name, str) else ():
            if (found := blocks.find(str(name))) is not None:
                return [blocks.element_names[at] for at in found.ravel()]
        return []

    def sense(self, row: int) -> str:
        return SENSES[int(self.senses[row]) + 1]

    def columns(self, key: object) -> Indices:
        """Of a variable, or of elements taken from variables, such as `x[2:5]`."""
        return _locate(self.variables, Variable, key)

    def parameter_positions(self, key: object) -> Indices:
        """Of a parameter, or of elements taken from parameters."""
        return _locate(self.parameters, Parameter, key)

    def rows(self, key: object) -> Indices:
        """Of a constraint. The name of a list of constraints gives all their rows, flat."""
        blocks = self.constraints
        if isinstance(key, Constraint):
            for block, constraint in enumerate(self._model.written or ()):
                if constraint._is_copy_of(key):
                    return blocks.positions(block)
            raise ModelError(
                f"the constraint {clip(str(key))} is not an object that the problem was given; "
                "keep the original in a variable, or ask by name"
            )
        if not isinstance(key, str):
            raise ModelError(f"expected a constraint or its name, not {describe(key)}")
        if key in self.groups:
            group = self.groups[key]
            return np.arange(blocks.starts[group.start], blocks.starts[group.stop])
        found = blocks.find(key)
        if found is None:
            raise ModelError(blocks.unknown(key))
        return found

    def start_with(self, given: object = None) -> Floats:
        """A fresh `start` with values from a mapping, or from an array over the user's columns."""
        start = self.start.copy()
        if given is None:
            return start
        if not isinstance(given, Mapping):
            values = real_array(given, "a start that is no mapping of names to values", nan=True)
            if values.shape != start.shape:
                raise ModelError(
                    f"a start needs one value for each of the {len(start)} variables, not shape "
                    f"{values.shape}; or give a mapping of names to values"
                )
            start = np.where(np.isnan(values), start, values)
        else:
            unknown: list[str] = []
            for key, value in given.items():
                self._set_start(start, key, value, unknown)
            if unknown:
                more = f" (and {len(unknown) - 1:,} more)" if len(unknown) > 1 else ""
                warn(f"a start value is ignored{more}: {self.variables.unknown(unknown[0])}")
        if (wrong := (start <= 0) & ~self.real).any():
            column = int(wrong.argmax())
            raise ModelError(
                f"the start of {self.variables.name_at(column)!r} is {start[column]:g}, but that "
                "variable is positive"
            )
        return start

    def _set_start(self, start: Floats, key: object, value: Any, unknown: list[str]) -> None:
        name = key.name if isinstance(key, Variable) else key
        if isinstance(name, str):
            block = self.variables.index.get(name)
            scalar = block is not None and not self.variables.shapes[block]
            if scalar and type(value) is float and 0 < value < np.inf:
                start[self.variables.starts[block]] = value
                return
            if self.variables.find(name) is None:
                unknown.append(name)
                return
        if value is not None:
            columns, what = self.columns(key), f"the start of {clip(str(key))!r}"
            unit = self.variables.unit_shared(columns)
            values = fit(real_array(value, what, nan=True, unit=unit), columns.shape, what)
            start[columns] = np.where(np.isnan(values), start[columns], values)


def _check_unit(blocks: Blocks, key: Named) -> None:
    """A namesake from another model must not read this one's numbers in its own units."""
    unit = blocks.unit_of(key.name)
    with contextlib.suppress(MismatchError):
        if factor(unit, key._unit) == 1:
            return
    raise ModelError(
        f"the problem's {blocks.noun} {key.name!r} is {in_words(unit)}, not in {key._unit}; "
        "ask for it by name"
    )


def _locate(blocks: Blocks, kind: type[Named], key: object) -> Indices:
    if isinstance(key, str | kind):
        name = key if isinstance(key, str) else key.name
        found = blocks.find(name)
        if found is None:
            raise ModelError(blocks.unknown(name))
        if isinstance(key, Named) and found.shape != key.shape:
            raise ModelError(
                f"the problem's {blocks.noun} {name!r} has shape {found.shape}, not {key.shape}"
            )
        if isinstance(key, Named) and key._unit:
            _check_unit(blocks, key)
        return found
    if isinstance(key, Expression):
        table = key._table()
        atoms = table.factors.atoms
        symbols = symbols_of(atoms)
        ones = table.counts, np.diff(table.factors.starts), table.factors.exponents
        plain = all((each == 1).all() for each in (*ones, table.coefficients))
        if plain and all(isinstance(symbol, kind) for symbol in symbols):
            firsts = np.array([_locate(blocks, kind, each).flat[0] for each in symbols], np.int64)
            which = np.searchsorted([each._atom for each in symbols], first_atom(atoms))
            positions: Indices = firsts[which] + (atoms & ELEMENT_MASK)
            return positions.reshape(key.shape)
    raise ModelError(f"expected a {blocks.noun} or its name, not {clip(repr(key))}")
