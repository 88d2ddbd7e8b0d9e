"""The order in which a stage visits its cells."""

import numpy as np

from ..arrays import Integers
from ..conditioning.soft import SoftData
from ..job.settings import Sampling


def ordered(
    cells: Integers, sampling: Sampling, soft: SoftData, generator: np.random.Generator
) -> Integers:
    """Return a path through rising flat cells, which include those of the soft data."""
    if sampling.path == "unilateral":
        return cells.astype(np.int64)
    path = generator.permutation(cells).astype(np.int64)
    if sampling.path != "preferential" or not len(soft.cells):
        return path
    priority = generator.random(len(soft.cells)) + sampling.preference * soft.certainty  # eq. 12
    return np.concatenate([soft.cells[np.argsort(-priority)], path[~np.isin(path, soft.cells)]])
