"""Sensitivities as sentences, in which no sign is left for the reader to work out.

An array counts as a whole: one sentence tells what 1% more of every element would do.
"""

from __future__ import annotations

import numpy as np

from signomial._arrays import Floats
from signomial._compile.blocks import Blocks
from signomial._reports.page import SHOWN_ROWS
from signomial._results.duals import Duals
from signomial._results.wording import FIXED, measure, percent, short

# The table of parameters is easy to read once its first few are explained.
SAID_PARAMETERS = 4
# A smaller sensitivity is printed as 0 in the tables.
NEGLIGIBLE = 5e-5

# A change of 1%, and d objective / |objective| for each 1 of it.
Effect = tuple[str, float]


def findings(duals: Duals, full: bool) -> list[str]:
    if not duals.instance.compiled.has_objective:
        return []
    subject = "the objective" if duals.form.maximize else "the cost"
    groups = (
        (_of_constraints(duals) + _of_bounds(duals), SHOWN_ROWS),
        (_of_parameters(duals), SAID_PARAMETERS),
    )
    return [
        f"{change} {'raises' if rate > 0 else 'lowers'} {subject} by {percent(abs(rate) / 100)}."
        for effects, most in groups
        for change, rate in sorted(effects, key=lambda each: -round(abs(each[1]), 4))[
            : None if full else most
        ]
    ]


def _of_constraints(duals: Duals) -> list[Effect]:
    blocks = duals.layout.constraints
    rows = slice(1, blocks.size + 1)
    rates, is_equality = duals.constraints[rows], duals.form.equality[rows]
    rates = np.where(is_equality, rates * np.sign(duals.outcome.objective), _of_room(duals, rates))
    effects = []
    for block, rate in _totals(blocks, np.where(duals.binding[rows], rates, 0.0)):
        name = blocks.names[block]
        if not duals.form.equality[blocks.starts[block]]:
            change = f"1% more room in {_whole(blocks, block)}"
        elif name.endswith(FIXED):
            change = f"Fixing {short(name.removesuffix(FIXED))} 1% further from 0"
            columns = duals.layout.variables.find(name.removesuffix(FIXED))
            if columns is not None and (duals.outcome.x[columns] >= 0).all():
                change = change.replace("further from 0", "higher")
        else:
            change = f"Scaling the right side of {_whole(blocks, block)} up by 1%"
        effects.append((change, rate))
    return effects


def _of_bounds(duals: Duals) -> list[Effect]:
    blocks, effects = duals.layout.variables, []
    for side, limits in enumerate((duals.form.lower, duals.form.upper)):
        rates = np.where(duals.binding_bounds[:, side], _of_room(duals, duals.bounds[:, side]), 0.0)
        for block, rate in _totals(blocks, rates):
            name = short(blocks.names[block])
            limit = measure(limits[blocks.starts[block]], blocks.units[block])
            place = f"{name} {('>=', '<=')[side]} {limit}"
            if blocks.shapes[block]:
                place = f"the {('lower', 'upper')[side]} bounds of {name}"
            effects.append((f"1% more room in {place}", rate))
    return effects


def _of_parameters(duals: Duals) -> list[Effect]:
    blocks, effects = duals.layout.parameters, []
    for block, rate in _totals(blocks, duals.parameters * np.sign(duals.outcome.objective)):
        name = _whole(blocks, block)
        if (duals.instance.values[blocks.positions(block)] < 0).any():
            effects.append((f"Moving {name} 1% further from 0", rate))
        else:
            effects.append((f"1% more {'of ' * bool(blocks.shapes[block])}{name}", rate))
    return effects


def _of_room(duals: Duals, rates: Floats) -> Floats:
    """More room can only help, whichever side of the constraint the sensitivity is for."""
    return np.abs(rates) if duals.form.maximize else -np.abs(rates)


def _totals(blocks: Blocks, rates: Floats) -> list[tuple[int, float]]:
    """The blocks that have an effect, each with the sum over its elements."""
    sums = blocks.sums(rates)
    said = np.flatnonzero(np.isfinite(sums) & (np.abs(sums) >= NEGLIGIBLE))
    return list(zip(said.tolist(), sums[said].tolist(), strict=True))


def _whole(blocks: Blocks, block: int) -> str:
    return "all of " * bool(blocks.shapes[block]) + short(blocks.names[block])
