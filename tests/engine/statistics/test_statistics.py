"""Spatial statistics against brute force, on images with holes in one to three dimensions."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from support.images import facies, smooth_field
from support.jobs import box, job_of
from terraloom.__main__ import main
from terraloom.engine import Block, InputError, compare, run, simulate
from terraloom.engine.statistics import spatial

SHAPES = [(1, 1, 17), (1, 7, 9), (5, 1, 8), (4, 5, 6)]
images = st.builds(
    lambda shape, seed: np.where(
        np.random.default_rng(seed).random(shape) < 0.2,
        np.nan,
        1e4 + smooth_field(shape, 0.7, seed),
    ),
    st.sampled_from(SHAPES),
    st.integers(0, 10_000),
)


def pairs_at(image, x, y, z):
    """Return the flat cells of every pair with values that lies so far east, north and up."""
    cells = np.argwhere(~np.isnan(image))
    tails, heads = np.nonzero((cells[None] - cells[:, None] == (z, -y, x)).all(axis=2))
    return (np.ravel_multi_index(cells[ends].T, image.shape) for ends in (tails, heads))


def brute_variogram(image, *lag):
    tails, heads = pairs_at(image, *lag)
    return np.mean((image.flat[tails] - image.flat[heads]) ** 2) / 2 if len(tails) else np.nan


def joined(inside):
    """Return for every two cells whether a path of faces within a set links them."""
    cells = np.argwhere(np.ones(inside.shape))
    both = np.outer(inside, inside)
    touching = np.abs(cells[None] - cells[:, None]).sum(axis=2) == 1
    body = connected_components(touching & both)[1]
    return both & (body[None] == body[:, None])


def brute_connectivity(image, inside, *lag):
    tails, heads = pairs_at(np.where(inside, image, np.nan), *lag)
    return joined(inside)[tails, heads].mean() if len(tails) else np.nan


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)


@given(images, st.sampled_from(["x", "y", "z", (1, 1), (2, -1, 1)]))
def test_variograms_and_connectivity_equal_brute_force(image, direction):
    step = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}.get(direction, (*direction, 0)[:3])
    lags, inside = np.outer(range(1, 7), step), image < 1e4 + 0.4
    close(spatial.variogram(image, direction, 6), [brute_variogram(image, *lag) for lag in lags])
    expected = [brute_connectivity(image, inside, *lag) for lag in lags]
    close(spatial.connectivity(inside, direction, 6), expected)


@given(images)
def test_the_variogram_map_equals_brute_force(image):
    lags = itertools.product(range(-1, 2), range(2, -3, -1), range(-2, 3))
    expected = [brute_variogram(image, x, y, z) for z, y, x in lags]
    close(spatial.variogram_map(image, (1, 2, 2)).ravel(), expected)


@given(images)
def test_gamma_is_the_chance_that_two_cells_are_joined(image):
    thresholds = 1e4 + np.array([-9, -0.5, 0.3])
    for inside in (np.less, np.greater_equal):
        sets = [inside(image, threshold) for threshold in thresholds]
        found = [spatial.gamma(cells) for cells in sets]
        close(found, [joined(cells).sum() / max(cells.sum(), 1) ** 2 for cells in sets])


def test_a_continuous_comparison_equals_brute_force_in_3d_with_holes_and_a_mask():
    image, mask = smooth_field((8, 10, 12), 1), ~box((4, 6, 8), np.s_[0, :2])
    image[0, 0] = np.nan
    cells = box(mask.shape, np.s_[2:, 3:])
    job = job_of(image, mask.shape, count=7, mask=mask, blocks=[Block(cells, 0.2, 0.1)])
    realisations = list(simulate(job))
    found, stack = compare(job, iter(realisations))["v"], [r["v"] for r in realisations]
    variograms = [[brute_variogram(one, 0, 0, z) for z in (1, 2)] for one in (image, *stack)]
    close(found["variogram_z"].reference, variograms[0])
    close(found["variogram_z"].band, np.percentile(variograms[1:], [5, 50, 95], axis=0))
    z, y, x = found["variogram_map"].x
    close(found["variogram_map"].reference[0, 0, -1], brute_variogram(image, x[-1], y[0], z[0]))
    half_bin = np.diff(found["histogram"].x)[0] / 2
    near = np.abs(stack[3][mask][:, None] - found["histogram"].x) <= half_bin * (1 + 1e-12)
    close(found["histogram"].ensemble[3], near.mean(axis=0))
    above = stack[0] >= found["gamma_complement"].x[10]
    close(found["gamma_complement"].ensemble[0, 10], joined(above).sum() / above.sum() ** 2)
    close(found["blocks"].ensemble[:, 0], [one[cells].mean() - 0.2 for one in stack])
    close(np.diff(found["blocks"].reference, axis=0), [[0.2]])
    for comparison in found.values():
        assert comparison.figure().axes[0].has_data()


def test_a_categorical_comparison_equals_brute_force():
    image = facies((1, 14, 16), (-3, 4, 90), 1)
    image[0, :3, :3] = np.nan
    job, one = job_of(image, (8, 10)), facies((1, 8, 10), (-3, 4, 90), 1, seed=5)
    found = compare(job, [{"v": one}])["v"]
    close(
        found["proportions"].reference,
        np.unique(image[image == image], return_counts=True)[1] / 215,
    )
    tails, heads = pairs_at(image, 2, 0, 0)
    close(found["variogram_x"].reference[1], np.mean(image.flat[tails] != image.flat[heads]) / 2)
    close(found["connectivity_4_y"].ensemble[0, 2], brute_connectivity(one, one == 4, 0, 3, 0))
    others = (image == -3) | (image == 90)
    close(found["gamma_complement"].reference[1], joined(others).sum() / others.sum() ** 2)


def test_a_curves_figure_draws_the_median_and_the_training_image():
    job = job_of(smooth_field((200,)), (1, 40), count=4)
    found = compare(job, simulate(job))["v"]
    assert set(found) == {"histogram", "gamma", "gamma_complement", "variogram_x"}
    median, reference = found["variogram_x"].figure().axes[0].lines
    close(median.get_ydata(), np.median(found["variogram_x"].ensemble, axis=0))
    close(reference.get_ydata(), found["variogram_x"].reference)


@pytest.mark.parametrize(
    ("realisations", "message"),
    [([], "none to compare"), ([np.eye(4)], "it has no 'v'"), ([{"v": np.eye(3)}], "its shape")],
)
def test_unsuitable_realisations_are_refused(realisations, message):
    with pytest.raises(InputError, match=message):
        compare(job_of(np.eye(4)), realisations)


def test_the_shell_draws_a_runs_figures(tmp_path, capsys):
    run(job_of(facies((30, 30), (0, 1)), (12, 12), count=3), tmp_path)
    assert main(["figures", str(tmp_path)]) == 0
    files = sorted((tmp_path / "figures" / "v").iterdir())
    assert sorted(capsys.readouterr().out.splitlines()) == sorted(map(str, files))
    assert {"proportions", "variogram_map", "connectivity_1_x"} < {file.stem for file in files}
    assert all(file.read_bytes().startswith(b"\x89PNG") for file in files)
    assert main(["figures", str(tmp_path / "v")]) == 2
