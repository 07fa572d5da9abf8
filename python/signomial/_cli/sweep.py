"""`signomial sweep`."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from signomial._cli import common
from signomial._cli.pictures import Picture, output_format
from signomial._cli.ranges import read_ranges
from signomial._errors import ModelError
from signomial._files import replacing
from signomial._problem import Problem
from signomial._studies import tables
from signomial._tables import read_table

if TYPE_CHECKING:
    from signomial._studies.sweep_result import Sweep

# A longer table is thinned to this many points; CSV and JSON always have them all.
TABLE_POINTS = 101


@click.command(short_help="Solve a problem over a range of its parameters.")
@common.problem_options
@click.argument("ranges", nargs=-1, metavar="[NAME=VALUES]...")
@click.option("--cases", metavar="FILE", help="A CSV table: a row a case, a column a parameter.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark of the cases.")
@common.fix_option
@click.option("--show", multiple=True, metavar="NAME", help="A variable to list. May be repeated.")
@click.option("--csv", "as_csv", is_flag=True, help="Print every point as CSV.")
@click.option("--json", "as_json", is_flag=True, help="Print every point as JSON.")
@click.option("-o", "--output", metavar="FILE", help="Write every point to a .csv or .json file.")
@click.option("--plot", metavar="FILE", help="Save the trade-off plot as .png, .pdf or .svg.")
@common.solver_options
def sweep(
    file: str,
    settings: tuple[str, ...],
    ranges: tuple[str, ...],
    cases: str | None,
    decimal: str | None,
    show: tuple[str, ...],
    as_csv: bool,
    as_json: bool,
    output: str | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Solve the problem in FILE at every combination of some parameters' values.

    \b
      p=100:300:21      21 evenly spaced values (the default count)
      p=1e-3:1e3:7:log  7 values, evenly spaced in the logarithm
      p=1,2,5           these values
      --cases FILE      each row of a table

    The exit code is 0 if any point has an optimum, 1 if none has, and 2 for bad input.
    """
    if not ranges and cases is None:
        raise click.UsageError("Missing argument 'NAME=VALUES...', or --cases FILE.")
    if as_csv and as_json:
        raise ModelError("give --csv or --json, not both")
    saved_as = None if output is None else output_format(output, ("csv", "json"))
    picture = None if plot is None else Picture(plot)
    problem = common.read_problem(file, settings)
    if output and file != "-" and os.path.exists(output) and os.path.samefile(file, output):
        raise ModelError(f"-o would overwrite the problem, {file}; choose another name")
    check_names(problem, show)
    table = None if cases is None else read_table(cases, decimal=decimal)
    if output and cases and os.path.exists(output) and os.path.samefile(cases, output):
        raise ModelError(f"-o would overwrite the cases, {cases}; choose another name")
    values, keywords = read_ranges(ranges), common.solver_keywords(options)
    with common.finished_or_not(lambda: problem.sweep(values, cases=table, **keywords)) as result:
        chosen = list(show) or None
        try:
            if output is not None:
                with replacing(output) as stream:
                    parts = _formatted(result, chosen, saved_as)
                    stream.writelines(part.encode("utf-8", "backslashreplace") for part in parts)
            if picture is not None:
                result.plot(show[0] if show else None, ax=picture.axes)
                picture.save()
        finally:  # a file that cannot be written must not cost the answer
            for part in _formatted(
                result, chosen, "csv" if as_csv else "json" if as_json else None
            ):
                click.echo(part, nl=False)
    click.get_current_context().exit(common.SOLVED if result._is_solved.any() else common.UNSOLVED)


def check_names(problem: Problem, names: Iterable[str]) -> None:
    """Refuses a misspelt name before the solving, not after it."""
    layout = problem._compiled.layout
    for name in names:
        if layout.parameters.find(name) is None:
            layout.columns(name)


def _formatted(result: Sweep, chosen: list[str] | None, kind: str | None) -> Iterable[str]:
    if kind is None:
        return [tables.as_text(result._title(), *result._table(chosen, TABLE_POINTS)), "\n"]
    columns = result._columns(chosen)
    if kind == "csv":
        return tables.as_csv(columns)
    lists = {
        heading: [
            each if isinstance(each, str) or math.isfinite(each) else None
            for each in values.tolist()
        ]
        for heading, values in columns
    }
    return [json.dumps({"shape": result.shape, "swept": list(result.axes), "columns": lists}), "\n"]
