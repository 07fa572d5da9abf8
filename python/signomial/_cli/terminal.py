"""A report laid out for a terminal of any width. Every cell is a `Text`, which has no markup."""

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from signomial._reports.page import Report, Table
from signomial._reports.text import room_for_formulas
from signomial._results.wording import wrapped

# Longer lines of prose are hard to read.
WIDEST = 100
# On a narrower terminal the remarks beside a table would crowd out its numbers.
ROOM_FOR_REMARKS = 60
# The characters between two columns.
GAP = 3


def show(report: Report, is_solved: bool) -> None:
    console = Console(highlight=False)
    facts = Grid.grid(padding=(0, 2))
    facts.add_column(style="bold", overflow="fold")
    facts.add_column(overflow="fold")
    for label, value in report.facts:
        colour = "bold green" if is_solved else "bold red"
        facts.add_row(label, _text(console, value, colour if label == "Status" else ""))
    console.print(facts)
    for paragraph in report.paragraphs:
        console.print()
        console.print(_text(console, paragraph), width=min(console.width, WIDEST))
    for table in report.tables:
        console.print()
        console.print(_grid(console, table))
        if table.omitted:
            console.print(Text(f"... and {table.omitted:,} more; --full lists them", "dim"))
    if report.findings:
        console.print()
        console.print(_text(console, "\n".join(report.findings)))


def _grid(console: Console, table: Table) -> Grid:
    lines = box.ASCII2 if console.options.ascii_only else box.SIMPLE_HEAD
    grid = Grid(box=lines, show_edge=False, pad_edge=False)
    columns = table.columns()
    if table.wraps:
        heading, _, cells = columns.pop()
        room = room_for_formulas(table, console.width, GAP)
        formulas = [wrapped(cell, room) for cell in cells]
        # A formula is left out rather than folded inside a name or a number.
        if heading or all(len(line) <= room for each in formulas for line in each):
            columns.append((heading, False, ["\n".join(each) for each in formulas]))
    columns = [each for each in columns if each[0] or console.width >= ROOM_FOR_REMARKS]
    for heading, is_right, _ in columns:
        grid.add_column(
            heading,
            justify="right" if is_right else "left",
            overflow="fold",
            style="" if heading else "dim",
        )
    for row in zip(*(cells for *_, cells in columns), strict=True):
        grid.add_row(*(_text(console, cell) for cell in row))
    return grid


def _text(console: Console, text: str, style: str = "") -> Text:
    """Escaped here rather than by the stream, so that columns still line up."""
    return Text(text.encode(console.encoding, "backslashreplace").decode(console.encoding), style)
