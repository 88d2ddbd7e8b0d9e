"""Numbers that stand for categories at coarse levels (Straubhaar et al. 2020, section 3.3)."""

import numpy as np

from ...arrays import Booleans, Floats, Integers


def indicators(indices: Floats, sets: Booleans) -> Floats:
    """Return a table (channel, category) with an indicator for each category but one.

    The one left out is the most frequent that no set of allowed categories forbids, since a
    bound on it could not be expressed by the others.
    """
    count = sets.shape[1]
    frequency = np.bincount(indices[~np.isnan(indices)].astype(np.int64), minlength=count)
    spare = sets[count:].all(axis=0)
    if count == 1 or not spare.any():
        return np.eye(count)
    return np.delete(np.eye(count), (frequency * spare).argmax(), axis=0)


def representative(indices: Floats, count: int, axes: list[int]) -> Floats:
    """Return a table (1, category) in which categories that often touch have near numbers."""
    touching = contacts(indices, count, axes).astype(np.float64)
    np.fill_diagonal(touching, -1)
    order = list(dict.fromkeys(np.unravel_index(touching.argmax(), touching.shape)))
    while len(order) < count:
        touching[:, order] = -1
        end, category = np.unravel_index(touching[[order[0], order[-1]]].argmax(), (2, count))
        order.insert(len(order) if end else 0, category)
    return np.argsort(order)[None] / count


def contacts(indices: Floats, count: int, axes: list[int]) -> Integers:
    """Return how often each two categories share a face across the given axes."""
    counts = np.zeros(count * count, np.int64)
    for axis in axes:
        along = np.moveaxis(indices, axis, 0)
        pairs = along[1:] * count + along[:-1]
        counts += np.bincount(pairs[~np.isnan(pairs)].astype(np.int64), minlength=count * count)
    square = counts.reshape(count, count)
    return square + square.T
