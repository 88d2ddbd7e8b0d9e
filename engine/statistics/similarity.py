"""The structural similarity of two maps or volumes."""

import numpy as np
from scipy import ndimage

from ..arrays import Floats

WINDOW = 7
STABILISERS = (0.01**2, 0.03**2)  # of the means and of the variances, for values from 0 to 1


def ssim(first: Floats, second: Floats, limits: tuple[float, float] | None = None) -> float:
    """Return the mean SSIM over all windows without nodata, or NaN if there is none.

    This is eq. 26 of Levy et al. (2024), without the factors of 2 in its denominator. Both
    images are scaled so that ``limits``, by default their common range, become 0 and 1. A window
    is 7 cells wide, or as wide as a shorter axis.
    """
    window = np.minimum(first.shape, WINDOW)
    inner = tuple(slice(w // 2, n - (w - 1) // 2) for n, w in zip(first.shape, window, strict=True))
    holes = np.isnan(first) | np.isnan(second)
    whole = ~ndimage.maximum_filter(holes, window)[inner]
    if not whole.any():
        return np.nan

    def mean(values: Floats) -> Floats:
        return np.asarray(ndimage.uniform_filter(values, window)[inner][whole])

    low, high = limits or (np.nanmin([first, second]), np.nanmax([first, second]))
    u, v = (np.where(holes, 0.0, (image - low) / (high - low or 1.0)) for image in (first, second))
    unbiased = window.prod() / max(window.prod() - 1, 1)
    product, squares = mean(u) * mean(v), mean(u) ** 2 + mean(v) ** 2
    covariance = unbiased * (mean(u * v) - product)
    variances = unbiased * (mean(u * u + v * v) - squares)
    brightness = (2 * product + STABILISERS[0]) / (squares + STABILISERS[0])
    return float(
        np.mean(brightness * (2 * covariance + STABILISERS[1]) / (variances + STABILISERS[1]))
    )
