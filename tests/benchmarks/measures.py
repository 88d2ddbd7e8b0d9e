"""How near an ensemble is to its training image."""

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import jensenshannon

LAGS = (1, 2, 4, 8, 16)


def specks(images):
    """Return the face-connected bodies of up to 4 cells, of any category, per 10,000 cells."""
    found = 0
    for image in images:
        for code in np.unique(image):
            found += (np.bincount(ndimage.label(image == code)[0].ravel())[1:] <= 4).sum()
    return 1e4 * found / np.size(images)


def pattern_divergence(images, image, spacing):
    """Return the Jensen-Shannon divergence, in bits, of 3×3 patterns along the last two axes."""
    codes, span = np.unique(image), 2 * spacing + 1

    def patterns(values):
        indices = np.searchsorted(codes, values)
        windows = np.lib.stride_tricks.sliding_window_view(indices, (span, span), axis=(-2, -1))
        return windows[..., ::spacing, ::spacing].reshape(-1, 9) @ len(codes) ** np.arange(9)

    ours, theirs = patterns(images), patterns(image)
    kinds, inverse = np.unique(np.append(ours, theirs), return_inverse=True)
    counts = (np.bincount(part, minlength=len(kinds)) for part in np.split(inverse, [len(ours)]))
    return jensenshannon(*counts, base=2) ** 2


def proportion_error(images, image):
    """Return the largest difference between the shares of a category."""
    return max(abs((images == code).mean() - (image == code).mean()) for code in np.unique(image))


def variogram_error(images, image):
    """Return the mean relative error of the variogram, at ``LAGS`` along the last two axes."""

    def variogram(values):
        along = (np.moveaxis(values, axis, 0) for axis in (-1, -2))
        return np.array([np.mean((v[lag:] - v[:-lag]) ** 2) for v in along for lag in LAGS])

    return np.abs(variogram(images) / variogram(image) - 1).mean()
