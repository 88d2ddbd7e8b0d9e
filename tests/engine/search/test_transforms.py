"""Rotation and scaling, judged by the direction and the period of simulated stripes."""

import numpy as np
import pytest
from scipy import ndimage

from support.jobs import ensemble, job_of
from terraloom.engine import Grid, InputError, Transform
from terraloom.engine.search.geometry import lag_transforms
from terraloom.engine.simulation.pyramid import level_settings

PERIOD = 12


def stripes(shape, axis):
    """Return waves along one array axis, which are constant along the others."""
    noise = np.random.default_rng(0).normal(0, 0.02, shape)
    return np.sin(2 * np.pi * np.indices(shape)[axis] / PERIOD) + noise


def simulated(image, shape, levels, *transform, cell=1.0):
    job = {"transform": Transform(*transform), "grid": Grid(shape[::-1], cell=cell)}
    return ensemble(job_of(image, levels=levels, count=2, job=job))


def normal_of(images, cell=(1, 1, 1)):
    """Return the direction (x, y[, z]) across the stripes, from the structure tensor."""
    axes = images.ndim - 1
    smooth = ndimage.gaussian_filter(images, (0, *[1] * axes))
    slopes = [
        np.gradient(smooth, axis=-1 - n) / cell[n] * (-1 if n == 1 else 1) for n in range(axes)
    ]
    slopes = np.reshape(slopes, (axes, -1))
    return np.linalg.eigh(slopes @ slopes.T)[1][:, -1]


def degrees_between(found, expected):
    return np.degrees(np.arccos(min(abs(found @ expected), 1)))


def across(azimuth):
    """Return the normal of east-west stripes that were turned clockwise."""
    return np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])


@pytest.mark.parametrize("levels", [0, 2])
@pytest.mark.parametrize("cell", [(1, 1), (1.5, 1)])
def test_structures_turn_clockwise_on_the_map_whatever_the_cells(levels, cell):
    images = simulated(stripes((90, 90), 0), (48, 48), levels, 30, cell=cell)
    assert degrees_between(normal_of(images, cell), across(30)) < 6


@pytest.mark.parametrize("levels", [0, 2])
def test_a_map_turns_each_part_by_its_own_angle(levels):
    angles = np.repeat([[-40.0] * 40 + [60.0] * 40], 40, axis=0)
    images = simulated(stripes((90, 90), 0), angles.shape, levels, angles)
    assert degrees_between(normal_of(images[..., :32]), across(-40)) < 8
    assert degrees_between(normal_of(images[..., 48:]), across(60)) < 8


@pytest.mark.parametrize("levels", [0, 1])
def test_a_scale_above_one_makes_structures_larger(levels):
    scale = np.repeat([[1.0] * 40 + [2.0] * 40], 96, axis=0)
    images = simulated(stripes((120, 60), 0), scale.shape, levels, 0, [1, scale])
    for part, factor in ((images[..., :25], 1), (images[..., 55:], 2)):
        power = (np.abs(np.fft.rfft(part, axis=1)) ** 2).mean(axis=(0, 2))
        assert 96 / power.argmax() == pytest.approx(factor * PERIOD, rel=0.15)


@pytest.mark.parametrize(
    ("rotation", "normal"),
    [([0, 30], (0.5, 0, 0.866)), ([0, 0, 30], (0, 0.5, 0.866)), ([90, 30], (0, -0.5, 0.866))],
)
def test_layers_dip_and_plunge_in_3d(rotation, normal):
    images = simulated(stripes((36, 24, 24), 0), (16, 16, 16), 1, rotation)
    assert degrees_between(normal_of(images), np.array(normal)) < 8


def test_the_image_is_stretched_before_it_is_turned():
    (matrix,) = lag_transforms((1, 1), [90, 0, 0], [4, 1, 1])
    assert matrix @ (0, 8, 0) == pytest.approx((0, 0, 2))  # 8 cells south are 2 along its x


def test_angles_pass_through_the_pyramid_as_sine_and_cosine():
    angles = np.where(np.indices((16, 16)).sum(axis=0) % 2, 350.0, 10.0)
    job = job_of(stripes((40, 40), 0), angles.shape, levels=1, job={"transform": Transform(angles)})
    coarse = level_settings.level_grids(job, level_settings.reductions(job, []))[1]
    assert coarse.transforms.reshape(8, 8, 3, 3)[3, 3] == pytest.approx(np.eye(3), abs=1e-9)


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        (Transform(scale=0), "a scale of 0 is out of range"),
        (Transform(np.zeros((3, 3))), r"rotation: its shape is \(3, 3\)"),
        (Transform(np.where(np.eye(8), np.nan, 5)), "rotation: the map has no value in 8"),
        (Transform([0, 20]), "turns the x-z plane"),
    ],
)
def test_an_unusable_transform_is_refused_by_name(transform, message):
    with pytest.raises(InputError, match=message):
        job_of(stripes((20, 20), 0), (8, 8), job={"transform": transform})
