"""Discrete variables in .sgp files."""

import pytest

import signomial as sg


def test_whole_numbers_and_choices():
    solution = sg.parse("""
        minimize n + 7/n + d + 90/d + (k + 1.3)^2 + (s - 1)^2
        integer n, k
        real k, s
        d in {6, 8, 10, 12}
        s in {-1, 0, 2.5}
    """).solve()
    assert (solution.status, solution.x) == ("optimal", {"n": 3, "d": 10, "k": -1, "s": 0})


@pytest.mark.parametrize("choices", ["d[1..3] in {1, 2, 4}", "d[i] in {1, 2, 4} for i in 1..3"])
def test_arrays(choices):
    solution = sg.parse(f"""
        given c[1..3] = 90, 35, 14
        minimize sum(c[i] / p[i] + d[i] + c[i] / (10 d[i]) for i in 1..3)
        integer p[1..3]
        {choices}
        subject to sum(p[i] for i in 1..3) <= 11
    """).solve()
    assert [solution[f"p[{i}]"] for i in (1, 2, 3)] == [6, 3, 2]
    assert [solution[f"d[{i}]"] for i in (1, 2, 3)] == [4, 2, 1]


def test_the_words_are_still_names(tmp_path):
    problem = sg.parse("minimize\n d in {6.5}\n + 1/d + 1/in + integer\ninteger x >= 2\nx <= 4")
    assert sorted(problem.variables) == ["d", "in", "integer", "x"]
    assert not any(each.integer or each.choices for each in problem.variables.values())
    named, lone = sg.Variable("integer", integer=True), sg.Variable("in", choices=[3])
    sg.Problem(minimize=named + 7 / named + lone).save(tmp_path / "names.sgp")
    assert sg.load(tmp_path / "names.sgp").solve().x == {"integer": 3, "in": 3}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("integer m", "is not a variable"),
        ("n in {}", "expected a number"),
        ("n in {1, x}", "expected a number"),
        ("n in {0, 1}", "not positive"),
        ("n in {1, 2}\nn in {2, 3}", "already has choices"),
        ("n in {1.5, 2}\ninteger n", "whole numbers"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(sg.ModelError, match=cause):
        sg.parse(f"minimize n + 1/n\n{line}")


def test_a_bound_of_zero_on_a_positive_whole_number_is_doubted():
    with pytest.warns(sg.ModelWarning, match="starts at 1"):
        sg.parse("minimize n\ninteger n\n0 <= n <= 1")


def test_a_catalogue_is_not_dropped_in_silence(tmp_path):
    pipe = sg.Catalogue("pipe", {"bore": [1, 2]})
    with pytest.raises(sg.ModelError, match=r"\.json"):
        sg.Problem(minimize=pipe["bore"]).save(tmp_path / "pipe.sgp")
