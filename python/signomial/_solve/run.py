"""One call to solve: its options, its clock and whoever is watching."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple

from signomial._arrays import Floats
from signomial._native import Limits
from signomial._solve.options import DEFAULT_OPTIONS, Options


class Iterate(NamedTuple):
    """A point on the way, with the true problem's values there."""

    # "path": before a step on a GP; "inner": the same on a condensed GP; "round": the answer to a
    # condensed GP; "newton": before a step on the true problem; "pseudo_dual": before one there.
    phase: str
    z: float
    objective: float
    violation: float
    x: Floats


class Run:
    """The time limit counts from here, over every solve that is given this run.

    The observer sees single solves only, not batches, and stops one by returning a true value.
    """

    __slots__ = ("_deadline", "limits", "observer", "options", "phase", "was_stopped")

    def __init__(
        self, options: Options, observer: Callable[[Iterate], object] | None = None
    ) -> None:
        self.options = options
        self.observer = observer
        self.phase = "path"
        self.was_stopped = False
        seconds = options.time_limit
        self._deadline = None if seconds is None else time.monotonic() + seconds
        self.limits = Limits(
            options.tolerance,
            options.max_iterations,
            seconds,
            options.backend,
            options.threads or 0,
            None if observer is None else self.show,
            options.alpha if options.inner == "fixed_reduction" else None,
        )

    @property
    def seconds_left(self) -> float | None:
        return None if self._deadline is None else max(0.0, self._deadline - time.monotonic())

    @property
    def is_over(self) -> bool:
        return self.was_stopped or self.seconds_left == 0

    def show(self, z: float, objective: float, violation: float, x: Floats) -> bool:
        """Tells the observer of a point, and returns whether to stop."""
        if self.observer is not None and not self.was_stopped:
            self.was_stopped = bool(self.observer(Iterate(self.phase, z, objective, violation, x)))
        return self.was_stopped


# With no clock and no observer a run has no state, so all plain solves can share one.
PLAIN_RUN = Run(DEFAULT_OPTIONS)
