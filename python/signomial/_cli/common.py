"""What the commands share: their options, reading the problem, and printing safely."""

import contextlib
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import click

from signomial import _formats
from signomial._errors import ModelError
from signomial._problem import Problem
from signomial._reports.page import Report
from signomial._reports.text import as_text

Command = TypeVar("Command", bound=Callable[..., Any])
Result = TypeVar("Result")

# Exit codes. Interruption and a closed pipe get what a shell gives for their signals.
SOLVED, UNSOLVED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 0, 1, 2, 130, 141

_PROBLEM = (
    click.argument("file", type=click.Path(allow_dash=True, readable=False)),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="Give a parameter another value. May be repeated.",
    ),
)
fix_option = click.option(
    "--fix",
    multiple=True,
    metavar="NAME=VALUE",
    help="Hold a variable at a value. May be repeated.",
)
_START = (
    click.option(
        "--start",
        multiple=True,
        metavar="NAME=VALUE|FILE",
        help="Start from these values, or from a saved solution. May be repeated.",
    ),
    click.option("--starts", type=int, metavar="N", help="Keep the best of N starting points."),
    click.option(
        "--seed", type=int, metavar="N", help="Seed of the starting points.  [default: 0]"
    ),
)
_SOLVER = (
    click.option("--prove", is_flag=True, help="Search for the global optimum, and prove it."),
    click.option("--gap", type=float, metavar="X", help="Where a proof ends.  [default: 1e-4]"),
    click.option(
        "--method",
        type=click.Choice(["auto", "condensation", "pseudo_dual"]),
        metavar="NAME",
        help="auto (the default), or the paper's condensation or pseudo_dual.",
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Stop after this long; a proof, by default, after 60.",
    ),
    click.option("--tolerance", type=float, metavar="X", help="Accuracy.  [default: 1e-8]"),
    click.option("--max-iterations", type=int, metavar="N", help="Steps in one inner solve."),
    click.option("--threads", type=int, metavar="N", help="For starts, points, proofs, dense GPs."),
    click.option(
        "--backend",
        type=click.Choice(["auto", "dense", "sparse"]),
        metavar="NAME",
        help="Linear algebra: auto, dense or sparse.",
    ),
    click.option("-v", "--verbose", is_flag=True, help="Log each iteration on stderr."),
    click.option("--z-tol", type=float, metavar="Z", help="Where the first condensed GPs stop."),
    click.option("--z-factor", type=float, metavar="X", help="condensation: reduces z_tol."),
    click.option("--max-rounds", type=int, metavar="N", help="condensation: most GPs to solve."),
    click.option(
        "--inner",
        type=click.Choice(["predictor_corrector", "fixed_reduction"]),
        metavar="NAME",
        help="condensation: predictor_corrector or fixed_reduction.",
    ),
    click.option(
        "--inner-iterations", type=int, metavar="N", help="condensation: steps for each GP."
    ),
    click.option("--alpha", type=float, metavar="X", help="A fixed step multiplies z by 1 - X."),
    click.option("--sigma0", type=int, metavar="1|-1", help="pseudo_dual: the optimum's sign."),
    click.option("--step-factor", type=float, metavar="X", help="pseudo_dual: shortens steps."),
    click.option("--two-phase", is_flag=True, help="pseudo_dual: find a feasible start first."),
)


def problem_options(command: Command) -> Command:
    """Adds FILE and --set, as the parameters `file` and `settings` of `read_problem`."""
    return _decorated(command, _PROBLEM)


def solver_options(command: Command) -> Command:
    """Adds the keywords of `Problem.solve`. Pass them all through `solver_keywords`."""
    return _decorated(command, _START + _SOLVER)


def read_problem(file: str, settings: Iterable[str] = ()) -> Problem:
    given = assignments(settings, "--set")
    if file != "-":
        return Problem._from_compiled(_formats.load(file, given=given))
    if sys.stdin is None:
        raise ModelError("cannot read the standard input: it is closed")
    return Problem._from_compiled(_formats.read_stream(sys.stdin.buffer, given=given))


def solver_keywords(given: dict[str, Any]) -> dict[str, Any]:
    """The options that were given on the command line, as `Problem.solve` takes them."""
    keywords = {
        name: value
        for name, value in given.items()
        if value is not None and value is not False and value != ()
    }
    if "start" in keywords:
        keywords["start"] = _start(keywords["start"])
    if "fix" in keywords:
        keywords["fix"] = assignments(keywords["fix"], "--fix")
    return keywords


@contextlib.contextmanager
def finished_or_not(solve: Callable[[], Result]) -> Iterator[Result]:
    """Gives the block what `solve` returns, or had at Ctrl-C, which is raised afterwards."""
    try:
        result = solve()
    except KeyboardInterrupt as interrupt:
        if "partial" in vars(interrupt):
            yield vars(interrupt)["partial"]
        raise
    yield result


def print_report(report: Report, is_solved: bool) -> None:
    if sys.stdout is not None and sys.stdout.isatty():
        from signomial._cli.terminal import show

        show(report, is_solved)
    else:
        click.echo(as_text(report), sys.stdout)  # unasked, click would turn ASCII into UTF-8


def assignments(texts: Iterable[str], option: str) -> dict[str, float]:
    """Reads "a=1" and "a=1, m[0,1]=2"."""
    values = {}
    for text in texts:
        rest = text
        while rest.strip() or rest is text:
            name, equals, rest = rest.partition("=")
            number, _, rest = rest.partition(",")
            value = _number(number)
            if not (name.strip() and equals and math.isfinite(value)):
                has_comma = re.search(r"[0-9],[0-9]+\s*(?:,|$)", text)
                advice = "; write decimals with a point, and thousands with no comma"
                raise ModelError(
                    f"{option} takes NAME=VALUE with a number such as 2.5 or 1e-3, not {text!r}"
                    + advice * bool(has_comma)
                )
            if re.match(r"[0-9]+\s*,", name):  # the rest of a=5,000,b=2
                raise ModelError(f"{option} takes numbers with no comma in them, unlike {text!r}")
            values[name.strip()] = value
    return values


def _start(texts: tuple[str, ...]) -> object:
    """One file's name; or the values, each with the unit that it was saved in, as in `to_dict`."""
    from signomial._solution.saving import read_point
    from signomial._solution.start import saved_unit

    if len(texts) == 1 and ("=" not in texts[0] or os.path.isfile(texts[0])):
        return texts[0]
    values: dict[str, float] = {}
    units: dict[str, object] = {}
    for text in texts:
        is_file = "=" not in text or os.path.isfile(text)
        own, _, saved = read_point(text) if is_file else (assignments([text], "--start"), "", {})
        values |= own
        units |= {name: saved_unit(saved, name) for name in own}
    return {"x": values, "units": units}


def _number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan


def _decorated(command: Command, decorators: tuple[Callable[[Command], Command], ...]) -> Command:
    for decorator in reversed(decorators):
        command = decorator(command)
    return command
