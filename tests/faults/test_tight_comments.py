"""A file that is valid is not refused."""

import pytest

import signomial as sg


def test_a_comment_may_touch_a_number_in_an_eo_file(tmp_path):
    path = tmp_path / "tight.eo"
    path.write_text("0* constraints\n1\n2\n1\n4* second term\n0\n0\n0 0 1\n1 0 -1\n")
    assert sg.load(path).solve().objective == pytest.approx(4)
