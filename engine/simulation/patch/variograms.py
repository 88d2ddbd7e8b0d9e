"""A training image's variogram at every lag, as the draft's kriging needs it."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import scipy  # its optimisers load on first use
from scipy import ndimage

from ...arrays import Floats, Integers, Shape
from ...physics.variogram_map import variogram_map
from .scores import reproducible

LEAST, MOST = 1e-10, 2.0  # for scores, whose variance is 1
DENSE = 0.6  # the share of an image's values that must have all their neighbours
TAPER, FILLED = 9, 3  # cells: half the width of the fading, and more than a hole that has none
LENGTHS = 2.0 ** np.arange(-1, 8.5, 0.5)  # of the model's structures, in cells
AZIMUTHS, ELONGATIONS, FLATTENINGS = 6, (1.5, 3.0), (1.0, 4.0, 16.0)
MOST_FITTED = 1000  # lags


def variogram_table(scores: Floats) -> Floats:
    """Return the variogram with a lag of zero in the middle.

    That of a sparse image, such as survey lines, is too uneven to krige with, so a model stands in.
    """
    table, known = variogram_map(scores, _taper), ~np.isnan(scores)
    middle = tuple(length // 2 for length in table.shape)
    if ndimage.minimum_filter(known, 3, mode="nearest").sum() < DENSE * known.sum():
        table = _modelled(table)
    table = reproducible(np.clip(np.nan_to_num(table, nan=1), LEAST, MOST))
    table[middle] = 0
    return table


def _taper(scores: Floats) -> Floats:
    """Return weights that fade towards an image's edges and large holes.

    With sharp edges each lag has other pairs, and the kriging of a smooth image runs wild.
    """
    inside = ndimage.grey_closing(~np.isnan(scores), FILLED, mode="nearest").astype(np.float64)
    widths = [min(TAPER, length // 12) | 1 for length in scores.shape]
    modes = ["constant" if width > 1 else "nearest" for width in widths]
    weights = ndimage.minimum_filter(inside, [2 * width - 1 for width in widths], mode=modes)
    for _ in range(2):
        weights = ndimage.uniform_filter(weights, widths, mode=modes)
    return np.asarray(weights if weights.sum() > inside.sum() / 4 else inside)


def _modelled(table: Floats) -> Floats:
    """Return the sum of Gaussian structures, of many lengths and directions, that fits a table."""
    lags = (np.indices(table.shape).T - np.array(table.shape) // 2).T.reshape(3, -1)
    lengths, measured = np.sqrt(np.square(lags).sum(axis=0)), table.ravel()
    usable = np.flatnonzero((lengths > 0) & (measured > LEAST))
    if not len(usable):
        return table
    usable = usable[np.argsort(lengths[usable], kind="stable")]
    ranks = np.unique(np.rint(np.geomspace(1, len(usable), MOST_FITTED)).astype(np.int64)) - 1
    fitted, structures = usable[ranks], list(_structures(table.shape))
    columns = np.transpose([_gaussian(lags[:, fitted], *own) for own in structures])
    weights = 1 / (np.sqrt(lengths[fitted]) * measured[fitted])
    sills, _ = scipy.optimize.nnls(
        columns * weights[:, None], measured[fitted] * weights, maxiter=100_000
    )
    sills = [float(f"{sill:.3g}") for sill in sills.round(8)]
    parts = (
        sill * _gaussian(lags, *own) for sill, own in zip(sills, structures, strict=True) if sill
    )
    return sum(parts, np.zeros(table.size)).reshape(table.shape)


def _structures(shape: tuple[int, ...]) -> Iterator[tuple[float, float, float, float]]:
    """Yield each structure's length, azimuth, elongation and flattening."""
    turned = product(np.arange(AZIMUTHS) * np.pi / AZIMUTHS, ELONGATIONS)
    on_the_map = [(0.0, 1.0), *(turned if min(shape[1:]) > 1 else ())]
    for length, own, flattening in product(
        LENGTHS, on_the_map, FLATTENINGS[: 3 if shape[0] > 1 else 1]
    ):
        yield length, *own, flattening


def _gaussian(
    lags: Integers, length: float, azimuth: float, elongation: float, flattening: float
) -> Floats:
    along = lags[2] * np.sin(azimuth) - lags[1] * np.cos(azimuth)
    across = lags[2] * np.cos(azimuth) + lags[1] * np.sin(azimuth)
    squares = along**2 + (elongation * across) ** 2 + (flattening * lags[0]) ** 2
    return np.asarray(-np.expm1(-squares / length**2))


def sill_of(table: Floats) -> float:
    """Return the level that a variogram reaches, which trends put above the variance."""
    return max(float(np.sort(table, axis=None)[table.size * 9 // 10]), 1.0)


def along_axes_at(table: Floats, lag: int) -> float:
    """Return a variogram's mean along the axes that are not flat, at a lag or their longest."""
    middle = np.array(table.shape) // 2
    ends = middle + np.diag(np.minimum(middle, lag))
    return float(table[tuple(ends[middle > 0].T)].mean()) if middle.any() else 1.0


def variance_within(table: Floats, shape: Shape) -> float:
    """Return the mean variance within a window of some shape, given a variogram."""
    mean = table
    for length, size in zip(shape, table.shape, strict=True):
        lags = np.arange(1 - length, length)
        pairs = np.bincount(np.clip(lags + size // 2, 0, size - 1), length - np.abs(lags), size)
        mean = (mean.T * pairs).sum(axis=-1).T / length**2
    return float(reproducible(mean))
