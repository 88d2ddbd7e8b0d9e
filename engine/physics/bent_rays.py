"""First-arrival rays: shortest paths through secondary nodes (Levy et al. 2024, section 4.2)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import ndimage, sparse

from ..arrays import Floats, Integers
from ..errors import InputError, in_table
from ..job.grid import Grid
from ..job.indirect import Indirect
from .arrivals import spread_arrivals, start_arrivals
from .measured import ENDS, cell_sides, others, point, ray_ends
from .ray_graph import ray_graph
from .ray_paths import Steps, follow_paths
from .wave_times import SOURCES

GREATEST_CONTRAST = 1e6
CACHE_LINE = 64


class BentRays:
    """The rays of a map or of a vertical section. They go round masked cells."""

    linear = False

    def __init__(self, data: Indirect, grid: Grid) -> None:
        ends = ray_ends(data, grid)
        axes = _plane(data, grid, ends)
        cells = np.where(grid.active, np.arange(grid.cell_count).reshape(grid.volume), -1)
        plane = np.pad(np.moveaxis(cells, axes, (1, 2))[0], 1, constant_values=-1)
        ends = ends[:, :, axes] + 1
        _check_joined(data, plane >= 0, ends)
        if len(np.unique(ends[:, 1], axis=0)) < len(np.unique(ends[:, 0], axis=0)):
            ends = ends[:, ::-1]  # a ray takes as long either way
        self._graph = ray_graph(plane.shape, cell_sides(grid)[axes], data.secondary_nodes)
        self._cells = plane.ravel()
        self._shape = (len(ends), grid.cell_count)
        self._ends = np.ascontiguousarray(ends)
        self._sources, source_of = np.unique(self._ends[:, 0], axis=0, return_inverse=True)
        self._batches, self._lanes = np.divmod(source_of.ravel(), SOURCES)

    def jacobian(self, values: Floats, tick: Callable[[], None] = lambda: None) -> Any:
        """Return the CSR matrix of each fastest path's length in each cell."""
        slowness = self._slowness(values)
        times = _aligned(len(slowness) * self._graph.owned)
        fallen = np.zeros(len(slowness), np.int64)
        parts = []
        for batch, first in enumerate(range(0, len(self._sources), SOURCES)):
            tick()
            sources = self._sources[first : first + SOURCES]
            start_arrivals(self._graph, slowness, sources, times, fallen)
            while spread_arrivals(self._graph, slowness, times, fallen):
                tick()
            parts.append(self._paths(np.flatnonzero(self._batches == batch), slowness, times))
        rays, cells, lengths = map(np.concatenate, zip(*parts, strict=True))
        # Sorting by cell and then by ray takes two linear passes.
        return sparse.csc_matrix((lengths, (rays, cells)), self._shape).tocsr()

    def _slowness(self, values: Floats) -> Floats:
        """Return the plane's slowness, infinite in closed cells.

        A kriged field can dip below zero, where no path is the fastest. Rays see a floor there.
        """
        inside = self._cells >= 0
        given = np.ravel(values)[self._cells[inside]]
        if not np.isfinite(given).all():
            raise ValueError("Bent rays need a slowness in every cell that is not masked.")
        slowness = np.full(len(inside), np.inf)
        slowness[inside] = np.maximum(given / (np.abs(given).max() or 1), 1 / GREATEST_CONTRAST)
        return slowness

    def _paths(
        self, rays: Integers, slowness: Floats, times: Floats
    ) -> tuple[Integers, Integers, Floats]:
        """Return the ray, the grid's cell and the length of every step."""
        ends, lanes = self._ends[rays], self._lanes[rays]
        room, written = len(rays) * (self._graph.rows + self._graph.columns), -1
        while written < 0:
            steps = Steps(np.empty(room, np.int64), np.empty(room), np.empty(len(rays), np.int64))
            written = follow_paths(self._graph, slowness, times, ends, lanes, steps)
            room *= 4
        cells = self._cells[steps.cells[:written]]
        return np.repeat(rays, steps.counts), cells, steps.lengths[:written]


def _aligned(nodes: int) -> Floats:
    """Return room for the times, in which no node straddles two cache lines."""
    room = np.empty(nodes * SOURCES + CACHE_LINE // 8)
    first = -room.ctypes.data % CACHE_LINE // 8
    return room[first : first + nodes * SOURCES].reshape(nodes, SOURCES)


def _plane(data: Indirect, grid: Grid, ends: Floats) -> list[int]:
    """Return the two axes in which rays bend, first the one along which they mostly run."""
    if 1 not in grid.volume:
        raise InputError.about(
            in_table("indirect"),
            f'physics = "bent_rays" is for maps and vertical sections, and the grid '
            f'has {"×".join(map(str, grid.size))} cells. Use "straight_rays", or a grid that is '
            "one cell thick.",
            key="physics",
        )
    spans = np.abs(ends[:, 1] - ends[:, 0])
    flat = min(range(3), key=lambda axis: (grid.volume[axis], spans[:, axis].max()))
    lengths = spans * cell_sides(grid)
    # Leaving out a thousandth of a ray's length sideways shortens it by under a millionth.
    if (askew := np.flatnonzero(lengths[:, flat] > 1e-3 * lengths.max(axis=1))).size:
        raise InputError.about(
            data.name(askew[0]),
            f"bent rays stay in the plane of the section, and this one's "
            f"ends differ in {'zyx'[flat]}{others(askew)}. Give both the same {'zyx'[flat]}, or "
            'use "straight_rays".',
        )
    return sorted({0, 1, 2} - {flat}, key=lambda axis: -spans[:, axis].sum())


def _check_joined(data: Indirect, active: Any, ends: Floats) -> None:
    bodies, _ = ndimage.label(active, np.ones((3, 3)))
    sides = np.array([np.ceil(ends) - 1, np.floor(ends)], np.int64)
    body = bodies[sides[:, None, :, :, 0], sides[None, :, :, :, 1]].max(axis=(0, 1))
    if (faulty := np.flatnonzero(body.min(axis=1) == 0)).size:
        end = int(body[faulty[0]].argmin())
        raise InputError.about(
            data.name(faulty[0]),
            f"the ray's {ENDS[end]}, at {point(data.rays[faulty[0], end])}"
            f", is in a masked cell{others(faulty)}. Widen the mask, or remove the ray.",
        )
    if (faulty := np.flatnonzero(body[:, 0] != body[:, 1])).size:
        raise InputError.about(
            data.name(faulty[0]),
            f"masked cells cut the ray's source off from its receiver"
            f"{others(faulty)}. Widen the mask, or remove the ray.",
        )
