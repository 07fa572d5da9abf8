"""The shortcuts through plain files give what the full readers give, errors included."""

import json
from unittest import mock

import pytest
from format_checks import bits
from hypothesis import given, settings
from hypothesis import strategies as st

import signomial as sg
from signomial._formats import json_plain
from signomial._formats.sgp.grammar import parse_document
from signomial._formats.sgp.plain import Shortcut
from signomial._text.source import Source

pytestmark = pytest.mark.filterwarnings("ignore::signomial.ModelWarning")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)

terms = st.sampled_from(
    [
        *(
            "x",
            "2",
            "0",
            "2.5 x y",
            "3*x^-0.5*z",
            "2x",
            "x / y",
            "1 / (x y^2)",
            "x x",
            "x^0",
            "p x",
        ),
        *("x^p", "w[0]^(-2)", '"a b" ρ', "1e200 x", "(x + y)", "start", "x / 2", "1e-3 q^0.5 / z"),
    ]
)
signs = st.sampled_from([" + ", " - ", "-", " + -", " +\n  ", "\n  + ", "\n-"])
sums = st.builds(
    lambda lead, first, rest: lead + first + "".join(sign + term for sign, term in rest),
    st.sampled_from(["", "", "", "-", "- "]),
    terms,
    st.lists(st.tuples(signs, terms), max_size=2),
)
rows = st.builds(
    "{}{}{}{}{}".format,
    st.sampled_from(["", "  ", "c: ", "d: "]),
    sums,
    st.sampled_from([" <= ", ">=", " = ", "\n <= ", " <= x <= "]),
    sums,
    st.sampled_from(["", "", ";", " # x"]),
)
others = st.sampled_from(
    ["subject to", "given p = -2", "start x = 1,\n y = 2", "variables z, x", "real q", "", "% x"]
)


def outcome(text):
    try:
        return bits(sg.parse(text))
    except sg.ModelError as error:
        return str(error)


@seeded
@given(sums, st.lists(rows | others, max_size=4))
def test_sgp(objective, lines):
    text = "\n".join([f"minimize {objective}", *lines])
    with mock.patch("signomial._formats.sgp.loading.Shortcut", return_value=None):
        expected = outcome(text)
    found = outcome(text)
    assert found == expected or (isinstance(found, str) and isinstance(expected, str))


def test_all_of_a_saved_flat_file_takes_the_shortcuts(tmp_path):
    problem = sg.parse(
        "given p = 2\nmin x / y\nc: 2 x^0.5 <= p y\n-x + y <= 3\nx >= 1\nstart x = 2"
    )
    for suffix in "sgp", "json":
        problem.save(tmp_path / f"flat.{suffix}")
    source = Source((tmp_path / "flat.sgp").read_text())
    assert not any(parse_document(source, Shortcut(source, ())).mentions.values())
    assert json_plain.read_flat((tmp_path / "flat.json").read_text())


numbers = st.sampled_from([1, 1, -2, 0.5, 0.5, 0, 3.0] * 6 + [True, "1", 10**400])
listed = st.lists(st.tuples(numbers, st.dictionaries(st.sampled_from("xyp"), numbers)), max_size=3)
constraints = st.fixed_dictionaries(
    {"terms": listed, "sense": st.sampled_from(["<=", ">=", "==", "="]), "rhs": numbers},
    optional={"name": st.sampled_from(["a", "a:b", "", None]), "moved": st.integers(0, 2)},
)


@seeded
@given(
    st.fixed_dictionaries(
        {"minimize": listed, "constraints": st.lists(constraints, max_size=3)},
        optional={"variables": st.just(["y", "x"]), "parameters": st.just({"p": 2})},
    )
)
def test_json(document):
    text = json.dumps(document)
    with mock.patch("signomial._formats.json_reader.read_flat", return_value=None):
        expected = outcome(text)
    assert outcome(text) == expected


def test_a_repeated_key_is_not_hidden_by_colons_elsewhere():
    text = '{"meta": "a\\u003ab", "minimize": [[1, {"x": 1, "x": 2}]]}'
    assert "appears twice" in outcome(text)
