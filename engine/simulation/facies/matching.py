"""Finding the place of a training image with the fewest mismatches to a patch, and its vote.

Mismatches are counted for a block of candidates at once, with one vector for each binary digit.
The count starts so high that it overflows where a candidate cannot beat the best so far.
"""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Integers, Shape
from ...jit.compiling import inlined, kernel
from ...search import bits
from ...search.bits import BLOCK, WORDS
from ...search.lanes import lowest_bit
from ...search.layout import ScanLayout, cell_of, place_of, position_of
from ...search.memberships import Memberships

OVERFLOW = 64  # mismatches, with six digits
BATCH = 8  # nodes between two looks at whether any candidate is left
HOLD, MOST_HELD = 0.03, 0.35  # the share of all votes that a cell lost by a category is worth


class Scene(NamedTuple):
    """A grid as its patches see it. Arrays are flat."""

    shape: Shape
    sets: Floats  # (cell, 2): the index of each cell's category or set, as the loop keeps it
    weights: Integers  # how many nodes each cell counts for, or 0
    voters: Integers  # each cell's row in the votes, or -1 if it may not change


class Patches(NamedTuple):
    """Some patches of one size, and a thread's room to match them."""

    sides: Integers
    corners: Integers  # (patch, axis)
    starts: Integers  # of their scans
    errors: Floats  # to be filled with the share of each one's nodes that its match misses
    usual: float  # an error at which a patch is left as it is; below 0, the scene is the image
    budget: int
    commonest: int  # the category whose nodes tell least
    runs: Integers


@kernel
def vote(
    layout: ScanLayout, planes: Memberships, scene: Scene, patches: Patches, votes: Floats
) -> None:
    """Add each patch's votes (voter, category): for its match, or if it is usual for itself."""
    for number in range(len(patches.corners)):
        corner, start = patches.corners[number], patches.starts[number]
        nodes = _load(layout, planes, scene, patches, corner, start)
        if nodes:
            source, error = _best(layout, planes, patches, corner, start, nodes)
            patches.errors[number] = error / nodes
            if patches.usual >= 0:
                is_usual = error <= patches.usual * nodes
                _cast(layout, scene, patches.sides, corner, -1 if is_usual else source, votes)


@kernel
def elect(
    votes: Floats, order: Integers, allowed: Integers, sets: Any, categories: Integers, owed: Floats
) -> None:
    """Give each voter the allowed category with the most votes, while the shares stay as they are.

    A plain majority would wear away thin and rare bodies. ``owed`` starts as zeros.
    """
    for voter in order:
        total, before = 0.0, categories[voter]
        for count in votes[voter]:
            total += count
        best, most = before, 0.0
        for category in range(len(owed)):
            if votes[voter, category] > 0 and sets[allowed[voter], category]:
                bonus = min(max(HOLD * owed[category], -MOST_HELD), MOST_HELD)
                share = 1 + votes[voter, category] / total + bonus + 1e-3 * (category == before)
                if share > most:
                    best, most = category, share
        categories[voter] = best
        owed[before] += 1
        owed[best] -= 1


@inlined
def _load(
    layout: ScanLayout,
    planes: Memberships,
    scene: Scene,
    patches: Patches,
    corner: Integers,
    start: int,
) -> int:
    """Fill ``runs`` with a patch's nodes and return their number, or 0 if no cell may change."""
    sides, runs, first = patches.sides, patches.runs, cell_of(layout, start)
    rare = common = 0
    may_change = patches.usual < 0
    for layer in range(sides[0]):
        for row in range(sides[1]):
            here = ((corner[0] + layer) * scene.shape[1] + corner[1] + row) * scene.shape[2]
            there = first + (layer * layout.shape[1] + row) * layout.shape[2]
            for column in range(sides[2]):
                cell = np.uintp(here + corner[2] + column)
                if scene.weights[cell] and scene.sets[cell, 0] >= 0:
                    plane = int(scene.sets[cell, 0])
                    run = plane * planes.pitch + position_of(layout, there + column)
                    may_change = may_change or scene.voters[cell] >= 0
                    for _ in range(scene.weights[cell]):
                        if plane == patches.commonest:
                            common += 1
                            runs[len(runs) - common] = run
                        else:
                            runs[rare], rare = run, rare + 1
    for index in range(common):
        runs[rare + index] = runs[len(runs) - common + index]
    return (rare + common) * may_change


@inlined
def _best(
    layout: ScanLayout,
    planes: Memberships,
    patches: Patches,
    corner: Integers,
    start: int,
    nodes: int,
) -> tuple[int, int]:
    """Return the corner of the best match and its mismatches, or -1 if none comes near."""
    best, least, runs, words = -1, OVERFLOW, patches.runs, planes.words
    for block in range(0, -(-min(patches.budget, layout.values.shape[1]) // BLOCK) * WORDS, WORDS):
        lead, out = OVERFLOW - least, bits.filled(0)
        ones, twos = bits.filled(lead & 1), bits.filled(lead >> 1 & 1)
        fours, eights = bits.filled(lead >> 2 & 1), bits.filled(lead >> 3 & 1)
        sixteens, top = bits.filled(lead >> 4 & 1), bits.filled(lead >> 5 & 1)
        for node in range(0, nodes, 2):
            run, other = runs[np.uintp(node)], runs[np.uintp(min(node + 1, nodes - 1))]
            one = ~bits.load_from(words, (run >> 6) + block, run & 63)
            two = ~bits.load_from(words, (other >> 6) + block, other & 63)
            two = two if node + 1 < nodes else bits.filled(0)
            carry, ones = (ones & one) | ((ones ^ one) & two), ones ^ one ^ two
            carry, twos = twos & carry, twos ^ carry
            carry, fours = fours & carry, fours ^ carry
            carry, eights = eights & carry, eights ^ carry
            carry, sixteens = sixteens & carry, sixteens ^ carry
            out, top = out | (top & carry), top ^ carry
            if node % BATCH == BATCH - 2 and not bits.words_in_use(~out):
                break
        if bits.words_in_use(~out):
            alive, total = ~out, 0
            for digit in (top, sixteens, eights, fours, twos, ones):
                has_less = bits.words_in_use(alive & ~digit) != 0
                alive, total = alive & ~digit if has_less else alive, 2 * total + (not has_less)
            bits.store(runs, nodes, alive)
            word = lowest_bit(bits.words_in_use(alive))
            found = cell_of(layout, start + 64 * (block + word) + lowest_bit(runs[nodes + word]))
            if patches.usual >= 0 or not _overlaps(layout, patches.sides, corner, found):
                best, least = found, total - lead
            if least <= max(patches.usual * nodes, 0):
                break
    return best, least


@inlined
def _overlaps(layout: ScanLayout, sides: Integers, corner: Integers, cell: int) -> bool:
    place, is_near = place_of(layout.shape, cell), True
    for axis in range(3):
        is_near &= 3 * abs(place[axis] - corner[axis]) <= sides[axis]
    return is_near


@inlined
def _cast(
    layout: ScanLayout,
    scene: Scene,
    sides: Integers,
    corner: Integers,
    source: int,
    votes: Floats,
) -> None:
    """Add the votes of a match, or with -1 of the patch itself. The middle counts most."""
    size = layout.values.shape[1]
    for layer in range(sides[0]):
        for row in range(sides[1]):
            here = ((corner[0] + layer) * scene.shape[1] + corner[1] + row) * scene.shape[2]
            there = source + (layer * layout.shape[1] + row) * layout.shape[2]
            weight = (layer + 1) * (sides[0] - layer) * (row + 1) * (sides[1] - row)
            for column in range(sides[2]):
                cell = np.uintp(here + corner[2] + column)
                if scene.voters[cell] >= 0:
                    category = scene.sets[cell, 0]
                    if source >= 0 and layout.values[0, (there + column) % size] >= 0:
                        category = layout.values[0, (there + column) % size]
                    own = votes[scene.voters[cell]]
                    own[int(category)] += weight * (column + 1) * (sides[2] - column)
