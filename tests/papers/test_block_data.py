import numpy as np
import pytest

from papers.block_data import SECTIONS
from papers.block_data.gaussian import REACH, cokriging
from papers.block_data.rays import crossed_cells
from papers.setting import holds_when_small
from support.images import smooth_field, spherical
from support.jobs import tiles


@pytest.mark.parametrize("name", SECTIONS)
def test_the_claims_hold_at_a_small_size(name, tmp_path):
    holds_when_small(SECTIONS[name], tmp_path)


def test_cokriging_equals_the_dense_equations():
    shape = (12, 18)
    blocks, field = tiles(smooth_field(shape), 6, 1.0), smooth_field(shape, seed=1)
    places = np.argwhere(np.ones(shape))
    points = spherical(np.linalg.norm(places[:, None] - places, axis=2), REACH)
    mixed = np.array([points[block.cells].mean(axis=0) for block in blocks])
    between = np.array([mixed[:, block.cells].mean(axis=1) for block in blocks])
    residuals = [block.target - field.flat[block.cells].mean() for block in blocks]
    expected = field.ravel() + np.linalg.solve(between, residuals) @ mixed
    assert cokriging(blocks, shape)(field).ravel() == pytest.approx(expected)


def test_the_survey_has_the_papers_694_rays():
    assert len(crossed_cells((140, 80))) == 694
