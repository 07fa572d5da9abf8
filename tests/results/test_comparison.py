"""Comparisons whose causes are known in closed form."""

import json
import math

import pytest
from click.testing import CliRunner

import signomial as sg
from signomial._cli import main

# The least cost is 2 sqrt(price area) + fee, until x reaches its cap.
FIELD = """
given price = 1, area = 16, fee = 0, most = 50
minimize price x + y + fee
subject to
  plot: x y >= area
  cap: x <= most
"""


def solved(text=FIELD, fix=None, **values):
    problem = sg.parse(text)
    for name, value in values.items():
        problem.parameters[name].value = value
    return problem.solve(fix=fix)


def test_the_causes_of_a_power_law():
    found = solved().compare(solved(price=9, area=4))
    assert found.objective == pytest.approx((8, 12))
    assert found.parameters == {"price": (1, 9), "area": (16, 4)}
    assert list(found.variables) == ["x", "y"]
    assert found.variables["x"] == pytest.approx((4, 2 / 3))
    scale = 4 / math.log(1.5)
    causes = {"price": scale * math.log(3), "area": scale * math.log(0.5)}
    assert found.causes == pytest.approx(causes, rel=1e-5)
    assert found.unexplained == 0
    assert "the main cause is price, which raises the objective by 10.84 (135%)" in " ".join(
        str(found).split()
    )


def test_a_parameter_that_leaves_zero_and_an_objective_that_changes_sign():
    found = solved().compare(solved(fee=-30, area=64))
    assert found.causes == pytest.approx({"fee": -30, "area": 8}, rel=2e-3)
    assert found.unexplained == 0


def test_a_constraint_that_comes_to_bind_on_the_way():
    found = solved().compare(solved(most=1, fee=5))
    assert found.causes == pytest.approx({"most": 9, "fee": 5}, rel=5e-3)
    assert "Now binding: cap." in str(found)


def test_a_change_of_the_model_is_not_laid_on_a_parameter():
    found = solved().compare(solved(fix={"x": 2}, area=64))
    assert (found.causes["area"], found.unexplained) == pytest.approx((8, 18))
    text = " ".join(str(found).split())
    assert "is not explained by parameters: the models differ" in text
    assert "Only the second has the constraint x.fixed" in text


def test_a_saved_solution_with_whole_numbers(tmp_path):
    n, x = sg.Variable("n", integer=True, upper=20), sg.Variable("x", choices=[1, 2])
    price, fee = sg.Parameter("price", 16), sg.Parameter("fee", 1)
    problem = sg.Problem(minimize=n + price / n + fee * x)
    problem.solve().save(tmp_path / "old.json")
    price.value, fee.value = 25, 3
    found = sg.load(tmp_path / "old.json").compare(problem.solve())
    assert found.variables == {"n": (4, 5)}
    assert found.causes == pytest.approx({"price": 2, "fee": 2}, rel=5e-3)


def test_two_local_optima():
    problem = sg.parse("minimize 10 - (x - 2)^2\n 1 <= x <= 4")
    found = problem.solve(start={"x": 1.2}).compare(problem.solve(start={"x": 3.5}))
    assert (found.causes, found.unexplained) == ({}, pytest.approx(-3))
    assert "different local optima" in " ".join(str(found).split())


def test_no_change_and_no_optimum():
    same = solved().compare(solved())
    assert (same.variables, same.parameters, same.unexplained) == ({}, {}, 0)
    failed = solved().compare(solved(most=-1))
    assert (failed.variables, failed.causes, failed.parameters) == ({}, {}, {"most": (50, -1)})
    assert json.loads(json.dumps(failed.to_dict(), allow_nan=False))["objective"][1] is None
    assert "optimal to infeasible" in str(failed)


def test_saved_solutions_and_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.sgp").write_text(FIELD)
    solved().save("old.json")
    solved(area=64).save("new.json")
    assert solved().compare("new.json").causes == pytest.approx({"area": 8})
    with pytest.raises(sg.ModelError, match="compare takes a Solution"):
        solved().compare("field.sgp")
    for files in "old.json new.json", "field.sgp new.json", "field.sgp --set area=64":
        done = CliRunner().invoke(main, f"compare {files} --json")
        assert json.loads(done.output)["causes"] == pytest.approx({"area": 8})
    assert "8 to 10 (+25%)" in CliRunner().invoke(main, "compare field.sgp --fix x=2").output
    for files, code in {
        "field.sgp": 2,
        "old.json new.json --set area=1": 2,
        "old.json lost.json": 2,
        "field.sgp --set most=-1": 1,
    }.items():
        assert CliRunner().invoke(main, f"compare {files}").exit_code == code
