"""The one loop over ever finer lattices, with the sampler of ``methods/narrowing.py``.

The coarse lattices have few cells and decide the bodies, so they get more neighbours and longer
scans. They are swept from a random corner, so that each body is carried on from where it ends.
On a random path, several times as many channels end blindly.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Booleans, Floats, Integers, Shape, volume_shape
from ...conditioning.cell_values import CellValues
from ...conditioning.constraint import Domain, Field
from ...conditioning.constraints import Conditions
from ...conditioning.inequality import most_bounded
from ...job.job import Job
from ...job.variable import Variable
from ...methods.narrowing import narrower_maker
from ...search.geometry import search_ellipsoid
from ...search.lags import Search
from ...search.layout import Channel, ScanLayout
from ...search.memberships import Memberships
from ..loop import Workspace
from ..pyramid.level_settings import within_reach
from ..simulator import Request
from ..stage import Stage
from .categories import Categories
from .lattices import Lattice, apart, ranges_of, spacings_of, stretches_of

MOST_LAGS = 200_000
CANDIDATES, MOST_EFFORT = 16_384, 16  # on the finest lattice, and how many times more on others
COARSE = 8  # cells per node, from which a lattice is coarse
FINE_NEIGHBOURS, FINE_SHARE = 24, 0.2  # on the other lattices: so many, or this share if more
# Survivors that a node must leave on a coarse lattice. With one, the early cells piece the image
# together again, and realisations are alike.
FEWEST = 3
RIM, WIDEST_RIM = 8, 32  # holes after each axis, as a part of it: the scan's runs wrap around


class Drafting:
    """A stage for each copy of the training image. They all fill one grid.

    Args:
        images: per copy (channel, layer, row, column): the categories, then any auxiliary classes.
        image_of: which copy each flat cell draws on, or one number for all.
    """

    def __init__(
        self,
        job: Job,
        variable: Variable,
        categories: Categories,
        images: Sequence[Floats],
        image_of: Integers,
    ) -> None:
        self._job, self._categories, self._image_of = job, categories, image_of
        self._neighbours = variable.neighbours or 1
        ranges = np.round(np.median([ranges_of(image[0]) for image in images], axis=0), 2)
        self.ranges, stretches = ranges, stretches_of(ranges, categories.shape)
        self.spacings = spacings_of(categories.shape, stretches, ranges)
        layers, rows, columns = np.max([volume_shape(image) for image in images], axis=0).tolist()
        lags = self._lags(variable, stretches, (layers, rows, columns))
        self._stages = [self._stage(variable, with_rim(image), lags) for image in images]

    def apart(self, lattice: Lattice) -> float:
        """Return by how many of the image's ranges a lattice's nodes are apart, on average."""
        return apart(lattice.spacing, self.ranges, self._categories.shape)

    def path(self, lattice: Lattice, is_open: Booleans, random: np.random.Generator) -> Integers:
        """Return the flat cells of a lattice's open nodes, in the order in which to draw them.

        A map is swept by lines along the longest range, and a volume by sections across it.
        """
        cells = lattice.cells(self._categories.shape)
        if lattice.cells_per_node < COARSE and not np.array_equal(
            lattice.spacing, self.spacings[0]
        ):
            return random.permutation(cells[is_open])
        flipped = tuple(np.flatnonzero(random.integers(2, size=3)))
        axes = np.argsort(self.ranges * (-1 if min(cells.shape) > 1 else 1), kind="stable")
        path = np.flip(np.where(is_open, cells, -1), flipped).transpose(axes)
        return np.asarray(path[path >= 0])

    def start(self, classes: Sequence[CellValues], random: np.random.Generator) -> list[Workspace]:
        """Return each stage's room for one realisation, given the auxiliary variables' classes."""
        first = self._stages[0].workspace([self._categories.cell_values(), *classes], random)
        tilts = np.zeros(self._categories.count)
        first = first._replace(pattern=first.pattern._replace(tilts=tilts))
        return [first, *(stage.sharing(first, random) for stage in self._stages[1:])]

    def images(self, works: Sequence[Workspace]) -> list[tuple[ScanLayout, Memberships]]:
        """Return each copy's layout and planes."""
        samplers: list[Any] = [work.samplers[0] for work in works]
        return [(s.layouts[0], own.planes) for s, own in zip(self._stages, samplers, strict=True)]

    def walk(
        self,
        works: Sequence[Workspace],
        path: Integers,
        cells_per_node: int,
        steering: tuple[Conditions, Integers],
        request: Request,
    ) -> None:
        """Draw some cells of a lattice, given the tilts and the sampler's ``narrow_after``."""
        is_coarse, fields = cells_per_node >= COARSE, works[0].neighbourhood.fields.copy()
        fewer = min(max(round(FINE_SHARE * self._neighbours), FINE_NEIGHBOURS), self._neighbours)
        fields[0]["neighbours"] = count = self._neighbours if is_coarse else fewer
        fields[0]["most_bounded"] = most_bounded(self._job.sampling.p_ineq, count)
        settings = {
            "budget": CANDIDATES * min(cells_per_node, MOST_EFFORT),
            "fewest": FEWEST if is_coarse else 1,
            "narrow_after": steering[1],
        }
        for number, (stage, work) in enumerate(zip(self._stages, works, strict=True)):
            sampler: Any = work.samplers[0]
            work = work._replace(
                neighbourhood=work.neighbourhood._replace(fields=fields),
                conditions=steering[0],
                samplers=(sampler._replace(**settings),),
            )
            own = path[self._image_of.take(path, mode="clip") == number]
            stage.walk(work, own, request.random, request.tick, request.threads)

    def clear(self, works: Sequence[Workspace], cells: Booleans) -> None:
        """Leave only the data at some cells (layer, row, column)."""
        grid, data = works[0].grid, self._categories.cell_values().at(np.flatnonzero(cells))
        grid.statuses()[0][cells], grid.intervals[0, cells.ravel()] = data.status, data.intervals[0]

    def _lags(self, variable: Variable, stretches: Floats, image: Shape) -> Integers:
        metric = np.diag(1 / (stretches * 2 * max(image)))
        search = Search(tuple(map(tuple, metric.tolist())))
        if (radius := variable.search_radius) is not None:
            search = Search(search_ellipsoid(self._job.grid.cell, radius, variable.search_rotation))
        lags = search.lags(self._categories.shape, image, MOST_LAGS)
        return within_reach(lags, image, self._job.pyramid.reach)

    def _stage(self, variable: Variable, image: Floats, lags: Integers) -> Stage:
        channels = [[[Channel(own, 0)]] for own in image]
        fields = [
            Field(variable, 0, channels[0], 1, self._neighbours, lags, True),
            *(Field(variable, 0, own, 1, 1, lags[:1]) for own in channels[1:]),
        ]
        domain = Domain(self._categories.shape, np.zeros(0, np.int64), np.zeros((0, 3, 3)))
        sampling = replace(self._job.sampling, method="patch")
        maker = partial(narrower_maker, self._categories.sets)
        return Stage(fields, domain, sampling, CANDIDATES, maker, "facies")


def with_rim(image: Any, fill: float = np.nan) -> Any:
    """Return an image as the loop lays it out, with holes after each of its last three axes."""
    rim = [(0, min(length // RIM + (length > 1), WIDEST_RIM)) for length in image.shape[-3:]]
    return np.pad(image, [(0, 0)] * (image.ndim - 3) + rim, constant_values=fill)
