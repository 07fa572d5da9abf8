"""Parts of a model that are built twice, each time under its own name."""

import pickle
import threading

import pytest

import signomial as sg


def beam(load):
    depth = sg.Variable("depth")
    strength = sg.Parameter("strength", 4.0)
    return depth, [{"bending": load <= strength * depth**2, "limits": [depth <= 9]}, depth >= 0.1]


def bridge():
    with sg.component("left"):
        a, left = beam(16)
    with sg.component("right"):
        b, right = beam(36)
    return a + b, left, right


def test_a_function_is_used_twice():
    mass, left, right = bridge()
    problem = sg.Problem(minimize=mass, subject_to=[left, right, mass <= 99])
    assert list(problem.constraints) == [
        *("left.bending", "left.limits[0]", "left.c3"),
        *("right.bending", "right.limits[0]", "right.c3", "c7"),
    ]
    solution = problem.solve()
    assert solution.x == pytest.approx({"left.depth": 2, "right.depth": 3})
    assert solution.sensitivity("right.strength") == pytest.approx(-0.3)
    assert solution.slack("left.limits") == pytest.approx([7 / 9])
    with pytest.raises(sg.ModelError, match=r"did you mean 'left.depth' or 'right.depth'"):
        solution["depth"]


def test_keys_that_spell_the_component_are_not_repeated():
    with sg.component("span") as name:
        mass, left, right = bridge()
    problem = sg.Problem(minimize=mass, subject_to={"left": left[0], "right": right[1:]})
    assert list(problem.constraints) == [
        "span.left.bending",
        "span.left.limits[0]",
        "span.right[0]",
    ]
    layout = problem._compiled.layout
    assert layout.components == (name, "span.left", "span.right")
    assert layout.component_of("span.right[0]") == "span.right"
    assert len(problem.solve().slack("span.left")) == 2


@pytest.mark.parametrize(
    ("name", "home"),
    [("a.b.x[2]", "a.b"), ("e[0].m", "e[0]"), ("x1.5", ""), ("y[a.b]", ""), ("Fig. 3", "")],
)
def test_the_component_of_a_name(name, home):
    assert sg.Problem(minimize=sg.Variable(name))._compiled.layout.component_of(name) == home


@pytest.mark.parametrize("suffix", [".sgp", ".json"])
def test_what_is_loaded_inside_a_component_keeps_its_names(suffix, tmp_path):
    mass, left, right = bridge()
    problem = sg.Problem(minimize=mass, subject_to=[left, right])
    problem.save(tmp_path / f"p{suffix}")
    with sg.component("other"):
        copies = sg.load(tmp_path / f"p{suffix}"), pickle.loads(pickle.dumps(problem))
        constraints = pickle.loads(pickle.dumps(left))
    for copy in copies:
        assert list(copy.parameters) == ["left.strength", "right.strength"]
        assert list(copy.constraints) == list(problem.constraints)
    assert "left.bending" in sg.Problem(subject_to=constraints).constraints


def test_a_component_ends_with_its_block_and_stays_in_its_thread():
    names = []
    with pytest.raises(KeyError), sg.component("left"):  # noqa: PT012
        thread = threading.Thread(target=lambda: names.append(sg.Variable("x").name))
        thread.start()
        thread.join()
        raise KeyError
    assert [*names, sg.Variable("y").name] == ["x", "y"]


@pytest.mark.parametrize("name", ["", 3, "left.", ".left", "left "])
def test_a_bad_name(name):
    with pytest.raises(sg.ModelError, match="name of a component"), sg.component(name):
        pass
