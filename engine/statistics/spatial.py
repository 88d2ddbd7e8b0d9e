"""Measures of one image's structure. NaN is no value, and an image has up to three axes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import fft, ndimage

from ..arrays import Booleans, Floats, Integers, as_volume

STEPS = {"x": (0, 0, 1), "y": (0, -1, 0), "z": (1, 0, 0)}  # as (layer, row, column)

Direction = str | Sequence[int]  # an axis, or one step in cells along x, y[, z]


def histogram(image: Floats, edges: Floats) -> Floats:
    """Return the share of the values in each bin."""
    values = image[~np.isnan(image)]
    return np.histogram(values, edges)[0] / len(values)


def proportions(image: Floats, codes: Floats) -> Floats:
    """Return the share of each category."""
    return np.array([(image == code).sum() for code in codes]) / (~np.isnan(image)).sum()


def variogram(image: Floats, direction: Direction, count: int) -> Floats:
    """Return half the mean squared difference at 1 to ``count`` steps; NaN where no pair fits."""
    squares = ((head - tail) ** 2 for tail, head in _pairs(image, direction, count))
    return np.array([_ratio(np.nansum(s), 2 * (~np.isnan(s)).sum()) for s in squares])


def variogram_map(image: Floats, reach: Sequence[int]) -> Floats:
    """Return the variogram at every lag up to ``reach`` cells along each of the image's axes.

    The lag of zero is in the middle. Its sums are correlations, which FFTs give.
    """
    known = ~np.isnan(image)
    values = np.where(known, image - np.nanmean(image), 0.0)
    shape = [fft.next_fast_len(n + most, True) for n, most in zip(image.shape, reach, strict=True)]
    ones, first, second = (fft.rfftn(term, shape) for term in (1.0 * known, values, values**2))
    lags = np.ix_(*(np.arange(-most, most + 1) for most in reach))
    pairs = np.rint(fft.irfftn(np.abs(ones) ** 2, shape)[lags])
    halved = fft.irfftn((ones.conj() * second).real - np.abs(first) ** 2, shape)[lags]
    return np.where(pairs > 0, np.maximum(halved, 0) / np.maximum(pairs, 1), np.nan)


def connectivity(inside: Booleans, direction: Direction, count: int) -> Floats:
    """Return τ at 1 to ``count`` steps: the share of pairs in a set that lie in one body of it."""
    return np.array(
        [
            _ratio(((tail == head) & (tail > 0)).sum(), ((tail > 0) & (head > 0)).sum())
            for tail, head in _pairs(_bodies(inside), direction, count)
        ]
    )


def gamma(inside: Booleans) -> float:
    """Return Γ: the chance that two cells of a set lie in one body. An empty set gives 0."""
    sizes = np.bincount(_bodies(inside).ravel())[1:].astype(np.float64)
    return float(sizes @ sizes / max(sizes.sum(), 1) ** 2)


def _bodies(inside: Booleans) -> Integers:
    """Number the groups of cells that share faces."""
    return np.asarray(ndimage.label(inside)[0])


def _pairs(image: Any, direction: Direction, count: int) -> Iterator[tuple[Any, Any]]:
    volume = as_volume(image)
    if isinstance(direction, str):
        step = np.array(STEPS[direction])
    else:
        step = np.array([*direction, 0, 0][:3]) @ np.array(list(STEPS.values()))
    for lag in np.outer(np.arange(1, count + 1), step):
        lengths = np.maximum(volume.shape - np.abs(lag), 0)
        tail, head = (
            volume[tuple(map(slice, start, start + lengths))]
            for start in (np.maximum(-lag, 0), np.maximum(lag, 0))
        )
        yield tail, head


def _ratio(part: Any, whole: Any) -> float:
    return float(part / whole) if whole else np.nan
