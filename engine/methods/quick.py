"""QuickSampling: a draw among the k best candidates of the whole image (Levy et al. 2024, 2.2).

A fraction of k is the weight of one more candidate. Ties go to those that the scan meets first,
from its random start. Soft and indirect data weigh the draw (algorithm 1).
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..compiling import inlined, with_methods
from ..search.chance import TOO_FEW, log_likelihood_of, too_few, uniform, weight_of
from ..search.layout import ScanLayout
from ..search.pattern import Pattern
from ..search.scan import Candidate

MORE_FOR_SOFT_DATA = 100  # so that they have the ties with the last candidate to choose from


@with_methods
class Shortlist(NamedTuple):
    """A thread's picker. Its first entries are a heap, with the largest error on top."""

    candidates: float
    errors: Floats
    places: Integers  # (entry, 2): the cell and the position
    logs: Floats
    size: Integers  # one element
    dice: Integers

    def begin(self) -> None:
        self.size[0] = 0

    def offer(self, layout: ScanLayout, pattern: Pattern, candidate: Candidate) -> float:
        room = len(self.errors) - (0 if pattern.weight_count[0] else MORE_FOR_SOFT_DATA)
        if self.size[0] < room:
            self.size[0] += 1
            entry = _rise(self, self.size[0] - 1, candidate.error)
        else:
            entry = _sink(self, candidate.error)
        self.errors[entry] = candidate.error
        self.places[entry, 0], self.places[entry, 1] = candidate.cell, candidate.position
        return self.errors[0] if self.size[0] == room else math.inf

    def absorb(self, pattern: Pattern, out: Integers, position: int) -> bool:
        return False

    def pick(self, layout: ScanLayout, pattern: Pattern) -> int:
        size = self.size[0]
        if not size:
            return -1
        edge, share, counted = _last_place(self)
        accepted = 0.0
        for entry in range(size):
            error, (cell, position) = self.errors[entry], self.places[entry]
            weight = 0.0 if error > edge else share if error == edge else 1.0
            weight *= weight_of(layout, pattern, position)
            accepted += weight
            self.logs[entry] = np.log(weight) + log_likelihood_of(layout, pattern, cell)
        wanted = min(self.candidates, size)
        if too_few(pattern, counted) and uniform(self.dice) * wanted > accepted:
            return TOO_FEW
        return self.places[_drawn(self.logs[:size], self.dice), 0]


def shortlist(candidates: float, dice: Integers) -> Shortlist:
    """Return a picker among so many candidates."""
    room = math.ceil(candidates) + MORE_FOR_SOFT_DATA
    places, size = np.zeros((room, 2), np.int64), np.zeros(1, np.int64)
    return Shortlist(candidates, np.zeros(room), places, np.zeros(room), size, dice)


@inlined
def _last_place(heap: Shortlist) -> tuple[float, float, int]:
    """Return the k-th least error, the weight of each entry with it, and the entries up to it."""
    errors, edge = heap.errors[: heap.size[0]], heap.errors[0]
    wanted = min(heap.candidates, len(errors))
    while True:
        better, tied, below = 0, 0, -1.0
        for error in errors:
            better, tied = better + (error < edge), tied + (error == edge)
            below = error if below < error < edge else below
        if better < wanted:
            return edge, (wanted - better) / tied, better + tied
        edge = below


@inlined
def _drawn(logs: Floats, dice: Integers) -> int:
    """Return an index drawn by the logarithms of weights, which are overwritten."""
    largest, total = -math.inf, 0.0
    for log in logs:
        largest = max(largest, log)
    for index in range(len(logs)):
        total += math.exp(logs[index] - largest)
        logs[index] = total
    mark, index = uniform(dice) * total, 0
    while index < len(logs) - 1 and logs[index] < mark:
        index += 1
    return index


@inlined
def _rise(heap: Shortlist, entry: int, error: float) -> int:
    """Move an empty entry up to where an error belongs, and return it."""
    while entry and heap.errors[(entry - 1) // 2] < error:
        entry = _move(heap, (entry - 1) // 2, entry)
    return entry


@inlined
def _sink(heap: Shortlist, error: float) -> int:
    """Empty the top entry, move it down to where an error belongs, and return it."""
    entry, size = 0, heap.size[0]
    while 2 * entry + 1 < size:
        child = 2 * entry + 1
        child += heap.errors[min(child + 1, size - 1)] > heap.errors[child]
        if heap.errors[child] <= error:
            break
        entry = _move(heap, child, entry)
    return entry


@inlined
def _move(heap: Shortlist, origin: int, target: int) -> int:
    heap.errors[target] = heap.errors[origin]
    heap.places[target, 0], heap.places[target, 1] = heap.places[origin, 0], heap.places[origin, 1]
    return origin
