"""The vector filter: a lower bound on the error of ``LANES`` candidates at a time.

It only ever discards candidates that cannot beat the best so far, so it changes the speed of a
scan and never its result. Every rounding here errs towards letting a candidate through.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Integers, Records, record_type
from ..compiling import inlined
from . import lanes
from .distance import error_divisor, relative_error
from .layout import BYTE, ScanLayout, run_of
from .pattern import ANY_CATEGORY, Pattern
from .penalties import ROUNDING, least_penalty, values_within

WORD = 65535  # a lane at this value is out
BATCH = 4  # nodes whose gaps are summed in bytes, between checks for an early exit
HALF_STEP = 0.5 + 1e-6  # the furthest that a value is from its byte

# A node in bytes. On a categorical channel, `low` holds the bits that no allowed category has.
PROBE = record_type(run=np.int64, low=np.uint8, high=np.uint8)

GROUP = record_type(
    first=np.int64,  # a channel's probes, padded to whole batches
    last=np.int64,
    most=np.int64,  # a larger sum of gaps rules a candidate out on this channel alone
    stretch=np.int64,  # sum * stretch * weight / 65536 - allowance is the error in units
    weight=np.int64,
    allowance=np.int64,
    gated=np.bool_,  # whether the centre is probed as well
)

STATE = record_type(
    units=np.float64,  # per error of one
    floor=np.float64,  # a penalty that no candidate avoids
    limit=np.int64,  # the largest bound, in units, that could still beat the best
)


class Sieve(NamedTuple):
    """A thread's filter, refilled for every pattern."""

    probes: Records
    centres: Records  # a probe per channel
    groups: Records
    state: Records  # one element
    bounds: Integers  # the result of `sift`, per lane


def empty_sieve(pattern: Pattern) -> Sieve:
    """Return a sieve with room for whatever the pattern can hold."""
    channels = len(pattern.terms)
    return Sieve(
        probes=np.zeros(len(pattern.nodes) + BATCH * channels, PROBE),
        centres=np.zeros(channels, PROBE),
        groups=np.zeros(channels, GROUP),
        state=np.zeros(1, STATE),
        bounds=np.zeros(lanes.LANES, np.uint16),
    )


@inlined
def load_pattern(layout: ScanLayout, pattern: Pattern, sieve: Sieve, start: int) -> None:
    """Translate a pattern to bytes, for a scan from position ``start`` with no best yet."""
    state = sieve.state[0]
    state.units = math.inf
    for channel in layout.channels:
        state.units = min(state.units, WORD * error_divisor(channel))
    state.floor = least_penalty(layout, pattern)
    state.limit = WORD - 1
    used = 0
    for index in range(len(pattern.terms)):
        term, channel, group = pattern.terms[index], layout.channels[index], sieve.groups[index]
        group.first = used
        for node in pattern.nodes[term.first : term.first + term.count]:
            shift = layout.shifts[0, node.layer] + layout.shifts[1, node.row]
            probe = sieve.probes[used]
            probe.run = run_of(layout, index, start + shift + layout.shifts[2, node.column])
            _aim(layout, channel, probe, node.low, node.high)
            used += 1
        centre = sieve.centres[index]
        centre.run = run_of(layout, index, start)
        while used % BATCH:
            sieve.probes[used].run = centre.run
            _aim(layout, channel, sieve.probes[used], -math.inf, math.inf)
            used += 1
        group.last = used
        group.gated = term.wanted and (term.low > -math.inf or term.high < math.inf)
        _aim(layout, channel, centre, term.low, term.high)
        _weigh(channel, group, max(term.count, 1), state.units)


@inlined
def tighten(layout: ScanLayout, pattern: Pattern, sieve: Sieve, best: float) -> None:
    """Let through only the candidates that may have an error under ``best``."""
    state = sieve.state[0]
    room = best * (1 + ROUNDING) - state.floor
    state.limit = int(min(room * state.units + 1e-6, WORD - 1))
    for index in range(len(pattern.terms)):
        channel, count = layout.channels[index], pattern.terms[index].count
        distance = min(room * error_divisor(channel) + channel.threshold, 1.0)
        most = int(distance * count * (1 if channel.categorical else BYTE) + 1e-6)
        # Whole mismatches often tie with the best, and a tie does not replace it.
        if channel.categorical and most and relative_error(channel, float(most), count) >= best:
            most -= 1
        sieve.groups[index].most = most
    for penalty in pattern.penalties[: pattern.penalty_count[0]]:
        channel, centre = layout.channels[penalty.channel], sieve.centres[penalty.channel]
        low, high = values_within(penalty, best)
        centre.low = max(centre.low, _byte_below(channel, low))
        centre.high = min(centre.high, _byte_above(channel, high))
        sieve.groups[penalty.channel].gated = True


@inlined
def sift(layout: ScanLayout, sieve: Sieve, done: int) -> bool:
    """Bound the errors of the candidates after the first ``done``; False if all are out."""
    out = lanes.zero_words()
    for index in range(len(sieve.groups)):
        if sieve.groups[index].gated:
            centre = sieve.centres[index]
            if layout.channels[index].categorical:
                missed = _mismatches(layout, centre, done)
            else:
                missed = _gaps(layout, centre, done)
            out = lanes.larger(out, lanes.full_where_above(missed, 0))
    total = lanes.zero_words()
    for index in range(len(sieve.groups)):
        group = sieve.groups[index]
        if layout.channels[index].categorical:
            sums = lanes.larger(out, _count_mismatches(layout, sieve, group, done))
        else:
            sums = _sum_gaps(layout, sieve, group, done, out)
        if lanes.all_above(sums, group.most):
            return False
        error = lanes.times_65536ths(lanes.product(sums, group.stretch), group.weight)
        total = lanes.saturating_sum(total, lanes.excess_over(error, group.allowance))
        total = lanes.smaller(total, WORD - 1)
        out = lanes.larger(
            lanes.full_where_above(sums, group.most),
            lanes.full_where_above(total, sieve.state[0].limit),
        )
    lanes.store(sieve.bounds, 0, lanes.larger(total, out))
    return True


@inlined
def next_survivor(sieve: Sieve, lane: int) -> int:
    """Return the first lane from this one on that is still in, or else ``LANES``."""
    return lanes.next_at_most(lanes.load(sieve.bounds, 0), sieve.state[0].limit, lane)


@inlined
def _sum_gaps(layout: ScanLayout, sieve: Sieve, group: Records, done: int, sums: Any) -> Any:
    for first in range(group.first, group.last, BATCH):
        batch = lanes.zero_bytes()
        for step in range(BATCH):
            probe = sieve.probes[np.uintp(first + step)]
            batch = lanes.saturating_sum(batch, _gaps(layout, probe, done))
        sums = lanes.saturating_sum(sums, lanes.widened(batch))
        if lanes.all_above(sums, group.most):
            break
    return sums


@inlined
def _count_mismatches(layout: ScanLayout, sieve: Sieve, group: Records, done: int) -> Any:
    counts = lanes.zero_bytes()
    for first in range(group.first, group.last, BATCH):
        for step in range(BATCH):
            probe = sieve.probes[np.uintp(first + step)]
            counts = lanes.saturating_sum(counts, _mismatches(layout, probe, done))
        if lanes.all_above(counts, min(group.most, BYTE)):
            break
    return lanes.widened(counts)


@inlined
def _gaps(layout: ScanLayout, probe: Records, done: int) -> Any:
    codes = lanes.load(layout.codes, probe.run + done)
    return lanes.difference(lanes.larger(codes, probe.low), lanes.smaller(codes, probe.high))


@inlined
def _mismatches(layout: ScanLayout, probe: Records, done: int) -> Any:
    return lanes.one_where_overlapping(lanes.load(layout.codes, probe.run + done), probe.low)


@inlined
def _aim(layout: ScanLayout, channel: Records, probe: Records, low: float, high: float) -> None:
    if not channel.categorical:
        probe.low, probe.high = _byte_below(channel, low), _byte_above(channel, high)
    elif low == ANY_CATEGORY:
        probe.low = 0
    else:
        probe.low = layout.forbidden[np.uintp(channel.first_set + int(low))]


@inlined
def _byte_below(channel: Records, value: float) -> int:
    steps = (value - channel.minimum) * (BYTE / channel.span) - HALF_STEP
    return int(min(max(steps, 0.0), BYTE))


@inlined
def _byte_above(channel: Records, value: float) -> int:
    steps = (value - channel.minimum) * (BYTE / channel.span) + HALF_STEP
    return BYTE - int(min(max(BYTE - steps, 0.0), BYTE))


@inlined
def _weigh(channel: Records, group: Records, count: int, units: float) -> None:
    full = count if channel.categorical else count * BYTE
    per_distance = units / error_divisor(channel)
    group.most = WORD - 1
    group.stretch = int(WORD / full)
    group.weight = int(min(per_distance * 65536 / (full * group.stretch), WORD))
    group.allowance = int(min(per_distance * channel.threshold + 1, WORD))
