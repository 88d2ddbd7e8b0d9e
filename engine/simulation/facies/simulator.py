"""The method ``patch`` for a job's categorical variables: lattice by lattice, drawn and mended."""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Integers
from ...conditioning.cell_values import CellValues
from ...conditioning.soft import SoftData
from ...job.job import Job
from ...search.simulation_grid import KNOWN
from ..loop import Workspace
from ..patch.box import box_around, filled_by_nearest
from ..patch.turning import transforms_at
from ..pyramid.level_settings import LevelReduction
from ..pyramid.variable_pyramid import VariablePyramid
from ..simulator import Outcome, Request, Simulator
from .categories import Categories, allowed_combinations, combined
from .drafting import Drafting
from .guides import cell_tilts
from .images import turned, without_pinholes
from .lattices import APART, Lattice
from .refinement import Refinement
from .settling import settle
from .shares import Shares
from .specks import around_specks, speck_rates
from .steering import Member, blocks_of, guides_of, shares_for, soft_evidence, tilings_of
from .tilts import BlockTilts, ShareTilts
from .tracing import source_map

FINEST_REFINED = 8  # cells per node
COUNTED = 4  # cells per node, down to which shares keep count from cell to cell; then threads share
SHOWN = 16  # cells per node, at which a preview gets its first picture
FIRST = 0.05  # the largest share of the cells with evidence, for those to be drawn first and kept
DECISIVE = 0.4  # the variance that an auxiliary variable explains, above which nothing is refined


class FaciesSimulator(Simulator):
    """Its outcome has the categorical variables alone, in the job's order."""

    can_trace = True

    def __init__(
        self,
        job: Job,
        pyramids: Sequence[VariablePyramid],
        reductions: Sequence[LevelReduction],
        soft: SoftData,
    ) -> None:
        own = {n: pyramid for n, pyramid in enumerate(pyramids) if pyramid.variable.categorical}
        image, parts = combined([pyramid.variable for pyramid in own.values()])
        self._job, self._members = job, list(map(Member, own, own.values(), parts))
        unknown = np.any([p.limits.low != p.limits.high for p in own.values()], axis=0)
        unknown = unknown.reshape(job.grid.volume) & job.grid.active
        box = box_around(unknown, list(own.values()))
        if any(pyramid.variable.proportions is not None for pyramid in own.values()):
            box = (slice(None),)
        cells = np.arange(unknown.size, dtype=np.int32).reshape(unknown.shape)[box].ravel()
        allowed = allowed_combinations(
            [
                None if p.limits.allowed is None else p.limits.allowed[cells][:, theirs]
                for _, p, theirs in self._members
            ]
        )
        self._cells, self._active = cells, np.ascontiguousarray(job.grid.active[box])
        self._categories = categories = Categories(image, allowed, self._active)
        continuous = [pyramid for pyramid in pyramids if not pyramid.variable.categorical]
        self._auxiliaries, evidence = guides_of(continuous, categories, cells)
        self._auxiliaries += tilings_of(self._members, categories, cells)
        self._tilts = cell_tilts(
            [*evidence, *soft_evidence(soft, self._members, categories, cells)], categories
        )
        self._first = np.flatnonzero(self._tilts.rows)
        is_dense = len(self._first) > FIRST * categories.unknown.sum()
        self._first = self._first[: 0 if is_dense else None]
        variable = self._members[0].pyramid.variable
        image = without_pinholes(job, variable, image)
        self._specks = speck_rates(image, categories.count)
        channels = np.array([image, *(own.image for own in self._auxiliaries)])
        self._copies = copies = turned(channels, transforms_at(job, cells))
        self._drafting = Drafting(job, variable, categories, copies.images, copies.image_of)
        self._blocks = blocks_of(self._members, categories, cells)
        is_steered = bool(self._blocks or self._auxiliaries or is_dense)
        extent = cells, self._active, self._drafting.ranges
        self._shares = shares_for(job, self._members, categories, extent, is_steered)
        categories.keep(self._first)
        is_decided = is_dense or any(own.explained > DECISIVE for own in self._auxiliaries)
        self._refinements = {} if is_decided else self._refinements_for(reductions)

    @property
    def cells_per_realisation(self) -> float:
        return float(self._categories.unknown.sum())

    def simulate(self, request: Request) -> Outcome:
        """Return a realisation. ``glimpse`` is shown one of its coarse lattices."""
        random, categories = request.random, self._categories
        works = self._drafting.start([own.cells for own in self._auxiliaries], random)
        grid, origin = works[0].grid, random.integers(2**20, size=3)
        aims = self._shares.drawn(random), self._blocks.drawn(random)
        lattices = [Lattice(spacing, origin) for spacing in self._drafting.spacings]
        finest, is_shown = lattices[-1], request.glimpse is None
        self._draw(works, lattices[0], random.permutation(self._first), aims, request)
        for lattice in lattices:
            is_drawn = grid.statuses()[0][lattice.nodes] == KNOWN
            is_open = categories.unknown[lattice.nodes] & ~is_drawn
            self._draw(works, lattice, self._drafting.path(lattice, is_open, random), aims, request)
            if refinement := self._refinements.get(lattice.cells_per_node):
                refinement.apply(grid.intervals[0], lattice, request)
            if request.glimpse and not is_shown and 1 < lattice.cells_per_node <= SHOWN:
                request.glimpse(self._on_grid(filled_by_nearest(self._so_far(works[0]))))
                is_shown = True
        for _ in range(self._job.sampling.cleaning_passes or 0):
            specks = around_specks(self._so_far(works[0]), self._specks, categories.may_change)
            self._drafting.clear(works, specks)
            quietly = request._replace(tick=lambda _: request.tick(0))
            self._draw(works, finest, random.permutation(np.flatnonzero(specks)), aims, quietly)
        binding = aims[0] if aims[0].is_binding else aims[0].none()
        if len(binding.usual) or self._blocks:
            tilts = self._tilts_at(works[0], finest, (binding, aims[1]))
            settle(
                categories, grid.intervals[0], np.flatnonzero(categories.may_change), tilts, request
            )
        field, sources = self._so_far(works[0]), None
        if request.traced:
            drawn = np.where(categories.unknown.ravel(), works[0].pattern.sources, -1)
            sources = np.full(self._job.grid.cell_count, -1, np.int32)
            sources[self._cells] = source_map(drawn, field, self._copies)
        return Outcome(self._on_grid(field), sources)

    def _refinements_for(self, reductions: Sequence[LevelReduction]) -> dict[int, Refinement]:
        """Return the refinements that are of use, by the cells per node of their lattices."""
        coarsest = 2 * math.prod(math.prod(own.image.factors) for own in reductions)
        classes = [own.cells for own in self._auxiliaries]
        images = self._drafting.images(self._drafting.start(classes, np.random.default_rng(0)))
        found = {
            int(spacing.prod()): Refinement(
                self._categories, images, self._copies.image_of, spacing
            )
            for spacing in self._drafting.spacings
            if FINEST_REFINED <= spacing.prod() <= coarsest
        }
        return {cells: own for cells, own in found.items() if own.is_useful}

    def _draw(
        self,
        works: Sequence[Workspace],
        lattice: Lattice,
        cells: Integers,
        aims: tuple[Shares, Floats],
        request: Request,
    ) -> None:
        if len(cells):
            shares, blocks = self._tilts_at(works[0], lattice, aims)
            nearest = self._drafting.apart(lattice)
            after = [own.narrow_after((1 - APART) ** nearest) for own in self._auxiliaries]
            steering = (self._tilts, shares, blocks), np.array(after, np.int64)
            alone = request._replace(threads=1) if shares.is_counting or self._blocks else request
            path = cells.astype(np.int64)
            self._drafting.walk(works, path, lattice.cells_per_node, steering, alone)

    def _tilts_at(
        self, work: Workspace, lattice: Lattice, aims: tuple[Shares, Floats]
    ) -> tuple[ShareTilts, BlockTilts]:
        cells, drawn = np.zeros(0, np.int64), np.zeros(0)
        if len(aims[0].usual) or self._blocks:
            counted = self._active[lattice.nodes]
            cells, drawn = (
                lattice.cells(self._categories.shape)[counted],
                self._so_far(work, lattice.nodes)[counted],
            )
        is_counting = lattice.cells_per_node >= COUNTED and len(aims[0].usual) > 0
        return aims[0].tilts(
            cells, drawn, self._drafting.apart(lattice), is_counting
        ), self._blocks.tilts(aims[1], cells, drawn)

    def _so_far(self, work: Workspace, nodes: tuple[slice, ...] = ()) -> Floats:
        """Return the categories, with NaN where none is known yet."""
        values = work.grid.intervals[0, :, 0].reshape(self._categories.shape)
        return np.where(work.grid.statuses()[0][nodes] == KNOWN, values[nodes], np.nan)

    def _on_grid(self, combinations: Floats) -> list[CellValues]:
        found, is_drawn = [], ~np.isnan(combinations.ravel())
        cells, drawn = self._cells[is_drawn], combinations.ravel()[is_drawn].astype(np.int64)
        for _, pyramid, theirs in self._members:
            values, own = pyramid.levels[0].data.values[0], theirs[drawn]
            if (allowed := pyramid.limits.allowed) is not None:  # the image may lack a combination
                is_barred = ~allowed[cells, own]
                own[is_barred] = allowed[cells[is_barred]].argmax(axis=1)
            values[cells] = own
            found.append(CellValues.exact(values[None]))
        return found
