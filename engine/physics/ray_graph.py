"""The graph of bent rays: nodes on the cells' sides, each joined to all others of its cells.

The graph is never stored. The plane has a rim of closed cells, and every cell owns its first
corner and the secondary nodes of the two sides that meet there, so one table serves all cells.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers


class RayGraph(NamedTuple):
    """A plane of cells with its rim, and the ring of nodes round any one of them."""

    rows: int
    columns: int
    owned: int  # nodes per cell
    sides: Floats  # a cell's size along the two axes, in map units
    places: Floats  # (ring node, axis), in cells from the cell's first corner
    offsets: Integers  # from the cell's first node to each node of its ring
    distances: Floats  # (ring node, ring node), in map units
    sharing: Integers  # per ring node, how many cells have it; the cell itself is the first
    sharing_cells: Integers  # (ring node, sharer): the flat offset of that cell
    sharing_nodes: Integers  # (ring node, sharer): the node's place in that cell's ring


def ray_graph(shape: tuple[int, ...], sides: Floats, secondary_nodes: int) -> RayGraph:
    """Return the graph of a plane whose shape includes the rim."""
    (rows, columns), steps = shape, secondary_nodes + 1
    ring = [(i, j) for i in range(steps + 1) for j in range(steps + 1) if {i, j} & {0, steps}]
    owned = [node for node in ring if steps not in node]
    offsets = [
        (i // steps * columns + j // steps) * len(owned) + owned.index((i % steps, j % steps))
        for i, j in ring
    ]
    sharing = np.zeros(len(ring), np.int64)
    cells, nodes = np.zeros((2, len(ring), 4), np.int64)
    for node, (i, j) in enumerate(ring):
        for down, across in ((down, across) for down in (0, -1, 1) for across in (0, -1, 1)):
            if (there := (i - down * steps, j - across * steps)) in ring:
                cells[node, sharing[node]] = down * columns + across
                nodes[node, sharing[node]] = ring.index(there)
                sharing[node] += 1
    places = np.array(ring) / steps
    distances = np.linalg.norm((places[:, None] - places) * sides, axis=-1)
    return RayGraph(
        rows,
        columns,
        len(owned),
        np.array(sides, np.float64),
        places,
        np.array(offsets, np.int64),
        distances,
        sharing,
        cells,
        nodes,
    )
