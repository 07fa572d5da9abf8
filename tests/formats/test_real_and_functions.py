"""Real variables, exp, log and abs in files, and the words that older files may use as names."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from format_checks import bits, parse_quietly, sides, value

import signomial as sg

SAVED = Path(__file__).parent / "saved"
suffixes = pytest.mark.parametrize("suffix", [".sgp", ".json"])


def real_names(problem):
    return [name for name, each in problem.variables.items() if not each.positive]


@pytest.mark.parametrize(
    ("text", "real"),
    [
        ("real q\nmin q^2 + x", ["q"]),
        ("min q^2 + x\nREAL: q, x", ["q", "x"]),
        ("real q,\n  x\nmin q^2 + x", ["q", "x"]),
        ("variables x, q\nreal q\nmin q^2 + x", ["q"]),
        ("variables x\nreal: q, x\nmin x + q\nvariables q", ["x", "q"]),
        ("min q^2\nreal q\nsubject to\n-5 <= q <= 5", ["q"]),
        ("min q^2 + x\nreal q, x\n-q + x <= 5", ["q", "x"]),
        ("min q^2 + x\nreal q;\n-q + x <= 5", ["q"]),
        ("real w\nmin w[0] + w[1]", ["w"]),
        ("real w[1]\nmin w[0] + w[1]", ["w[1]"]),
        ("real real\nmin real^2", ["real"]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_declaring_real_variables(text, real):
    assert real_names(sg.parse(text)) == real


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        ("min real + exp + log * abs + ln", "real exp log abs ln"),
        ("minimize\n  real x\nreal >= 1", "real x"),
        ("min real\nreal x >= 2", "real x"),
        ("min x\nreal: x y >= 2", "x y"),
        ("min real\nreal x\n- y >= 2", "real x y"),
        ("min real\nreal x\n-5 <= y", "real x y"),
        ("variables x\nreal imag\nmin x + real + imag", "x real imag"),
        ("variables\n  real imag\nmin real imag", "real imag"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_new_words_are_still_names(text, variables):
    problem = parse_quietly(text)
    assert (list(problem.variables), real_names(problem)) == (variables.split(), [])


@pytest.mark.parametrize(
    "text",
    [
        "min q\nreal q >= -5",
        "min q\nreal: q >= 0",
        "min q\nreal variables q",
        "min q\nreal q\n-5 <= q <= 5",
        "min q\nreal: q\n-5 <= q",
        "variables x, q\nreal q\nmin x + q",
    ],
)
def test_natural_ways_to_declare_a_real_variable(text):
    assert real_names(sg.parse(text)) == ["q"]


def test_a_bound_in_a_declaration_is_kept():
    assert sg.parse("min q\nreal q >= -5").solve().objective == pytest.approx(-5)


@pytest.mark.parametrize(
    "line", ["real q <= 5", "real -5 <= q <= 5", "free q", "q is real", "q ∈ R", "real q = 3"]
)
def test_other_ways_to_declare_one_are_refused(line):
    with pytest.raises(sg.ModelError, match="as in 'real u, v'"):
        sg.parse(f"min q^2;\n{line}")


def test_bounds_and_starts_of_real_variables():
    problem = sg.parse("real a, b, c\nmin a + b + c\na >= 0\n-inf <= b <= -2\nstart a = 0, b = -3")
    document = {
        "real": ["a", "b", "c"],
        "minimize": [[1, {name: 1}] for name in "abc"],
        "bounds": {"a": [0, None], "b": [None, -2]},
        "start": {"a": 0, "b": -3},
    }
    assert bits(sg.parse(json.dumps(document))) == bits(problem)
    found = [(each.lower, each.upper) for each in problem.variables.values()]
    assert found == [(0, math.inf), (-math.inf, -2), (-math.inf, math.inf)]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("exp(q) + ln(x) + LOG(x)", math.exp(-2) + 2 * math.log(8)),
        ("log2(x) + 1 / log10(100)", 3.5),
        ("abs(q)^3 x + abs(-1)", 65),
        ("sqrt(q^2) + (q^2)^1.5", 10),
        ("(1e-100 x) (1e-100 x) (1e100 q) (1e100 q)", 256),
        ("(1e-10 x)^40 (1e10 / x)^40 q", -2),
    ],
)
def test_functions(formula, expected):
    problem = sg.parse(f"real q\nmin {formula} + 0 x q")
    assert value(problem, problem.objective, q=-2, x=8) == pytest.approx(expected)


@pytest.mark.parametrize("formula", ["q / q", "q^2 q^-1", "sqrt(q - 1)^2", "d / d"])
def test_the_domain_is_kept(formula):
    problem = sg.parse(f"real q\ndefine d = q + q^2\nmin {formula} + 0 d")
    assert not np.isfinite(value(problem, problem.objective, q=0))


def test_what_must_stay_apart_does():
    assert str(sg.parse("real q\nmin 1 / (1 / q)").objective) == "1/(1/q)"
    problem = sg.parse("min (1e-200 x) (1e-200 y)")
    assert value(problem, problem.objective, x=1e200, y=3e200) == pytest.approx(3)


def test_a_function_of_a_given_follows_it():
    problem = sg.parse("given a = 2, b = exp(a)\nmin b x + log(a)")
    problem.parameters["a"].value = 3
    assert value(problem, problem.objective) == pytest.approx(math.exp(3) + math.log(3))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("real widht\nmin width", "line 1, column 6: .* did you mean 'width'"),
        ("real q\nmin q\nq > 0", "line 3, column 1: a strict"),
        ("min x + log(0)", "column 9: 0 is not positive"),
        ("min log(-x)", "column 5: .* never positive"),
        ("min x exp(1000)", "beyond the range"),
        ("given a = 1\nmin x\nsqrt(x + log(a - 1)) <= 2", "line 3.* undefined at a = 1"),
        ('{"minimize": [[1, {"x": 1}]], "real": ["y"]}', r"real\[0\]: 'y' is not a variable"),
        ('{"version": 2, "minimize": [], "real": "y"}', "expected a list"),
        ('{"minimize": [], "definitions": {"a": {"sin": []}}}', "one key"),
    ],
)
def test_errors(text, cause):
    with pytest.raises(sg.ModelError, match=cause):
        sg.parse(text)


def test_only_a_file_that_needs_it_is_version_2(tmp_path):
    x, q = sg.Variable("x"), sg.Variable("q", positive=False)
    old = [(x - 1) ** 2, sg.sqrt(x - 1) ** 2, sg.maximum(x, 1) / (x - 1)]
    new = [q, sg.exp(x), sg.log(x), abs(x - 1), x * sg.exp(sg.Parameter("p", 1))]
    for version, costs in enumerate([old, new], 1):
        for cost in costs:
            sg.Problem(minimize=cost).save(tmp_path / "a.json")
            assert json.loads((tmp_path / "a.json").read_text())["version"] == version


@suffixes
def test_a_shared_subexpression_is_written_once(tmp_path, suffix):
    x, y = sg.variables("x y")
    gap = x - 12345 * y
    problem = sg.Problem(minimize=gap**2, subject_to=[gap**3 <= 1, y / gap >= 2])
    problem.save(tmp_path / f"a{suffix}")
    assert (tmp_path / f"a{suffix}").read_text().count("12345") == 1
    assert bits(sg.load(tmp_path / f"a{suffix}")) == bits(problem)


# Never write the saved files again: they stand for the ones that users have.
@suffixes
@pytest.mark.filterwarnings("error")
def test_a_released_file_with_the_new_words_as_names(suffix):
    problem = sg.load(SAVED / f"version1_names{suffix}")
    assert (list(problem.variables), real_names(problem)) == (["real", "exp", "log", "abs"], [])
    point = {"real": 0.5, "exp": 0.2, "log": 0.1, "abs": 0.3}
    expected = [1.5 + 0.09 + 0.05, 0.1 / 2.9, 5, 1.1**30, 0.75**0.5 * 0.3]
    np.testing.assert_allclose(sides(problem, point), expected, rtol=1e-12)


@suffixes
@pytest.mark.filterwarnings("error")
def test_files_of_version_2_are_still_read(suffix):
    problem = sg.load(SAVED / f"version2{suffix}")
    w = problem.variables["w"]
    assert (real_names(problem), w.lower.tolist(), w.upper.tolist()) == (["w"], [-5, -5], [0, 3])
    expected = [math.exp(-1) + 2 * 1.5, math.log(3 + 4), 2]
    np.testing.assert_allclose(sides(problem, {"w[0]": -1, "w[1]": 2, "x": 3}), expected)
