"""Keeps the user told during a study: the callback, the log and the progress bar."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Self

from signomial._compile.layout import Layout
from signomial._progress_bar import ProgressBar
from signomial._results.progress import Observer, Progress
from signomial._solve.options import Options
from signomial._solve.outcome import Outcome
from signomial._solve.run import Iterate, Run


class Watch:
    """The run's observer sees the steps of a single solve; `report` tells of whole batches."""

    def __init__(
        self,
        layout: Layout,
        options: Options,
        verbose: bool,
        callback: Callable[[Progress], object] | None,
    ) -> None:
        is_watched = verbose or callback is not None
        self.run = Run(options, Observer(layout, verbose, callback) if is_watched else None)
        self._layout, self._verbose, self._callback = layout, verbose, callback

    def counting(self, noun: str, total: int) -> Self:
        """For a `with` block in which `total` starts or points are solved."""
        self._noun, self._total = noun, total
        self._bar = ProgressBar(noun, total)
        return self

    def __enter__(self) -> Self:
        if not self._verbose:  # the log and the bar would write over each other
            self._bar.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.__exit__()

    def report(self, done: int, outcome: Outcome) -> None:
        self._bar.done = done
        if self._verbose and sys.stderr is not None:
            value = f", objective {outcome.objective:.8g}" * outcome.is_solved
            line = f"{done:,} of {self._total:,} {self._noun}: {outcome.status}{value}"
            print(line, file=sys.stderr, flush=True)
        if self._callback is not None and not self.run.was_stopped:
            seen = Iterate(self._noun, math.nan, outcome.objective, outcome.violation, outcome.x)
            if self._callback(Progress(self._layout, done, seen)):
                self.run.stop()
