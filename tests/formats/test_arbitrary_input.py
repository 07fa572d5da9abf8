"""Whatever comes in, what comes out is a problem or a `ModelError`."""

import io
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import signomial as sg
from signomial import _formats

pytestmark = pytest.mark.filterwarnings("ignore::signomial.ModelWarning")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)

SAVED = [path.read_bytes() for path in sorted((Path(__file__).parent / "saved").iterdir())]
WORDS = ["x", "y", "p", "x[0]", "0", "1", "2", "0.5", "1e308", "inf", "sqrt(", "max(", "min", "\n"]
WORDS += ["given", "start", "define", "s.t.", "variables", "feasible", "meta", "problem", "and"]
WORDS += ["real", "exp(", "log(", "abs("]
WORDS += ["sum(", "x[i]", "for i in", "1..2", "..", "if", "!=", "set", "{a, b}", "c[1..2] ="]
WORDS += ["<=", ">=", '""', *"+-*/^()[]=<,;:²½√"]

leaves = st.sampled_from(
    ["x", "y", "p", "q", "abs(q)", "log(p)", "exp(x)", "0", "2", "0.5", "-1", "1e300", "1e-300"]
)
expressions = st.recursive(
    leaves,
    lambda inner: st.builds(
        str.format,
        st.sampled_from(["({} + {})", "({} - {})", "{} * {}", "{} / {}", "({})^{}", "max({}, {})"]),
        inner,
        inner,
    ),
    max_leaves=8,
)
values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["limit", "", "<="]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


def check(data):
    try:
        outcome = sg.Problem._from_compiled(_formats.read_stream(io.BytesIO(data)))
    except sg.ModelError as error:
        outcome = str(error)
    if isinstance(outcome, sg.Problem):
        solution = outcome.solve(time_limit=2)
        assert "optimal" not in solution.status or solution.violation < 1e-6
    else:
        assert outcome.startswith("<stdin>")


@seeded
@given(st.binary() | st.text().map(str.encode))
def test_bytes(data):
    check(data)


@seeded
@given(st.lists(st.sampled_from(WORDS), max_size=12))
def test_words_of_the_language(words):
    check(("min x\n" + " ".join(words)).encode())


@seeded
@given(leaves, expressions, expressions, expressions)
def test_well_formed_expressions(p, cost, left, right):
    check(f"given p = {p}\nreal q\nmin q + {cost}\n{left} <= {right}".encode())


@seeded
@given(st.lists(st.sampled_from(["0", "1", "2", "-1", "1e308", "nan"]), max_size=14))
def test_lists_of_numbers(words):
    check(" ".join(words).encode())


@seeded
@given(st.sampled_from(SAVED), st.integers(0, 2000), st.integers(0, 9), st.binary(max_size=2))
def test_damaged_files(data, at, length, patch):
    at %= len(data)
    check(data[:at] + patch + data[at + length :])


@seeded
@given(st.lists(st.integers(0, 20), min_size=1, max_size=6), values)
def test_json_with_one_value_replaced(route, value):
    node = document = json.loads(SAVED[0])
    for step in route:
        if isinstance(node, dict | list) and node:
            keys = list(node) if isinstance(node, dict) else range(len(node))
            parent, key = node, keys[step % len(keys)]
            node = parent[key]
    parent[key] = value
    check(json.dumps(document).encode())
