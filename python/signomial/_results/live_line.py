"""One line on a terminal that shows how a slow search stands, and is wiped at its end."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from signomial._results.bounds import standing_text
from signomial._solve.search import Standing

if TYPE_CHECKING:
    from rich.live import Live

# Work that ends sooner than this needs no display, and does not pay for importing one.
DELAY_SECONDS = 0.5


class LiveLine:
    def __init__(self, maximize: bool) -> None:
        self._maximize = maximize
        self._live: Live | None = None

    def wipe(self) -> None:
        if self._live is not None:
            self._live.stop()

    def show(self, standing: Standing) -> None:
        if standing.seconds < DELAY_SECONDS:
            return
        from rich import console, live, text

        if self._live is None:
            self._live = live.Live(
                console=console.Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        line = f"{standing_text(standing, self._maximize)} (Ctrl-C ends it)"
        self._live.update(text.Text(line, no_wrap=True, overflow="crop"), refresh=True)


def is_terminal() -> bool:
    try:
        return bool(sys.stderr.isatty())
    except (AttributeError, ValueError):  # no stream, or a closed one
        return False
