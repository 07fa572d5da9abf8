"""Plain readings of a written form, which share no code with the package."""

import math
from itertools import pairwise

import numpy as np

import signomial as sg

SUM, BASE, MAXIMUM, MINIMUM, EXP, LOG, ABS = range(7)
FUNCTIONS = {SUM: sum, BASE: sum, MAXIMUM: max, MINIMUM: min}
FUNCTIONS |= {
    kind: lambda v, f=f: f(v[0]) for kind, f in [(EXP, math.exp), (LOG, math.log), (ABS, abs)]
}


def row_value(form, row, values):
    total = 0.0
    for term in range(*form.row_starts[row : row + 2]):
        factors = range(*form.term_starts[term : term + 2])
        powers = (math.pow(values[form.columns[at]], form.exponents[at]) for at in factors)
        total += form.coefficients[term] * math.prod(powers)
    return total


def column_values(form, x):
    """The variables and then the nodes. A node that used a later one would raise IndexError."""
    values, first = list(x), len(form.equality) - form.operand_starts[-1]
    for kind, run in zip(form.node_kinds, pairwise(form.operand_starts), strict=True):
        values.append(FUNCTIONS[kind]([row_value(form, first + at, values) for at in range(*run)]))
    return values


def row_values(form, x):
    """The objective and the constraints."""
    values = column_values(form, x)
    count = len(form.equality) - form.operand_starts[-1]
    return np.array([row_value(form, row, values) for row in range(count)])


def assert_is_well_formed(form):
    """Columns increase within a term, and a root stands only on what cannot be negative."""
    terms = np.repeat(np.arange(len(form.coefficients)), np.diff(form.term_starts))
    assert (np.diff(form.columns)[np.diff(terms) == 0] > 0).all()
    signed, first = list(form.real), len(form.equality) - form.operand_starts[-1]
    for kind, run in zip(form.node_kinds, pairwise(form.operand_starts), strict=True):
        low, high = form.row_starts[first + np.array(run)]
        inputs = form.columns[form.term_starts[low] : form.term_starts[high]]
        unsure = (form.coefficients[low:high] < 0).any() or any(signed[at] for at in inputs)
        signed.append(kind == LOG or (kind in (SUM, MAXIMUM, MINIMUM) and unsure))
    assert not any(signed[at] for at in form.columns[form.exponents % 1 != 0])


def form_of(expression):
    return sg.Problem(minimize=expression)._compiled.form()


def evaluate(expression, point):
    """The package's value of an expression, at a mapping of variables to values."""
    compiled = sg.Problem(minimize=sum(sg.sum(each) for each in point), start=point)._compiled
    return compiled.instance().evaluate(expression, compiled.layout.start)
