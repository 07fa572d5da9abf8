"""`signomial check` and `convert`, and slips in the ranges and starts of a command line."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from format_checks import bits

import signomial as sg
from signomial._cli.group import main

EXAMPLES = Path(__file__).parents[2] / "examples"
MODEL = "given a = 4\nminimize h[1] + h[2]\narea: h[1] h[2] >= a\n"


def run(*words, text=MODEL):
    return CliRunner().invoke(main, list(map(str, words)), input=text)


def reasons(text):
    output = run("check", "-", text=text).stdout
    section = output.partition("because of\n")[2].partition("\n\n")[0]
    return [line.split(":")[0].strip() for line in section.splitlines()]


def test_check_shows_the_problem_and_solves_nothing(monkeypatch):
    monkeypatch.delattr(sg.Problem, "solve")
    done = run("check", "-", "--set", "a=9", text=MODEL + "h[1] <= 7")
    assert done.exit_code == 0
    for part in "(GP): 2 variables", "area: h[1]*h[2] >= a", "h[1] <= 7", "a = 9", "No warnings":
        assert part in done.stdout


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("min x + y\na: x y >= 1\nb: x + y >= 3\nc: x + y == 4 x y", ["b", "c"]),
        ("min x + y\na: x + y <= 2 x + 0.5 x\nb: x y >= 1", []),
        ("max x + y\na: x + y <= 1", ["objective"]),
        ("min x + y\na: max(x, y) <= 3\nb: max(x, 2 y) >= 1\nc: (x + y)^1.5 <= 9", ["b"]),
        ("real q\nmin x\na: x >= q^2 + 1\nb: (x + 1)^1.5 <= 9", ["a"]),
        ("min sum(x[i] for i in 1..3)\nc[i]: x[i] + x[3] >= 1 for i in 1..3", ["c[1]", "c[2]"]),
    ],
)
def test_check_names_what_makes_an_sp(text, expected):
    assert reasons(text) == expected


def test_the_exit_codes_of_check():
    slip = MODEL + "h[3] <= 1"
    done = run("check", "-", text=slip)
    assert (done.exit_code, "1 warning." in done.stdout, "'h[3]'" in done.stderr) == (0, True, True)
    assert run("check", "-", "--strict", text=slip).exit_code == 1
    assert run("check", "-", text="minimize x +").exit_code == 2


def test_convert_goes_there_and_back(tmp_path):
    assert run("convert", EXAMPLES / "t1.sgp", tmp_path / "t1.json").exit_code == 0
    printed = run("convert", tmp_path / "t1.json").stdout
    assert bits(sg.parse(printed)) == bits(sg.load(EXAMPLES / "t1.sgp"))
    assert json.loads(run("convert", "-", "--to", "json").stdout)["parameters"] == {"a": 4}


@pytest.mark.parametrize(("target", "cause"), [("a.sgp", "overwrite"), ("a.eo", ".sgp or .json")])
def test_convert_refuses(target, cause, tmp_path):
    (tmp_path / "a.sgp").write_text(MODEL)
    done = run("convert", tmp_path / "a.sgp", tmp_path / target)
    assert (done.exit_code, cause in done.stderr) == (2, True)
    assert (tmp_path / "a.sgp").read_text() == MODEL


def test_sweep_shows_an_array_that_starts_at_one():
    heading = run("sweep", "-", "a=1,2", "--show", "h", "--csv").stdout.splitlines()[0]
    assert heading.endswith("h[1],h[2]")


@pytest.mark.parametrize(
    ("values", "code", "said"),
    [
        ("5,000,6,000", 2, "thousands with no comma"),
        ("1,5;2,5", 2, "decimals with a point"),
        ("1,500,2,500", 0, "read as 4 values"),
        ("1,5, 2,5", 0, "read as 4 values"),
        ("1:0.5:2.5", 2, "write 1:2.5:4"),
        ("10:5:30", 0, "write 10:30:5"),
        ("1:2:9", 0, "write 1:9:5"),
        ("1,10,100", 0, ""),
        ("3,1,2", 0, ""),
        ("1:2:11", 0, ""),
        ("100:300:5", 0, ""),
    ],
)
def test_slips_in_a_range(values, code, said):
    done = run("sweep", "-", f"a={values}")
    assert done.exit_code == code
    assert said in done.stderr if said else not done.stderr


@pytest.mark.parametrize("setting", ["a=5,000", "a=5,000,a=2"])
def test_a_comma_in_a_setting(setting):
    assert "no comma" in run("solve", "-", "--set", setting).stderr


@pytest.mark.parametrize("start", [{"x[1]": 4}, {"x": [4]}, {"x": 4}])
def test_a_plain_file_of_start_values(start, tmp_path):
    (tmp_path / "start.json").write_text(json.dumps(start))
    text = "maximize (x[1] - 3)^2\n1 <= x[1] <= 4.5"  # the other optimum, at 1, is the better
    done = run("solve", "-", "--start", tmp_path / "start.json", "--json", text=text)
    assert json.loads(done.stdout)["x"]["x[1]"] == pytest.approx(4.5, rel=1e-6)
