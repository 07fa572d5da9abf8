"""`signomial plot`."""

from __future__ import annotations

from typing import Any

import click

from signomial._cli import common
from signomial._cli.pictures import Picture
from signomial._cli.ranges import read_ranges
from signomial._cli.sweep import check_names
from signomial._errors import ModelError
from signomial._problem import Problem

# Starts along each side of a map of basins when no ranges are given.
MAP_SIDE = 60

# For each picture, what it takes beyond the options of a single solve.
_TAKES = {
    "region": ("ranges", "starts", "seed"),
    "paths": ("ranges", "z_tols"),
    "basins": ("ranges",),
    "convergence": (),
    "proof": ("starts", "seed"),
    "sensitivities": ("starts", "seed"),
    "tradeoff": ("ranges", "show", "starts", "seed"),
}


@click.command(short_help="Draw a problem, its solve or its optima.")
@click.argument("kind", type=click.Choice(list(_TAKES)), metavar="KIND")
@common.problem_options
@click.argument("ranges", nargs=-1, metavar="[NAME=VALUES]...")
@click.option("-o", "--output", required=True, metavar="FILE", help="A .png, .pdf or .svg file.")
@click.option("--z-tols", metavar="Z,Z,...", help="paths: the values.  [default: 1e-2,1e-4]")
@click.option("--show", metavar="NAME", help="tradeoff: a variable, in place of the objective.")
@common.solver_options
def plot(kind: str, file: str, settings: tuple[str, ...], output: str, **given: Any) -> None:
    """Save a picture of the problem in FILE. KIND is one of:

    \b
      region         the feasible region and optima, in two variables
      paths          the iterates for several z_tol, in two variables
      basins         which optimum each start of a grid reaches
      convergence    the errors at each iteration
      proof          the best value and the bound while a proof is sought
      sensitivities  the largest sensitivities at the optimum
      tradeoff       the optimum over one or two parameters

    Ranges are written as for `signomial sweep`. They set the window of region and paths, the
    starts of basins, and the parameters of tradeoff.
    """
    from signomial import plot as draw
    from signomial.plot._maps import REGION_STARTS

    options = common.solver_keywords(given)
    for name in ("ranges", "z_tols", "show", "starts", "seed"):
        if name in options and name not in _TAKES[kind]:
            what = name if name == "ranges" else f"--{name.replace('_', '-')}"
            raise ModelError(f"the picture {kind!r} takes no {what}")
    if kind in ("paths", "convergence") and options.pop("verbose", False):
        raise ModelError(f"the picture {kind!r} takes no --verbose; `signomial solve -v` has a log")
    picture, problem = Picture(output), common.read_problem(file, settings)
    ranges, ax = read_ranges(options.pop("ranges", ())), picture.axes

    if kind == "region":
        limits = _window(problem, ranges)
        runs = problem.multistart(options.pop("starts", REGION_STARTS), **options)
        draw.region(runs, limits=limits, ax=ax)
    elif kind == "paths":
        if "z_tols" in options:
            options["z_tols"] = read_ranges([f"z_tol={options['z_tols']}"])["z_tol"]
        elif "z_tol" in options:
            options["z_tols"] = [options.pop("z_tol")]
        draw.paths(problem, limits=_window(problem, ranges), ax=ax, **options)
    elif kind == "basins":
        if ranges and len(ranges) != 2:
            raise ModelError("a map of basins needs ranges for two variables, such as x=1:9 y=1:9")
        options.setdefault("method", "condensation")
        runs = problem.multistart(ranges or _default_grid(problem), **options)
        draw.basins(runs, variables=list(ranges) or None, ax=ax)
    elif kind == "convergence":
        draw.convergence(problem, ax=ax, **options)
    elif kind == "proof":
        options["prove"] = True
        draw.proof(problem.solve(**options), ax=ax)
    elif kind == "sensitivities":
        solution = problem.solve(**options)
        if not solution._outcome.is_solved:
            click.echo(f"There is no optimum to draw: the status is {solution.status}.", err=True)
            click.get_current_context().exit(common.UNSOLVED)
        draw.sensitivities(solution, ax=ax)
    else:
        shown = options.pop("show", None)
        check_names(problem, [shown] if shown else [])
        draw.tradeoff(problem.sweep(ranges, **options), shown, ax=ax)
    picture.save()


def _window(problem: Problem, ranges: dict[str, Any]) -> list[tuple[float, float]] | None:
    from signomial.plot._maps import two_names

    names = two_names(problem._compiled)
    if not ranges:
        return None
    if set(ranges) != set(names):
        raise ModelError(f"give a range for both {names[0]!r} and {names[1]!r}, or for neither")
    return [(ranges[name].min(), ranges[name].max()) for name in names]


def _default_grid(problem: Problem) -> dict[str, Any]:
    from signomial.plot._maps import REGION_STARTS, two_names, window_of

    if problem._compiled.layout.variables.size != 2:
        raise ModelError("give ranges for the two variables of the map, such as x=1:9 y=1:9")
    steps = window_of(problem.multistart(REGION_STARTS)).steps(MAP_SIDE)
    return dict(zip(two_names(problem._compiled), steps, strict=True))
