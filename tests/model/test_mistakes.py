"""Each mistake raises a ModelError that says what to do."""

import math

import numpy as np
import pytest
import scipy.sparse

import signomial as sg

NAMES = {"sg": sg, "np": np, "math": math, "sparse": scipy.sparse}
NAMES |= {"x": sg.Variable("x"), "y": sg.Variable("y"), "v": sg.Variable("v", 3)}
NAMES |= {"p": sg.Parameter("p", 2), "big": sg.Variable("big", 10_000)}


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1 <= x <= 2", "two constraints"),
        ("x == y == 2", "two constraints"),
        ("(x >= 1) and (x <= 2)", r"\[1 <= x, x <= 2\]"),
        ("(x >= 1) & (x <= 2)", "in a list"),
        ("(x <= 1) | (x >= 2)", "solve once with each"),
        ("v >= np.ma.array([1, 2, 3], mask=[0, 1, 0])", r"masked at index \[1\]"),
        ("np.ma.array([1, 2, 3], mask=[0, 1, 0]) @ v", r"masked at index \[1\]"),
        ("sg.Parameter('q', np.ma.array([1, 2], mask=[1, 0]))", r"masked at index \[0\]"),
        ("x < 2", "write <= or >="),
        ("np.ones(3) > v", "write <= or >="),
        ("max(x, y)", "signomial.maximum"),
        ("x != 2", "use <=, >= or =="),
        ("x + math.nan", "NaN"),
        ("v * np.array([1, np.nan, 1])", r"NaN at index \[1\]"),
        ("x <= math.inf", "infinite"),
        ("x * 10**400", "too large"),
        ("x + 'a'", "real number"),
        ("x * 1j", "real number"),
        ("x + None", "real number"),
        ("v + np.ones(4)", r"\(3,\) and \(4,\)"),
        ("v <= [1, 2]", "do not broadcast"),
        ("np.ones((2, 2)) @ v", "inner sizes are 2 and 3"),
        ("x @ v", "two arrays"),
        ("v * sparse.eye(3)", "only with @"),
        ("v[3]", "cannot index"),
        ("x[0]", r"shape \(\)"),
        ("v.sum(1)", "no axis 1"),
        ("v.reshape(2, 2)", "reshape"),
        ("sg.stack([v, x])", "stack"),
        ("(-2)**x", "must be positive"),
        ("sg.log(-x - y)", "never positive"),
        ("sg.log([1, 0])", "never positive"),
        ("sg.exp(1000)", "range of floating point"),
        ("x**p", r"p\.value"),
        ("x / 0", "division by zero"),
        ("1 / (x - x)", "division by zero"),
        ("(-x)**0.5", "no real power"),
        ("sg.sqrt(-x - y)", "always negative"),
        ("sg.sum(1e200)**2", "range of floating point"),
        ("big[:, None] * big", "over the limit"),
        ("math.sqrt(x)", "signomial.sqrt"),
        ("np.sin(x)", "numpy.sin"),
        ("np.linalg.inv(v)", "numpy.inv"),
        ("np.sum(v, dtype=float)", "numpy.sum"),
        ("x ^ 2", r"\*\*"),
        ("sg.maximum()", "at least one"),
        ("sg.Variable('')", "non-empty"),
        ("sg.Variable('z', 1.5)", "shape"),
        ("sg.Variable('z', 10**12)", "over the limit"),
        ("sg.Variable('z', lower=-1)", "positive=False"),
        ("sg.Variable('z', start=0)", "positive=False"),
        ("sg.Variable('z', positive='no')", "True or False"),
        ("sg.Variable('z', positive=False, upper=-math.inf)", "minus infinity"),
        ("sg.Variable('z', positive=False, start=-math.inf)", "finite"),
        ("sg.Variable('z', lower=math.nan)", "NaN"),
        ("sg.Variable('z', lower=2, upper=1)", "above its upper"),
        ("sg.Variable('z', upper=p)", "write a constraint"),
        ("sg.Variable('z', 2, start=[1, 2, 3])", "does not fit"),
        ("sg.variables('a b a')", "twice"),
        ("sg.Parameter('q', math.nan)", "NaN"),
        ("sg.Parameter('q', 2 * p)", "real number"),
        ("setattr(p, 'value', [1, 2])", "does not fit"),
        ("sg.Problem()", "empty"),
        ("sg.Problem(minimize=x, maximize=x)", "not both"),
        ("sg.Problem(minimize=v)", r"\.sum\(\)"),
        ("sg.Problem(minimize=x <= 1)", "is a constraint"),
        ("sg.Problem(minimize=x + sg.Variable('x'))", "two different variables are named 'x'"),
        ("sg.Problem(minimize=v[0] + sg.Variable('v[1]'))", "two different variables"),
        ("sg.Problem(minimize=p * sg.Variable('p'))", "both a variable and a parameter"),
        ("sg.Problem(minimize=x, subject_to=[x])", "constraint 1 is the expression x"),
        ("sg.Problem(minimize=x, subject_to={'a': 1 <= 2})", "'a' is True"),
        ("sg.Problem(minimize=x, subject_to={1: x <= 2})", "string"),
        ("sg.Problem(minimize=x, subject_to=['x <= 2'])", "signomial.parse"),
        ("sg.Problem(minimize=x, subject_to=[{'a': x <= 2}, {'a': x >= 1}])", "named 'a'"),
        ("sg.Problem(minimize=x / (p - 2))", "undefined at p = 2"),
        ("sg.Problem(subject_to={'a': x <= sg.prod([1e200] * 2)})", "'a' is beyond the range"),
        ("sg.Problem(subject_to={'a': abs(x - sg.log(p - 2)) <= 1})", "'a' is undefined at p = 2"),
    ],
)
def test_mistake(code, message):
    with pytest.raises(sg.ModelError, match=message):
        eval(code, dict(NAMES))
