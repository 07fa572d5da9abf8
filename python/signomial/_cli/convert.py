"""`signomial convert`."""

import os
import sys

import click

from signomial import _formats
from signomial._cli import common
from signomial._errors import ModelError


@click.command(short_help="Write a problem in another format.")
@common.problem_options
@click.argument("target", required=False)
@click.option("-o", "--output", metavar="FILE", help="The same as TARGET.")
@click.option("--to", type=click.Choice(["sgp", "json"]), help="The format to print.")
def convert(
    file: str, settings: tuple[str, ...], target: str | None, output: str | None, to: str | None
) -> None:
    """Read the problem in FILE, and write it to TARGET: a .sgp or .json file.

    \b
    With no TARGET, or with -, it is printed:
      signomial convert wing.sgp wing.json
      signomial convert beck751.eo --to sgp
    """
    if target is not None and output is not None:
        raise ModelError("give TARGET or -o, not both")
    path = output if target is None else target
    if path is not None and path != "-":
        if to is not None and not path.lower().endswith(f".{to}"):
            raise ModelError(f"--to {to} does not agree with the name {path}")
        if file != "-" and all(map(os.path.exists, (file, path))) and os.path.samefile(file, path):
            raise ModelError(f"this would overwrite the problem, {file}; choose another name")
        common.read_problem(file, settings).save(path)
        return
    suffix = f".{to}" if to else ".json" if file.lower().endswith(".sgp") else ".sgp"
    # Bytes, since a file is UTF-8 whatever the terminal is.
    data = _formats.written(common.read_problem(file, settings)._compiled, suffix)
    click.echo(data, sys.stdout, nl=False)
