"""What a user is told of a proof, and how it can be watched, stopped, saved and swept."""

import io
import json
import math
import pickle
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import signomial as sg
from signomial import plot
from signomial._cli import main
from signomial._results import live_line
from signomial._results.bounds import bound_text, gap_text
from signomial._solve import proof
from signomial._solve.search import Search

T1 = str(Path(__file__).parents[2] / "examples" / "t1.sgp")
T1_BEST = 22.313
QUARTIC = "given slope = 60\nminimize x^4 - 12 x^3 + 47 x^2 - slope x\nsubject to\n  x <= 6\n"


def least_of_quartic(slope):
    roots = np.roots([4, -36, 94, -slope])
    return min(np.polyval([1, -12, 47, -slope, 0], roots[np.isreal(roots)].real))


def hard():
    """An indefinite quadratic on a box, whose proof takes far longer than any test waits."""
    x = sg.Variable("x", 60, lower=1, upper=2)
    weights = np.random.default_rng(0).normal(size=(60, 60))
    pairs = [weights[i, j] * x[i] * x[j] for i in range(60) for j in range(i)]
    return sg.Problem(minimize=sum(pairs) + 2000)


def has_gap(progress):
    return progress.gap > 0


def command(*arguments, text=None):
    return CliRunner().invoke(main, arguments, input=text)


def test_a_plain_report_points_to_the_proof_which_finds_the_better_optimum():
    plain, proved = command("solve", T1), command("solve", T1, "--prove", "--gap", "1e-3")
    assert "--prove" in plain.stdout
    assert "prove=True" in sg.load(T1).solve().message
    assert proved.exit_code == 0
    assert "within a gap of 0.1%" in " ".join(proved.stdout.split())
    assert re.search(r"^Status +optimal\nObjective +22\.313", proved.stdout, re.M)
    bound = float(re.search(r"^Bound +([\d.]+) \(gap", proved.stdout, re.M)[1])
    assert T1_BEST * (1 - 1e-3) <= bound <= T1_BEST


def test_printed_bounds_and_gaps_are_rounded_outwards():
    assert bound_text(1.99999999, False) == "1.999999"
    assert bound_text(-1.00000001, False) == "-1.000001"
    assert bound_text(1.00000001, True) == "1.000001"
    assert [gap_text(gap) for gap in (0.00791, 1e-4, 0.0)] == ["0.8%", "0.01%", "0%"]


def test_a_callback_sees_the_search_and_stops_it_with_the_best_solution_kept():
    seen, problem = [], hard()
    solution = problem.solve(prove=True, callback=lambda p: seen.append(p) or has_gap(p))
    assert (seen[0].phase != "proof", seen[-1].phase) == (True, "proof")
    assert math.isnan(seen[0].bound)
    assert seen[-1].bound <= solution.bound < solution.objective <= seen[-1].objective
    assert solution.status == "locally_optimal"
    assert solution[problem.objective] == pytest.approx(solution.objective)
    assert "The search was stopped" in solution.message
    said = re.search(r"at most ([\d.]+)(%?) from the global optimum", solution.message)
    true = 100 * solution.gap if said[2] else solution.objective - solution.bound
    assert true <= float(said[1]) <= 1.1 * true


def test_ctrl_c_ends_a_search_without_an_exception():
    def press(progress):
        if has_gap(progress):
            signal.raise_signal(signal.SIGINT)

    solution = hard().solve(prove=True, callback=press)
    assert solution.status == "locally_optimal"
    assert solution.bound < solution.objective
    assert "The search was stopped" in solution.message


@pytest.mark.parametrize("ending", ["stopped", "time_limit"])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_search_cut_short_in_a_worse_valley_keeps_the_plain_solution(monkeypatch, ending, sense):
    search, worse = proof.search, []

    def cut_short(loaded, run, start):
        found = search(loaded, run, np.array([4.6]), most_nodes=0)
        worse.append(found.is_solved and abs(found.objective) < 2)
        found.search = found.search._replace(ending=ending)
        return found

    monkeypatch.setattr(proof, "search", cut_short)
    x, sign = sg.Variable("x"), 1 if sense == "minimize" else -1
    problem = sg.Problem(**{sense: sign * (x**4 - 12 * x**3 + 47 * x**2 - 60 * x)})
    solution = problem.solve(prove=True, start={x: 1})
    assert worse == [True]
    assert solution.status == "locally_optimal"
    assert sign * solution.objective == pytest.approx(least_of_quartic(60))
    assert not sign * solution.bound > least_of_quartic(60)


def test_the_time_limit_is_named():
    assert "Raise time_limit" in hard().solve(prove=True, time_limit=0.5).message


def test_a_search_is_saved(tmp_path):
    solution = hard().solve(prove=True, callback=has_gap)
    solution.save(tmp_path / "s.json")
    assert json.loads((tmp_path / "s.json").read_text())["bound"] == solution.bound
    for copy in sg.load(tmp_path / "s.json"), pickle.loads(pickle.dumps(solution)):
        assert (copy.bound, copy.gap, str(copy)) == (solution.bound, solution.gap, str(solution))


@pytest.mark.parametrize(
    "damage", [{"ending": "won"}, {"history": [1]}, {"missing_bounds": [[9, True]]}]
)
def test_a_damaged_search_is_refused(tmp_path, damage):
    path = tmp_path / "s.json"
    sg.load(T1).solve(prove=True).save(path)
    data = json.loads(path.read_text())
    data["solve"]["outcome"]["search"] |= damage
    path.write_text(json.dumps(data))
    with pytest.raises(sg.ModelError, match="damaged"):
        sg.load(path)


def test_a_part_with_no_relaxation_is_named_and_nothing_is_claimed():
    x, q = sg.Variable("x", upper=6), sg.Variable("q", positive=False)
    quartic = x**4 - 12 * x**3 + 47 * x**2 - 60 * x
    for objective, part in (quartic + sg.exp(x / 9), "exp("), (q**4 - 3 * q**2 + q, "q may be"):
        solution = sg.Problem(minimize=objective).solve(prove=True)
        assert solution.status == "locally_optimal"
        assert solution.to_dict()["bound"] is None
        assert part in solution.message
        assert "prove=True" not in solution.message


def test_an_sp_is_proved_infeasible():
    x, y = sg.Variable("x", upper=3), sg.Variable("y", upper=3)
    ring = {"outside": x**2 + y**2 >= 10, "below": x + y <= 3.1}
    solution = sg.Problem(minimize=x, subject_to=ring).solve(prove=True)
    assert solution.status == "infeasible"
    assert "outside" in solution.diagnosis.conflict


def test_starts_may_come_before_a_proof_and_unused_options_are_refused():
    problem = sg.load(T1)
    solution = problem.solve(starts=4, prove=True, time_limit=math.inf)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(T1_BEST, rel=1e-4)
    with pytest.raises(sg.ModelError, match="proves nothing"):
        problem.multistart(4, prove=True)
    with pytest.raises(sg.ModelError, match="gap has no effect"):
        problem.solve(gap=0.1)


def test_a_sweep_proves_each_point():
    slopes = [50, 60, 70]
    sweep = sg.parse(QUARTIC).sweep({"slope": slopes}, start={"x": 4.6}, prove=True)
    least = np.array([least_of_quartic(slope) for slope in slopes])
    for each in sweep, pickle.loads(pickle.dumps(sweep)):
        assert (each.status == "optimal").all()
        assert each.objective == pytest.approx(least, rel=1e-6)
        assert ((each.bound <= least) & (each.gap <= 1e-4)).all()
        assert "the search proves" in each.solution(1).message
    table = command("sweep", "-", "slope=50,60", "--prove", "--csv", text=QUARTIC).stdout
    assert table.splitlines()[0] == "slope,status,objective,bound,gap,x"


def test_a_terminal_shows_a_live_line_and_a_pipe_does_not(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(live_line, "DELAY_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    for stream in Terminal(), io.StringIO():
        monkeypatch.setattr(sys, "stderr", stream)
        sg.load(T1).solve(prove=True)
        is_shown = re.search(r"best [\d.]+, bound .*, gap .* node", stream.getvalue()) is not None
        assert is_shown == stream.isatty()


def test_the_picture_ends_at_the_objective_and_the_bound(tmp_path):
    solution = sg.load(T1).solve(prove=True)
    best, bound = plot.proof(solution, ax=Figure().subplots()).lines
    assert (best.get_ydata()[-1], bound.get_ydata()[-1]) == (solution.objective, solution.bound)
    with pytest.raises(sg.ModelError, match="prove=True"):
        plot.proof(sg.load(T1).solve())
    assert command("plot", "proof", T1, "-o", str(tmp_path / "p.svg")).exit_code == 0
    assert "<svg" in (tmp_path / "p.svg").read_text()


def test_a_missing_bound_that_holds_the_proof_back_is_named():
    solution = sg.load(T1).solve()
    solution._outcome.search = Search("blocked", (), ((0, True), (1, False)))
    assert "for want of an upper bound on t1 and a positive lower bound on t2" in solution.message


def test_a_bound_that_is_too_remote_to_help_is_named_as_that():
    x, y = sg.Variable("x", upper=1e30), sg.Variable("y", lower=1e-30)
    solution = sg.Problem(minimize=y, subject_to=[x + y >= 1, x <= 0.1]).solve()
    columns = list(solution.x)
    missing = (columns.index("x"), True), (columns.index("y"), False)
    solution._outcome.search = Search("blocked", (), missing)
    assert "a closer upper bound on x and a closer lower bound on y" in solution.message


def test_a_long_sum_of_terms_with_no_stated_bounds_is_proved():
    """Its 23 ratios have no ends, and splitting each once would take millions of nodes."""
    limits = np.linspace(1, 3, 24)
    total, q, x = sg.Variable("total"), sg.Variable("q", 24), sg.Variable("x", 24)
    problem = sg.Problem(maximize=total, subject_to=[total <= q.sum(), q <= x, q * x <= limits])
    solution = problem.solve(prove=True, gap=0.05, time_limit=math.inf)
    assert solution.status == "optimal"
    assert np.sqrt(limits).sum() <= solution.bound <= 1.05 * solution.objective


@pytest.mark.parametrize("radius", [0.3, 0.5, 0.7, 1.1])
def test_a_packing_is_proved_at_any_scale(radius):
    """Overlaps have no multiplier in the relaxation, so only broken rows show where to split."""
    x = sg.Variable("x", 4, lower=radius, upper=15 * radius)
    y = sg.Variable("y", 4, lower=radius, upper=7 * radius)
    width = sg.Variable("w", lower=2 * radius, upper=16 * radius)
    height = sg.Variable("h", lower=2 * radius, upper=8 * radius)
    rows = [x + radius <= width, y + radius <= height, x[:-1] <= x[1:]]
    for i, j in zip(*np.tril_indices(4, -1), strict=True):
        rows.append((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 >= 4 * radius * radius)
    solution = sg.Problem(minimize=width * height, subject_to=rows).solve(prove=True)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(16 * radius**2, rel=1e-6)
