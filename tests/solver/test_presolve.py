"""Whatever presolve takes out, the values and the duals come back on the user's own rows."""

from dataclasses import replace

import numpy as np
import planted
import pytest
from claims import assert_kkt, assert_optimal, assert_stationary
from dense_model import Row, against_one
from hypothesis import given, settings
from planted import QUICK, generators

import signomial as sg

# Each of these adds rows that hold at the planted point, which therefore stays optimal.


def equalities(model, exponents):
    return model.with_rows(*(against_one(1.0, a, is_equality=True) for a in exponents))


def fixed_by_bounds(model, rng):
    return replace(model, bounds=model.bounds | {0: (0.0, 0.0), model.size - 1: (0.0, 0.0)})


def fixed_by_rows(model, rng):
    return equalities(model, np.eye(model.size)[::3] * rng.uniform(0.5, 2))


def chain(model, rng):
    unit = np.eye(model.size)
    return equalities(model, [unit[j] - rng.choice([0.5, 1, -2]) * unit[j + 1] for j in range(4)])


def long_equalities(model, rng):
    return equalities(model, rng.uniform(0.5, 1, (2, model.size)) * rng.choice([-1, 1], model.size))


def dependent_equalities(model, rng):
    a = rng.integers(-2, 3, (2, model.size)).astype(float)
    return equalities(model, [*a, a[0] + a[1], 0.3 * a[0] - 2 * a[1]])


def duplicates(model, rng):
    factor = planted.exponents(rng, 1, model.size)
    return model.with_rows(*model.rows, *(replace(row, a=row.a + factor) for row in model.rows))


def opposite_pairs(model, rng):
    pair = against_one(1.0, planted.exponents(rng, 1, model.size), is_equality=True)
    rows = [*model.rows, pair]
    halves = [Row(sign * row.c, row.a) for row in rows if row.is_equality for sign in (1, -1)]
    return replace(model, rows=[row for row in rows if not row.is_equality] + halves)


def cancelling_terms(model, rng):
    def pad(row):
        a = planted.exponents(rng, 1, model.size)
        return replace(row, c=np.append([2.0, -2.0, 0.0], row.c), a=np.vstack([a, a, -a, row.a]))

    return replace(model, objective=pad(model.objective), rows=[pad(row) for row in model.rows])


def vacuous_rows(model, rng):
    negative = Row(-np.ones(2), planted.exponents(rng, 2, model.size))
    return model.with_rows(negative, against_one(0.5, np.zeros(model.size)))


REDUCTIONS = [
    fixed_by_bounds,
    fixed_by_rows,
    chain,
    long_equalities,
    dependent_equalities,
    duplicates,
    opposite_pairs,
    cancelling_terms,
    vacuous_rows,
]


@pytest.mark.parametrize("add", REDUCTIONS)
@settings(QUICK, max_examples=15)
@given(rng=generators)
def test_a_gp_comes_back_whole(add, rng):
    size = 30 if add is long_equalities else int(rng.integers(6, 12))
    model = add(planted.gp(rng, size), rng).shuffled(rng).rescaled(rng, 3)
    solution = model.solve()
    assert_optimal(model, solution)
    assert_stationary(model, solution)


def test_rows_that_leave_no_room_are_met_exactly():
    x = sg.Variable("x")
    problem = sg.Problem(minimize=x, subject_to=[x**2 - 7544 * x + 14227984 <= 1, x >= 3773])
    assert problem.solve()[x] == pytest.approx(3773, rel=1e-12)


def test_rows_that_leave_no_room_keep_finite_weights():
    rng = np.random.default_rng(40000)
    size = int(rng.integers(6, 12))
    model = fixed_by_rows(planted.gp(rng, size), rng).shuffled(rng).rescaled(rng, 3)
    assert_stationary(model, model.solve())


@pytest.mark.parametrize("add", REDUCTIONS)
@settings(QUICK, max_examples=10)
@given(rng=generators)
def test_an_sp_comes_back_whole(add, rng):
    model = add(planted.sp(rng, 10), rng).shuffled(rng).rescaled(rng, 3)
    solution = model.solve()
    assert solution.status in ("optimal", "locally_optimal")
    assert_kkt(model, solution)
    assert_stationary(model, solution)


@pytest.mark.parametrize("method", ["auto", "condensation"])
@pytest.mark.parametrize(
    ("text", "status", "value"),
    [
        ("minimize x + 1/x", "optimal", 2),
        ("minimize x^2 - 2 x", "locally_optimal", -1),
        ("minimize x", "unbounded", np.nan),
        ("minimize 1 + x", "unattained", 1),
        ("maximize x - x^0.5", "unbounded", np.nan),
        ("minimize x\nsubject to\nx >= 3", "optimal", 3),
        ("maximize x y\nsubject to\nx + y <= 2", "optimal", 1),
        ("minimize 7\nsubject to\nx + y <= 2", "optimal", 7),
        ("minimize x + y\nsubject to\nx == 2\nx y == 6", "optimal", 5),
        ("minimize x - y\nsubject to\nx == 2\nx y == 6", "optimal", -1),
        ("minimize x - y\nsubject to\nx == 2\ny == 2\nx + y == 4", "optimal", 0),
        ("minimize x\nsubject to\nx == 2\ny == 2\nx + y <= 3", "infeasible", np.nan),
        ("minimize x\nsubject to\nx y == 2\nx^2 y^2 == 5", "infeasible", np.nan),
        ("minimize x\nsubject to\nx + y <= 0", "infeasible", np.nan),
        ("minimize x + y\nsubject to\nx y + x - x >= 4", "optimal", 4),
    ],
)
def test_degenerate_problems(text, status, value, method):
    solution = sg.parse(text).solve(method=method)
    assert solution.status == status
    assert solution.objective == pytest.approx(value, abs=1e-6, nan_ok=True)


def test_without_an_objective_any_feasible_point_will_do():
    x, y = sg.variables("x y")
    convex = sg.Problem(subject_to=[x + y <= 3, x * y >= 2]).solve()
    assert convex.status == "optimal"
    assert convex[x + y] <= 3
    assert convex[x * y] >= 2
    crossing = sg.Problem(subject_to=[x + y == 7, x**2 + y**2 == 25, x <= y]).solve()
    assert crossing.status in ("optimal", "locally_optimal")
    assert (crossing[x], crossing[y]) == pytest.approx((3, 4))
