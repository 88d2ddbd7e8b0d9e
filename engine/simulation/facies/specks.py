"""Bodies of a few cells, of categories that have hardly any such in the training image."""

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats

LARGEST = 4  # cells
EXCESS = 3.0  # times the image's specks, above which a realisation's are redrawn
MOST_LOOKED_AT = 500_000  # cells of the image


def speck_rates(image: Floats, categories: int) -> Floats:
    """Return each category's cells in specks, as a share of an image's cells."""
    step = min((MOST_LOOKED_AT / image.size) ** (1 / max(np.greater(image.shape, 1).sum(), 1)), 1)
    part = image[tuple(slice(max(round(step * length), 1)) for length in image.shape)]
    inner = ~ndimage.maximum_filter(np.isnan(part), 3)
    found = [(_specks(part == category) & inner).sum() for category in range(categories)]
    return np.asarray(np.array(found) / max(inner.sum(), 1))


def around_specks(field: Floats, rates: Floats, may_change: Booleans) -> Booleans:
    """Return the cells that may change in and beside the specks that a field has too many of."""
    found = np.zeros(field.shape, np.bool_)
    beside = ndimage.maximum_filter(may_change, 3)
    for category, rate in enumerate(rates):
        specks = _specks(field == category) & beside
        if specks.sum() > EXCESS * rate * beside.sum():
            found |= specks
    return np.asarray(ndimage.maximum_filter(found, 3) & may_change) if found.any() else found


def _specks(cells: Booleans) -> Booleans:
    labels = ndimage.label(cells.squeeze() if cells.size > 1 else cells)[0].reshape(cells.shape)
    return np.asarray((np.bincount(labels.ravel()) <= LARGEST)[labels] & cells)
