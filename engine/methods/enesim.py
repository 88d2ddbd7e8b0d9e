"""ENESIM and GENESIM: a draw among the counted matches, by weight (Hansen et al. 2018, 7.2).

Where nothing matches within the threshold, the places with the least error count as the matches.
No list is kept: each match replaces the choice with the chance of its weight over the total.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Integers, Records, record_type
from ..jit.compiling import with_methods
from ..search import lanes
from ..search.chance import TOO_FEW, too_few, uniform, weight_of
from ..search.layout import ScanLayout, scan_order
from ..search.pattern import Pattern
from ..search.probes import WORD
from ..search.scan import Candidate, just_above

STATE = record_type(
    cell=np.int64,
    error=np.float64,
    matches=np.int64,
    total=np.float64,  # of the matches' weights
    mark=np.float64,  # the total past which the choice is next replaced
)


@with_methods
class Tally(NamedTuple):
    """A thread's picker for ENESIM."""

    state: Records  # one element
    most: int  # matches to count
    places: Integers  # see `exact_places`
    random_state: Integers

    def begin(self, pattern: Pattern) -> bool:
        self.state[0].cell, self.state[0].error = -1, math.inf
        return False

    def offer(self, layout: ScanLayout, pattern: Pattern, candidate: Candidate) -> float:
        state = self.state[0]
        if candidate.error < state.error:
            state.error, state.matches, state.total, state.mark = candidate.error, 0, 0.0, 0.0
        state.matches += 1
        state.total += weight_of(layout, pattern, candidate.cell)
        if state.total > state.mark:
            state.cell, state.mark = candidate.cell, state.total / uniform(self.random_state)
        return state.error if state.matches >= self.most else just_above(state.error)

    def absorb(self, pattern: Pattern, out: Integers, position: int) -> bool:
        state = self.state[0]
        if state.error > 0 or pattern.weight_count[0] or not self.places.size:
            return False
        missed = lanes.load(out, 0)
        for axis in range(3):
            first, last = pattern.window[axis, 0], pattern.window[axis, 1]
            along = lanes.wrapping_sum(lanes.load(self.places[axis], position), -first)
            missed = lanes.either(missed, lanes.full_where_above(along, last - first))
        found = lanes.count_zeros(missed)
        if state.matches + found >= self.most or state.total + found > state.mark:
            return False
        state.matches += found
        state.total += found
        return True

    def pick(self, layout: ScanLayout, pattern: Pattern) -> int:
        state = self.state[0]
        doubtful = state.cell >= 0 and state.matches < self.most and too_few(pattern, state.matches)
        return (
            TOO_FEW
            if doubtful and uniform(self.random_state) * state.matches > state.total
            else state.cell
        )


def tally(most: int, places: Integers, random_state: Integers) -> Tally:
    """Return ENESIM's picker, which counts up to ``most`` matches."""
    return Tally(np.zeros(1, STATE), most, places, random_state)


def exact_places(layout: ScanLayout) -> Integers:
    """Return the index of each position along each axis, as words, with holes off the image.

    With one channel of up to eight categories the sieve is exact but for the image's border, so
    matches can be counted a run at a time. For any other layout the result is empty.
    """
    channels, hole = layout.channels, layout.sets.shape[1] - 1
    if len(channels) > 1 or not channels["categorical"][0] or hole > 8 or max(layout.shape) >= WORD:
        return np.zeros((3, 0), np.uint16)
    cells = scan_order(layout.values.shape[1], layout.stride)
    holes = layout.categories[0, cells] == hole
    places = np.where(holes, WORD, np.unravel_index(cells, layout.shape)).astype(np.uint16)
    return np.ascontiguousarray(np.pad(places, ((0, 0), (0, lanes.LANES)), mode="wrap"))
