"""Slips that leave a valid problem, habits of other notations, and models that must pass."""

import warnings

import pytest

import signomial as sg

AREA = "minimize x + y\nx y >= 4\n"


def said(text):
    """The first line of the error, or of each warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            sg.parse(text)
        except sg.ModelError as error:
            return ["error: " + str(error).partition("\n")[0]]
    return [str(each.message).partition("\n")[0] for each in caught]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("maximize x y\nsubject to\n- x <= 3\n- y <= 3", 3, "always holds; the dash"),
        ("minimize x + y\nsubject to\n– x y >= 4", 3, "never holds; the dash"),
        ("maximize x y\nsubject to\n- x + y <= 3\n- y + 2 x <= 3", 3, "begins with a dash"),
        ("maximize x\nx <= 4\n* x <= 5", 3, "if it is a bullet"),
        (AREA + "x == 2–5", 3, "write a range"),
        (AREA + "x.up = 1;", 3, "write a bound as x <= 1"),
        (AREA + "x.lo = 3; x.lo <= y", 3, "write a bound"),
        (
            "minimize x_1 + x_2\nx_1 x_2 >= 4\nx_i >= 3",
            3,
            "'x_i' is taken to be a variable, used only",
        ),
        (AREA + "x(i) >= 3", 3, "square brackets"),
        (AREA + "x_{i+1} >= x", 3, "square brackets"),
        ("minimize h\nh >= 1\ny[2] >= 4/h\ny[1] >= y[2] + 4/h\ntip: y[0] <= 0.5", 5, "'y[0]'"),
        ("minimize x\nx >= 1.5 × 10−3", 2, "write 10^-3"),
        ("minimize x\nx >= 1.5 × 103", 2, "write 10^3"),
        ("maximize x y\nx2 + y <= 4\nx <= 3", 2, "write x^2"),
        ("maximize xy\nx + y <= 4\nxy <= 100", 1, "write x y"),
        ("minimize a + b + c\nabc >= 8\nabc <= 9 a", 2, "write a b c"),
        ("minimize w\nwing_weight >= 2\nw >= 6 + wing_wieght", 3, "mean 'wing_weight'"),
        ("minimize length + lenght\nlength lenght >= 4", 1, "mean 'length'"),
        ("minimize wing_area + wingArea\nwing_area wingArea >= 4", 1, "mean 'wing_area'"),
        ("minimize x1 + x_1\nx1 x_1 >= 4", 1, "mean 'x1'"),
        (AREA + "х >= 3", 3, "mean 'x'"),
        ("minimize x + y\nx >= 2 mm\ny >= 3 mm", 2, "units"),
        ("minimize x + y\nx >= 2 m/s\ny >= 3 m/s", 2, "units"),
        ("maximize x y\nx <= 2 m\ny >= 3 m\ny <= 7", 2, "units"),
        (AREA + "X >= 3", 3, "mean 'x'"),
        (AREA + "y >= 2 x 10^3", 3, "power of ten"),
        (AREA + "x >= 3 -- lower limit", 3, "a comment begins with #"),
        ("minimize 2πr + h\nπr h >= 1", 1, "write π r"),
        ("maximize hwd\n2hw + 2hd <= 100\nwd <= 10", 3, "write w d"),
        (AREA + "z >= 3", 3, "meets no other variable"),
        (AREA + "x >= 3 minimum", 3, "keeps it from shrinking"),
        (AREA + "x + y <= limit", 3, "keeps it from growing"),
        ("define s = x + q\nminimize y\ny >= s^2\nx >= 1", 1, "keeps it from shrinking"),
        (AREA + "(3.2) x >= 1", 3, "to number a constraint"),
        (AREA + "x >= y (3.2)", 3, "read as a factor"),
        (AREA + "x >= e^2", 3, "exp"),
        ("minimize x + 1/x\n* annual cost", 2, "a comment begins with #"),
        ("minimize t + t[0] + t[1]\nt t[0] t[1] >= 1", 1, "'t' is an array"),
        ("variables q real\nminimize q", 1, "as in 'real u, v'"),
    ],
)
def test_a_slip_is_warned_of_first(text, line, cause):
    first = said(text)[0]
    assert first.startswith(f"line {line}, ")
    assert cause in first


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("x y >= 4      (3.2)", "to number it"),
        ("x >= y    (2a)", "to number it"),
        ("x >= 4 [3-1]", "to number it"),
        ("x =l= 2;", "=l=, =g= and =e="),
        ("x =E= 2;", "=l=, =g= and =e="),
        ("area.. x*y =g= 4;", "with a colon"),
        ("Positive Variables x, y;", "positive unless"),
        ("solve model using nlp;", "no commands"),
        ("sum(i, x(i)) <= 3", "sum(x[i] for i in 1..n)"),
        ("c: sum{i in 1..3} x[i] <= 3;", "write it out"),
        ("s.t. c {i in 1..3}: x[i] <= 3;", "family of constraints"),
        ("var z >= 0;", "a line of their own"),
        ("x .* y >= 4", "no point before"),
        ("x[i] >= 1 for i = 1:3", "for i in 1..n"),
        ("x[i] >= 1 for i in 1:3", "two points"),
        (r"\frac{x}{y} <= 2", "(a)/(b)"),
        ("x >= 3 // why", "begins with #"),
        ("x >= 1.5 x 10-3", "power of ten"),
        ("x >= 20 °C", "units"),
        ("$x <= 2$", "LaTeX"),
        ("∑ x <= 2", "sum(x[i]"),
        ("•\tx >= 1", "remove the bullet"),
        ("\uf0b7 x >= 1", "remove the bullet"),
        ("2) x >= 1", "write a colon"),
        ("x in [1, 5]", "1 <= x <= 5"),
    ],
)
def test_a_habit_is_refused_with_what_to_write(line, cause):
    (message,) = said(AREA + line)
    assert message.startswith("error: line 3, ")
    assert cause in message


def test_a_bound_on_the_name_of_an_array_is_refused():
    (message,) = said("minimize x[0] + x[1]\nx[0] x[1] >= 4\nx >= 3")
    assert message.startswith("error: line 3, column 1: 'x' is an array")


@pytest.mark.parametrize(
    "text",
    [
        AREA + "area == x y",
        AREA + "x + slack == 5",
        "minimize L + D\nL D >= 1\nLD == L / D",
        AREA + "x y >= 0",
        AREA + "-x + y <= 1\n-y + x <= 1",
        AREA + "x=l=y",
        "minimize m + F\nF >= 9.81 m\nm >= 2",
        "minimize d + t + dt\nd t dt >= 1",
        "minimize height + weight\nheight weight >= 1",
        "minimize T_hot + t_hot + flow_ab + flow_ba\nT_hot t_hot flow_ab flow_ba >= 1",
        "minimize T_in + 1/T_in\nP_in == 2 T_in",
        "minimize h\nv1 >= 1/h\nv2 >= v1 + 1/h\nv3 >= v2 + 1/h\nv1 + v2 <= 1",
        "real q\nminimize t\nt >= abs(q - 1) + 1",
        "variables x, x[0], spare\nminimize x + x[0]\nx x[0] >= 1\nspare >= 1",
        "feasible\nx y >= 1",
        "minimize x\nx >= 2 (0.5)\nx >= 2 * 10 - 3",
    ],
)
def test_a_sound_model_draws_no_warning(text):
    assert said(text) == []
