"""A solution as plain data: `Solution.to_dict`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from signomial._arrays import Floats
from signomial._compile.layout import Layout
from signomial._diagnosis.diagnosis import Diagnosis
from signomial._results.components import sensitivity_shares
from signomial._results.duals import Duals
from signomial._results.structure import has_bounds


def as_dict(duals: Duals, diagnosis: Diagnosis) -> dict[str, Any]:
    instance, outcome = duals.instance, duals.outcome
    layout = instance.compiled.layout
    return {
        "status": outcome.status.value,
        "objective": finite(outcome.reported_objective),
        "message": diagnosis.message,
        "x": _by_name(layout.variables.element_names, outcome.x),
        "parameters": _by_name(layout.parameters.element_names, instance.values),
        "violation": finite(outcome.violation),
        "bound": finite(outcome.bound),
        "gap": finite(outcome.gap),
        "iterations": outcome.iterations,
        "binding": list(duals.binding_names),
        "sensitivities": _sensitivities(duals) if outcome.is_solved else None,
        "diagnosis": {
            "notes": list(diagnosis.notes),
            "conflict": list(diagnosis.conflict),
            "is_irreducible": diagnosis.is_irreducible,
            "relaxation": diagnosis.relaxation,
            "relaxation_alone": dict(diagnosis.relaxation_alone),
            "has_other_conflicts": diagnosis.has_other_conflicts,
            "runaway": dict(diagnosis.runaway),
            "missing_bounds": diagnosis.missing_bounds,
            "undetermined": list(diagnosis.undetermined),
            "violated": dict(diagnosis.violated),
        },
        **units_of(layout),
    }


def units_of(layout: Layout) -> dict[str, Any]:
    """Nothing, for a problem without units."""
    units = {
        name: str(unit)
        for blocks in (layout.variables, layout.parameters)
        for name, unit in zip(blocks.names, blocks.units, strict=True)
        if unit
    }
    if not units and not layout.objective_unit:
        return {}
    return {"units": units, "objective_units": str(layout.objective_unit or "")}


def _sensitivities(duals: Duals) -> dict[str, Any]:
    layout, form = duals.layout, duals.form
    found = {
        "parameters": _by_name(layout.parameters.element_names, duals.parameters),
        "constraints": _by_name(layout.constraints.element_names, duals.constraints[1:]),
    }
    for side, key in enumerate(("lower", "upper")):
        columns = np.flatnonzero(has_bounds(form)[:, side])
        names = [layout.variables.element_names[column] for column in columns.tolist()]
        found[key] = _by_name(names, duals.bounds[columns, side])
    shares = sensitivity_shares(duals)
    return found | {"components": shares} if shares else found


def _by_name(names: Sequence[str], values: Floats) -> dict[str, float | None]:
    values = values[: len(names)]
    numbers = values.tolist()
    if not np.isfinite(values).all():
        numbers = map(finite, numbers)
    return dict(zip(names, numbers, strict=True))


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
