"""The covariance model, against fields of known covariance and GSTools' own estimator."""

import dataclasses
import sys

import gstools
import numpy as np
import pytest

from support.images import smooth_field, stable_field
from terraloom.engine import Grid, Indirect, InputError, Job, Transform, Variable
from terraloom.engine.physics import variogram_map as maps
from terraloom.engine.physics.covariance import CovarianceModel, covariance_model


def job_of(image, cell=1.0, transform=None, values=None, size=None, **given):
    grid = Grid(size or np.minimum(np.shape(image), 4)[::-1], 0, cell)
    given = {f"covariance_{key}": value for key, value in given.items()}
    data = Indirect([1.0], 1.0, "averages", cells=[np.array([0])], **given)
    variable = Variable("v", image, category_values=values)
    return Job(variable, grid, indirect=data, transform=transform or Transform())


def fitted(image, **arguments):
    return covariance_model(job_of(image, **arguments))


def field(shape, lengths, rotation=0.0, exponent=1.0):
    return stable_field(shape, lengths, np.random.default_rng(0), rotation, exponent)


@pytest.fixture(scope="module")
def image():
    return 14 + 2 * field((400, 400), (10, 4), 30)


@pytest.mark.parametrize(
    ("shape", "lengths", "rotation", "exponent"),
    [
        ((500, 500), (10, 5), 0, 1.0),
        ((500, 500), (12, 3), 30, 1.5),
        ((500, 500), (3, 8), -20, 0.7),
        ((40, 90, 90), (6, 3, 2), 25, 1.2),
        ((300, 1, 300), (8, 1, 3), 0, 1.0),
        ((1, 40_000), (10, 1), 0, 1.3),
    ],
)
def test_a_known_covariance_is_recovered(shape, lengths, rotation, exponent):
    model = fitted(5 + 3 * field(shape, lengths, rotation, exponent))
    long = np.array(shape[::-1]) > 1
    assert np.array(model.lengths)[long] == pytest.approx(np.array(lengths)[long], rel=0.12)
    assert model.rotation == pytest.approx(rotation, abs=4)
    assert model.shape == pytest.approx(exponent, abs=0.1)
    assert (model.mean, model.sd) == pytest.approx((5, 3), rel=0.06)


def test_the_fit_agrees_with_gstools_own_estimator():
    image, theirs = field((300, 300), (8, 4), 0, 1.3), gstools.Stable(dim=2)
    variograms = [gstools.vario_estimate_axis(image.T, axis)[1:21] for axis in "xy"]
    theirs.fit_variogram(np.arange(1.0, 21), np.array(variograms), nugget=False)
    ours = fitted(image)
    assert ours.lengths == pytest.approx(theirs.len_scale_vec, rel=0.08)
    assert (ours.sd, ours.shape) == pytest.approx((theirs.var**0.5, theirs.alpha), rel=0.08)


def test_the_variogram_map_is_gstools_estimate_round_holes():
    image = smooth_field((30, 41))
    image[np.random.default_rng(0).random(image.shape) < 0.3] = np.nan
    found = maps.variogram_map(image[None])[0]
    assert found[15:, 20] == pytest.approx(gstools.vario_estimate_axis(image, 0)[:16], abs=1e-12)
    assert found[17, 17] == pytest.approx(np.nanmean((image[2:, :-3] - image[:-2, 3:]) ** 2) / 2)


def test_the_metric_is_that_of_gstools_turned_the_other_way():
    model, cell = CovarianceModel(0, 2, (30, 8, 3), 25, 1.4), (2, 3, 0.5)
    theirs = gstools.Stable(3, var=4, len_scale=[30, 8, 3], angles=-np.radians(25), alpha=1.4)
    lags = np.random.default_rng(0).integers(-5, 6, (20, 3))
    ours = 4 * np.exp(-(np.linalg.norm(lags @ model.metric(cell).T, axis=1) ** 1.4))
    assert ours == pytest.approx(theirs.cov_spatial((lags[:, ::-1] * cell * (1, -1, 1)).T))


def test_holes_and_tiles_change_little(image, monkeypatch):
    whole, holed = fitted(image), image.copy()
    holed[:150, :150] = holed[::2, ::3] = np.nan
    assert fitted(holed).lengths == pytest.approx(whole.lengths, rel=0.08)
    monkeypatch.setattr(maps, "TILE_CELLS", 30_000)
    assert fitted(image).lengths == pytest.approx(whole.lengths, rel=0.12)


def test_lengths_are_in_map_units():
    model = fitted(field((400, 400), (6, 6)), cell=(1000, 0.1))
    assert model.lengths == pytest.approx((6000, 0.6), rel=0.1)


def test_a_constant_transform_turns_and_scales_the_model(image):
    plain, moved = fitted(image), fitted(image, transform=Transform(-50, np.full((4, 4), 2.0)))
    assert moved.lengths == pytest.approx(2 * np.array(plain.lengths), rel=0.01)
    assert moved.rotation == pytest.approx(plain.rotation - 50, abs=0.2)


def test_a_transform_map_needs_the_whole_model(image):
    turning = Transform(np.arange(16.0).reshape(4, 4))
    with pytest.raises(InputError, match=r"rotation is a map.*covariance_lengths"):
        fitted(image, transform=turning, sd=1)
    assert fitted(image, transform=turning, sd=1, lengths=(2, 3), rotation=0, shape=1).sd == 1


@pytest.mark.parametrize(
    "given", [{"sd": 2.5}, {"lengths": (10.0, 4.0)}, {"rotation": 30.0}, {"shape": 1.0}]
)
def test_what_is_given_is_held_and_the_rest_fitted(image, given):
    model = fitted(image, **given)
    assert model._replace(**given) == model
    assert (*model.lengths, model.rotation, model.shape) == pytest.approx((10, 4, 30, 1), rel=0.12)


def test_lengths_given_the_other_way_round_turn_the_model_by_a_right_angle(image):
    assert fitted(image, lengths=(4, 10)).rotation == pytest.approx(-60, abs=4)


def test_a_model_given_back_is_the_same_and_needs_no_gstools(image, monkeypatch):
    job = job_of(image, cell=0.3, transform=Transform(20, 1.5))
    model = covariance_model(job)
    monkeypatch.setitem(sys.modules, "gstools", None)
    given = {f"covariance_{key}": value for key, value in model._asdict().items() if key != "mean"}
    again = dataclasses.replace(job, indirect=dataclasses.replace(job.indirect, **given))
    assert covariance_model(again) == model
    with pytest.raises(InputError, match=r"pip install gstools.*covariance_shape"):
        covariance_model(job)


def test_categories_count_for_their_numbers(image):
    slowness = np.where(image > 15, 16.6, 12.5)
    assert fitted(image > 15, values={0: 12.5, 1: 16.6}) == fitted(slowness)


def test_a_smooth_image_keeps_a_shape_that_kriging_can_solve():
    assert fitted(smooth_field((200, 200), 4)).shape == 1.9


@pytest.mark.parametrize(
    "odd",
    [
        np.full((9, 9), 0.1),
        np.zeros((9, 9)),
        np.eye(2),
        np.array([[0.5, 1.5]]),
        np.array([[0.5, np.nan, np.nan, np.nan, 1.5]]),
        np.indices((40, 40))[0] // 5 % 2,
        np.indices((40, 40)).sum(axis=0) % 2,
        np.indices((40, 40)).sum(axis=0) * 0.5,
        np.random.default_rng(0).random((3, 30, 30)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_any_image_gets_a_usable_model(odd):
    model = fitted(odd)
    assert np.isfinite([model.mean, model.sd, *model.lengths, model.rotation]).all()
    assert min(model.sd, *model.lengths) > 0
    assert 0.3 <= model.shape <= 1.9


def test_a_map_takes_two_lengths_from_a_volume():
    model = fitted(field((30, 80, 80), (5, 2.5, 2)), size=(4, 4))
    assert model.lengths == pytest.approx((5, 2.5), rel=0.12)
