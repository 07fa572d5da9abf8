"""Catalogues: reading them, choosing their rows, and naming those."""

import itertools
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest

import signomial as sg

PIPES = {
    "size": ["DN25", "DN40", "DN50", "DN65", "DN80"],
    "bore": [27.3, 41.9, 53.1, 68.9, 80.9],
    "price": [9.0, 15.5, 14.0, 26.0, 31.0],  # the common size is cheaper than the one below it
    "mass": [2.4, 3.6, 5.1, 6.5, 8.5],
}
LOSSES = np.array([3e9, 8e8, 1e8])


def main_of_three():
    pipe = sg.Catalogue("pipe", PIPES, 3)
    head = (LOSSES / pipe["bore"] ** 5).sum() <= sg.Parameter("head", 5)
    return pipe, sg.Problem(minimize=pipe["price"].sum(), subject_to=[head])


def cheapest(head):
    bore, price = np.array(PIPES["bore"]), np.array(PIPES["price"])
    choices = map(list, itertools.product(range(5), repeat=3))
    return min((price[at].sum(), at) for at in choices if (LOSSES / bore[at] ** 5).sum() <= head)


def test_the_columns_of_a_row_move_together():
    pipe, problem = main_of_three()
    solution, (price, rows) = problem.solve(), cheapest(5)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(price))
    assert [row.index for row in solution[pipe]] == rows
    assert solution[pipe["mass"]].tolist() == [PIPES["mass"][at] for at in rows]
    assert solution[pipe][0] == {name: cells[rows[0]] for name, cells in PIPES.items()}
    assert all(PIPES["size"][at] in solution.report() for at in rows)


def test_a_sweep_names_the_rows():
    pipe, problem = main_of_three()
    sweep = problem.sweep({"head": [0.1, 5, 30]})
    assert sweep[pipe][0].tolist() == [None] * 3
    assert sweep.objective[1:] == pytest.approx([cheapest(5)[0], cheapest(30)[0]])
    assert [row.index for row in sweep[pipe][1]] == cheapest(5)[1]


def test_files_and_pickles_keep_the_rows(tmp_path):
    pipe, problem = main_of_three()
    expected = problem.solve()
    problem.save(tmp_path / "main.json")
    expected.save(tmp_path / "solution.json")
    loaded = sg.load(tmp_path / "main.json")
    assert loaded.solve().x == expected.x
    assert loaded.variables["pipe.bore"].shape == (3,)
    assert "DN50" in loaded.solve().report()
    assert sg.load(tmp_path / "solution.json")[pipe].tolist() == expected[pipe].tolist()
    copy = pickle.loads(pickle.dumps(pipe))
    assert sg.Problem(minimize=copy["mass"].sum()).solve()[copy][2].name == "DN25"


def test_a_spreadsheet_is_read_as_it_was_saved(tmp_path):
    path = tmp_path / "wire.csv"
    path.write_bytes(
        "Gauge;Area (mm²);Price\r\nthin;1,5;0,8\r\nthick;4;2,1\r\n".encode("utf-8-sig")
    )
    wire = sg.Catalogue("wire", path)
    row = sg.Problem(minimize=wire["Price"], subject_to=[wire["Area"] >= 2]).solve()[wire]
    assert (row.name, row["Price"]) == ("thick", 2.1)


def test_a_row_that_would_need_two_parts_is_infeasible():
    pipe = sg.Catalogue("pipe", PIPES)
    limits = {"wide": pipe["bore"] >= 60, "cheap": pipe["price"] <= 20}
    solution = sg.Problem(minimize=pipe["mass"], subject_to=limits).solve()
    assert (solution.status, solution[pipe]) == ("infeasible", None)
    assert solution.diagnosis.discrete == ("pipe",)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"bore": []}, "'pipe': the table is empty"),
        ({"bore": [1, 0]}, "row 1, column .bore.: 0 is not positive"),
        ({"bore": [1, None]}, "row 1, column .bore.: the cell is empty"),
        ({"bore": [1, 2], "price": [1]}, "has 1 rows"),
        ({"size": ["a", "b"]}, "no column of numbers"),
        (7, "a table is"),
    ],
)
def test_a_bad_table_names_the_place(table, cause):
    with pytest.raises(sg.ModelError, match=cause):
        sg.Catalogue("pipe", table)


def test_columns_can_be_left_out_and_wrong_ones_are_named():
    pipe = sg.Catalogue("pipe", PIPES | {"coldest": [-40] * 5}, columns=["bore"])
    assert pipe.columns == ("bore",)
    for key, cause in ("bor", "did you mean 'bore'"), ("size", "holds text"), (0, "column first"):
        with pytest.raises(sg.ModelError, match=cause):
            pipe[key]


def test_the_water_main_is_the_best_of_all_its_designs():
    main = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "water_main.py"))
    lengths, flows = main["LENGTHS"], main["FLOWS"]
    rows = np.array(list(itertools.product(range(6), repeat=4)))
    bore, price = (np.array(main["PIPES"][name])[rows] for name in ("bore", "price"))
    head = 45 + (10.67 * lengths * (flows / 130) ** 1.852 / bore**4.87).sum(axis=1)
    pumps = np.ceil(head / 35)
    costs = 0.06 * (price @ lengths + 40_000 * pumps) + 480 * 9.81 * 0.09 * head / 0.75
    is_allowed = (pumps <= 6) & (flows / (np.pi / 4 * bore**2) <= 2).all(axis=1)
    assert main["build"]()[0].solve().objective == pytest.approx(costs[is_allowed].min())
