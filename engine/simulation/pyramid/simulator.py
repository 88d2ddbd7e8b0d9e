"""The stages that make a realisation level by level, or at once if there is no pyramid.

With a pyramid, sparse data first climb to the coarse levels by simulation. Then each level is
simulated in turn, guided by the one above (Straubhaar et al. 2020, sections 3.1.2 and 3.2).
Cells with soft data are simulated before all that, at the finest level. They then guide the
coarse levels as hard data do, and their probabilities are not used again.
"""

import math

import numpy as np

from ...arrays import Floats, Integers, volume_shape
from ...conditioning.cell_values import CellValues
from ...conditioning.constraint import Domain, Field
from ...conditioning.inequality import sparse_cells
from ...conditioning.soft import NO_SOFT_DATA, SoftData
from ...job.job import Job
from ...job.settings import Sampling
from ...search.simulation_grid import KNOWN
from ..cleaning import Cleaner
from ..simulator import Outcome, Request, Simulator
from ..stage import RunOptions, Stage
from . import level_settings
from .variable_pyramid import VariablePyramid, flat

CLIMBING_LAGS = 16_000  # sparse data would otherwise have every cell search the whole grid


class PyramidSimulator(Simulator):
    """The stages of a job's levels. ``data`` has, for each level, the data of each variable."""

    can_trace = True

    def __init__(
        self,
        job: Job,
        sampling: Sampling,
        pyramids: list[VariablePyramid],
        steps: list[level_settings.LevelReduction],
        soft: SoftData,
    ) -> None:
        self.job, self.sampling, self.pyramids, self._steps = job, sampling, pyramids, steps
        self._grids, self.levels = level_settings.level_grids(job, steps), len(steps)
        self.data = [
            [pyramid.levels[n].data for pyramid in pyramids] for n in range(self.levels + 1)
        ]
        self._first, expected = None, self.data
        if steps and len(soft.cells):
            self._first = self._assemble(self._own_fields(0, 0), 0, soft.cells, soft)
            expected = self._reduced([known.with_zeros_at(soft.cells) for known in self.data[0]])
        self._climbs: list[Stage | None] = []
        climbed = np.zeros(job.grid.cell_count, np.bool_)
        for level in range(self.levels):
            climbed = self._cells_to_climb(level, climbed, expected)
            self._climbs.append(
                self._climb(level, np.flatnonzero(climbed)) if climbed.any() else None
            )
        self._stages = [
            self.stage(level, NO_SOFT_DATA if steps else soft) for level in range(self.levels + 1)
        ]
        self.cleaner = Cleaner(pyramids, job.grid.volume, sampling, self.finest.domain.cells)

    @property
    def finest(self) -> Stage:
        return self._stages[0]

    @property
    def cells_per_realisation(self) -> int:
        stages = (self._first, *self._climbs, *self._stages)
        return sum(len(stage.domain.cells) for stage in stages if stage)

    def simulate(self, request: Request) -> Outcome:
        """Return each variable's finest level. ``glimpse`` gets a sketch from each coarser one."""
        random, tick, glimpse = request.random, request.tick, request.glimpse
        sources = np.full(self.job.grid.cell_count, -1, np.int32) if request.traced else None
        options = RunOptions(request.threads, sources)
        count, data = len(self.pyramids), list(self.data)
        if self._first is not None:
            data = self._reduced(self._first.run(data[0], random, tick, options=options))
        for level, (climb, step) in enumerate(zip(self._climbs, self._steps, strict=True)):
            if climb is not None:
                lattice, cells = step.grid.lattice, math.prod(step.grid.fine)
                coarse = [known.scattered(lattice, cells) for known in data[level + 1]]
                result = climb.run(coarse + data[level], random, tick)
                data[level + 1] = [known.at(lattice) for known in result[:count]]
        by_level = [options] + [RunOptions(options.threads)] * self.levels
        guides: list[CellValues] = []
        trends: list[Floats] = []
        result = self._stages[-1].run(data[-1], random, tick, options=by_level[-1])
        for level in reversed(range(self.levels)):
            if glimpse is not None:
                pairs = zip(self.pyramids, result, strict=False)
                glimpse([pyramid.sketch(known, level + 1) for pyramid, known in pairs])
            expand = flat(self._steps[level].grid, "expand")
            guides = [
                CellValues.exact(expand(known.values[: pyramid.levels[-1].compared]))
                for pyramid, known in zip(self.pyramids, result[:count], strict=True)
            ]
            if any(kind.uses_trends for pyramid in self.pyramids for kind in pyramid.constraints):
                trends = [
                    self._steps[level].grid.trend(k.values[-1]).ravel() for k in result[:count]
                ]
            result = self._stages[level].run(
                data[level] + guides, random, tick, trends, by_level[level]
            )

        def redraw(kept: list[CellValues], cells: Integers) -> list[CellValues]:
            part = options._replace(cells=cells)
            return self.finest.run(kept + guides, random, lambda _: tick(0), trends, part)[:count]

        return Outcome(self.cleaner.cleaned(result[:count], data[0], redraw, random), sources)

    def stage(
        self, level: int, soft: SoftData = NO_SOFT_DATA, sampling: Sampling | None = None
    ) -> Stage:
        """Return the stage that fills a level: its variables, then their guides."""
        grid, fields, guides = (
            self._grids[level],
            self._own_fields(level, self.levels - level),
            [],
        )
        for pyramid, field in zip(
            self.pyramids, fields if level < self.levels else [], strict=False
        ):
            above = pyramid.levels[level + 1]
            channels = pyramid.channels(
                self._steps[level].image.expand(above.images[: above.compared])
            )
            guiding = level_settings.level_neighbours(pyramid.neighbours, self.levels - level)[1]
            lags = field.lags[:CLIMBING_LAGS]
            guides.append(
                Field(pyramid.variable, level + 1, [channels], above.compared, guiding, lags)
            )
        unknown = np.any(
            [pyramid.levels[level].data.status != KNOWN for pyramid in self.pyramids], 0
        )
        cells = np.flatnonzero(unknown & grid.active.ravel())
        return self._assemble(fields + guides, level, cells, soft, sampling)

    def _own_fields(self, level: int, levels_above: int) -> list[Field]:
        shape, fields = volume_shape(self._grids[level].active), []
        for pyramid in self.pyramids:
            own = pyramid.levels[level]
            neighbours = level_settings.level_neighbours(pyramid.neighbours, levels_above)[0]
            lags = pyramid.search.lags(shape, volume_shape(own.images))
            if 0 < level == self.levels:
                lags = level_settings.within_reach(
                    lags, volume_shape(own.images), self.job.pyramid.reach
                )
            data = {kind: by_level[level] for kind, by_level in pyramid.constraints.items()}
            channels = pyramid.channels(own.images, own.sets)
            field = Field(pyramid.variable, level, [channels], own.compared, neighbours, lags)
            fields.append(field._replace(simulated=True, data=data, fixed=own.data))
        return fields

    def _reduced(self, finest: list[CellValues]) -> list[list[CellValues]]:
        """Return what is known of each variable at each level, given the finest."""
        pairs = zip(self.pyramids, finest, strict=True)
        by_variable = [pyramid.reduced(known) for pyramid, known in pairs]
        return [list(level) for level in zip(*by_variable, strict=True)]

    def _cells_to_climb(
        self, level: int, climbed: np.ndarray, data: list[list[CellValues]]
    ) -> np.ndarray:
        """Return the next level's weak conditioning cells, given this level's."""
        touches = flat(self._steps[level].grid, "touches")
        cells = np.zeros(self._grids[level + 1].active.size, np.bool_)
        for fine, coarse in zip(data[level], data[level + 1], strict=True):
            fine = fine._replace(status=np.where(climbed, KNOWN, fine.status))
            cells |= sparse_cells(fine, coarse, touches)
        return cells & self._grids[level + 1].active.ravel()

    def _climb(self, level: int, cells: Integers) -> Stage:
        """Return the stage that simulates some cells of the next level from this one's data.

        It runs on this level's grid, where the coarse variables live on a lattice. Their training
        images are smoothed at every cell, so that a candidate may be centred on any of them.
        """
        step, coarse, fine = self._steps[level], [], []
        lattice, count = step.grid.lattice, math.prod(step.grid.fine)
        for pyramid in self.pyramids:
            own, above = pyramid.levels[level : level + 2]
            neighbours = max(pyramid.neighbours // 2, 1)
            lags = pyramid.search.lags(step.grid.fine, step.image.fine, CLIMBING_LAGS)
            channels = pyramid.channels(own.images, own.sets)
            fine.append(Field(pyramid.variable, level, [channels], own.compared, neighbours, lags))
            lags = pyramid.search.lags(step.grid.coarse, step.image.coarse, CLIMBING_LAGS)
            channels = pyramid.channels(step.image.smooth(pyramid.smoothable[level]))
            data = {
                kind: kind.on_lattice(by_level[level + 1], lattice, count)
                for kind, by_level in pyramid.constraints.items()
            }
            lags = lags * step.grid.factors
            field = Field(pyramid.variable, level + 1, [channels], above.compared, neighbours, lags)
            fixed = above.data.scattered(lattice, count) if data else None
            coarse.append(field._replace(simulated=True, data=data, fixed=fixed))
        return self._assemble(coarse + fine, level, lattice[cells])

    def _assemble(
        self,
        fields: list[Field],
        level: int,
        cells: Integers,
        soft: SoftData = NO_SOFT_DATA,
        sampling: Sampling | None = None,
    ) -> Stage:
        grid, sampling = self._grids[level], sampling or self.sampling
        finest = self.job.variables[0].image_cells
        budget = level_settings.scan_budget(
            sampling.scan_fraction or 1.0, finest, fields[0].channels[0].image.size
        )
        domain = Domain(volume_shape(grid.active), cells, grid.transforms, soft)
        return Stage(fields, domain, sampling, budget)
