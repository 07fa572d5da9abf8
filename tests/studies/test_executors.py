"""An executor changes where the work is done, and no digit of the answer."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import signomial as sg
from signomial._studies import dispatch

WELLS = "given p = 0.1\nminimize (x - 1)^2 (x - 3)^2 + p x + 20"
GP = "given p = 1\nminimize x + p / x"


@pytest.fixture(
    scope="module", params=["threads", "processes", pytest.param("dask", marks=pytest.mark.slow)]
)
def executor(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed")
        with (
            distributed.LocalCluster(
                n_workers=2,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            ) as cluster,
            distributed.Client(cluster) as client,
        ):
            yield client.get_executor()
    elif request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        with ThreadPoolExecutor(2) as pool:
            yield pool


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(dispatch, "MOST_ROWS", 96)
    monkeypatch.setattr(dispatch, "PIECE_ENTRIES", 500)
    monkeypatch.setattr(dispatch, "PIECES_IN_FLIGHT", 4)


def test_multistart(executor):
    problem = sg.parse(WELLS)
    here, there = problem.multistart(200), problem.multistart(200, executor=executor)
    assert len(there.optima) == 2
    np.testing.assert_array_equal(there.objective, here.objective)
    np.testing.assert_array_equal(there.basins, here.basins)


@pytest.mark.parametrize("text", [GP, WELLS], ids=["gp", "sp"])
def test_sweep(executor, text):
    problem, values = sg.parse(text), {"p": np.linspace(0.1, 2, 200)}
    there = problem.sweep(values, executor=executor, time_limit=1e6)
    assert np.isfinite(there.objective).all()
    np.testing.assert_array_equal(there["x"], problem.sweep(values)["x"])


def test_results_come_back_from_a_worker(executor):
    runs = executor.submit(sg.parse(GP).multistart, 4).result()
    assert runs.best.objective == pytest.approx(2)
