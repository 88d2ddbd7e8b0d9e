"""Targets for proportions from arrays: what each form comes to, and what is refused."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from support.project import refusal
from terraloom.engine import Curve, Grid, Job, Variable
from terraloom.engine.conditioning.proportions import target_shares

IMAGE = np.tile([2, 2, 2, 2, 2, 2, 5, 5, 5, 9], (4, 10, 1))  # shares of 0.6, 0.3 and 0.1
MAP, VOLUME = Grid((6, 4)), Grid((6, 4, 5), (0, 0, 100), (1, 1, 2))  # centres at z = 101 to 109
NAN = np.nan


def job_with(proportions, grid=MAP, image=IMAGE, **data):
    return Job(Variable("rock", image, proportions=proportions, **data), grid)


def targets(proportions, grid=MAP, **data):
    job = replace(job_with(proportions, grid, **data))  # which places the data a second time
    return target_shares(job.variables[0], grid)


@pytest.mark.parametrize(
    ("proportions", "expected"),
    [
        ({9: 0.4}, [0.4, 0.2, 0.4]),
        ({"9": 0.4, 2.0: 0.1}, [0.1, 0.5, 0.4]),
        ({5: 1}, [0, 1, 0]),
        ([0.2, 0.3, 0.5], [0.2, 0.3, 0.5]),
        (np.array([0.33, 0.33, 0.33]), [1 / 3] * 3),
        (" Image", [0.6, 0.3, 0.1]),
    ],
)
def test_categories_that_are_not_named_share_the_rest_as_in_the_image(proportions, expected):
    assert targets(proportions) == pytest.approx(np.array(expected)[:, None])


def test_a_variable_without_proportions_has_no_targets():
    assert targets(None) is None


def test_the_share_of_the_data_is_the_area_that_they_stand_for():
    hard = np.full((40, 40), NAN)
    hard[2::5, 2:20:5], hard[:, 20:] = 5, 2  # the west has 4% of the data
    assert targets("data", Grid((40, 40)), hard=hard)[:, 0] == pytest.approx(
        [0.5, 0.5, 0], abs=0.05
    )


def test_a_map_serves_every_layer_and_gives_no_target_where_it_has_no_value():
    shares = np.tile([NAN, 0, 0.1, 0.2, 0.3, 0.4], (4, 1))
    found = targets({9: shares}, VOLUME).reshape(3, 5, 4, 6)
    assert np.isnan(found[..., 0]).all()
    expected = np.array([(1 - shares) * 2 / 3, (1 - shares) / 3, shares])[:, None]
    assert found == pytest.approx(np.broadcast_to(expected, found.shape), nan_ok=True)


def test_a_curve_is_read_at_the_centre_of_each_layer_that_it_reaches():
    found = targets({9: Curve([106.5, 101.5], [0.6, 0.1])}, VOLUME).reshape(3, 5, -1)
    assert found[2, :, 7] == pytest.approx([0.1, 0.25, 0.45, 0.6, NAN], nan_ok=True)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(arrays(float, (2, 4, 6), elements=st.floats(0, 0.5) | st.just(NAN)))
def test_each_cell_keeps_its_named_shares_and_sums_to_one(maps):
    maps[:, 0, 0] = 0.25
    found, maps = targets({2: maps[0], 9: maps[1]}), maps.reshape(2, -1)
    has_target = ~np.isnan(maps).all(axis=0)
    assert np.isnan(found[:, ~has_target]).all()
    assert found[:, has_target].sum(axis=0) == pytest.approx(1)
    assert found[[0, 2]][~np.isnan(maps)] == pytest.approx(maps[~np.isnan(maps)])


@pytest.mark.parametrize(
    ("proportions", "grid", "words"),
    [
        ({2: 0.7, 5: 0.4}, MAP, "sum to 1.1. Make them sum to 1 or less"),
        ([0.3, 0.3, 0.3], MAP, "sum to 0.9. Make them sum to 1, or leave out"),
        ({2: 0.7, 5: np.eye(4, 6) * 0.4}, MAP, "x = 0.5, y = 3.5: the shares sum to 1.1 (one of 4"),
        ({5: 30}, MAP, "is 30. Give one from 0 to 1: if these are percentages"),
        ({5: -0.1}, MAP, "category 5 is -0.1"),
        ({5: NAN}, MAP, "category 5 is nan"),
        ({5: True}, MAP, "category 5 is True"),
        ({5: "sand.tif"}, MAP, "Give a number from 0 to 1, a map or a curve"),
        ({3: 0.1}, MAP, "category 3 is not in the training image (it has 2, 5, 9)"),
        ({5: 0.1, "5": 0.2}, MAP, "category 5 is there twice"),
        ([0.5, 0.5], MAP, "it lists 2 shares"),
        (0.3, MAP, "names no category"),
        ({}, MAP, "names no category"),
        ("wells", MAP, 'Give "data", "image" or shares'),
        ("data", MAP, "hard data, and there are none"),
        ({5: np.zeros((3, 3))}, MAP, "its shape is (3, 3)"),
        ({5: [[0.1], [0.1, 0.2]]}, MAP, "not an array of numbers"),
        ({5: np.full((4, 6), NAN)}, MAP, "has no value in any cell"),
        ({5: Curve([0, 1], [0, 1])}, MAP, "the grid has only one layer"),
        ({5: Curve([0, 10], [0, 1])}, VOLUME, "from z = 0 to 10, and meets no cell"),
        ({5: Curve([101, 101], [0, 1])}, VOLUME, "101 is there twice"),
        ({5: Curve([101, 109], [0.5])}, VOLUME, "a share for each elevation"),
    ],
)
def test_bad_targets_are_refused_with_the_cause(proportions, grid, words):
    message = refusal(job_with, proportions, grid)
    assert message.startswith("variable 'rock', proportions") and words in message


def test_a_continuous_variable_takes_no_shares():
    assert "'rock' is continuous" in refusal(job_with, {2: 0.5}, image=IMAGE + 0.5)
