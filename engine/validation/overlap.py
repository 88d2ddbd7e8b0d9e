"""Finding where a training image is the same raster as the hard data."""

import numpy as np
from scipy import fft

from ..arrays import Floats, Integers, as_volume

MISMATCH = 0.005  # of the variance: room for rounding, and for a few wells that overrule the raster
FEWEST_CELLS, LEAST_SHARE = 100, 0.05  # of an overlap; the share is of the smaller raster
LEAST_VARIANCE = 0.05  # of an overlap, over the data's: flat ground matches anywhere


def offset_in_image(hard: Floats, image: Floats) -> Integers | None:
    """Return what to add to a cell (layer, row, column) to find it in the image, if it is there.

    A job does not know where its image lies, so the values decide. Either raster may be a window
    of the other, or they may overlap in part.
    """
    hard, image = as_volume(hard), as_volume(image)
    if is_same_ground(hard, image, FEWEST_CELLS):
        return np.zeros(3, np.int64)
    mean, deviation = np.nanmean(hard), np.nanstd(hard) or 1.0
    shape = [fft.next_fast_len(a + b - 1) for a, b in zip(hard.shape, image.shape, strict=True)]

    def spectra(values: Floats) -> list[np.ndarray]:
        scaled = np.nan_to_num((values - mean) / deviation)
        return [fft.rfftn(part, shape) for part in (1.0 * ~np.isnan(values), scaled, scaled**2)]

    ours, theirs = spectra(hard), spectra(image)

    def sums(power: int, image_power: int) -> Floats:
        return np.asarray(fft.irfftn(ours[power].conj() * theirs[image_power], shape))

    count = np.maximum(np.rint(sums(0, 0)), 1)
    squares = sums(2, 0) / count
    variance = squares - np.square(sums(1, 0) / count)
    mismatch = squares + (sums(0, 2) - 2 * sums(1, 1)) / count
    fewest = max(FEWEST_CELLS, LEAST_SHARE * min(np.isfinite(a).sum() for a in (hard, image)))
    fits = (count >= fewest) & (variance > LEAST_VARIANCE) & (mismatch < MISMATCH * variance)
    if not fits.any():
        return None
    closest = fits & (mismatch < mismatch[fits].min() + 1e-9)
    place = np.array(np.unravel_index(np.argmax(count * closest), shape))
    return np.where(place < image.shape, place, place - shape)


def is_same_ground(hard: Floats, image: Floats, fewest: int) -> bool:
    """Return whether an image of the grid's shape has the hard data, at least so many, in place."""
    hard, image = as_volume(hard), as_volume(image)
    if hard.shape != image.shape or (both := ~np.isnan(hard + image)).sum() < fewest:
        return False
    return bool(np.square(hard - image)[both].mean() < MISMATCH * hard[both].var())


def without_cells(image: Floats, cells: Integers, offset: Integers) -> Floats:
    """Return a copy of an image without some cells of the grid, as rows of (layer, row, column)."""
    cut = as_volume(image).copy()
    moved = cells + offset
    cut[tuple(moved[((moved >= 0) & (moved < cut.shape)).all(axis=1)].T)] = np.nan
    return cut.reshape(image.shape)
