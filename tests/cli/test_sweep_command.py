"""`signomial sweep`."""

import json

import pytest
from click.testing import CliRunner

import signomial as sg
from signomial._cli import main

TEXT = "given p = 1, cap = 100\nminimize x + p / x\nsubject to x <= cap"


@pytest.fixture
def sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.sgp").write_text(TEXT)
    return lambda words, file="a.sgp": CliRunner().invoke(main, ["sweep", file, *words.split()])


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("1:9:3", [1, 5, 9]),
        ("1:21", range(1, 22)),
        ("1:100:3:log", [1, 10, 100]),
        ("9,4", [9, 4]),
        ("4", [4]),
    ],
)
def test_ranges(sweep, written, values):
    columns = json.loads(sweep(f"p={written} --json").stdout)["columns"]
    assert columns["p"] == pytest.approx(list(values))
    assert columns["objective"] == pytest.approx([2 * value**0.5 for value in values])


def test_a_table_and_files(sweep, tmp_path):
    result = sweep("p=4,9 --set cap=1 -o out.csv --plot out.png")
    assert result.exit_code == 0
    assert result.stdout.splitlines()[-1].split() == ["9", "optimal", "10", "1"]
    assert (tmp_path / "out.csv").read_text() == sweep("p=4,9 --set cap=1 --csv").stdout
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_points_with_no_optimum(sweep):
    some = sweep("p=4 cap=-1,9 --json --show x")
    data = json.loads(some.stdout)
    assert (some.exit_code, data["shape"], data["swept"]) == (0, [1, 2], ["p", "cap"])
    assert data["columns"]["x"] == [None, pytest.approx(2, rel=1e-4)]
    assert sweep("cap=-1,-2").exit_code == 1


def test_the_problem_is_not_overwritten(sweep):
    sg.parse("minimize x + 1 / x").save("a.json")
    assert "overwrite" in sweep("p=1 -o a.json", "a.json").stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("p", "no name"),
        ("p=1:2:0.1", "not a step"),
        ("p=0:1:log", "cross 0"),
        ("p=1:2:3:4", "two ends"),
        ("p=1,nan", "not a number"),
        ("p=1 p=2", "two ranges"),
        ("q=1", "no parameter named 'q'"),
        ("p=1 --show y", "no variable named 'y'"),
        ("p=1 --csv --json", "not both"),
        ("p=1 -o a.txt", "must end in .csv or .json"),
        ("p=1 --plot none/a.png", "folder"),
    ],
)
def test_mistakes(sweep, words, message):
    result = sweep(words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
