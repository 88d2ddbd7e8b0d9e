"""The method ``patch`` honours its data exactly, and leaves no mark where it does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from support.images import smooth_field, terrain
from support.jobs import block_errors, box, ensemble, job_of, semivariance, tiles
from support.project import refusal
from terraloom.engine import Block, Grid, Job, Pyramid, Sampling, Transform, Variable, run
from terraloom.engine.files.output.results import read_results
from terraloom.engine.simulation.plan import Plan

TERRAIN = terrain()
IMAGE, TRUTH = TERRAIN[150:, :220], TERRAIN[60:140, 20:110]
SHAPES = {  # of an image and of a grid
    "profile": ((1, 400), (1, 50)),
    "map": ((45, 50), (17, 23)),
    "thin map": ((45, 50), (2, 31)),
    "small image": ((3, 4), (9, 8)),
    "section": ((20, 20, 24), (9, 1, 13)),
    "volume": ((16, 18, 20), (7, 8, 9)),
}
KINDS = {
    "plain": lambda field: field,
    "single": lambda field: np.float32(1000 + field).astype(float),
    "skewed": lambda field: np.exp(2 * field),
    "dry days": lambda field: np.maximum(field, 0),
    "whole": lambda field: np.rint(4 * field),
    "constant": lambda field: 0 * field + 2.5,
}


def patch_job(image, shape=None, count=2, **more):
    return job_of(image, shape, count=count, derived=True, kind="continuous", **more)


@settings(max_examples=150)
@given(st.data())
def test_any_job_keeps_to_its_mask_its_data_and_its_images_range(data):
    random = np.random.default_rng(data.draw(st.integers(0, 10**6)))
    image_shape, shape = SHAPES[data.draw(st.sampled_from(list(SHAPES)))]
    variables = []
    for number in range(data.draw(st.integers(1, 2))):
        image = KINDS[data.draw(st.sampled_from(list(KINDS)))](smooth_field(image_shape, 2, number))
        image.flat[1:][
            random.random(image.size - 1) < data.draw(st.sampled_from([0, 0.1, 0.8]))
        ] = np.nan
        low, hard, high = np.sort(random.choice(image[~np.isnan(image)], (3, *shape)), axis=0)
        shares = (data.draw(st.sampled_from([0, 0.05, 0.6, 1])) for _ in range(3))
        given = (
            np.where(random.random(shape) < s, v, np.nan)
            for s, v in zip(shares, (hard, low, high), strict=True)
        )
        maps = dict(zip(("hard", "lower", "upper"), given, strict=True))
        variables.append(Variable(f"v{number}", image, "continuous", **maps))
    mask = data.draw(st.sampled_from([None, np.indices(shape)[-1] < 5]))
    turned = min(image_shape) > 3 and data.draw(st.booleans())
    transform = Transform(random.choice([0, 40], shape), 1.3) if turned else Transform()
    pyramid = Pyramid(data.draw(st.sampled_from([None, 0, 2])))
    plan = Plan(Job(variables, Grid(shape[::-1], mask=mask), pyramid=pyramid, transform=transform))
    result, active = plan.result(0), plan.job.grid.active.reshape(shape)
    assert plan.job.sampling.method == "patch"
    assert result.sources.max() < np.prod(image_shape)
    for variable in variables:
        found, values = result.values[variable.name], variable.distinct_values
        assert np.array_equal(np.isnan(found), ~active)
        assert not (found < variable.lower).any() and not (found > variable.upper).any()
        assert not (np.abs(found - variable.hard) > 0).any()
        assert values[0] <= np.nanmin(found) and np.nanmax(found) <= values[-1]
        if (values == np.rint(values)).all():
            assert np.array_equal(found, np.rint(found), equal_nan=True)


def curvature(fields):
    return np.abs([ndimage.laplace(one) for one in fields])


def test_wells_are_no_spikes():
    wells = box(TRUTH.shape, np.s_[4::9, 4::9])
    found = curvature(
        ensemble(patch_job(IMAGE, TRUTH.shape, 6, hard=np.where(wells, TRUTH, np.nan)))
    )
    assert found[:, wells].mean() < 1.3 * found[:, ~wells].mean()


def test_a_bound_that_bites_leaves_neither_a_flat_nor_a_cliff():
    inside = box(TRUTH.shape, np.s_[25:55, 30:60])
    found = ensemble(patch_job(IMAGE, TRUTH.shape, 6, lower=np.where(inside, 850, np.nan)))
    assert found[:, inside].min() >= 850 and (found[:, inside] == 850).mean() < 0.02
    assert semivariance(found[:, 25:55, 30:60]) > 0.5 * semivariance(IMAGE)
    across_the_edge = np.square(found[:, 25:55, [29, 60]] - found[:, 25:55, [30, 59]]).mean() / 2
    assert across_the_edge < 2 * semivariance(IMAGE)


@pytest.mark.parametrize("name", ["plain", "skewed", "dry days", "whole"])
@pytest.mark.parametrize("image_shape, shape", [((1, 900), (1, 120)), ((90, 90), (40, 48))])
def test_overlapping_blocks_and_tiles_are_met_beside_hard_data(name, image_shape, shape):
    image, truth = (
        KINDS[name](smooth_field(own, 2, n)) for n, own in enumerate((image_shape, shape))
    )
    truth, tolerance = np.clip(truth, image.min(), image.max()), 0.03 * image.std()
    parts = (box(shape, np.s_[:30, first : first + 25]) for first in (3, 12, 20))
    overlapping = [Block(cells, truth[cells].mean(), tolerance) for cells in parts]
    hard = np.where(box(shape, np.s_[::11, ::13]), truth, np.nan)
    for blocks in (
        overlapping,
        tiles(truth, 4, tolerance),
        overlapping + tiles(truth, 8, tolerance),
    ):
        found = ensemble(job := patch_job(image, shape, 3, blocks=blocks, hard=hard))
        assert block_errors(job, found)[1].all()
        assert not (np.abs(found - hard) > 0).any()


def test_a_large_blocks_averages_fill_its_interval_around_the_target():
    job = patch_job(IMAGE, (40, 40), 40, blocks=[Block(box((40, 40), np.s_[5:35, 5:35]), 800, 10)])
    errors, is_met = block_errors(job, ensemble(job))
    assert is_met.all() and abs(errors.mean()) < 2.5 and errors.std() > 1.5


def test_a_spike_keeps_its_share_beside_data():
    image = np.maximum(smooth_field((150, 150), 2), 0.5) - 0.5
    found = ensemble(
        patch_job(image, count=4, hard=np.where(np.indices(image.shape)[0] < 40, image, np.nan))
    )
    assert (found[:, 40:] == 0).mean() == pytest.approx((image == 0).mean(), abs=0.04)


BEYOND = {
    "hard": {"hard": np.where(box((60, 120), np.s_[30, 10]), 5.0, np.nan)},
    "lower": {"lower": np.where(box((60, 120), np.s_[28:33, 8:13]), 5.0, np.nan)},
    "blocks": {"blocks": [Block(box((60, 120), np.s_[24:37, 4:17]), 5.0, 0.1)]},
}


@pytest.mark.parametrize("key", BEYOND)
def test_data_beyond_the_images_range_are_met_nearby_with_a_warning(key, tmp_path):
    image = np.float32(smooth_field((80, 80)))
    report = run(job := patch_job(image, (60, 120), 4, **BEYOND[key]), tmp_path)
    assert len(report["warnings"]) == 1 and "training image" in report["warnings"][0]
    written = read_results(tmp_path).ensemble("v")
    found = np.array([written.read(number) for number in written.numbers]).reshape(4, 60, 120)
    assert np.array_equal(found, ensemble(job))
    assert found[:, 29:32, 9:12].mean() > 4.5 > image.max() >= found[:, :, 60:].max()
    direct = {"job": {"sampling": Sampling("direct")}} | BEYOND[key]
    assert "training image" in refusal(lambda: Plan(patch_job(image, (60, 120), **direct)))
