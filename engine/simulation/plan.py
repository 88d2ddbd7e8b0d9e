"""Everything that a job's realisations share, and the steps that make one of them.

With a pyramid, sparse data first climb to the coarse levels by simulation. Then each level is
simulated in turn, guided by the one above (Straubhaar et al. 2020, sections 3.1.2 and 3.2).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers, volume_shape
from ..conditioning.inequality import sparse_cells
from ..conditioning.knowledge import Knowledge
from ..job.job import Job
from ..search.canvas import KNOWN
from . import pyramid
from .ladder import Ladder, flat
from .stage import Domain, Field, Stage

Realisation = dict[str, Floats]
CLIMBING_LAGS = 16_000  # sparse data would otherwise have every cell search the whole grid


class Plan:
    """A job, prepared. It is never changed afterwards, so threads may share it."""

    def __init__(self, job: Job) -> None:
        self.job, self.warnings = job, list(job._warnings)
        self._steps = pyramid.descents(job, self.warnings)
        self._frames = pyramid.frames(job, self._steps)
        self.ladders = [Ladder(v, job, self._steps, self.warnings) for v in job.variables]
        self._climbs: list[Stage | None] = []
        climbed = np.zeros(job.grid.cell_count, np.bool_)
        for level in range(self.levels):
            climbed = self._cells_to_climb(level, climbed)
            self._climbs.append(
                self._climb(level, np.flatnonzero(climbed)) if climbed.any() else None
            )
        self._stages = [self._stage(level) for level in range(self.levels + 1)]

    @property
    def levels(self) -> int:
        return len(self._steps)

    @property
    def cells_per_realisation(self) -> int:
        """How many cells ``realise`` reports in all."""
        return sum(len(stage.domain.cells) for stage in (*self._climbs, *self._stages) if stage)

    def realise(self, index: int, tick: Callable[[int], None] = lambda cells: None) -> Realisation:
        """Return the realisation with this index, from 0. ``tick`` may raise to stop it."""
        random = np.random.default_rng([self.job.seed, index])
        count = len(self.ladders)
        data = [[ladder.rungs[n].data for ladder in self.ladders] for n in range(self.levels + 1)]
        for level, (climb, step) in enumerate(zip(self._climbs, self._steps, strict=True)):
            if climb is not None:
                lattice, cells = step.grid.lattice, math.prod(step.grid.fine)
                coarse = [known.scattered(lattice, cells) for known in data[level + 1]]
                result = climb.run(coarse + data[level], random, tick)
                data[level + 1] = [known.at(lattice) for known in result[:count]]
        result = self._stages[-1].run(data[-1], random, tick)
        for level in reversed(range(self.levels)):
            expand = flat(self._steps[level].grid, "expand")
            guides = [
                Knowledge.exact(expand(known.values[: ladder.rungs[-1].compared]))
                for ladder, known in zip(self.ladders, result[:count], strict=True)
            ]
            trends = []
            if any(ladder.blocks for ladder in self.ladders):
                trends = [
                    self._steps[level].grid.trend(k.values[-1]).ravel() for k in result[:count]
                ]
            result = self._stages[level].run(data[level] + guides, random, tick, trends)
        grid = self.job.grid
        return {
            ladder.variable.name: np.where(
                grid.active.ravel(), ladder.realisation(known), np.nan
            ).reshape(grid.shape)
            for ladder, known in zip(self.ladders, result[:count], strict=True)
        }

    def _stage(self, level: int) -> Stage:
        """Return the stage that fills a level: its variables, then their guides."""
        frame, fields, guides = self._frames[level], [], []
        for ladder in self.ladders:
            rung = ladder.rungs[level]
            own, guiding = pyramid.level_neighbours(ladder.variable.neighbours, self.levels - level)
            lags = ladder.search.lags(volume_shape(frame.active), volume_shape(rung.images))
            blocks = (ladder.blocks[level], rung.data) if ladder.blocks else None
            channels = ladder.channels(rung.images, rung.sets)
            fields.append(Field(channels, rung.compared, own, lags, True, blocks))
            if level < self.levels:
                above = ladder.rungs[level + 1]
                images = self._steps[level].image.expand(above.images[: above.compared])
                guides.append(
                    Field(ladder.channels(images), above.compared, guiding, lags[:CLIMBING_LAGS])
                )
        unknown = np.any([ladder.rungs[level].data.status != KNOWN for ladder in self.ladders], 0)
        return self._assemble(
            fields + guides, level, np.flatnonzero(unknown & frame.active.ravel())
        )

    def _cells_to_climb(self, level: int, climbed: np.ndarray) -> np.ndarray:
        """Return the next level's weak conditioning cells, given this level's."""
        touches = flat(self._steps[level].grid, "touches")
        cells = np.zeros(self._frames[level + 1].active.size, np.bool_)
        for ladder in self.ladders:
            fine, coarse = ladder.rungs[level].data, ladder.rungs[level + 1].data
            fine = fine._replace(status=np.where(climbed, KNOWN, fine.status))
            cells |= sparse_cells(fine, coarse, touches)
        return cells & self._frames[level + 1].active.ravel()

    def _climb(self, level: int, cells: Integers) -> Stage:
        """Return the stage that simulates some cells of the next level from this one's data.

        It runs on this level's grid, where the coarse variables live on a lattice. Their training
        images are smoothed at every cell, so that a candidate may be centred on any of them.
        """
        step, coarse, fine = self._steps[level], [], []
        lattice, count = step.grid.lattice, math.prod(step.grid.fine)
        for ladder in self.ladders:
            rung, above = ladder.rungs[level : level + 2]
            neighbours = max(ladder.variable.neighbours // 2, 1)
            lags = ladder.search.lags(step.grid.fine, step.image.fine, CLIMBING_LAGS)
            fine.append(
                Field(ladder.channels(rung.images, rung.sets), rung.compared, neighbours, lags)
            )
            lags = ladder.search.lags(step.grid.coarse, step.image.coarse, CLIMBING_LAGS)
            channels = ladder.channels(step.image.smooth(ladder.smoothable[level]))
            blocks = None
            if ladder.blocks:
                targets = ladder.blocks[level + 1]
                placing = sparse.identity(count, format="csr")[lattice]
                targets = targets._replace(weights=targets.weights @ placing)
                blocks = (targets, above.data.scattered(lattice, count))
            coarse.append(
                Field(channels, above.compared, neighbours, lags * step.grid.factors, True, blocks)
            )
        return self._assemble(coarse + fine, level, lattice[cells])

    def _assemble(self, fields: list[Field], level: int, cells: Integers) -> Stage:
        frame, sampling = self._frames[level], self.job.sampling
        finest = self.job.variables[0].training_image.size
        budget = pyramid.scan_budget(
            sampling.scan_fraction, finest, fields[0].channels[0].image.size
        )
        domain = Domain(volume_shape(frame.active), cells, frame.transforms)
        return Stage(fields, domain, sampling, budget)
