"""QuickSampling against brute force."""

import numpy as np
import pytest
from scipy import stats

from support.images import facies, smooth_field
from support.jobs import block_errors, ensemble, job_of, semivariance, tiles
from terraloom.engine import Grid, Job, Pyramid, Sampling, Variable

IMAGE = smooth_field((60, 70), 1.5)
CENTRE = np.arange(25).reshape(5, 5) == 12
DISTANCES = np.hypot(*np.indices((5, 5)) - 2)


def pattern_from(image, seed):
    return np.where(CENTRE, np.nan, np.random.default_rng(seed).choice(image.ravel(), (5, 5)))


def windows(image):
    return np.lib.stride_tricks.sliding_window_view(image, (5, 5)).reshape(-1, 5, 5)


def centres(hard, count, image=IMAGE, variable=None, **sampling):
    settings = {"sampling": Sampling("quick", **sampling)}
    job = job_of(image, (5, 5), levels=0, count=count, hard=hard, job=settings, **variable or {})
    return ensemble(job, threads=1)[:, 2, 2]


@pytest.mark.parametrize(("candidates", "kernel"), [(1, 0), (1.2, 0), (3.5, 0.8), (60, 0)])
def test_the_k_best_of_the_whole_image_are_drawn_alike_and_the_next_by_the_fraction(
    candidates, kernel
):
    hard = pattern_from(IMAGE, 0)
    errors = np.nansum(np.exp(-kernel * DISTANCES) * (windows(IMAGE) - hard) ** 2, axis=(1, 2))
    weights = np.clip(candidates - np.arange(np.ceil(candidates)), 0, 1)
    best = windows(IMAGE)[np.argsort(errors)[: len(weights)], 2, 2]
    found = centres(hard, 900, candidates=candidates, distance_kernel=kernel)
    counts = (found == best[:, None]).sum(axis=1)
    assert counts.sum() == 900
    assert len(best) == 1 or stats.chisquare(counts, 900 * weights / candidates).pvalue > 1e-3


def test_a_bar_that_was_guessed_too_low_loses_no_candidate():
    image, bound = np.random.default_rng(0).random((1, 4000)), np.array([[np.nan, 0.99]])
    settings = {"sampling": Sampling("quick", candidates=200)}
    job = job_of(image, (1, 2), levels=0, count=800, hard=[0.5, np.nan], lower=bound, job=settings)
    admissible = image[0, 1:][image[0, 1:] >= 0.99]  # fewer than k, which no guess foresees
    assert set(ensemble(job, threads=1)[:, 0, 1]) == set(admissible)


def test_ties_are_broken_at_random_and_soft_data_choose_among_them():
    image, hard = facies((90, 90), (0, 1), 1.0), np.full((5, 5), np.nan)
    hard[2, 1], hard[2, 3] = 0, 1
    share = image[:, 1:-1][(image[:, :-2] == 0) & (image[:, 2:] == 1)].mean()
    assert centres(hard, 1200, image, {"mask": CENTRE}).mean() == pytest.approx(share, abs=0.05)
    soft = {"mask": CENTRE, "soft": np.where(CENTRE, 0.8, np.nan)}
    expected = 0.8 * share / (0.8 * share + 0.2 * (1 - share))
    assert centres(hard, 1200, image, soft).mean() == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize("seed", range(4))
def test_joint_variables_add_their_mean_squares_relative_to_their_thresholds(seed):
    codes = facies(IMAGE.shape, (0, 1, 2), 1.5, 1)
    values, categories = pattern_from(IMAGE, seed), pattern_from(codes, seed)
    errors = np.nansum((windows(IMAGE) - values) ** 2, axis=(1, 2)) / (0.01 * np.ptp(IMAGE)) ** 2
    errors += (windows(codes) != categories).sum(axis=(1, 2)) / 0.05**2
    variables = [
        Variable("v", IMAGE, neighbours=30, threshold=0.01, hard=values),
        Variable("c", codes, neighbours=30, threshold=0.05, hard=categories),
    ]
    sampling = Sampling("quick", candidates=1, cleaning_passes=0)
    job = Job(variables, Grid((5, 5)), 1, sampling=sampling, pyramid=Pyramid(0))
    assert ensemble(job)[0, 2, 2] == windows(IMAGE)[errors.argmin(), 2, 2]


@pytest.mark.parametrize("levels", [0, 2])
def test_realisations_keep_the_variogram_and_meet_blocks(levels):
    image = smooth_field((150, 150))
    blocks = tiles(smooth_field((40, 40), seed=1), 20, 0.1)
    job = job_of(
        image, (40, 40), levels=levels, count=5, blocks=blocks, job={"sampling": Sampling("quick")}
    )
    found = ensemble(job)
    assert semivariance(found, 3) == pytest.approx(semivariance(image, 3), rel=0.35)
    assert block_errors(job, found)[1].mean() >= 0.9
