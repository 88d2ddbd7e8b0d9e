"""The scores, against closed forms and their definitions; and the verdict's error rates."""

from collections import Counter

import numpy as np
import pytest
from scipy import integrate, stats

from support import scores as reference
from terraloom.engine.validation import scores
from terraloom.engine.validation.verdict import judged

MANY, CODES, ODDS = 40_000, np.array([0.0, 3.0, 7.0]), np.array([0.6, 0.3, 0.1])


@pytest.fixture
def random():
    return np.random.default_rng(0)


def verdict_of(ensemble, truth, places=None):
    places = np.arange(len(truth)) if places is None else places
    return judged(scores.continuous_scores(ensemble, truth), places, "point")


def test_the_crps_of_a_normal_distribution_is_the_integral_that_defines_it():
    law = stats.norm(2, 3)
    below = integrate.quad(lambda x: law.cdf(x) ** 2, -np.inf, 6.5)[0]
    above = integrate.quad(lambda x: law.sf(x) ** 2, 6.5, np.inf)[0]
    assert scores.gaussian_crps(2, 3, 6.5) == pytest.approx(below + above)


def test_crps_and_spread_are_those_of_all_pairs_of_realisations(random):
    ensemble, truth, cells = random.gamma(2, size=(16, 50)), random.normal(size=50), np.s_[:]
    found = scores.continuous_scores(ensemble, truth)
    assert found.score.mean() == pytest.approx(reference.crps(ensemble, truth, cells))
    spread = verdict_of(ensemble, truth)["spread"]
    assert spread == pytest.approx(reference.spread(ensemble, truth, cells))


@pytest.mark.parametrize("count", [9, 16])
def test_a_small_ensemble_scores_as_its_distribution_does(random, count):
    found = scores.continuous_scores(random.normal(2, 3, (count, MANY)), np.full(MANY, 6.5))
    assert found.score.mean() == pytest.approx(scores.gaussian_crps(2, 3, 6.5), rel=0.005)
    drawn = random.choice(CODES, (count, MANY), p=ODDS)
    found = scores.categorical_scores(drawn, np.full(MANY, 3.0), CODES)
    assert found.score.mean() == pytest.approx(0.6**2 + 0.7**2 + 0.1**2, rel=0.005)


@pytest.mark.parametrize("count", [9, 16, 30])
@pytest.mark.parametrize("law", ["normal", "rain", "categories"])
def test_a_truth_like_the_realisations_has_spread_1_and_the_promised_coverage(random, count, law):
    values = random.normal(size=(count + 1, MANY // 2))
    if law == "categories":
        truth, *ensemble = random.choice(CODES, values.shape, p=ODDS)
        found = scores.categorical_scores(np.array(ensemble), truth, CODES)
    else:
        values = np.maximum(values, 0) ** 2 if law == "rain" else values
        found = scores.continuous_scores(values[1:], values[0])
    assert found.promised.mean() / found.error.mean() == pytest.approx(1, abs=0.06)
    for width in (0.3, 0.5, 0.9):
        assert found.inside(width).mean() == pytest.approx(width, abs=0.01)


def test_the_band_of_a_large_ensemble_runs_from_its_5th_to_its_95th_percentile(random):
    law, truths = stats.gamma(2), [0.03, 0.07, 0.93, 0.97]
    ensemble = np.tile(law.ppf((np.arange(400) + 0.5) / 400)[:, None], 4)
    assert scores.continuous_scores(ensemble, law.ppf(truths)).inside(0.9).tolist() == [0, 1, 1, 0]


def test_a_truth_far_from_a_small_ensemble_counts_as_wholly_outside(random):
    found = scores.continuous_scores(random.normal(size=(9, 20)), np.tile([-50, 50], 10))
    assert found.inside(0.9) == pytest.approx(0)


@pytest.mark.parametrize(
    ("wells", "deviation", "expected", "at_least"),
    [
        (200, 1, "trustworthy", 0.97),
        (200, 0.6, "overconfident", 0.97),
        (200, 1.6, "underconfident", 0.97),
        (30, 0.5, "overconfident", 0.95),
        (10, 1, "undecided", 0.9),
        (5, 0.2, "undecided", 1),
    ],
)
def test_the_verdict_is_right_or_admits_that_the_wells_are_few(
    random, wells, deviation, expected, at_least
):
    verdicts = Counter(
        verdict_of(random.normal(0, deviation, (16, wells)), random.normal(size=wells))["verdict"]
        for _ in range(200)
    )
    assert verdicts[expected] >= 200 * at_least


@pytest.mark.parametrize("wells", [10, 30, 100])
def test_true_odds_of_categories_are_seldom_called_wrong(random, wells):
    draws = random.choice(CODES, (300, 17, wells), p=[0.85, 0.1, 0.05])
    found = (scores.categorical_scores(draw[1:], draw[0], CODES) for draw in draws)
    verdicts = Counter(judged(own, np.arange(wells), "point")["verdict"] for own in found)
    assert verdicts["overconfident"] + verdicts["underconfident"] <= 0.06 * 300


def test_the_cells_of_one_borehole_count_as_one_sample(random):
    ensemble, truth = random.normal(size=(16, 10)), random.normal(size=10)
    cells = np.repeat(ensemble, 50, axis=1), np.repeat(truth, 50)
    by_cell, by_hole = verdict_of(*cells), verdict_of(*cells, np.arange(500) // 50)
    widths = [np.ptp(np.log(found["spread_interval"])) for found in (by_cell, by_hole)]
    assert widths[1] > 7 * widths[0]


def test_realisations_that_all_agree_get_a_verdict_and_no_infinite_figure():
    right, wrong = (verdict_of(np.ones((9, 20)), np.full(20, truth)) for truth in (1.0, 2.0))
    assert (right["verdict"], right["spread"]) == ("undecided", None)
    assert (wrong["verdict"], wrong["spread"]) == ("overconfident", 0)
