"""Categorical and continuous variables together, under the method patch."""

import numpy as np
import pytest
from benchmarks import measures
from scipy import ndimage

from support.images import facies, smooth_field
from support.jobs import box
from terraloom.engine import Block, Grid, Job, Variable, run
from terraloom.engine.simulation.plan import Plan
from terraloom.resources.images import channels

ROCK = facies((120, 120), (0, 1, 2), 4)
MEANS, DEVIATIONS = np.array([1.0, 9.0, 4.0]), np.array([0.2, 1.0, 0.5])
VALUE = MEANS[ROCK.astype(int)] + DEVIATIONS[ROCK.astype(int)] * smooth_field(ROCK.shape, 1.5, 1)


def realisations(variables, shape, count=4, mask=None):
    plan = Plan(Job(variables, Grid(shape[::-1], mask=mask), count))
    assert plan.job.sampling.method == "patch"
    found = [plan.realise(index) for index in range(count)]
    return [np.array([one[variable.name] for one in found]) for variable in variables]


def test_each_facies_has_its_own_values():
    value, rock = realisations([Variable("value", VALUE), Variable("rock", ROCK)], (80, 80))
    for code in range(3):
        ours, theirs = value[rock == code], VALUE[code == ROCK]
        assert theirs.min() <= ours.min() and ours.max() <= theirs.max()
        assert abs(ours.mean() - theirs.mean()) < 0.2 * DEVIATIONS[code]
        assert ours.std() == pytest.approx(theirs.std(), rel=0.15)
    steps = [np.abs(np.diff(v))[np.diff(r) == 0].mean() for v, r in ((value, rock), (VALUE, ROCK))]
    assert steps[0] == pytest.approx(steps[1], rel=0.15)


def test_measured_values_hold_and_tell_the_facies():
    wells, mask = box((50, 50), np.s_[4::12, 4::12]), ~box((50, 50), np.s_[:3, :20])
    hard, lower = np.where(wells, VALUE[:50, :50], np.nan), np.full((50, 50), np.nan)
    lower[20:24, 20:24] = 8.5
    variables = [Variable("rock", ROCK), Variable("value", VALUE, hard=hard, lower=lower)]
    rock, value = realisations(variables, hard.shape, 6, mask)
    assert (value == hard)[:, wells].all() and (value[:, 20:24, 20:24] >= 8.5).all()
    assert np.isnan(value[:, ~mask]).all() and not np.isnan(value[:, mask]).any()
    assert (rock == ROCK[:50, :50])[:, wells].mean() > 0.9
    assert (rock[:, 20:24, 20:24] == 1).mean() > 0.9


def test_a_well_leaves_no_spike():
    wells = box((60, 120), np.s_[4::10, 4::10])
    value = Variable("value", VALUE[60:], hard=np.where(wells, VALUE[:60], np.nan))
    rock, value = realisations([Variable("rock", ROCK[60:]), value], wells.shape, 6)
    steps, is_inside = np.abs(np.diff(value)), np.diff(rock) == 0
    assert np.median(steps[is_inside & wells[:, 1:]]) < 1.25 * np.median(steps[is_inside])


def test_dry_days_stay_dry_and_whole_numbers_whole():
    rain = np.rint(np.maximum(np.exp(1.5 * smooth_field((8000,), 1)) * 5 - 6, 0))
    wet, found = realisations(
        [Variable("wet", rain > 0), Variable("rain", rain, "continuous")], (8000,)
    )
    assert np.array_equal(found > 0, wet == 1) and np.array_equal(found, np.rint(found))
    assert found.mean() == pytest.approx(rain.mean(), rel=0.1)


def test_a_variable_that_the_facies_decide_follows_them():
    pair = [Variable("rock", ROCK), Variable("value", MEANS[ROCK.astype(int)] / 3, "continuous")]
    rock, value = realisations(pair, (30, 30), 1)
    assert np.allclose(value, MEANS[rock.astype(int)] / 3)


def test_known_facies_are_filled_with_their_values():
    known = facies((60, 60), (0, 1, 2), 4, seed=5)
    rock, value = realisations([Variable("r", ROCK, hard=known), Variable("v", VALUE)], known.shape)
    assert (rock == known).all() and value.std(axis=0).min() > 0
    assert [value[rock == n].mean() for n in range(3)] == pytest.approx(MEANS, rel=0.06)


def test_an_auxiliary_variable_steers_the_trend_and_leaves_the_channels():
    image = channels((200, 200))
    trend = ndimage.gaussian_filter(image, 15)
    wanted = np.linspace(*np.quantile(trend, [0.05, 0.95]), 150)[:, None] * np.ones(100)
    pair = [Variable("sand", image), Variable("trend", trend, hard=wanted)]
    sand, same = realisations(pair, wanted.shape, 8)
    assert (same == wanted).all()
    north, south = sand[:, :50].mean(), sand[:, 100:].mean()
    assert south - north > 0.5 * (wanted[100:].mean() - wanted[:50].mean())
    assert measures.pattern_divergence(sand, image, 1) < 0.005 and measures.specks(sand) < 3


def test_blocks_of_a_continuous_variable_get_direct_sampling():
    variables = [Variable("rock", ROCK), Variable("value", VALUE, blocks=[Block(range(50), 5, 1)])]
    assert Plan(Job(variables, Grid((10, 10)))).job.sampling.method == "direct"


def test_a_run_reports_both_and_ends_its_progress(tmp_path):
    hard, fractions = np.where(box((40, 40), np.s_[::9, ::9]), 4.0, np.nan), []
    variables = [Variable("rock", ROCK, proportions={1: 0.2}), Variable("value", VALUE, hard=hard)]
    job = Job(variables, Grid((40, 40)), 2)
    report = run(job, tmp_path, progress=lambda fraction, _: fractions.append(fraction))
    assert set(report["variables"]) == {"rock", "value"}
    assert fractions == sorted(fractions) and fractions[-1] == 1


def test_zones_choose_the_texture_of_a_variable():
    zones = 1.0 * box((100, 160), np.s_[:, 80:])
    image = np.where(zones, smooth_field(zones.shape, (5, 1)), smooth_field(zones.shape, (1, 5)))
    given = 1.0 * box((80, 80), np.s_[40:])
    found, _ = realisations([Variable("v", image), Variable("z", zones, hard=given)], given.shape)
    for part, along in ((found[:, :35], -1), (found[:, 45:], -2)):
        assert np.diff(part, axis=along).std() < 0.4 * np.diff(part, axis=-3 - along).std()
