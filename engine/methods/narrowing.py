"""The draft of the method ``patch`` for categories: candidates are narrowed down node by node.

The nearest match by a count of mismatches is mostly background, which suits anything fairly well.
So rare categories fade, and a well is outvoted by distant nodes. Here the nearest node comes first
and keeps the candidates that match it, then the next. One that would leave too few is passed over.
Any survivor is as likely as another, so a category is drawn as often as it has that pattern.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Integers
from ..jit.compiling import inlined, with_methods
from ..search import bits
from ..search.bits import BLOCK, WORDS
from ..search.lanes import lowest_bit
from ..search.layout import ScanLayout, cell_of, position_of
from ..search.memberships import Memberships, memberships, word_of
from ..search.pattern import Pattern
from ..search.strides import GOLDEN_SECTION

FIRST_TRY = 2 * BLOCK  # candidates, among which most patterns have a full match
SPARSE = 8  # with survivors in under one word of so many, only those words are looked at
# An auxiliary variable has this many classes of equal frequency in the image. A candidate's may
# differ from the cell's by WIDE at first, and by NARROW after some nodes.
CLASSES, WIDE, NARROW = 24, 4, 1


@with_methods
class Narrower(NamedTuple):
    """A thread's sampler. The first channel holds indices of sets, and any others classes.

    Its planes are those of the sets, of any category, and of each class's two intervals.
    """

    planes: Memberships
    anything: int  # the plane of all cells that are no holes
    budget: int  # candidates
    fewest: int  # survivors that a node must leave
    narrow_after: Integers  # per auxiliary channel: the nodes that go before its narrow interval
    runs: Integers  # of the pattern's nodes, in their order
    alive: Integers  # two rows of words, of which one has the survivors and one is for a trial
    places: Integers  # the number of each word, once only those with survivors are kept

    @property
    def shared(self) -> tuple[Integers, ...]:
        """The large arrays that threads need no copy of."""
        return (self.planes.words,)

    def draw(self, layout: ScanLayout, pattern: Pattern, start: int) -> int:
        """Return one of the candidates that survive, or -1 if no cell has an allowed category."""
        size, nodes = layout.values.shape[1], _load(self, layout, pattern, start)
        budget, is_tilted = min(FIRST_TRY, self.budget), True
        while True:
            words = _admit(self, pattern, start, min(budget, size), is_tilted)
            if words:
                found = _survivor(self, words, nodes, start, budget < min(self.budget, size))
                if found >= 0:
                    return cell_of(layout, start + found)
            if not is_tilted:
                return -1
            is_tilted = budget < self.budget
            budget = self.budget if is_tilted else size

    def value(self, layout: ScanLayout, pattern: Pattern, channel: int, cell: int) -> float:
        return float(layout.values[channel, cell])


def narrower_maker(
    sets: Booleans, layout: ScanLayout, budget: int
) -> Callable[[Pattern, Integers], Narrower]:
    """Prepare the planes of some sets (set, category), and return what makes a thread's sampler."""
    categories = np.nan_to_num(layout.values[0], nan=sets.shape[1]).astype(np.int64)
    tables = np.pad(np.vstack([sets, np.ones_like(sets[:1])]), ((0, 0), (0, 1)))
    members: Sequence[Booleans] = [
        *(table[categories] for table in tables),
        *(
            np.abs(classes - middle) <= reach
            for classes in layout.values[1:].astype(np.float32)
            for middle in range(CLASSES)
            for reach in (WIDE, NARROW)
        ),
    ]
    planes, words = memberships(layout, members), (len(categories) // BLOCK + 1) * WORDS
    return lambda pattern, _: Narrower(
        planes,
        len(sets),
        budget,
        1,
        np.zeros(len(pattern.terms) - 1, np.int64),
        runs=np.zeros(len(pattern.nodes) + len(pattern.terms), np.int64),
        alive=np.zeros(2 * words, np.int64),
        places=np.zeros(words, np.int64),
    )


@inlined
def _load(narrower: Narrower, layout: ScanLayout, pattern: Pattern, start: int) -> int:
    """Fill ``runs`` with the nodes and the auxiliary intervals, and return how many there are."""
    own, first, pitch, count = pattern.terms[0], cell_of(layout, start), narrower.planes.pitch, 0
    for number in range(-1, own.count + 1):
        for channel in range(1, len(pattern.terms)):
            term, after = pattern.terms[channel], min(narrower.narrow_after[channel - 1], own.count)
            if term.count and (number < 0 or number == after):
                middle = (channel - 1) * CLASSES + int(pattern.nodes[term.first].low)
                plane = narrower.anything + 1 + 2 * middle + (number >= 0)
                narrower.runs[count], count = plane * pitch + start, count + 1
        if 0 <= number < own.count:
            node = pattern.nodes[np.uintp(number)]
            run = int(node.low) * pitch + position_of(layout, first + node.offset)
            narrower.runs[np.uintp(count)], count = run, count + 1
    return count


@inlined
def _admit(narrower: Narrower, pattern: Pattern, start: int, budget: int, is_tilted: bool) -> int:
    """Start with the candidates of the allowed categories, and return their words, or 0 for none.

    A category with less tilt than another keeps only the first part of the scan. That is a random
    sample, since the scan is scattered.
    """
    planes, alive, own = narrower.planes, narrower.alive, pattern.terms[0].low
    run = (int(own) if own >= 0 else narrower.anything) * planes.pitch + start
    words, in_use = -(-budget // BLOCK) * WORDS, 0
    for word in range(0, words, WORDS):
        bits.store(alive, word, bits.load_from(planes.words, (run >> 6) + word, run & 63))
    for word in range(budget >> 6, words):
        alive[word] &= ~(-1 << (budget & 63)) if word == budget >> 6 else 0
    highest = -math.inf
    for tilt in pattern.tilts:
        highest = max(highest, tilt)
    for category in range(len(pattern.tilts) if is_tilted else 0):
        if pattern.tilts[category] < highest:
            kept = int(budget * math.exp(pattern.tilts[category] - highest))
            _drop(narrower, category * planes.pitch + start, kept, words)
    for word in range(0, words, WORDS):
        in_use |= bits.words_in_use(bits.load(alive, word))
    return words if in_use else 0


@inlined
def _drop(narrower: Narrower, run: int, kept: int, words: int) -> None:
    """Drop the candidates of a run, but for the first so many."""
    planes, alive, whole = narrower.planes, narrower.alive, min((kept // BLOCK + 1) * WORDS, words)
    for word in range(kept >> 6, whole):
        alive[word] &= ~(word_of(planes, run, word) & (-1 << max(kept - 64 * word, 0)))
    for word in range(whole, words, WORDS):
        theirs = bits.load_from(planes.words, (run >> 6) + word, run & 63)
        bits.store(alive, word, bits.load(alive, word) & ~theirs)


@inlined
def _survivor(narrower: Narrower, words: int, nodes: int, start: int, needs_all: bool) -> int:
    """Return a survivor's place in the scan, or -1 if it ``needs_all`` nodes and one fails."""
    planes, alive, places = narrower.planes, narrower.alive, narrower.places
    here, there, node, in_use = 0, len(places), 0, words
    while node < nodes and (in_use * SPARSE > words or needs_all):
        run, node, found = narrower.runs[np.uintp(node)], node + 1, 0
        for word in range(0, words, WORDS):
            theirs = bits.load_from(planes.words, (run >> 6) + word, run & 63)
            both = bits.load(alive, here + word) & theirs
            bits.store(alive, there + word, both)
            found += bits.count(bits.words_in_use(both))
        if found >= narrower.fewest or (found and _total(alive, there, words) >= narrower.fewest):
            here, there, in_use = there, here, found
        elif needs_all:
            return -1
    in_use = 0
    for first in range(0, words, WORDS):
        used = bits.words_in_use(bits.load(alive, here + first))
        while used:
            word, used = first + lowest_bit(used), used & (used - 1)
            alive[np.uintp(here + in_use)] = alive[np.uintp(here + word)]
            places[np.uintp(in_use)], in_use = word, in_use + 1
    for run in narrower.runs[node:nodes]:
        found = 0
        for index in range(in_use):
            word = alive[np.uintp(here + index)] & word_of(planes, run, places[np.uintp(index)])
            alive[np.uintp(there + index)], found = word, found + bits.count(word)
        if found >= narrower.fewest:
            kept = 0
            for index in range(in_use):
                word = alive[np.uintp(there + index)]
                alive[np.uintp(here + kept)], places[np.uintp(kept)] = word, places[np.uintp(index)]
                kept += word != 0
            in_use = kept
    return _picked(alive[here : here + in_use], places, start)


@inlined
def _total(words: Integers, first: int, count: int) -> int:
    total = 0
    for word in words[first : first + count]:
        total += bits.count(word)
    return total


@inlined
def _picked(words: Integers, places: Integers, start: int) -> int:
    """Return any set bit's place. The scan's start decides, so every thread would pick the same."""
    rank, index = int((start + 0.5) * GOLDEN_SECTION % 1 * _total(words, 0, len(words))), 0
    while rank >= bits.count(words[index]):
        rank, index = rank - bits.count(words[index]), index + 1
    word = words[index]
    for _ in range(rank):
        word &= word - 1
    return int(64 * places[index] + lowest_bit(word))
