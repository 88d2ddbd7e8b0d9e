"""First arrivals at every node of the ray graph, from several sources at once.

Sweeps over the cells pass on each time that fell, until none does (Bellman–Ford). That gives
Dijkstra's times, but needs no queue, so each source can be one lane of a vector.
"""

import math

import numpy as np

from ..arrays import Floats, Integers
from ..jit.compiling import inlined, kernel
from ..search.lanes import lowest_bit
from .ray_graph import RayGraph
from .wave_times import earliest, lower, times_at


@kernel
def start_arrivals(
    graph: RayGraph, slowness: Floats, sources: Floats, times: Floats, fallen: Integers
) -> None:
    """Fill ``times`` (node, source) round the sources, and mark those nodes in ``fallen``.

    That holds a bit per cell and ring node, set while the cell has yet to pass the time on.
    """
    times[:] = np.inf
    for lane in range(len(sources)):
        _start(graph, slowness, sources[lane], times, lane, fallen)


@kernel
def spread_arrivals(graph: RayGraph, slowness: Floats, times: Floats, fallen: Integers) -> bool:
    """Sweep the plane in each of the four ways. Return whether more rounds may be needed."""
    turn = 0
    while turn < 4 and _sweep(graph, slowness, times, fallen, turn):
        turn += 1
    return turn == 4


@inlined
def touching(place: float) -> range:
    """Return the cells along one axis that a place lies in or on the side of."""
    return range(math.ceil(place) - 1, math.floor(place) + 1)


@inlined
def to_node(graph: RayGraph, point: Floats, row: int, column: int, node: int) -> float:
    """Return the distance from a point to a node of a cell's ring."""
    down = (row + graph.places[node, 0] - point[0]) * graph.sides[0]
    across = (column + graph.places[node, 1] - point[1]) * graph.sides[1]
    return math.sqrt(down * down + across * across)


@inlined
def _start(
    graph: RayGraph, slowness: Floats, source: Floats, times: Floats, lane: int, fallen: Integers
) -> None:
    for row in touching(source[0]):
        for column in touching(source[1]):
            cell = row * graph.columns + column
            if slowness[cell] < np.inf:
                for node in range(len(graph.offsets)):
                    index = cell * graph.owned + graph.offsets[node]
                    time = slowness[cell] * to_node(graph, source, row, column, node)
                    times[index, lane] = min(times[index, lane], time)
                    _tell(graph, fallen, cell, node, 0)


@inlined
def _sweep(graph: RayGraph, slowness: Floats, times: Floats, fallen: Integers, turn: int) -> bool:
    """Cross the plane line by line, there and back along each. Return whether any cell had work.

    One sweep settles every path that never turns back against it.
    """
    lines, length, line_step, step = graph.rows, graph.columns, graph.columns, 1
    if turn & 2:
        lines, length, line_step, step = graph.columns, graph.rows, 1, graph.columns
    busy = False
    for count in range(lines):
        first = (lines - 1 - count if turn & 1 else count) * line_step
        for visit in range(2 * length):
            cell = first + min(visit, 2 * length - 1 - visit) * step
            if fallen[cell]:
                busy = True
                _cross(graph, slowness[cell], times, fallen, cell)
    return busy


@inlined
def _cross(graph: RayGraph, slowness: float, times: Floats, fallen: Integers, cell: int) -> None:
    """Pass the times that fell on a cell's ring to the rest of it.

    A ring has four sides, and so a multiple of four nodes. Four nodes' times fit in registers.
    """
    starts, lowered, first = fallen[cell], 0, cell * graph.owned
    fallen[cell] = 0
    for end in range(0, len(graph.offsets) if slowness < np.inf else 0, 4):
        ends, waiting = graph.offsets[end:], starts
        one, two = times_at(times, first + ends[0]), times_at(times, first + ends[1])
        three, four = times_at(times, first + ends[2]), times_at(times, first + ends[3])
        while waiting:
            start = np.uint64(lowest_bit(waiting))
            waiting &= waiting - 1
            origin, lengths = times_at(times, first + graph.offsets[start]), graph.distances[start]
            one = earliest(one, origin, slowness * lengths[np.uint64(end)])
            two = earliest(two, origin, slowness * lengths[np.uint64(end + 1)])
            three = earliest(three, origin, slowness * lengths[np.uint64(end + 2)])
            four = earliest(four, origin, slowness * lengths[np.uint64(end + 3)])
        fell = lower(times, first + ends[0], one) | lower(times, first + ends[1], two) << 1
        fell |= lower(times, first + ends[2], three) << 2 | lower(times, first + ends[3], four) << 3
        lowered |= fell << end
    while lowered:
        _tell(graph, fallen, cell, lowest_bit(lowered), 1)
        lowered &= lowered - 1


@inlined
def _tell(graph: RayGraph, fallen: Integers, cell: int, node: int, first_sharer: int) -> None:
    for sharer in range(first_sharer, graph.sharing[node]):
        fallen[cell + graph.sharing_cells[node, sharer]] |= 1 << graph.sharing_nodes[node, sharer]
