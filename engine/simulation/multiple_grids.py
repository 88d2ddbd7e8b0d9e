"""SNESIM's multiple grids, with hard and soft data relocated (Hansen et al. 2018, section 5.2).

Each grid takes every so many cells. A datum between its nodes stands in at the nearest node while
the grid is simulated, and that node is cleared afterwards. A node takes one hard datum, or the
product of as many soft data as the grid's spacing.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Booleans, Integers, Shape, volume_shape
from ..conditioning.cell_values import CellValues
from ..conditioning.constraint import Domain, Field
from ..conditioning.soft import SoftData
from ..errors import about, counted, in_table
from ..job.grid import Grid
from ..job.settings import Sampling
from ..methods.search_tree import search_trees
from ..methods.snesim import tree_search_maker
from ..search.simulation_grid import KNOWN
from .cleaning import Cleaner
from .pyramid.variable_pyramid import VariablePyramid
from .simulator import Outcome, Request, Simulator
from .stage import RunOptions, Stage

DEFAULT_GRIDS = 4
FEWEST_NODES = 8  # of a coarse grid, along the training image's longest axis


class _Pass(NamedTuple):
    stage: Stage
    hosts: Integers  # the nodes that hold relocated hard data
    guests: CellValues
    cleared: Integers  # those, and the nodes that hold relocated soft data


class MultipleGrids(Simulator):
    """A job's stages, coarsest first. Threads may share them."""

    def __init__(
        self,
        grid: Grid,
        sampling: Sampling,
        pyramid: VariablePyramid,
        soft: SoftData,
        warnings: list[str],
    ) -> None:
        finest, self._grid, self._soft = pyramid.levels[0], grid, soft
        self._data, image = finest.data, volume_shape(finest.images)
        self.count = _grid_count(sampling.multiple_grids, grid.volume, image, warnings)
        spacings = [2**level for level in reversed(range(self.count))]
        lags = [
            pyramid.search.lags(_thinned(grid.volume, n), _thinned(image, n))[
                : 1 + (sampling.template or 0)
            ]
            * n
            for n in spacings
        ]
        categories = len(pyramid.variable.distinct_values)
        trees = search_trees(finest.images[0], categories, [own[1:] for own in lags])
        self._passes, empty = [], grid.active.ravel() & (self._data.status != KNOWN)
        self._cleaner = Cleaner([pyramid], grid.volume, sampling, np.flatnonzero(empty))
        for spacing, own, tree in zip(spacings, lags, trees, strict=True):
            channels = pyramid.channels(finest.images, finest.sets)
            field = Field(pyramid.variable, 0, [channels], 1, pyramid.neighbours, own, True)
            domain, hard, hosts, cleared = self._relocate(spacing, empty)
            stage = Stage([field], domain, sampling, 0, partial(tree_search_maker, tree))
            self._passes.append(_Pass(stage, hosts, self._data.at(hard), cleared))
            empty[np.setdiff1d(domain.cells, cleared)] = False

    @property
    def cells_per_realisation(self) -> int:
        return sum(len(one.stage.domain.cells) for one in self._passes)

    @property
    def derived_sampling(self) -> dict[str, Any]:
        return {"multiple_grids": self.count}

    def simulate(self, request: Request) -> Outcome:
        random, tick = request.random, request.tick
        known = self._data
        for stage, hosts, guests, cleared in self._passes:
            [known] = stage.run([known.replaced(hosts, guests)], random, tick)
            known = known.replaced(cleared, self._data.at(cleared))

        def redraw(kept: list[CellValues], cells: Integers) -> list[CellValues]:
            return stage.run(kept, random, lambda _: tick(0), options=RunOptions(cells=cells))

        return Outcome(self._cleaner.cleaned([known], [self._data], redraw, random))

    def _relocate(
        self, spacing: int, empty: Booleans
    ) -> tuple[Domain, Integers, Integers, Integers]:
        """Return a grid's domain, its relocated hard data, their hosts, and all the hosts."""
        shape, soft = self._grid.volume, self._soft
        known = np.flatnonzero(self._data.status == KNOWN)
        moved, hosts = _nearest_nodes(known, empty, shape, spacing, 1)
        nodes = np.zeros(shape, np.bool_)
        nodes[::spacing, ::spacing, ::spacing] = True
        free = nodes.ravel() & empty
        free[hosts] = False
        data, places = _nearest_nodes(soft.cells, free, shape, spacing, spacing)
        domain = Domain(shape, np.flatnonzero(free), np.zeros((0, 3, 3)), soft.moved(data, places))
        return domain, known[moved], hosts, np.append(hosts, np.setdiff1d(places, soft.cells))


def _nearest_nodes(
    cells: Integers, free: Booleans, shape: Shape, spacing: int, most: int
) -> tuple[Integers, Integers]:
    """Return which cells get their nearest node, and those nodes. Each takes its closest few."""
    places = np.array(np.unravel_index(cells, shape))
    last = (np.array(shape)[:, None] - 1) // spacing
    nearest = np.minimum((places + spacing // 2) // spacing, last) * spacing
    nodes = np.ravel_multi_index(tuple(nearest), shape)
    order = np.lexsort((((places - nearest) ** 2).sum(axis=0), nodes))
    ranks = np.arange(len(order)) - np.searchsorted(nodes[order], nodes[order])
    kept = order[(ranks < most) & free[nodes[order]]]
    return kept, nodes[kept]


def _thinned(shape: Shape, spacing: int) -> Shape:
    layers, rows, columns = (-(-length // spacing) for length in shape)
    return layers, rows, columns


def _grid_count(asked: int | None, grid: Shape, image: Shape, warnings: list[str]) -> int:
    widest = max(min(max(grid) - 1, max(image) // FEWEST_NODES), 1)
    count = min(asked or DEFAULT_GRIDS, widest.bit_length())
    if asked is not None and count < asked:
        warnings.append(
            about(
                in_table("sampling"),
                f"the training image and the grid have room for {counted(count, 'grid')}, "
                f"so multiple_grids = {asked} was reduced to {count}.",
                key="multiple_grids",
            )
        )
    return count
