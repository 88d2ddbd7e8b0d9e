"""Direct sampling's error, from absolute gaps, with the two filters that go before it."""

from typing import NamedTuple

from ..arrays import Integers
from ..jit.compiling import inlined, with_methods
from .distance import candidate_error, cell_at, centre_is_admissible, relative_error
from .layout import ScanLayout
from .pattern import ANY_CATEGORY, Pattern
from .planes import MOST_COUNTED, Planes, count_runs, empty_planes, next_within, reset
from .sieve import Sieve, empty_sieve, load_pattern, sift, tighten


@with_methods
class Gaps(NamedTuple):
    """A thread's filters and error, refilled for every pattern."""

    planes: Planes
    sieve: Sieve
    out: Integers  # the sieve's

    def load(self, layout: ScanLayout, pattern: Pattern, start: int) -> None:
        load_pattern(layout, pattern, self.sieve, start)
        reset(layout, pattern, self.planes, start)

    def first_best(self, layout: ScanLayout, pattern: Pattern, start: int, budget: int) -> int:
        """Where the planes alone give the error, try the least errors in turn."""
        reset(layout, pattern, self.planes, start)
        if not _planes_are_exact(layout, pattern, self.planes):
            return -1
        for most in range(MOST_COUNTED + 1):
            if not relative_error(layout.channels[0], most + 1.0, pattern.terms[0].count):
                continue  # one more mismatch is as good
            done = 0
            while True:
                done = next_within(layout, self.planes, most, done, budget)
                if done >= budget:
                    break
                cell = cell_at(layout, pattern, start + done)
                if cell >= 0 and centre_is_admissible(layout, pattern, cell):
                    return cell
                done += 1
        return -1

    def tighten(self, layout: ScanLayout, pattern: Pattern, bar: float) -> None:
        tighten(layout, pattern, self.sieve, bar)

    def sift(self, layout: ScanLayout, done: int) -> bool:
        return sift(layout, self.sieve, done)

    def leap(self, layout: ScanLayout, pattern: Pattern, done: int, stop: int) -> int:
        channel = self.planes.state[0].channel
        if channel < 0 or self.sieve.groups[channel].most > MOST_COUNTED:
            return done
        count_runs(layout, pattern, self.planes)
        return next_within(layout, self.planes, self.sieve.groups[channel].most, done, stop)

    def error(self, layout: ScanLayout, pattern: Pattern, cell: int, bar: float) -> float:
        return candidate_error(layout, pattern, cell, bar)


@inlined
def _planes_are_exact(layout: ScanLayout, pattern: Pattern, planes: Planes) -> bool:
    """Return whether the error is one channel's mismatches, and the planes count them all."""
    term, own_bits = pattern.terms[0], layout.sets.shape[1] - 1 <= 8
    alone = len(pattern.terms) == 1 and not pattern.penalty_count[0] and term.low == ANY_CATEGORY
    if not alone or not own_bits or planes.state[0].channel < 0:
        return False
    return bool(count_runs(layout, pattern, planes) == term.count)


def empty_gaps(pattern: Pattern) -> Gaps:
    """Return filters with room for whatever the pattern can hold."""
    sieve = empty_sieve(pattern)
    return Gaps(empty_planes(pattern), sieve, sieve.out)
