"""Direct sampling's scan of the training image (Mariethoz et al. 2010)."""

import math
from typing import NamedTuple

from ..compiling import inlined
from .distance import candidate_error, cell_at
from .lanes import LANES
from .layout import ScanLayout
from .pattern import Pattern
from .planes import Planes, empty_planes, leap, reset
from .sieve import Sieve, empty_sieve, load_pattern, next_survivor, sift, tighten


class Filters(NamedTuple):
    """What spares a thread's scans most of the exact errors."""

    planes: Planes
    sieve: Sieve


def empty_filters(pattern: Pattern) -> Filters:
    """Return filters with room for whatever the pattern can hold."""
    return Filters(empty_planes(pattern), empty_sieve(pattern))


@inlined
def scan(layout: ScanLayout, pattern: Pattern, filters: Filters, start: int, budget: int) -> int:
    """Return the first cell with no error, or else the best of ``budget`` from ``start`` on.

    If none of those is admissible, return the next that is, or -1 if the image has none.
    """
    size, (planes, sieve) = layout.values.shape[1], filters
    best, chosen, stop = math.inf, -1, size
    load_pattern(layout, pattern, sieve, start)
    reset(layout, pattern, planes)
    done = 0
    while done < stop:
        step = LANES
        lane = next_survivor(sieve, 0) if sift(layout, sieve, done) else LANES
        while lane < LANES and done + lane < stop:
            position = start + done + lane
            cell = cell_at(layout, pattern, position - size if position >= size else position)
            error = candidate_error(layout, pattern, cell, best) if cell >= 0 else math.inf
            if error == 0:
                return cell
            if error < best:
                best, chosen, stop, step = error, cell, budget, lane + 1
                tighten(layout, pattern, sieve, best)
                break  # a fresh pass drops the ties with this candidate, which are often many
            lane = next_survivor(sieve, lane + 1)
        done = leap(layout, sieve, planes, done + step, stop)
    return chosen
