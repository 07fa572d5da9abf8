"""Saving loses nothing, and what was saved once is read for ever."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from format_checks import bits, sides
from hypothesis import given, settings
from hypothesis import strategies as st

import signomial as sg

pytestmark = pytest.mark.parametrize("suffix", [".sgp", ".json"])
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


@pytest.fixture(scope="module")
def again(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")

    def save_and_load(problem, suffix):
        problem.save(folder / f"problem{suffix}")
        return sg.load(folder / f"problem{suffix}")

    return save_and_load


AWKWARD = ["min", "Start", "inf", "s.t", "subject", "to", "and", "e5", "x y", "µ", "x₁", "a[01]"]
names = st.one_of(
    st.sampled_from([*AWKWARD, '"', "\\", "＂", "#", "part1", "c1", "x[0]", "x[1]", "x", "log"]),
    st.text(min_size=1, max_size=4).filter(str.strip),
)
numbers = st.one_of(st.sampled_from([0, 1, -1]), st.floats(allow_nan=False, allow_infinity=False))
positives = st.floats(min_value=0, exclude_min=True, allow_infinity=False)


@st.composite
def documents(draw):
    variables = draw(st.lists(names, min_size=1, max_size=4, unique=True))
    some = st.sampled_from(variables)
    terms = st.lists(st.tuples(numbers, st.dictionaries(some, numbers)), max_size=3)
    row = st.fixed_dictionaries(
        {"terms": terms, "sense": st.sampled_from(["<=", ">=", "=="]), "rhs": numbers},
        optional={"name": names},
    )
    return {
        "name": draw(st.none() | st.text(max_size=4)),
        "variables": variables,
        draw(st.sampled_from(["minimize", "maximize"])): draw(terms),
        "constraints": draw(st.lists(row, max_size=4, unique_by=lambda r: r.get("name", id(r)))),
        "bounds": draw(st.dictionaries(some, st.tuples(positives, positives).map(sorted))),
        "start": draw(st.dictionaries(some, positives)),
        "meta": draw(st.none() | st.dictionaries(names, numbers, max_size=1)),
    }


@seeded
@given(document=documents())
def test_any_signomial_program_comes_back_bit_for_bit(again, suffix, document):
    problem = sg.parse(json.dumps(document))
    copy = again(problem, suffix)
    assert bits(copy) == bits(problem)
    assert (copy.name, copy._compiled.meta) == (document["name"], document["meta"])


x, y, p = sg.Variable("x"), sg.Variable("part1"), sg.Parameter("p", 1.5)
generalised = st.recursive(
    st.sampled_from([x, y, p, 1 / x, 2 * y**0.3, p * x + 0.5]),
    lambda inner: st.one_of(
        st.builds(lambda a, b: a + b, inner, inner),
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(lambda a, e: a**e, inner, st.sampled_from([0.5, 2, 1.7])),
        st.builds(lambda a: a / (x + p * y), inner),
        st.builds(sg.maximum, inner, inner),
    ),
    max_leaves=8,
)


@seeded
@given(cost=generalised, load=generalised)
def test_any_generalised_program_keeps_its_meaning(again, suffix, cost, load):
    problem = sg.Problem(minimize=cost + p, subject_to=[load <= 3 * y])
    copy = again(problem, suffix)
    point = {"x": 0.7, "part1": 1.3}
    np.testing.assert_allclose(sides(copy, point), sides(problem, point), rtol=1e-11)


def design():
    """A problem with one of everything that a file must hold."""
    w = sg.Variable("w", (2, 2), lower=[0.1, 0.2], start=2)
    h = sg.Variable("height (m)", upper=9)
    price, limit = sg.Parameter("price", [1.0, 2.0]), sg.Parameter("limit", 40)
    return sg.Problem(
        name='the "box"',
        minimize=(price * w).sum() + sg.maximum(h, 1 / h) + (h + w[0, 0]) ** 1.5 / 3,
        subject_to=[
            {"cells": w * h >= 1, "wall": {"top": h <= limit - 1, "side": h**2 - h <= w[0, 1]}},
            w[0] <= 5,
            h / (1 + w[1, 1]) <= sg.minimum(limit, w[1, 0]),
            w[0, 0] == 2 * w[1, 1],
        ],
        start={h: 3},
    )


def assert_is_the_design(copy):
    problem = design()
    assert copy.name == problem.name
    for key in ("variables", "constraints", "parameters", "senses", "start", "lower", "upper"):
        assert bits(copy)[key] == bits(problem)[key]
    for kind in ("variables", "parameters", "constraints"):
        shapes = [{n: v.shape for n, v in getattr(each, kind).items()} for each in (copy, problem)]
        assert shapes[0] == shapes[1]
    assert copy._compiled.layout.rows("wall").tolist() == [5, 6]
    point = {"w[0,0]": 0.3, "w[0,1]": 1.1, "w[1,0]": 7.0, "w[1,1]": 1.9, "height (m)": 0.6}
    for changes in ({}, {"price": [3, -4], "limit": 6}):
        for name, value in changes.items():
            problem.parameters[name].value = copy.parameters[name].value = value
        np.testing.assert_allclose(sides(copy, point), sides(problem, point), rtol=1e-14)


@pytest.mark.filterwarnings("error")
def test_a_model_from_python(again, suffix):
    assert_is_the_design(again(pickle.loads(pickle.dumps(design())), suffix))


@pytest.mark.filterwarnings("error")
def test_files_of_version_1_are_still_read(suffix):
    # Never write these files again: they stand for the ones that users have.
    assert_is_the_design(sg.load(Path(__file__).parent / "saved" / f"version1{suffix}"))


def test_parameters_are_saved_at_their_current_values(again, suffix):
    problem = sg.parse("given a = 1, b = 2 a\nmin x\nx >= b")
    problem.parameters["a"].value = -math.pi
    assert sides(again(problem, suffix), {}).tolist() == pytest.approx([1, 1, -2 * math.pi])


def test_a_feasibility_problem(again, suffix):
    problem = sg.Problem(subject_to=[x <= 2, x * y >= p])
    assert bits(again(problem, suffix)) == bits(problem)


def test_a_root_keeps_its_domain(again, suffix):
    problem = sg.Problem(minimize=sg.sqrt(x - y) ** 2)
    assert bits(again(problem, suffix)) == bits(problem)


def test_deeply_shared_subexpressions_stay_small(tmp_path, suffix):
    delay = x
    for _ in range(300):
        delay = sg.maximum(delay + y, 1.01 * delay)
    problem, path = sg.Problem(minimize=delay), tmp_path / f"chain{suffix}"
    problem.save(path)
    assert path.stat().st_size < 100_000
    np.testing.assert_allclose(sides(sg.load(path), {}), sides(problem, {}), rtol=1e-12)
