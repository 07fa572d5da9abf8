"""Each atom's translation has the value and the domain that CVXPY itself computes."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import signomial as sg
import signomial.interop.cvxpy
from signomial.interop._cvxpy_translation import Translation

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning"),
]

# Quarters add up exactly, so a point is never outside a domain by rounding alone.
SIGNED = st.integers(-12, 12).map(lambda n: n / 4)
UNSIGNED = st.integers(0, 12).map(lambda n: n / 4)
POSITIVE = st.integers(1, 12).map(lambda n: n / 4)
SIDES = st.integers(1, 3)
ANY = arrays.array_shapes(min_dims=0, max_dims=3, max_side=3)
ARRAY = arrays.array_shapes(min_dims=1, max_dims=3, max_side=3)
FLAT = arrays.array_shapes(min_dims=1, max_dims=2, max_side=4)
VECTOR, MATRIX = st.tuples(st.integers(1, 6)), st.tuples(SIDES, SIDES)
SQUARE = SIDES.map(lambda n: (n, n))
SQUARES = st.tuples(arrays.array_shapes(min_dims=0, max_dims=2, max_side=3), SQUARE).map(
    lambda parts: parts[0] + parts[1]
)
POWERS = st.sampled_from([-3, -2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8])


def axis(draw, x):
    return draw(st.integers(0, x.ndim - 1))


def along(draw, x):
    axes = st.none() | st.integers(-x.ndim, x.ndim - 1)
    if x.ndim > 2:
        axes |= st.sampled_from([(0, 1), (2, 0), (1, 2)])
    return {"axis": draw(axes), "keepdims": draw(st.booleans())}


def data(draw, shape, elements=SIGNED):
    return draw(arrays.arrays(float, shape, elements=elements))


def geo_mean(draw, x):
    options = along(draw, x)
    count = x.size // np.sum(np.ones(x.shape), axis=options["axis"]).size
    weights = draw(st.lists(st.integers(0, 3), min_size=count, max_size=count).filter(any))
    return cp.geo_mean(x, weights, **options)


def quad_form(draw, x):
    half = data(draw, (x.size, x.size))
    return cp.quad_form(x, half + half.T)


def reduction(atom):
    return ARRAY, lambda draw, x: atom(x, **along(draw, x))


def elementwise(atom):
    return ANY, lambda draw, x: atom(x)


ATOMS = {
    "index": (ARRAY, lambda draw, x: x[:: draw(st.sampled_from([1, -1, 2]))][-1]),
    "special index": (ARRAY, lambda draw, x: x[[x.shape[0] - 1, 0, 0]]),
    "transpose": (ARRAY, lambda draw, x: cp.transpose(x, draw(st.permutations(range(x.ndim))))),
    "reshape": (ARRAY, lambda draw, x: cp.reshape(x, x.shape[::-1], draw(st.sampled_from("CF")))),
    "hstack": (FLAT, lambda draw, x: cp.hstack([x, data(draw, x.shape), -x])),
    "vstack": (FLAT, lambda draw, x: cp.vstack([x, data(draw, x.shape)])),
    "concatenate": (ARRAY, lambda draw, x: cp.concatenate([x, 2 * x], axis(draw, x))),
    "broadcast": (ANY, lambda draw, x: cp.broadcast_to(x, (2, *x.shape)) + cp.sum(x)),
    "wrap": (ANY, lambda draw, x: cp.atoms.affine.wraps.nonneg_wrap(cp.real(cp.conj(x)) ** 2)),
    "diag of a vector": (VECTOR, lambda draw, x: cp.diag(x, draw(st.integers(-2, 2)))),
    "diag of a matrix": (SQUARE, lambda draw, x: cp.diag(x, draw(st.integers(0, 2)) % x.shape[0])),
    "upper_tri": (SQUARE, lambda draw, x: cp.upper_tri(x)),
    "trace": (SQUARES, lambda draw, x: cp.trace(x)),
    "multiply": (ANY, lambda draw, x: cp.multiply(x, x - data(draw, x.shape))),
    "divide": (ANY, lambda draw, x: (x + 1) / (x - data(draw, x.shape))),
    "matmul": (SQUARES, lambda draw, x: (2 * x) @ data(draw, x.shape[-2:]) @ x),
    "matmul of vectors": (MATRIX, lambda draw, x: x[:, 0] @ x @ x[0]),
    "sparse": (FLAT, lambda draw, x: scipy.sparse.csr_array(data(draw, (2, x.shape[0]))) @ x),
    "kron": (MATRIX, lambda draw, x: cp.kron(*draw(st.permutations([x, data(draw, (2, 3))])))),
    "convolve": (VECTOR, lambda draw, x: cp.convolve(data(draw, draw(VECTOR)), x)),
    "power": (ANY, lambda draw, x: cp.power(x, draw(POWERS))),
    "power by a parameter": (ANY, lambda draw, x: cp.power(x, cp.Parameter(value=draw(POWERS)))),
    "sum": reduction(cp.sum),
    "prod": reduction(cp.prod),
    "max": reduction(cp.max),
    "min": reduction(cp.min),
    "norm1": (MATRIX, lambda draw, x: cp.norm1(x, **along(draw, x))),
    "norm_inf": (MATRIX, lambda draw, x: cp.norm_inf(x, **along(draw, x))),
    "log_sum_exp": reduction(cp.log_sum_exp),
    "sum_squares": reduction(cp.sum_squares),
    "pnorm": (FLAT, lambda draw, x: cp.pnorm(x, draw(st.sampled_from([0.5, 1.5, 2, 3, 4, np.pi])))),
    "pnorm along": (MATRIX, lambda draw, x: cp.pnorm(x, 2, **along(draw, x))),
    "harmonic_mean": (VECTOR, lambda draw, x: cp.harmonic_mean(x + 0.125)),
    "geo_mean": (ARRAY, geo_mean),
    "sum_largest": (
        ARRAY,
        lambda draw, x: cp.sum_largest(x, draw(st.integers(1, 12)) / 2, **along(draw, x)),
    ),
    "sum_smallest": (FLAT, lambda draw, x: cp.sum_smallest(x, draw(st.integers(1, 5)))),
    "maximum": (ANY, lambda draw, x: cp.maximum(x, -2 * x, data(draw, x.shape))),
    "minimum": (ANY, lambda draw, x: cp.minimum(x, data(draw, ()))),
    "cumsum": (ARRAY, lambda draw, x: cp.cumsum(x, axis(draw, x))),
    "cumprod": (ARRAY, lambda draw, x: cp.cumprod(x, axis(draw, x))),
    "cummax": (ARRAY, lambda draw, x: cp.cummax(x, axis(draw, x))),
    "quad_form": (VECTOR, quad_form),
    "quad_over_lin": (VECTOR, lambda draw, x: cp.quad_over_lin(x, x[0] + 1)),
    "abs": elementwise(cp.abs),
    "exp": elementwise(cp.exp),
    "xexp": elementwise(cp.xexp),
    "log": elementwise(cp.log),
    "log1p": elementwise(cp.log1p),
    "logistic": elementwise(cp.logistic),
}
# CVXPY states no domain for these in its code, or we take them on positive arguments only.
ON_POSITIVES = {
    "gmatmul": (FLAT, lambda draw, x: cp.gmatmul(data(draw, (2, x.shape[0])), x)),
    "one_minus_pos": (ANY, lambda draw, x: cp.one_minus_pos(x / 4)),
    "entr": elementwise(cp.entr),
    "rel_entr": (ANY, lambda draw, x: cp.rel_entr(x, 2 - x)),
    "kl_div": (ANY, lambda draw, x: cp.kl_div(x, data(draw, x.shape, POSITIVE))),
}


def theirs(expression):
    """Its value, or None outside its domain."""
    with np.errstate(all="ignore"):
        value = np.reshape(expression.value, expression.shape)
        is_defined = np.isfinite(value).all() and all(each.value() for each in expression.domain)
    return value if is_defined else None


def ours(expression, x):
    result = cp.Variable(expression.shape)
    row = expression == result
    problem = Translation(cp.Problem(cp.Minimize(cp.sum(x)), [row]), gp=False).problem
    instance, layout = problem._compiled.instance(), problem._compiled.layout
    point = np.zeros(layout.variables.size)
    point[layout.columns(x.name())] = x.value
    *domain, defined = problem.constraints.values()
    value = instance.evaluate(defined.left, point)
    rooms = [
        instance.evaluate(each.left - each.right, point) * (1 if each.sense == ">=" else -1)
        for each in domain
    ]
    return value if np.isfinite(value).all() and all((room >= 0).all() for room in rooms) else None


def assert_same(draw, shapes, build, elements, **attributes):
    x = cp.Variable(draw(shapes), **attributes)
    x.value = data(draw, x.shape, elements)
    expression = build(draw, x)
    assume(expression.size)
    expected, found = theirs(expression), ours(expression, x)
    assert (found is None) == (expected is None), (expression, x.value, expected, found)
    if expected is not None:
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("atom", ATOMS)
@settings(max_examples=25, deadline=None)
@given(source=st.data())
def test_value_and_domain(atom, source):
    kinds = [(SIGNED, {}), (UNSIGNED, {}), (UNSIGNED, {"nonneg": True})]
    elements, attributes = source.draw(st.sampled_from(kinds))
    assert_same(source.draw, *ATOMS[atom], elements, **attributes)


@pytest.mark.parametrize("atom", [*ATOMS, *ON_POSITIVES])
@settings(max_examples=10, deadline=None)
@given(source=st.data())
def test_value_and_domain_on_positive_variables(atom, source):
    assert_same(
        source.draw, *(ATOMS | ON_POSITIVES)[atom], POSITIVE, pos=True, bounds=[0.125, None]
    )


@pytest.mark.parametrize("atom", [cp.pf_eigenvalue, cp.eye_minus_inv])
@settings(max_examples=30, deadline=None)
@given(
    pattern=arrays.arrays(bool, st.integers(1, 4).map(lambda n: (n, n)), fill=st.nothing()),
    is_parameter=st.booleans(),
    sign=st.sampled_from([1, -1]),
)
def test_matrix_functions_with_zeros(atom, pattern, is_parameter, sign):
    weights = pattern * np.random.default_rng(0).uniform(0.05, 0.24, pattern.shape)
    factor = cp.Parameter(pattern.shape, nonneg=True, value=weights) if is_parameter else weights
    x, bound = cp.Variable(pattern.shape, pos=True), cp.Variable(pos=True)
    total = cp.sum(atom(cp.multiply(factor, x))) + 1
    # Only the first of these may stand for the function by anything above its value.
    if sign > 0:
        problem = cp.Problem(cp.Minimize(bound), [x == 1, total <= bound])
    else:
        problem = cp.Problem(cp.Maximize(bound), [x == 1, total >= bound])
    problem.solve(method="signomial", gp=True)
    assert problem.value == pytest.approx(np.sum(atom(cp.Constant(weights)).value) + 1, rel=1e-6)
    assert sign < 0 or problem.solver_stats.extra_stats.status == "optimal"


class halved(cp.exp):
    def numeric(self, values):
        return np.exp(values[0]) / 2


@pytest.mark.parametrize(
    ("build", "name"),
    [
        (lambda x: cp.lambda_max(cp.diag(x)), "lambda_max"),
        (lambda x: cp.log_det(cp.diag(x)), "log_det"),
        (lambda x: cp.huber(x), "huber"),
        (lambda x: cp.ceil(x), "ceil"),
        (lambda x: cp.entr(x - 1), "entr"),
        (lambda x: cp.perspective(cp.sum_squares(x), cp.Variable(nonneg=True)), "perspective"),
        (lambda x: cp.transforms.indicator([x <= 1]), "indicator"),
        (
            lambda x: cp.transforms.partial_optimize.partial_optimize(
                cp.Problem(cp.Minimize(cp.sum(x + cp.Variable(2, nonneg=True)))), dont_opt_vars=[x]
            ),
            "PartialProblem",
        ),
        (halved, "halved"),
    ],
)
@pytest.mark.parametrize("gp", [False, True])
def test_other_atoms_are_refused_by_name(build, name, gp):
    x = cp.Variable(2, pos=True)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.log(x))), [build(x) <= 1])
    with pytest.raises(sg.ModelError, match=f"the atom {name}"):
        problem.solve(method="signomial", gp=gp)
