"""`signomial plot`."""

import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from signomial._cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.sgp").write_text("given price = 1\nminimize size + price / size")
    Path("none.sgp").write_text("minimize x")
    for name in "t1.sgp", "d4a.sgp":
        Path(name).write_bytes((EXAMPLES / name).read_bytes())
    return lambda words: CliRunner().invoke(main, ["plot", "-o", "out.svg", *words.split()])


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("region t1.sgp t2=20:40 t1=20:40 --starts 32", "optimum 22.313"),
        ("paths t1.sgp --z-tols 0.03,1e-4", "z_tol 0.03 → 22.313"),
        ("basins t1.sgp t1=20:43:6 t2=20:43:5", "22.313 ("),
        ("basins t1.sgp --method auto --z-tol 1e-3", "22.313 ("),
        ("basins d4a.sgp t1=1:9:3 t2=1:9:3 --method auto", "3.95116 ("),
        ("convergence d4a.sgp", "objective 3.95116"),
        ("sensitivities a.sgp", "+0.5"),
        ("tradeoff a.sgp price=1:4 --show size", "size"),
    ],
)
def test_pictures(plot, words, text):
    assert plot(words).exit_code == 0
    assert text in Path("out.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("region d4a.sgp", 2, "two variables"),
        ("region t1.sgp t1=1:2", 2, "both 't1' and 't2'"),
        ("basins d4a.sgp", 2, "give ranges"),
        ("convergence t1.sgp --starts 4", 2, "takes no --starts"),
        ("tradeoff a.sgp", 2, "at least one parameter"),
        ("region t1.sgp -o out.doc", 2, "must end in"),
        ("sensitivities none.sgp", 1, "unbounded"),
    ],
)
def test_no_picture(plot, words, code, message):
    result = plot(words)
    assert result.exit_code == code
    assert message in result.stderr
    assert not Path("out.svg").exists()


def test_without_matplotlib(plot, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "signomial[plot]" in plot("region t1.sgp").stderr
