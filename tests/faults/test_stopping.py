"""Ctrl-C, a time limit and a callback stop the work soon, and what is done is kept."""

import _thread
import csv
import json
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pytest

import signomial as sg

pytestmark = pytest.mark.slow

RING = "given p = 1.1\nminimize x + p y\nsubject to\n x^2 + y^2 >= 4\n x >= 0.5\n y >= 0.5\n"
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
# A stop takes under a second of work. Unstopped, each of these takes many times as long.
MOST_SECONDS = 2.0


def loose():
    x = sg.Variable("x", 9000)
    return sg.Problem(minimize=(x + 1 / x).sum()), {"backend": "dense"}


def tangled(size=16000):
    x, rng = sg.Variable("x", size), np.random.default_rng(0)
    pairs = sum(x[rng.permutation(size)] * x for _ in range(6))
    return sg.Problem(minimize=(1 / x).sum() + pairs.sum()), {}


def partial_of(solve):
    with pytest.raises(KeyboardInterrupt) as caught:
        solve()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    return caught.value.partial


def interrupt_at(count):
    return lambda progress: progress.iteration >= count and _thread.interrupt_main()


@pytest.mark.parametrize("build", [loose, tangled])
def test_a_long_factorisation_is_stopped(build):
    problem, options = build()
    began = time.process_time()
    assert problem.solve(time_limit=0.5, **options).status == "time_limit"
    assert time.process_time() - began < MOST_SECONDS

    began = time.process_time()
    threading.Timer(0.5, _thread.interrupt_main).start()
    assert partial_of(lambda: problem.solve(**options)).status == "iteration_limit"
    assert time.process_time() - began < MOST_SECONDS


def test_a_problem_whose_analysis_was_stopped_is_solved_later():
    problem, _ = tangled(1500)
    assert problem.solve(time_limit=0).status == "time_limit"
    solution = problem.solve()
    # By symmetry every variable is the t that minimises 1/t + 6 t^2.
    assert solution.objective == pytest.approx(1500 * 1.5 * 12 ** (1 / 3))


@pytest.mark.parametrize("text", [RING, "given p = 1\nminimize x + p/x"])
def test_a_sweep_of_millions_is_stopped_while_it_is_set_up(text):
    problem, values = sg.parse(text), np.linspace(1, 2, 3_000_000)
    began = time.process_time()
    sweep = problem.sweep({"p": values}, time_limit=0.1)
    assert "time_limit" in str(sweep)
    assert time.process_time() - began < MOST_SECONDS
    last = sweep.solution(-2)
    assert last.status == "time_limit"
    assert np.isnan([last.objective, last["x"]]).all()


def test_an_interrupted_solve_keeps_its_point():
    solution = partial_of(lambda: sg.parse(RING).solve(callback=interrupt_at(2)))
    assert solution.status == "iteration_limit"
    assert solution["x"] > 0
    assert solution.message.startswith("Ctrl-C stopped the solve")


def test_an_interrupted_search_keeps_its_optima():
    problem = sg.parse(RING)
    runs = partial_of(lambda: problem.multistart(10**5, callback=interrupt_at(100)))
    assert 100 <= (runs.status == "locally_optimal").sum() < 1000
    assert runs.status[-1] == "iteration_limit"
    best = partial_of(lambda: problem.solve(starts=10**5, callback=interrupt_at(100)))
    assert best.objective == runs.best.objective == pytest.approx(3.75**0.5 + 0.55)


def test_an_interrupted_sweep_keeps_its_points_and_marks_the_others():
    problem, values = sg.parse("given p = 1\nminimize x + p/x"), np.linspace(1, 2, 10**5)
    sweep = partial_of(lambda: problem.sweep({"p": values}, callback=interrupt_at(1)))
    is_done = sweep.status == "optimal"
    assert 0 < is_done.sum() < 4096
    assert sweep["x"][is_done] == pytest.approx(values[is_done] ** 0.5)
    assert set(sweep.status[~is_done]) == {"iteration_limit"}


def test_a_second_ctrl_c_does_not_wait():
    def twice(_):
        for _ in range(2):
            signal.raise_signal(signal.SIGINT)
        pytest.fail("the second was put off too")

    with pytest.raises(KeyboardInterrupt):
        sg.parse(RING).solve(callback=twice)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_program_keeps_its_own_handler():
    seen = []
    signal.signal(signal.SIGINT, lambda *_: seen.append(1))
    try:
        solution = sg.parse(RING).solve(callback=lambda _: signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    assert seen
    assert solution.status == "locally_optimal"


def test_a_sweep_of_large_problems_reports_its_first_few_points():
    x, p = sg.Variable("x", 1000), sg.Parameter("p", 1.0)
    counts = []
    problem = sg.Problem(minimize=(x + p / x).sum())
    problem.sweep({p: np.arange(1, 31)}, callback=lambda seen: counts.append(seen.iteration))
    assert counts == [8, 24, 30]


def test_a_callback_stops_a_search_alike_with_an_executor_and_without():
    def solved(executor):
        def enough(progress):
            return progress.phase == "starts" and progress.iteration >= 9

        runs = sg.parse(RING).multistart(5000, executor=executor, threads=1, callback=enough)
        return int(np.isfinite(runs.objective).sum())

    with ThreadPoolExecutor(1) as pool:
        assert solved(pool) == solved(None) == 9


class Busy:
    """An executor that never gets round to its queue."""

    def __init__(self):
        self.futures = []

    def submit(self, *_):
        self.futures.append(Future())
        return self.futures[-1]


def test_a_stop_cancels_what_an_executor_has_queued():
    problem, values = sg.parse(RING), {"p": np.linspace(1, 2, 5000)}
    timed, interrupted = Busy(), Busy()
    assert set(problem.sweep(values, executor=timed, time_limit=0.3).status) == {"time_limit"}
    threading.Timer(0.5, _thread.interrupt_main).start()
    runs = partial_of(lambda: problem.multistart(5000, executor=interrupted))
    assert runs.best.status == "iteration_limit"
    for executor in timed, interrupted:
        assert executor.futures
        assert all(future.cancelled() for future in executor.futures)


def interrupted_command(folder, noun, *arguments):
    (folder / "ring.sgp").write_text(RING)
    with subprocess.Popen(
        [sys.executable, "-m", "signomial", *arguments, "--threads", "1", "-v"],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if noun in line)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().endswith("signomial: interrupted\n")
    assert process.returncode == 130


@POSIX
def test_an_interrupted_command_saves_the_best_so_far(tmp_path):
    arguments = "solve", "ring.sgp", "--starts", "1000000", "--save", "best.json"
    interrupted_command(tmp_path, "starts", *arguments)
    assert json.loads((tmp_path / "best.json").read_text())["status"] == "locally_optimal"


@POSIX
def test_an_interrupted_command_writes_every_point(tmp_path):
    interrupted_command(tmp_path, "points", "sweep", "ring.sgp", "p=1:2:20000", "-o", "all.csv")
    with open(tmp_path / "all.csv") as table:
        rows = list(csv.DictReader(table))
    assert len(rows) == 20000
    kinds = {(row["status"], bool(row["objective"])) for row in rows}
    assert kinds == {("locally_optimal", True), ("iteration_limit", False)}
