"""One pass of the sequential loop over one grid, prepared once and run for every realisation."""

import copy
import itertools
import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..conditioning.cell_values import CellValues
from ..conditioning.constraint import Constraint, Domain, Field, StageContext
from ..conditioning.constraints import USUAL, Conditions, constraints_for
from ..conditioning.inequality import most_bounded
from ..job.settings import Sampling
from ..methods.choice import SamplerMaker, sampler_maker
from ..search.chance import random_state_from
from ..search.layout import lay_out
from ..search.neighbourhood import FIELD, NEIGHBOUR, Neighbourhood, lag_table
from ..search.pattern import empty_pattern, joined_tables
from ..search.simulation_grid import BOUNDED, flat_offsets, padded_shape, simulation_grid_of
from . import loop
from .path import ordered
from .sharing import FEWEST_STEPS, shares, side_by_side

WORK_PER_CALL = 1.5e8  # candidates of 32 nodes, at worst, between two chances to cancel
TIES_COST = 10  # a scan that weighs every match takes up to so many times as long


class RunOptions(NamedTuple):
    """What a caller may ask of one pass over a stage, besides the values."""

    threads: int = 1
    sources: Integers | None = None  # to be filled with the image's cell that each cell copies
    cells: Integers | None = None  # a path through some of the domain, in place of all


PLAIN = RunOptions()


class Stage:
    """Simulates some fields at some cells, given what is known of all fields.

    With a ``name`` for its compiled loop, the caller gives each workspace its conditions.
    """

    def __init__(
        self,
        fields: Sequence[Field],
        domain: Domain,
        sampling: Sampling,
        budget: int,
        maker: SamplerMaker | None = None,
        name: str | None = None,
    ) -> None:
        self.domain, self._sampling, self._name = domain, sampling, name
        self.layouts = _layouts_of(fields)
        self._image_cells = max(layout.values.shape[1] for layout in self.layouts)
        self._padded = padded_shape(domain.shape, np.concatenate([field.lags for field in fields]))
        self._lags = lag_table([field.lags for field in fields], domain.shape)
        self._offsets = flat_offsets(self._padded, self._lags["lag"])
        context, lag = StageContext(fields, domain, sampling), 0
        self._fields = np.zeros(len(fields), FIELD)
        for index, (field, channel) in enumerate(zip(fields, context.first_channels, strict=False)):
            self._fields[index] = (
                *(field.simulated, channel, field.compared, len(field.channels), field.neighbours),
                *(most_bounded(sampling.p_ineq, field.neighbours), lag, lag + len(field.lags)),
            )
            lag += len(field.lags)
        self._channels = list(itertools.pairwise(context.first_channels))
        self._constraints: list[Constraint] = []
        for constraint in constraints_for([field.variable for field in fields]) if not name else ():
            first_table = sum(len(earlier.tables) for earlier in self._constraints)
            self._constraints.append(constraint(context._replace(first_table=first_table)))
        self._tables = joined_tables(
            [own.tables for own in self._constraints] or [Constraint.tables]
        )
        self._penalties = sum(own.penalties for own in self._constraints)
        self._weights = sum(own.weights for own in self._constraints)
        maker = maker or partial(sampler_maker, sampling)
        self._samplers = [maker(layout, budget) for layout in self.layouts]
        self._nodes = sum(field.compared * field.neighbours for field in fields)
        work = (budget if sampling.method == "patch" else self._image_cells) * (
            self._nodes / 32 + self._penalties
        )
        work *= 1 if sampling.method == "direct" and not self._weights else TIES_COST
        self._cells_per_call = max(1, int(WORK_PER_CALL / (work + 2000)))

    def run(
        self,
        data: Sequence[CellValues],
        random: np.random.Generator,
        tick: Callable[[int], None],
        trends: Sequence[Floats] = (),
        options: RunOptions = PLAIN,
    ) -> list[CellValues]:
        """Return what is known of each field afterwards. ``tick`` hears of every few cells."""
        work = self.workspace(data, random, trends)
        path = self.path(random) if options.cells is None else options.cells
        if options.sources is not None:
            work = work._replace(pattern=work.pattern._replace(sources=options.sources))
        self.walk(work, path, random, tick, options.threads)
        return self.cell_values(work)

    def path(self, random: np.random.Generator) -> Integers:
        """Return the stage's cells in an order for one realisation."""
        return ordered(self.domain.cells, self._sampling, self.domain.soft, random)

    def walk(
        self,
        work: loop.Workspace,
        cells: Integers,
        random: np.random.Generator,
        tick: Callable[[int], None],
        threads: int = 1,
    ) -> None:
        """Simulate some cells, in their order, on up to so many threads."""
        starts = random.integers(self._image_cells, size=len(cells), dtype=np.int64)
        if len(self.layouts) > 1:
            sizes = np.array([layout.values.shape[1] for layout in self.layouts], np.int64)
            starts %= sizes[self.domain.image_of.take(cells, mode="clip")]
        threads = min(threads, len(cells) // FEWEST_STEPS)
        if threads < 2 or not self._can_share(work):
            self._walk_share(work, loop.Path(cells, starts, shares(1)[0]), tick)
            return
        works = [work, *(_another(work) for _ in range(1, threads))]
        paths = [loop.Path(cells, starts, share) for share in shares(threads)]
        side_by_side(
            [partial(self._walk_share, *pair) for pair in zip(works, paths, strict=True)], tick
        )

    def _walk_share(
        self, work: loop.Workspace, path: loop.Path, tick: Callable[[int], None]
    ) -> None:
        walk, first = loop.compiled_walk(self._name or self._loop_name()), 0
        while first < len(path.cells):
            part = slice(first, first + self._cells_per_call * path.share.threads)
            share = path.share._replace(first=first)
            steps = walk(self.layouts, work, loop.Path(path.cells[part], path.starts[part], share))
            first += steps
            tick(steps)
            if not steps:
                time.sleep(1e-4)

    def _loop_name(self) -> str:
        """Return a name that differs between any two sets of types that the loop is called with."""
        unusual = [type(own).__name__ for own in self._constraints[len(USUAL) :]]
        images = [str(len(self.layouts))] * (len(self.layouts) > 1)
        return "_".join([str(self._sampling.method), *unusual, *images])

    def _can_share(self, work: loop.Workspace) -> bool:
        """Return whether a step depends on earlier ones through the values of its pattern alone."""
        data = self._penalties or self._weights
        is_plain = self._sampling.method in ("direct", "patch")
        return is_plain and not data and BOUNDED not in work.grid.status

    def cell_values(self, work: loop.Workspace) -> list[CellValues]:
        """Return what a workspace knows of each field. The intervals are views."""
        intervals = [work.grid.intervals[first:last] for first, last in self._channels]
        statuses = work.grid.statuses().reshape(len(self._fields), -1)
        return [CellValues(*pair) for pair in zip(statuses, intervals, strict=True)]

    def recounted(self, work: loop.Workspace) -> loop.Workspace:
        """Return a workspace whose conditions agree with its grid, after cells were cleared."""
        if not self._penalties + self._weights:
            return work
        return work._replace(conditions=self._conditions(self.cell_values(work), ()))

    def _conditions(self, data: Sequence[CellValues], trends: Sequence[Floats]) -> Conditions:
        return tuple(own.start(data, trends) for own in self._constraints)

    def workspace(
        self, data: Sequence[CellValues], random: np.random.Generator, trends: Sequence[Floats] = ()
    ) -> loop.Workspace:
        """Return a thread's room for one realisation."""
        pattern = empty_pattern(
            channels=len(self.layouts[0].channels),
            nodes=self._nodes,
            penalties=self._penalties,
            weights=self._weights,
            tables=self._tables,
            cells=math.prod(self.domain.shape),
        )
        random_state = random_state_from(random)
        return loop.Workspace(
            grid=simulation_grid_of(
                shape=self.domain.shape,
                padded=self._padded,
                status=np.stack([own.status for own in data]),
                intervals=np.concatenate([own.intervals for own in data]),
            ),
            neighbourhood=Neighbourhood(
                fields=self._fields,
                lags=self._lags,
                offsets=self._offsets,
                transforms=self.domain.transforms,
                neighbours=np.zeros(self._fields["neighbours"].sum() + 1, NEIGHBOUR),
            ),
            conditions=self._conditions(data, trends),
            pattern=pattern,
            samplers=tuple(make(pattern, random_state) for make in self._samplers),
            image_of=self.domain.image_of,
        )

    def sharing(self, work: loop.Workspace, random: np.random.Generator) -> loop.Workspace:
        """Return the workspace of a stage that differs in its images alone, for use with these."""
        random_state = random_state_from(random)
        samplers = tuple(make(work.pattern, random_state) for make in self._samplers)
        return work._replace(samplers=samplers)


def _layouts_of(fields: Sequence[Field]) -> loop.Layouts:
    """Return the channels of all fields, laid out for each training image."""
    layouts, first_cell = [], 0
    for own in zip(*(field.images for field in fields), strict=True):
        layouts.append(lay_out(list(itertools.chain(*own)), first_cell))
        first_cell += layouts[-1].values.shape[1]
    return tuple(layouts)


def _another(work: loop.Workspace) -> loop.Workspace:
    """Return a workspace for one more thread, which writes to the same values."""
    sources, neighbours = work.pattern.sources, work.neighbourhood.neighbours.copy()
    shared = [sources, *(array for own in work.samplers for array in getattr(own, "shared", ()))]
    pattern, samplers = copy.deepcopy((work.pattern, work.samplers), {id(a): a for a in shared})
    return work._replace(
        grid=work.grid._replace(status=work.grid.status.copy()),
        neighbourhood=work.neighbourhood._replace(neighbours=neighbours),
        pattern=pattern,
        samplers=samplers,
    )
