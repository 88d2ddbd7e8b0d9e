"""The lattices on which a draft goes from coarse to fine, stretched as the image's bodies are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers, Shape

LAGS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
APART = 0.6  # the share of its sill that the variogram has at a range
# Ranges count as equal up to this ratio, and beyond it with this power. Neighbours that all lie
# along a channel would not tell how wide it is.
ALIKE, STRETCHING = 2.5, 0.7
FURTHEST = (1.0, 0.7)  # ranges between the nodes of the coarsest lattice: on a map, in a volume
FEWEST_NODES, MOST_SAMPLED = 16, 200_000


class Lattice(NamedTuple):
    """Every so many cells along each axis."""

    spacing: Integers
    origin: Integers

    @property
    def cells_per_node(self) -> int:
        return int(self.spacing.prod())

    @property
    def nodes(self) -> tuple[slice, ...]:
        """The index that takes the lattice out of a grid."""
        pairs = zip(self.origin.tolist(), self.spacing.tolist(), strict=True)
        return tuple(slice(first % step, None, step) for first, step in pairs)

    def cells(self, shape: Shape) -> Integers:
        """Return the flat cell of each node."""
        along = (
            np.arange(n, dtype=np.int64)[own] for n, own in zip(shape, self.nodes, strict=True)
        )
        layer, row, column = np.ix_(*along)
        return np.asarray((layer * shape[1] + row) * shape[2] + column)


def ranges_of(image: Floats) -> Floats:
    """Return the lag along each axis at which an image's categories have little in common."""
    known = image[~np.isnan(image)].astype(np.int64)
    sill, found = 1 - np.square(np.bincount(known) / len(known)).sum(), []
    for axis, length in enumerate(image.shape):
        lines = np.moveaxis(image, axis, -1).reshape(-1, length)
        lines, lags, shares = lines[:: image.size // MOST_SAMPLED + 1], [0], [0.0]
        for lag in (lag for lag in LAGS if 2 * lag <= length):
            steps = lines[:, lag:] - lines[:, :-lag]
            if len(steps := steps[~np.isnan(steps)]) and shares[-1] < APART and sill:
                lags.append(lag)
                shares.append(max(np.count_nonzero(steps) / len(steps) / sill, shares[-1]))
        found.append(np.interp(APART, shares, lags) if shares[-1] >= APART else length / 2)
    return np.array([round(max(float(lag), 0.5), 2) for lag in found])


def stretches_of(ranges: Floats, shape: Shape) -> Floats:
    """Return how many cells along each axis count as one, for neighbours and for lattices."""
    spanned = np.greater(shape, 1)
    ratios = ranges / ranges[spanned].min(initial=np.inf) / ALIKE
    return np.round(np.where(spanned, np.maximum(ratios, 1), 1) ** STRETCHING, 2)


def apart(spacing: Integers, ranges: Floats, shape: Shape) -> float:
    """Return by how many of the image's ranges a lattice's nodes are apart, on average."""
    spans = (spacing / ranges)[np.greater(shape, 1)]
    return round(float(spans.prod() ** (1 / max(len(spans), 1))), 6)


def spacings_of(shape: Shape, stretches: Floats, ranges: Floats) -> Sequence[Integers]:
    """Return the spacings from the coarsest to the grid's own, each half the last on one axis.

    Nodes further apart than the ranges would be drawn regardless of each other, and the finer
    lattices could not join them into bodies.
    """
    spacings = [np.ones(3, np.int64)]
    while math.prod((-(-np.array(shape) // spacings[-1])).tolist()) > FEWEST_NODES:
        lengths = np.where(spacings[-1] < shape, spacings[-1] / stretches, np.inf)
        wider = spacings[-1].copy()
        wider[np.lexsort((-ranges, lengths))[0]] *= 2
        if apart(wider, ranges, shape) > FURTHEST[min(shape) > 1]:
            break
        spacings.append(wider)
    return spacings[::-1]
