"""`signomial solve`, as a user runs it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import signomial as sg
from signomial._cli import main
from signomial._cli.common import assignments
from signomial._cli.terminal import show

HARD_CASES = Path(__file__).parents[1] / "hard_cases"
COMMAND = [sys.executable, "-m", "signomial"]
ROOT = "given p = 4\nminimize x + p / x"
CORNERS = "minimize a b\nsubject to\n span: a + b >= 6\n 0.5 <= a <= 8\n 1 <= b <= 8\n"
POSIX = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def solve(text, *arguments):
    return CliRunner().invoke(main, ["solve", "-", *map(str, arguments)], input=text)


def objective(text, *arguments):
    return json.loads(solve(text, "--json", *arguments).stdout)["objective"]


def test_version_and_help():
    assert CliRunner().invoke(main, ["--version"]).stdout == f"signomial {sg.__version__}\n"
    text = CliRunner().invoke(main, ["solve", "-h"]).stdout
    assert all(f"--{name.replace('_', '-')} " in text for name in sg.SolveOptions.__annotations__)


def test_the_report_and_the_json_are_the_librarys():
    solution = sg.parse(ROOT).solve()
    assert solve(ROOT).stdout == f"{solution}\n"
    assert json.loads(solve(ROOT, "--json").stdout) == solution.to_dict()


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("gp-in-disguise", 0),
        ("negative-optimum", 0),
        ("infimum-not-attained", 0),
        ("unbounded-slow-ray", 1),
        ("inconsistent-equalities", 1),
        ("infeasible-signomial", 1),
        ("no-such-file", 2),
    ],
)
def test_exit_codes(name, code):
    assert CliRunner().invoke(main, ["solve", str(HARD_CASES / f"{name}.sgp")]).exit_code == code


def test_set_start_and_starts():
    assert objective(ROOT, "--set", "p=9") == pytest.approx(6)
    assert objective(CORNERS, "--start", "a=5.5, b=1.1") == pytest.approx(5)
    assert objective(CORNERS, "--start", "a=0.6", "--start", "b=6") == pytest.approx(2.75)
    many = "--start", "a=5.5,b=1.1", "--starts", 16, "--seed", 0, "--threads", 1
    assert objective(CORNERS, *many) == pytest.approx(2.75)


def test_the_papers_method():
    options = "--method", "condensation", "--z-tol", 1e-4, "--z-factor", 0.1, "--start", "a=5,b=1.1"
    assert objective(CORNERS, *options) == pytest.approx(5, rel=1e-5)


def test_saving_and_starting_again(tmp_path):
    saved = tmp_path / "a=5.json"
    assert solve(CORNERS, "--start", "a=5.5,b=1.1", "--save", saved).exit_code == 0
    assert objective(CORNERS, "--start", saved) == pytest.approx(5)
    assert objective(CORNERS, "--start", saved, "--start", "a=0.6,b=6") == pytest.approx(2.75)


def test_a_failed_save_still_reports(tmp_path):
    result = solve(ROOT, "--save", tmp_path / "missing" / "s.json")
    assert result.exit_code == 2
    assert "optimal" in result.stdout
    assert "folder does not exist" in result.stderr


def test_saving_over_the_problem_is_refused(tmp_path):
    path = tmp_path / "problem.json"
    sg.parse(ROOT).save(path)
    assert CliRunner().invoke(main, ["solve", str(path), "--save", str(path)]).exit_code == 2
    assert sg.load(path).solve().objective == pytest.approx(4)


def test_advice_names_the_commands_options():
    result = solve(CORNERS, "--time-limit", 0)
    assert result.exit_code == 1
    assert "--time-limit" in result.stdout


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("minimize x +", [], "line 1"),
        ("", [], "empty"),
        (ROOT, ["--set", "q=1"], "no parameter named 'q'"),
        (ROOT, ["--set", "p"], "NAME=VALUE"),
        (ROOT, ["--set", ""], "NAME=VALUE"),
        (ROOT, ["--set", "p=1,5"], "NAME=VALUE"),
        (ROOT, ["--set", "p=nan"], "NAME=VALUE"),
        (ROOT, ["--start", "x=-1"], "positive"),
        (ROOT, ["--start", "missing.json"], "cannot read missing.json"),
        (ROOT, ["--seed", "1"], "--starts"),
        (ROOT, ["--starts", "0"], "starts"),
        (ROOT, ["--time-limit", "-1"], "at least 0"),
        (ROOT, ["--method", "newton"], "condensation"),
    ],
)
def test_bad_input(text, arguments, message):
    result = solve(text, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_names_of_elements_may_hold_commas():
    assert assignments(["m[0,1]=2, δ = 1e-3"], "--set") == {"m[0,1]": 2, "δ": 1e-3}


def test_warnings_and_the_log_keep_out_of_the_json():
    result = solve(ROOT, "--json", "--verbose", "--start", "xx=1")
    assert json.loads(result.stdout)["status"] == "optimal"
    assert result.stderr.startswith("warning: a start value is ignored")
    assert "violation" in result.stderr


@pytest.mark.parametrize("width", [1, 20, 100])
def test_a_terminal_of_any_width_shows_names_as_text(width, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    x = sg.Variable("[/red]\x1b[2J:cat:")
    show(sg.Problem(minimize=x, subject_to={"[bold]": x >= 2}).solve()._report(), True)
    out = capsys.readouterr().out
    assert "\x1b[2J" not in out
    assert width < 100 or ("[/red]\\x1b[2J:cat:" in out and "[bold]" in out)


def test_an_ascii_terminal():
    done = subprocess.run(
        [*COMMAND, "solve", "-"],
        input="minimize δ + 1/δ".encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"\\u03b4" in done.stdout


@POSIX
def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*COMMAND, "solve", "-"], input=ROOT.encode(), stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@POSIX
def test_ctrl_c_ends_a_long_search(tmp_path):
    (tmp_path / "corners.sgp").write_text(CORNERS)
    arguments = "solve", tmp_path / "corners.sgp", "--starts", "1000000", "--threads", "1", "-v"
    with subprocess.Popen(
        [*COMMAND, *arguments],
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if "starts" in line)
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert rest.endswith("signomial: interrupted\n")
    assert "Traceback" not in rest


def test_a_saved_solution_is_not_taken_for_a_problem(tmp_path):
    path = tmp_path / "best.json"
    sg.parse(ROOT).solve().save(path)
    result = CliRunner().invoke(main, ["solve", str(path)])
    assert result.exit_code == 2
    assert "this is a solution, not a problem" in result.stderr


def test_a_file_with_no_command_is_told_the_command(tmp_path):
    path = tmp_path / "root.sgp"
    path.write_text(ROOT)
    result = CliRunner().invoke(main, [str(path)])
    assert result.exit_code == 2
    assert f"signomial solve {path}" in result.stderr


def test_a_saved_start_keeps_its_units_beside_other_starts(tmp_path):
    def wells(unit):
        x, y = (sg.Variable(name, units=unit) for name in "xy")
        sizes = [each / sg.Parameter(f"{each.name}0", 1, units="m") for each in (x, y)]
        return sg.Problem(minimize=sum((each - 1) ** 2 * (each - 4) ** 2 + 1 for each in sizes))

    saved, model = tmp_path / "best.json", tmp_path / "wells.sgp"
    wells("m").solve(start={"x": 4.1, "y": 4.1}).save(saved)
    wells("mm").save(model)
    for later, y in ("y=900", 1000), (str(saved), 4000):
        arguments = ["solve", str(model), "--json", "--start", str(saved), "--start", later]
        found = json.loads(CliRunner().invoke(main, arguments).stdout)
        assert found["x"] == pytest.approx({"x": 4000, "y": y}, rel=1e-4)
