"""First arrivals at every node of the ray graph, from several sources at once.

Sweeps over the cells pass on each time that fell, until none does (Bellman–Ford). That gives
Dijkstra's times, but needs no queue, so each source can be one lane of a vector.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from ..arrays import Floats, Integers
from ..compiling import inlined, kernel
from .ray_graph import RayGraph

SOURCES = 8
ROUNDING = 1 + 1e-13  # a smaller gain is a tie, and is not passed on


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
    """Pass the times that fell on a cell's ring to the rest of it."""
    waiting, lowered, first = fallen[cell], 0, cell * graph.owned
    fallen[cell] = 0
    while waiting and slowness < np.inf:
        start = np.uint64(trailing_zeros(waiting))
        waiting &= waiting - 1
        origin = first + graph.offsets[start]
        for end in range(len(graph.offsets)):
            delay = slowness * graph.distances[start, end]
            lowered |= _lower(times, first + graph.offsets[end], origin, delay) << end
    while lowered:
        _tell(graph, fallen, cell, trailing_zeros(lowered), 1)
        lowered &= lowered - 1


@inlined
def _tell(graph: RayGraph, fallen: Integers, cell: int, node: int, first_sharer: int) -> None:
    for sharer in range(first_sharer, graph.sharing[node]):
        fallen[cell + graph.sharing_cells[node, sharer]] |= 1 << graph.sharing_nodes[node, sharer]


@intrinsic
def _lower(_: Any, times: Any, end: Any, start: Any, delay: Any) -> Any:
    """Lower a node's times to another's plus a delay. Return 1 if one of them fell, or else 0."""
    vector = ir.VectorType(ir.DoubleType(), SOURCES)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        nodes = builder.bitcast(data, vector.as_pointer())
        target, origin = (builder.gep(nodes, [node]) for node in arguments[1:3])
        delays = ir.Constant(vector, None)
        for lane in range(SOURCES):
            delays = builder.insert_element(delays, arguments[3], ir.IntType(32)(lane))
        old = builder.load(target, align=8)
        new = builder.fadd(builder.load(origin, align=8), delays)
        builder.store(
            builder.select(builder.fcmp_ordered("<", new, old), new, old), target, align=8
        )
        margin = builder.fmul(new, ir.Constant(vector, [ROUNDING] * SOURCES))
        fell = builder.bitcast(builder.fcmp_ordered("<", margin, old), ir.IntType(SOURCES))
        return builder.zext(builder.icmp_unsigned("!=", fell, fell.type(0)), ir.IntType(64))

    return types.int64(times, types.int64, types.int64, types.float64), generate
