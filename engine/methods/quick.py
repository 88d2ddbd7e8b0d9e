"""QuickSampling: a draw among the k best candidates of the whole image (Levy et al. 2024, 2.2).

A fraction of k is the weight of one more candidate. Ties go to those that the scan meets first,
from its random start. Soft and indirect data weigh the draw (algorithm 1).

Most of the best so far drop out later. So the bar is guessed from how many of the final k the scan
should have met by now, with a margin. In the rare case that it was too low, the scan is repeated.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Records, record_type
from ..jit.compiling import inlined, with_methods
from ..search.chance import AGAIN, TOO_FEW, log_likelihood_of, too_few, uniform, weight_of
from ..search.layout import ScanLayout
from ..search.pattern import Pattern
from ..search.scan import Candidate, just_above

MORE_FOR_SOFT_DATA = 100  # so that they have the ties with the last candidate to choose from

ENTRY = record_type(error=np.float64, cell=np.int64)
STATE = record_type(size=np.int64, guess=np.float64, cautious=np.bool_)


@with_methods
class Shortlist(NamedTuple):
    """A thread's picker, with its entries in rising order of error."""

    candidates: float
    entries: Records
    logs: Floats
    state: Records  # one element
    random_state: Integers

    def begin(self, pattern: Pattern) -> bool:
        self.state[0].size, self.state[0].guess = 0, math.inf
        return False

    def offer(self, layout: ScanLayout, pattern: Pattern, candidate: Candidate) -> float:
        state, entries, room = self.state[0], self.entries, _room(self, pattern)
        state.size = min(state.size + 1, room)
        index = state.size - 1
        while index and entries[np.uintp(index - 1)].error > candidate.error:
            entries[np.uintp(index)] = entries[np.uintp(index - 1)]
            index -= 1
        entries[index].error, entries[index].cell = candidate.error, candidate.cell
        expected = room * candidate.progress
        rank = int(expected + 3 * math.sqrt(expected)) + 4
        if rank < state.size and not state.cautious:
            state.guess = min(state.guess, just_above(entries[rank].error))
        return min(state.guess, entries[room - 1].error if state.size == room else math.inf)

    def absorb(self, pattern: Pattern, out: Integers, position: int) -> bool:
        return False

    def pick(self, layout: ScanLayout, pattern: Pattern) -> int:
        state = self.state[0]
        if not state.size:
            return -1
        entries, wanted = self.entries[: state.size], min(self.candidates, state.size)
        complete = state.size == _room(self, pattern) and entries[-1].error < state.guess
        state.cautious = state.guess < math.inf and not complete
        if state.cautious:
            return AGAIN
        edge, better, counted, accepted = entries[math.ceil(wanted) - 1].error, 0, 0, 0.0
        for index in range(len(entries)):
            better += entries[index].error < edge
            counted += entries[index].error <= edge
        for index in range(counted):
            weight = 1.0 if index < better else (wanted - better) / (counted - better)
            weight *= weight_of(layout, pattern, entries[index].cell)
            accepted += weight
            self.logs[index] = np.log(weight) + log_likelihood_of(
                layout, pattern, entries[index].cell
            )
        if too_few(pattern, counted) and uniform(self.random_state) * wanted > accepted:
            return TOO_FEW
        return entries[_drawn(self.logs[:counted], self.random_state)].cell


def shortlist(candidates: float, random_state: Integers) -> Shortlist:
    """Return QuickSampling's picker, which draws among the ``candidates`` best."""
    room = math.ceil(candidates) + MORE_FOR_SOFT_DATA
    return Shortlist(
        candidates, np.zeros(room, ENTRY), np.zeros(room), np.zeros(1, STATE), random_state
    )


@inlined
def _room(picker: Shortlist, pattern: Pattern) -> int:
    return len(picker.entries) - (0 if pattern.weight_count[0] else MORE_FOR_SOFT_DATA)


@inlined
def _drawn(logs: Floats, random_state: Integers) -> int:
    """Return an index drawn by the logarithms of weights, which are overwritten."""
    largest, total = -math.inf, 0.0
    for log in logs:
        largest = max(largest, log)
    for index in range(len(logs)):
        total += math.exp(logs[index] - largest)
        logs[index] = total
    mark, index = uniform(random_state) * total, 0
    while index < len(logs) - 1 and logs[index] < mark:
        index += 1
    return index
