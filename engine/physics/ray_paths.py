"""The fastest paths, followed back from the receivers through the first arrivals."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..jit.compiling import inlined, kernel
from .arrivals import to_node, touching
from .ray_graph import RayGraph

AT_SOURCE, NO_PATH = -1, -2  # in place of a ring node


class Steps(NamedTuple):
    """Room for the straight pieces of some rays, one ray after another."""

    cells: Integers
    lengths: Floats
    counts: Integers  # per ray; 0 where no path joins its ends


class _Wave(NamedTuple):
    """One source's first arrivals, which are one lane of the times."""

    slowness: Floats
    times: Floats
    lane: int
    source: Floats


@kernel
def follow_paths(
    graph: RayGraph, slowness: Floats, times: Floats, ends: Floats, lanes: Integers, out: Steps
) -> int:
    """Write the steps of rays (ray, end, axis), and return their number, or -1 for lack of room."""
    written = 0
    for ray in range(len(ends)):
        first, wave = written, _Wave(slowness, times, lanes[ray], ends[ray, 0])
        cell, node, length = _last_step(graph, wave, ends[ray, 1])
        while node != NO_PATH:
            if written == len(out.cells):
                return -1
            out.cells[written], out.lengths[written] = cell, length
            written += length > 0
            if node == AT_SOURCE:
                break
            cell, node, length = _step_before(graph, wave, cell, node)
        out.counts[ray] = written - first
    return written


@inlined
def _last_step(graph: RayGraph, wave: _Wave, receiver: Floats) -> tuple[int, int, float]:
    """Return the cell, the first node and the length of the step that reaches a receiver."""
    slowness, times, lane, source = wave
    earliest, step = np.inf, (0, NO_PATH, 0.0)
    for row in touching(receiver[0]):
        for column in touching(receiver[1]):
            cell = row * graph.columns + column
            if slowness[cell] == np.inf:
                continue
            for node in range(len(graph.offsets)):
                length = to_node(graph, receiver, row, column, node)
                before = times[cell * graph.owned + graph.offsets[node], lane]
                if before + slowness[cell] * length < earliest:
                    earliest, step = before + slowness[cell] * length, (cell, node, length)
            if _holds(row, column, source):
                down, across = receiver[0] - source[0], receiver[1] - source[1]
                length = math.hypot(down * graph.sides[0], across * graph.sides[1])
                if slowness[cell] * length <= earliest:
                    earliest, step = slowness[cell] * length, (cell, AT_SOURCE, length)
    return step


@inlined
def _step_before(graph: RayGraph, wave: _Wave, at: int, node: int) -> tuple[int, int, float]:
    """Return the step that reaches a node of a cell. It starts earlier, so no path can loop."""
    slowness, times, lane, source = wave
    now = times[at * graph.owned + graph.offsets[node], lane]
    earliest, step = np.inf, (0, NO_PATH, 0.0)
    for sharer in range(graph.sharing[node]):
        cell, end = at + graph.sharing_cells[node, sharer], graph.sharing_nodes[node, sharer]
        if slowness[cell] == np.inf:
            continue
        for start in range(len(graph.offsets)):
            before = times[np.uint64(cell * graph.owned + graph.offsets[start]), lane]
            length = graph.distances[np.uint64(end), start]
            if before + slowness[cell] * length < earliest and before < now:
                earliest, step = before + slowness[cell] * length, (cell, start, length)
        row, column = divmod(cell, graph.columns)
        if _holds(row, column, source):
            length = to_node(graph, source, row, column, end)
            if slowness[cell] * length <= earliest:
                earliest, step = slowness[cell] * length, (cell, AT_SOURCE, length)
    return step


@inlined
def _holds(row: int, column: int, point: Floats) -> bool:
    return bool(row <= point[0] <= row + 1 and column <= point[1] <= column + 1)
