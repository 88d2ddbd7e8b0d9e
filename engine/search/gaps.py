"""Direct sampling's error, from absolute gaps, with the two filters that go before it."""

import math
from typing import NamedTuple

from ..arrays import Integers
from ..compiling import with_methods
from .distance import candidate_error, relative_error
from .layout import ScanLayout
from .pattern import Pattern
from .planes import MOST_COUNTED, Planes, empty_planes, leap, reset
from .sieve import Sieve, empty_sieve, load_pattern, sift, tighten


@with_methods
class Gaps(NamedTuple):
    """A thread's filters and error, refilled for every pattern."""

    planes: Planes
    sieve: Sieve
    out: Integers  # the sieve's

    def load(self, layout: ScanLayout, pattern: Pattern, start: int) -> None:
        load_pattern(layout, pattern, self.sieve, start)
        reset(layout, pattern, self.planes)

    def hope(self, layout: ScanLayout, pattern: Pattern, rank: int) -> float:
        if len(pattern.terms) > 1 or pattern.penalty_count[0] or self.planes.state[0].channel < 0:
            return math.inf
        channel, count = layout.channels[0], pattern.terms[0].count
        mismatches = 0
        while mismatches <= MOST_COUNTED and not relative_error(channel, mismatches + 1.0, count):
            mismatches += 1
        mismatches += rank
        return (
            relative_error(channel, float(mismatches), count)
            if mismatches <= MOST_COUNTED
            else math.inf
        )

    def tighten(self, layout: ScanLayout, pattern: Pattern, bar: float) -> None:
        tighten(layout, pattern, self.sieve, bar)

    def sift(self, layout: ScanLayout, done: int) -> bool:
        return sift(layout, self.sieve, done)

    def leap(self, layout: ScanLayout, done: int, stop: int) -> int:
        return leap(layout, self.sieve, self.planes, done, stop)

    def error(self, layout: ScanLayout, pattern: Pattern, cell: int, bar: float) -> float:
        return candidate_error(layout, pattern, cell, bar)


def empty_gaps(pattern: Pattern) -> Gaps:
    """Return filters with room for whatever the pattern can hold."""
    sieve = empty_sieve(pattern)
    return Gaps(empty_planes(pattern), sieve, sieve.out)
