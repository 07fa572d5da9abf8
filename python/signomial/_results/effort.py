"""The extra solves that a diagnosis may spend."""

import time

from signomial._arrays import Floats
from signomial._compile.form import Form
from signomial._solve.engine import Engine
from signomial._solve.options import Options
from signomial._solve.outcome import Outcome
from signomial._solve.run import Run

# Someone is waiting for a report. The solve's own time limit counts instead, if it is shorter.
MOST_SECONDS = 5.0


class Effort:
    def __init__(self, options: Options) -> None:
        limit = options.time_limit
        self._seconds = MOST_SECONDS if limit is None else min(limit, MOST_SECONDS)
        self._began = time.monotonic()

    def seconds_left(self, share: float = 1.0) -> float:
        """Of the first `share` of the time."""
        return max(0.0, self._began + share * self._seconds - time.monotonic())

    def solve(
        self, form: Form, log_start: Floats, *, share: float = 1.0, near: bool = False
    ) -> Outcome | None:
        """None if the first `share` of the time is gone."""
        seconds = self.seconds_left(share)
        if not seconds:
            return None
        # A new engine, so that the problem's own keeps its workspace.
        return Engine().solve(form, Run(Options(time_limit=seconds)), log_start, near)
