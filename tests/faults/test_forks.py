"""A forked child inherits no lock that another thread holds."""

import itertools
import os
import signal
import threading
import time

import pytest

import signomial as sg

pytestmark = pytest.mark.slow


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_while_the_pool_is_built_does_not_hang():
    problem = sg.parse("minimize x + 1.1 y\nsubject to\n x^2 + y^2 >= 4\n x >= 0.5\n y >= 0.5")
    best, finished = problem.multistart(8).best.objective, threading.Event()

    def keep_changing_the_pool():
        for threads in itertools.takewhile(
            lambda _: not finished.is_set(), itertools.cycle((2, 3))
        ):
            problem.multistart(8, threads=threads)

    worker = threading.Thread(target=keep_changing_the_pool)
    worker.start()
    try:
        for _ in range(40):
            time.sleep(0.003)
            if not (child := os.fork()):
                code = 1
                try:
                    signal.signal(signal.SIGALRM, signal.SIG_DFL)
                    signal.alarm(20)
                    code = int(problem.multistart(8, threads=2).best.objective != best)
                finally:
                    os._exit(code)
            assert os.waitpid(child, 0)[1] == 0
    finally:
        finished.set()
        worker.join()
