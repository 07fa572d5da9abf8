"""`signomial solve`."""

import os
import sys
from dataclasses import replace
from typing import Any

import click

from signomial._cli import common
from signomial._errors import ModelError
from signomial._solution.saving import as_json
from signomial._solution.solution import Solution

# A diagnosis advises in Python's terms.
_AS_OPTIONS = {
    "prove=True": "--prove",
    "A wider gap": "A wider --gap",
    "starts=32": "--starts 32",
    "Raise time_limit": "Raise --time-limit",
    "Raise max_iterations": "Raise --max-iterations",
    "Raise max_rounds or max_iterations": "Raise --max-rounds or --max-iterations",
    'method="auto"': "--method auto",
}


@click.command(short_help="Solve a problem and report on it.")
@common.problem_options
@common.fix_option
@click.option("--json", "in_json", is_flag=True, help="Print the solution as JSON.")
@click.option("--full", is_flag=True, help="Cut no table of the report short.")
@click.option("--breakdown", is_flag=True, help="Also split the objective into its shares.")
@click.option("--save", metavar="FILE", help="Also save the solution, as JSON that --start reads.")
@common.solver_options
def solve(
    file: str,
    settings: tuple[str, ...],
    in_json: bool,
    full: bool,
    breakdown: bool,
    save: str | None,
    **given: Any,
) -> None:
    """Solve the problem in FILE: .sgp, .json or .eo, or - for the standard input.

    \b
    Examples:
      signomial solve wing.sgp --set range=3000
      signomial solve wing.sgp --fix aspect=7
      signomial solve wing.sgp --prove --gap 1e-3
      signomial solve wing.sgp --starts 64 --save best.json
      signomial solve wing.sgp --start best.json --json

    The exit code is 0 with a solution, 1 without one, and 2 for bad input.
    """
    keywords = common.solver_keywords(given)
    if "seed" in keywords and "starts" not in keywords:
        raise ModelError("--seed has no effect without --starts")
    if breakdown and in_json:
        raise ModelError("--breakdown is part of the report, so it does not go with --json")
    problem = common.read_problem(file, settings)
    if save is not None and file != "-" and os.path.exists(save) and os.path.samefile(file, save):
        raise ModelError(f"--save would overwrite the problem, {file}; choose another name")
    # With any option at all, even a tiny solve keeps its point at Ctrl-C.
    keywords.setdefault("method", "auto")
    with common.finished_or_not(lambda: problem.solve(**keywords)) as solution:
        try:
            if save is not None:
                solution.save(save)
        finally:  # a mistyped folder must not cost the answer
            if in_json:
                click.echo(as_json(solution.to_dict()), nl=False)
            else:
                _print_report(solution, full)
                if breakdown and problem.sense and solution._outcome.is_solved:
                    click.echo()
                    common.print_report(solution.breakdown()._report(full), True)
    sys.exit(common.SOLVED if solution._outcome.is_solved else common.UNSOLVED)


def _print_report(solution: Solution, full: bool) -> None:
    report = solution._report(full)
    message, *notes = report.paragraphs
    for keyword, option in _AS_OPTIONS.items():
        message = message.replace(keyword, option)
    common.print_report(replace(report, paragraphs=[message, *notes]), solution._outcome.is_solved)
