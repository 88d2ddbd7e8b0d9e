import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

from support.images import facies, smooth_field
from support.jobs import block_errors, box, ensemble, job_of, semivariance, tiles
from terraloom.engine import Block, InputError, Sampling
from terraloom.engine.conditioning import block_statistics
from terraloom.engine.conditioning.block_targets import Targets
from terraloom.engine.conditioning.blocks import StageBlocks
from terraloom.engine.conditioning.cell_values import CellValues
from terraloom.engine.conditioning.constraint import Domain, Field, StageContext
from terraloom.engine.search.layout import Channel, lay_out
from terraloom.engine.search.pattern import empty_pattern
from terraloom.engine.search.penalties import penalty_of
from terraloom.engine.simulation.plan import Plan
from terraloom.resources.images import elevation_model

SHAPE = (40, 40)
IMAGE = smooth_field((120, 120))


@given(st.floats(-30, 30), st.floats(0.01, 5), st.floats(0.1, 3))
def test_block_means_in_the_target_interval_average_to_the_target(target, tolerance, deviation):
    target *= deviation
    below = block_statistics.room_below(np.array([target]), np.array([tolerance]), 0.0, deviation)[
        0
    ]
    ends = np.array([target - below, target - below + 2 * tolerance]) / deviation
    assert 0 <= below <= 2 * tolerance
    assert stats.truncnorm.mean(*ends) * deviation == pytest.approx(target, abs=1e-6)


@pytest.mark.parametrize("tolerance", [0.02, 0.5, 2.0])
def test_the_steered_error_aims_inside_the_interval_without_bias(tolerance):
    cells = box(SHAPE, np.s_[:20, :20])
    job = job_of(IMAGE, SHAPE, levels=0, blocks=[Block(cells, 0.5, tolerance)])
    targets = Plan(job).pyramids[0].blocks[0]
    (below,), (above,) = targets.aim
    assert below < targets.below[0]
    assert above < targets.above[0]
    means = np.lib.stride_tricks.sliding_window_view(IMAGE, (20, 20)).mean(axis=(2, 3))
    law = stats.norm(means.mean(), means.std())
    kept = law.expect(lb=0.5 - below, ub=0.5 + above, conditional=True)
    assert kept == pytest.approx(0.5, abs=0.02)


def test_shape_statistics_equal_brute_force():
    image = 1e6 + smooth_field((1, 20, 24))
    shape = np.array([[1, 1, 0, 1], [0, 1, 1, 1], [1, 0, 0, 1]], bool)
    sample = block_statistics.ShapeSampler([image]).sample(np.argwhere(shape[None]))
    windows = np.lib.stride_tricks.sliding_window_view(image[0], shape.shape)[:, :, shape]
    assert sample.means[0] == pytest.approx(windows.mean(axis=2).ravel(), abs=1e-8)
    assert sample.deviations == pytest.approx(windows.std(axis=2).ravel(), abs=1e-7)


def test_the_local_deviation_follows_its_relation_to_the_mean():
    means = np.random.default_rng(0).uniform(0, 10, 4000)
    sample = block_statistics.ShapeSample(means[None], 1 + 0.5 * means, False)
    found = block_statistics.local_deviation(sample, np.array([3.0, 7.0, 1e4]))
    assert found == pytest.approx([2.5, 4.5, 6.0], abs=0.03)


@numba.njit
def errors_at_cell(blocks, pattern, layout, cell):
    blocks.ask(None, pattern, cell)
    return [penalty_of(layout, pattern, source) for source in range(layout.values.shape[1])]


def paper_errors(candidates, informed, deviation):
    """Return the errors of a block with the target 1 and the interval 0.8 to 1.5."""
    count = len(informed) + 5
    one = np.ones(1)
    targets = Targets(
        sparse.csr_matrix(np.ones((1, count))),
        one,
        0.2 * one,
        0.5 * one,
        np.zeros((2, 1)),
        deviation * one,
        np.array([[0, 1]]),
    )
    channels = [Channel(candidates.reshape(1, 1, -1), 0.1)]
    nothing = CellValues.exact(np.full((1, count), np.nan))
    field = Field(None, 0, [channels], 1, 1, None, True, {StageBlocks: targets}, nothing)
    blocks = StageBlocks(
        StageContext([field], Domain((1, 1, count), None, None), Sampling(block_error="paper"))
    )
    running = blocks.start([CellValues.exact(np.array([[*informed, *[np.nan] * 5]]))], ())
    pattern = empty_pattern(1, 1, 1, 0, np.ones((0, 1)))
    pattern.terms["wanted"] = True
    layout = lay_out(channels)
    return np.array(errors_at_cell(running, pattern, layout, count - 1))


def test_the_papers_error_is_the_likelihood_ratio_of_eq_20():
    candidates, informed = np.linspace(-4, 6, 41), [0.4, 1.7, 1.1]
    mean = (sum(informed) + candidates) / 4
    likelihood = stats.norm(1, 0.7 / math.sqrt(4)).pdf
    ratio = likelihood(np.where(mean <= 1, 0.8, 1.5)) / likelihood(mean)
    assert paper_errors(candidates, informed, 0.7) == pytest.approx(
        np.maximum(ratio - 1, 0), abs=1e-9
    )


def test_candidates_keep_their_order_where_the_likelihood_ratio_overflows():
    errors = paper_errors(np.linspace(0, 5, 30), [9.0] * 5000, 0.1)
    assert np.isfinite(errors).all()
    assert (np.diff(errors) > 0).all()


@pytest.mark.parametrize("levels", [0, 2])
def test_overlapping_blocks_of_any_shape_are_met(levels):
    rows, columns = np.indices(SHAPE)
    blocks = [
        Block(np.hypot(rows - 18, columns - 16) < 12, 0.6, 0.05),
        Block(np.hypot(rows - 22, columns - 26) < 9, -0.3, 0.05),
        Block(rows == columns, 0.4, 0.1),
    ]
    job = job_of(IMAGE, SHAPE, levels=levels, count=10, blocks=blocks)
    assert block_errors(job, ensemble(job))[1].mean() >= 0.95


def test_tight_tolerances_hold_on_real_terrain_without_roughening_it():
    terrain = elevation_model()[0]
    image, reference = terrain[:, 120:], terrain[100:260, :100]
    job = job_of(image, reference.shape, count=4, blocks=tiles(reference, 20, 0.05 * image.std()))
    found = ensemble(job)
    assert block_errors(job, found)[1].mean() >= 0.95
    assert semivariance(found) <= 1.5 * semivariance(image)


def test_blocks_guide_the_coarse_levels():
    blocks = [Block(box(SHAPE, np.s_[10:30, 10:30]), 0.9, 0.05)]
    job = job_of(IMAGE, SHAPE, levels=2, count=6, blocks=blocks)
    plan = Plan(job)
    unguided = Plan(job_of(IMAGE, SHAPE, levels=2))
    plan.simulator._stages[1:] = unguided.simulator._stages[1:]
    fought = [plan.realise(index)["v"][10:30, 10:30] for index in range(6)]
    assert semivariance(ensemble(job)[:, 10:30, 10:30]) < 0.8 * semivariance(fought)


def test_hard_data_in_a_block_count_towards_its_average():
    hard = np.where(box(SHAPE, np.s_[10:30, 10:16]), 1.5, np.nan)
    job = job_of(
        IMAGE, SHAPE, count=6, hard=hard, blocks=[Block(box(SHAPE, np.s_[10:30, 10:30]), 0.2, 0.05)]
    )
    assert block_errors(job, ensemble(job))[1].all()


@pytest.mark.parametrize("levels", [0, 1])
def test_categories_count_with_the_numbers_that_they_carry(levels):
    cells, carried = box(SHAPE, np.s_[5:30, 5:30]), {0: 10.0, 1: -3.0, 2: 4.0}
    blocks = [Block(cells, 6.0, 0.3)]
    job = job_of(
        facies((120, 120)), SHAPE, levels=levels, count=6, blocks=blocks, category_values=carried
    )
    means = np.array([10, -3, 4])[ensemble(job).astype(int)][:, cells].mean(axis=1)
    assert means == pytest.approx(6.0, abs=0.6)


def test_a_block_steers_only_between_its_two_shares():
    def realise(**shares):
        blocks = [Block(box(SHAPE, np.s_[:20]), 0.8, 0.05, **shares)]
        return ensemble(job_of(IMAGE, SHAPE, levels=0, count=4, blocks=blocks))

    free = ensemble(job_of(IMAGE, SHAPE, levels=0, count=4))
    assert np.array_equal(realise(active_min=1.0), free)
    late, early = realise(active_min=0.9), realise(active_max=0.2)
    assert (late != free).mean() < 0.2
    assert early[:, :20].mean() == pytest.approx(0.8, abs=0.15)


def test_the_papers_error_stays_available():
    blocks = tiles(smooth_field(SHAPE, seed=5), 20, 0.3)
    jobs = [
        job_of(
            IMAGE,
            SHAPE,
            levels=0,
            count=5,
            blocks=blocks,
            job={"sampling": Sampling(block_error=name)},
        )
        for name in ("paper", "steered")
    ]
    paper, steered = map(ensemble, jobs)
    assert not np.array_equal(paper, steered)
    assert block_errors(jobs[0], paper)[1].mean() >= 0.9


def test_a_block_larger_than_the_image_is_met_with_a_warning():
    job = job_of(
        IMAGE[:30, :30], SHAPE, count=3, blocks=[Block(box(SHAPE, np.s_[:]), 0.3, 0.1, "All")]
    )
    assert Plan(job).warnings[0].startswith("All: its shape does not fit in the training image")
    assert block_errors(job, ensemble(job))[1].all()


def test_a_partly_masked_block_applies_to_the_rest_with_a_warning():
    block = Block(box(SHAPE, np.s_[:20, :30]), 0.5, 0.05, "Edge")
    job = job_of(IMAGE, SHAPE, count=3, blocks=[block], mask=box(SHAPE, np.s_[:, 15:]))
    assert Plan(job).warnings[0].startswith("Edge: the mask hides part of it")
    assert np.nanmean(ensemble(job)[:, :20, :30], axis=(1, 2)) == pytest.approx(0.5, abs=0.1)


def test_a_target_beyond_every_average_in_the_image_warns():
    job = job_of(IMAGE, SHAPE, blocks=[Block(box(SHAPE, np.s_[:30, :30]), 2.0, 0.1, "High")])
    assert "High: no such shape in the training image" in Plan(job).warnings[0]


@pytest.mark.parametrize(
    "image", [np.full((40, 40), 2.5), np.repeat([[2.5, 7.5]], 40, 0).repeat(40, 1)]
)
def test_a_constant_region_meets_its_own_value(image):
    job = job_of(
        image, (20, 20), count=2, blocks=[Block(box((20, 20), np.s_[5:10, 5:10]), 2.5, 0.01)]
    )
    assert (ensemble(job)[:, 5:10, 5:10] == 2.5).all()


@pytest.mark.parametrize(
    ("target", "arguments", "message"),
    [
        (9.0, {}, "Well: the target 9 is out of reach"),
        (0.0, {"lower": 1.0}, "Well: the target 0 is out of reach.* from 1 to"),
        (0.0, {"mask": box(SHAPE, np.s_[20:])}, "Well: the block lies wholly outside the mask"),
    ],
)
def test_a_block_that_cannot_be_met_is_refused(target, arguments, message):
    block = Block(box(SHAPE, np.s_[:5, :5]), target, 0.1, "Well")
    with pytest.raises(InputError, match=message):
        Plan(job_of(IMAGE, SHAPE, blocks=[block], **arguments))
