"""What does not fit is refused with its size. Each test is a process with a cap on its memory."""

import os
import re
import subprocess
import sys

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap"),
]

CHILD = """
import resource
import numpy as np
import signomial as sg

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
rng = np.random.default_rng(0)
p = sg.Parameter("p", 1.0)
{build}
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + {megabytes} * 10**6
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    print({call})
except sg.ModelError as error:
    print(error)
    assert sg.parse("minimize x + 1/x").solve().status == "optimal"
"""


def loose(size, constraints="[]"):
    return f"""
x = sg.Variable("x", {size})
problem = sg.Problem(minimize=(x + p / x).sum(), subject_to={constraints})
"""


# Each variable meets others at random, so no order keeps the factor sparse.
TANGLED = """
x = sg.Variable("x", 20000)
pairs = (x[rng.permutation(20000)] * x for _ in range(6))
problem = sg.Problem(minimize=(1 / x).sum() + sum(pairs).sum())
"""
# Every step depends on all the variables before it.
RECURRENCE = """
u = sg.Variable("u", 4000, positive=False)
state = 0
for k in range(4000):
    state = sg.log(1 + sg.exp(state + u[k]))
problem = sg.Problem(minimize=(state - 1) ** 2 + (u**2).sum())
"""
BATCH = """
program = sg.GeometricProgram(np.r_[np.eye(500), -np.eye(500)], np.ones(1000), [1000],
                              equalities=(np.eye(500)[:1], [1.0]))
"""
SP = loose(20000, "[x[0] + x[1] >= 3]")


def capped(build, call, megabytes=300):
    code = CHILD.format(build=build, call=call, megabytes=megabytes)
    child = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        timeout=120,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert child.returncode == 0, child.stderr[-500:]
    return child.stdout


REFUSED = {
    "dense": (loose(60000), "problem.solve(backend='dense')", "dense Newton matrix", 28.8e9),
    "dense SP": (SP, "problem.solve(backend='dense')", "dense Newton matrix", 3.2e9),
    "dense sweep": (
        loose(20000),
        "problem.sweep({p: np.arange(1, 99)}, backend='dense', threads=2)",
        "dense Newton matrix",
        3.2e9,
    ),
    "fill": (TANGLED, "problem.solve()", "factor of the Newton matrix", 3e8),
    "gradients": (RECURRENCE, "problem.solve()", "gradients", 3e8),
    "model": (loose(400000), "problem.solve()", "a model of this size", 3e8),
    "sweep": (loose(100), "problem.sweep({p: np.arange(1, 10**6)})", "999,999 points", 3e9),
    "starts": (loose(2), "problem.multistart(10**8)", "100,000,000 starts", 1.7e9),
    "starts of a sweep": (
        loose(100),
        "problem.sweep({p: [1, 2]}, starts=10**7)",
        "10,000,000 starts",
        8e9,
    ),
    "batch": (
        BATCH,
        "program.solve_batch(equality_coefficients=np.ones((10**6, 1)))",
        "1,000,000 programs",
        8e9,
    ),
}


@pytest.mark.parametrize(("build", "call", "what", "least"), REFUSED.values(), ids=REFUSED)
def test_what_does_not_fit_is_refused_with_its_size(build, call, what, least):
    message = capped(build, call)
    assert what in message
    number, unit = re.search(r"would need at least ([\d.]+) ([MG]B) of memory", message).groups()
    assert float(number) * {"MB": 1e6, "GB": 1e9}[unit] >= least


def test_what_fits_is_solved_under_the_cap_with_fewer_threads():
    call = "set(problem.sweep({p: np.arange(1, 200)}, threads=1000).status.tolist())"
    assert capped(loose(100), call) == "{'optimal'}\n"


def test_a_power_too_large_to_multiply_out_is_solved_as_written():
    build = """
x = sg.Variable("x", 300)
problem = sg.Problem(minimize=((x - 2).sum()) ** 8 + ((x - 2) ** 2).sum() + 1)
"""
    assert float(capped(build, "problem.solve().objective")) == pytest.approx(1)
