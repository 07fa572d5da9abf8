"""`signomial fit`."""

import sys

import click

from signomial._cli.pictures import Picture
from signomial._errors import ModelError
from signomial._fitting.fit import fit as fit_table
from signomial._fitting.formula import KINDS
from signomial._formats.sgp.fits import fit_lines
from signomial._tables import Table, parse_table, read_table
from signomial._text.decoding import decode
from signomial._text.reading import stream_bytes


@click.command(short_help="Fit a table of data, and print lines for a .sgp file.")
@click.argument("file", type=click.Path(allow_dash=True, readable=False))
@click.option("--output", metavar="NAME", help="The column to fit.  [default: the last]")
@click.option(
    "--input",
    "inputs",
    multiple=True,
    metavar="NAME",
    help="A column that it depends on. May be repeated.  [default: all the others]",
)
@click.option(
    "--kind",
    type=click.Choice(KINDS),
    default="softmax",
    metavar="NAME",
    help="monomial, max, softmax (the default), implicit or signomial.",
)
@click.option("--terms", default=3, metavar="N", help="At most this many terms.  [default: 3]")
@click.option("--seed", default=0, metavar="N", help="Seed of the search.  [default: 0]")
@click.option("--decimal", metavar=".|,", help="The decimal mark, if the file does not show it.")
@click.option("--plot", metavar="FILE", help="Also save a picture of the fit and the data.")
def fit(
    file: str,
    output: str | None,
    inputs: tuple[str, ...],
    kind: str,
    terms: int,
    seed: int,
    decimal: str | None,
    plot: str | None,
) -> None:
    """Fit the table in FILE, a CSV file or - for the standard input, and print .sgp lines.

    \b
    Examples:
      signomial fit polar.csv >> wing.sgp
      signomial fit polar.csv --output cd --input Re --input cl --terms 4 --plot fit.png
    """
    picture = None if plot is None else Picture(plot)
    table = _read(file, decimal)
    fitted = fit_table(table, output, terms, kind, inputs=inputs or None, seed=seed)
    click.echo("\n".join(fit_lines(fitted)), sys.stdout)
    if picture is not None:
        fitted.plot(ax=picture.axes)
        picture.save()


def _read(file: str, decimal: str | None) -> Table:
    if file != "-":
        return read_table(file, decimal=decimal)
    if sys.stdin is None:
        raise ModelError("cannot read the standard input: it is closed")
    name = "<stdin>"
    return parse_table(decode(stream_bytes(sys.stdin.buffer, name), name), decimal=decimal)
