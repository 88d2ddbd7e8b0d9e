"""Which cells to simulate again, in a realisation that misses its indirect data."""

import numpy as np

from ..arrays import Floats, Integers
from ..conditioning.kriging import Proxy
from .stage import Domain

SHARE = 0.9


def cells_to_refine(
    domain: Domain, blame: Floats, proxy: Proxy, random: np.random.Generator
) -> Integers:
    """Return most of the domain's cells. The rest keep the large structures."""
    return domain.cells[random.random(len(domain.cells)) < SHARE]
