"""The last few cells by which a realisation meets its proportions and its blocks.

They change along the borders between categories, first where that fills a notch, so that the bodies
grow or shrink a little. Only a block that cannot be met otherwise gets a cell that stands alone.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Booleans, Floats, Integers, Shape
from ...jit.compiling import inlined, kernel
from ...search.layout import place_of
from ..simulator import Request
from .categories import Categories
from .tilts import BlockTilts, ShareTilts

SUPPORTS = (0.6, 0.45, 0.33, 0.2, 0.01)  # the shares of a cell's neighbours with its new category
MOST_SWEEPS, CELLS_PER_CALL = 40, 200_000
CHUNK = 8  # cells along each axis that are visited in a row, so that a border moves as a whole


class Ground(NamedTuple):
    """A realisation, and what its cells may become."""

    shape: Shape
    categories: Floats  # (cell, 2), as the loop keeps them
    sets: Booleans
    counts: Floats  # per category: room for counting neighbours


def settle(
    categories: Categories,
    found: Floats,
    cells: Integers,
    tilts: tuple[ShareTilts, BlockTilts],
    request: Request,
) -> None:
    """Change some flat cells of the loop's array (cell, 2) until nothing is amiss, or can be."""
    if not _is_amiss(*tilts):
        return
    chunks = np.array(np.unravel_index(cells, categories.shape)) // CHUNK
    numbers = np.ravel_multi_index(tuple(chunks), np.array(categories.shape) // CHUNK + 1)
    ranks = request.random.permutation(int(numbers.max(initial=0)) + 1)[numbers]
    cells = cells[np.argsort(ranks, kind="stable")].astype(np.int64)
    ground = Ground(categories.shape, found, categories.all_sets, np.zeros(categories.count))
    allowed = categories.set_at(cells)
    for support in (*SUPPORTS, *[0.0] * bool(len(tilts[1].aims))):
        for _ in range(MOST_SWEEPS):
            changes = 0
            for part in (
                slice(n, n + CELLS_PER_CALL) for n in range(0, len(cells), CELLS_PER_CALL)
            ):
                changes += _sweep(ground, cells[part], allowed[part], *tilts, support)
                request.tick(0)
            if not _is_amiss(*tilts):
                return
            if not changes:
                break


def _is_amiss(shares: ShareTilts, blocks: BlockTilts) -> bool:
    least, most = blocks.leeways.T
    is_off = (np.abs(shares.owed) > shares.leeways).any()
    return bool(is_off or (blocks.owed < least).any() or (blocks.owed > most).any())


@kernel
def _sweep(
    ground: Ground,
    cells: Integers,
    allowed: Integers,
    shares: ShareTilts,
    blocks: BlockTilts,
    support: float,
) -> int:
    """Give each cell the category with that much support which helps most, and count changes."""
    changes = 0
    for index in range(len(cells)):
        cell = cells[index]
        old, neighbours = int(ground.categories[cell, 0]), _count_neighbours(ground, cell)
        best, most = old, 1e-12
        for new in range(len(ground.counts)):
            is_open = new != old and ground.sets[allowed[index], new]
            if is_open and ground.counts[new] >= support * neighbours:
                relief = blocks.relief(cell, old, new, False)
                if support and relief >= 0:
                    relief += shares.relief(cell, old, new, False)
                if relief > most:
                    best, most = new, relief
        if best != old:
            ground.categories[cell, 0] = ground.categories[cell, 1] = best
            blocks.relief(cell, old, best, True)
            shares.relief(cell, old, best, True)
            changes += 1
    return changes


@inlined
def _count_neighbours(ground: Ground, cell: int) -> float:
    """Fill ``counts`` with the neighbours across each face and edge, and return their number."""
    (layers, rows, columns), total = ground.shape, 0.0
    middle, line, place = place_of(ground.shape, cell)
    for category in range(len(ground.counts)):
        ground.counts[category] = 0
    for layer in range(max(middle - 1, 0), min(middle + 2, layers)):
        for row in range(max(line - 1, 0), min(line + 2, rows)):
            for column in range(max(place - 1, 0), min(place + 2, columns)):
                axes = int(layer != middle) + int(row != line) + int(column != place)
                theirs = ground.categories[(layer * rows + row) * columns + column, 0]
                if 0 < axes < 3 and 0 <= theirs < len(ground.counts):
                    ground.counts[int(theirs)] += 1
                    total += 1
    return total
