"""What tilts the odds of a draft's categories: target shares, blocks, and a cell's own evidence.

Shares and blocks keep count of what the cells so far owe them, and tilt the next cells by that. On
a coarse lattice a tilt decides whether there is a body at all. On a fine one the neighbours leave
little choice, so the bodies keep their shape.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...jit.compiling import inlined, with_methods
from ...search.pattern import Pattern
from ...search.simulation_grid import SimulationGrid

STEEPEST = 2.5  # the most that shares, or blocks, add to the logarithm of the odds
SLACK = 0.85  # the part of what is owed within the leeway that does not count


@with_methods
class CellTilts(NamedTuple):
    """Each cell's own tilts. This comes first among the conditions, and the others add to it."""

    rows: Integers  # per cell, or one for all: its row of the table
    table: Floats  # (row, category)

    def ask(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        row = self.rows[min(cell, len(self.rows) - 1)]
        for category in range(len(pattern.tilts)):
            pattern.tilts[category] = self.table[row, category]

    def leave(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        pass


@with_methods
class ShareTilts(NamedTuple):
    """Target shares, over the whole grid and over tiles of it. A share is of some categories."""

    members: Floats  # (share, category): 1 for those that count towards it
    usual: Floats  # per share: the training image's
    targets: Floats  # (share, cell), or one for all cells; NaN for none
    tile_of: Integers  # per cell, or one for all; the whole grid is tile 0
    owed: Floats  # (tile, share), in cells
    gains: Floats  # (tile, share): the tilt for each cell that is owed
    leeways: Floats  # (tile, share): the cells that may be owed in the end
    lead: float  # at 2, a share starts with about the logarithm of its target over the image's
    is_counting: bool

    def ask(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        tile = self.tile_of[min(cell, len(self.tile_of) - 1)]
        for share in range(len(self.usual)):
            target, usual = (
                self.targets[share, min(cell, self.targets.shape[1] - 1)],
                self.usual[share],
            )
            if target >= 0:
                tilt = self.lead * (target - usual) / (target + usual)
                owed, leeway = self.owed[0, share], self.leeways[0, share]
                tilt += self.gains[0, share] * (owed - SLACK * min(max(owed, -leeway), leeway))
                tilt += self.gains[tile, share] * self.owed[tile, share] if tile else 0.0
                tilt = min(max(tilt, -STEEPEST), STEEPEST)
                for category in range(len(pattern.tilts)):
                    pattern.tilts[category] += tilt * self.members[share, category]

    def leave(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        tile = self.tile_of[min(cell, len(self.tile_of) - 1)]
        for share in range(len(self.usual) if self.is_counting else 0):
            target = self.targets[share, min(cell, self.targets.shape[1] - 1)]
            if target >= 0:
                more = target - self.members[share, int(grid.intervals[0, cell, 0])]
                self.owed[0, share] += more
                if tile:
                    self.owed[tile, share] += more

    def relief(self, cell: int, old: int, new: int, is_done: bool) -> float:
        """Return how much less is amiss with a cell's new category, and note it if it is done."""
        relief = 0.0
        for share in range(len(self.usual)):
            change = self.members[share, old] - self.members[share, new]
            if change and self.targets[share, min(cell, self.targets.shape[1] - 1)] >= 0:
                own = self.tile_of[min(cell, len(self.tile_of) - 1)]
                for tile in range(0, own + 1, max(own, 1)):
                    owed, leeway = self.owed[tile, share], self.leeways[tile, share]
                    less = _amiss(owed, -leeway, leeway) - _amiss(owed + change, -leeway, leeway)
                    relief += less / (leeway * leeway + 1)
                    self.owed[tile, share] += change * is_done
        return relief


@with_methods
class BlockTilts(NamedTuple):
    """Blocks, whose numbers are in standard deviations from the training image's mean."""

    starts: Integers  # per cell and one more, or empty: where its blocks are listed
    blocks: Integers
    numbers: Floats  # (variable, category)
    variable_of: Integers  # per block
    aims: Floats
    owed: Floats
    gains: Floats
    leeways: Floats  # (block, 2): the least and the most that may be owed in the end

    def ask(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        if len(self.starts):
            blocks = self.blocks[self.starts[cell] : self.starts[cell + 1]]
            for category in range(len(pattern.tilts) if len(blocks) else 0):
                tilt = 0.0
                for block in blocks:
                    pull = self.aims[block] + self.gains[block] * self.owed[block]
                    tilt += pull * self.numbers[self.variable_of[block], category]
                pattern.tilts[category] += min(
                    max(tilt / np.sqrt(len(blocks)), -STEEPEST), STEEPEST
                )

    def leave(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        if len(self.starts):
            category = int(grid.intervals[0, cell, 0])
            for block in self.blocks[self.starts[cell] : self.starts[cell + 1]]:
                self.owed[block] += (
                    self.aims[block] - self.numbers[self.variable_of[block], category]
                )

    def relief(self, cell: int, old: int, new: int, is_done: bool) -> float:
        """Return how much less is amiss with a cell's new category, and note it if it is done."""
        relief = 0.0
        if len(self.starts):
            for block in self.blocks[self.starts[cell] : self.starts[cell + 1]]:
                numbers, owed = self.numbers[self.variable_of[block]], self.owed[block]
                change, least, most = (
                    numbers[old] - numbers[new],
                    self.leeways[block, 0],
                    self.leeways[block, 1],
                )
                relief += _amiss(owed, least, most) - _amiss(owed + change, least, most)
                self.owed[block] += change * is_done
        return relief


@inlined
def _amiss(owed: float, least: float, most: float) -> float:
    return max(least - owed, owed - most, 0.0) ** 2
