"""Formulas, sentences, breakdowns and components in reports, and what an unbounded model lacks."""

import re
from pathlib import Path

import numpy as np
import pytest
from rich.console import Console

import signomial as sg
from signomial._cli import terminal
from signomial._expressions.text import clip
from signomial._results.wording import wrapped

WING = (Path(__file__).parents[2] / "examples" / "wing.sgp").read_text()
TOKEN = re.compile(r"[\w.]+(?:(?<=\de)[-+]\d+)?(?:\[[\d,]*\])?(?:\*\*[\d.e-]+)?")
LONG = "a.b_c[10,2] >= 1.25e-05*load**0.5*(wide_name + 3e+10/x[1]**2.5)**1.5/thickness - 45*area"


def lines_of(report):
    return [" ".join(line.split()) for line in str(report).splitlines()]


def wing_without(constraint):
    with pytest.warns(sg.ModelWarning):
        return sg.parse(re.sub(rf"(?m)^ +{constraint}:.*$", "", WING))


def test_array_rows_show_their_formulas():
    x, t = sg.Variable("x", 2), sg.Variable("t")
    rows = {"need": x >= np.array([1, 2]), "total": x.sum() <= t}
    lines = lines_of(sg.Problem(minimize=t, subject_to=rows).solve())
    assert "need[0] +0.3333 x[0] >= 1" in lines
    assert "need[1] +0.6667 x[1] >= 2" in lines
    assert "1% more room in all of need lowers the cost by 1%." in lines


@pytest.mark.parametrize("width", range(18, len(LONG)))
def test_a_formula_is_cut_and_wrapped_only_between_names_and_numbers(width):
    tokens, kept = TOKEN.findall(LONG), TOKEN.findall(clip(LONG, width).removesuffix("..."))
    assert len(clip(LONG, width)) <= width
    assert kept == tokens[: len(kept)]
    lines = wrapped(LONG, width)
    assert [token for line in lines for token in TOKEN.findall(line)] == tokens
    assert "".join(lines).replace(" ", "") == LONG.replace(" ", "")
    assert max(map(len, lines)) <= width


@pytest.mark.parametrize("width", [60, 72, 80, 120])
def test_a_terminal_folds_no_name(width):
    names = sg.variables(" ".join(f"quite_long_name_{i}" for i in range(12)))
    solution = sg.Problem(minimize=sg.sum(names), subject_to=[sg.prod(names) >= 2]).solve()
    console = Console(width=width, record=True)
    console.print(terminal._grid(console, solution._report().tables[1]))
    assert re.findall(r"quite\w*", console.export_text()) == [each.name for each in names]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_sentences_agree_with_solving_again(sense, sign):
    """Whatever the sense, the signs, and the way round that a constraint is written."""

    def solve(a=1.0, b=1.0, c=1.0, p=1.0, top=1.0):
        x, y, z = sg.variables("x y z")
        q, shift = sg.Variable("q", positive=False), sg.Parameter("shift", -3 * p)
        w = sg.Variable("w", upper=2 * top)
        cost = x + 1 / y + z + q + 1 / w + shift + 10 * sign
        rows = {"a": x >= 2 / a, "b": y <= 4 * b, "c": z == 3 * c, "d": q >= -1}
        return sg.Problem(
            **{sense: cost if sense == "minimize" else -cost}, subject_to=rows
        ).solve()

    base = solve()
    starts = {
        "a": "1% more room in a",
        "b": "1% more room in b",
        "c": "Scaling the right side of c up by 1%",
        "p": "Moving shift 1% further from 0",
        "top": "1% more room in w <= 2",
    }
    for key, start in starts.items():
        verb, size = re.search(rf"{start} (\w+) the \w+ by (.*)%", str(base)).groups()
        change = (solve(**{key: 1.01}).objective - base.objective) / abs(base.objective)
        assert {"raises": 1, "lowers": -1}[verb] * float(size) == pytest.approx(100 * change, 0.05)


def test_a_breakdown_follows_binding_constraints():
    solution = sg.parse(WING).solve()
    drag, c_drag = solution.breakdown(), solution["c_drag"]
    induced = solution["c_lift"] ** 2 / (np.pi * 0.9 * solution["aspect"]) / c_drag
    body = 0.04 / solution["area"] / c_drag
    assert drag.total == pytest.approx(solution.objective)
    assert list(drag.values()) == pytest.approx([induced, 1 - induced - body, body])
    weight = solution.breakdown("total")
    assert weight["load"] == pytest.approx(6000 / solution["weight"])
    assert dict(solution.breakdown("weight")) == pytest.approx(dict(weight))
    assert any(line.endswith("wing_weight, split by structure") for line in lines_of(weight))
    assert any(re.fullmatch(r"8\.1% ## 716\.6\d* 45.area", line) for line in lines_of(weight))


def test_a_breakdown_does_not_follow_a_constraint_with_room():
    x, y = sg.Variable("x", lower=1), sg.Variable("y", lower=8)
    solution = sg.Problem(minimize=x + y, subject_to={"cap": y >= x + 3}).solve()
    assert "split by" not in str(solution.breakdown())
    assert dict(solution.breakdown("cap")) == pytest.approx({"3": 0.75, "x": 0.25})
    assert "There is 50% of room left in cap." in str(solution.breakdown("cap"))


def test_breakdowns_by_label_with_signs_and_of_long_sums():
    x = sg.Variable("x", 100, lower=np.arange(1, 101))
    solution = sg.Problem(minimize=sum(x)).solve(tolerance=1e-10)
    assert dict(solution.breakdown()) == pytest.approx(
        {f"x[{i}]": (i + 1) / 5050 for i in range(100)}
    )
    assert len(str(solution.breakdown()).splitlines()) < 20
    labelled = solution.breakdown({"<sales>": 3 * x[:2], "fee": -x[2]})
    assert (labelled.total, *labelled.values()) == pytest.approx((6, 1.5, -0.5))
    assert "&lt;sales&gt;" in labelled._repr_html_()
    assert np.isnan(solution.breakdown({"a": 1, "b": -1})["a"])


def test_mistakes_in_a_breakdown():
    x = sg.Variable("x", 2)
    solution = sg.Problem(subject_to={"need": x >= 1}).solve()
    for key, message in (
        (None, "no objective"),
        ("need", r"'need\[0\]'"),
        ("ned", "'need'"),
        (3, "3"),
    ):
        with pytest.raises(sg.ModelError, match=message):
            solution.breakdown(key)


def test_reports_group_by_component():
    def part(name, size):
        with sg.component(name):
            x = sg.Variable("x")
            with sg.component("tip"):
                y = sg.Variable("y", lower=size)
            return x + y, x >= 3 * size

    (left, a), (right, b), z = part("left", 1), part("right", 3), sg.Variable("z")
    solution = sg.Problem(minimize=left + right + z, subject_to=[a, b]).solve(fix={z: 4})
    assert solution.to_dict()["sensitivities"]["components"] == pytest.approx(
        {"": 0.2, "left": 0.2, "left.tip": 0.05, "right": 0.6, "right.tip": 0.15}, abs=1e-6
    )
    lines = lines_of(solution)
    assert "right 60.0% ############" in lines
    start = lines.index("z 4")
    assert lines[start : start + 5] == ["z 4", "", "left.x 3", "", "left.tip.y 1 at lower bound"]


def test_an_unbounded_report_leads_with_what_is_missing():
    solution = wing_without("structure").solve()
    assert solution.message.startswith(
        "The problem is unbounded, most likely because no constraint limits wing_weight from below."
    )
    assert "A mere bound on wing_weight is not enough" in solution.message
    running = [line for line in lines_of(solution) if "running to" in line]
    assert len(running) == len(solution.diagnosis.runaway)
    assert all(re.fullmatch(r"\w+ running to (0|infinity)", line) for line in running)


def test_a_bound_that_is_said_to_stop_a_runaway_does():
    text = "minimize 1 / (x y)\nsubject to\n x <= 2 z\n z <= 2 x\n y <= 3"
    assert "An upper bound on x or z would stop this" in sg.parse(text).solve().message
    assert sg.parse(text + "\n z <= 5").solve().status == "optimal"
    twice = sg.parse("minimize 1 / (x y)").solve().message
    assert "no constraint limits x or y from above" in twice
    assert "would stop" not in twice


def tank(length="m"):
    """The least mass is 2 sqrt(area) * 5 kg/m."""
    u = pytest.importorskip("pint").get_application_registry()
    x, y = sg.Variable("x", units=length), sg.Variable("y", units="m", upper=100 * u.m)
    area = sg.Parameter("area", 36 * u.m**2)
    return sg.Problem(minimize=5 * u("kg/m") * (y + x), subject_to={"plot": x * y >= area})


def test_units_stand_in_reports_tables_and_on_axes(tmp_path):
    problem = tank()
    solution = problem.solve()
    assert {"Objective 60 kg (minimize)", "x 6 m", "area 36 m^2 +0.5000"} <= set(lines_of(solution))
    assert "Total 60 kg" in lines_of(solution.breakdown())
    data = solution.to_dict()
    assert (data["units"], data["objective_units"]) == ({"x": "m", "y": "m", "area": "m^2"}, "kg")
    sweep = problem.sweep({"area": [4, 9]})
    sweep.to_csv(tmp_path / "out.csv")
    headings = (tmp_path / "out.csv").read_text().splitlines()[0]
    assert headings == "area [m^2],status,objective [kg],x [m],y [m]"
    ax = sweep.plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("area [m^2]", "objective [kg]")
    assert sg.plot.region(problem).get_xlabel() == "x [m]"


def test_a_file_shows_its_units_as_it_wrote_them():
    pytest.importorskip("pint")
    solution = sg.parse("variables x 'm'\nmaximize x\nfit: x + 2 'cm' <= 40 'ft'").solve()
    assert "x + 2 'cm' <= 40 'ft'" in str(solution)


def test_a_comparison_converts_units():
    found = tank().solve().compare(tank("ft").solve())
    assert (found.variables, found.unexplained) == ({}, 0)
    x = sg.Variable("x", units="s", lower=1)
    with pytest.raises(sg.ModelError, match="'x' is in m in the first, and in s in the second"):
        tank().solve().compare(sg.Problem(minimize=x).solve())


def test_a_file_keeps_its_formulas_and_the_names_of_its_definitions(tmp_path):
    solution = sg.parse(WING).solve(fix={"aspect": 8})
    solution.save(tmp_path / "wing.json")
    for each in solution, sg.load(tmp_path / "wing.json"):
        assert "drag +1.0000 c_drag >= body_area/area + friction + induced" in lines_of(each)
        assert "weight <= 0.5*density*stall_speed**2*area*max_lift" in str(each)
        assert list(each.breakdown()) == ["induced", "friction", "body_area/area"]


@pytest.mark.parametrize(
    "side",
    [
        "a / (b c) + sqrt(a / b) - (a - b)^2 / c / 2",
        "-(a - 2 both) c + (a b)^-1.5 + (a^2)^3",
        "2 a (b + c) / (a + b) + max(a, b + 1) + a^(1 / 3)",
        "(a + b) (b + c) + both^1 + 0 a",
        "a - (b - (c - both))",
    ],
)
def test_a_formula_and_each_label_have_the_value_that_they_stand_for(side):
    values = {"a": 2.0, "b": 3.0, "c": 5.0}
    solution = sg.parse(f"define both = a + b / c\nminimize {side} + both").solve(fix=values)
    names = values | {"both": 2.6, "sqrt": np.sqrt, "maximum": max}
    text, shares = solution._instance.compiled.model.text_of(0), solution.breakdown()
    assert text.endswith("+ both")
    assert eval(text, names) == pytest.approx(solution.objective)
    for label, share in shares.items():
        count = round(share * shares.total / eval(label, names)) if share else 1
        assert count in (1, 2)  # a term may stand twice
        assert count * eval(label, names) == pytest.approx(share * shares.total, rel=1e-5)
