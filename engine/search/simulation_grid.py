"""What is known so far at each cell of a grid that is being simulated."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Shape
from ..jit.compiling import inlined
from .layout import place_of

FREE, KNOWN, BOUNDED = 0, 1, 2  # a bit each, which the search for neighbours relies on


class SimulationGrid(NamedTuple):
    """A grid's statuses and values. A margin of free cells spares searches the edge."""

    shape: Shape
    padded: Shape  # the shape with its margin, which follows the cells along each axis
    start: int  # where the first cell is, after the margin that comes before it
    status: Integers  # (field, slot): FREE, KNOWN or BOUNDED
    intervals: Floats  # (channel, cell, 2)

    def statuses(self) -> Integers:
        """Return a view of the grid's own statuses, as (field, layer, row, column)."""
        layers, rows, columns = self.shape
        slots = self.status[:, self.start :].reshape(-1, *self.padded)
        return slots[:, :layers, :rows, :columns]


def padded_shape(shape: Shape, lags: Integers) -> Shape:
    """Return a shape with a margin as wide as the longest lags."""
    layers, rows, columns = (int(np.abs(lags[:, n]).max()) + shape[n] for n in range(3))
    return layers, rows, columns


def flat_offsets(shape: Shape, lags: Integers) -> Integers:
    """Return lags as differences between flat indices."""
    return np.asarray(
        (lags[..., 0].astype(np.int64) * shape[1] + lags[..., 1]) * shape[2] + lags[..., 2]
    )


def simulation_grid_of(
    shape: Shape, padded: Shape, status: Integers, intervals: Floats
) -> SimulationGrid:
    """Return a grid with these statuses (field, cell) and intervals."""
    start = int(flat_offsets(padded, np.subtract(padded, shape)))
    slots = np.full((len(status), start + math.prod(padded)), FREE, np.uint8)
    grid = SimulationGrid(shape, padded, start, slots, np.ascontiguousarray(intervals))
    grid.statuses()[:] = status.reshape(-1, *shape)
    return grid


@inlined
def slot_of(grid: SimulationGrid, cell: int) -> int:
    """Return where a flat cell's status is."""
    layer, row, column = place_of(grid.shape, cell)
    return grid.start + (layer * grid.padded[1] + row) * grid.padded[2] + column
