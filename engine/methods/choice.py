"""From a method's name to what a thread draws values with."""

from collections.abc import Callable
from typing import Protocol

from ..arrays import Integers
from ..job.methods import DEFAULT_CANDIDATES
from ..job.settings import Sampling
from ..search.gaps import empty_gaps
from ..search.layout import ScanLayout
from ..search.pattern import Pattern
from ..search.scan import Scanner
from ..search.squares import empty_squares
from .direct import first_match
from .enesim import exact_places, tally
from .quick import shortlist


class Sampler(Protocol):
    """A method, as the loop sees it."""

    def draw(self, layout: ScanLayout, pattern: Pattern, start: int) -> int:
        """Return the image's cell to copy, -1 if none is admissible, ``TOO_FEW`` or ``AGAIN``."""

    def value(self, layout: ScanLayout, pattern: Pattern, channel: int, cell: int) -> float:
        """Return the value to commit on a channel, now that an image's cell has been drawn."""


# Prepares what threads share for a layout and a budget. Its result makes one thread's sampler,
# from that thread's pattern and random state.
SamplerMaker = Callable[[ScanLayout, int], Callable[[Pattern, Integers], Sampler]]


def sampler_maker(
    sampling: Sampling, layout: ScanLayout, budget: int
) -> Callable[[Pattern, Integers], Sampler]:
    """The ``SamplerMaker`` of the methods that need only their settings, once it has those."""
    size = layout.values.shape[1]
    if sampling.method == "quick":
        kernel, count = sampling.distance_kernel, sampling.candidates or DEFAULT_CANDIDATES
        return lambda pattern, random_state: Scanner(
            empty_squares(pattern, kernel), shortlist(count, random_state), size
        )
    if sampling.method == "enesim":
        most, places = sampling.most_matches or size + 1, exact_places(layout)
        return lambda pattern, random_state: Scanner(
            empty_gaps(pattern), tally(most, places, random_state), size
        )
    return lambda pattern, random_state: Scanner(
        empty_gaps(pattern), first_match(random_state), budget
    )
