"""One call to solve: its options, its clock and whoever is watching."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from signomial._arrays import Floats
from signomial._native import Limits
from signomial._solve.options import DEFAULT_OPTIONS, Options
from signomial._solve.search import Standing
from signomial._status import Status, Stopped

# A longer limit may overflow the clock and count as none, for which a search has its default.
ENDLESS_SECONDS = 1e9


class Iterate(NamedTuple):
    """A point on the way, with the true problem's values there."""

    # "path": before a step on a GP; "inner": the same on a condensed GP; "round": the answer to a
    # condensed GP; "newton": before a step on the true problem; "pseudo_dual": before one there;
    # "proof": the search for the global optimum, which has a `standing` and no point.
    phase: str
    z: float
    objective: float
    violation: float
    x: Floats
    standing: Standing | None = None


class Cutoff(NamedTuple):
    """What a start must still be able to beat, if only the best of many is wanted."""

    sign: float  # turns the objective into a cost
    cost: float
    gain_per_z: float  # how much a point that has settled at a barrier parameter may yet gain


class Run:
    """The time limit counts from here, over every solve that is given this run.

    The observer sees single solves only, not batches, and stops one by returning a true value.
    """

    __slots__ = ("_deadline", "cutoff", "is_interrupted", "limits", "observer", "options", "phase")

    def __init__(
        self,
        options: Options,
        observer: Callable[[Iterate], object] | None = None,
        parent: Limits | None = None,
    ) -> None:
        """A stop of the run whose limits are `parent` stops this one too."""
        self.options = options
        self.observer = observer
        self.phase = "path"
        self.is_interrupted = False
        self.cutoff: Cutoff | None = None
        seconds = options.time_limit
        self._deadline = None if seconds is None else time.monotonic() + seconds
        self.limits = Limits(
            options.tolerance,
            options.max_iterations,
            None if seconds is None else min(seconds, ENDLESS_SECONDS),
            options.backend,
            options.threads or 0,
            None if observer is None else self.show,
            options.alpha if options.inner == "fixed_reduction" else None,
            parent,
        )

    @property
    def seconds_left(self) -> float | None:
        return None if self._deadline is None else max(0.0, self._deadline - time.monotonic())

    @property
    def was_stopped(self) -> Stopped:
        return "interrupted" if self.is_interrupted else self.limits.is_stopped

    @property
    def stop_status(self) -> Status:
        """The status of a solve that never began because the run was over."""
        return Status.ITERATION_LIMIT if self.was_stopped else Status.TIME_LIMIT

    def stop(self) -> None:
        """Ends the solves at work too. Any thread, or a signal's handler, may call it."""
        self.limits.stop()

    @property
    def is_over(self) -> bool:
        return self.limits.is_stopped or self.seconds_left == 0

    def show(self, z: float, objective: float, violation: float, x: Floats) -> bool:
        """Tells the observer of a point, and returns whether to stop."""
        observer = None if self.was_stopped else self.observer
        if observer is not None and observer(Iterate(self.phase, z, objective, violation, x)):
            self.stop()
        return self.limits.is_stopped

    def show_standing(self, standing: Standing, variables: int) -> bool:
        """Likewise for a search."""
        if self.observer is not None and not self.was_stopped:
            unknown = np.full(variables, math.nan)
            if self.observer(
                Iterate("proof", math.nan, standing.best, math.nan, unknown, standing)
            ):
                self.stop()
        return self.limits.is_stopped


# With no clock and no observer a run has no state, so all plain solves can share one. It
# must never be stopped.
PLAIN_RUN = Run(DEFAULT_OPTIONS)
