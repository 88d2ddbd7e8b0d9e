"""Holding a realisation with no data to the relief of its training image.

A realisation that is about as large as its image should be about as rough. Where the image's ground
differs from part to part, chance alone would often make it a fifth rougher or smoother.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Booleans, Floats
from .scored_variable import ScoredVariable
from .scores import reproducible

LAGS = (1, 2, 4, 8, 16)
FULL_AREA = 1 / 3  # of the image's, from which the whole difference is mended
GAINS = (0.75, 1.3)  # the least and the most


class Relief(NamedTuple):
    """The image's mean squared differences at some lags, and how far a field is brought to them."""

    squares: Floats  # (axis, lag), with NaN where the image has no pair
    weight: float

    def apply(self, field: Floats, cells: Booleans) -> None:
        """Stretch a field (layer, row, column) about its mean, by what some cells lack."""
        ratios = (self.squares / _squares(np.where(cells, field, np.nan))).ravel()
        if len(ratios := np.sort(ratios[np.isfinite(ratios)])):
            gain = np.clip(np.sqrt((ratios[0] + ratios[-1]) / 2), *GAINS)
            mean = field[cells].mean(dtype=np.float64)
            field += float(reproducible(self.weight * (gain - 1))) * (field - np.float32(mean))


def relief_for(variable: ScoredVariable, unknown: Booleans) -> Relief | None:
    """Return a variable's relief, unless it is skewed: its histogram is then what counts."""
    if variable.scores.normality > 0.5:
        return None
    area = unknown.sum() / np.count_nonzero(~np.isnan(variable.image))
    return Relief(_squares(variable.image), min(float(area) / FULL_AREA, 1))


def _squares(field: Floats) -> Floats:
    found = np.full((3, len(LAGS)), np.nan)
    for axis, lines in enumerate(np.moveaxis(field, axis, 0) for axis in range(3)):
        for number, lag in enumerate(lag for lag in LAGS if 4 * lag <= len(lines)):
            steps = (lines[lag:] - lines[:-lag]).ravel()
            if (steps := steps[~np.isnan(steps)]).any():
                found[axis, number] = np.square(steps, dtype=np.float64).mean()
    return found
