"""A solution as plain data: `Solution.to_dict`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from signomial._arrays import Floats

if TYPE_CHECKING:
    from signomial._results.solution import Solution


def as_dict(solution: Solution) -> dict[str, Any]:
    snapshot, diagnosis = solution._snapshot, solution.diagnosis
    layout = snapshot.compiled.layout
    return {
        "status": solution.status.value,
        "objective": _number(solution.objective),
        "message": diagnosis.message,
        "x": _by_name(layout.variables.element_names, solution._values()),
        "parameters": _by_name(layout.parameters.element_names, snapshot.values),
        "violation": _number(solution.violation),
        "gap": _number(solution.gap),
        "iterations": solution.iterations,
        "binding": list(solution.binding),
        "sensitivities": _sensitivities(solution) if solution._outcome.is_solved else None,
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
    }


def _sensitivities(solution: Solution) -> dict[str, Any]:
    duals = solution._duals
    layout, form = duals.layout, duals.form
    found = {
        "parameters": _by_name(layout.parameters.element_names, duals.parameters),
        "constraints": _by_name(layout.constraints.element_names, duals.constraints[1:]),
    }
    sides = {"lower": form.lower > 0, "upper": form.upper < np.inf}
    for side, (key, is_bounded) in enumerate(sides.items()):
        columns = np.flatnonzero(is_bounded)
        names = [layout.variables.element_names[column] for column in columns.tolist()]
        found[key] = _by_name(names, duals.bounds[columns, side])
    return found


def _by_name(names: Sequence[str], values: Floats) -> dict[str, float | None]:
    values = values[: len(names)]
    numbers = values.tolist()
    if not np.isfinite(values).all():
        numbers = map(_number, numbers)
    return dict(zip(names, numbers, strict=True))


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None
