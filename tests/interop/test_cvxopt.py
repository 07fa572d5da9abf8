import cvxopt
import numpy as np
import pytest
import scipy.sparse
from random_gps import random_gp

import signomial as sg
from signomial.interop.cvxopt import gp

STOCK = {"show_progress": False, "abstol": 1e-10, "reltol": 1e-10, "feastol": 1e-9}
VECTORS = "x", "y", "znl", "zl", "snl", "sl"


def arguments(seed):
    program = random_gp(seed)
    curved = [each for each in program.posynomials if len(each[0]) > 1]
    flat = [(c[0], a[0]) for c, a in program.posynomials if len(c) == 1]
    given = {
        "F": np.vstack([a for _, a in curved]),
        "g": np.log(np.concatenate([c for c, _ in curved])),
    }
    for names, monomials in (("Gh", flat), ("Ab", program.equalities)):
        if monomials:
            given[names[0]] = np.array([a for _, a in monomials])
            given[names[1]] = -np.log([c for c, _ in monomials])
    return [len(c) for c, _ in curved], given


@pytest.mark.parametrize("seed", range(25))
def test_agrees_with_cvxopt(seed):
    K, arrays = arguments(seed)
    given = {name: cvxopt.matrix(value) for name, value in arrays.items()}
    stock, ours = cvxopt.solvers.gp(K, **given, options=STOCK), gp(K, **given, options=STOCK)
    assert stock["status"] == ours["status"] == "optimal"
    assert ours.keys() - stock.keys() == {"signomial status", "message"}
    for key, value in stock.items():
        assert type(ours[key]) is type(value), key
        if key in VECTORS:
            assert ours[key].size == value.size
            assert list(ours[key]) == pytest.approx(list(value), abs=1e-5), key
        elif key != "status":
            assert ours[key] == pytest.approx(value, abs=1e-6), key


@pytest.mark.parametrize(
    "convert", [np.array, scipy.sparse.coo_matrix, lambda a: cvxopt.sparse(cvxopt.matrix(a))]
)
def test_takes_every_kind_of_matrix(convert):
    # x + y with 4 <= x y and x == 4 y
    F = convert(np.eye(2))
    G, A = convert(np.array([[-1.0, -1.0]])), convert(np.array([[1.0, -1.0]]))
    result = gp([2], F, [0, 0], G, [-np.log(4)], A, [np.log(4)])
    assert isinstance(result["x"], cvxopt.matrix if isinstance(F, cvxopt.spmatrix) else np.ndarray)
    assert np.exp(list(result["x"])) == pytest.approx([4, 1])
    assert [*result["zl"], *result["y"]] == pytest.approx([0.5, -0.3])


def test_logs_beyond_the_range_of_exp():
    result = gp([2], [[1.0], [-1.0]], [-1000, 3000], G=[[1.0]], h=[1e6])
    assert result["x"] == pytest.approx([2000], abs=1e-6)
    assert result["primal objective"] == pytest.approx(1000 + np.log(2), abs=1e-7)
    assert result["sl"] == pytest.approx([998000])


@pytest.mark.parametrize("limit", [800, 5000, 1e6])
@pytest.mark.parametrize("F", [[[1.0]], [[1.0], [2.0]]])
def test_an_optimum_beyond_the_range_of_exp(F, limit):
    result = gp([len(F)], F, np.zeros(len(F)), G=[[-1.0]], h=[limit])
    assert result["status"] == "optimal"
    assert [*result["x"], result["primal objective"]] == pytest.approx([-limit] * 2, abs=1e-6)
    assert result["zl"] == pytest.approx([1])


def test_unknown_keywords_are_ignored_as_in_cvxopt():
    assert gp([2], [[1.0], [-1.0]], [0, 0], process_result=False)["status"] == "optimal"


def test_dependent_columns_which_cvxopt_refuses():
    result = gp([2], [[1.0, 1.0], [-1.0, -1.0]], [0, np.log(4)])
    assert result["status"] == "optimal"
    assert result["x"].sum() == pytest.approx(np.log(2))


@pytest.mark.parametrize(
    ("limits", "status"), [({"G": [[1], [-1]], "h": [0, -1]}, "infeasible"), ({}, "unbounded")]
)
def test_no_optimum_is_unknown_with_the_reason(limits, status):
    result = gp([1], [[1]], [0], **limits)
    assert (result["status"], result["signomial status"]) == ("unknown", status)
    assert ("row 1 of G" if limits else "x[0]") in result["message"]


def test_options(monkeypatch, capsys):
    K, given = arguments(1)
    assert gp(K, **given, options={"maxiters": 1})["signomial status"] == "iteration_limit"
    monkeypatch.setitem(cvxopt.solvers.options, "maxiters", 1)
    assert gp(K, **given)["status"] == "unknown"
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"K": [0, 2]}, "K must list"),
        ({"K": [3]}, "F must be a matrix with 3 rows"),
        ({"g": [0]}, "g must have an entry"),
        ({"G": [[1, 2]], "h": [0]}, "G must be a matrix with 1 columns"),
        ({"A": [[1]]}, "b must have an entry"),
    ],
)
def test_wrong_shapes_are_type_errors_as_in_cvxopt(change, words):
    with pytest.raises(TypeError, match=words) as caught:
        gp(**{"K": [2], "F": [[1], [-1]], "g": [0, 0], **change})
    assert isinstance(caught.value, sg.ModelError)


def test_nan_is_refused():
    with pytest.raises(sg.ModelError, match=r"g is NaN at index \[1\]"):
        gp([2], [[1], [-1]], [0, np.nan])
