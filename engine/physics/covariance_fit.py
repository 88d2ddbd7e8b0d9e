"""Fitting a stable correlation to an image.

GSTools fits no direction, so the ellipsoid comes first, from how far the variogram takes to reach
half its sill in each direction. GSTools then fits the size and the shape to all of them.
"""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy  # its optimisers load on first use, which spares every other run a tenth of a second
from scipy import ndimage

from ..arrays import Floats
from ..errors import InputError, in_table
from ..search.geometry import search_ellipsoid
from .variogram_map import variogram_map

SETTINGS = "covariance_sd, covariance_lengths, covariance_rotation and covariance_shape"
SHAPES = (0.3, 1.9)  # nearer to 2, kriging systems are close to singular
LEVEL = 0.5  # of the sill
LONGEST = 20.0  # times the longest lag: the range along layers that never change
FITTED_RANGES = 4.0
BINS = 24


class Correlation(NamedTuple):
    """The part of a covariance model that does not depend on the unit. None is still to fit."""

    lengths: Any
    rotation: Any
    shape: Any


def fitted_correlation(
    image: Floats, cell: Sequence[float], to_image: Floats, given: Correlation
) -> Correlation:
    """Return what is given, and the rest to four digits, for an image of mean 0 and variance 1."""
    stable, variogram = _stable_model(), variogram_map(image)
    to_grid = np.linalg.inv(to_image)
    ranges = _ranges(variogram) @ to_grid.T
    lengths, rotation = _ellipsoid(ranges, cell, image.shape, given)
    metric = np.array(search_ellipsoid(cell, lengths, rotation)) @ to_grid
    typical = float(np.median(np.linalg.norm(ranges @ (metric @ to_image).T, axis=1)))
    size, shape = _curve(stable, *_binned(variogram, metric, typical), given)
    return Correlation(
        given.lengths or tuple(_rounded(size * length) for length in lengths),
        round(rotation, 1) + 0.0 if given.rotation is None else given.rotation,
        given.shape or _rounded(shape),
    )


def _stable_model() -> Any:
    try:
        from gstools import Stable
    except Exception as error:  # one built for another NumPy raises ValueError
        raise InputError.about(
            in_table("indirect"),
            f"fitting the covariance model needs GSTools ({error}). In this Python, "
            f'run: python -m pip install gstools "numpy=={np.__version__}". Or give {SETTINGS}.',
        ) from None
    return Stable


def _ranges(variogram: Floats) -> Floats:
    """Return the lag at which the variogram first reaches LEVEL, in directions all round."""
    reach = np.array(variogram.shape) // 2
    steps = np.indices((9, 9, 9)).reshape(3, -1).T - 4
    steps = steps[(np.abs(steps).max(axis=1) == 4) & ~steps[:, reach == 0].any(axis=1)]
    ranges = []
    for step in steps[: len(steps) // 2] / 4:  # the other half are their opposites
        counts = np.arange(int(min(reach[step != 0] / np.abs(step[step != 0]))) + 1)
        values = ndimage.map_coordinates(variogram, (reach + counts[:, None] * step).T, order=1)
        counts, values = (
            np.r_[0, counts[1:][values[1:] >= 0]],
            np.r_[0, values[1:][values[1:] >= 0]],
        )
        if (above := np.flatnonzero(values >= LEVEL)).size:
            pair = slice(above[0] - 1, above[0] + 1)
            ranges.append(step * np.interp(LEVEL, values[pair], counts[pair]))
        elif counts[-1]:
            ranges.append(step * counts[-1] * LEVEL / max(values.max(), LEVEL / LONGEST))
    return np.array(ranges) if ranges else np.eye(3)[reach > 0]


def _ellipsoid(
    ranges: Floats, cell: Sequence[float], image_shape: Sequence[int], given: Correlation
) -> tuple[list[float], float]:
    """Return the half-axes and the rotation of the ellipsoid through the ranges.

    Given lengths stay as they are, and only their ratios count for the rotation.
    """
    typical = np.median(np.linalg.norm(ranges, axis=1))
    start = np.r_[np.log(np.array((*cell, 1.0)[:3]) * typical), given.rotation or 0.0]
    free = np.r_[np.array(image_shape[::-1]) > 1, given.rotation is None]
    free[3] &= free[0] & free[1]
    if given.lengths:
        start[: len(given.lengths)], free[: len(given.lengths)] = np.log(given.lengths), False

    def completed(guess: Floats) -> tuple[list[float], float]:
        values = start.copy()
        values[free] = guess
        return np.exp(values[:3]).tolist(), float(values[3])

    def misfits(guess: Floats) -> Floats:
        metric = np.array(search_ellipsoid(cell, *completed(guess)))
        logarithms = np.log(np.linalg.norm(ranges @ metric.T, axis=1))
        return np.asarray(logarithms - (logarithms.mean() if given.lengths else 0))

    if not free.any():
        return completed(start[free])
    slack = np.array([8.0, 8.0, 8.0, np.inf])
    bounds = ((start - slack)[free], (start + slack)[free])
    turns = (0.0, 30.0, 60.0, 120.0) if free[3] else (0.0,)
    guesses = ((start + np.array([0, 0, 0, turn]))[free] for turn in turns)
    fits = (scipy.optimize.least_squares(misfits, x, bounds=bounds, ftol=1e-6) for x in guesses)
    lengths, rotation = completed(min(fits, key=lambda fit: fit.cost).x)
    if not free[3]:
        return lengths, rotation
    if given.lengths:
        return lengths, (rotation + 90) % 180 - 90
    quarters = round(rotation / 90)  # of equal ellipses, the least turned
    return [lengths[quarters % 2], lengths[1 - quarters % 2], lengths[2]], rotation - 90 * quarters


def _binned(variogram: Floats, metric: Floats, typical: float) -> tuple[Floats, Floats]:
    """Return the variogram against |metric lag|. Bins widen, since kriging rests on short lags."""
    lags = np.argwhere(~np.isnan(variogram)) - np.array(variogram.shape) // 2
    distances, values = np.linalg.norm(lags @ metric.T, axis=1), variogram[~np.isnan(variogram)]
    if not distances.any():
        return np.ones(1), np.ones(1)
    nearest = max(distances[distances > 0].min(), min(typical, distances.max()) / 50)
    farthest = max(FITTED_RANGES * typical, 3 * nearest)
    used = (distances > 0) & (distances <= farthest)
    bins = np.digitize(distances[used], np.geomspace(nearest, farthest, BINS))
    counts = np.bincount(bins)
    distances, values = (
        np.bincount(bins, terms[used])[counts > 0] for terms in (distances, values)
    )
    return distances / counts[counts > 0], values / counts[counts > 0]


def _curve(
    stable: Any, distances: Floats, values: Floats, given: Correlation
) -> tuple[float, float]:
    """Return the length, in units of the ellipsoid, and the shape that fit a variogram."""
    fit_shape = given.shape is None and len(values) > 1
    if given.lengths and not fit_shape:
        return 1.0, given.shape or 1.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the errors of parameters, which a few lags leave open
        model = stable(dim=1, var=1.0, len_scale=1.0, alpha=given.shape or 1.0)
        model.set_arg_bounds(len_scale=(0.05, 1000.0), **({"alpha": SHAPES} if fit_shape else {}))
        fixed = {"var": False, "nugget": False, "len_scale": not given.lengths, "alpha": fit_shape}
        weights = 1 / np.maximum(values, 0.01)  # relative errors, as in a kriging variance
        model.fit_variogram(
            distances, values, init_guess="current", weights=weights, loss="linear", **fixed
        )
    return float(model.len_scale), float(model.alpha)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
