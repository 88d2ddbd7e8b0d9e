"""QuickSampling's error, from weighted squares (Levy et al. 2024, section 2.2), and its filter.

The error is the penalties plus a root. Under it stands each channel's weighted mean of squared
gaps, over its squared threshold. As with the sieve, the filter never changes a scan's result.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Records, record_type
from ..jit.compiling import inlined, with_methods
from . import lanes, probes
from .distance import centre_is_admissible, error_divisor, gap_at, is_in_set
from .layout import BYTE, ScanLayout, cell_of
from .pattern import Pattern
from .penalties import ROUNDING, least_penalty, penalty_of
from .probes import BATCH, PROBE, WORD

STATE = record_type(
    heaviest=np.float64,  # of the nodes' coefficients, which the probes' weights are shares of
    slack=np.float64,  # by how much, in steps, rounding may have raised the root
    floor=np.float64,  # a penalty that no candidate avoids
    shift=np.int64,  # weights are halved so many times, so that the limit fits in a word
    limit=np.int64,
)


@with_methods
class Squares(NamedTuple):
    """A thread's filter and error, refilled for every pattern."""

    kernel: float  # a node at a distance d weighs exp(-kernel * d)
    coefficients: Floats  # per node: what its squared gap, as a share of the range, counts for
    probes: Records
    ends: Integers  # per channel: where its probes end, padded to whole batches
    gates: Records
    state: Records  # one element
    out: Integers  # the result of `sift`, per lane: zero if the candidate is still in

    def load(self, layout: ScanLayout, pattern: Pattern, start: int) -> None:
        state, used, slack, first = self.state[0], 0, 0.0, cell_of(layout, start)
        state.heaviest = _weigh_nodes(self, layout, pattern)
        state.floor, state.shift, state.limit = least_penalty(layout, pattern), 0, WORD
        probes.load_gates(layout, pattern, self.gates, start)
        for index in range(len(pattern.terms)):
            term, channel = pattern.terms[index], layout.channels[index]
            for number in range(term.first + term.count - 1, term.first - 1, -1):
                node, probe = pattern.nodes[number], self.probes[used]
                probe.run = probes.run_at(layout, index, node, first)
                share = self.coefficients[number] / state.heaviest
                probe.weight = int(share * (BYTE * BYTE if channel.categorical else WORD))
                if channel.categorical or node.low != node.high:
                    probes.aim(layout, channel, probe, node.low, node.high)
                else:
                    rounding = probes.aim_at_value(channel, probe, node.low)
                    slack += self.coefficients[number] * rounding**2
                used += 1
            while used % BATCH:
                self.probes[used].run = self.probes[used].low = self.probes[used].weight = 0
                used += 1
            self.ends[index] = used
        state.slack = math.sqrt(slack)

    def first_best(self, layout: ScanLayout, pattern: Pattern, start: int, budget: int) -> int:
        return -1

    def tighten(self, layout: ScanLayout, pattern: Pattern, bar: float) -> None:
        state = self.state[0]
        root = BYTE * max(bar * (1 + ROUNDING) - state.floor, 0.0) + state.slack
        limit, state.shift = root * root / state.heaviest * (1 + ROUNDING), 0
        least_shift = 0
        for channel in layout.channels:
            least_shift = 2 if channel.categorical else least_shift  # so that a batch fits a word
        if len(layout.channels) == 1 and layout.channels[0].categorical and not self.kernel:
            # Whole mismatches often tie with the bar, and a tie is out.
            limit = BYTE * BYTE * (np.ceil(bar * bar / state.heaviest * (1 - 1e-12)) - 0.5)
        while (limit >= WORD or state.shift < least_shift) and state.shift < 15:
            limit, state.shift = limit / 2, state.shift + 1
        state.limit = int(min(max(limit, 0.0), WORD))
        probes.tighten_gates(layout, pattern, self.gates, bar)

    def sift(self, layout: ScanLayout, done: int) -> bool:
        limit, shut = self.state[0].limit, probes.shut_out(layout, self.gates, done)
        sums, first = lanes.product(lanes.widened(lanes.smaller(shut, 1)), WORD), 0
        for index in range(len(self.ends)):
            while first < self.ends[index]:
                sums = _add_batch(self, layout, layout.channels[index], first, done, sums)
                if lanes.all_above(sums, limit):
                    return False
                first += BATCH
        lanes.store(self.out, 0, lanes.either(shut, lanes.full_where_above(sums, limit)))
        return True

    def leap(self, layout: ScanLayout, pattern: Pattern, done: int, stop: int) -> int:
        return done

    def error(self, layout: ScanLayout, pattern: Pattern, cell: int, bar: float) -> float:
        if not centre_is_admissible(layout, pattern, cell):
            return math.inf
        total = 0.0
        for index in range(len(pattern.terms)):
            term, channel, squares = pattern.terms[index], layout.channels[index], 0.0
            for number in range(term.first, term.first + term.count):
                node, coefficient = (
                    pattern.nodes[np.uintp(number)],
                    self.coefficients[np.uintp(number)],
                )
                if channel.categorical:
                    squares += (
                        0.0
                        if is_in_set(layout, index, node.low, cell + node.offset)
                        else coefficient
                    )
                else:
                    squares += coefficient * gap_at(layout, index, node, cell) ** 2
            total += squares / channel.span**2
        return penalty_of(layout, pattern, cell) + math.sqrt(total)


def empty_squares(pattern: Pattern, kernel: float) -> Squares:
    """Return a filter with room for whatever the pattern can hold."""
    channels = len(pattern.terms)
    return Squares(
        kernel=kernel,
        coefficients=np.zeros(len(pattern.nodes)),
        probes=np.zeros(len(pattern.nodes) + BATCH * channels, PROBE),
        ends=np.zeros(channels, np.int64),
        gates=np.zeros(channels, PROBE),
        state=np.zeros(1, STATE),
        out=np.zeros(lanes.LANES, np.uint8),
    )


@inlined
def _weigh_nodes(squares: Squares, layout: ScanLayout, pattern: Pattern) -> float:
    """Fill the coefficients, and return the largest, or 1 with no nodes."""
    coefficients, heaviest = squares.coefficients, 0.0
    for index in range(len(pattern.terms)):
        term, nearest, total = pattern.terms[index], math.inf, 0.0
        own = range(term.first, term.first + term.count)
        for number in own:
            lag = pattern.nodes[number].lag
            coefficients[number] = math.sqrt(lag[0] ** 2 + lag[1] ** 2 + lag[2] ** 2)
            nearest = min(nearest, coefficients[number])
        for number in own:
            coefficients[number] = math.exp(squares.kernel * (nearest - coefficients[number]))
            total += coefficients[number]
        for number in own:
            coefficients[number] /= total * error_divisor(layout.channels[index]) ** 2
            heaviest = max(heaviest, coefficients[number])
    return heaviest if heaviest else 1.0


@inlined
def _add_batch(
    squares: Squares, layout: ScanLayout, channel: Records, first: int, done: int, sums: Any
) -> Any:
    shift = squares.state[0].shift
    if channel.categorical and not squares.kernel:
        missed = lanes.either(lanes.zero_bytes(), BATCH)
        for step in range(BATCH):
            probe = squares.probes[np.uintp(first + step)]
            missed = lanes.wrapping_sum(missed, probes.minus_one_if_matching(layout, probe, done))
        weight = min(np.int64(squares.probes[np.uintp(first)].weight) >> shift, WORD // BATCH)
        sums = lanes.saturating_sum(sums, lanes.product(lanes.widened(missed), weight))
    elif channel.categorical:
        for step in range(BATCH):
            probe = squares.probes[np.uintp(first + step)]
            missed = lanes.wrapping_sum(probes.minus_one_if_matching(layout, probe, done), 1)
            sums = lanes.saturating_sum(
                sums, lanes.product(lanes.widened(missed), probe.weight >> shift)
            )
    else:
        for step in range(BATCH):
            probe = squares.probes[np.uintp(first + step)]
            gaps = lanes.widened(probes.gaps(layout, probe, done))
            weighted = lanes.times_65536ths(lanes.product(gaps, gaps), probe.weight >> shift)
            sums = lanes.saturating_sum(sums, weighted)
    return sums
