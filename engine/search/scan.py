"""The scan of the training image (Mariethoz et al. 2010), which offers candidates to a picker."""

import math
from typing import NamedTuple, Protocol

from ..compiling import inlined, with_methods
from .distance import candidate_error, cell_at
from .lanes import LANES
from .layout import ScanLayout
from .pattern import Pattern
from .planes import Planes, empty_planes, leap, reset
from .sieve import Sieve, empty_sieve, load_pattern, next_survivor, sift, tighten


class Candidate(NamedTuple):
    """An admissible cell of the training image."""

    cell: int
    position: int  # in the scan's order
    error: float


class Picker(Protocol):
    """What a method makes of a scan's candidates."""

    def begin(self) -> None:
        """Forget the last scan."""

    def offer(self, layout: ScanLayout, pattern: Pattern, candidate: Candidate) -> float:
        """Take a candidate, and return the error that later ones must be under. 0 ends the scan."""

    def absorb(self, pattern: Pattern, sieve: Sieve, position: int) -> bool:
        """Take all the survivors of the run at a position at once, if that gives the same."""

    def pick(self, layout: ScanLayout, pattern: Pattern) -> int:
        """Return the chosen cell, -1 if none was offered, or ``TOO_FEW``."""


@with_methods
class Scanner(NamedTuple):
    """A thread's scan: a picker, and the filters that spare it most of the exact errors."""

    picker: Picker
    budget: int  # candidates per scan
    planes: Planes
    sieve: Sieve

    def draw(self, layout: ScanLayout, pattern: Pattern, start: int) -> int:
        """Return the picker's choice among the ``budget`` candidates from position ``start`` on.

        If none of those is admissible, return the next that is, or -1 if the image has none.
        """
        size, (picker, budget, planes, sieve) = layout.values.shape[1], self
        bar, stop, done = math.inf, size, 0
        picker.begin()
        load_pattern(layout, pattern, sieve, start)
        reset(layout, pattern, planes)
        while done < stop:
            step = lane = LANES
            if sift(layout, sieve, done) and not (
                done + LANES <= stop and picker.absorb(pattern, sieve, _wrapped(start + done, size))
            ):
                lane = next_survivor(sieve, 0)
            while lane < LANES and done + lane < stop:
                position = _wrapped(start + done + lane, size)
                cell = cell_at(layout, pattern, position)
                error = candidate_error(layout, pattern, cell, bar) if cell >= 0 else math.inf
                if error < bar:
                    candidate = Candidate(cell, position, error)
                    stop, lowered = budget, picker.offer(layout, pattern, candidate)
                    if lowered == 0:
                        return picker.pick(layout, pattern)
                    if lowered < bar:
                        bar, step = lowered, lane + 1
                        tighten(layout, pattern, sieve, bar)
                        break  # a fresh pass drops those that no longer pass, often many
                lane = next_survivor(sieve, lane + 1)
            done = leap(layout, sieve, planes, done + step, stop)
        return picker.pick(layout, pattern)


def scanner(picker: Picker, budget: int, pattern: Pattern) -> Scanner:
    """Return a scanner with room for whatever the pattern can hold."""
    return Scanner(picker, budget, empty_planes(pattern), empty_sieve(pattern))


@inlined
def just_above(error: float) -> float:
    """Return a bar that lets ties with an error pass."""
    return error * (1 + 1e-15) + 1e-100


@inlined
def _wrapped(position: int, size: int) -> int:
    return position - size if position >= size else position
