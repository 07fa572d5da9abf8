"""From whatever a user gives as `start` to the numbers that the methods begin with."""

import os
from collections.abc import Mapping

import numpy as np

from signomial._arrays import Floats
from signomial._compile.compiled import Snapshot
from signomial._compile.layout import Layout
from signomial._results.solution import Solution
from signomial._status import Status

_OPTIMA = Status.OPTIMAL, Status.LOCALLY_OPTIMAL


def resolve_start(layout: Layout, start: object) -> tuple[Floats, bool]:
    """A value or NaN for each of the user's columns, and whether they are an earlier optimum."""
    status: object = None
    if isinstance(start, Solution):
        status = start.status
        values = start._values()
        values[~((values > 0) & (values < np.inf))] = np.nan
        names = start._snapshot.compiled.layout.variables.element_names
        is_alike = names == layout.variables.element_names
        start = values if is_alike else dict(zip(names, values.tolist(), strict=True))
    elif isinstance(start, str | os.PathLike):
        from signomial._results.saving import read_point

        start, status = read_point(start)
    elif isinstance(start, Mapping) and isinstance(start.get("x"), Mapping):  # from `to_dict`
        start, status = start["x"], start.get("status")
    return layout.start_with(start), status in _OPTIMA


def log_start(snapshot: Snapshot, values: Floats) -> Floats | None:
    """The start as the engine takes it; None if no variable has one."""
    return None if np.isnan(values).all() else snapshot.complete(np.log(values))
