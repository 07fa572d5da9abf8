"""Tables as spreadsheets save them give the same numbers, or an error that names the cause."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import signomial as sg
from signomial._tables import parse_table, read_table
from signomial._text.decoding import from_text

pytestmark = pytest.mark.filterwarnings("error")
NUMBERS = {"speed": [1200.5, 2400, 3600], "drag": [0.25, 1.125, 3]}
PLAIN = "speed,drag\n1200.5,0.25\n2400,1.125\n3600,3\n"
BODY = PLAIN.partition("\n")[2]


def parse(text, **options):
    return parse_table(from_text(text, "t.csv"), **options)


def numbers(table):
    return {each.name: each.numbers().tolist() for each in table.columns if not each.is_text}


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        *(PLAIN.replace(",", mark) for mark in (";", "\t", "|", " , ", "   ", ",,")),
        *(PLAIN.replace(",", mark).replace(".", ",") for mark in (";", "\t", " ")),
        "sep=:\n" + PLAIN.replace(",", ":"),
        PLAIN.replace("\n", ",\r\n,,\r\n"),
        "".join(f",{line}\n" for line in PLAIN.split()),
        "Tunnel test\n\n" + PLAIN,
        "Tunnel test, run 3\n\n" + PLAIN,
        "Date:,today\nAltitude,3000\nRuns,3\nRig,4\nCrew,2\n" + PLAIN,
        "Measured,Measured\n" + PLAIN,
        "# made by a script\n# " + PLAIN + "# the end\n",
        "# " + PLAIN.replace(",", " "),
        PLAIN + "\nSource: our own test\nChecked\n",
        'speed,drag\n"1,200.5",0.25\n"2,400",1.125\n"3,600",3',
        'speed,drag\n"1200,5","0,25"\n2400,"1,125"\n3600,3',
        "speed;drag\n1.200,5;0,25\n2.400;1,125\n3.600;3",
        "speed;drag\n1\u202f200,5;0,25\n2\xa0400;1,125\n3 600;3",
        "speed;drag\n1'200.5;.25\n2’400;+1.125\n３６００;3.",
        "speed,drag\n1.2005E+03,25%\n2.4d3,112.5 %\n36e2,300%",
        'speed,drag\n"$1,200.50",0.25\n$2400,1.125\n$3600,3',
        ",speed,drag\n0,1200.5,0.25\n1,2400,1.125\n2,3600,3",
        'run,speed,drag,note\nA 1,1200.5,0.25,"a; b,\nc"\nB 2,2400,1.125,\nC 3,3600,3,6" pipe',
        "| speed | drag |\n|---|---:|\n"
        + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.split()),
    ],
)
def test_the_same_table(text):
    assert numbers(parse(text)) == NUMBERS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings(encoding, tmp_path):
    (tmp_path / "t.csv").write_text(PLAIN.replace("drag", "Δp"), encoding=encoding)
    assert read_table(tmp_path / "t.csv")["Δp"].numbers().tolist() == NUMBERS["drag"]


def test_a_code_page_is_a_guess(tmp_path):
    (tmp_path / "t.csv").write_text(PLAIN.replace("drag", "Höhe"), encoding="cp1252")
    with pytest.warns(sg.ModelWarning, match="Windows-1252"):
        assert list(numbers(read_table(tmp_path / "t.csv"))) == ["speed", "Höhe"]


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("speed (m/s),drag [kN]", ["m/s", "kN"]),
        ("speed(m/s),drag (-)", ["m/s", None]),
        ("speed,drag\nm/s,kg m/s^2", ["m/s", "kg m/s^2"]),
        ("Title\nspeed,drag\n[furlong/day],(stone)", ["furlong/day", "stone"]),
        ("speed,drag\nrpm,", ["rpm", None]),
        ("speed,drag\nrpm,1", ["rpm", None]),
        ("speed,drag\n-,-", [None, None]),
    ],
)
@pytest.mark.parametrize("separator", ",;")
def test_units(header, units, separator):
    table = parse(f"{header}\n{BODY}".replace(",", separator))
    assert numbers(table) == NUMBERS
    assert [column.units for column in table.columns] == units


def test_brackets_that_are_part_of_a_name():
    table = parse("x[0],f(x),drag (test),drag (model)\n1,2,3,4")
    assert list(numbers(table)) == ["x[0]", "f(x)", "drag (test)", "drag (model)"]


def test_tables_of_unusual_shape():
    assert numbers(parse("1,2.5\n3,4")) == {"column1": [1, 3], "column2": [2.5, 4]}
    assert numbers(parse("x\n1\n2,5\n3")) == {"x": [1, 2.5, 3]}
    assert numbers(parse("sep=;\nx\n1,5\n2,5")) == {"x": [1.5, 2.5]}
    assert numbers(parse("m,V\n1,2")) == {"m": [1], "V": [2]}
    table = parse("pipe,price\nDN 10,3\n#12 screw,4")
    assert table["PIPE"].texts() == ["DN 10", "#12 screw"]
    assert numbers(table) == {"price": [3, 4]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ("speed,drag\n", "no rows of data"),
        ("a,b\n1,2\n\n3,\n", "t.csv, line 4, column 'b': the cell is empty"),
        ("a,b\n1\n3,4\n", "line 2, column 'b': the cell is empty"),
        ("a,b\n1,\n3,\n", "line 2, column 'b': the cell is empty"),
        ("a,b\n1,#DIV/0!\n3,4", "line 2, column 'b': '#DIV/0!' is not a number"),
        ("a,b\nn/a,n/a\n3,4", "line 2, column 'a': 'n/a' is not a number"),
        ("a,b\nx,about 3\ny,4\nz,5", "line 2, column 'b': 'about 3' is not a number"),
        ("a,b\n1,2\n3,10²\n5,6", "'10²' is not a number"),
        ("a,b\n1,2\n3,1e999", "too large"),
        ("a,b\n1,2 mm\n3,4 mm", "put the units in the heading"),
        ("a,b\n1,2%\n3,4", "line 3, column 'b': '4' is not marked like '2%' on line 2"),
        ("a,b\n1,2\n3,4\na,b\n5,6", "line 4, column 'a': 'a' is not a number"),
        ("a;b\n1;2,5\n3;4.5", "'4.5' has another decimal mark than '2,5' on line 2"),
        ("a;b\n1;2,500\n3;4", "'2,500' could be 2500 or 2.5"),
        ("a,b\n1,5,2,5\n3,5,4,5", "line 2 has '2' in column 3, which has no heading"),
        ("a,b\n1,2\n3,4,5\n6,7", "line 3 has '5' in column 3"),
        ("x\n1,5\n2,5", "could be one number or several"),
        ("a,a\n1,2", "two columns are headed 'a'"),
        ('a,b,c\n1,2,"x\n3,4,y\n5,6,z', "line 2 opens a quotation mark"),
        ("p,1,2\nq,3,4", "no header"),
    ],
)
def test_errors_name_the_cause(text, cause):
    with pytest.raises(sg.ModelError) as raised:
        numbers(parse(text))
    assert cause in str(raised.value)


@pytest.mark.parametrize(
    ("text", "doubt", "expected"),
    [
        ("a;b\n1;2.500", "was read as 2.5", {"a": [1], "b": [2.5]}),
        ('a,b\n1,"2,500"', "was read as 2500", {"a": [1], "b": [2500]}),
        ("one,two\nfoo,baz\n1,2", "line 2 was read as the header", {"foo": [1], "baz": [2]}),
        ("part,mass\nwing,2\nTotal,2", "'Total', was read as a row of data", {"mass": [2, 2]}),
    ],
)
def test_a_guess_is_never_silent(text, doubt, expected):
    with pytest.warns(sg.ModelWarning, match=doubt):
        assert numbers(parse(text)) == expected


def test_the_decimal_mark_comes_from_the_caller_or_another_column():
    assert numbers(parse("a;b\n1;2,500", decimal=","))["b"] == [2.5]
    assert numbers(parse("a;b\n1;2,500", decimal="."))["b"] == [2500]
    assert numbers(parse("a;b\n0,5;2.500"))["b"] == [2500]
    with pytest.raises(sg.ModelError, match="not a number with a decimal comma"):
        numbers(parse("a;b\n1;2.5", decimal=","))


def test_tables_in_python():
    frame = pd.DataFrame(NUMBERS)
    for data in (
        NUMBERS,
        {name: np.array(cells) for name, cells in NUMBERS.items()},
        frame,
        frame.set_axis(["a", "b", "c"]),
        frame.set_index("speed"),
        frame.to_dict("records"),
        frame.set_axis(["a", "b", "c"]).to_dict("index"),
        frame.to_records(index=False),
    ):
        assert numbers(read_table(data)) == NUMBERS
    assert read_table(frame.set_axis(["a", "b", "c"])).columns[0].texts() == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"a": [1, 2], "b": [1]}, "column 'b' has 1 rows, but column 'a' has 2"),
        ({"a": [1, np.nan]}, "row 1, column 'a': 'nan' is not a number"),
        ({"a": np.ma.array([1, 2], mask=[0, 1])}, "row 1, column 'a': the cell is empty"),
        ([{"a": 1}, {"b": 2}], "row 1, column 'a': the cell is empty"),
        ({"a": 1}, "must be a list"),
        ({}, "empty"),
        (3, "not int"),
        ("missing.csv", "no such file"),
    ],
)
def test_bad_tables_in_python(data, cause):
    with pytest.raises(sg.ModelError, match=cause):
        numbers(read_table(data))


@settings(deadline=None, max_examples=300)
@given(st.lists(st.sampled_from([*',;\t |"\n\n\n.#-()%12', "m", "a", "# ", "sep="]), max_size=30))
def test_any_text_gives_a_table_or_a_model_error(pieces):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sg.ModelWarning)
        try:
            table = parse("".join(pieces))
            assert all(len(cells) == len(table) > 0 for cells in numbers(table).values())
        except sg.ModelError:
            pass
