"""What is known of one field at each cell of a grid: nothing, an interval, or a value."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..search.simulation_grid import BOUNDED, FREE, KNOWN


class CellValues(NamedTuple):
    """One field's status and interval at each cell of a grid."""

    status: Integers  # (cell,)
    intervals: Floats  # (channel, cell, 2)

    @classmethod
    def between(cls, low: Floats, high: Floats, known: np.ndarray) -> "CellValues":
        """Return cells that lie between limits (channel, cell), which are infinite where open."""
        bounded = (np.isfinite(low) | np.isfinite(high)).any(axis=0)
        status = np.where(known, KNOWN, np.where(bounded, BOUNDED, FREE)).astype(np.uint8)
        return cls(status, np.stack([low, high], axis=-1))

    @classmethod
    def exact(cls, values: Floats) -> "CellValues":
        """Return cells that have these values (channel, cell), and are free at NaN."""
        known = ~np.isnan(values).any(axis=0)
        intervals = np.empty((*values.shape, 2))
        intervals[..., 0] = intervals[..., 1] = values
        intervals[:, np.flatnonzero(~known)] = -np.inf, np.inf
        return cls(np.where(known, np.uint8(KNOWN), np.uint8(FREE)), intervals)

    @property
    def values(self) -> Floats:
        """The known values (channel, cell), and NaN elsewhere."""
        return np.where(self.status == KNOWN, self.intervals[:, :, 0], np.nan)

    def at(self, cells: Integers) -> "CellValues":
        """Return the entries of some cells alone."""
        return CellValues(self.status[cells], self.intervals[:, cells])

    def scattered(self, cells: Integers, count: int) -> "CellValues":
        """Return these entries at some of ``count`` cells, the rest of which are free."""
        result = CellValues(
            np.full(count, FREE, np.uint8), np.empty((len(self.intervals), count, 2))
        )
        result.intervals[:] = -np.inf, np.inf
        result.status[cells], result.intervals[:, cells] = self
        return result

    def replaced(self, cells: Integers, other: "CellValues") -> "CellValues":
        """Return a copy in which some cells have the entries of ``other``, one each."""
        result = CellValues(self.status.copy(), self.intervals.copy())
        result.status[cells], result.intervals[:, cells] = other
        return result

    def with_zeros_at(self, cells: Integers) -> "CellValues":
        """Return a copy in which some cells are known, for when their values do not matter."""
        return self.replaced(cells, CellValues.exact(np.zeros((len(self.intervals), len(cells)))))


def cleared(result: list[CellValues], data: list[CellValues], cells: Integers) -> list[CellValues]:
    """Return each variable's result, with only what the data say at some cells."""
    return [own.replaced(cells, fixed.at(cells)) for own, fixed in zip(result, data, strict=True)]
