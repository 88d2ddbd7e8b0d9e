"""The method ``patch`` for one job: from its variables to scores, a draft, and back to values."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...arrays import Floats, Integers, volume_shape
from ...conditioning.cell_values import CellValues
from ...job.job import Job
from ...job.limits import Limits
from ..pyramid.level_settings import LevelReduction
from ..simulator import Outcome, Request, Simulator, Tick
from .block_means import Aims, BlockMeans
from .box import VariableData, box_around
from .drafting import Drafting
from .histograms import histograms_for
from .pinholes import without_pinholes
from .refinement import Refinement, cell_lengths
from .relief import relief_for
from .scored_variable import ScoredVariable
from .turning import transforms_at, turned_images

HALO = 4  # cells of the coarsest scale outside a mask, which are simulated and then dropped


class PatchSimulator(Simulator):
    """It works on the box of the grid that has the unknown cells and their surroundings."""

    can_trace = True

    def __init__(
        self, job: Job, pyramids: Sequence[VariableData], reductions: Sequence[LevelReduction]
    ) -> None:
        self._job, self._limits = job, [pyramid.limits for pyramid in pyramids]
        lengths = list(cell_lengths(reductions))
        unknown = np.any([own.low != own.high for own in self._limits], axis=0)
        unknown = unknown.reshape(job.grid.volume)
        if job.grid.mask is not None:
            halo = 2 * np.ceil(HALO * lengths[0]).astype(np.int64) + 1
            unknown &= ndimage.maximum_filter(job.grid.active, halo)
        box = box_around(unknown, pyramids)
        self._cells = np.arange(unknown.size, dtype=np.int32).reshape(unknown.shape)[box].ravel()
        self._unknown, self._active = np.ascontiguousarray(unknown[box]), job.grid.active[box]
        self._variables = variables = [self._scored(pyramid) for pyramid in pyramids]
        self._histograms = histograms_for(variables, self._unknown)
        transforms = transforms_at(job, self._cells)
        is_plain = not len(transforms) and not any(own.has_data for own in variables)
        self._reliefs = [relief_for(own, self._unknown) if is_plain else None for own in variables]
        self._images, self._image_of = turned_images(without_pinholes(job, variables), transforms)
        images = [image.scores for image in self._images]
        shared = variables, images, self._unknown, self._image_of
        self._drafting = Drafting(job, *shared)
        self._refinement = Refinement(*shared, lengths, job.sampling.cleaning_passes or 0)

    @property
    def cells_per_realisation(self) -> float:
        return self._drafting.work + sum(scale.work for scale in self._refinement.scales)

    def simulate(self, request: Request) -> Outcome:
        """Return a realisation. ``glimpse`` is shown the start of its draft."""
        tick, refinement = request.tick, self._refinement
        aims = [v.blocks.drawn_aims(request.random) if v.blocks else None for v in self._variables]

        def show(scores: Floats) -> None:
            if request.glimpse is not None:
                request.glimpse(self._on_grid(scores, [None] * len(aims), tick))

        early = show if request.glimpse else None
        scores, sources = self._drafting.draft(request, aims, self._histograms, early)
        scores = self._toward_histograms(np.nan_to_num(scores), tick)
        if refinement.scales:
            scores, (sources, *_) = refinement.refined(scores, aims, request)
            scores = self._toward_histograms(scores, tick)
        else:
            scores = refinement.corrected(scores, aims, tick)
        for relief, own in zip(self._reliefs, scores, strict=True):
            if relief:
                relief.apply(own, self._unknown)
        originals = self._originals(sources) if request.traced else None
        return Outcome(self._on_grid(scores, aims, tick), originals)

    def _scored(self, pyramid: VariableData) -> ScoredVariable:
        ends = (pyramid.limits.low, pyramid.limits.high)
        low, high = (end[self._cells].reshape(self._unknown.shape) for end in ends)
        blocks = BlockMeans(pyramid.blocks[0], self._cells) if pyramid.blocks else None
        return ScoredVariable(pyramid.variable, Limits(low, high, None), self._active, blocks)

    def _toward_histograms(self, scores: Floats, tick: Tick) -> Floats:
        scores = np.ascontiguousarray(scores)
        for variable, histogram, own in zip(self._variables, self._histograms, scores, strict=True):
            if histogram:
                histogram.apply(own.reshape(-1), (self._unknown & ~variable.known).ravel())
                tick(0)
        return scores

    def _on_grid(self, scores: Floats, aims: Aims, tick: Tick) -> list[CellValues]:
        found = []
        for number, variable in enumerate(self._variables):
            values = self._limits[number].low.copy()
            values[self._cells] = variable.values(scores[number], aims[number], tick).ravel()
            found.append(CellValues.exact(values[None]))
            tick(0)
        return found

    def _originals(self, sources: Integers) -> Integers:
        """Return the grid's source map, from the finest matches or else the draft's sources."""
        found = np.full(self._job.grid.cell_count, -1, np.int32)
        cells = np.flatnonzero(self._unknown & self._active)
        for number, image in enumerate(self._images):
            if scales := self._refinement.scales:
                tiling = scales[-1].tiling
                own, places = tiling.sources_at(cells, sources, number)
                there = np.ravel_multi_index(tuple(places.T), volume_shape(image.scores))
            else:
                own = cells[self._image_of.take(cells, mode="clip") == number]
                there = sources[own]
            found[self._cells[own]] = image.originals[there]
        return found
