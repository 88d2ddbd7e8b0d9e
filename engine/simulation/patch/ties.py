"""Telling apart cells that share a value: those of a spike, and the terraces of whole numbers."""

import numpy as np
from scipy import ndimage

from ...arrays import Floats

STEPPED, UNROUNDING = 0.35, 0.35  # the share of equal neighbours, and the most that a value moves
SURROUNDINGS = (3, 9, 27, 81)  # the widths, in cells, over which a spike's cells are compared


def neighbouring(image: Floats, spikes: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the gap of every two adjacent cells, but for those within a spike."""
    lines = [np.moveaxis(image, axis, 0) for axis in range(3)]
    levels = np.concatenate([((own[1:] + own[:-1]) / 2).ravel() for own in lines])
    steps = np.concatenate([np.abs(own[1:] - own[:-1]).ravel() for own in lines])
    kept = ~np.isnan(steps) & ~((steps == 0) & np.isin(levels, spikes))
    return levels[kept], steps[kept]


def is_stepped(image: Floats, spikes: Floats) -> bool:
    """Return whether an image has whole numbers that are so coarse as to make terraces."""
    if not np.array_equal(image, np.rint(image), equal_nan=True):
        return False
    steps = neighbouring(image, spikes)[1]
    return bool((steps == 0).sum() > STEPPED * len(steps))


def unrounded(values: Floats) -> Floats:
    """Return values moved towards their neighbours' mean, by less than rounding would undo."""
    known = ~np.isnan(values)
    parts = (np.nan_to_num(values), known.astype(np.float64))
    sums, weights = (ndimage.uniform_filter(part, 3, mode="nearest") for part in parts)
    return np.clip(sums / np.where(known, weights, 1), values - UNROUNDING, values + UNROUNDING)


def surroundings(values: Floats, spike: float) -> tuple[Floats, Floats]:
    """Return how high the cells around each of a spike's lie, and the share of them known."""
    signs, known = np.nan_to_num(np.sign(values - spike)), np.float64(~np.isnan(values))
    cells, heights, informed = values == spike, 0.0, []
    for width in SURROUNDINGS:
        sums, weights = (
            ndimage.uniform_filter(part, width, mode="nearest") for part in (signs, known)
        )
        heights = heights + sums[cells] / weights[cells] / width
        informed.append(weights[cells])
    return np.round(heights, 9), np.round(informed[0], 9)


def predictability(scores: Floats) -> float:
    """Return the correlation of the cells with the means of the cells around them."""
    around = 3.0**scores.ndim * ndimage.uniform_filter(np.nan_to_num(scores), 3, mode="mirror")
    around -= np.nan_to_num(scores) * 3.0 ** np.equal(scores.shape, 1).sum()
    own, around = (part[~np.isnan(scores)] for part in (scores, around))
    own, around = own - own.mean(), around - around.mean()
    scale = np.sqrt(np.square(own).sum() * np.square(around).sum())
    return round(float(np.clip((own * around).sum() / (scale or 1), 0, 1)), 4)
