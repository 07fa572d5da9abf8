"""Pickles and plain data do not depend on how the package is laid out."""

import io
import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import signomial as sg
from signomial._compile.compiled import Compiled
from signomial._compile.form import Form

v = sg.Variable("v", (2, 40), lower=0.5, start=1)
q, p = sg.Variable("q", positive=False, upper=0), sg.Parameter("p", [1.0, -2.0])
COST = sg.sqrt(v.sum(1) - p)[1] * sg.exp(q) + abs(q - sg.log(1 + p[0])) + (v + 1).max(1).sum()
LIMIT = sg.minimum(v[0, :3], 3) / (q - 1) <= p[1]
PROBLEM = sg.Problem(minimize=COST, subject_to=[{"a": [LIMIT, q >= -9]}, v[:0] <= 1], name="all")


def fields(compiled):
    form = compiled.form()
    return [np.asarray(getattr(form, name)).tolist() for name in Form.__slots__]


def as_json(compiled):
    return json.dumps(compiled.to_data(), default=np.ndarray.tolist, allow_nan=False)


class PublicNamesOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert module == "signomial" or module.startswith("numpy"), (module, name)
        return super().find_class(module, name)


@pytest.mark.parametrize("thing", [v, q, p, COST, LIMIT], ids=lambda each: type(each).__name__)
def test_a_pickle_names_only_the_package(thing):
    assert repr(PublicNamesOnly(io.BytesIO(pickle.dumps(thing))).load()) == repr(thing)


def test_a_compiled_problem_comes_back_as_the_same_form():
    compiled = PROBLEM._compiled
    # What is pickled first is made first, so here the symbols come back in another order.
    data = pickle.dumps((p, q, LIMIT, compiled))
    own_p, own_q, limit, copy = PublicNamesOnly(io.BytesIO(data)).load()
    assert fields(copy) == fields(compiled)
    assert copy.parameters[0] is own_p
    assert copy.variables[1] is own_q
    assert copy.layout.rows(limit).tolist() == copy.layout.rows(LIMIT).tolist() == [1, 2, 3]


def test_plain_data_pass_through_json():
    compiled = PROBLEM._compiled
    copy = Compiled.from_data(json.loads(as_json(compiled)))
    assert fields(copy) == fields(compiled)
    assert as_json(copy) == as_json(compiled)
    assert str(sg.Problem._from_compiled(copy)) == str(PROBLEM)


def test_a_later_version_is_refused():
    with pytest.raises(sg.ModelError, match="upgrade"):
        sg._restore(2, "variable", {})
    with pytest.raises(sg.ModelError, match="upgrade"):
        Compiled.from_data(PROBLEM._compiled.to_data() | {"version": 2})


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.integers(0, 500), min_size=1, max_size=4),
    st.sampled_from([None, -1, 0, 1, 3, 0.5, 10**30, "log", "", [], [1], {}]),
)
def test_damaged_data_give_a_problem_or_an_error(route, value):
    node = data = json.loads(as_json(PROBLEM._compiled))
    for step in route:
        if isinstance(node, dict | list) and node:
            keys = list(node) if isinstance(node, dict) else range(len(node))
            parent, key = node, keys[step % len(keys)]
            node = parent[key]
    parent[key] = value
    try:
        copy = Compiled.from_data(data)
    except sg.ModelError:
        return
    assert str(sg.Problem._from_compiled(copy))
    assert copy.form().columns.max() < len(copy.lower) + len(copy.form().node_kinds)
