"""What a callback is shown, and the iteration log."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from signomial._compile.layout import Layout
from signomial._errors import ModelError
from signomial._expressions.checks import describe
from signomial._results.bounds import standing_text
from signomial._results.live_line import LiveLine, is_terminal
from signomial._solve.outcome import Outcome
from signomial._solve.run import Iterate

# The time between two lines of a search's log.
LOG_SECONDS = 1.0


class Progress:
    """A point on the way to a solution, as a callback sees it. It may be kept."""

    __module__ = "signomial"
    __slots__ = ("_iterate", "_iteration", "_layout")

    def __init__(self, layout: Layout, iteration: int, iterate: Iterate) -> None:
        self._layout, self._iteration, self._iterate = layout, iteration, iterate

    @property
    def phase(self) -> str:
        """The part of the method that is at work, such as "path", "newton" or "proof"."""
        return self._iterate.phase

    @property
    def iteration(self) -> int:
        """How many points of this solve were shown before this one."""
        return self._iteration

    @property
    def z(self) -> float:
        """The barrier parameter, which falls towards 0 as the solve ends."""
        return float(self._iterate.z)

    @property
    def objective(self) -> float:
        """In the phase "proof", that of the best solution so far; its point is not shown."""
        return float(self._iterate.objective)

    @property
    def bound(self) -> float:
        """In the phase "proof", the limit on the objective that is proved so far; else NaN."""
        standing = self._iterate.standing
        return math.nan if standing is None else standing.bound

    @property
    def gap(self) -> float:
        """As `Solution.gap`: NaN until there are both a solution and a bound."""
        standing = self._iterate.standing
        return standing.gap if standing is not None and standing.gap < math.inf else math.nan

    @property
    def nodes(self) -> int:
        """How many parts of the variables' ranges the search has ruled out or split."""
        return 0 if self._iterate.standing is None else self._iterate.standing.nodes

    @property
    def violation(self) -> float:
        """The most by which a constraint or bound is broken, as a share of its largest term."""
        return float(self._iterate.violation)

    @property
    def x(self) -> dict[str, float]:
        """The value of each variable, by the names of elements."""
        variables = self._layout.variables
        values = self._iterate.x[: variables.size]
        return dict(zip(variables.element_names, values.tolist(), strict=True))

    def __repr__(self) -> str:
        if self._iterate.standing is not None:
            return (
                f"<Progress {self.iteration}, {self.phase}: objective {self.objective:.6g}, "
                f"bound {self.bound:.6g}>"
            )
        return (
            f"<Progress {self.iteration}, {self.phase}: objective {self.objective:.6g}, "
            f"violation {self.violation:.1e}>"
        )


class Observer:
    """Passes each point of a run to the log and to the callback."""

    def __init__(
        self,
        layout: Layout,
        verbose: bool,
        callback: Callable[[Progress], object] | None,
        maximize: bool = False,
        line: LiveLine | None = None,
    ) -> None:
        if callback is not None and not callable(callback):
            raise ModelError(
                f"callback must be a function that takes one argument, not {describe(callback)}"
            )
        self._layout, self._verbose, self._callback = layout, verbose, callback
        self._maximize, self._count, self._next_line = maximize, 0, 0.0
        self._line = line
        self._began = time.perf_counter()

    def __call__(self, iterate: Iterate) -> object:
        progress = Progress(self._layout, self._count, iterate)
        self._count += 1
        if self._verbose and iterate.standing is None:
            self._log_point(progress)
        elif self._verbose and iterate.standing and iterate.standing.seconds >= self._next_line:
            self._next_line = iterate.standing.seconds + LOG_SECONDS
            _log(f"proof: {standing_text(iterate.standing, self._maximize)}")
        if self._line is not None and iterate.standing is not None:
            self._line.show(iterate.standing)
        return self._callback is not None and self._callback(progress)

    def finish(self, outcome: Outcome) -> None:
        if self._verbose:
            if outcome.search is not None and outcome.search.history:
                _log(f"proof: {standing_text(outcome.search.history[-1], self._maximize)}")
            seconds = time.perf_counter() - self._began
            _log(f"{outcome.status} after {outcome.iterations:,} Newton steps, in {seconds:.3g} s")

    def _log_point(self, point: Progress) -> None:
        if not point.iteration:
            _log(f"{'':>5}  {'phase':<11} {'objective':>16} {'violation':>10} {'z':>9}")
        _log(
            f"{point.iteration:>5}  {point.phase:<11} {point.objective:>16.8e} "
            f"{point.violation:>10.2e} {point.z:>9.2e}"
        )


@contextmanager
def observing(
    layout: Layout,
    verbose: bool,
    callback: Callable[[Progress], object] | None,
    maximize: bool,
    is_search: bool,
) -> Iterator[Observer | None]:
    """The observer of one solve, if anyone is watching. On a terminal, a search has a live line."""
    # The log and the line would write over each other.
    line = LiveLine(maximize) if is_search and not verbose and is_terminal() else None
    is_watched = verbose or callback is not None or line is not None
    try:
        yield Observer(layout, verbose, callback, maximize, line) if is_watched else None
    finally:
        if line is not None:
            line.wipe()


def _log(line: str) -> None:
    if sys.stderr is not None:  # a windowed program has none
        print(line, file=sys.stderr, flush=True)
