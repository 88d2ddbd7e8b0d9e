"""The training images at one scale, prepared for matching."""

import math

import numpy as np
from scipy import ndimage

from ...arrays import Floats, Integers, volume_shape
from ...search.floats import WIDTH
from ...search.strides import scan_order, spreading_stride
from .matching import PatchImages
from .scores import reproducible

AREA = 4  # cells along each axis, within which patches count as the same place
# Errors are divided by this power of a match's squared roughness, plus this share of the usual.
# With no such division, realisations lose a tenth to a third of their slope.
# In a volume more steps are shared between tiles, which smooths them.
ROUGH_BONUS, SMOOTHEST = {1: 0.53, 2: 0.53, 3: 0.7}, 0.02


def patch_images(images: Floats, sides: Integers) -> PatchImages:
    """Return images (image, variable, layer, row, column), in which NaN is a hole."""
    count, variables, shape = len(images), images.shape[1], volume_shape(images)
    values, axes = np.moveaxis(images, 1, 0), np.flatnonzero(sides > 1)
    steps = [np.diff(values, axis=2 + axis, append=np.float32(np.nan)) for axis in axes]
    features = np.stack([values, *steps], axis=-1)
    is_whole = _over_patches(np.isnan(features).any(axis=(0, -1)), sides, 1) < 0.5 / sides.prod()
    features = np.nan_to_num(features, copy=False)
    means = _over_patches(features[..., 0], sides)
    squares = np.maximum(_over_patches(np.square(features[..., 1:]).sum(axis=-1), sides), 0)
    within = _over_patches(np.square(features[..., 0]), sides) - means**2
    within, usual, between = _usual(within, squares, means, is_whole)
    weights = np.transpose([1 / np.sqrt(within), 1 / np.sqrt(usual), within / (within + between)])
    scaling = np.repeat(weights[:, :2], (1, len(axes)), axis=1).astype(np.float32)
    relative = (squares.T / usual).T.mean(axis=0) + SMOOTHEST
    strides = np.array([shape[1] * shape[2], shape[2], 1], np.int64)
    lines = (np.indices(sides[:2].tolist()).reshape(2, -1).T * strides[:2]).sum(axis=1)
    length = int(sides[2]) * scaling.size
    starts = np.arange(0, length, WIDTH, dtype=np.int64)
    order = scan_order(math.prod(shape), spreading_stride(shape))
    scans = [n * len(order) + order[own.ravel()[order]] for n, own in enumerate(is_whole)]
    summaries = np.stack([means, np.sqrt(squares)], axis=-1).reshape(variables, -1, 2)
    return PatchImages(
        features=np.append(np.moveaxis(features, 0, -2) * scaling, np.zeros(WIDTH, np.float32)),
        pitch=scaling.size,
        values=np.ascontiguousarray(features[..., 0].reshape(variables, -1)),
        summaries=summaries.swapaxes(0, 1).astype(np.float32, order="C"),
        prices=_power(relative.ravel(), -ROUGH_BONUS[len(axes)]),
        image_of=np.where(is_whole.T, np.arange(count, dtype=np.int8), np.int8(-1)).T.ravel(),
        areas=_areas(count, shape),
        scan=np.concatenate(scans).astype(np.int32),
        starts=np.cumsum([0, *map(len, scans)], dtype=np.int64),
        shape=shape,
        strides=strides,
        sides=sides,
        chunks=(lines[:, None] * scaling.size + starts).ravel(),
        masks=np.tile(np.arange(len(starts) * WIDTH) < length, len(lines)).astype(np.float32),
        steps=usual / len(axes),
        weights=np.ascontiguousarray(weights),
    )


def _over_patches(fields: np.ndarray, sides: Integers, beyond: float = 0) -> Floats:
    """Return at each cell the mean over the patch that has its corner there."""
    means = fields.astype(np.float64)
    for axis, side in enumerate(sides.tolist()):
        if side > 1:
            ndimage.uniform_filter1d(means, side, axis - 3, means, "constant", beyond, -(side // 2))
    return means


def _usual(within: Floats, squares: Floats, means: Floats, is_whole: np.ndarray) -> Floats:
    """Return each variable's variance in a patch, squared step, and variance between patches."""
    if not is_whole.any():
        return np.ones((3, len(means)))
    found = [part[:, is_whole].mean(axis=1) for part in (within, squares)]
    return reproducible(np.maximum([*found, means[:, is_whole].var(axis=1)], 1e-12))


def _power(numbers: Floats, exponent: float) -> Floats:
    """Return powers as float32, from a table so that every machine gives the same."""
    knots = np.ldexp(1.0, np.arange(-8, 24))
    return np.interp(numbers, knots, reproducible(knots**exponent)).astype(np.float32)


def _areas(count: int, shape: tuple[int, int, int]) -> Integers:
    coarse = (count, *(-(-length // AREA) for length in shape))
    numbers = np.arange(math.prod(coarse), dtype=np.int32).reshape(coarse)
    return numbers[np.ix_(np.arange(count), *(np.arange(n) // AREA for n in shape))].ravel()
