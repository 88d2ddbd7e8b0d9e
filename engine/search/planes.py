"""A filter for categories, with one bit per candidate instead of the sieve's one byte.

The best candidate seldom has more than a few mismatches. Counting that far takes a few logical
operations, and lets the scan leap to the next candidate that is worth a look. With one
categorical channel, direct sampling looks for a match in the planes alone, then for one mismatch
more, and so on. The first that it finds is then the best.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Integers, Records, record_type
from ..jit.compiling import inlined
from . import lanes
from .layout import BYTE, SPAN, ScanLayout, cell_of, plane_of, position_of
from .pattern import Pattern

MOST_COUNTED = 3
BATCH = 8  # nodes between checks for an early exit

STATE = record_type(
    channel=np.int64,  # the categorical channel with the most nodes, or -1
    start=np.int64,  # the scan's first position
    count=np.int64,  # of runs; -1 until the scan first needs them
    first=np.int64,  # the candidates that `out` covers
    last=np.int64,
    most=np.int64,  # the mismatches that `out` allows
)


class Planes(NamedTuple):
    """A thread's bit filter, refilled for every pattern."""

    runs: Integers  # per node of one category: where its mismatches start in the layout's planes
    out: Integers  # a bit per candidate, set if it has too many mismatches
    state: Records  # one element


def empty_planes(pattern: Pattern) -> Planes:
    """Return a filter with room for whatever the pattern can hold."""
    runs = np.zeros(len(pattern.nodes) + BATCH, np.int64)
    return Planes(runs, np.zeros(lanes.LANES, np.uint8), np.zeros(1, STATE))


@inlined
def reset(layout: ScanLayout, pattern: Pattern, planes: Planes, start: int) -> None:
    """Start on a new pattern, for a scan from position ``start``."""
    state, most = planes.state[0], BATCH
    state.channel, state.start, state.count, state.last = -1, start, -1, 0
    for index in range(len(pattern.terms)):
        if layout.channels[index].categorical and pattern.terms[index].count > most:
            state.channel, most = index, pattern.terms[index].count


@inlined
def count_runs(layout: ScanLayout, pattern: Pattern, planes: Planes) -> int:
    """Return how many of the channel's nodes have a plane. Far ones, which tell more, go first."""
    state = planes.state[0]
    if state.count < 0:
        term, first, count = pattern.terms[state.channel], cell_of(layout, state.start), 0
        starts = layout.plane_starts[layout.channels[state.channel].first_set :]
        for number in range(term.first + term.count - 1, term.first - 1, -1):
            node = pattern.nodes[np.uintp(number)]
            plane, position = (
                starts[np.uintp(int(node.low))],
                position_of(layout, first + node.offset),
            )
            planes.runs[np.uintp(count)] = plane + plane_of(layout, position)
            count += plane > 0
        for step in range(BATCH):
            planes.runs[np.uintp(count + step)] = 0  # a plane with no mismatch
        state.count = count
    return int(state.count)


@inlined
def next_within(layout: ScanLayout, planes: Planes, most: int, done: int, stop: int) -> int:
    """Return how many candidates come before the next with at most so many mismatches.

    If there is none before ``stop``, return that or more.
    """
    state = planes.state[0]
    if state.most < most:
        state.last = 0
    state.most = most
    while done < stop:
        if not state.first <= done < state.last:
            state.first = _count(layout, planes, most, done & -8, stop)
            state.last, done = state.first + SPAN, max(done, state.first)
        byte = (done - state.first) >> 3
        bits = ~np.int64(planes.out[np.uintp(byte)]) & BYTE & (BYTE << (done & 7))
        if not bits:
            byte = lanes.next_at_most(lanes.load(planes.out, 0), BYTE - 1, byte + 1)
            if byte == lanes.LANES:
                done = state.last
                continue
            bits = ~np.int64(planes.out[np.uintp(byte)])
        return int(state.first + 8 * byte + lanes.lowest_bit(bits))
    return done


@inlined
def _count(layout: ScanLayout, planes: Planes, most: int, first: int, stop: int) -> int:
    """Fill ``out`` for the next span that has a survivor, or the last, and return its start."""
    if most == 0:  # a constant lets the compiler drop the counters that are not needed
        return _next_span(layout, planes, 0, first, stop)
    if most == 1:
        return _next_span(layout, planes, 1, first, stop)
    if most == 2:
        return _next_span(layout, planes, 2, first, stop)
    return _next_span(layout, planes, 3, first, stop)


@inlined
def _next_span(layout: ScanLayout, planes: Planes, most: int, first: int, stop: int) -> int:
    while True:
        out = _more_than(layout, planes, most, first >> 3)
        if first + SPAN >= stop or not lanes.all_above(out, BYTE - 1):
            lanes.store(planes.out, 0, out)
            return first
        first += SPAN


@inlined
def _more_than(layout: ScanLayout, planes: Planes, most: int, byte: int) -> Any:
    out = one = two = three = four = lanes.zero_bytes()  # at least so many mismatches
    for first in range(0, planes.state[0].count, BATCH):
        for step in range(BATCH):
            mismatch = lanes.load(layout.planes, planes.runs[np.uintp(first + step)] + byte)
            four = lanes.either(four, lanes.both(three, mismatch))
            three = lanes.either(three, lanes.both(two, mismatch))
            two = lanes.either(two, lanes.both(one, mismatch))
            one = lanes.either(one, mismatch)
        out = one if most == 0 else two if most == 1 else three if most == 2 else four
        if lanes.all_above(out, BYTE - 1):
            break
    return out
