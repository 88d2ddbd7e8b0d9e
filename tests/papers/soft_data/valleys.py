"""A training image of buried valleys: two generations, which wind and cross."""

import numpy as np
from scipy import ndimage

CELL = 100.0  # metres
GENERATIONS = ((45.0, 4200.0), (-50.0, 6500.0))  # degrees north of east, and metres apart
WIDTHS = (600.0, 1300.0)  # metres
BENDS = ((11_000.0, 700.0), (4300.0, 220.0))  # wavelength and amplitude, in metres


def buried_valleys(side, seed=0):
    """Return a square map that is 1 in a valley and 0 elsewhere."""
    random = np.random.default_rng(seed)
    south, east = (np.indices((side, side)) - side / 2) * CELL
    reach, valleys = side * CELL / np.sqrt(2), np.zeros((side, side), bool)
    for direction, spacing in GENERATIONS:
        for offset in np.arange(-reach, reach, spacing):
            angle = np.radians(direction + random.normal(0, 8))
            along = east * np.cos(angle) - south * np.sin(angle)
            across = east * np.sin(angle) + south * np.cos(angle)
            centre = offset + random.uniform(-0.2, 0.2) * spacing + _bends(along, random)
            valleys |= np.abs(across - centre) < random.uniform(*WIDTHS) / 2
    return ndimage.median_filter(valleys, 3).astype(float)


def _bends(along, random):
    return sum(
        amplitude * np.sin(2 * np.pi * (along / length / random.uniform(0.8, 1.25) + phase))
        for (length, amplitude), phase in zip(BENDS, random.random(len(BENDS)), strict=True)
    )
