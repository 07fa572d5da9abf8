"""What a callback is shown, and the iteration log."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

from signomial._compile.layout import Layout
from signomial._errors import ModelError
from signomial._expressions.checks import describe
from signomial._solve.run import Iterate


class Progress:
    """A point on the way to a solution, as a callback sees it. It may be kept."""

    __module__ = "signomial"
    __slots__ = ("_iterate", "_iteration", "_layout")

    def __init__(self, layout: Layout, iteration: int, iterate: Iterate) -> None:
        self._layout, self._iteration, self._iterate = layout, iteration, iterate

    @property
    def phase(self) -> str:
        """The part of the method that is at work, such as "path", "round" or "newton"."""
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
        return float(self._iterate.objective)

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
        return (
            f"<Progress {self.iteration}, {self.phase}: objective {self.objective:.6g}, "
            f"violation {self.violation:.1e}>"
        )


class Observer:
    """Passes each point of a run to the log and to the callback."""

    def __init__(
        self, layout: Layout, verbose: bool, callback: Callable[[Progress], object] | None
    ) -> None:
        if callback is not None and not callable(callback):
            raise ModelError(
                f"callback must be a function that takes one argument, not {describe(callback)}"
            )
        self._layout, self._verbose, self._callback = layout, verbose, callback
        self._count = 0
        self._began = time.perf_counter()

    def __call__(self, iterate: Iterate) -> object:
        progress = Progress(self._layout, self._count, iterate)
        self._count += 1
        if self._verbose:
            self._log_point(progress)
        return self._callback is not None and self._callback(progress)

    def finish(self, status: str, iterations: int) -> None:
        if self._verbose:
            seconds = time.perf_counter() - self._began
            _log(f"{status} after {iterations:,} Newton steps, in {seconds:.3g} s")

    def _log_point(self, point: Progress) -> None:
        if not point.iteration:
            _log(f"{'':>5}  {'phase':<11} {'objective':>16} {'violation':>10} {'z':>9}")
        _log(
            f"{point.iteration:>5}  {point.phase:<11} {point.objective:>16.8e} "
            f"{point.violation:>10.2e} {point.z:>9.2e}"
        )


def _log(line: str) -> None:
    if sys.stderr is not None:  # a windowed program has none
        print(line, file=sys.stderr, flush=True)
