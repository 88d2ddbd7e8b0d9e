"""Which cells to simulate again, in a realisation that misses its indirect data.

The paper's poor realisations go wrong early, in one place. A patch around such a place is small
enough for the rest to fix the rays, and large enough for a structure to move.
"""

import numpy as np
from scipy import ndimage

from ..arrays import Floats, Integers
from ..conditioning.constraint import Domain

RADIUS, BLUR = 3.0, 0.3  # in lengths of the covariance model


def cells_to_refine(
    domain: Domain, gradient: Floats, metric: Floats, generator: np.random.Generator
) -> Integers:
    """Return a patch, drawn where the misfit's gradient is steep over many cells."""
    lengths = np.minimum(np.linalg.norm(np.linalg.inv(metric), axis=1), domain.shape)
    blurred = ndimage.gaussian_filter(gradient.reshape(domain.shape), BLUR * lengths)
    blame = np.square(blurred).ravel()[domain.cells] + np.finfo(np.float64).tiny
    places = np.stack(np.unravel_index(domain.cells, domain.shape), axis=1)
    centre = generator.choice(places, p=blame / blame.sum())
    return domain.cells[np.linalg.norm((places - centre) @ metric.T, axis=1) <= RADIUS]
