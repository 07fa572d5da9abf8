"""The starts that are advancing together, as arrays with a row for each."""

from __future__ import annotations

from copy import copy
from typing import Literal

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._solve.loaded_form import LoadedForm
from signomial._solve.outcome import Outcomes
from signomial._solve.record import Controls, Reports
from signomial._solve.run import Cutoff, Run

# A start is anchored at most this far, in ln x, from where the terms balance. A variable that
# starts all but at zero is thus drawn up to where its derivative can be felt.
ANCHOR_RANGE = 5.0


class Population:
    """Points are in the logarithms of the variables that presolve leaves."""

    _CHANGING = ("y", "state", "multipliers")
    _FIXED = ("index", "starts", "centres", "side_logs")

    def __init__(
        self, loaded: LoadedForm, run: Run, given: Floats, coefficients: Floats | None
    ) -> None:
        """`given` are the starts as the engine takes them.

        A point whose coefficients need another presolve is left with NaN in `side_logs`.
        """
        count = len(given if coefficients is None else coefficients)
        self.loaded, self.run, self.coefficients, self._given = loaded, run, coefficients, given
        self.condenser = loaded.condenser(run)
        self.pattern = pattern = self.condenser.pattern
        self.index = np.arange(count)
        self.starts = np.zeros((count, pattern["variables"]))
        self.side_logs = np.empty((count, self.condenser.terms))
        self.side_logs.fill(np.nan)
        anchors = loaded.workspace.begin(
            run.limits, coefficients, given, ANCHOR_RANGE, self.starts, self.side_logs
        )
        self.centres = self.starts if anchors is None else anchors
        self.y = self.starts.copy()
        self.state = np.zeros((count, pattern["state"]))
        self.multipliers = np.zeros((count, pattern["rows"]))
        self.controls = Controls(np.zeros((count, len(Controls.NAMES))))
        self.reports = Reports(np.zeros((count, len(Reports.NAMES))))
        self.has_advanced = False

    def __len__(self) -> int:
        return len(self.index)

    def select(self, chosen: Flags) -> Population:
        """A copy with only some of the starts."""
        part = copy(self)
        for name in self._CHANGING + self._FIXED:
            setattr(part, name, getattr(self, name)[chosen])
        part.controls = Controls(self.controls.rows[chosen])
        part.reports = Reports(self.reports.rows[chosen])
        if self.coefficients is not None:
            part.coefficients = self.coefficients[chosen]
        return part

    def update(self, part: Population) -> None:
        """Takes over what a selection has done."""
        rows = self.index.searchsorted(part.index)
        for name in self._CHANGING:
            getattr(self, name)[rows] = getattr(part, name)
        self.controls.rows[rows], self.reports.rows[rows] = part.controls.rows, part.reports.rows

    def restart(self) -> None:
        """Forgets all but the points."""
        self.state.fill(0)
        self.reports.rows.fill(0)
        self.has_advanced = False

    def advance(self, centres: Floats | None = None) -> None:
        """Steps 1 and 2: condenses, and solves each GP to its z_tol.

        `centres` replace the anchors' own for this round.
        """
        condenser, is_alone = self.condenser, len(self.y) == 1
        own = 0 if is_alone else slice(None)  # NumPy is quicker with one axis
        log_values, exponents = condenser.condense(self.side_logs[own], self.y[own])
        if condenser.is_difference:
            self.controls.write("log_offset", condenser.shift_objective(log_values, exponents))
        if is_alone:
            log_values, exponents = log_values[None], exponents[None]
        run, workspace = self.run, self.loaded.workspace
        run.phase = "inner"
        workspace.round(
            run.limits,
            self.coefficients,
            log_values,
            exponents,
            self.controls.rows,
            self.centres if centres is None else centres,
            self.y,
            self.state,
            self.multipliers,
            self.reports.rows,
        )
        self.has_advanced = True
        if run.observer is not None and is_alone and self.coefficients is None:
            run.phase = "round"
            run.show(float(self.controls.z_tol[0]), *workspace.snapshot(self.y[0]))

    def conclude(self, task: Literal["finish", "judge"], cutoff: Cutoff | None = None) -> Outcomes:
        """The starts' outcomes: after Newton's method on the true problem, or as they stand.

        Those that the `cutoff` excludes are left pending.
        """
        self.run.phase = "newton"
        records = self.loaded.workspace.conclude(
            self.run.limits,
            self.coefficients,
            task,
            cutoff,
            self.controls.rows,
            self.centres,
            self.multipliers if self.has_advanced else self.multipliers[:, :0],
            self.reports.rows,
            self.y,
        )
        return Outcomes(records, self.loaded.fields)

    def solve_written(self, starts: Floats | None = None, near: bool = False) -> Outcomes:
        """Newton's method on the written form, from these starts or those first given."""
        if starts is None:
            starts = self._given if len(self._given) == 1 else self._given[self.index]
        return self.loaded.solve_written(
            self.run, self.coefficients, np.ascontiguousarray(starts), near
        )
