"""The fit to indirect data: its statistics, the report, the coverage and the figures."""

import numpy as np
import pytest
from scipy import ndimage, stats
from skimage.metrics import structural_similarity

from terraloom.engine.statistics.misfit import noise_limit, outliers, wrmse
from terraloom.engine.statistics.similarity import ssim


def alike(shape):
    random = np.random.default_rng(1)
    first = 12 + 9 * ndimage.gaussian_filter(random.normal(size=shape), 1.5)
    return first, first + random.normal(0.2, 0.7, shape)


def scaled(images, low, high):
    return [(image - low) / (high - low) for image in images]


@pytest.mark.parametrize("shape", [(40,), (30, 20), (9, 14, 11)])
def test_ssim_equals_that_of_scikit_image(shape):
    images = alike(shape)
    for limits, (low, high) in ((None, (np.min(images), np.max(images))), ((5, 20), (5, 20))):
        expected = structural_similarity(*scaled(images, low, high), data_range=1)
        assert ssim(*images, limits) == pytest.approx(expected, abs=1e-12)


def test_ssim_leaves_out_windows_with_nodata_and_ignores_a_flat_axis():
    first, second = alike((30, 20))
    expected = structural_similarity(*scaled([first[:18], second[:18]], 5, 20), data_range=1)
    second[18:] = np.nan
    assert ssim(first[None], second[None], (5, 20)) == pytest.approx(expected, abs=1e-12)
    second[::5] = np.nan
    assert np.isnan(ssim(first, second))


def test_wrmse_counts_each_residual_in_its_own_standard_deviations():
    assert wrmse([10, 20], [7, 28], np.array([1, 2])) == pytest.approx((25 / 2) ** 0.5)


@pytest.mark.parametrize("count", [1, 10, 515])
def test_noise_alone_hardly_exceeds_its_limit(count):
    assert 0.0005 < stats.chi2.sf(count * noise_limit(count) ** 2, count) < 0.003


def test_outliers_lie_two_interquartile_ranges_above_the_upper_quartile():
    misfits = [-50, 1, 2, 2.5, 3, 3.5, 4, 8, 8.1]  # the quartiles are 2 and 4
    assert np.flatnonzero(outliers(misfits)).tolist() == [8]
    assert not outliers(misfits, tolerated=9).any()
    assert not outliers([3.0]).any()
