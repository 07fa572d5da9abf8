"""The starts that are advancing together, as arrays with a row for each."""

from __future__ import annotations

from copy import copy
from typing import Literal

import numpy as np

from signomial._arrays import Flags, Floats
from signomial._native import Limits, Workspace
from signomial._solve.condensation import Condenser
from signomial._solve.outcome import ITERATIONS, ROUNDS
from signomial._solve.run import Run

# The columns of `controls`, which steer a round. A step cap of 0 is none.
Z_TOL, PENALTY, DAMPING, LOG_OFFSET, STEP_CAP = range(5)
# The columns of `reports`: how a round ended, the true problem at the point that it reached, and
# the steps and rounds so far.
ENDING, VIOLATION, SLACK, STATIONARITY, STEPS, ROUNDS_MADE = range(6)

# A start is anchored at most this far, in ln x, from where the terms balance. A variable that
# starts all but at zero is thus drawn up to where its derivative can be felt.
ANCHOR_RANGE = 5.0


class Stage:
    """A workspace made ready for the outer loop."""

    def __init__(self, workspace: Workspace, limits: Limits) -> None:
        self.workspace = workspace
        self.layout = workspace.layout(limits)
        self.condenser = Condenser(self.layout)


class Population:
    """Points are in the logarithms of the variables that presolve leaves."""

    _CHANGING = ("y", "state", "multipliers", "controls", "reports")
    _FIXED = ("index", "starts", "centres", "side_logs", "scales")

    def __init__(
        self, stage: Stage, run: Run, log_starts: Floats, coefficients: Floats | None
    ) -> None:
        """A point whose coefficients need another presolve is left with NaN in `side_logs`."""
        count = len(log_starts if coefficients is None else coefficients)
        layout, workspace = stage.layout, stage.workspace
        self.stage, self.run, self.coefficients = stage, run, coefficients
        self.index = np.arange(count)
        self.starts = np.zeros((count, layout["variables"]))
        self.side_logs = np.full((count, stage.condenser.terms), np.nan)
        workspace.begin(run.limits, coefficients, log_starts, self.starts, self.side_logs)
        self.centres = self.starts
        if not np.isnan(log_starts).all():
            balance = np.zeros_like(self.starts[:1] if coefficients is None else self.starts)
            workspace.balance(run.limits, coefficients, balance)
            self.centres = balance + (self.starts - balance).clip(-ANCHOR_RANGE, ANCHOR_RANGE)
        self.scales = np.ones(count)  # each start's own z_tol, for methods that need to recall it
        self.y = self.starts.copy()
        self.state = np.zeros((count, layout["state"]))
        self.multipliers = np.zeros((count, layout["rows"]))
        self.controls = np.zeros((count, 5))
        self.reports = np.zeros((count, 6))
        self.has_advanced = False

    def __len__(self) -> int:
        return len(self.index)

    def select(self, chosen: Flags) -> Population:
        """A copy with only some of the starts."""
        part = copy(self)
        for name in self._CHANGING + self._FIXED:
            setattr(part, name, getattr(self, name)[chosen])
        if self.coefficients is not None:
            part.coefficients = self.coefficients[chosen]
        return part

    def update(self, part: Population) -> None:
        """Takes over what a selection has done."""
        rows = self.index.searchsorted(part.index)
        for name in self._CHANGING:
            getattr(self, name)[rows] = getattr(part, name)

    def restart(self) -> None:
        """Forgets all but the points."""
        self.state.fill(0)
        self.reports.fill(0)
        self.has_advanced = False

    def advance(self, centres: Floats | None = None) -> Floats:
        """Steps 1 and 2: condenses, and solves each GP to its z_tol. Returns each point's move.

        `centres` replace the anchors' own for this round.
        """
        condenser, before = self.stage.condenser, self.y.copy()
        log_values, exponents = condenser.condense(self.side_logs, self.y)
        if condenser.is_difference:
            self.controls[:, LOG_OFFSET] = condenser.shift_objective(log_values, exponents)
        run, workspace = self.run, self.stage.workspace
        run.phase = "inner"
        workspace.round(
            run.limits,
            self.coefficients,
            log_values,
            exponents,
            self.controls,
            self.centres if centres is None else centres,
            self.y,
            self.state,
            self.multipliers,
            self.reports,
        )
        self.has_advanced = True
        if run.observer is not None and len(self) == 1 and self.coefficients is None:
            run.phase = "round"
            run.show(float(self.controls[0, Z_TOL]), *workspace.snapshot(self.y[0]))
        return self.y - before

    def conclude(self, task: Literal["finish", "judge"]) -> Floats:
        """The starts' records: after Newton's method on the true problem, or as they stand."""
        self.run.phase = "newton"
        records = self.stage.workspace.conclude(
            self.run.limits,
            self.coefficients,
            task,
            self.controls,
            self.centres,
            self.multipliers if self.has_advanced else self.multipliers[:, :0],
            self.y,
        )
        records[:, ITERATIONS] += self.reports[:, STEPS]
        records[:, ROUNDS] = self.reports[:, ROUNDS_MADE]
        return records
