"""Runs work in a process of its own, to measure its memory or to stop it."""

from __future__ import annotations

import ctypes
import gc
import multiprocessing
import re
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

# Does the untimed preparation, and returns the call to be measured.
Setup = Callable[[], Callable[[], Any]]

_OWN_PROCESS = Path("/proc/self")


class NoAnswerError(RuntimeError):
    """The process raised an exception, which it has printed, or was killed."""


def run_apart(setup: Setup, cap: float | None = None) -> Any:
    """The call's result, or None if it took over `cap` seconds. `setup` must pickle."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(setup, theirs))
    child.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(cap) else None
    except EOFError:
        raise NoAnswerError(f"the process for {setup} ended without an answer") from None
    finally:
        child.kill()
        child.join()
        ours.close()


def peak_bytes(setup: Setup) -> int | None:
    """How far the call raises resident memory, at its peak. None except on Linux."""
    if not (_OWN_PROCESS / "clear_refs").exists():
        return None
    return int(run_apart(_Weighed(setup)))


class _Weighed:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    def __call__(self) -> Callable[[], int]:
        call = self.setup()

        def weigh() -> int:
            # Memory that the preparation freed would otherwise serve the call unseen.
            gc.collect()
            getattr(ctypes.CDLL(None), "malloc_trim", lambda _: None)(0)
            (_OWN_PROCESS / "clear_refs").write_text("5")  # resets the high-water mark
            before = _high_water()
            call()
            return _high_water() - before

        return weigh


def _high_water() -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", (_OWN_PROCESS / "status").read_text())[0])


def _serve(setup: Setup, pipe: Connection) -> None:
    call = setup()
    pipe.send("ready")
    pipe.send(call())
