"""Weights that undo the clustering of hard data, so that they stand for the whole grid.

These are polygons of influence. Each unknown cell is shared equally among the data in the smallest
square or cube around it that has any. A datum weighs as much as its own cell and its parts of
others. Boreholes are weighed layer by layer, so that their ends do not stand for all that lies
beyond.

The sums are of whole numbers, and so the same on any CPU and in any order.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import ndimage

from ..arrays import Booleans, Floats, Integers

CELL = 2**24  # the weight of one cell; a float holds that of the largest grid exactly
BATCH = 2_000_000  # unknown cells


def declustered_weights(known: Booleans, active: Booleans) -> Floats:
    """Return a weight for each known cell, in flat order. The weights sum to 1.

    Args:
        known: the cells with data, with the axes layer, row and column.
        active: the cells that the data are to stand for, in the same shape or flat.
    """
    if not known.any():
        return np.zeros(0)
    active = active.reshape(known.shape)
    weights, unknown = CELL * active[known].astype(np.int64), active & ~known
    layers = np.flatnonzero(known.any(axis=(1, 2)))
    if len(known) > 1 and not _are_boreholes(known, layers):
        weights += _influence(known, unknown, _distances(known))
    elif unknown[layers].any():
        weights += _influence_by_layer(known[layers], unknown[layers])
    if not weights.any():
        weights[:] = 1
    return np.asarray(weights / weights.sum())


def effective_count(weights: Floats) -> float:
    """Return how many data of equal weight would give a mean as surely as some weighted ones."""
    return round(1 / float(np.square(weights).sum()), 6)


def standard_error(boreholes: Integers, values: Floats, weights: Floats, variance: float) -> float:
    """Return the error of a weighted mean, from the scatter between the values' boreholes.

    It is at least that of independent values with some variance.
    """
    terms = np.bincount(boreholes, weights * (values - (weights * values).sum()))
    return float(np.sqrt(max(np.square(terms).sum(), variance / effective_count(weights))))


def even_sample(values: Floats, count: int, weights: Floats | None = None) -> Floats:
    """Return the values at some evenly spaced ranks, rising, of values that may have weights."""
    ranks = (np.arange(count) + 0.5) / count
    if weights is None:
        return np.asarray(np.sort(values)[(ranks * len(values)).astype(np.int64)])
    order = np.argsort(values, kind="stable")
    return np.asarray(values[order[np.searchsorted(weights[order].cumsum(), ranks)]])


def _are_boreholes(known: Booleans, layers: Integers) -> bool:
    """Return whether, in most layers with data, most data have another just above or below."""
    beside = np.zeros_like(known)
    beside[1:] = known[:-1]
    beside[:-1] |= known[1:]
    is_joined = 2 * (known & beside).sum(axis=(1, 2)) > known.sum(axis=(1, 2))
    return bool(2 * is_joined.sum() > len(layers))


def _influence_by_layer(known: Booleans, unknown: Booleans) -> Integers:
    """Return the data's parts of their own layers.

    A borehole that goes deeper than the rest reaches no further than in the best drilled quarter.
    """
    distances = np.array([_distances(layer) for layer in known])
    reaches = np.sort((distances * unknown).max(axis=(1, 2)))
    reached = unknown & (distances <= reaches[len(reaches) // 4])
    return np.concatenate([_influence(*own) for own in zip(known, reached, distances, strict=True)])


def _distances(known: Booleans) -> Integers:
    return np.asarray(ndimage.distance_transform_cdt(~known, "chessboard"))


def _influence(known: Booleans, unknown: Booleans, distances: Integers) -> Integers:
    """Return each known cell's parts of the unknown cells, by two tables of running sums."""
    counts = _running_sums(np.pad(known, (1, 0)).astype(np.int32))
    steps, cells = np.zeros(counts.size), np.flatnonzero(unknown)
    for batch in np.array_split(cells, len(cells) // BATCH + 1):
        corners = list(_corners(batch, distances.ravel()[batch], known.shape))
        parts = CELL // np.abs(sum(sign * counts.ravel()[corner] for sign, corner in corners))
        for sign, corner in corners:
            steps += sign * np.bincount(corner, parts, len(steps))
    sums = _running_sums(steps.astype(np.int64).reshape(counts.shape))
    return np.asarray(sums[(slice(-1),) * known.ndim][known])


def _corners(
    cells: Integers, radii: Integers, shape: tuple[int, ...]
) -> Iterator[tuple[int, Integers]]:
    """Yield each corner of the cells' windows, flat in a table that is one longer on each axis."""
    strides = np.cumprod([1, *(length + 1 for length in shape[:0:-1])], dtype=np.int64)[::-1]
    ends = (
        ((1, np.maximum(at - radii, 0) * stride), (-1, np.minimum(at + radii + 1, length) * stride))
        for at, length, stride in zip(np.unravel_index(cells, shape), shape, strides, strict=True)
    )
    for corner in product(*ends):
        signs, offsets = zip(*corner, strict=True)
        yield int(np.prod(signs)), np.asarray(sum(offsets))


def _running_sums(table: Integers) -> Integers:
    for axis in range(table.ndim):
        np.cumsum(table, axis, out=table)
    return table
