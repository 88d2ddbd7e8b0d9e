"""The method ``patch`` against hidden real data, and against a Gaussian field's exact answer.

These are small, seeded versions of the sections of ``make bench``.
"""

import numpy as np
import pytest
from scipy import ndimage

from support import scores
from support.images import smooth_field, stable_field, terrain
from support.jobs import box, ensemble, job_of, semivariance, tiles
from terraloom.engine import Grid, Job, Sampling, Transform, Variable, run

TERRAIN = terrain()


def by_default(image, shape=None, count=4, **more):
    return ensemble(job_of(image, shape, count=count, derived=True, kind="continuous", **more))


def assert_alike(found, truth, cells):
    slope, curvature, pits = scores.texture_ratios(found, truth, cells)
    assert (slope, curvature) == pytest.approx((1, 1), abs=0.15) and 0.5 < pits < 1.5


def test_gaps_in_terrain_have_its_texture_and_a_true_spread():
    rows, columns = (np.indices(TERRAIN.shape) + 20) // 30 % 3
    gaps = (rows == 2) & (columns == 2)
    holed = np.where(gaps, np.nan, TERRAIN)
    found = by_default(holed, count=8, hard=holed)
    direct = by_default(holed, count=8, hard=holed, job={"sampling": Sampling("direct")})
    assert_alike(found, TERRAIN, gaps)
    assert 0.4 < scores.strangeness(found[0], TERRAIN, gaps, holed) < 1.15
    assert scores.spread(direct, TERRAIN, gaps) < 0.85 < scores.spread(found, TERRAIN, gaps) < 1.2
    assert scores.crps(found, TERRAIN, gaps) < scores.crps(direct, TERRAIN, gaps)


def test_the_fair_crps_of_an_ensemble_tends_to_the_closed_form():
    random = np.random.default_rng(0)
    truth, members = random.normal(1, 2, 20_000), random.normal(size=(3, 20_000))
    found = scores.crps(members, truth, np.ones(len(truth), bool))
    assert found == pytest.approx(scores.gaussian_crps(0, 1, truth), rel=0.02)


def test_downscaled_terrain_has_its_texture():
    truth = TERRAIN[:120, :180]
    found = by_default(TERRAIN[172:], truth.shape, 2, blocks=tiles(truth, 6, 1))
    assert_alike(found, truth, np.ones(truth.shape, bool))


def test_an_image_with_scattered_holes_keeps_its_texture():
    image = TERRAIN[100:300, :200]
    holes = np.random.default_rng(0).random(image.shape) < 0.25
    holed, gap = np.where(holes, np.nan, image), box(image.shape, np.s_[60:140, 60:140])
    found = by_default(holed, hard=np.where(gap, np.nan, image))
    slope, curvature, pits = scores.texture_ratios(found, image, gap)
    assert (slope, curvature) == pytest.approx((1, 1), abs=0.15)
    assert pits < 2  # the holes are filled by a draft, which has more pits than the ground


def test_between_survey_lines_a_smooth_surface_stays_smooth():
    truth = smooth_field((80, 80), 5)
    lines = np.where((np.indices(truth.shape) % 8 == 0).any(axis=0), truth, np.nan)
    assert semivariance(by_default(lines, hard=lines)) / semivariance(truth) == pytest.approx(
        1, abs=0.2
    )


@pytest.mark.parametrize("shape", [(1, 1, 6000), (1, 150, 150), (30, 36, 40)])
def test_with_no_data_the_variogram_is_the_images_and_little_is_pasted(shape, tmp_path):
    logarithms = stable_field(shape, (5, 4, 3), np.random.default_rng(1))
    job = job_of(np.exp(2 * logarithms), count=4, derived=True)
    found = np.log(ensemble(job)).reshape(4, *shape) / 2
    for lag in (1, 2, 4, 8):
        ours, theirs = (np.square(f[..., lag:] - f[..., :-lag]).mean() for f in (found, logarithms))
        assert ours == pytest.approx(theirs, rel=0.1 if shape[0] == 1 else 0.2)  # see docs/patch.md
    assert run(job, tmp_path)["copying"]["share"] < 0.1


def test_the_report_finds_a_realisation_that_is_a_piece_of_the_image(tmp_path):
    image = smooth_field((60, 60), 1.5)
    sparse = np.where(box(image.shape, np.s_[::3, ::3]), image, np.nan)
    report = run(job_of(image, derived=True, hard=sparse), tmp_path)
    assert report["copying"]["share"] > 0.5 and "one piece" in report["warnings"][0]


def test_around_wells_the_mean_and_the_deviation_are_those_of_kriging():
    random, shape, length = np.random.default_rng(3), (36, 36), 8
    image = stable_field((1, 300, 300), (length,) * 3, random)[0]
    image = (image - image.mean()) / image.std()
    wells, values = np.array([(8, 9), (10, 27), (26, 17), (29, 30)]), np.array([1.5, -1, 0.3, -1.2])
    hard = np.full(shape, np.nan)
    hard[tuple(wells.T)] = values
    to_cells, to_wells = (
        np.exp(-np.linalg.norm(wells[:, None] - other, axis=2) / length)
        for other in (np.argwhere(np.ones(shape)), wells)
    )
    weights = np.linalg.solve(to_wells, to_cells)
    found = by_default(image, shape, 200, hard=hard).reshape(200, -1)
    assert np.sqrt(np.square(found.mean(axis=0) - values @ weights).mean()) < 0.15
    deviations = np.sqrt(np.maximum(1 - (weights * to_cells).sum(axis=0), 0))
    assert np.abs(found.std(axis=0) - deviations).mean() < 0.08


def test_joint_variables_keep_their_relation_and_follow_one_that_is_known():
    first, own = smooth_field((120, 120)), smooth_field((120, 120), 2, seed=1)
    second, known = first + 0.4 * own, smooth_field((60, 60), seed=2)
    expected = np.corrcoef(first.ravel(), second.ravel())[0, 1]
    for hard in (None, np.clip(known, first.min(), first.max())):
        job = Job([Variable("a", first, hard=hard), Variable("b", second)], Grid((60, 60)), 4)
        found = np.corrcoef(ensemble(job, "a").ravel(), ensemble(job, "b").ravel())[0, 1]
        assert found == pytest.approx(expected, abs=0.05)


def azimuth(fields):
    """Return the direction in which fields change least, clockwise from north."""
    south, east = np.gradient(fields, axis=(1, 2))
    doubled = np.arctan2(2 * (south * east).sum(), (east**2 - south**2).sum())
    return np.degrees(doubled / 2)


def test_structures_turn_by_a_map_and_grow_by_a_scale():
    image = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(130, 130)), (7, 1.5))
    angles = np.tile(np.repeat([30.0, -60.0], 50), (70, 1))
    found = by_default(image, angles.shape, job={"transform": Transform(angles)})
    assert (azimuth(found[..., :45]), azimuth(found[..., 55:])) == pytest.approx((30, -60), abs=4)
    assert semivariance(found) == pytest.approx(semivariance(image), rel=0.25)
    larger = by_default(image, (120, 120), job={"transform": Transform(scale=2)})
    assert semivariance(larger, 4) == pytest.approx(semivariance(image, 2), rel=0.25)
