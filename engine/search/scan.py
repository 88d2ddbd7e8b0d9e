"""The scan of the training image (Mariethoz et al. 2010), which offers candidates to a picker."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Integers
from ..jit.compiling import inlined, with_methods
from . import lanes
from .distance import cell_at, fits
from .lanes import LANES
from .layout import ScanLayout, position_of, value_at
from .pattern import Pattern

HINTS = 16


class Distance(Protocol):
    """A candidate's exact error, and a vector filter that only discards those over a bar."""

    @property
    def out(self) -> Integers:
        """The result of ``sift``, per lane: zero if the candidate is still in."""

    def first_best(self, layout: ScanLayout, pattern: Pattern, start: int, budget: int) -> int:
        """Return a scan's first cell of least error, if there is a short way to it, or else -1."""

    def load(self, layout: ScanLayout, pattern: Pattern, start: int) -> None:
        """Prepare a scan from position ``start``, with no bar yet."""

    def tighten(self, layout: ScanLayout, pattern: Pattern, bar: float) -> None:
        """Let through only the candidates that may have an error under the bar."""

    def sift(self, layout: ScanLayout, done: int) -> bool:
        """Filter the ``LANES`` candidates after the first ``done``; False if all are out."""

    def leap(self, layout: ScanLayout, pattern: Pattern, done: int, stop: int) -> int:
        """Return how many candidates are done once the next hopeless ones are left out."""

    def error(self, layout: ScanLayout, pattern: Pattern, cell: int, bar: float) -> float:
        """Return a cell's error, or any number from the bar up once it cannot pass."""


class Candidate(NamedTuple):
    """An admissible cell of the training image."""

    cell: int
    progress: float  # the share of the scan's budget that came before it
    error: float


class Picker(Protocol):
    """What a method makes of a scan's candidates."""

    def begin(self, pattern: Pattern) -> bool:
        """Forget the last scan, and return whether the first of the best candidates decides."""

    def offer(self, layout: ScanLayout, pattern: Pattern, candidate: Candidate) -> float:
        """Take a candidate, and return the error that later ones must be under. 0 ends the scan."""

    def absorb(self, pattern: Pattern, out: Integers, position: int) -> bool:
        """Take all the survivors of the run at a position at once, if that gives the same."""

    def pick(self, layout: ScanLayout, pattern: Pattern) -> int:
        """Return the chosen cell, -1 if none was offered, or ``TOO_FEW`` or ``AGAIN``."""


@with_methods
class Scanner(NamedTuple):
    """A thread's scan: a distance finds candidates, and a picker chooses among them."""

    distance: Distance
    picker: Picker
    budget: int  # candidates per scan

    def draw(self, layout: ScanLayout, pattern: Pattern, start: int) -> int:
        """Return the picker's choice among the ``budget`` candidates from position ``start`` on.

        If none of those is admissible, return the next that is, or -1 if the image has none.
        """
        first_wins = self.picker.begin(pattern)
        cell = self.distance.first_best(layout, pattern, start, self.budget) if first_wins else -1
        if cell >= 0:
            return cell
        self.distance.load(layout, pattern, start)
        ceiling = _best_hint(self, layout, pattern, start) if first_wins else math.inf
        _sweep(self, layout, pattern, start, just_above(ceiling))
        return self.picker.pick(layout, pattern)

    def value(self, layout: ScanLayout, pattern: Pattern, channel: int, cell: int) -> float:
        """Return the drawn cell's own value."""
        return value_at(layout, channel, cell)


@inlined
def _best_hint(scanner: Scanner, layout: ScanLayout, pattern: Pattern, start: int) -> float:
    """Return the least error among the hints that the scan will come to, or infinity.

    A hint is the cell that would continue what a near neighbour copied. One is often close to the
    best, and a bar that starts there changes the speed of the scan but never its result.
    """
    size, best, last = layout.values.shape[1], math.inf, -1
    for node in pattern.nodes[: min(pattern.terms[0].count, HINTS)]:
        source = pattern.sources[np.uintp(node.cell)] - layout.first_cell
        cell = source - node.offset
        if source >= 0 and 0 <= cell < size and cell != last:
            last = cell
            ahead = _wrapped(position_of(layout, cell) + size - start, size)
            if ahead < scanner.budget and fits(layout, pattern, cell):
                best = min(best, scanner.distance.error(layout, pattern, cell, best))
                if best == 0:
                    break
    return best


@inlined
def _sweep(scanner: Scanner, layout: ScanLayout, pattern: Pattern, start: int, bar: float) -> None:
    """Offer the candidates with errors under a bar, which the picker lowers."""
    size, (distance, picker, budget) = layout.values.shape[1], scanner
    done, stop = 0, budget if bar < math.inf else size
    distance.tighten(layout, pattern, bar)
    while True:
        done = distance.leap(layout, pattern, done, stop)
        if done >= stop:
            return
        step = lane = LANES
        if distance.sift(layout, done) and not (
            done + LANES <= stop
            and picker.absorb(pattern, distance.out, _wrapped(start + done, size))
        ):
            lane = lanes.next_at_most(lanes.load(distance.out, 0), 0, 0)
        while lane < LANES and done + lane < stop:
            cell = cell_at(layout, pattern, start + done + lane)
            error = distance.error(layout, pattern, cell, bar) if cell >= 0 else math.inf
            if error < bar:
                candidate = Candidate(cell, (done + lane) / budget, error)
                stop, lowered = budget, picker.offer(layout, pattern, candidate)
                if lowered <= 0:
                    return
                if lowered < bar:
                    bar, step = lowered, lane + 1
                    distance.tighten(layout, pattern, bar)
                    break  # a fresh pass drops those that no longer pass, often many
            lane = lanes.next_at_most(lanes.load(distance.out, 0), 0, lane + 1)
        done += step


@inlined
def just_above(error: float) -> float:
    """Return a bar that lets ties with an error pass."""
    return error * (1 + 1e-11) + 1e-100


@inlined
def _wrapped(position: int, size: int) -> int:
    return position - size if position >= size else position
