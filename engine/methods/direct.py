"""Direct sampling: the first match, or the first that soft data accept (Hansen et al. 2018, 7.1).

The paper scans afresh after every rejection, which may never end. Here one pass gives each match
the time at which those scans would first accept it, and the earliest time wins. A match is first
met when the pass meets it. If rejected, it is met again at a rate of once per pass.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Integers, Records, record_type
from ..compiling import with_methods
from ..search.chance import uniform, weight_of
from ..search.layout import ScanLayout
from ..search.pattern import Pattern
from ..search.scan import Candidate, just_above
from ..search.sieve import Sieve

MOST_TRIES = 2000  # rejections, after which the earliest so far is taken

STATE = record_type(cell=np.int64, error=np.float64, accepted=np.float64, tries=np.int64)


@with_methods
class FirstMatch(NamedTuple):
    """A thread's picker for direct sampling."""

    state: Records  # one element
    dice: Integers

    def begin(self) -> None:
        self.state[0].cell, self.state[0].error = -1, math.inf

    def offer(self, layout: ScanLayout, pattern: Pattern, candidate: Candidate) -> float:
        state = self.state[0]
        if not pattern.weight_count[0]:
            state.cell = candidate.cell
            return candidate.error
        if candidate.error < state.error:
            state.error, state.accepted, state.tries = candidate.error, math.inf, 0
        accepted = now = -math.log1p(-min(candidate.progress, 1 - 1e-12))
        weight = weight_of(layout, pattern, candidate.position)
        if uniform(self.dice) > weight:
            accepted -= math.log(uniform(self.dice)) / weight
        if accepted < state.accepted:
            state.cell, state.accepted = candidate.cell, accepted
        state.tries += 1
        settled = state.accepted <= now or state.tries >= MOST_TRIES
        return state.error if settled else just_above(state.error)

    def absorb(self, pattern: Pattern, sieve: Sieve, position: int) -> bool:
        return False

    def pick(self, layout: ScanLayout, pattern: Pattern) -> int:
        return self.state[0].cell


def first_match(dice: Integers) -> FirstMatch:
    """Return a picker that rolls these dice."""
    return FirstMatch(np.zeros(1, STATE), dice)
