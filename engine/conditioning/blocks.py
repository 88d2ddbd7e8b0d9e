"""Block averages during a simulation (Straubhaar et al. 2016, sections 3 and 4.2).

The paper's error compares the mean of a block's informed cells with the target. The steered error
differs in three ways. It first takes off each cell what the coarser level expects there, so that a
few cells already tell the final mean. It aims inside the interval, since the error is nearly zero
just outside. And it tightens as the cells that could still correct the mean run out.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers, Records, record_type
from ..jit.compiling import inlined, with_methods
from ..job.job import Job
from ..job.variable import Variable
from ..search.pattern import Pattern, next_penalty
from ..search.simulation_grid import SimulationGrid
from .block_targets import Targets, block_targets
from .cell_values import CellValues
from .constraint import Constraint, StageContext, VariableContext

# Chosen on parts of an elevation model, a stone wall and a channel image. Stricter values flatten
# the realisations, and laxer ones leave the correction to a block's last cells, as specks.
DETAIL_ALLOWANCE = 1.8  # under a coarser level, σ is this many times the detail that it lacks
RESERVE = 0.01  # the share of the variance that is left at a block's last cell

# Sums and sizes count the cells that are simulated; the target allows for the known ones.
BLOCK = record_type(
    channel=np.int64,
    target=np.float64,
    below=np.float64,
    above=np.float64,
    variance=np.float64,
    narrowing=np.float64,  # the share of the variance that goes with each informed cell
    first_active=np.float64,
    last_active=np.float64,
    informed=np.float64,
    total=np.float64,
    asked=np.bool_,  # for the value of the current cell
)


@with_methods
class RunningBlocks(NamedTuple):
    """A thread's blocks, and which of them cover each cell."""

    states: Records
    starts: Integers  # per cell, and one more: where its entries start; empty with no blocks
    blocks: Integers  # per entry
    weights: Floats  # per entry
    expected: Floats  # per entry: how far the cell is expected to be above the block's mean

    def ask(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Add the error of each block at a cell, in terms of the candidate (eq. 20)."""
        for entry in _entries(self, cell):
            block, weight = self.states[self.blocks[entry]], self.weights[entry]
            active = block.first_active - 1e-9 <= block.informed <= block.last_active + 1e-9
            block.asked |= pattern.terms[block.channel].wanted
            if active and pattern.terms[block.channel].wanted:
                informed, penalty = block.informed + weight, next_penalty(pattern)
                variance = block.variance * (1 - block.narrowing * informed)
                penalty.channel = block.channel
                penalty.ideal = (block.target * informed - block.total) / weight
                penalty.ideal += self.expected[entry]
                penalty.below = block.below * informed / weight
                penalty.above = block.above * informed / weight
                penalty.gain = weight * weight / (2 * variance * informed)

    def leave(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Count the simulated values in the blocks that cover their cell."""
        for entry in _entries(self, cell):
            block, weight = self.states[self.blocks[entry]], self.weights[entry]
            if block.asked:
                block.asked = False
                block.informed += weight
                value = grid.intervals[block.channel, cell, 0]
                block.total += weight * (value - self.expected[entry])


_NO_BLOCKS = RunningBlocks(*(np.zeros(0, t) for t in (BLOCK, np.int64, np.int64, float, float)))


class _Part(NamedTuple):
    field: int
    free: Any  # sparse (block, cell): the weights of the cells that no datum fixes
    states: Records


class StageBlocks(Constraint):
    """The blocks of every variable on one grid, from which each realisation starts."""

    uses_trends = True

    def __init__(self, context: StageContext) -> None:
        self._steered = context.sampling.block_error == "steered"
        self._parts: list[_Part] = []
        self._by_cell = sparse.csc_matrix((0, math.prod(context.domain.shape)))
        for index, field in enumerate(context.fields):
            if StageBlocks in field.data and field.fixed is not None:
                channel = context.first_channels[index + 1] - 1
                self._add(index, channel, field.data[StageBlocks], field.fixed)
        self.penalties = int(np.diff(self._by_cell.indptr).max())

    @staticmethod
    def sums(variable: Variable, job: Job) -> bool:
        return bool(variable.blocks)

    @staticmethod
    def at_levels(context: VariableContext) -> list[Targets]:
        variable, grid, limits, coarser, warnings = context
        return block_targets(variable, grid, limits, coarser(), warnings) if variable.blocks else []

    @staticmethod
    def on_lattice(data: Targets, lattice: Integers, count: int) -> Targets:
        return data._replace(weights=data.weights @ sparse.identity(count, format="csr")[lattice])

    def _add(self, field: int, channel: int, targets: Targets, data: CellValues) -> None:
        """Add the blocks on a field, whose last channel is the grid's ``channel``."""
        known = data.values[-1]
        free = targets.weights @ sparse.diags(np.isnan(known).astype(np.float64))
        free.eliminate_zeros()
        whole, size = targets.sizes, np.maximum(free @ np.ones(len(known)), 1e-9)
        states, scale = np.zeros(len(size), BLOCK), whole / size
        states["channel"] = channel
        states["target"] = (targets.target - targets.means(np.nan_to_num(known))) * scale
        states["below"], states["above"] = targets.below * scale, targets.above * scale
        states["variance"] = targets.deviation**2
        states["first_active"], states["last_active"] = targets.active.T * whole - (whole - size)
        if self._steered:
            states["below"], states["above"] = targets.aim * scale
            if targets.detail is not None:
                states["variance"] = (DETAIL_ALLOWANCE * targets.detail) ** 2
            states["narrowing"] = (1 - RESERVE) / size
        self._parts.append(_Part(field, free, states))
        self._by_cell = sparse.vstack([part.free for part in self._parts], format="csc")

    def start(self, data: Sequence[CellValues], trends: Sequence[Floats]) -> RunningBlocks:
        if not self._parts:
            return _NO_BLOCKS
        matrix, states = self._by_cell, np.concatenate([part.states for part in self._parts])
        blocks, weights = matrix.indices.astype(np.int64), matrix.data
        starts = matrix.indptr.astype(np.int64)
        cells = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        fields = np.repeat([p.field for p in self._parts], [len(p.states) for p in self._parts])

        def per_entry(maps: Any) -> Floats:
            return np.array(maps)[fields[blocks], cells]

        def per_block(values: Any) -> Floats:
            return np.asarray(np.bincount(blocks, weights * values, len(states)), np.float64)

        expected = np.zeros(len(blocks))
        if self._steered and trends:
            expected = per_entry(trends)
            expected -= (per_block(expected) / np.maximum(per_block(1), 1e-9))[blocks]
        values = per_entry([known.values[-1] for known in data]) - expected
        states["informed"] = per_block(~np.isnan(values))
        states["total"] = per_block(np.nan_to_num(values))
        return RunningBlocks(states, starts, blocks, weights, expected)


@inlined
def _entries(blocks: RunningBlocks, cell: int) -> range:
    first = last = 0
    if len(blocks.starts):
        first, last = blocks.starts[cell], blocks.starts[cell + 1]
    return range(first, last)
