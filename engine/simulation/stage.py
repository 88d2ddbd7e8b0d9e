"""One pass of the sequential loop over one grid, prepared once and run for every realisation."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Shape
from ..conditioning.block_targets import Targets
from ..conditioning.blocks import StageBlocks
from ..conditioning.inequality import most_bounded
from ..conditioning.knowledge import Knowledge
from ..job.settings import Sampling
from ..search.canvas import canvas_of, flat_offsets, padded_shape
from ..search.layout import Channel, lay_out
from ..search.neighbourhood import FIELD, NEIGHBOUR, Neighbourhood
from ..search.pattern import empty_pattern
from ..search.scan import empty_filters
from . import loop

WORK_PER_CALL = 5e7  # candidates of 32 nodes, at worst, between two chances to cancel


class Field(NamedTuple):
    """Channels that are informed at the same cells, and how their neighbours are found."""

    channels: Sequence[Channel]
    compared: int  # its first so many channels enter the pattern
    neighbours: int
    lags: Integers
    simulated: bool = False
    blocks: tuple[Targets, Knowledge] | None = None  # on its last channel, with the fixed data


class Domain(NamedTuple):
    """The grid of a stage."""

    shape: Shape
    cells: Integers  # those to simulate
    transforms: Floats


class Stage:
    """Simulates some fields at some cells, given what is known of all fields."""

    def __init__(
        self, fields: Sequence[Field], domain: Domain, sampling: Sampling, budget: int
    ) -> None:
        self.domain, self._budget = domain, budget
        self._layout = lay_out([channel for field in fields for channel in field.channels])
        self._lags = np.concatenate([field.lags for field in fields]).astype(np.int32)
        self._padded = padded_shape(domain.shape, self._lags)
        self._offsets = flat_offsets(self._padded, self._lags)
        self._fields = np.zeros(len(fields), FIELD)
        self._blocks = StageBlocks(math.prod(domain.shape), sampling.block_error == "steered")
        channel = lag = 0
        for index, field in enumerate(fields):
            self._fields[index] = (
                *(field.simulated, channel, field.compared, len(field.channels), field.neighbours),
                *(most_bounded(sampling.p_ineq, field.neighbours), lag, lag + len(field.lags)),
            )
            channel, lag = channel + len(field.channels), lag + len(field.lags)
            if field.blocks is not None:
                self._blocks.add(field.blocks[0], index, channel - 1, field.blocks[1])
        self._nodes = sum(field.compared * field.neighbours for field in fields)
        work = self._layout.values.shape[1] * (self._nodes / 32 + self._blocks.most_per_cell)
        self._cells_per_call = max(1, int(WORK_PER_CALL / (work + 2000)))

    def run(
        self,
        data: Sequence[Knowledge],
        random: np.random.Generator,
        tick: Callable[[int], None],
        trends: Sequence[Floats] = (),
    ) -> list[Knowledge]:
        """Return what is known of each field afterwards. ``tick`` hears of every few cells."""
        cells = random.permutation(self.domain.cells).astype(np.int64)
        starts = random.integers(self._layout.values.shape[1], size=len(cells), dtype=np.int64)
        work = self._workspace(data, trends)
        for first in range(0, len(cells), self._cells_per_call):
            part = slice(first, first + self._cells_per_call)
            loop.walk(self._layout, work, loop.Path(cells[part], starts[part], self._budget))
            tick(len(cells[part]))
        intervals = np.split(work.canvas.intervals, self._fields["first_channel"][1:])
        statuses = work.canvas.statuses().reshape(len(data), -1)
        return [Knowledge(*pair) for pair in zip(statuses, intervals, strict=True)]

    def _workspace(self, data: Sequence[Knowledge], trends: Sequence[Floats]) -> loop.Workspace:
        neighbours = self._fields["neighbours"]
        pattern = empty_pattern(len(self._layout.channels), self._nodes, self._blocks.most_per_cell)
        return loop.Workspace(
            canvas=canvas_of(
                shape=self.domain.shape,
                padded=self._padded,
                status=np.stack([knowledge.status for knowledge in data]),
                intervals=np.concatenate([knowledge.intervals for knowledge in data]),
            ),
            neighbourhood=Neighbourhood(
                fields=self._fields,
                lags=self._lags,
                offsets=self._offsets,
                transforms=self.domain.transforms,
                found=np.zeros(neighbours.max() + 1, np.int64),
                neighbours=np.zeros(neighbours.sum(), NEIGHBOUR),
            ),
            blocks=self._blocks.start(data, trends),
            pattern=pattern,
            filters=empty_filters(pattern),
        )
