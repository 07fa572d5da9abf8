"""The problems that SCIP is given are the right ones, and a false claim of ours would be seen."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.program import Reference, from_json
from benchmarks.selection import example
from benchmarks.solvers import scip
from benchmarks.suites import proofs

pytestmark = pytest.mark.slow

STOCK = {
    "variables": ["n", "d"],
    "minimize": [[3, {"n": 1}], [2, {"d": 2}]],
    "constraints": [{"terms": [[1, {"n": 1, "d": 1}]], "sense": ">=", "rhs": 7.2}],
    "bounds": {"n": [1, 10]},
    "integers": ["n"],
    "choices": {"d": [1, 2.5, 4]},
}
STOCK_BEST = min(3 * n + 2 * d**2 for n in range(1, 11) for d in (1, 2.5, 4) if n * d >= 7.2)


@pytest.mark.parametrize("form", scip.FORMS)
def test_scip_reaches_known_optima(form):
    pytest.importorskip("pyscipopt")
    for program in (
        example("rm09"),
        from_json("stock", STOCK, Reference("sp", objective=STOCK_BEST)),
    ):
        claim = scip.Posed(program, form, 1e-4).solve(60)
        assert claim.is_closed
        assert claim.objective == pytest.approx(program.reference.objective, rel=2e-4)
        assert claim.bound == pytest.approx(program.reference.objective, rel=2e-4)


def test_false_claims_are_seen():
    program = example("t1")
    claim = proofs.prove(program, 60)
    assert claim.is_closed
    assert not proofs.is_false(program, claim)
    assert proofs.is_false(program, replace(claim, bound=claim.objective * 1.001))
    assert proofs.is_false(program, replace(claim, x=claim.x * 0.99))
    assert proofs.is_false(program, replace(claim, x=None, objective=math.nan, bound=math.nan))
    stock = from_json("stock", STOCK, Reference("sp", objective=STOCK_BEST))
    assert proofs.is_false(stock, scip.Claim(False, 23.0, 0, 1, 1, np.array([3.5, 2.5])))
