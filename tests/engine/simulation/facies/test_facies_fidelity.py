"""Small versions of the benchmarks on categories, with generated images."""

import numpy as np
import pytest
from benchmarks import hidden, measures
from benchmarks.facies import boreholes, drilled, job_for

from support import scores
from support.images import facies, smooth_field
from support.jobs import ensemble
from terraloom.resources.images import channels

SAND = 1.0 * (channels((300, 200)) > 0)


def test_brier_and_spread_are_those_of_the_true_odds():
    random = np.random.default_rng(0)
    truth, *found = random.choice(3, (5, 200, 200), p=[0.5, 0.3, 0.2])
    sums = scores.category_sums(np.array(found), truth, np.ones(truth.shape, bool))
    assert scores.spread_and_brier(sums) == pytest.approx((1, 1 - 0.25 - 0.09 - 0.04), rel=0.02)


def test_gaps_have_a_true_spread_and_beat_direct_sampling():
    sums = np.zeros((2, 4))
    for seed, cells in enumerate(hidden.squares(SAND.shape, 0)[::2]):
        holed = np.where(cells, np.nan, SAND)
        for own, method in zip(sums, (None, "direct"), strict=True):
            own += scores.category_sums(
                ensemble(job_for(holed, holed, 4, seed, method)), SAND, cells
            )
    (spread, _), (brier, direct) = scores.spread_and_brier(sums.T)
    assert 0.85 < spread < 1.2 and brier < direct


def test_wells_lie_in_bodies_and_the_spread_is_true():
    whole = facies((300, 150), (0, 1, 2), 4)
    image, truth = whole[:150], whole[150:]
    wells = ~np.isnan(hard := drilled(truth, np.random.default_rng(0), 0.01))
    found = ensemble(job_for(image, hard, 8, 0))
    assert 0.9 < scores.spread_and_brier(scores.category_sums(found, truth, ~wells))[0] < 1.15
    likeness = measures.likeness_beside(truth, wells)
    assert measures.likeness_beside(found, wells) == pytest.approx(likeness, abs=0.04)


def test_minor_facies_survive_their_boreholes():
    field = smooth_field((24, 120, 60), (1, 5, 2.5))
    whole = 1.0 * (field > 1.2) + 2 * (field < -1.4)
    image, truth = whole[:, :60], whole[:, 60:]
    found = np.concatenate([ensemble(job_for(image, boreholes(truth, n), 1, n)) for n in range(3)])
    for code in (1, 2):
        assert (found == code).mean() == pytest.approx((truth == code).mean(), rel=0.2)


def test_channels_end_blindly_half_as_often_as_under_direct_sampling():
    ours, direct = (ensemble(job_for(SAND, (200, 200), 8, 0, own)) for own in (None, "direct"))
    assert measures.blind_ends(ours) < measures.blind_ends(direct) / 2
    assert measures.proportion_error(ours, SAND) < 0.02 and measures.specks(ours) < 1


@pytest.mark.parametrize("more", [-0.15, 0.15, np.linspace(-0.15, 0.15, 160) * np.ones((160, 1))])
def test_proportions_change_the_number_of_bodies_more_than_their_width(more):
    target = SAND.mean() + more
    found = ensemble(job_for(SAND, (160, 160), 4, 0, proportions={1: target}))
    assert np.abs((found - target).mean(axis=(1, 2))).max() < 0.02
    if np.ndim(more):
        assert np.abs(np.mean(np.split(found - target, 4, axis=2), axis=(2, 3))).max() < 0.05
    widths = measures.thickness(found == 1) / measures.thickness(SAND == 1)
    assert abs(np.log(widths)) < max(0.7 * abs(np.log(np.mean(target) / SAND.mean())), 0.15)
    assert measures.specks(found) < measures.specks([SAND]) + 2
