"""The sequence behind sampled starts, against its definition and SciPy's."""

import numpy as np
import pytest
from scipy.stats import qmc

from signomial._studies.sobol import Sobol


@pytest.mark.parametrize("count", [2, 32, 4096])
def test_every_coordinate_has_one_value_in_each_part_of_its_range(count):
    parts = np.sort((Sobol(200, 1, count).points(0, count) * count).astype(int), axis=0)
    assert (parts == np.arange(count)[:, None]).all()


@pytest.mark.parametrize("across", range(9))
def test_the_first_two_coordinates_have_one_point_in_each_box_of_any_shape(across):
    boxes = (Sobol(2, 5, 256).points(0, 256) * [2**across, 2 ** (8 - across)]).astype(int)
    assert len(np.unique(boxes, axis=0)) == 256


def test_points_depend_on_the_seed_and_not_on_how_many_are_asked_for():
    assert (Sobol(7, 3, 20).points(5, 15) == Sobol(7, 3, 5000).points(0, 99)[5:20]).all()
    assert (Sobol(7, 3, 20).points(0, 20) != Sobol(7, 4, 20).points(0, 20)).all()


@pytest.mark.parametrize("dimensions", [3, 8, 30])
def test_points_are_about_as_even_as_scipys(dimensions):
    own = [qmc.discrepancy(Sobol(dimensions, seed, 128).points(0, 128)) for seed in range(10)]
    peers = [qmc.discrepancy(qmc.Sobol(dimensions, seed=seed).random(128)) for seed in range(10)]
    assert np.mean(own) < 1.5 * np.mean(peers)
