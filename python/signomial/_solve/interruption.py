"""Ctrl-C as a request to stop, so that a run ends in good order and keeps what it has."""

from __future__ import annotations

import signal
import threading
from typing import Self, TypeVar

from signomial._solve.run import Run

Result = TypeVar("Result")


class Interruption:
    """Within its `with` block, the first Ctrl-C stops the run and a second raises at once.

    A program that handles or ignores the signal itself is left to do so.
    """

    __slots__ = ("_is_handling", "_run")

    def __init__(self, run: Run) -> None:
        self._run, self._is_handling = run, False

    def __enter__(self) -> Self:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._is_handling = True
            try:
                signal.signal(signal.SIGINT, self._handle)
            except ValueError:  # an interpreter that is not the main one has no signals
                self._is_handling = False
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_handling:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def deliver(self, result: Result) -> Result:
        """Returns the result, or after Ctrl-C raises `KeyboardInterrupt` with it as `partial`."""
        if self._run.is_interrupted:
            interrupt = KeyboardInterrupt()
            vars(interrupt)["partial"] = result
            raise interrupt
        return result

    def _handle(self, *_: object) -> None:
        if self._run.is_interrupted:
            raise KeyboardInterrupt
        self._run.is_interrupted = True
        self._run.stop()
