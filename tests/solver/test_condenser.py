"""A condensed posynomial touches the posynomial at its point, and is nowhere above it."""

import numpy as np
import planted
import pytest
from hypothesis import given
from planted import QUICK, generators
from scipy.sparse import csr_array
from scipy.special import logsumexp, softmax

from signomial._solve.condensation import Condenser

SIZE, STARTS = 5, 3


class Sides:
    """Random posynomials, with the pattern that a workspace would give for them."""

    def __init__(self, rng, log_range):
        counts = rng.integers(1, 7, rng.integers(2, 6))
        self.blocks = [planted.exponents(rng, count, SIZE) for count in counts]
        self.supports = [np.flatnonzero(a.any(axis=0)) for a in self.blocks]
        self.term_ends = np.cumsum(counts)
        self.place_ends = np.cumsum([len(support) for support in self.supports])
        self.log_c = rng.uniform(-log_range, log_range, (STARTS, counts.sum()))
        places = [
            end - len(support) + support.searchsorted(a.nonzero()[1])
            for a, support, end in zip(self.blocks, self.supports, self.place_ends, strict=True)
        ]
        matrix = csr_array(np.vstack(self.blocks))
        order = np.concatenate(places).argsort(kind="stable")
        self.condenser = Condenser(
            {
                "side_starts": self.term_ends - counts,
                "side_of": np.arange(len(counts)).repeat(counts),
                "term_starts": matrix.indptr[:-1],
                "columns": matrix.indices,
                "exponents": matrix.data,
                "place_starts": np.unique(np.concatenate(places)[order], return_index=True)[1],
                "term_by_place": matrix.tocoo().row[order],
                "exponents_by_place": matrix.data[order],
                "objective_places": self.place_ends[0],
                "is_difference": True,
            }
        )

    def term_logs(self, side, y):
        return np.split(self.log_c, self.term_ends, axis=1)[side] + y @ self.blocks[side].T

    def slopes(self, side, exponents):
        dense = np.zeros((STARTS, SIZE))
        dense[:, self.supports[side]] = np.split(exponents, self.place_ends, axis=1)[side]
        return dense


@pytest.mark.parametrize("log_range", [1, 1000])
@QUICK
@given(rng=generators)
def test_exact_at_the_point_and_never_above(log_range, rng):
    sides, y = Sides(rng, log_range), rng.normal(size=(STARTS, SIZE))
    log_values, exponents = sides.condenser.condense(sides.log_c, y)
    moves = rng.normal(size=(20, STARTS, SIZE)) * np.geomspace(1e-3, 100, 20)[:, None, None]
    for side, a in enumerate(sides.blocks):
        logs, slopes = sides.term_logs(side, y), sides.slopes(side, exponents)
        assert log_values[:, side] == pytest.approx(logsumexp(logs, axis=1), abs=1e-11)
        assert slopes == pytest.approx(softmax(logs, axis=1) @ a, abs=1e-11)
        condensed = log_values[:, side] + (slopes * moves).sum(axis=2)
        assert (condensed <= logsumexp(sides.term_logs(side, y + moves), axis=2) + 1e-9).all()


@QUICK
@given(generators)
def test_a_lower_shifted_ratio_means_a_lower_difference(rng):
    sides, y = Sides(rng, 2), rng.normal(size=(STARTS, SIZE))
    log_values, exponents = sides.condenser.condense(sides.log_c, y)
    offset = np.exp(sides.condenser.shift_objective(log_values, exponents))
    moves = rng.normal(0, 0.3, (50, STARTS, SIZE))
    moves[0] = 0
    q, p = (np.exp(sides.term_logs(side, y + moves)).sum(axis=2) for side in (0, 1))
    monomial = np.exp(log_values[:, 0] + (sides.slopes(0, exponents) * moves).sum(axis=2))
    assert (offset > 0).all()
    assert p[0] + offset == pytest.approx(monomial[0], rel=1e-12)
    rise = (p - q) - (p - q)[0]
    assert (rise <= p + offset - monomial + 1e-12 * (p + q + monomial)).all()
