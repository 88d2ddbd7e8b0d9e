"""Declustered weights, against closed forms and the shares of known images."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage
from scipy.spatial.distance import cdist

from support.images import smooth_field
from terraloom.engine.conditioning.proportions import declustered_weights


def weights_on_grid(known, active=None):
    weights = np.zeros(known.shape)
    weights[known] = declustered_weights(known, np.ones_like(known) if active is None else active)
    return weights


def test_a_raster_that_is_all_known_has_equal_weights():
    assert np.ptp(weights_on_grid(np.ones((2, 5, 7), bool))) == 0


def test_a_cluster_weighs_as_much_as_the_area_that_is_nearest_to_it():
    known = np.zeros((1, 90, 90), bool)
    known[0, 4::9, 4::9] = True
    known[0, 39:42, 39:42] = True
    weights = weights_on_grid(known)
    assert weights[0, 39:42, 39:42].sum() == pytest.approx(10 * 10 / known.size, rel=0.1)
    assert weights[0, 4, 4] == pytest.approx(1 / 100)


def test_the_bias_of_wells_drilled_for_high_values_falls_as_with_voronoi_polygons():
    errors = []
    for seed in range(8):
        field, random = smooth_field((1, 100, 100), 6, seed), np.random.default_rng(seed)
        known = random.random(field.shape) < np.where(field > 1, 0.15, 0.01)
        nearest = field[tuple(ndimage.distance_transform_edt(~known, return_indices=True)[1])]
        errors.append([field[known].mean(), nearest.mean(), (weights_on_grid(known) * field).sum()])
    plain, voronoi, declustered = np.mean(errors, axis=0)
    assert declustered < plain / 5 and declustered == pytest.approx(voronoi, abs=0.02)


@pytest.mark.parametrize("shape", [(1, 1, 40), (1, 15, 20), (9, 8, 11)])
def test_scattered_data_share_each_cell_with_those_that_are_as_near(shape):
    known = np.random.default_rng(1).random(shape) < 0.06
    distances = cdist(np.argwhere(np.ones(shape)), np.argwhere(known), "chebyshev")
    nearest = distances == distances.min(axis=1, keepdims=True)
    expected = (nearest / nearest.sum(axis=1, keepdims=True)).mean(axis=0)
    assert weights_on_grid(known)[known] == pytest.approx(expected)


def test_every_layer_weighs_the_same_however_many_boreholes_reach_it():
    known = np.zeros((12, 30, 30), bool)
    known[:, 2::5, 2::5] = True
    known[8:, 11:14, 11:14] = True  # shallow ones, around a deep one
    assert weights_on_grid(known).sum(axis=(1, 2)) == pytest.approx([1 / 12] * 12)


def test_the_foot_of_a_borehole_does_not_stand_for_all_that_is_below():
    known = np.zeros((20, 30, 30), bool)
    known[12:, 2::5, 2::5] = True
    assert weights_on_grid(known)[known] == pytest.approx(1 / known.sum())


def test_data_stand_only_for_the_cells_in_the_mask():
    known, active = np.zeros((2, 1, 10, 40), bool)
    known[0, 5, 5::10], active[..., :20] = True, True
    assert weights_on_grid(known, active)[known] == pytest.approx([0.5, 0.5, 0, 0], abs=0.06)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data(), array_shapes(min_dims=3, max_dims=3, max_side=7), st.sampled_from([0, 1, 2]))
def test_weights_sum_to_one_and_follow_a_mirrored_grid_exactly(data, shape, axis):
    known, active = (data.draw(arrays(bool, shape)) for _ in range(2))
    weights = weights_on_grid(known, active)
    assert weights.min() >= 0 and weights.sum() == pytest.approx(float(known.any()))
    mirrored = weights_on_grid(np.flip(known, axis), np.flip(active, axis))
    assert np.array_equal(np.flip(mirrored, axis), weights)
    turned = weights_on_grid(known.swapaxes(1, 2), active.swapaxes(1, 2))
    assert np.array_equal(turned.swapaxes(1, 2), weights)
