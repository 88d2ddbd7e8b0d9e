"""One pass of the sequential loop over one grid, prepared once and run for every realisation."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Shape
from ..conditioning.block_targets import Targets
from ..conditioning.blocks import StageBlocks
from ..conditioning.indirect import no_indirect_data
from ..conditioning.inequality import most_bounded
from ..conditioning.knowledge import Knowledge
from ..conditioning.soft import NO_SOFT_DATA, SoftData
from ..conditioning.soft_neighbours import StageSoft
from ..job.settings import Sampling
from ..methods.choice import sampler_maker
from ..methods.search_tree import SearchTree
from ..search.canvas import canvas_of, flat_offsets, padded_shape
from ..search.chance import dice_from
from ..search.layout import Channel, lay_out
from ..search.neighbourhood import FIELD, NEIGHBOUR, Neighbourhood
from ..search.pattern import empty_pattern
from . import loop
from .path import ordered

WORK_PER_CALL = 5e7  # candidates of 32 nodes, at worst, between two chances to cancel
TIES_COST = 10  # a scan that weighs every match takes up to so many times as long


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
    soft: SoftData = NO_SOFT_DATA  # at some of those cells


class Stage:
    """Simulates some fields at some cells, given what is known of all fields."""

    def __init__(
        self,
        fields: Sequence[Field],
        domain: Domain,
        sampling: Sampling,
        budget: int,
        tree: SearchTree | None = None,
    ) -> None:
        self.domain, self._sampling = domain, sampling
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
        self._soft = StageSoft(domain.soft, domain.shape, self._fields["first_channel"], sampling)
        self._sampler = sampler_maker(sampling, self._layout, budget, tree)
        self._nodes = sum(field.compared * field.neighbours for field in fields)
        work = self._layout.values.shape[1] * (self._nodes / 32 + self._blocks.most_per_cell)
        work *= 1 if sampling.method == "direct" and not len(domain.soft.cells) else TIES_COST
        self._cells_per_call = max(1, int(WORK_PER_CALL / (work + 2000)))

    def run(
        self,
        data: Sequence[Knowledge],
        random: np.random.Generator,
        tick: Callable[[int], None],
        trends: Sequence[Floats] = (),
    ) -> list[Knowledge]:
        """Return what is known of each field afterwards. ``tick`` hears of every few cells."""
        work = self.workspace(data, random, trends)
        self.walk(work, self.path(random), random, tick)
        return self.knowledge(work)

    def path(self, random: np.random.Generator) -> Integers:
        """Return the stage's cells in an order for one realisation."""
        return ordered(self.domain.cells, self._sampling, self.domain.soft, random)

    def walk(
        self,
        work: loop.Workspace,
        cells: Integers,
        random: np.random.Generator,
        tick: Callable[[int], None],
    ) -> None:
        """Simulate some cells, in their order."""
        walk = loop.compiled_walk(self._sampling.method)
        starts = random.integers(self._layout.values.shape[1], size=len(cells), dtype=np.int64)
        for first in range(0, len(cells), self._cells_per_call):
            part = slice(first, first + self._cells_per_call)
            walk(self._layout, work, loop.Path(cells[part], starts[part]))
            tick(len(cells[part]))

    def knowledge(self, work: loop.Workspace) -> list[Knowledge]:
        """Return what a workspace knows of each field. The intervals are views."""
        intervals = np.split(work.canvas.intervals, self._fields["first_channel"][1:])
        statuses = work.canvas.statuses().reshape(len(self._fields), -1)
        return [Knowledge(*pair) for pair in zip(statuses, intervals, strict=True)]

    def recounted(self, work: loop.Workspace) -> loop.Workspace:
        """Return a workspace whose blocks agree with its canvas, after cells were cleared."""
        if not len(work.blocks.states):
            return work
        return work._replace(blocks=self._blocks.start(self.knowledge(work), ()))

    def workspace(
        self, data: Sequence[Knowledge], random: np.random.Generator, trends: Sequence[Floats] = ()
    ) -> loop.Workspace:
        """Return a thread's room for one realisation."""
        neighbours = self._fields["neighbours"]
        pattern = empty_pattern(
            channels=len(self._layout.channels),
            nodes=self._nodes,
            penalties=self._blocks.most_per_cell,
            weights=self._soft.most_weights,
            tables=self._soft.tables,
        )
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
            soft=self._soft.start(data),
            indirect=no_indirect_data(),
            pattern=pattern,
            sampler=self._sampler(pattern, dice_from(random)),
        )
