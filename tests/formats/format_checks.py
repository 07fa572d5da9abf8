"""Ways to compare problems that were read from files."""

import warnings

import numpy as np

import signomial as sg
from signomial import _formats

FIELDS = ("row_starts", "term_starts", "columns", "exponents", "coefficients", "equality")
FIELDS += ("real", "node_kinds", "operand_starts")


def bits(problem):
    """All that the solver and the reports see of a problem, bit for bit."""
    form, layout = problem._compiled.form(), problem._compiled.layout
    return {
        **{field: getattr(form, field).tobytes() for field in (*FIELDS, "lower", "upper")},
        "sense": problem.sense,
        "senses": layout.senses.tolist(),
        "sides": layout.on_right.tolist(),
        "start": layout.start.tobytes(),
        "variables": layout.variables.element_names,
        "constraints": layout.constraints.element_names,
        "parameters": layout.parameters.element_names,
    }


def value(problem, expression, **point):
    """An expression of the problem, where each variable is as in `point` or else 1."""
    compiled = problem._compiled
    x = [point.get(name, 1.0) for name in compiled.layout.variables.element_names]
    return compiled.evaluate(expression, np.asarray(x, float), compiled.instance().values)


def sides(problem, point):
    """The objective, then the left and right side of every constraint, as one flat array."""
    parts = [] if problem.objective is None else [problem.objective]
    parts += [side for each in problem.constraints.values() for side in (each.left, each.right)]
    return np.concatenate([np.ravel(value(problem, part, **point)) for part in parts])


def parse_quietly(text):
    """For a fragment that shows some syntax, and is no sensible problem."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sg.ModelWarning)
        return sg.parse(text)


def parse_with(text, **given):
    return sg.Problem._from_compiled(_formats.parse(text, given=given))
