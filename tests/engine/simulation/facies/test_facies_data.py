"""Categories under the method patch: every kind of data, on every kind of grid."""

from dataclasses import replace

import numpy as np
import pytest
from benchmarks import measures
from hypothesis import given, settings
from hypothesis import strategies as st

from support.images import facies
from support.jobs import block_errors, box, ensemble, job_of, tiles
from terraloom.engine import Block, Grid, Inequality, Job, Sampling, Transform, Variable, run
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.statistics.copying import largest_patch
from terraloom.resources.images import channels

CODES = (2, 5, 9)
IMAGE = facies((120, 120), CODES)
STRIPES = 1.0 * (np.indices((80, 80))[0] // 4 % 2)


def job_for(image=IMAGE, shape=(50, 50), count=4, **more):
    job = job_of(image, shape, count=count, derived=True, kind="categorical", **more)
    assert Plan(job).job.sampling.method == "patch"
    return job


def changes(values, axis):
    return (np.diff(values, axis=axis) != 0).mean()


@settings(max_examples=40)
@given(st.data(), st.integers(1, 3), st.integers(0, 99))
def test_data_hold_on_any_small_grid(data, axes, seed):
    shapes = [data.draw(st.tuples(*[st.integers(least, 14)] * axes)) for least in (3, 1)]
    random, image = np.random.default_rng(seed), facies(shapes[0], CODES, 1, seed)
    codes, shape = np.unique(image), shapes[1]
    role = random.integers(8, size=shape)
    role.flat[0] = 7
    hard = np.where(role == 0, random.choice(codes, shape), np.nan)
    sets = [Inequality(np.flatnonzero(role == 1), allowed=codes[[0, -1]])] if 1 in role else []
    lower = np.where(role == 2, codes[1], np.nan)
    job = job_for(image, shape, 2, hard=hard, lower=lower, inequalities=sets, mask=role != 3)
    for one in ensemble(job).reshape(-1, *shape):
        assert np.array_equal(np.isnan(one), role == 3) and np.isin(one[role != 3], codes).all()
        assert (one == hard)[role == 0].all() and (one[role == 2] >= codes[1]).all()
        assert np.isin(one[role == 1], codes[[0, -1]]).all()


def test_a_chain_in_one_dimension_keeps_its_transitions():
    random, steps = np.random.default_rng(0), np.array([0.1, 0.3, 0.2])
    chain = [0]
    for chance in random.random(20_000):
        chain.append((chain[-1] + (chance < steps[chain[-1]])) % 3)
    found = ensemble(job_for(np.array(chain, float), (5000,)))[:, 0]
    moves = np.diff(found) % 3
    assert [(moves[found[:, :-1] == n] == 1).mean() for n in range(3)] == pytest.approx(steps, 0.15)
    assert (moves == 2).mean() < 0.002


def test_the_odds_beside_a_well_are_those_of_the_image():
    image, hard = facies((300, 300), (0, 1), 2), np.full((15, 15), np.nan)
    hard[7, 7] = 1
    found = ensemble(job_for(image, hard.shape, 400, hard=hard))
    for lag in (1, 2, 4):
        ours = found[:, [7, 7, 7 - lag, 7 + lag], [7 - lag, 7 + lag, 7, 7]].mean()
        assert ours == pytest.approx(image[:, lag:][image[:, :-lag] == 1].mean(), abs=0.05)


def test_an_area_without_a_category_is_not_cut_out_of_the_bodies():
    area = box((60, 60), np.s_[:, 30:])
    sets = [Inequality(np.flatnonzero(area), allowed=[2, 5])]
    found = ensemble(job_for(shape=area.shape, count=12, inequalities=sets))
    assert not (found[:, area] == 9).any() and (found[:, :, :20] == 9).mean() > 0.2
    assert (found[:, :, 29] == 9).mean() < 0.4 * (found[:, :, :20] == 9).mean()
    assert measures.specks(found) < measures.specks([IMAGE]) + 5


@pytest.mark.parametrize("side", [6, 20])
def test_blocks_are_met_by_bodies(side):
    image, truth = np.split(channels((160, 120)), [100])
    job = job_for(image, (60, 120), blocks=tiles(truth, side, 0.05))
    found = ensemble(job)
    assert block_errors(job, found)[1].all()
    assert changes(found, -2) == pytest.approx(changes(truth, 0), rel=0.25)
    direct = ensemble(replace(job, sampling=Sampling("direct")))
    assert measures.specks(found) < measures.specks(direct)


def test_overlapping_blocks_count_the_values_of_the_categories():
    index, numbers = np.arange(2500).reshape(50, 50), {2: 10.0, 5: 0.0, 9: 1.0}
    blocks = [Block(index[:30].ravel(), 6, 0.1), Block(index[20:].ravel(), 2, 0.1)]
    job = job_for(blocks=blocks, category_values=numbers)
    assert block_errors(job, ensemble(job))[1].all()


def test_the_order_of_the_blocks_does_not_count():
    blocks = tiles(IMAGE[:50, :50], 25, 0.3)
    assert np.array_equal(*(ensemble(job_for(blocks=own)) for own in (blocks, blocks[::-1])))


def test_soft_data_keep_direct_sampling_unless_there_are_proportions():
    image, soft = facies((100, 100), (0, 1), 2), np.full((30, 30), np.nan)
    soft[5::10, 5], soft[5::10, 25] = 0.85, 0.15
    job = job_of(image, soft.shape, derived=True, soft=soft)
    assert Plan(job).job.sampling.method == "direct"
    found = ensemble(job_for(image, soft.shape, 100, soft=soft, proportions="image"))
    shares = found[:, 5::10][..., [5, 25]].mean(axis=(0, 1))
    assert shares == pytest.approx([0.85, 0.15], abs=0.06)


def test_a_map_of_rotations_turns_the_bodies():
    angles = np.where(box((60, 80), np.s_[:, 40:]), 90.0, 0.0)
    found = ensemble(job_for(STRIPES, angles.shape, job={"transform": Transform(angles)}))
    for part, across in ((found[..., :35], -2), (found[..., 45:], -1)):
        assert changes(part, across) == pytest.approx(0.25, abs=0.03)
        assert changes(part, -3 - across) < 0.04


def test_a_scale_widens_the_bodies():
    found = ensemble(job_for(job={"transform": Transform(scale=2)}, shape=(120, 120)))
    assert changes(found, -1) == pytest.approx(changes(IMAGE, -1) / 2, rel=0.2)


@pytest.mark.parametrize("shape", [(120, 120), (30, 30, 30)])
def test_an_image_with_half_its_cells_missing_keeps_its_shares(shape):
    image = facies(shape, (0, 0, 0, 0, 1, 1, 2), 2)
    holed = np.where(np.random.default_rng(0).random(shape) < 0.5, np.nan, image)
    found = ensemble(job_for(holed, shape))
    assert measures.proportion_error(found, image) < 0.02
    assert changes(found, -1) == pytest.approx(changes(image, -1), rel=0.2)


def test_joint_categories_come_only_in_the_images_combinations():
    other = np.where(IMAGE == 2, 0, 1 + facies(IMAGE.shape, (0, 1), 2, seed=1))
    hard = np.where(box((40, 40), np.s_[::9, ::9]), 0.0, np.nan)
    variables = [Variable("a", IMAGE), Variable("b", other, hard=hard)]
    one = Plan(Job(variables, Grid((40, 40)))).realise(0)
    assert np.array_equal(one["a"] == 2, one["b"] == 0) and (one["a"][::9, ::9] == 2).all()
    assert len(np.unique(10 * one["a"] + one["b"])) == 5


def test_too_many_combinations_get_direct_sampling():
    random = np.random.default_rng(0)
    variables = [Variable(n, random.integers(20, size=(50, 50)), "categorical") for n in "ab"]
    assert Plan(Job(variables, Grid((4, 4)))).job.sampling.method == "direct"


@pytest.mark.parametrize("data", [{}, {"proportions": {9: 0.5}}])
def test_threads_do_not_change_the_values(data):
    hard = np.where(box((200, 200), np.s_[::30, ::30]), 5.0, np.nan)
    plan = Plan(job_for(shape=hard.shape, hard=hard, **data))
    assert np.array_equal(plan.realise(1)["v"], plan.realise(1, threads=3)["v"])


def test_a_preview_does_not_change_the_values():
    plan, shown = Plan(job_for()), []
    assert np.array_equal(plan.realise(0)["v"], plan.realise(0, glimpse=shown.append)["v"])
    assert len(shown) == 1 and np.isin(shown[0]["v"], CODES).all()


def test_a_copy_is_reported_and_a_free_realisation_is_not(tmp_path):
    image = channels((120, 120))
    free = Plan(job_for(IMAGE, (60, 60))).result(0)
    assert largest_patch(free.values["v"], IMAGE, free.sources) < 0.1 * 3600
    hard = np.where(box(image.shape, np.s_[::4, ::4]), image, np.nan)
    assert run(job_for(image, image.shape, 1, hard=hard), tmp_path)["copying"]["share"] > 0.1


@pytest.mark.parametrize("setting", [{"neighbours": 4}, {"levels": 0}])
def test_settings_have_an_effect(setting):
    image = channels((150, 150))
    assert not np.array_equal(ensemble(job_for(image)), ensemble(job_for(image, **setting)))


def test_p_ineq_lets_sets_shape_their_surroundings():
    sets = [Inequality(np.flatnonzero(box((40, 40), np.s_[:, 20:])), allowed=[2, 5])]
    beside = [
        ensemble(job_for(shape=(40, 40), count=30, inequalities=sets, job={"sampling": sampling}))
        for sampling in (Sampling(p_ineq=0), Sampling(p_ineq=0.5))
    ]
    without, within = ((found[:, :, 18:20] == 9).mean() for found in beside)
    assert within < without
