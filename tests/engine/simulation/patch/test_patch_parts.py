"""Scores, variograms, matching and blending, each against a closed form or another library."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve

from support.images import smooth_field
from terraloom.engine import Variable
from terraloom.engine.job.limits import Limits
from terraloom.engine.simulation.patch import matching
from terraloom.engine.simulation.patch.blender import Blender
from terraloom.engine.simulation.patch.blending import vote
from terraloom.engine.simulation.patch.patch_images import patch_images
from terraloom.engine.simulation.patch.resizing import Rimmed, resized
from terraloom.engine.simulation.patch.scored_variable import ScoredVariable
from terraloom.engine.simulation.patch.scores import Scores
from terraloom.engine.simulation.patch.tiling import Tiling
from terraloom.engine.simulation.patch.variograms import variance_within, variogram_table

FIELD = smooth_field((1, 60, 70))
SHAPES = {"plain": FIELD, "skewed": np.exp(2 * FIELD), "spiked": np.maximum(FIELD, 0.3)}


@pytest.mark.parametrize("name", SHAPES)
def test_scores_rise_with_the_values_and_give_them_back(name):
    image, scores = SHAPES[name], Scores(SHAPES[name])
    found = scores.of_map(image)
    assert scores.values(found) == pytest.approx(image)
    assert abs(found.mean()) < 0.05 and 0.85 < found.std() < 1.05
    beyond = np.array([image.min() - 5, image.min(), image.max(), image.max() + 5])
    assert scores.values(scores.at_most(beyond)) == pytest.approx(beyond)
    assert (np.diff(scores.at_least(beyond)) > 0).all()


def test_the_scores_of_a_lognormal_image_are_its_logarithms():
    assert (
        stats.pearsonr(Scores(SHAPES["skewed"]).of_map(SHAPES["skewed"]).ravel(), FIELD.ravel())[0]
        > 0.995
    )


def test_a_spike_takes_an_interval_of_scores_and_is_no_rougher_than_the_rest():
    image, scores = SHAPES["spiked"], Scores(SHAPES["spiked"])
    found, is_spike = scores.of_map(image), image == 0.3
    assert found[is_spike].max() <= found[~is_spike].min() and np.ptp(found[is_spike]) > 0.5
    steps = np.abs(np.diff(found))
    assert steps[is_spike[..., 1:]].mean() < steps[~is_spike[..., 1:]].mean()


def test_survey_lines_get_the_variogram_of_the_whole_field():
    field = smooth_field((1, 160, 160), 3)
    _, rows, columns = np.indices(field.shape)
    table = variogram_table(np.where((rows % 8 == 0) | (columns % 8 == 0), field, np.nan))[0]
    for lag in ((0, 1), (1, 1), (2, 3), (4, 0)):  # smoothed noise has a Gaussian covariance
        expected = 1 - np.exp(-np.square(lag).sum() / (4 * 3**2))
        assert table[80 + lag[0], 80 + lag[1]] == pytest.approx(expected, rel=0.15)


def test_the_variance_within_a_window_is_the_mean_variogram_of_its_pairs():
    table, cells = variogram_table(FIELD), np.argwhere(np.ones((5, 7)))
    rows, columns = (cells[:, None] - cells).T + np.array([30, 35])[:, None, None]
    assert variance_within(table, (1, 5, 7)) == pytest.approx(table[0, rows, columns].mean(), 1e-5)


@settings(max_examples=20)
@given(*[st.integers(8, 14) | st.integers(20, 40)] * 2)
def test_resizing_keeps_a_plane_where_it_is(rows, columns):
    def plane(shape):
        _, north, east = (np.indices(shape) + 0.5) / np.reshape(shape, (3, 1, 1, 1))
        return 2 * north + east

    inside = np.s_[:, rows // 4 + 1 : -(rows // 4) - 1, columns // 4 + 1 : -(columns // 4) - 1]
    found = resized(plane((1, 20, 20)), (1, rows, columns))
    assert found[inside] == pytest.approx(plane((1, rows, columns))[inside], abs=0.01)


def matched(piece, scanned):
    images = patch_images(np.float32(FIELD)[None, None], np.array([1, 10, 10]))
    tiling = Tiling(np.ones(piece.shape, bool), np.zeros(piece.shape, np.int8), images)
    frame, patches = tiling.frame, tiling.patches
    field = frame.continued(frame.around(np.float32(piece)[None]))
    summaries, order = np.zeros((len(patches), 1, 2)), np.arange(len(patches))
    matching.summarise(field, frame.strides, images.sides, patches, summaries)
    uses, own = np.zeros(images.areas[-1] + 1), np.zeros_like(images.masks)
    matches = matching.Matches(np.full(len(patches), -1), summaries, uses, own)
    for turn in (order, order[::-1].copy()):
        turn = matching.Round(turn, 7919 * turn, scanned, 0.0)
        matching.improve(images, field, frame.strides, patches, matches, turn)
    return images, tiling, matches


@pytest.mark.parametrize("scanned", [FIELD.size, 32])
def test_every_patch_of_a_piece_of_the_image_finds_its_place(scanned):
    _, tiling, matches = matched(FIELD[:, 11:42, 20:53], scanned)
    cells, places = tiling.sources_at(np.arange(31 * 33), matches.sources, 0)
    assert (places - np.transpose(np.unravel_index(cells, (1, 31, 33))) == (0, 11, 20)).all()


def blender_for(known, screening):
    low, high = np.where(known, 0.0, -np.inf), np.where(known, 0.0, np.inf)
    variable = Variable("v", np.append(FIELD, [-50, 50]).reshape(1, -1))
    scored = ScoredVariable(variable, Limits(low, high, None), np.ones(known.shape, bool), None)
    return Blender(scored, ~known, Rimmed(known.shape), screening)


def test_blending_the_matches_of_a_piece_gives_it_back():
    piece = FIELD[:, 11:42, 20:53]
    images, tiling, matches = matched(piece, FIELD.size)
    frame, blender = tiling.frame, blender_for(np.zeros(piece.shape, bool), 0.1)
    pulls, field = np.zeros((2, frame.size), np.float32)
    vote(images, frame.strides, tiling.patches, matches, 0, blender.screening, pulls)
    for _ in range(4):
        blender.blend(field, pulls, np.zeros(0), lambda _: None)
    assert frame.within(field) == pytest.approx(piece, abs=1e-3)


@pytest.mark.parametrize("shape", [(1, 1, 30), (1, 9, 11), (4, 5, 6)])
def test_the_descent_solves_the_screened_poisson_equation(shape):
    random = np.random.default_rng(0)
    known, pulls = np.indices(shape)[2] < 3, np.float32(random.normal(0, 0.1, shape))
    cells = np.arange(known.size).reshape(shape)
    matrix = 0.05 * sparse.identity(known.size)
    for lines in (np.moveaxis(cells, axis, 0) for axis in range(3)):
        steps = sparse.identity(known.size).tocsr()
        steps = steps[lines[1:].ravel()] - steps[lines[:-1].ravel()]
        matrix = matrix + steps.T @ steps
    free, frame, blender = ~known.ravel(), Rimmed(shape), blender_for(known, 0.05)
    field = np.zeros(frame.size, np.float32)
    for _ in range(4):
        blender.blend(field, frame.around(pulls), np.zeros(0), lambda _: None)
    expected = spsolve(matrix.tocsr()[free][:, free], pulls.ravel()[free].astype(float))
    assert frame.within(field).ravel()[free] == pytest.approx(expected, abs=1e-3)
