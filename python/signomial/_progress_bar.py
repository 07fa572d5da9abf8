"""A progress bar that appears only on a terminal, and only once the work has proved slow."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Self

from signomial._results.live_line import DELAY_SECONDS, is_terminal


class ProgressBar:
    def __init__(self, noun: str, total: int, count: Callable[[], int] | None = None) -> None:
        """Either the work sets `done`, or `count` is asked for it."""
        self.done = 0
        self._count = count or (lambda: self.done)
        self._noun, self._total = noun, total
        self._finished = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        if is_terminal():
            self._thread = threading.Thread(target=self._draw, daemon=True)
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        if self._thread is not None:
            self._thread.join()

    def _draw(self) -> None:
        if self._finished.wait(DELAY_SECONDS):
            return
        from rich import console, progress

        bar = progress.Progress(
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TextColumn(self._noun),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=console.Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        task = bar.add_task("", total=self._total, completed=self._count())
        with bar:
            while not self._finished.wait(DELAY_SECONDS / 4):
                bar.update(task, completed=self._count(), refresh=True)
