"""Neighbours that lie all around a cell, even where the data lie along lines or to one side."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Integers

THINNING, MOST_SCALES = 4, 5


def neighbours_at_scales(
    data: Floats, targets: Floats, each: int, random: np.random.Generator
) -> Integers:
    """Return for each target the indices of so many nearest data in each of some subsets.

    The subsets are random, share no datum, and are ever thinner. The nearest data alone would all
    lie in one borehole, or on one side of a hole.
    """
    rest = random.permutation(len(data))
    found: list[Integers] = []
    while len(rest):
        is_last = len(rest) < THINNING * each / 2 or len(found) == MOST_SCALES - 1
        subset, rest = np.split(rest, [len(rest) if is_last else -(len(rest) // THINNING)])
        ranks = np.arange(min(each, len(subset))) + 1
        found.append(subset[cKDTree(data[subset]).query(targets, ranks)[1]])
    return np.concatenate(found, axis=1)
