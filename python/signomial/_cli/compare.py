"""`signomial compare`."""

import sys
from typing import Any

import click

from signomial._cli import common
from signomial._errors import ModelError
from signomial._solution.saving import as_json
from signomial._solution.solution import Solution, load_solution


@click.command(short_help="Show what differs between two solutions, and why.")
@click.argument("before", type=click.Path(readable=False))
@click.argument("after", type=click.Path(readable=False), required=False)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="Give a parameter another value in the second. May be repeated.",
)
@click.option(
    "--fix",
    multiple=True,
    metavar="NAME=VALUE",
    help="Hold a variable at a value in the second. May be repeated.",
)
@click.option("--json", "in_json", is_flag=True, help="Print the comparison as JSON.")
@click.option("--full", is_flag=True, help="Cut no table of the report short.")
@common.solver_options
def compare(
    before: str,
    after: str | None,
    settings: tuple[str, ...],
    in_json: bool,
    full: bool,
    **given: Any,
) -> None:
    """Compare two designs. Each file is a saved solution, or a problem, which is then solved.

    \b
    Examples:
      signomial compare old.json new.json
      signomial compare old.json wing.sgp
      signomial compare wing.sgp --set load=6600
      signomial compare wing.sgp --fix aspect=7

    The exit code is 0 if both have a solution, 1 if not, and 2 for bad input.
    """
    keywords = common.solver_keywords(given)
    fix = keywords.pop("fix", None)
    if after is None and not settings and not fix:
        raise ModelError("give a second file, or --set or --fix to say how the second differs")
    after = after or before
    if before == after == "-":
        raise ModelError("the standard input can be read only once; give the name of a file")
    second = load_solution(after)
    if second is None:
        second = common.read_problem(after, settings).solve(fix=fix, **keywords)
    elif settings or fix:
        raise ModelError(f"--set and --fix need a problem to solve, and {after} is a solution")
    first = _solution(before, keywords)
    comparison = first.compare(second)
    is_solved = first._outcome.is_solved and second._outcome.is_solved
    if in_json:
        click.echo(as_json(comparison.to_dict()), nl=False)
    else:
        common.print_report(comparison._report(full), is_solved)
    sys.exit(common.SOLVED if is_solved else common.UNSOLVED)


def _solution(file: str, keywords: dict[str, Any]) -> Solution:
    saved = load_solution(file)
    return common.read_problem(file).solve(**keywords) if saved is None else saved
