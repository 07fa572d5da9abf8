import json

import pytest
from format_checks import bits, parse_with

import signomial as sg

TEXT = "min 3 t1^0.5 + 2 / t2\n0.5 t1 t2 + t2^2 <= 1"
ROW = {"terms": [[0.5, {"t1": 1, "t2": 1}], [1, {"t2": 2}]], "sense": "<=", "rhs": 1}
DOCUMENT = {
    "variables": ["t1", "t2"],
    "minimize": [[3, {"t1": 0.5}], [2, {"t2": -1}]],
    "constraints": [ROW],
}
EO = "1 2 4\n3 2 0.5 1\n0 0 1 1\n0 0 0.5\n1 1 -1\n2 0 1\n2 1 1\n3 1 2\n"


def parse(**changes):
    return sg.parse(json.dumps(DOCUMENT | changes, indent=1))


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(DOCUMENT),
        json.dumps(DOCUMENT | {"version": 1, "meta": [1], "name": None, "start": None}),
        json.dumps(DOCUMENT | {"variables": None, "bounds": {"t1": [0, 0], "t2": [None, 1e999]}}),
        EO,
        EO.replace("4\n", "4* counts\n").replace("0.5 1\n", "0.5 1*5\n"),
        "* counts\n1 2 4 # terms\n3D0 .5 2 1  0 1 0 1  3 1 2  2 1 −1  1 1 1  1 0 1  0 0 0.5",
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_formats_agree(text):
    problem = sg.parse(text)
    assert problem._compiled.model.variables.made is None  # no objects were built
    assert bits(problem) == bits(sg.parse(TEXT))


@pytest.mark.filterwarnings("error")
def test_valid_oddities():
    rows = [[], [[7, {}]], [[0, {"t1": 0}], [1, {"t2": 1}], [1, {"t2": 1}]]]
    problem = parse(
        variables=["t1", "t2", "unused"],
        constraints=[{"terms": terms, "sense": ">=", "rhs": -2} for terms in rows],
    )
    assert list(problem.variables) == ["t1", "t2", "unused"]
    assert problem._compiled.form().coefficients.tolist() == [3, 2, -2, -7, -2, 0, -1, -1, -2]


@pytest.mark.parametrize(
    ("changes", "cause", "under_caret"),
    [
        ({"version": 3, "new": 1}, "version 3 .* upgrade signomial", "3"),
        ({"version": "1"}, "format's version", '"1"'),
        ({"maximize": []}, "only one objective", '"maximize"'),
        ({"minimize": [[1, {"t11": 1}]]}, "did you mean 't1'", '"t11"'),
        ({"minimize": [["1", {}]]}, r"minimize\[0\]\[0\]: .* without quotes", '"1"'),
        ({"minimize": [[1, {"t1": True}]]}, "expected a number", "true"),
        ({"minimize": [[float("nan"), {}]]}, "finite", "NaN"),
        ({"minimize": [[1, {"t1": 10**400}]]}, "finite", "1000"),
        ({"minimize": [1, {}]}, "a term is", "1"),
        ({"variables": ["t1", "t2", "t1"]}, "already in use", '"t1"'),
        ({"constraints": [ROW, ROW | {"sense": "<"}]}, r"constraints\[1\].sense", '"<"'),
        ({"constraints": [{"terms": [], "sense": "<="}]}, '"rhs" is missing', "{"),
        ({"constraints": [ROW | {"moved": 3}]}, "from 0 to 2", "3"),
        ({"bound": {}}, "did you mean 'bounds'", '"bound"'),
        ({"bounds": {"t3": [1, 2]}}, "not a variable", '"t3"'),
        ({"bounds": {"t1": [3, 2]}}, "above the upper", "["),
        ({"bounds": {"t1": [-1, 2]}}, "negative", "["),
        ({"start": {"t1": 0}}, "positive", "0"),
    ],
)
def test_json_errors_point_at_the_value(changes, cause, under_caret):
    with pytest.raises(sg.ModelError, match=cause) as caught:
        parse(**changes)
    _, line, caret = str(caught.value).split("\n")
    assert line[caret.index("^") :].startswith(under_caret)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"minimize": [],\n}', "remove the comma"),
        ('{"minimize": [] // cost\n}', "no comments"),
        ("{'minimize': []}", "double quotes"),
        ('{"minimize": [[1, ', "cut short"),
        ('{"minimize": [[1, {"x": 1,\n"x": 2}]]}', "line 2, column 1: the key 'x' appears twice"),
        ('{"meta": ' + "[" * 100_000, "nested too deeply"),
        ("{}", "no objective"),
        ("1 2 4\n3 2 0.5 1\n0 0", "line 3.* ends before"),
        (EO + "3 1", "incomplete"),
        (EO + "4 1 1", "line 9, column 1: the index of a term .* 0 to 3"),
        (EO + "3 1.5 1", "line 9, column 3: the index of a variable"),
        (EO.replace("0 0 1 1", "0 0 1 2"), "line 3, column 7: the owner"),
        (EO.replace("0.5", "0,5"), "line 2, column 5: .* decimals with a point"),
        ("1 999999999999 1 1 0", "count of variables"),
    ],
    ids=lambda each: each[:20],
)
def test_malformed_text(text, cause):
    with pytest.raises(sg.ModelError, match=cause):
        sg.parse(text)


def test_json_doubts():
    with pytest.warns(sg.ModelWarning) as caught:
        problem = parse(author="", start={"T1": 2}, constraints=[ROW | {"name": "a"}] * 2)
    assert list(problem.constraints) == ["a", "a_2"]
    for warning, cause in zip(caught, ("unknown key", "'a_2'", "did you mean 't1'"), strict=True):
        assert cause in str(warning.message)


def test_overriding_json_parameters():
    text = json.dumps(DOCUMENT | {"parameters": {"p[0]": 1, "p[1]": 2}})
    assert parse_with(text, **{"p[1]": 5}).parameters["p"].value.tolist() == [1, 5]
    assert parse_with(text, p=5).parameters["p"].value.tolist() == [5, 5]
