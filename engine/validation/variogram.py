"""The baseline's variogram: an anisotropic stable model with a nugget, fitted to hard data.

The fit is by the composite likelihood of the differences between pairs of data, which needs no
classes of lags. Categories share one model, of the sum of their indicators' variograms.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..arrays import Floats
from .neighbours import neighbours_at_scales

MOST_ANCHORS, PAIRS_PER_SCALE = 800, 12
SHAPES = (0.5, 1.9)  # nearer to 2, kriging systems are close to singular
LEAST_NUGGET = 1e-6  # of the data's variance
FLATTENING = 1000.0  # stretches z so far that the nearest data are those of the same layer


class Variogram(NamedTuple):
    """γ(lag) = nugget + sill (1 − exp(−|lag · metric|^shape)), for a lag (x, y, z) other than 0."""

    nugget: float
    sill: float
    shape: float
    metric: Floats

    def at(self, distances: Floats) -> Floats:
        """Return the semivariance at distances that are measured after ``metric``."""
        return np.asarray(
            (distances > 0) * self.nugget - self.sill * np.expm1(-(distances**self.shape))
        )


def fitted_variogram(
    points: Floats, values: Floats, categorical: bool, random: np.random.Generator
) -> Variogram:
    """Return the model of some values at points (x, y, z), in cells."""
    if np.ptp(values) == 0:
        return Variogram(1e-12, 0.0, 1.0, np.eye(3))
    first, second = _pairs(points, random)
    variance = 1.0 if categorical else float(values.var())
    steps = values[first] - values[second]
    halves = np.square(steps != 0 if categorical else steps) / (2 * variance)
    lags, level = points[first] - points[second], np.log(max(halves.mean(), LEAST_NUGGET))
    reach = np.log(np.linalg.norm(np.ptp(points, axis=0)) + 1)
    typical = np.log(np.median(np.linalg.norm(lags, axis=1)))
    fit = optimize.minimize(
        _Misfit(lags, halves, min(len(points), MOST_ANCHORS)),
        [level - 3, level, 1.0, typical, typical - 1, 0.0, 0.0],
        method="L-BFGS-B",
        jac=True,
        bounds=[(np.log(LEAST_NUGGET), 2), (-8, 5), SHAPES, *[(-2, reach + 2)] * 2, *[(-3, 3)] * 2],
        options={"ftol": 1e-6},
    )
    nugget, sill, shape, across, upright, *stretch = fit.x
    metric = np.diag([0, 0, np.exp(-upright)])
    metric[:2, :2] = np.linalg.cholesky(_ellipse(*stretch)) * np.exp(-across)
    return Variogram(variance * np.exp(nugget), variance * np.exp(sill), shape, metric)


def _pairs(points: Floats, random: np.random.Generator) -> Floats:
    """Return the indices (2, pair) of data at short and long lags, sideways and in depth."""
    anchors = random.permutation(len(points))[:MOST_ANCHORS]
    views = [points, points * [1, 1, FLATTENING]][: 2 if np.ptp(points[:, 2]) else 1]
    others = np.hstack(
        [neighbours_at_scales(view, view[anchors], PAIRS_PER_SCALE, random) for view in views]
    )
    low, high = np.minimum(anchors[:, None], others), np.maximum(anchors[:, None], others)
    return np.array(np.divmod(np.unique((low * len(points) + high)[low < high]), len(points)))


def _ellipse(along: float, diagonal: float) -> Floats:
    """Return the quadratic form of an ellipse of unit area, stretched along x and a diagonal."""
    mean = np.sqrt(1 + along**2 + diagonal**2)
    return np.array([[mean + along, diagonal], [diagonal, mean - along]])


class _Misfit:
    """The negative composite likelihood, with its gradient.

    Its arguments are the logarithms of the nugget and the sill, the shape, the logarithms of the
    horizontal and the vertical length, and the two stretches of ``_ellipse``. The pairs count for
    as much as the data behind them, against a prior that keeps a few wells from a wild ellipse.
    """

    def __init__(self, lags: Floats, halves: Floats, data: int) -> None:
        x, y, z = lags.T
        self._terms = x * x + y * y, x * x - y * y, 2 * x * y, z * z
        self._halves, self._weight = halves, data / len(halves)

    def __call__(self, arguments: Floats) -> tuple[float, Floats]:
        shape, along, diagonal = arguments[[2, 5, 6]]
        nugget, sill, across, upright = np.exp(arguments[[0, 1, 3, 4]])
        (round_, long, slanting, deep), mean = self._terms, np.sqrt(1 + along**2 + diagonal**2)
        level = (mean * round_ + along * long + diagonal * slanting) / across**2
        squared = level + (vertical := deep / upright**2)
        power = np.exp(shape / 2 * (logarithm := np.log(squared)))
        model = nugget + sill * (rise := -np.expm1(-power))
        by_model = self._weight * (1 - (ratio := self._halves / model)) / model
        by_power = by_model * sill * (1 - rise) * power
        by_squared = by_power * shape / 2 / squared
        by_mean = (by_squared * round_).sum() / mean
        gradient = [
            by_model.sum() * nugget,
            (by_model * rise).sum() * sill,
            (by_power * logarithm).sum() / 2,
            -2 * (by_squared * level).sum(),
            -2 * (by_squared * vertical).sum(),
            (by_mean * along + (by_squared * long).sum()) / across**2 + 2 * along,
            (by_mean * diagonal + (by_squared * slanting).sum()) / across**2 + 2 * diagonal,
        ]
        misfit = self._weight * (np.log(model) + ratio).sum() + along**2 + diagonal**2
        return float(misfit), np.array(gradient)
