"""Gathering a cell's pattern from the grid that is being simulated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Records, Shape, record_type
from ..jit.compiling import inlined
from .lanes import extent, lowest_bit
from .layout import ScanLayout
from .pattern import Pattern
from .simulation_grid import BOUNDED, FREE, KNOWN, SimulationGrid, flat_offsets

STRETCH = 32  # lags that are searched between two looks at the count
FEW = 2  # so few neighbours are found sooner lag by lag

# Channels that are informed at the same cells, such as the indicators of one variable.
FIELD = record_type(
    simulated=np.bool_,
    first_channel=np.int64,
    compared=np.int64,  # its first so many channels enter the pattern
    channels=np.int64,
    neighbours=np.int64,
    most_bounded=np.int64,
    first_lag=np.int64,
    last_lag=np.int64,
)

# A lag of the grid, until a transform turns it into one of the training image.
NEIGHBOUR = record_type(
    lag=(np.int32, 3),
    step=np.int32,  # the same, in flat cells of the grid
    field=np.int32,
)


class Neighbourhood(NamedTuple):
    """Where to look for neighbours, and a thread's room for those found."""

    fields: Records
    lags: Records  # all possible neighbours: per field the nearest first, from the cell itself
    offsets: Integers  # the same lags, between the grid's slots
    transforms: Floats  # matrices from grid lags to image lags: none, one, or one per cell
    neighbours: Records  # with room for one more than are wanted


def lag_table(lags: Sequence[Integers], shape: Shape) -> Records:
    """Return each field's lags on a grid as neighbours."""
    table = np.empty(sum(map(len, lags)), NEIGHBOUR)
    table["lag"] = joined = np.concatenate(lags)
    table["step"] = flat_offsets(shape, joined)
    table["field"] = np.repeat(np.arange(len(lags), dtype=np.int32), list(map(len, lags)))
    return table


@inlined
def widest_pattern(length: int) -> int:
    """Return the largest spread of a pattern along a training-image axis of this length.

    Half of the axis stays open to the centre. A pattern that just fits would copy one spot.
    """
    return max(length // 2, min(length - 1, 2))


@inlined
def gather(grid: SimulationGrid, neighbourhood: Neighbourhood, cell: int, slot: int) -> int:
    """Find every field's nearest informed cells, and return how many there are in all."""
    total = 0
    for field in range(len(neighbourhood.fields)):
        total += _nearest(grid, neighbourhood, field, slot, neighbourhood.neighbours[total:])
    transform_lags(neighbourhood.transforms, cell, neighbourhood.neighbours[:total])
    return total


@inlined
def transform_lags(transforms: Floats, cell: int, records: Records) -> None:
    """Turn the records' lags around a cell of the grid into lags in the training image."""
    if len(transforms):
        matrix = transforms[min(cell, len(transforms) - 1)]
        for number in range(len(records)):
            lag = records[number].lag
            layer, row, column = lag[0], lag[1], lag[2]
            for axis in range(3):
                turned = matrix[axis, 0] * layer + matrix[axis, 1] * row + matrix[axis, 2] * column
                lag[axis] = np.rint(min(max(turned, -1e9), 1e9))


@inlined
def shed(layout: ScanLayout, pattern: Pattern, neighbours: Records, count: int) -> int:
    """Drop the farthest neighbours until the rest fit the image, and return how many remain."""
    while True:
        least, most = extent(neighbours[:count])
        too_wide = -1
        for axis in range(2, -1, -1):
            pattern.window[axis, 0] = -least[axis]
            pattern.window[axis, 1] = layout.shape[axis] - 1 - most[axis]
            if most[axis] - least[axis] > widest_pattern(layout.shape[axis]):
                too_wide = axis
        if too_wide < 0:
            return count
        _drop_farthest(neighbours[:count], too_wide, least[too_wide], most[too_wide])
        count -= 1


@inlined
def thin(neighbours: Records, count: int) -> int:
    """Drop the farthest third of the neighbours, and return how many remain."""
    kept = 2 * count // 3
    for remaining in range(count, kept, -1):
        _drop_farthest(neighbours[:remaining], -1, 0, 0)
    return kept


@inlined
def fill_nodes(
    grid: SimulationGrid,
    neighbourhood: Neighbourhood,
    layout: ScanLayout,
    pattern: Pattern,
    around: tuple[int, int],
) -> None:
    """Turn neighbours into the pattern's nodes. ``around`` has their cell, and how many count."""
    (_, rows, columns), (cell, count) = layout.shape, around
    first = used = 0
    for index in range(len(neighbourhood.fields)):
        field = neighbourhood.fields[index]
        last = min(first + field.neighbours, count)
        while last > first and neighbourhood.neighbours[np.uintp(last - 1)].field != index:
            last -= 1
        for channel in range(field.first_channel, field.first_channel + field.compared):
            pattern.terms[channel].first, pattern.terms[channel].count = used, last - first
            intervals = grid.intervals[channel]
            for neighbour in neighbourhood.neighbours[first:last]:
                node, place = pattern.nodes[np.uintp(used)], np.uintp(cell + neighbour.step)
                layer, row, column = neighbour.lag[0], neighbour.lag[1], neighbour.lag[2]
                node.low, node.high = intervals[place, 0], intervals[place, 1]
                node.lag[0], node.lag[1], node.lag[2] = layer, row, column
                node.offset, node.cell = (layer * rows + row) * columns + column, place
                used += 1
        first = last


@inlined
def _nearest(
    grid: SimulationGrid, neighbourhood: Neighbourhood, field: int, slot: int, found: Records
) -> int:
    """Fill ``found`` with a field's neighbours (Straubhaar and Renard 2021, section 2.4)."""
    settings, (_, lags, offsets, _, _) = neighbourhood.fields[field], neighbourhood
    wanted, index, last = settings.neighbours, settings.first_lag, settings.last_lag
    statuses, count, bounded = grid.status[field], 0, 0
    if settings.simulated and statuses[slot] != KNOWN:
        index += 1  # its own bounds are asked of the candidate's centre instead
    while wanted > FEW and count < wanted and index + STRETCH <= last:
        packed = bit = 0  # two bits each: a store whose place depends on a load stalls later loads
        for step in range(STRETCH - 1, -1, -1):
            packed = 4 * packed + statuses[np.uintp(slot + offsets[np.uintp(index + step)])]
        while packed and count < wanted:
            bit = lowest_bit(packed)
            found[np.uintp(count)] = lags[np.uintp(index + (bit >> 1))]
            count += 1
            bounded += bit & 1
            packed &= packed - 1
        index += STRETCH if count < wanted else (bit >> 1) + 1
    while count < wanted and index < last:
        status = statuses[np.uintp(slot + offsets[np.uintp(index)])]
        found[np.uintp(count)] = lags[np.uintp(index)]
        count += status != FREE
        bounded += status == BOUNDED
        index += 1
    replaced = count
    while bounded > settings.most_bounded and index < last:
        if statuses[np.uintp(slot + offsets[np.uintp(index)])] == KNOWN:
            replaced -= 1
            while statuses[slot + _slots_apart(grid, found[replaced].lag)] != BOUNDED:
                replaced -= 1
            found[replaced] = lags[index]
            bounded -= 1
        index += 1
    return count


@inlined
def _slots_apart(grid: SimulationGrid, lag: Integers) -> int:
    return int((lag[0] * grid.padded[1] + lag[1]) * grid.padded[2] + lag[2])


@inlined
def _drop_farthest(neighbours: Records, axis: int, least: int, most: int) -> None:
    """Close the gap over the farthest neighbour at either end of an axis, or with -1 of all."""
    farthest, longest = 0, -1.0
    for index in range(len(neighbours)):
        lag = neighbours[index].lag
        length = float(lag[0]) ** 2 + float(lag[1]) ** 2 + float(lag[2]) ** 2
        at_an_end = axis < 0 or (lag[axis] != 0 and (lag[axis] == least or lag[axis] == most))
        if at_an_end and length > longest:
            farthest, longest = index, length
    for index in range(farthest, len(neighbours) - 1):
        neighbours[index] = neighbours[index + 1]
