"""How far simulated data lie from measured ones, and which realisations lie too far."""

from typing import Any

import numpy as np

from ..arrays import Booleans

FENCE = 2.0  # interquartile ranges above the upper quartile


def wrmse(observed: Any, simulated: Any, sd: Any) -> float:
    """Return the weighted root-mean-square error, which is near 1 for a fit to the noise level.

    This is eq. 27 of Levy et al. (2024).
    """
    return float(np.sqrt(np.mean(np.square(np.subtract(observed, simulated) / sd))))


def noise_limit(count: int) -> float:
    """Return the WRMSE that noise alone hardly exceeds: three standard errors above 1."""
    return float(1 + 3 / np.sqrt(2 * count))


def outliers(misfits: Any, tolerated: float = 0.0) -> Booleans:
    """Return which misfits are outliers by the IQR rule (Levy et al. 2024, section 4.1.3).

    A misfit up to ``tolerated`` is never one, however alike the others are.
    """
    lower, upper = np.quantile(misfits, [0.25, 0.75])
    return np.asarray(np.greater(misfits, max(upper + FENCE * (upper - lower), tolerated)))
