"""What a job says before its run, of targets that its data or its image contradict."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.images import facies, smooth_field
from support.project import refusal
from terraloom.engine import Grid, Inequality, InputError, Job, Variable
from terraloom.engine.errors import Place
from terraloom.engine.simulation.plan import Plan

IMAGE, FIELD, SHAPE = facies((120, 120), length=2), smooth_field((80, 80), 2), (60, 60)


def job_with(proportions, image=IMAGE, shape=SHAPE, **data):
    return Job(Variable("v", image, proportions=proportions, **data), Grid(shape[::-1]))


def wells(truth, count=200):
    hard = np.full(truth.shape, np.nan)
    cells = np.random.default_rng(0).choice(truth.size, count, replace=False)
    hard.flat[cells] = truth.flat[cells]
    return hard


@pytest.mark.parametrize("proportions", ["image", "data", {1: 0.4}])
def test_targets_that_suit_the_data_and_the_image_get_no_message(proportions):
    assert job_with(proportions, hard=wells(facies(SHAPE, seed=1)))._warnings == ()


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.sets(st.sampled_from([0, 1, 2]), min_size=1), min_size=5, max_size=5),
    st.lists(st.sampled_from([0, 1, 2]), min_size=5, max_size=5),
)
def test_a_target_is_refused_just_if_no_map_within_the_allowed_sets_has_it(sets, wanted):
    is_possible = any(sorted(cells) == sorted(wanted) for cells in product(*sets))
    limits = [Inequality([cell], allowed=own) for cell, own in enumerate(sets)]
    try:
        job_with(np.bincount(wanted, minlength=3) / 5, shape=(1, 5), inequalities=limits)
    except InputError as error:
        assert not is_possible and "hard data and bounds give" in str(error)
    else:
        assert is_possible


def test_known_cells_beyond_a_target_are_refused_with_both_shares():
    hard = np.full(SHAPE, np.nan)
    hard[:15] = 2
    message = refusal(job_with, {2: 0.2}, hard=hard)
    assert "25.0% of the cells category 2, and the targets leave it only 20.0%" in message


def test_a_datum_where_its_category_has_no_share_is_named():
    hard, shares = np.full(SHAPE, np.nan), np.tile([0] + [0.3] * 59, (60, 1))
    hard[59, 0] = 1
    (warning,) = job_with({1: shares}, hard=hard)._warnings
    assert "target is 0 in 1 cell, such as at x = 0.5, y = 0.5" in warning


def test_a_target_far_from_many_data_is_a_warning_that_goes_with_its_cause():
    hard = wells(facies(SHAPE, (0, 2), seed=1))
    job = job_with({1: 0.33}, hard=hard)
    (warning,) = Plan(job).warnings
    assert "category 1 has a target of 33%" in warning and "they have 0%" in warning
    assert warning.place == Place("variable", "v", "proportions")
    assert replace(job, variables=replace(job.variables[0], proportions=None))._warnings == ()
    assert job_with({1: 0.33}, hard=wells(np.zeros(SHAPE), 2))._warnings == ()


def test_data_that_follow_a_trend_are_not_far_from_its_map():
    shares = np.tile(np.linspace(0.15, 0.55, 60), (60, 1))
    hard = np.where(np.random.default_rng(0).random(SHAPE) < shares, 1.0, 0)
    hard[:, 10:] = np.nan
    assert job_with({1: shares, 2: 0.02}, facies((40, 40)), hard=hard)._warnings == ()


def test_a_share_that_no_part_of_the_image_has_is_a_warning():
    (warning,) = job_with({1: 0.8})._warnings
    assert "category 1 has a target of 80%, and no part of the training image has more" in warning


def test_few_data_and_a_category_that_they_lack_are_named():
    few, lacking = job_with("data", hard=wells(facies(SHAPE, (0, 1)), 6))._warnings[:2]
    assert "count as only" in few and "no hard datum has category 2" in lacking


def test_a_histogram_is_checked_against_the_data():
    hard = wells(smooth_field(SHAPE, 2, seed=1))
    assert job_with("image", FIELD, hard=hard)._warnings == ()
    (warning,) = job_with("image", FIELD, hard=hard + 1)._warnings
    assert 'Use "data"' in warning
    assert "they are all 0" in refusal(job_with, "data", FIELD, hard=np.abs(0 * hard))
