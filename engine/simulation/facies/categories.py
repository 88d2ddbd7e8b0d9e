"""A job's categorical variables as one, whose categories are the image's combinations of theirs.

So a realisation has no combination that the image lacks. Where only some of the variables are
known, a cell has a set of allowed combinations.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Booleans, Floats, Integers, Shape, volume_shape
from ...conditioning.cell_values import CellValues
from ...conditioning.inequality import categorical_values
from ...job.limits import Limits
from ...job.variable import Variable
from ...search.simulation_grid import BOUNDED, KNOWN
from ..patch.box import thin


class Categories:
    """Arrays of cells cover the box of the grid that is simulated.

    Args:
        image: (layer, row, column), each cell's category, or NaN at a hole.
        allowed: (flat cell, category), or None if the data rule nothing out.
        wanted: the cells that need a category.

    Attributes:
        sets: (set, category). The first sets have one category each.
        all_sets: the same and a last one, of all categories.
        may_change: the unknown cells that refinement may change.
        lone: the cells with data that are in no solid area of their kind.
    """

    def __init__(self, image: Floats, allowed: Booleans | None, wanted: Booleans) -> None:
        counts = np.bincount(image[~np.isnan(image)].astype(np.int64))
        self.image, self.count, self.shares = image, len(counts), counts / counts.sum()
        self.shape: Shape = volume_shape(wanted)
        nothing = np.empty(wanted.size)
        self._data, self.sets = categorical_values(Limits(nothing, nothing, allowed), self.count)
        self.all_sets = np.vstack([self.sets, np.ones_like(self.sets[:1])])
        status = self._data.status.reshape(self.shape)
        self.known, self.is_bounded = status == KNOWN, status == BOUNDED
        self.unknown = self.may_change = wanted & ~self.known
        self.lone = thin(self.known) | (self.is_bounded & thin(self.known | self.is_bounded))

    def keep(self, cells: Integers) -> None:
        """Let some flat cells count as lone data, once they are drawn."""
        self.lone, self.may_change = self.lone.copy(), self.unknown.copy()
        self.lone.ravel()[cells], self.may_change.ravel()[cells] = True, False

    def cell_values(self) -> CellValues:
        """Return the data as the loop starts with them."""
        return self._data

    def set_at(self, cells: Integers) -> Integers:
        """Return which of ``all_sets`` the data allow at some flat cells."""
        sets = self._data.intervals[0, cells, 0]
        return np.where(sets >= 0, sets, len(self.sets)).astype(np.int64)


def combined(variables: Sequence[Variable]) -> tuple[Floats, Integers]:
    """Return the image of the combinations, and each variable's category in each of those."""
    indices = [np.searchsorted(own.distinct_values, own.images[0]) for own in variables]
    is_whole = ~np.any([np.isnan(own.images[0]) for own in variables], axis=0)
    counts = [len(own.distinct_values) for own in variables]
    keys = np.ravel_multi_index(tuple(own[is_whole] for own in indices), counts)
    present, image = np.unique(keys), np.full(is_whole.shape, np.nan)
    image[is_whole] = np.searchsorted(present, keys)
    return image, np.array(np.unravel_index(present, counts), np.int64)


def allowed_combinations(parts: Sequence[Booleans | None]) -> Booleans | None:
    """Return what all of some tables (cell, combination) allow. Where none is left, earlier win."""
    found = None
    for own in (own for own in parts if own is not None):
        both = own if found is None else found & own
        found = np.where(both.any(axis=1, keepdims=True), both, True if found is None else found)
    return found
