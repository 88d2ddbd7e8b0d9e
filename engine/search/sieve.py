"""The vector filter: a lower bound on the error of ``LANES`` candidates at a time.

It only ever discards candidates that cannot beat the best so far, so it changes the speed of a
scan and never its result. Every rounding here errs towards letting a candidate through.

Sums stay in bytes, because 128 words per sum overflow AVX2's registers. Putting the most unusual
nodes first gains nothing over the farthest first. With one categorical channel the sieve is exact,
and ENESIM counts its survivors 128 at a time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Integers, Records, record_type
from ..jit.compiling import inlined
from . import lanes
from .distance import error_divisor, relative_error
from .layout import BYTE, ScanLayout, cell_of
from .pattern import Pattern
from .penalties import ROUNDING, least_penalty
from .probes import (
    BATCH,
    PROBE,
    WORD,
    aim,
    aim_at_value,
    gaps,
    load_gates,
    minus_one_if_matching,
    run_at,
    shut_out,
    tighten_gates,
)

MOST_SHIFT = 7
WIDE_GAP = 40  # steps a node; from there on, a batch's gaps often overflow a byte

GROUP = record_type(
    first=np.int64,  # a channel's probes, padded to whole batches
    intervals=np.int64,  # those before this one are single values, whose gaps cost less
    last=np.int64,
    slack=np.int64,  # by how much rounding may have raised the gaps to the single values
    shift=np.int64,  # batches are halved so many times, so that a sum of `most` fits in a byte
    early=np.int64,  # so many of those halvings are done on each gap, where gaps are wide
    most=np.int64,  # a larger sum of gaps rules a candidate out on this channel alone
    full=np.int64,  # the sum if every node is a complete mismatch
    stretch=np.int64,  # sum * stretch * weight / 65536 - allowance is the error in units
    weight=np.int64,
    allowance=np.int64,
    depth=np.int64,  # in eighths of a probe: how far the sums go before the first check
)

STATE = record_type(
    units=np.float64,  # per error of one
    floor=np.float64,  # a penalty that no candidate avoids
    limit=np.int64,  # the largest bound, in units, that could still beat the best
)


class Sieve(NamedTuple):
    """A thread's filter, refilled for every pattern."""

    probes: Records
    gates: Records
    groups: Records
    state: Records  # one element
    sums: Integers  # per channel and lane
    bounds: Integers  # per lane, in units
    out: Integers  # the result of `sift`, per lane: zero if the candidate is still in


def empty_sieve(pattern: Pattern) -> Sieve:
    """Return a sieve with room for whatever the pattern can hold."""
    channels = len(pattern.terms)
    return Sieve(
        probes=np.zeros(len(pattern.nodes) + BATCH * channels, PROBE),
        gates=np.zeros(channels, PROBE),
        groups=np.zeros(channels, GROUP),
        state=np.zeros(1, STATE),
        sums=np.zeros(channels * lanes.LANES, np.uint8),
        bounds=np.zeros(lanes.LANES, np.uint16),
        out=np.zeros(lanes.LANES, np.uint8),
    )


@inlined
def load_pattern(layout: ScanLayout, pattern: Pattern, sieve: Sieve, start: int) -> None:
    """Translate a pattern to bytes, for a scan from position ``start`` with no best yet."""
    state = sieve.state[0]
    state.units = math.inf
    for channel in layout.channels:
        state.units = min(state.units, WORD * error_divisor(channel))
    state.floor = least_penalty(layout, pattern)
    state.limit = WORD
    load_gates(layout, pattern, sieve.gates, start)
    used = 0
    for index in range(len(pattern.terms)):
        term, channel, group = pattern.terms[index], layout.channels[index], sieve.groups[index]
        group.first = used
        if channel.categorical:
            _load_categories(layout, pattern, sieve, index, cell_of(layout, start))
        else:
            _load_values(layout, pattern, sieve, index, cell_of(layout, start))
        used += term.count
        while used % BATCH:
            sieve.probes[used].run = sieve.gates[index].run
            aim(layout, channel, sieve.probes[used], -math.inf, math.inf)
            used += 1
        group.last = used
        _weigh(channel, group, max(term.count, 1), state.units)


@inlined
def _load_categories(
    layout: ScanLayout, pattern: Pattern, sieve: Sieve, index: int, first: int
) -> None:
    """Fill a channel's probes, with the far nodes first: those tell candidates apart."""
    term, sets = pattern.terms[index], layout.forbidden[layout.channels[index].first_set :]
    probes, last = sieve.probes[sieve.groups[index].first :], term.first + term.count - 1
    for number in range(term.count):
        node = pattern.nodes[np.uintp(last - number)]
        probes[number].run = run_at(layout, index, node, first)
        probes[number].low = sets[np.uintp(int(node.low))]


@inlined
def _load_values(
    layout: ScanLayout, pattern: Pattern, sieve: Sieve, index: int, first: int
) -> None:
    """Fill a channel's probes: whole batches of single values, and then the other nodes."""
    term, channel, group = pattern.terms[index], layout.channels[index], sieve.groups[index]
    values = 0
    for node in pattern.nodes[term.first : term.first + term.count]:
        values += node.low == node.high
    group.intervals = group.first + (values & -BATCH)
    next_value, next_interval, slack = group.first, group.intervals, 0.0
    for number in range(term.first + term.count - 1, term.first - 1, -1):
        node = pattern.nodes[np.uintp(number)]
        if next_value < group.intervals and node.low == node.high:
            probe, next_value = sieve.probes[np.uintp(next_value)], next_value + 1
            slack += aim_at_value(channel, probe, node.low)
        else:
            probe, next_interval = sieve.probes[np.uintp(next_interval)], next_interval + 1
            aim(layout, channel, probe, node.low, node.high)
        probe.run = run_at(layout, index, node, first)
    group.slack = math.ceil(slack)


@inlined
def tighten(layout: ScanLayout, pattern: Pattern, sieve: Sieve, best: float) -> None:
    """Let through only the candidates that may have an error under ``best``."""
    state = sieve.state[0]
    room = best * (1 + ROUNDING) - state.floor
    state.limit = int(min(room * state.units + 1e-6, WORD))
    for index in range(len(pattern.terms)):
        channel, count = layout.channels[index], pattern.terms[index].count
        distance = min(room * error_divisor(channel) + channel.threshold, 1.0)
        most = int(distance * count * (1 if channel.categorical else BYTE) + 1e-6)
        # Whole mismatches often tie with the best, and a tie does not replace it.
        if channel.categorical and most and relative_error(channel, float(most), count) >= best:
            most -= 1
        _limit_sum(channel, sieve.groups[index], most)
    tighten_gates(layout, pattern, sieve.gates, best)


@inlined
def sift(layout: ScanLayout, sieve: Sieve, done: int) -> bool:
    """Bound the errors of the candidates after the first ``done``; False if all are out."""
    out = shut_out(layout, sieve.gates, done)
    for index in range(len(sieve.groups)):
        group = sieve.groups[index]
        most = min((group.most + group.slack) >> group.shift, BYTE)
        sums = lanes.full_where_above(out, 0)
        if layout.channels[index].categorical:
            sums = _count_mismatches(layout, sieve, group, done, sums)
        else:
            sums = _sum_gaps(layout, sieve, group, done, sums)
        if lanes.all_above(sums, most):
            return False
        out = lanes.either(out, lanes.excess_over(sums, most))
        lanes.store(sieve.sums, index * lanes.LANES, sums)
        if index & 1 or 0 < index == len(sieve.groups) - 1:  # two channels seldom pass alone
            out = lanes.either(out, _add_errors(sieve, index & -2, index + 1))
    lanes.store(sieve.out, 0, out)
    return True


@inlined
def _add_errors(sieve: Sieve, first: int, last: int) -> Any:
    """Add some channels' errors to the bounds, and return the lanes that are over the limit."""
    total = lanes.load(sieve.bounds, 0) if first else lanes.widened(lanes.zero_bytes())
    for index in range(first, last):
        group, sums = sieve.groups[index], lanes.load(sieve.sums, index * lanes.LANES)
        words = lanes.excess_over(lanes.doubled(lanes.widened(sums), group.shift), group.slack)
        words = lanes.smaller(words, group.full)
        error = lanes.times_65536ths(lanes.product(words, group.stretch), group.weight)
        total = lanes.saturating_sum(total, lanes.excess_over(error, group.allowance))
    lanes.store(sieve.bounds, 0, total)
    return lanes.full_where_above(total, sieve.state[0].limit)


@inlined
def _sum_gaps(layout: ScanLayout, sieve: Sieve, group: Records, done: int, sums: Any) -> Any:
    """Add the gaps, halved ``group.shift`` times, to sums in bytes.

    An exit that varies from run to run is mispredicted, and costs more than the probes it saves.
    So the first check comes where most runs have been ruled out.
    """
    most = min((group.most + group.slack) >> group.shift, BYTE)
    checked = min(group.first + (group.depth >> 3), group.last - BATCH)
    for first in range(group.first, group.last, BATCH):
        batch = lanes.zero_bytes()
        if first < group.intervals and not group.early:
            for step in range(BATCH):
                probe = sieve.probes[np.uintp(first + step)]
                codes = lanes.load(layout.codes, probe.run + done)
                batch = lanes.saturating_sum(batch, lanes.gap_to(codes, probe.low))
        else:
            for step in range(BATCH):
                probe = sieve.probes[np.uintp(first + step)]
                gap = lanes.halved(gaps(layout, probe, done), group.early)
                batch = lanes.saturating_sum(batch, gap)
        sums = lanes.saturating_sum(sums, lanes.halved(batch, group.shift - group.early))
        if first >= checked:
            if lanes.all_above(sums, most):
                group.depth = max(group.depth - 1, 0)
                break
            group.depth = min(group.depth + 8, 8 * (group.last - group.first))
    return sums


@inlined
def _count_mismatches(
    layout: ScanLayout, sieve: Sieve, group: Records, done: int, counts: Any
) -> Any:
    for first in range(group.first, group.last, BATCH):
        batch = lanes.either(lanes.zero_bytes(), BATCH)
        for step in range(BATCH):
            probe = sieve.probes[np.uintp(first + step)]
            batch = lanes.wrapping_sum(batch, minus_one_if_matching(layout, probe, done))
        counts = lanes.saturating_sum(counts, batch)
        if lanes.all_above(counts, min(group.most, BYTE)):
            break
    return counts


@inlined
def _limit_sum(channel: Records, group: Records, most: int) -> None:
    group.most, group.shift = most, 0
    if not channel.categorical:
        while (most + group.slack) >> group.shift >= BYTE and group.shift < MOST_SHIFT:
            group.shift += 1
    group.early = min(group.shift, 2) if most > WIDE_GAP * (group.last - group.first) else 0


@inlined
def _weigh(channel: Records, group: Records, count: int, units: float) -> None:
    full = count if channel.categorical else count * BYTE
    per_distance = units / error_divisor(channel)
    _limit_sum(channel, group, full)
    group.full, group.stretch = full, int(WORD / full)
    group.weight = int(min(per_distance * 65536 / (full * group.stretch), WORD))
    group.allowance = int(min(per_distance * channel.threshold + 1, WORD))
