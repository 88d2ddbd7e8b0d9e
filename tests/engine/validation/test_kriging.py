"""The baseline, against GSTools and against kriging with the true model."""

import gstools
import numpy as np
import pytest
from scipy import optimize

from support.images import facies, stable_field, terrain
from support.jobs import box
from support.scores import gaussian_crps
from support.wells import drilled
from terraloom.engine import Grid
from terraloom.engine.validation import kriging
from terraloom.engine.validation.scores import brier
from terraloom.engine.validation.variogram import Variogram, _Misfit


def forecast(hard, cells, codes=None):
    return kriging.kriged(Grid(hard.shape[::-1]), hard, cells, codes, np.random.default_rng(0))


def test_ordinary_kriging_gives_the_means_and_variances_of_gstools():
    random = np.random.default_rng(0)
    points, targets, values = random.random((40, 3)), random.random((9, 3)), random.random(40)
    model = gstools.Stable(dim=3, var=2, len_scale=[0.5, 0.3, 0.1], alpha=1.4, nugget=0.2)
    expected = gstools.krige.Ordinary(model, points.T, values)(targets.T)
    ours = Variogram(0.2, 2, 1.4, np.diag([1 / 0.5, 1 / 0.3, 1 / 0.1]))
    means, variances = kriging.ordinary_kriging(ours, points, values[:, None], targets, random)
    assert means[:, 0] == pytest.approx(expected[0])
    assert variances == pytest.approx(expected[1])


@pytest.mark.parametrize(
    ("shape", "lengths", "rotation", "wells"),
    [((80, 80), (24, 6), 30, 200), ((12, 40, 40), (20, 20, 1.5), 0, 20)],
)
def test_the_fitted_variogram_is_nearly_as_good_as_the_true_one(shape, lengths, rotation, wells):
    grid, turned = Grid(shape[::-1]), {"len_scale": list(lengths), "angles": -np.radians(rotation)}
    true_model, ours, best = gstools.Exponential(dim=len(shape), **turned), 0, 0
    for seed in range(5):
        truth = stable_field(shape, lengths, np.random.default_rng(seed), rotation)
        hard = drilled(truth, wells, seed)
        known, cells = np.flatnonzero(~np.isnan(hard)), np.flatnonzero(np.isnan(hard))[::47]
        kriged = gstools.krige.Ordinary(
            true_model, grid.centres(known).T, hard.flat[known], pseudo_inv=False
        )
        mean, variance = kriged(grid.centres(cells).T)
        ours += gaussian_crps(*forecast(hard, cells), truth.flat[cells])
        best += gaussian_crps(mean, np.sqrt(variance), truth.flat[cells])
    assert ours < 1.06 * best


def test_in_a_hole_a_cells_neighbours_are_as_good_as_all_data(monkeypatch):
    hole = box((44, 44), np.s_[7:37, 7:37])
    cells, sums = np.flatnonzero(hole)[::7], []
    windows = [terrain()[start : start + 44, start : start + 44] for start in range(0, 300, 50)]
    for most in (0, hole.size):
        monkeypatch.setattr(kriging, "MOST_GLOBAL", most)
        found = ((forecast(np.where(hole, np.nan, w), cells), w.flat[cells]) for w in windows)
        sums.append(sum(gaussian_crps(*both, truth) for both, truth in found))
    assert sums[0] < 1.1 * sums[1]


def test_indicator_kriging_gives_probabilities_that_beat_the_shares():
    truth, codes = facies((60, 60), (1, 2, 5), 4), np.array([1.0, 2.0, 5.0])
    cells = np.flatnonzero(np.isnan(hard := drilled(truth, 200)))
    found = forecast(hard, cells, codes)
    assert found.min() >= 0 and found.sum(axis=0) == pytest.approx(1)
    assert brier(found, truth.flat[cells], codes).mean() < 0.6 * (2 / 3)


def test_data_that_are_all_alike_are_kriged_to_their_value():
    mean, deviation = forecast(drilled(np.full((9, 9), 4.0), 5), np.array([0]))[:, 0]
    assert mean == pytest.approx(4) and 0 < deviation < 1e-5


def test_the_gradient_of_the_fit_is_that_of_finite_differences():
    random = np.random.default_rng(0)
    misfit = _Misfit(random.normal(0, 5, (99, 3)), random.random(99), 30)
    start = np.array([-2, 0.1, 1.3, 2, 1, 0.4, -0.3])
    expected = optimize.approx_fprime(start, lambda arguments: misfit(arguments)[0], 1e-7)
    assert misfit(start)[1] == pytest.approx(expected, abs=1e-4)
