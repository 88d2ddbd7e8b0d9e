"""Training images as they lie on the grid, after a job's rotation and scaling.

Maps of these are rounded to a few transforms. Each gets a resampled copy of the images, so that
patterns and patches are compared cell by cell whatever the transform.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...arrays import Floats, Integers, volume_shape
from ...errors import InputError, in_table
from ...job.job import Job
from ...job.methods import MOST_TURNED_CELLS, MOST_TURNED_COPIES
from ..pyramid.level_settings import level_grids

FEWEST_COPIES = 8  # that a map gets, however large the image
CLOSE_ENOUGH = 0.08  # between two transforms: about 4.5 degrees, or 8% in scale
MOST_COMPARED = 20_000  # cells of a map


class TurnedImage(NamedTuple):
    """One copy of a job's training images."""

    scores: Floats  # (variable, layer, row, column), with NaN outside the original
    originals: Integers  # flat: the nearest cell of the original


def transforms_at(job: Job, cells: Integers) -> Floats:
    """Return a job's matrices: none, one for all cells, or one for each of some flat cells."""
    transforms = level_grids(job, [])[0].transforms
    return transforms[cells] if len(transforms) > 1 else transforms


def turned_images(scores: Floats, transforms: Floats) -> tuple[list[TurnedImage], Integers]:
    """Return the copies, and which one belongs to each matrix from grid lags to image lags."""
    cells = scores[0].size
    if not len(transforms):
        return [TurnedImage(scores, np.arange(cells, dtype=np.int32))], np.zeros(1, np.int8)
    transforms = np.round(transforms, 6)
    most = int(np.clip(MOST_TURNED_CELLS // (2 * cells), FEWEST_COPIES, MOST_TURNED_COPIES))
    chosen = _typical(transforms[:: -(-len(transforms) // MOST_COMPARED)], most)
    nearest, least = np.zeros(len(transforms), np.int8), np.full(len(transforms), np.inf)
    for number, matrix in enumerate(chosen):
        gaps = _gaps(transforms, matrix)
        nearest[gaps < least], least = number, np.minimum(gaps, least)
    room = max(MOST_TURNED_CELLS, 2 * cells) // len(chosen)
    copies = [_turned(scores, matrix, room) for matrix in chosen]
    if any(np.isnan(own).all() for copy in copies for own in copy.scores):
        raise InputError.about(
            in_table("transform", "scale"),
            "at this scale, only holes of the training image are left. Use a scale nearer to "
            '1, or method = "direct".',
        )
    return copies, nearest


def _typical(transforms: Floats, most: int) -> list[Floats]:
    """Return some of the transforms, each as far from the earlier ones as any is."""
    chosen = [transforms[len(transforms) // 2]]
    gaps = _gaps(transforms, chosen[0])
    while gaps.max() > CLOSE_ENOUGH and len(chosen) < most:
        chosen.append(transforms[gaps.argmax()])
        gaps = np.minimum(gaps, _gaps(transforms, chosen[-1]))
    return chosen


def _gaps(transforms: Floats, matrix: Floats) -> Floats:
    """Return about the share of its length by which transforms move a lag apart from another's."""
    lengths = np.square(matrix).sum(axis=0)
    return np.round(np.sqrt((np.square(transforms - matrix).sum(axis=1) / lengths).max(axis=1)), 6)


def _turned(scores: Floats, matrix: Floats, room: int) -> TurnedImage:
    """Return the copy for one transform. Of a copy with more than ``room`` cells, the middle."""
    last = np.subtract(volume_shape(scores), 1)
    corners = np.array(list(itertools.product(*zip(0 * last, last, strict=True))))
    spans = np.ptp(corners @ np.linalg.inv(matrix).T, axis=0) * (last > 0)
    shape = np.floor(spans + 1e-4).astype(np.int64) + 1
    while math.prod(shape.tolist()) > room:
        shape[shape.argmax()] *= 0.9
    offset = last / 2 - (matrix * ((shape - 1) / 2)).sum(axis=1)
    if np.array_equal(matrix, np.rint(matrix)):
        offset = np.rint(offset)

    def resampled(image: np.ndarray, order: int, mode: str, beyond: float = 0) -> np.ndarray:
        return np.asarray(
            ndimage.affine_transform(image, matrix, offset, tuple(shape), None, order, mode, beyond)
        )

    numbers = np.arange(scores[0].size, dtype=np.int32).reshape(scores[0].shape)
    originals, copies = resampled(numbers, 0, "grid-constant", -1).ravel(), []
    for image in scores:
        holes = np.isnan(image)
        filled = image[tuple(ndimage.distance_transform_edt(holes, None, False, True))]
        nearest = np.append(image.ravel(), np.nan)[originals].reshape(shape)
        copy = np.where(np.isnan(nearest), np.nan, resampled(filled, 3, "mirror"))
        if len(known := copy[~np.isnan(copy)]) and known.std():  # interpolation loses variance
            copy = known.mean() + (copy - known.mean()) * np.nanstd(nearest) / known.std()
        copies.append(np.round(copy, 5))
    return TurnedImage(np.array(copies), originals)
