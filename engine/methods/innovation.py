"""A cell's value as its kriging estimate, plus the innovation at a place of the training image.

The innovation is what the same kriging misses at that place. The sum fits the cell's neighbours as
well as the place fits its own, whatever their level, and has the image's covariance.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Records, record_type
from ..jit.compiling import inlined
from ..search.layout import ScanLayout
from ..search.pattern import Pattern

MOST_KRIGED = 16  # nodes
NUGGET = 0.006  # of a node's variogram counts as noise. With less, smooth images get rough

STATE = record_type(
    count=np.int64,  # of the nodes in the system
    shared=np.int64,  # the first so many of them also predict the image's cell
    estimate=np.float64,
    gain=np.float64,  # the kriging deviation of all nodes, over that of the shared ones
)


class Innovations(NamedTuple):
    """A thread's kriging systems, one for each channel, solved anew for every pattern."""

    variograms: Floats  # (channel, layer, row, column), with a lag of zero in the middle
    sills: Floats  # per channel. The more one exceeds the variance, the less the mean of 0 counts
    nodes: Integers  # (channel, rank): which of the pattern's
    factor: Floats  # (channel, rank, rank): Cholesky's, with the reciprocals on its diagonal
    projections: Floats  # (channel, rank): the centre's covariances, divided by that factor
    weights: Floats  # (channel, rank)
    states: Records


def empty_innovations(variograms: Floats, sills: Floats) -> Innovations:
    """Return room for the kriging of any pattern."""
    shape = (len(variograms), MOST_KRIGED)
    return Innovations(
        variograms,
        sills,
        nodes=np.zeros(shape, np.int64),
        factor=np.zeros((*shape, MOST_KRIGED)),
        projections=np.zeros(shape),
        weights=np.zeros(shape),
        states=np.zeros(len(variograms), STATE),
    )


@inlined
def variogram_at(kriging: Innovations, channel: int, layer: int, row: int, column: int) -> float:
    """Return a channel's variogram at a lag, or at the nearest lag that the table has."""
    _, layers, rows, columns = kriging.variograms.shape
    return float(
        kriging.variograms[
            np.uintp(channel),
            np.uintp(min(max(layer + layers // 2, 0), layers - 1)),
            np.uintp(min(max(row + rows // 2, 0), rows - 1)),
            np.uintp(min(max(column + columns // 2, 0), columns - 1)),
        ]
    )


@inlined
def krige(kriging: Innovations, pattern: Pattern, channel: int) -> None:
    """Estimate a channel's centre from its nearest known nodes.

    A measured variogram is not quite a valid one, so a node that would break it is left out.
    """
    term, state, factor = pattern.terms[channel], kriging.states[channel], kriging.factor[channel]
    projections, nodes = kriging.projections[channel], kriging.nodes[channel]
    sill = kriging.sills[channel]
    count, variance = 0, sill
    for number in range(term.first, term.first + term.count):
        node = pattern.nodes[np.uintp(number)]
        if node.low != node.high or count == MOST_KRIGED:
            continue
        layer, row, column = node.lag[0], node.lag[1], node.lag[2]
        own, line = variogram_at(kriging, channel, layer, row, column), factor[np.uintp(count)]
        pivot, projection = sill + NUGGET * own, sill - own
        for rank in range(count):
            lag, other = pattern.nodes[np.uintp(nodes[rank])].lag, factor[rank]
            entry = sill - variogram_at(
                kriging, channel, layer - lag[0], row - lag[1], column - lag[2]
            )
            for earlier in range(rank):
                entry -= line[earlier] * other[earlier]
            line[rank] = entry = entry * other[rank]
            pivot -= entry * entry
            projection -= entry * projections[rank]
        is_sound = pivot > 0.5 * NUGGET * own
        if is_sound and projection * projection < (0.9 if count else 1.0) * variance * pivot:
            line[count] = 1 / math.sqrt(pivot)
            projections[count], nodes[count] = projection * line[count], number
            variance -= projections[count] ** 2
            count += 1
    state.count = count
    share_nodes(kriging, channel, term.first + term.count)
    state.estimate = 0.0
    for rank in range(count):
        state.estimate += kriging.weights[channel, rank] * pattern.nodes[nodes[rank]].low


@inlined
def share_nodes(kriging: Innovations, channel: int, stop: int) -> None:
    """Take the innovations from the nodes before ``stop`` alone, where the image has holes."""
    state, weights = kriging.states[channel], kriging.weights[channel]
    factor, projections = kriging.factor[channel], kriging.projections[channel]
    shared, of_all, of_shared = 0, kriging.sills[channel], kriging.sills[channel]
    for rank in range(state.count):
        of_all -= projections[rank] ** 2
        if kriging.nodes[channel, rank] < stop:
            shared, of_shared, weights[rank] = rank + 1, of_all, projections[rank]
    for rank in range(shared - 1, -1, -1):
        weights[rank] *= factor[rank, rank]
        for earlier in range(rank):
            weights[earlier] -= factor[rank, earlier] * weights[rank]
    state.shared = shared
    state.gain = math.sqrt(of_all / (of_shared if shared else 1.0)) if state.count else 1.0


@inlined
def value_from(
    kriging: Innovations, layout: ScanLayout, pattern: Pattern, channel: int, cell: int
) -> float:
    """Return the estimate plus the innovation at a cell of the image, or NaN near a hole."""
    state, values = kriging.states[channel], layout.values[channel]
    innovation = values[np.uintp(cell)]
    for rank in range(state.shared):
        offset = pattern.nodes[np.uintp(kriging.nodes[channel, rank])].offset
        innovation -= kriging.weights[channel, rank] * values[np.uintp(cell + offset)]
    return float(state.estimate + state.gain * innovation)
