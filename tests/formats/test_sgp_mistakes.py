"""Errors and warnings. In each text, ⌖ marks where the caret must point."""

import pytest

import signomial as sg
from signomial._formats.limits import MAX_NESTING
from signomial._text.source import MAX_WARNINGS


def assert_points_at(message, marked):
    before = marked.partition("⌖")[0].split("\n")
    assert message.startswith(f"line {len(before)}, column {len(before[-1]) + 1}: ")


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("min 1/2 ⌖x", "ambiguous"),
        ("min a/b⌖(c + d)", "ambiguous"),
        ("min x^1⌖/2", "x\\^\\(1/2\\)"),
        ("min 1⌖,5 x", "decimals with a point"),
        ("min max(1⌖,5 x)", "decimals with a point"),
        ("min 1.000⌖.000 x", "one point"),
        ("min 1 ⌖000 x", "two numbers"),
        ("min 1.5⌖D+03 x", "power of ten"),
        ("min 1⌖½ x", "mixed fraction"),
        ("min x ⌖2", "number after a factor"),
        ("min x⌖(1)", "x\\[1\\]"),
        ("min x[⌖i]", "index"),
        ("min x\nx y >= 3 ⌖(2)", "number it"),
        ("min x\n(2) ⌖x y >= 3", "number it"),
        ("min x\n2. ⌖x y >= 3", "number a line"),
        ("min St\n⌖St x >= 3", "could be the variable"),
        ("min ⌖√x y", "ambiguous"),
        ("min ⌖(x + y\nsubject to x >= 1", "never closed"),
        ("min x + y⌖)", "closes no bracket"),
        ("min x +⌖", "found the end"),
        ("min 2^⌖x", "exponent must be a number"),
        ("min ⌖sin(x)", "not a function"),
        ("min ⌖sqrt x", "needs brackets"),
        ("min x / ⌖0", "division by zero"),
        ("min (-x)⌖^0.5", "no real power"),
        ("min ⌖1e999 x", "range"),
        ("min ⌖1e-999 x", "range"),
        ("min ⌖1e200 x * 1e200", "range"),
        ("min x 10⌖^400", "range"),
        ("min ⌖inf x", "only be a bound"),
        ("min ⌖nan x", "NaN"),
        ("min x\nx ⌖< 3", "write <="),
        ("min x\nx ⌖!= 3", "relations are"),
        ("min x\nx <= 5⌖%", "percentage"),
        ("min x\n1 <= x ⌖>= y", "alike"),
        ("min x\n1 <= x⌖, y <= 2", "own line"),
        ("min x\nx <= 1 ⌖or x >= 2", "'or'"),
        ("min x\nx <= y\n    ⌖+ z <= 3", "could continue"),
        ("min x y\nstart x = 1\n⌖y = 2", "another 'start'"),
        ("min x ⌖<= 3", "no relation"),
        ("min x\n⌖max y", "one objective"),
        ("⌖minimze x", "did you mean 'minimize'"),
        ("⌖My model\nmin x", "comment begins with #"),
        ("⌖x y >= 1", "no objective"),
        ("min ⌖f = x\nf <= 2", "names the objective"),
        ("min x\na: x y >= 1\n⌖a: y <= 2 x", "line 2"),
        ("given a = 1, ⌖a = 2\nmin a x", "already declared"),
        ("given a = ⌖b, b = 2\nmin a x", "before it has a value"),
        ("define a = ⌖a + 1\nmin a", "before it has a value"),
        ("given a = 5 ⌖kg\nmin a x", "not a given"),
        ("min x\nstart x = ⌖0", "positive"),
        ('min __import__("os")⌖.system(1)', "unexpected character"),
        ("min " + "(" * MAX_NESTING + "⌖x" + ")" * MAX_NESTING, "nested"),
        ("min x" + "^1" * (MAX_NESTING - 1) + "^⌖1", "nested"),
    ],
)
def test_error(marked, cause):
    with pytest.raises(sg.ModelError, match=cause) as caught:
        sg.parse(marked.replace("⌖", ""))
    assert_points_at(str(caught.value), marked)


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("min width\nstart ⌖widht = 2", "ignored; did you mean 'width'"),
        ("min width + 1/width\n⌖widht <= 3", "did you mean 'width'"),
        ("min x + y\n⌖xy >= 1", "write x y"),
        ("given ⌖price = 2\nmin prize x", "never used; did you mean 'prize'"),
        ("variables x\nmin x + ⌖z", "not listed"),
        ("min ⌖pi r^2", "given pi"),
        ("min x\nx >= 5 ⌖kg", "units"),
        ("min x\nx y >= 4 (⌖area)", "with a colon"),
        ("min 2 ⌖e-3 x", "no space"),
        ("min ⌖erf(x)", "only functions"),
        ("min x\n⌖strat x = 3", "did you mean 'start'"),
        ("min x^2⌖/3", "read as a division"),
        ("min x\n⌖x >= -1", "always holds"),
        ("min x\n⌖x <= 0", "never holds"),
    ],
)
def test_warning(marked, cause):
    with pytest.warns(sg.ModelWarning) as caught:
        sg.parse(marked.replace("⌖", ""))
    assert cause in str(caught[0].message)
    assert_points_at(str(caught[0].message), marked)
    assert caught[0].filename == __file__


def test_the_caret_stands_under_the_fault():
    with pytest.raises(sg.ModelError) as caught:
        sg.parse("min x\n\t幅 + \x1b[31m <= 1")
    assert str(caught.value).split("\n")[1:] == ["    幅 + \ufffd[31m <= 1", "         ^"]


def test_a_long_line_is_shown_in_part():
    with pytest.raises(sg.ModelError) as caught:
        sg.parse("min " + "x + " * 500 + "$" + " + x" * 500)
    _, line, caret = str(caught.value).split("\n")
    assert line[caret.index("^")] == "$"
    assert len(line) < 100


def test_warnings_are_counted_beyond_a_few():
    starts = ", ".join(f"y{i} = 1" for i in range(MAX_WARNINGS + 5))
    with pytest.warns(sg.ModelWarning) as caught:
        sg.parse(f"min x\nstart {starts}")
    assert str(caught[MAX_WARNINGS].message) == "5 more warnings are not shown"
