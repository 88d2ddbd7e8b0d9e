"""Fields with the statistics of the paper's table 1. Slownesses are in ns/m, lengths in cells."""

import numpy as np
from scipy import ndimage, special

from support.images import stable_field

MEAN, SD, LENGTHS = 14.33, 0.83, (10, 5)
SLOWNESS = {0: 1 / 0.08, 1: 1 / 0.06}  # of the matrix and of the channels
CHANNEL_WIDTH, CHANNEL_SPACING = 11, 42


def gaussian(shape, random):
    return MEAN + SD * stable_field(shape, LENGTHS, random)


def connected(shape, random):
    """Return a field whose high values are connected (Zinn and Harvey 2003)."""
    smooth = stable_field(shape, (19, 19), random, exponent=1.7)
    return MEAN - SD * special.ndtri(special.erf(np.abs(smooth) / np.sqrt(2)))


def channels(shape, random):
    """Return 1 in winding channels that run along the rows and sometimes meet, and 0 elsewhere."""
    banks = np.ones(np.add(shape, 4 * CHANNEL_SPACING), bool)
    columns = np.arange(banks.shape[1])
    for row in range(0, len(banks), CHANNEL_SPACING):
        winding = stable_field((1, len(columns)), (55, 1), random, exponent=2.0)[0]
        rows = np.rint(row + 11 * winding).astype(int)
        inside = (rows >= 0) & (rows < len(banks))
        banks[rows[inside], columns[inside]] = False
    found = ndimage.distance_transform_edt(banks) < CHANNEL_WIDTH / 2
    return found[(slice(2 * CHANNEL_SPACING, -2 * CHANNEL_SPACING),) * 2].astype(float)


FIELDS = {"Gaussian": gaussian, "connected": connected, "channels": channels}
