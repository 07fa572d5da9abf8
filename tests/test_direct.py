"""GPs given as arrays."""

import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
import scipy.special

import signomial as sg

# The largest box: minimise 1/(h w d) with 2 h (w + d) <= 200, w d <= 50 and h / w <= 100.
BOX = np.array([[-1, -1, -1], [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, -1, 0]], float)
COEFFICIENTS = np.array([1, 0.01, 0.01, 0.02, 0.01])
COUNTS = [1, 2, 1, 1]


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        np.asfortranarray,
        np.ndarray.tolist,
        scipy.sparse.csc_matrix,
        scipy.sparse.coo_array,
    ],
)
def test_box(convert):
    result = sg.solve_gp(convert(BOX), COEFFICIENTS, COUNTS)
    assert result.status is sg.Status.OPTIMAL
    assert result.objective == pytest.approx(50**-1.5, rel=1e-7)
    assert result.x == pytest.approx([50**0.5] * 3, rel=1e-5)
    assert result.weights == pytest.approx([1, 0.5, 0.5, 0.5, 0], abs=1e-6)
    assert result.duals == pytest.approx([1, 0.5, 0], abs=1e-6)
    assert result.gap < 1e-7
    assert result.iterations > 0


def test_repeated_sparse_entries_add_up_and_the_matrix_is_left_alone():
    matrix = scipy.sparse.csr_array(([0.5, 0.5, -1.0], [0, 0, 0], [0, 2, 3]), shape=(2, 1))
    assert sg.solve_gp(matrix, [1, 9], [2]).objective == pytest.approx(6)
    assert matrix.nnz == 3


def test_equalities_and_bounds():
    # Minimise x + y with x y = 16 and x <= 2.
    result = sg.solve_gp(np.eye(2), [1, 1], [2], equalities=([[1, 1]], [1 / 16]), upper=[2, np.inf])
    assert result.x == pytest.approx([2, 8], rel=1e-6)
    assert result.duals.shape == (0,)
    assert result.equality_duals == pytest.approx([-0.8], abs=1e-6)
    assert result.bound_duals == pytest.approx(np.array([[0, -0.6], [0, 0]]), abs=1e-6)


def test_no_optimum_is_a_status():
    infeasible = sg.solve_gp([[1], [1], [-1], [1]], [1, 1, 2, 1e-3], [1, 1, 1, 1])
    assert infeasible.status == "infeasible"
    assert np.isnan([infeasible.objective, *infeasible.x]).all()
    assert (abs(infeasible.duals) > 1e-6).tolist() == [True, True, False]
    unbounded = sg.solve_gp([[1]], [1], [1])
    assert (unbounded.status, unbounded.direction.tolist()) == ("unbounded", [-1])


def test_solving_again_leaves_earlier_results_and_the_default_alone():
    program = pickle.loads(pickle.dumps(sg.GeometricProgram([[1], [-1]], [1, 4], [2])))
    first = program.solve()
    assert program.solve([1, 9], warm_start=True).objective == pytest.approx(6)
    assert [first.objective, program.solve().objective] == pytest.approx([4, 4])


def test_a_batch_is_right_across_chunks_and_the_same_on_any_threads():
    coefficients = np.random.default_rng(0).uniform(0.5, 2, (5000, 2))
    coefficients[7, 1] = 0
    program = sg.GeometricProgram([[1], [-1]], [1, 1], [2])
    result = program.solve_batch(coefficients, threads=2)
    expected = 2 * np.sqrt(coefficients.prod(axis=1))
    expected[7] = np.nan
    np.testing.assert_allclose(result.objective, expected, rtol=1e-7)
    assert (result.x.shape, result.bound_duals.shape) == ((5000, 1), (5000, 1, 2))
    assert repr(result) == "<GPResult: 4,999 optimal, 1 unbounded>"
    np.testing.assert_array_equal(result.x, program.solve_batch(coefficients, threads=1).x)
    assert program.solve_batch(np.empty((0, 2))).x.shape == (0, 1)


def random_arrays(seed, count=70):
    """Its GPs have idle and vanishing variables by chance, and some rows are infeasible."""
    rng = np.random.default_rng(seed)
    variables, counts = rng.integers(1, 9), rng.integers(1, 6, rng.integers(1, 8))
    shape = counts.sum(), variables
    exponents = rng.integers(-4, 5, shape) / 2 * (rng.random(shape) < 0.5)
    spread = rng.choice([0.01, 1, 4])
    coefficients = np.exp(rng.normal(-2, spread, (count, shape[0])))
    bounds = {"lower": 1e-3, "upper": 1e3} if rng.random() < 0.3 else {}
    return exponents, coefficients, counts, bounds


def random_batch(seed):
    exponents, coefficients, counts, bounds = random_arrays(seed)
    return sg.GeometricProgram(exponents, coefficients[0], counts, **bounds), coefficients


def can_vanish(exponents):
    """The terms that fall along some direction in which none grows, by a linear program."""
    terms, variables = exponents.shape
    falls = scipy.optimize.linprog(
        np.r_[np.zeros(variables), -np.ones(terms)],
        np.c_[exponents, np.eye(terms)],
        np.zeros(terms),
        bounds=[(None, None)] * variables + [(0, 1)] * terms,
    ).x[variables:]
    return falls > 0.5


def test_an_optimum_is_unattained_just_if_a_term_of_a_row_that_counts_can_vanish():
    seen = set()
    for seed in range(300):
        exponents, (coefficients,), counts, _ = random_arrays(seed, 1)
        result = sg.solve_gp(exponents, coefficients, counts)
        rows = np.repeat(np.arange(len(counts)), counts)
        if result.status in ("optimal", "unattained"):
            weight = np.bincount(rows, result.weights)[rows][can_vanish(exponents)].max(initial=0)
            assert weight < 1e-5 if result.status == "optimal" else weight > 1e-7, seed
            seen.add(result.status)
    assert len(seen) == 2


@pytest.mark.parametrize("seed", range(40))
def test_each_row_of_a_batch_ends_as_it_would_alone(seed):
    program, coefficients = random_batch(seed)
    batch = program.solve_batch(coefficients, threads=2)
    alone = [program.solve(row) for row in coefficients]
    assert list(batch.status) == [each.status for each in alone]
    np.testing.assert_allclose(batch.objective, [each.objective for each in alone], rtol=1e-6)
    np.testing.assert_array_equal(batch.x, program.solve_batch(coefficients, threads=1).x)


def test_a_run_of_a_batch_does_not_depend_on_the_presolve_that_the_run_before_needed():
    program, coefficients = random_batch(83)
    whole = program.solve_batch(coefficients, threads=1)
    skipping = program.solve_batch(np.delete(coefficients, slice(32, 64), axis=0), threads=1)
    np.testing.assert_array_equal(whole.x[64:], skipping.x[32:])


@pytest.mark.parametrize(
    ("seed", "row", "status"), [(115, 1, "optimal"), (769, 6, "optimal"), (654, 37, "unattained")]
)
def test_finishing_leaves_it_to_the_exponents_whether_an_optimum_is_attained(seed, row, status):
    """In the first two, a slack constraint stops the variable that seems to run off."""
    program, coefficients = random_batch(seed)
    assert program.solve(coefficients[row]).status == status


def alone_and_in_a_batch(seed, row):
    """The arrays of one GP, and its status, value, weights and direction by either way."""
    exponents, coefficients, counts, _ = random_arrays(seed, 30)
    alone = sg.solve_gp(exponents, coefficients[row], counts)
    batch = sg.GeometricProgram(exponents, coefficients[0], counts).solve_batch(coefficients)
    names = "status", "objective", "weights", "direction"
    answers = [[getattr(alone, n) for n in names], [getattr(batch, n)[row] for n in names]]
    return exponents, coefficients[row], counts, answers


@pytest.mark.parametrize(
    ("seed", "row"),
    [
        *[(571, 10), (862, 21), (2827, 5), (2666, 3), (7162, 9), (7945, 14)],  # phase one cycles
        *[(6848, 16), (28948, 8)],  # the feasible points are all remote
    ],
)
def test_a_gp_is_unbounded_if_its_whole_objective_can_vanish(seed, row):
    exponents, _, counts, answers = alone_and_in_a_batch(seed, row)
    for status, _, _, direction in answers:
        assert status == "unbounded"
        rates = exponents @ direction
        assert rates[: counts[0]].max() < -1e-4
        assert rates.max() < 1e-9


@pytest.mark.parametrize(
    ("seed", "row"),
    [
        *[(3411, 26), (5298, 0), (13345, 12), (26145, 12), (27581, 3)],  # the path stalls
        *[(5298, 3), (14531, 12), (18988, 2), (19058, 0), (21492, 1)],  # rounding leaves a weight
        *[(14158, 1), (26257, 26)],  # warm starts run out of range
    ],
)
def test_a_limit_has_the_value_of_the_dual_and_a_direction_in_which_nothing_grows(seed, row):
    exponents, coefficients, counts, answers = alone_and_in_a_batch(seed, row)
    rows = np.repeat(np.arange(len(counts)), counts)
    for status, objective, weights, direction in answers:
        assert status == "unattained"
        rates, totals = exponents @ direction, np.bincount(rows, weights)[rows]
        assert rates.max() < 1e-7
        assert totals[rates < -1e-4].max() > 1e-3
        assert weights @ exponents == pytest.approx(0, abs=1e-5)
        dual = scipy.special.xlogy(weights, coefficients * totals) + scipy.special.entr(weights)
        assert objective == pytest.approx(np.exp(dual.sum()), rel=1e-3, abs=0)


def test_a_constant_is_the_limit_of_itself_plus_a_term_that_falls_slowly():
    _, coefficients, _, answers = alone_and_in_a_batch(3411, 26)
    assert [each[1] for each in answers] == pytest.approx([coefficients[1]] * 2, rel=1e-8)


@pytest.mark.parametrize(("seed", "row"), [(8107, 10), (12121, 0), (12121, 8), (24510, 6)])
def test_an_optimum_too_remote_for_finishing_is_called_nothing_else(seed, row):
    exponents, _, _, answers = alone_and_in_a_batch(seed, row)
    assert not can_vanish(exponents).any()
    assert {each[0] for each in answers} <= {"optimal", "numerical_error"}


def test_a_batch_of_equality_coefficients():
    program = sg.GeometricProgram(np.eye(2), [1, 1], [2], equalities=([[1, 1]], [1]))
    result = program.solve_batch(equality_coefficients=[[1 / 4], [1 / 9]])
    assert result.objective == pytest.approx([4, 6])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"exponents": BOX[0]}, "a row for each term"),
        ({"exponents": BOX * np.nan}, "NaN"),
        ({"exponents": scipy.sparse.csr_array([[np.inf]])}, "infinite"),
        ({"coefficients": -COEFFICIENTS}, r"coefficients\[0\] is -1"),
        ({"coefficients": [1, 2]}, r"shape \(5,\)"),
        ({"coefficients": [COEFFICIENTS]}, "solve_batch"),
        ({"counts": [1, 2]}, "add up to 3 terms"),
        ({"counts": [5, 0]}, "whole numbers from 1"),
        ({"counts": [2.5, 2.5]}, "whole numbers"),
        ({"equalities": ([[1, 1]], [1])}, "2 columns"),
        ({"equalities": ([[1, 1, 1]], [0])}, "logarithms"),
        ({"equalities": BOX}, "a pair"),
        ({"lower": 2, "upper": [3, 1, 3]}, r"x\[1\] has bounds 2 and 1"),
        ({"lower": [1, 1]}, "does not fit"),
        ({"z_tol": 1}, "not an option"),
    ],
)
def test_mistakes(changes, message):
    given = {"exponents": BOX, "coefficients": COEFFICIENTS, "counts": COUNTS} | changes
    with pytest.raises(sg.ModelError, match=message):
        sg.solve_gp(**given)
