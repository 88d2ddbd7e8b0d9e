"""The exact error of a candidate. This alone decides which candidate a scan returns."""

import math

import numpy as np

from ..arrays import Records
from ..jit.compiling import inlined
from .layout import ScanLayout, cell_of, place_of
from .pattern import ANY_CATEGORY, Pattern
from .penalties import penalty_of

SMALLEST_DIVISOR = 1e-4  # stands in for a threshold of zero, which the error is relative to


@inlined
def cell_at(layout: ScanLayout, pattern: Pattern, position: int) -> int:
    """Return the flat cell at a position of the scan, or -1 if the pattern overhangs there."""
    cell = cell_of(layout, position)
    return cell if fits(layout, pattern, cell) else -1


@inlined
def fits(layout: ScanLayout, pattern: Pattern, cell: int) -> bool:
    """Return whether all of a pattern lies in the image when it is centred on a cell."""
    place, inside = place_of(layout.shape, cell), True
    for axis in range(3):
        inside &= (pattern.window[axis, 0] <= place[axis]) & (
            place[axis] <= pattern.window[axis, 1]
        )
    return inside


@inlined
def centre_is_admissible(layout: ScanLayout, pattern: Pattern, cell: int) -> bool:
    """Return whether a cell has every wanted value, and within its bounds."""
    for index in range(len(pattern.terms)):
        term, channel = pattern.terms[index], layout.channels[index]
        if not term.wanted:
            continue
        if not channel.categorical:
            if not term.low <= layout.values[index, cell] <= term.high:
                return False
        elif term.low == ANY_CATEGORY:
            if layout.categories[index, cell] == layout.sets.shape[1] - 1:
                return False
        elif not is_in_set(layout, index, term.low, cell):
            return False
    return True


@inlined
def candidate_error(layout: ScanLayout, pattern: Pattern, cell: int, best: float) -> float:
    """Return a cell's error, or any number from ``best`` up once it cannot beat that.

    It sums the penalties and each channel's relative error (Straubhaar et al. 2020, eq. 1).
    """
    if not centre_is_admissible(layout, pattern, cell):
        return math.inf
    error = penalty_of(layout, pattern, cell)
    for index in range(len(pattern.terms)):
        count = pattern.terms[index].count
        if count and error < best:
            mismatch = _total_mismatch(layout, pattern, index, cell)
            error += relative_error(layout.channels[index], mismatch, count)
    return error


@inlined
def relative_error(channel: Records, mismatch: float, count: int) -> float:
    """Return by how many thresholds the mean mismatch of some nodes exceeds the threshold."""
    distance = mismatch / (count * channel.span)
    return max(distance - channel.threshold, 0.0) / error_divisor(channel)


@inlined
def error_divisor(channel: Records) -> float:
    """Return the excess distance that makes an error of one."""
    return max(channel.threshold, SMALLEST_DIVISOR)


@inlined
def _total_mismatch(layout: ScanLayout, pattern: Pattern, index: int, cell: int) -> float:
    """Sum the gaps between values and intervals (Straubhaar and Renard 2021, eq. 2)."""
    term, channel = pattern.terms[index], layout.channels[index]
    nodes = pattern.nodes[term.first : term.first + term.count]
    if channel.categorical:
        matches = 0
        for node in nodes:
            matches += is_in_set(layout, index, node.low, cell + node.offset)
        return float(term.count - matches)
    total = 0.0
    for node in nodes:
        total += gap_at(layout, index, node, cell)
    return total


@inlined
def gap_at(layout: ScanLayout, index: int, node: Records, cell: int) -> float:
    """Return how far a channel's value lies outside a node's interval, or its range at a hole."""
    value = layout.values[np.uintp(index), np.uintp(cell + node.offset)]
    gap = max(max(node.low - value, value - node.high), 0.0)
    return gap if value == value else layout.channels[np.uintp(index)].span


@inlined
def is_in_set(layout: ScanLayout, index: int, allowed: float, cell: int) -> bool:
    """Return whether a channel's category at a cell is in the set with this index."""
    row = np.uintp(layout.channels[np.uintp(index)].first_set + int(allowed))
    return layout.sets[row, layout.categories[np.uintp(index), np.uintp(cell)]]
