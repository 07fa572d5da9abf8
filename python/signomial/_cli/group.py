"""The group of commands, and the one place where an exception becomes a message and a code."""

import contextlib
import errno
import io
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import click

from signomial import __version__
from signomial._cli import common
from signomial._cli.check import check
from signomial._cli.compare import compare
from signomial._cli.convert import convert
from signomial._cli.fit import fit
from signomial._cli.plot import plot
from signomial._cli.solve import solve
from signomial._cli.sweep import sweep
from signomial._errors import ModelError, ModelWarning
from signomial._results.wording import printable


class _Group(click.Group):
    def make_context(self, *args: Any, **keywords: Any) -> click.Context:
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):  # Greek names on an ASCII terminal
                stream.reconfigure(errors="backslashreplace")
        with _tidy_endings():  # --help and --version print from here
            return super().make_context(*args, **keywords)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self.commands and os.path.isfile(args[0]):
            ctx.fail(f"A command comes before the file: signomial solve {printable(args[0])}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _tidy_endings(), warnings.catch_warnings():
            warnings.simplefilter("default", ModelWarning)
            warnings.showwarning = _show_warning
            return super().invoke(ctx)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, "-V", "--version", message="signomial %(version)s")
def main() -> None:
    """Solve geometric and signomial programs.

    \b
    Write a problem in a file such as box.sgp:
        maximize h w d
        subject to
          walls: 2 h (w + d) <= 200
          floor: w d <= 50
    and run:
        signomial solve box.sgp
    """


for _command in solve, check, convert, sweep, compare, plot, fit:
    main.add_command(_command)


@contextlib.contextmanager
def _tidy_endings() -> Iterator[None]:
    try:
        try:
            yield
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except (ModelError, ImportError) as error:  # a missing extra names its pip command
        _tell("error", error)
        sys.exit(common.BAD_INPUT)
    except MemoryError:
        _tell("error", "there is not enough memory for this problem")
        sys.exit(common.UNSOLVED)
    except KeyboardInterrupt:
        _tell("signomial", "interrupted")
        sys.exit(common.INTERRUPTED)
    except OSError as error:  # named files raise ModelError, so this is the standard output
        _discard_output()
        # Windows reports a closed pipe as an invalid argument.
        if error.errno in (errno.EPIPE, errno.EINVAL):
            sys.exit(common.PIPE_CLOSED)
        _tell("error", f"cannot write the output: {error.strerror or error}")
        sys.exit(common.BAD_INPUT)


def _discard_output() -> None:
    """Or Python would fail again as it flushes on the way out."""
    with contextlib.suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _tell("warning", message)


def _tell(kind: str, message: object) -> None:
    text = "\n".join(map(printable, str(message).split("\n")))
    with contextlib.suppress(OSError):
        click.echo(f"{click.style(kind + ':', bold=True)} {text}", sys.stderr)
