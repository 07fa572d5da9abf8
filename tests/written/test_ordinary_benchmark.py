"""The oracles of ordinary models agree with their models and with Ipopt, and the runner counts."""

import sys

import pytest

from benchmarks.deadline import OutOfTime
from benchmarks.ordinary import __main__ as command
from benchmarks.ordinary.exact import Evaluation, UndefinedError
from benchmarks.ordinary.families import FAMILIES, generate
from benchmarks.ordinary.judge import Answer, Verdict, judge
from benchmarks.ordinary.listing import script
from benchmarks.ordinary.ours import solve
from benchmarks.ordinary.runner import Contender, in_rotation, run_trials, tally
from benchmarks.ordinary.trace import Trace


@pytest.mark.parametrize("family", FAMILIES)
def test_each_oracles_point_passes_the_judge(family):
    for seed in range(12):
        model = generate(family, seed)
        assert script(Trace(model)) == script(Trace(generate(family, seed)))
        for place, optimum in enumerate(model.optima):
            if optimum.point is not None:
                status = "locally_optimal" if place else "optimal"
                judgement = judge(model, Answer(status, optimum.point, optimum.value))
                assert judgement.verdict == Verdict.RIGHT, (seed, judgement.reason)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_ipopt_never_beats_an_oracle(family):
    pytest.importorskip("casadi")
    from benchmarks.ordinary import ipopt

    for seed in range(3):
        model = generate(family, seed)
        trace, point = Trace(model), ipopt.solve(model).point
        try:
            exact = Evaluation(trace, point, [1e-12 * abs(each) for each in point])
        except UndefinedError:
            continue
        if model.is_unbounded or any(exact.row_repair(i) > 1 for i in range(len(trace.rows))):
            continue
        assert model.optima, f"seed {seed} is feasible"
        best = model.optima[0].value
        gain = float(exact.objective - best) * (1 if trace.is_maximized else -1)
        assert gain <= 1e-6 * max(abs(best), model.floor), seed


def test_a_listed_model_runs_to_the_same_answer():
    model, names = generate("reliability.chain", 0), {}
    exec(script(Trace(model)), names)
    assert names["problem"].solve().objective == pytest.approx(solve(model).objective, rel=1e-6)


def test_each_way_of_failing_is_counted_apart():
    endings = iter([OutOfTime(), ValueError("no\nmore"), Answer("infeasible"), None])

    def solver(model, cap):
        ending = next(endings)
        if isinstance(ending, BaseException):
            raise ending
        return ending or Answer("optimal", model.optima[0].point)

    trials = list(run_trials(in_rotation(["fits.line"], 4), [Contender("mock", solver, judge)]))
    verdicts = [trial.judgement.verdict for trial in trials]
    assert verdicts == [Verdict.NO_ANSWER, Verdict.EXCEPTION, Verdict.FALSE, Verdict.RIGHT]
    assert tally(trials)[1] == [[name, "4", "1", "1", "1", "1"] for name in ("fits.line", "all")]


def test_the_command_shows_one_model(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["ordinary", "--family", "chain", "--seed", "1", "--show"])
    assert command.main() == 0
    printed = capsys.readouterr().out
    assert "problem = sg.Problem(" in printed
    assert "| reliability.chain | 1      | 1 " in printed


def test_the_command_refuses_an_unknown_family(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["ordinary", "--family", "wings"])
    with pytest.raises(SystemExit):
        command.main()
    assert "no family is called 'wings'" in capsys.readouterr().err
