"""A problem with further constraints, made for one study. The original stays as it was."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from signomial._compile.compiled import Compiled
from signomial._compile.constraint_list import ConstraintList
from signomial._compile.model import model_of_expressions
from signomial._errors import ModelError
from signomial._expressions.checks import describe, fit, real_array
from signomial._expressions.constraint import Constraint
from signomial._expressions.conversion import as_expression
from signomial._expressions.text import clip
from signomial._results.wording import FIXED


def constraints_with(compiled: Compiled, added: Mapping[str, Constraint]) -> ConstraintList:
    """The problem's constraints under their own names, and then these."""
    layout, listed = compiled.layout, ConstraintList(None)
    listed.names = [*layout.constraints.names, *added]
    listed.constraints = [*compiled.constraints, *added.values()]
    listed.unnamed, listed.groups = layout.unnamed, copy.copy(layout.groups)
    listed.axes = dict(layout.constraints.axes)
    return listed


def with_fixed(compiled: Compiled, fix: object) -> Compiled:
    """The problem with an equality, named like "span.fixed", for each variable or element.

    Its bounds stay, so a value beyond them is a conflict like any other.
    """
    if not isinstance(fix, Mapping):
        raise ModelError(
            f"fix takes a mapping from variables to values, such as {{x: 2}}, not {describe(fix)}"
        )
    values = _fixed_values(compiled, fix)
    blocks, added = compiled.layout.variables, {}
    for block, variable in enumerate(compiled.variables):
        own = values[blocks.positions(block)]
        if own.size and not np.isnan(own).any():
            added[variable.name + FIXED] = variable == as_expression(own)._labelled(variable._unit)
            continue
        for index in np.argwhere(~np.isnan(own)).tolist():
            name = blocks.name_at(int(blocks.positions(block)[*index]))
            added[name + FIXED] = variable[*index] == as_expression(own[*index])._labelled(
                variable._unit
            )
    if not added:
        return compiled
    listed = constraints_with(compiled, added)
    listed.axes |= {
        name + FIXED: axes for name, axes in blocks.axes.items() if name + FIXED in added
    }
    model = model_of_expressions(compiled.objective, compiled.maximize, listed)
    # A file may declare what no constraint uses, and the answer should still list it.
    model = replace(model, variables=compiled.model.variables, parameters=compiled.parameters)
    model.formulas = compiled.model.formulas
    fixed = Compiled(model, compiled.name, compiled.meta)
    fixed.layout.start = np.where(np.isnan(values), compiled.layout.start, values)
    fixed.layout.variables.excuses = fixed.layout.parameters.excuses = blocks.excuses
    return fixed


def _fixed_values(compiled: Compiled, fix: Mapping[object, object]) -> np.ndarray:
    """For each column; NaN where it stays free."""
    layout = compiled.layout
    values = np.full(layout.variables.size, np.nan)
    for key, value in fix.items():
        name = clip(str(key))
        if layout.parameters.find(name) is not None:
            raise ModelError(
                f"{name!r} is a parameter, and only a variable can be fixed; set its value "
                "(--set on the command line)"
            )
        columns, what = layout.columns(key), f"the fixed value of {name!r}"
        if not np.isnan(values[columns]).all() and columns.size:
            raise ModelError(f"{name!r} is fixed twice; give it one value")
        unit = layout.variables.unit_shared(columns)
        values[columns] = fit(real_array(value, what, unit=unit), columns.shape, what)
    if (wrong := (values <= 0) & ~layout.real).any():
        column = int(wrong.argmax())
        raise ModelError(
            f"{layout.variables.name_at(column)!r} cannot be fixed at {values[column]:g}: that "
            "variable is positive"
        )
    return values
