"""`signomial fit`, and the benchmark of fits."""

import numpy as np
import pytest
from click.testing import CliRunner

import signomial as sg
from benchmarks.selection import Selection
from benchmarks.suites import fitting
from signomial._cli import main

SPEEDS = np.geomspace(500, 8000, 25)
TABLE = "speed,fuel flow\n" + "".join(f"{v:.6f},{v / 1e3 + 4e3 / v:.9f}\n" for v in SPEEDS)


def run(*options, text=TABLE):
    return CliRunner().invoke(main, ["fit", "-", *options], input=text)


@pytest.mark.parametrize("kind", ["monomial", "max", "softmax", "implicit", "signomial"])
def test_the_lines_are_the_fit(kind):
    lines = run("--kind", kind, "--terms", "2").stdout
    solution = sg.parse(f'{lines}minimize "fuel flow"\nfixed: speed == 1500').solve()
    fit = sg.fit(SPEEDS, SPEEDS / 1e3 + 4e3 / SPEEDS, terms=2, kind=kind)
    assert solution.objective == pytest.approx(fit(1500), rel=1e-3 * fit.rms_error + 1e-7)


def test_a_spreadsheet_gives_the_same_lines():
    saved = "Engine test;\r\n;\r\n" + TABLE.replace(",", ";").replace(".", ",")
    assert "define" in run().stdout
    assert run(text=saved.encode("utf-16")).stdout == run().stdout


def test_columns_by_name_and_a_picture(tmp_path):
    done = run("--output", "speed", "--input", "fuel flow", "--plot", str(tmp_path / "fit.png"))
    assert "define speed = " in done.stdout
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_cell_is_named():
    done = run(text=TABLE.replace("500.000000", "-500"))
    assert done.exit_code == 2
    assert "<stdin>, line 2, column 'speed': '-500' is not positive" in done.stderr


def test_the_benchmark_counts_misses(tmp_path):
    (tmp_path / "fuel.csv").write_text(TABLE)
    rows = ["table type K rms_log", "fuel sma 2 1e-3", *["fuel ma 2 1e-3"] * 3]
    (tmp_path / "gpfit.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    (finding,) = fitting.run(Selection(tables=tmp_path)).findings
    assert finding.value == 3
