"""Block averages during a simulation (Straubhaar et al. 2016, sections 3 and 4.2)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Integers, Records, record_type
from ..compiling import inlined
from ..search.pattern import Pattern
from .block_targets import Targets
from .knowledge import Knowledge

# Sums and sizes count the cells that are simulated; the target allows for the known ones.
BLOCK = record_type(
    channel=np.int64,
    target=np.float64,
    below=np.float64,
    above=np.float64,
    variance=np.float64,
    size=np.float64,
    first_active=np.float64,
    last_active=np.float64,
    informed=np.float64,
    total=np.float64,
)


class RunningBlocks(NamedTuple):
    """A thread's blocks, and which of them cover each cell."""

    states: Records
    starts: Integers  # per cell, and one more: where its entries start; empty with no blocks
    blocks: Integers  # per entry
    weights: Any  # per entry


class StageBlocks:
    """The blocks of every variable on one grid, from which each realisation starts."""

    def __init__(self, cell_count: int) -> None:
        self._parts: list[tuple[int, int, Any]] = []
        self._states = [np.zeros(0, BLOCK)]
        self._by_cell = sparse.csc_matrix((0, cell_count))

    def add(self, targets: Targets, field: int, channel: int, data: Knowledge) -> None:
        """Add the blocks on a field, whose last channel is the canvas's ``channel``."""
        known = data.values[-1]
        free = targets.weights @ sparse.diags(np.isnan(known).astype(np.float64))
        free.eliminate_zeros()
        whole, size = targets.sizes, np.asarray(free.sum(axis=1)).ravel()
        share = np.maximum(size, 1e-9) / whole
        states = np.zeros(len(size), BLOCK)
        states["channel"], states["size"] = channel, size
        states["target"] = (targets.target - targets.means(np.nan_to_num(known))) / share
        states["below"], states["above"] = targets.below / share, targets.above / share
        states["variance"] = targets.deviation**2
        states["first_active"], states["last_active"] = targets.active.T * whole - (whole - size)
        self._parts.append((field, channel, free))
        self._states.append(states)
        self._by_cell = sparse.vstack([part[2] for part in self._parts], format="csc")

    @property
    def most_per_cell(self) -> int:
        return int(np.diff(self._by_cell.indptr).max())

    def start(self, data: Sequence[Knowledge]) -> RunningBlocks:
        """Return the blocks for a realisation, which may have simulated some cells already."""
        states = np.concatenate(self._states)
        first = 0
        for field, _, free in self._parts:
            values, part = data[field].values[-1], states[first : first + free.shape[0]]
            part["informed"], part["total"] = free @ ~np.isnan(values), free @ np.nan_to_num(values)
            first += len(part)
        starts = self._by_cell.indptr if len(states) else np.zeros(0)
        matrix = self._by_cell
        return RunningBlocks(
            states, starts.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
        )


@inlined
def add_block_penalties(blocks: RunningBlocks, pattern: Pattern, cell: int) -> None:
    """Give the pattern the error of each block at a cell, in terms of the candidate (eq. 20)."""
    count = 0
    for entry in _entries(blocks, cell):
        block, weight = blocks.states[blocks.blocks[entry]], blocks.weights[entry]
        active = block.first_active - 1e-9 <= block.informed <= block.last_active + 1e-9
        if active and pattern.terms[block.channel].wanted:
            informed, penalty = block.informed + weight, pattern.penalties[count]
            penalty.channel = block.channel
            penalty.ideal = (block.target * informed - block.total) / weight
            penalty.below = block.below * informed / weight
            penalty.above = block.above * informed / weight
            penalty.gain = weight * weight / (2 * block.variance * informed)
            count += 1
    pattern.penalty_count[0] = count


@inlined
def add_to_blocks(blocks: RunningBlocks, channel: int, cell: int, value: float) -> None:
    """Count a simulated value in the blocks that cover its cell."""
    for entry in _entries(blocks, cell):
        block = blocks.states[blocks.blocks[entry]]
        if block.channel == channel:
            block.informed += blocks.weights[entry]
            block.total += blocks.weights[entry] * value


@inlined
def _entries(blocks: RunningBlocks, cell: int) -> range:
    first = last = 0
    if len(blocks.starts):
        first, last = blocks.starts[cell], blocks.starts[cell + 1]
    return range(first, last)
