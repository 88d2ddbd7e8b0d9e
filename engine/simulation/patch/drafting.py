"""The draft: the one loop over every unknown cell, with the sampler of ``methods/draft.py``.

The path is walked in stretches that double in length. The early ones decide the large structures,
so their scans are longer. Between two stretches, the cells so far are moved to meet the blocks or
the histogram. The cells still to come are then kriged from them, so the move leaves no seam.

The path is random. Filling a gap from its edges inwards does a little better on some wide gaps, but
makes the spread of smooth images far too small.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Booleans, Floats, Integers, Shape, volume_shape
from ...conditioning.cell_values import CellValues
from ...conditioning.constraint import Domain, Field
from ...job.job import Job
from ...methods.draft import drafter_maker
from ...search.geometry import search_ellipsoid
from ...search.lags import Search
from ...search.layout import Channel
from ...search.simulation_grid import KNOWN
from ..pyramid.level_settings import within_reach
from ..simulator import Request, Tick
from ..stage import Stage
from .block_means import Aims
from .box import filled_by_nearest
from .histograms import Histogram
from .scored_variable import ScoredVariable
from .variograms import along_axes_at, sill_of, variogram_table

MOST_LAGS = 200_000
FIRST_STRETCH = 16  # cells
# Candidates for each variable in the last stretch, and how many times as many in the first ones.
# With far more, the early cells piece the image together again, and realisations are alike.
CANDIDATES, MOST_EFFORT = 256, 16
SHOWN_AT = 5  # halvings of the path, at which a preview gets its first picture
OVERHEAD = 1500  # candidates that cost as much as a cell's neighbours and kriging
LEVEL_LAG, LEVEL_SHARE = 4, 10  # a pattern's level counts by so many times the variogram there


class Draft(NamedTuple):
    scores: Floats  # float32 (variable, layer, row, column), with NaN where none was asked for
    sources: Integers  # flat: the cell of its own image from which each cell has its innovation


class Drafting:
    """A stage for each copy of the training images. They all fill one grid.

    Args:
        image_of: which copy each flat cell draws on, or one number for all.
        data: what is known of each variable, if that is not the variables' own data.
    """

    def __init__(
        self,
        job: Job,
        variables: Sequence[ScoredVariable],
        images: Sequence[Floats],
        unknown: Booleans,
        image_of: Integers,
        data: Sequence[CellValues] | None = None,
    ) -> None:
        self._variables, self._shape, self._image_of = variables, volume_shape(unknown), image_of
        self._data = data
        self._cells = cells = np.flatnonzero(unknown)
        self._is_late = np.ones(len(cells), np.bool_)
        if data is None:  # cells at an abrupt bound come first, so that their neighbours follow
            self._is_late = ~np.any([own.abrupt.ravel()[cells] for own in variables], axis=0)
        self._candidates = CANDIDATES * len(variables)
        layers, rows, columns = np.max([volume_shape(image) for image in images], axis=0).tolist()
        lags = [self._lags(job, variable, (layers, rows, columns)) for variable in variables]
        self._stages = [self._stage(job, image, lags) for image in images]
        halvings = range(max((len(cells) // FIRST_STRETCH).bit_length(), 1))[::-1]
        self._stretches = list(pairwise([0, *(len(cells) >> n for n in halvings)]))
        self._budgets = [self._candidates * min(2**n, MOST_EFFORT) for n in halvings]

    @property
    def work(self) -> int:
        """How much a draft's ``tick`` hears of: a few times its cells, and more for early ones."""
        pairs = zip(self._stretches, self._budgets, strict=True)
        return sum((last - first) * self._cost(budget) for (first, last), budget in pairs)

    def draft(
        self,
        request: Request,
        aims: Aims,
        histograms: Sequence[Histogram | None],
        show: Callable[[Floats], None] | None = None,
    ) -> Draft:
        """Return one draft, given each variable's aims for its blocks, and its histogram.

        ``show`` gets a rough picture of the scores early on.
        """
        random, data = request.random, self._data or (own.cell_values() for own in self._variables)
        first = self._stages[0].workspace(list(data), random)
        works = [first, *(stage.sharing(first, random) for stage in self._stages[1:])]
        order = random.permutation(len(self._cells))
        path = self._cells[order[np.argsort(self._is_late[order], kind="stable")]]
        for (start, end), budget in zip(self._stretches, self._budgets, strict=True):
            stretch, tick = path[start:end], partial(_weighted, request.tick, self._cost(budget))
            for number, (stage, work) in enumerate(zip(self._stages, works, strict=True)):
                own = stretch[self._image_of.take(stretch, mode="clip") == number]
                samplers = tuple(one._replace(budget=budget) for one in work.samplers)  # type: ignore[attr-defined]
                stage.walk(work._replace(samplers=samplers), own, random, tick, request.threads)
            so_far = self._stages[0].cell_values(first)
            for parts in zip(self._variables, so_far, aims, histograms, strict=True):
                if end < len(path):
                    _steer(*parts)
            if show is not None and end == len(path) >> SHOWN_AT > 0:
                show(
                    np.array([filled_by_nearest(own.values.reshape(self._shape)) for own in so_far])
                )
        scores: Any = np.array([own.values[0] for own in so_far], np.float32)
        return Draft(scores.reshape(-1, *self._shape), first.pattern.sources)

    def _cost(self, budget: int) -> int:
        return round(4 * (OVERHEAD + budget) / (OVERHEAD + self._candidates))

    def _lags(self, job: Job, scored: ScoredVariable, image: Shape) -> Integers:
        variable, search = scored.variable, Search()
        if (radius := variable.search_radius) is not None:
            search = Search(search_ellipsoid(job.grid.cell, radius, variable.search_rotation))
        return within_reach(search.lags(self._shape, image, MOST_LAGS), image, job.pyramid.reach)

    def _stage(self, job: Job, images: Floats, lags: Sequence[Integers]) -> Stage:
        fields, tables, sills = [], [], []
        for scored, image, own in zip(self._variables, images, lags, strict=True):
            is_original = np.array_equal(image, scored.image, equal_nan=True)
            tables.append(scored.variogram if is_original else variogram_table(image))
            # The further the data are from the image's mean, the less that mean should pull.
            sills.append(sill_of(tables[-1]) + 2 * scored.data_mean**2)
            channels, neighbours = [[Channel(image, 0)]], scored.variable.neighbours or 1
            fields.append(Field(scored.variable, 0, channels, 1, neighbours, own, True))
        levels = [min(LEVEL_SHARE * along_axes_at(table, LEVEL_LAG), 1.0) for table in tables]
        maker = partial(drafter_maker, np.array(tables), np.array(sills), np.array(levels))
        domain = Domain(self._shape, self._cells, np.zeros((0, 3, 3)))
        sampling = replace(job.sampling, method="patch")
        return Stage(fields, domain, sampling, self._candidates * MOST_EFFORT, maker)


def _steer(
    variable: ScoredVariable, so_far: CellValues, aims: Floats | None, histogram: Histogram | None
) -> None:
    """Move a variable's cells so far to its histogram, or to its blocks' averages."""
    if aims is None and histogram is None:
        return
    simulated, field = (so_far.status == KNOWN) & ~variable.known.ravel(), so_far.values[0]
    if histogram:
        histogram.apply(field, simulated)
    if variable.blocks and aims is not None:
        field = variable.blocks.steer(variable.scores, field, simulated, aims)
    limits = variable.low.ravel()[simulated], variable.high.ravel()[simulated]
    so_far.intervals[0, simulated] = np.clip(field[simulated], *limits)[:, None]


def _weighted(tick: Tick, cost: int, cells: int) -> None:
    tick(cost * cells)
