"""A first filter for categories, with one bit per candidate instead of the sieve's one byte.

Most of a scan is spent after a candidate with few mismatches has been found. Counting that far
takes a few logical operations, and lets the scan leap to the next candidate worth sifting.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Integers, Records, record_type
from ..compiling import inlined
from . import lanes
from .layout import BYTE, SPAN, ScanLayout, plane_of
from .pattern import Pattern
from .probes import BATCH
from .sieve import Sieve

MOST_COUNTED = 3

STATE = record_type(
    channel=np.int64,  # the categorical channel with the most nodes
    count=np.int64,  # of runs; -1 until the scan first needs them
    first=np.int64,  # the candidates that `out` covers
    last=np.int64,
    most=np.int64,  # mismatches, at the last leap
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
def reset(layout: ScanLayout, pattern: Pattern, planes: Planes) -> None:
    """Start on a new pattern."""
    state, most = planes.state[0], 2 * BATCH
    state.channel, state.count, state.last = -1, -1, 0
    for index in range(len(pattern.terms)):
        if layout.channels[index].categorical and pattern.terms[index].count > most:
            state.channel, most = index, pattern.terms[index].count


@inlined
def leap(layout: ScanLayout, sieve: Sieve, planes: Planes, done: int, stop: int) -> int:
    """Return how many candidates are done once the next hopeless ones are left out."""
    state = planes.state[0]
    if state.channel < 0 or sieve.groups[state.channel].most > MOST_COUNTED:
        return done
    if state.most < sieve.groups[state.channel].most:  # `out` was counted under a lower bar
        state.last = 0
    state.most = sieve.groups[state.channel].most
    if state.count < 0:
        _find_runs(layout, sieve, planes)
    while done < stop:
        if not state.first <= done < state.last:
            state.first = done & -8
            state.last = state.first + SPAN
            _count(layout, planes, sieve.groups[state.channel].most)
        out = lanes.load(planes.out, 0)
        byte = lanes.next_at_most(out, BYTE - 1, (done - state.first) >> 3)
        done = max(done, state.first + 8 * byte)
        if byte < lanes.LANES:
            break
    return done


@inlined
def _find_runs(layout: ScanLayout, sieve: Sieve, planes: Planes) -> None:
    state, count = planes.state[0], 0
    group = sieve.groups[state.channel]
    for probe in sieve.probes[group.first : group.last]:
        run = plane_of(layout, state.channel, probe.low & BYTE, probe.run)
        if run >= 0:
            planes.runs[np.uintp(count)] = run
            count += 1
    while count % BATCH:
        planes.runs[count] = 0  # a plane with no mismatch
        count += 1
    state.count = count


@inlined
def _count(layout: ScanLayout, planes: Planes, most: int) -> None:
    """Set the bit of each candidate that has more than ``most`` mismatches."""
    if most == 0:  # a constant lets the compiler drop the counters that are not needed
        out = _more_than(layout, planes, 0)
    elif most == 1:
        out = _more_than(layout, planes, 1)
    elif most == 2:
        out = _more_than(layout, planes, 2)
    else:
        out = _more_than(layout, planes, 3)
    lanes.store(planes.out, 0, out)


@inlined
def _more_than(layout: ScanLayout, planes: Planes, most: int) -> Any:
    state = planes.state[0]
    out = one = two = three = four = lanes.zero_bytes()  # at least so many mismatches
    for first in range(0, state.count, BATCH):
        for step in range(BATCH):
            run = planes.runs[np.uintp(first + step)]
            mismatch = lanes.load(layout.planes, run + (state.first >> 3))
            four = lanes.either(four, lanes.both(three, mismatch))
            three = lanes.either(three, lanes.both(two, mismatch))
            two = lanes.either(two, lanes.both(one, mismatch))
            one = lanes.either(one, mismatch)
        out = one if most == 0 else two if most == 1 else three if most == 2 else four
        if lanes.all_above(out, BYTE - 1):
            break
    return out
