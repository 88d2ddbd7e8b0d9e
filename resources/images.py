"""Training images for the examples."""

import numpy as np
from matplotlib import cbook
from scipy import ndimage

from ..engine.arrays import Floats
from ..engine.job.grid import Grid

FLOODPLAIN, LEVEE, CHANNEL = range(3)


def elevation_model() -> tuple[Floats, Grid]:
    """Return the SRTM model of the Jacksboro fault that ships with Matplotlib (public domain)."""
    with np.load(cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as sample:
        elevation, cell = sample["elevation"].astype(np.float64), float(sample["dx"])
        south = float(sample["ymin"]) - cell * len(elevation)  # its ymin is the northern edge
        return elevation, Grid(
            elevation.shape[::-1], (float(sample["xmin"]), south), cell, "EPSG:4326"
        )


def channels(shape: tuple[int, int] = (250, 250), seed: int = 3) -> Floats:
    """Return winding channels with levees, which cross a floodplain from west to east."""
    generator = np.random.default_rng(seed)
    rows, columns = np.indices(shape)
    distance = np.full(shape, np.inf)
    for row in np.arange(10, shape[0], 27):
        centre = np.full(shape[1], row + generator.uniform(-5, 5))
        for wavelength, amplitude in ((170, 11), (65, 5)):
            waves = columns[0] / wavelength / generator.uniform(0.8, 1.25)
            phase = 2 * np.pi * (waves + generator.random())
            centre += amplitude * generator.uniform(0.6, 1.2) * np.sin(phase)
        across = np.abs(rows - centre) / np.hypot(1, np.gradient(centre))
        distance = np.minimum(distance, across)
    return np.select([distance < 3, distance < 5], [CHANNEL, LEVEE], FLOODPLAIN).astype(np.float64)


def sediments(shape: tuple[int, int], seed: int) -> Floats:
    """Return the radar slowness of flat lenses of sediment, in ns/m."""
    noise = np.random.default_rng(seed).normal(size=(200, 200))
    field = ndimage.gaussian_filter(noise, (2, 6), mode="wrap")
    return np.round(14 + 1.5 * np.tanh(field / field.std()), 3)[: shape[0], : shape[1]]
