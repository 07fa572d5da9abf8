"""Computes the paper's tables and figures, and writes them as one page."""

import argparse
from pathlib import Path

from benchmarks.paper.page import write_page
from benchmarks.selection import ROOT

parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
parser.add_argument(
    "--output",
    type=Path,
    default=ROOT / "docs",
    metavar="FOLDER",
    help="where paper.md and figures/ go (default: docs)",
)
write_page(parser.parse_args().output)
