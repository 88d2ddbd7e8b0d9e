"""The averages that a training image offers for a shape, against brute force."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from terraloom.engine import Grid, InputError, Variable
from terraloom.engine.conditioning.block_reach import block_reach

IMAGE = np.random.default_rng(1).integers(0, 2, (30, 40))
SQUARE = np.array([11, 12, 21, 22])


def test_the_reach_is_that_of_every_window_in_the_categories_own_values():
    variable = Variable("facies", IMAGE, category_values={0: 0.0, 1: 0.35})
    means = 0.35 * sliding_window_view(IMAGE, (2, 2)).mean(axis=(2, 3))
    reach = block_reach(variable, Grid((10, 10)), SQUARE)
    assert (reach.cells, reach.least, reach.shrunk) == (4, 0, False)
    assert [*reach.usual, reach.most] == pytest.approx(np.percentile(means, [5, 95, 100]))


def test_a_shape_larger_than_the_image_says_so():
    assert block_reach(Variable("facies", IMAGE), Grid((50, 50)), np.arange(2500)).shrunk


def test_masked_cells_do_not_count():
    variable, cells = Variable("facies", IMAGE), np.arange(100).reshape(10, 10)
    assert block_reach(variable, Grid((10, 10), mask=cells < 20), SQUARE).cells == 2
    with pytest.raises(InputError, match="outside the mask"):
        block_reach(variable, Grid((10, 10), mask=cells < 5), SQUARE)
