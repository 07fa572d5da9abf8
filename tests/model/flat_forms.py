"""Plain NumPy readings of a flat form, which share no code with the package."""

from itertools import pairwise

import numpy as np
from scipy.optimize import minimize

import signomial as sg


def term_values(form, x):
    powers = x[form.columns] ** form.exponents
    return form.coefficients * [powers[a:b].prod() for a, b in pairwise(form.term_starts)]


def row_values(form, x):
    terms = term_values(form, x)
    return np.array([terms[a:b].sum() for a, b in pairwise(form.row_starts)])


def is_gp(form):
    objective, *rows = (form.coefficients[a:b] for a, b in pairwise(form.row_starts))
    if (objective < 0).any() or (form.maximize and np.count_nonzero(objective) > 1):
        return False
    return all(
        (row < 0).sum() <= 1 and (not equal or (row > 0).sum() <= 1)
        for row, equal in zip(rows, form.equality[1:], strict=True)
    )


def optimum(problem):
    """The optimal value of the compiled form, by SciPy."""
    snapshot = problem._compiled.snapshot()
    form, sign = snapshot.form, -1 if snapshot.form.maximize else 1
    constraints = [
        {
            "type": "eq" if form.equality[row] else "ineq",
            "fun": lambda y, row=row: -row_values(form, np.exp(y))[row],
        }
        for row in range(1, len(form.equality))
    ]
    result = minimize(
        lambda y: sign * row_values(form, np.exp(y))[0],
        np.log(np.nan_to_num(snapshot.start(), nan=1.0)),
        method="SLSQP",
        bounds=np.log(np.clip([form.lower, form.upper], 1e-9, 1e4)).T,
        constraints=constraints,
        options={"ftol": 1e-12, "maxiter": 500},
    )
    # At this ftol SLSQP may end at the optimum with mode 8: rounding leaves it no descent.
    assert result.status in (0, 8), result.message
    assert all(each["fun"](result.x) > -1e-8 for each in constraints)
    return sign * result.fun


def evaluate(expression, point):
    """The package's value of an expression, at a mapping of variables to values."""
    compiled = sg.Problem(minimize=sum(sg.sum(each) for each in point), start=point)._compiled
    return compiled.snapshot().evaluate(expression, compiled.layout.start)
