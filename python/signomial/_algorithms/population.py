"""The starts that are advancing together, as arrays with a row for each."""

from __future__ import annotations

from copy import copy
from typing import Literal

import numpy as np

from signomial._algorithms.condensation import Condenser
from signomial._algorithms.outcome import ITERATIONS, ROUNDS
from signomial._algorithms.run import Run
from signomial._arrays import Flags, Floats
from signomial._native import Limits, Workspace

# The columns of `controls`, which steer a round. A step cap of 0 is none.
Z_TOL, PENALTY, DAMPING, LOG_OFFSET, STEP_CAP = range(5)
# The columns of `reports`, on the true problem at the point that a round reached.
ENDING, STEPS, VIOLATION, SLACK, STATIONARITY = range(5)


class Stage:
    """A workspace made ready for the outer loop."""

    def __init__(self, workspace: Workspace, limits: Limits) -> None:
        self.workspace = workspace
        self.layout = workspace.layout(limits)
        self.condenser = Condenser(self.layout)


class Population:
    """Points are in the logarithms of the variables that presolve leaves."""

    _ROWS = ("index", "y", "centres", "side_logs", "state", "multipliers", "controls", "reports")

    def __init__(
        self, stage: Stage, run: Run, log_starts: Floats, coefficients: Floats | None
    ) -> None:
        """A point whose coefficients need another presolve is left with NaN in `side_logs`."""
        count = len(log_starts if coefficients is None else coefficients)
        self.stage, self.run, self.coefficients = stage, run, coefficients
        self.alpha: float | None = None  # chooses the paper's own inner iteration
        self.index = np.arange(count)
        self.y = np.zeros((count, stage.layout["variables"]))
        self.side_logs = np.full((count, stage.condenser.terms), np.nan)
        stage.workspace.begin(run.limits, coefficients, log_starts, self.y, self.side_logs)
        self.centres = self.y.copy()
        self.state = np.zeros((count, stage.layout["state"]))
        self.multipliers = np.zeros((count, stage.layout["rows"]))
        self.controls = np.zeros((count, 5))
        self.reports = np.zeros((count, 5))
        self.rounds = 0

    def __len__(self) -> int:
        return len(self.index)

    def select(self, chosen: Flags) -> Population:
        """A copy with only some of the starts."""
        part = copy(self)
        for name in self._ROWS:
            setattr(part, name, getattr(self, name)[chosen])
        if self.coefficients is not None:
            part.coefficients = self.coefficients[chosen]
        return part

    def advance(self) -> Floats:
        """Steps 1 and 2: condenses, and solves each GP to its z_tol. Returns each point's move."""
        condenser, before = self.stage.condenser, self.y.copy()
        log_values, exponents = condenser.condense(self.side_logs, self.y)
        if condenser.is_difference:
            self.controls[:, LOG_OFFSET] = condenser.shift_objective(log_values, exponents)
        run, workspace = self.run, self.stage.workspace
        run.phase = "inner"
        workspace.round(
            run.limits,
            self.coefficients,
            self.alpha,
            log_values,
            exponents,
            self.controls,
            self.centres,
            self.y,
            self.state,
            self.multipliers,
            self.reports,
        )
        self.rounds += 1
        if run.observer is not None and len(self) == 1 and self.coefficients is None:
            run.phase = "round"
            run.show(float(self.controls[0, Z_TOL]), *workspace.snapshot(self.y[0]))
        return self.y - before

    def conclude(self, task: Literal["finish", "judge"]) -> Floats:
        """The records of the starts: after Newton's method on the true problem, or as they stand."""
        self.run.phase = "newton"
        records = self.stage.workspace.conclude(
            self.run.limits,
            self.coefficients,
            task,
            self.controls,
            self.centres,
            self.multipliers if self.rounds else self.multipliers[:, :0],
            self.y,
        )
        records[:, ITERATIONS] += self.reports[:, STEPS]
        records[:, ROUNDS] = self.rounds
        return records
