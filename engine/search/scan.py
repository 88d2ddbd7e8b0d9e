"""Direct sampling's scan of the training image (Mariethoz et al. 2010)."""

import math

from ..compiling import inlined
from .distance import candidate_error, cell_at
from .lanes import LANES
from .layout import ScanLayout
from .pattern import Pattern
from .sieve import Sieve, load_pattern, next_survivor, sift, tighten


@inlined
def scan(layout: ScanLayout, pattern: Pattern, sieve: Sieve, start: int, budget: int) -> int:
    """Return the first cell with no error, or else the best of ``budget`` from ``start`` on.

    If none of those is admissible, return the next that is, or -1 if the image has none.
    """
    size = layout.values.shape[1]
    best, chosen, stop = math.inf, -1, size
    load_pattern(layout, pattern, sieve, start)
    done = 0
    while done < stop:
        lane = next_survivor(sieve, 0) if sift(layout, sieve, done) else LANES
        while lane < LANES and done + lane < stop:
            position = start + done + lane
            cell = cell_at(layout, pattern, position - size if position >= size else position)
            error = candidate_error(layout, pattern, cell, best) if cell >= 0 else math.inf
            if error == 0:
                return cell
            if error < best:
                best, chosen, stop = error, cell, budget
                tighten(layout, pattern, sieve, best)
            lane = next_survivor(sieve, lane + 1)
        done += LANES
    return chosen
