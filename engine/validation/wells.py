"""Scattered hard data as places, each of which is hidden whole, and their share-out into folds."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..arrays import Booleans, Integers

DENSE = 0.25  # of the map: data that cover more touch by chance
SHORTEST_LINE = 6  # cells on a map. Fewer that touch are wells that happen to be neighbours
OUTSIZED = 20  # times the median body's columns
TILES = 8  # along the map's longer side


def places_of(known: Booleans, active: Booleans) -> Integers:
    """Return for each column of a grid the number of its place, from 1, or 0 for none.

    A place is a column, or a body of columns that touch, as a slanting borehole or a survey line
    is. A body far larger than the others, such as an outcrop among wells, is left as data. If
    all data are one body, as crossing sections are, they are cut into tiles.
    """
    plan = known.any(axis=0)
    columns = np.where(plan, np.arange(1, plan.size + 1).reshape(plan.shape), 0)
    if plan.sum() > DENSE * active.any(axis=0).sum():
        return _renumbered(columns)
    bodies, _ = ndimage.label(plan, np.ones((3, 3)))
    sizes = np.bincount(bodies.ravel())
    is_whole = sizes[bodies] >= (2 if len(known) > 1 else SHORTEST_LINE)
    is_outsized = sizes[bodies] > OUTSIZED * max(np.median(sizes[1:]), SHORTEST_LINE)
    by_body = np.where(is_whole, plan.size + bodies, columns) * (plan & ~is_outsized)
    row, column = np.indices(plan.shape) // max(max(plan.shape) // TILES, SHORTEST_LINE)
    by_tile = (1 + row * plan.shape[1] + column) * plan
    choices = map(_renumbered, (by_body, by_tile))
    return next((places for places in choices if places.max() > 1), _renumbered(columns))


def kind_of(places: Integers, known: Booleans) -> str:
    """Return the word for the places that ``places_of`` has found."""
    if np.median(np.bincount(places.ravel())[1:]) >= SHORTEST_LINE:
        return "group"
    return "borehole" if (known.sum(axis=0) > 1).any() else "point"


def dealt(places: Integers, folds: int, random: np.random.Generator) -> Iterator[Integers]:
    """Yield for each fold the places with all others set to 0. Each place is in one fold."""
    fold_of = np.append(-1, random.permutation(int(places.max())) % folds)
    for fold in range(folds):
        yield np.where(fold_of[places] == fold, places, 0)


def _renumbered(labels: Integers) -> Integers:
    return np.searchsorted(np.union1d(labels, [0]), labels)
