"""Direct sampling: the first match, or the first that soft data accept (Hansen et al. 2018, 7.1).

After a rejection the scan goes on to the next match, where the paper's starts afresh. If it runs
out of matches, one of the rejected is drawn by its odds, which undoes their selection. A few
matches tend to lie side by side, so among those only the first has its chance.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Integers, Records, record_type
from ..jit.compiling import with_methods
from ..search.chance import FEWEST_MATCHES, TOO_FEW, too_few, uniform, weight_of
from ..search.layout import ScanLayout
from ..search.pattern import Pattern
from ..search.scan import Candidate, just_above

MOST_TRIES = 2000  # rejections, after which one of the rejected is taken

STATE = record_type(
    cell=np.int64,
    error=np.float64,
    accepted=np.int64,  # at which try, or 0
    tries=np.int64,
    odds=np.float64,  # summed over the rejected
)


@with_methods
class FirstMatch(NamedTuple):
    """A thread's picker for direct sampling."""

    state: Records  # one element
    random_state: Integers

    def begin(self, pattern: Pattern) -> bool:
        self.state[0].cell, self.state[0].error = -1, math.inf
        return not pattern.weight_count[0]

    def offer(self, layout: ScanLayout, pattern: Pattern, candidate: Candidate) -> float:
        state = self.state[0]
        if not pattern.weight_count[0]:
            state.cell = candidate.cell
            return candidate.error
        if candidate.error < state.error:
            state.error, state.accepted, state.tries, state.odds = candidate.error, 0, 0, 0.0
        state.tries += 1
        if not state.accepted:
            weight = weight_of(layout, pattern, candidate.cell)
            if uniform(self.random_state) <= weight:
                state.cell, state.accepted = candidate.cell, state.tries
            else:
                state.odds += weight / (1 - weight)
                if uniform(self.random_state) * state.odds <= weight / (1 - weight):
                    state.cell = candidate.cell
        enough = state.tries >= (FEWEST_MATCHES if state.accepted else MOST_TRIES)
        return state.error if enough or state.accepted == 1 else just_above(state.error)

    def absorb(self, pattern: Pattern, out: Integers, position: int) -> bool:
        return False

    def pick(self, layout: ScanLayout, pattern: Pattern) -> int:
        state = self.state[0]
        undecided = state.cell >= 0 and state.accepted != 1 and too_few(pattern, state.tries)
        return TOO_FEW if undecided else state.cell


def first_match(random_state: Integers) -> FirstMatch:
    """Return direct sampling's picker, which draws from a stream of random numbers."""
    return FirstMatch(np.zeros(1, STATE), random_state)
