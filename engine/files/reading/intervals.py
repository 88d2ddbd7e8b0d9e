"""The part of each cell that an interval fills."""

from typing import NamedTuple

import numpy as np

from ...arrays import Booleans, Floats, Integers
from ...job.grid import EDGE, Grid
from .heights import Heights
from .shapes import Cover


class Pieces(NamedTuple):
    """The parts of features that lie in single cells."""

    rows: Integers  # the feature of each
    cells: Integers
    lows: Floats  # where it starts, from 0 at the cell's floor to 1 at its ceiling
    lengths: Floats  # in cells; a point counts as 1
    covered: Booleans  # whether the feature covers the cell, or only reaches into it


def pieces_of(covers: list[Cover], heights: Heights, grid: Grid) -> Pieces:
    """Return the features' pieces, with those by which intervals reach into one more layer."""
    rows = np.repeat(np.arange(len(covers)), [len(cover.cells) for cover in covers])
    cells = np.concatenate([np.zeros(0, np.int64), *(cover.cells for cover in covers)])
    along = (np.ones(len(c.cells)) if c.lengths is None else c.lengths for c in covers)
    lengths, covered = np.concatenate([np.zeros(0), *along]), np.ones(len(cells), np.bool_)
    if not heights.ranged.any():
        return Pieces(rows, cells, np.zeros(len(cells)), lengths, covered)
    plan, ranged = grid.size[0] * grid.size[1], heights.ranged[rows]
    own = rows * grid.cell_count + cells
    below, above = ranged & (cells >= plan), ranged & (cells < grid.cell_count - plan)
    beside = np.setdiff1d(np.append(own[below] - plan, own[above] + plan), own)
    rows, cells = np.divmod(np.append(own, beside), grid.cell_count)
    covered, ranged = np.arange(len(rows)) < len(own), heights.ranged[rows]
    bottoms, tops = (_in_layers(ends, grid)[rows] - cells // plan for ends in heights[:2])
    lows = np.where(ranged, np.nan_to_num(bottoms, nan=0).clip(0, 1), 0)
    highs = np.nan_to_num(tops, nan=1).clip(0, 1)
    lengths = np.where(ranged, highs - lows, np.append(lengths, np.zeros(len(beside))))
    kept = covered | (lengths > EDGE)
    return Pieces(rows[kept], cells[kept], lows[kept], lengths[kept], covered[kept])


def without_shared_ends(covers: list[Cover], heights: Heights, grid: Grid) -> list[Cover]:
    """Give a cell at whose centre two intervals meet to the upper, unless the lower needs it."""
    if not heights.ranged.any():
        return covers
    plan, covers = grid.size[0] * grid.size[1], list(covers)
    bottoms, tops = (_in_layers(ends, grid) - 0.5 for ends in heights[:2])
    long = np.flatnonzero(heights.ranged & ~(tops - bottoms <= EDGE))

    def at_centre(row: int, ends: Floats) -> Booleans:
        return np.asarray(np.abs(covers[row].cells // plan - ends[row]) <= EDGE)

    for yielding, keeping in ((tops, bottoms), (bottoms, tops)):
        held = {c for row in long for c in covers[row].cells[at_centre(row, keeping)].tolist()}
        for row in long if held else ():
            cells = covers[row].cells
            lost = at_centre(row, yielding)
            lost[lost] = [cell in held for cell in cells[lost].tolist()]
            if not lost.all():
                covers[row] = covers[row]._replace(cells=cells[~lost])
    return covers


def _in_layers(elevations: Floats, grid: Grid) -> Floats:
    return np.asarray((elevations - grid.origin[2]) / grid.cell[2])
