"""What people type, and what it must mean."""

import math
from pathlib import Path

import pytest
from format_checks import bits, parse_quietly, parse_with, value

import signomial as sg
from signomial import _formats

pytestmark = pytest.mark.filterwarnings("error")
ROOT = Path(__file__).parents[2]

PLAIN = "minimize x + 2 y\nsubject to\n  area: x y >= 4\n  -x + y <= 3\n  1 <= x <= 9\nstart y = 2"


@pytest.mark.parametrize(
    "text",
    [
        f"```sgp\n{PLAIN}\n```\n",
        "min g0(x, y) = x + 2y\nconstraints area: x y >= 4, -x + y <= 3\nbounds 1<=x<=9"
        "\nstart y = 2",
        "MINIMISE x+2y\nSubject To:\narea:x*y>=4\n-x+y<=3\nx>=1\nx<=9\nSTART y=2",
        "min x + 2·y s.t. area: x × y ≥ 4, −x + y ≤ 3, 9 ≥ x ≥ 1; start y = 2",
        "min: x + 2 y;\nst\narea: x y => 4;\n- x + y =< 3;\nbounds\n1<=x<=9\nstart:\ny = 2\nend",
        "minimize\n  x\n  + 2 y\nsuch that\n area:\n  x y\n  >= 4\n -x + y\n  <= 3\n"
        " 1 <= x <= 9\nstart y = 2",
        "% note\n// note\nmin f = x + # why\n\n 2 \\\n y\ns. t.\narea: (x\n y) >= 4 and -x + y <= 3"
        "\n1 <= x <= 18/2\nx, y > 0\ny < inf\nstart y = 1 + 1",
        "ｍｉｎ\u00a0𝑥\t＋ ２ y\u200b\rsubject_to\r\n“area”: x y >= 4\u2028-x + y <= 3\n"
        "0.5 <= x\n1 <= x <= 9\nstart y = 2",
    ],
)
def test_spellings_of_one_problem(text):
    assert bits(sg.parse(text)) == bits(sg.parse(PLAIN))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^(2/3)", 4),
        ("x**-1 y", 3 / 8),
        ("x^{1/3} y²", 18),
        ("x⁻² + y⁰·⁵", 1 / 64 + math.sqrt(3)),
        ("-x^2", -64),
        ("x^2^-1", math.sqrt(8)),
        ("x^2 / 4", 16),
        ("x / y * 6", 16),
        ("x / y / 2", 4 / 3),
        ("x / (2 y)", 4 / 3),
        ("x - (y - 1)", 6),
        ("x * -y", -24),
        ("2(x + y)(x - y)", 110),
        ("2[x + y]", 22),
        ("(x - y)^3", 125),
        ("sqrt(x + 1) + √y √(3)", 6),
        ("((y - x)^2)^0.5", 5),
        ("x / (y + 1)", 2),
        ("(x + 1)^1.5", 27),
        ("max(x, 3 y, 2) + Maximum(x, 1)", 17),
        ("1 / min(x, y)", 1 / 3),
        ("½ x + 1_000 + .5e1 + 2E−1", 1009.2),
        ("1.5 × 10³ x", 12000),
        ("x^max(1, 2)", 64),
    ],
)
def test_value_of_an_expression(text, expected):
    problem = sg.parse(f"minimize {text}")
    assert value(problem, problem.objective, x=8, y=3) == pytest.approx(expected, rel=1e-14)


def test_names():
    problem = sg.parse('min ρ µ μ x₁ x1 wing.span f\' ∆p V_∞ C_{L} "mass (kg)" "min" start')
    expected = ["ρ", "μ", "x1", "wing.span", "f'", "∆p", "V_∞", "C_L", "mass (kg)", "min", "start"]
    assert list(problem.variables) == expected


def test_keywords_are_names_where_they_cannot_be_keywords():
    problem = parse_quietly(
        "min x\nmax(x, y) <= 3\nstart: x y >= 1\nmin: x / y <= 2\ngiven + x <= 7"
    )
    assert list(problem.constraints) == ["c1", "start", "min", "c4"]


def test_only_a_bare_unnamed_limit_is_a_bound():
    problem = sg.parse("given p = 3\nmin x\nx <= 9\n1 x <= 8\ntop: x <= 7\nx <= p\nx = 2")
    assert problem.variables["x"].upper == 9
    assert len(problem.constraints) == 4


def test_limits_in_conflict_stay_constraints():
    problem = sg.parse("min x\nx >= 2\nx <= 1")
    assert [str(each) for each in problem.constraints.values()] == ["x >= 2", "x <= 1"]
    assert problem.variables["x"].lower == 0


def test_a_named_range_is_two_constraints():
    problem = sg.parse("min x\nfloor area: 2 >= x y >= 1")
    assert list(problem.constraints) == ["floor area.upper", "floor area.lower"]
    assert problem._compiled.layout.rows("floor area").tolist() == [1, 2]


def test_a_sign_continues_an_indented_line_and_begins_an_aligned_one():
    problem = parse_quietly("min x\n  x <= y\n     - z\n  - x + y\n     <= 4")
    assert [str(each) for each in problem.constraints.values()] == ["x <= y - z", "-x + y <= 4"]


def test_elements_make_an_array():
    problem = sg.parse("min x[1] + x[0] + y[1]\nx[0] >= 2\nstart x = 3, x[1] = 4")
    assert {name: each.shape for name, each in problem.variables.items()} == {"x": (2,), "y[1]": ()}
    assert problem.variables["x"].lower.tolist() == [2, 0]
    assert problem.variables["x"].start.tolist() == [3, 4]


def test_a_variable_with_only_a_bound_is_kept_beside_a_maximum():
    assert parse_quietly("min max(x, 1/x)\nspare >= 2").variables["spare"].lower == 2


def test_a_given_follows_those_it_is_made_from():
    problem = sg.parse("given a = 2, b = 3 a + 1\nmin b x\nstart x = b")
    assert list(problem.parameters) == ["a"]
    assert problem.variables["x"].start == 7
    problem.parameters["a"].value = 5
    assert value(problem, problem.objective) == pytest.approx(16)


def test_a_given_in_an_exponent_is_a_number_everywhere():
    text = "given\n  g = 2\n  n = g + 1\n  c = 5 g\nmin c g x^n"
    problem = sg.parse(text)
    assert list(problem.parameters) == ["c"]
    assert value(problem, problem.objective, x=2) == pytest.approx(160)
    changed = parse_with(text, g=3)
    assert value(changed, changed.objective, x=2) == pytest.approx(720)


def test_overriding_a_derived_given_makes_it_a_parameter():
    problem = parse_with("given a = 2, b = 3 a\nmin b x + a", b=10)
    assert {name: each.value for name, each in problem.parameters.items()} == {"a": 2, "b": 10}


def test_overriding_an_unknown_given():
    with pytest.raises(sg.ModelError, match="no parameter named 'prize'; did you mean 'price'"):
        _formats.parse("given price = 2\nmin price x", given={"prize": 1})


def test_a_root_of_a_square_of_a_negative_given():
    problem = sg.parse("given p = -3\nmin sqrt(p^2) x")
    assert value(problem, problem.objective) == pytest.approx(3)


def test_define_names_a_subexpression():
    problem = sg.parse("min area^2\nwhere area = w h + 1")
    assert list(problem.variables) == ["w", "h"]
    assert value(problem, problem.objective, w=2, h=3) == pytest.approx(49)


def test_a_long_sum_is_no_deep_one():
    problem = sg.parse("min " + " + ".join(f"x{i}" for i in range(3000)))
    assert value(problem, problem.objective) == pytest.approx(3000)


def test_a_high_power_of_a_positive_sum_is_not_multiplied_out():
    assert len(sg.parse("min (a+b+c+d)^500")._compiled.form().coefficients) == 5


@pytest.mark.parametrize(
    "path",
    sorted([*ROOT.glob("examples/*.sgp"), *ROOT.glob("tests/hard_cases/*.sgp")]),
    ids=lambda path: path.stem,
)
def test_the_projects_files_load_without_warnings(path):
    assert sg.load(path).variables
