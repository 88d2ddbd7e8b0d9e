"""The draft's sampler against NumPy: its vectors, its kriging, and the place that it picks."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.images import smooth_field
from terraloom.engine.jit.compiling import OPTIONS
from terraloom.engine.methods import draft
from terraloom.engine.methods.innovation import NUGGET
from terraloom.engine.search import floats
from terraloom.engine.search.layout import Channel, lay_out
from terraloom.engine.search.pattern import empty_pattern

IMAGE, SILL, LEVEL_WEIGHT = smooth_field((1, 24, 30), 2), 1.2, 0.7
LAGS = np.indices((1, 21, 21)).reshape(3, -1).T - (0, 10, 10)
VARIOGRAM = (1 - np.exp(-np.linalg.norm(LAGS, axis=1) / 4)).reshape(1, 1, 21, 21)


@numba.njit(**OPTIONS)
def arithmetic(left, right, out):
    a, b = floats.load(left, 0), floats.load(right, 0)
    floats.store(out, 0, floats.square_root(floats.positive_part(a * b - 0.25)) / b + a)
    return floats.lanes_below(a, 0.5), floats.total(b)


@numba.njit(**OPTIONS)
def drawn(drafter, layout, pattern, start):
    cell = drafter.draw(layout, pattern, start)
    return cell, drafter.value(layout, pattern, 0, cell)


def test_float_vectors_give_numpys_bits():
    left, right, out = np.random.default_rng(0).normal(size=(3, floats.WIDTH)).astype(np.float32)
    left[3] = np.nan
    below, total = arithmetic(left, right, out)
    expected = np.sqrt(np.maximum(left * right - np.float32(0.25), 0)) / right + left
    np.testing.assert_array_equal(out, expected)
    assert below == sum(1 << int(lane) for lane in np.flatnonzero(left < 0.5))
    assert total == pytest.approx(right.sum(), abs=1e-5)


def draw(image, lags, values, low=-np.inf, high=np.inf):
    layout, pattern = (
        lay_out([Channel(image, 0)]),
        empty_pattern(1, len(lags), 0, 0, np.ones((0, 1))),
    )
    pattern.terms[0] = 0, len(lags), True, low, high
    pattern.nodes["lag"], pattern.nodes["offset"] = lags, lags @ (0, 30, 1)
    pattern.nodes["low"] = pattern.nodes["high"] = values
    pattern.window[:] = [[0, 0], [5, 18], [5, 24]]
    settings = VARIOGRAM, np.array([SILL]), np.array([LEVEL_WEIGHT])
    return drawn(
        draft.drafter_maker(*settings, layout, image.size)(pattern, None), layout, pattern, 77
    )


def gamma(lags):
    return 1 - np.exp(-np.linalg.norm(lags, axis=-1) / 4)


def by_numpy(lags, values):
    """Return the cells at which the pattern fits, with each one's error and value."""
    cells = np.arange(IMAGE.size).reshape(24, 30)[5:19, 5:25].ravel()
    theirs, weights = IMAGE.ravel()[cells[:, None] + lags @ (0, 30, 1)], 1 / np.square(lags).sum(1)
    weights /= weights.sum()
    levels, level = theirs @ weights, values @ weights
    floor = draft.FLATTEST * gamma(lags) @ weights
    ours = np.sqrt(np.square(values - level) @ weights + floor)
    others = np.sqrt(np.square(theirs.T - levels).T @ weights + floor)
    correlations = (theirs @ (weights * (values - level)) + floor) / (ours * others)
    errors = 2 * ours**2 * (1 - correlations) + LEVEL_WEIGHT * np.square(levels - level)
    errors += draft.ROUGHNESS_WEIGHT * np.square(others - ours) * ours / others
    covariances = SILL - gamma(lags[:, None] - lags) + NUGGET * np.diag(gamma(lags))
    kriging = np.linalg.solve(covariances, SILL - gamma(lags))
    return cells, errors, IMAGE.ravel()[cells] + (values - theirs) @ kriging


def pattern_of(seed, count):
    random = np.random.default_rng(seed)
    near = LAGS[(np.abs(LAGS).max(axis=1) <= 5) & LAGS.any(axis=1)]
    return random.permutation(near)[:count], random.normal(size=count)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 16), st.sampled_from([-np.inf, 0.0]))
def test_the_draw_is_the_best_place_in_bounds_with_its_kriged_value(seed, count, low):
    lags, values = pattern_of(seed, count)
    cells, errors, expected = by_numpy(lags, values)
    errors += 1e4 * np.maximum(low - expected, 0)
    cell, value = draw(IMAGE, lags, values, low)
    (place,) = np.flatnonzero(cells == cell)
    assert errors[place] == pytest.approx(errors.min(), rel=1e-3, abs=1e-5)
    assert value >= low
    assert expected[place] < low or value == pytest.approx(expected[place])


def test_an_image_in_which_no_whole_pattern_fits_still_gives_a_value():
    lines = np.where(np.arange(24)[:, None] % 6 == 0, IMAGE, np.nan)
    cell, value = draw(lines, np.array([[0, 1, 0], [0, 0, 1], [0, -1, 1]]), np.full(3, 0.5))
    assert np.isfinite(lines.ravel()[cell]) and abs(value - 0.5) < 2
