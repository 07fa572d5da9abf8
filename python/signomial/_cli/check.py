"""`signomial check`."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice

import click
import numpy as np

from signomial._cli import common
from signomial._compile.blocks import Blocks
from signomial._compile.compiled import Compiled
from signomial._diagnosis.geometric import obstacles
from signomial._errors import ModelWarning
from signomial._expressions.text import of_element
from signomial._problem import Problem
from signomial._results.structure import has_bounds
from signomial._results.wording import printable
from signomial._solve.engine import Engine

# Lines of one section, unless all are asked for.
SHOWN = 30
WARNED = 1  # the exit code of --strict


@click.command(short_help="Show a problem as it was understood, and solve nothing.")
@common.problem_options
@click.option("--full", is_flag=True, help="Cut no list short.")
@click.option("--strict", is_flag=True, help="Exit with 1 if there is a warning.")
def check(file: str, settings: tuple[str, ...], full: bool, strict: bool) -> None:
    """Read FILE and show what it says: its kind, variables, constraints and warnings.

    The exit code is 0 if the file can be read, and 2 if not.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        problem = common.read_problem(file, settings)
    for each in caught:
        warnings.showwarning(each.message, each.category, each.filename, each.lineno)
    for line in _lines(problem, None if full else SHOWN):
        click.echo(printable(line), sys.stdout)
    click.echo(f"\n{_counted(len(caught), 'warning') if caught else 'No warnings'}.", sys.stdout)
    sys.exit(WARNED if strict and caught else common.SOLVED)


def _lines(problem: Problem, most: int | None) -> Iterator[str]:
    compiled = problem._compiled
    layout, form = compiled.layout, compiled.form()

    def section(title: str, lines: Iterable[str], count: int) -> Iterator[str]:
        if count:
            yield from ("", title)
            yield from (f"  {line}" for line in islice(lines, most))
        if most is not None and count > most:
            yield f"  ... and {count - most:,} more; --full lists them"

    if problem.name:
        yield problem.name
    is_geometric = Engine().is_geometric(form)
    kind = "A geometric program (GP)" if is_geometric else "A signomial program (SP)"
    sizes = [
        _counted(b.size, b.noun) for b in (layout.variables, layout.constraints, layout.parameters)
    ]
    yield f"{kind}: {', '.join(sizes)}."
    if not is_geometric:
        found, is_whole = obstacles(form)
        reasons = (f"{compiled.row_name(row)}: {why}" for row, why in found.items())
        yield from section("Not a GP, because of", reasons, len(found))
        if not is_whole:
            yield "  ... and perhaps others"

    yield ""
    yield f"{problem.sense} {problem.objective}" if problem.sense else "find a feasible point"
    count = layout.constraints.size
    rows = (f"{compiled.row_name(r)}: {_row(compiled, r)}" for r in range(1, count + 1))
    yield from section("subject to", rows, count)
    bounded = np.flatnonzero(has_bounds(form).any(axis=1)).tolist()
    yield from section("Bounds", (_bound(compiled, column) for column in bounded), len(bounded))
    yield from section("Variables", _variables(compiled), len(layout.variables.names))
    values = enumerate(compiled.instance().values.tolist())
    blocks = layout.parameters
    settings = (
        f"{blocks.name_at(at)} = {v:.10g} {blocks.unit_text(at)}".strip() for at, v in values
    )
    yield from section("Parameters", settings, blocks.size)


def _row(compiled: Compiled, row: int) -> str:
    left, right = (of_element(compiled.model.sides, 2 * row + side) for side in (0, 1))
    return f"{left} {compiled.layout.sense(row)} {right}"


def _variables(compiled: Compiled) -> Iterator[str]:
    blocks = compiled.layout.variables
    integers, choices = compiled.model.variables.discrete or ([], [])
    kinds = dict.fromkeys(map(int, integers), "integer")
    kinds |= {int(column): "one of a list" for columns, *_ in choices for column in columns}
    for block, column in enumerate(blocks.starts[:-1].tolist()):
        if column < blocks.starts[block + 1]:
            traits = [
                "real" * bool(compiled.real[column]),
                kinds.get(column),
                blocks.unit_text(column),
            ]
            remark = ", ".join(filter(None, traits))
            yield _span(blocks, block) + f"  ({remark})" * bool(remark)


def _span(blocks: Blocks, block: int) -> str:
    first, end = blocks.starts[block : block + 2].tolist()
    if end - first == 1:
        return blocks.name_at(first)
    return f"{blocks.name_at(first)} to {blocks.name_at(end - 1)}"


def _bound(compiled: Compiled, column: int) -> str:
    name, lower, upper = (
        compiled.column_name(column),
        compiled.lower[column],
        compiled.upper[column],
    )
    if upper == np.inf:
        return f"{name} >= {lower:.10g}"
    has_lower = lower > (-np.inf if compiled.real[column] else 0)
    return f"{lower:.10g} <= " * bool(has_lower) + f"{name} <= {upper:.10g}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
