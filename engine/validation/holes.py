"""Copies of a raster's holes, moved onto its known ground."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..arrays import Booleans, Integers

USUAL_SHARE, GREATEST_SHARE = 0.2, 0.4  # of the known ground in a fold: of all holes, and of one
FEWEST_HOLES, MOST_HOLES = 4, 500  # in a fold, where there is room
MARGIN = 2  # cells of known ground around a copy, so that it does not widen another hole
TRIALS, MOST_PROBED = 100, 400  # places tried for a copy, and the cells that judge each
STALE = 0.95  # the merit of a cell that an earlier fold has hidden, where a fresh one has 1


class _Shape(NamedTuple):
    """A hole, from the corner of its box. Cells are rows of (layer, row, column)."""

    cells: Integers
    surroundings: Integers  # its cells and its margin
    on_edge: Integers  # along each axis: -1 at the grid's start, 1 at its end, or else 0


class MovedHoles:
    """Finds for one fold after another where the copies lie, on fresh ground if there is any."""

    def __init__(self, holes: Booleans, ground: Booleans, random: np.random.Generator) -> None:
        self._ground, self._random = ground, random
        self._labels, _ = ndimage.label(holes)
        self._boxes = ndimage.find_objects(self._labels)
        self._earlier = np.zeros(ground.shape, np.int64)  # the copies of all folds so far
        self._count = self._wanted = self._placed = 0

    @property
    def share_placed(self) -> float:
        """The share of the copies' cells for which there was known ground."""
        return self._placed / max(self._wanted, 1)

    def next_fold(self) -> Integers:
        """Return a grid with a number in the cells of each copy, and 0 elsewhere."""
        copies, free = np.zeros(self._ground.shape, np.int64), self._ground.copy()
        known, hidden = int(free.sum()), 0
        for shape in self._shapes():
            if hidden and hidden + len(shape.cells) > USUAL_SHARE * known:
                continue
            cells, surroundings = self._moved(shape, free)
            cells = _central(cells[_at(free, cells)], max(int(GREATEST_SHARE * known), 1))
            self._wanted, self._placed = self._wanted + len(shape.cells), self._placed + len(cells)
            if len(cells):
                copies[tuple(cells.T)], hidden = self._number(cells), hidden + len(cells)
                free[tuple(surroundings[_at(free, surroundings)].T)] = False
        self._earlier = np.where(copies > 0, copies, self._earlier)
        return copies

    def _number(self, cells: Integers) -> int:
        """Return a new number, unless a copy lies mostly on an earlier one and is no new sample."""
        numbers, counts = np.unique(self._earlier[tuple(cells.T)], return_counts=True)
        if 2 * counts.max() > len(cells) and (number := int(numbers[counts.argmax()])):
            return number
        self._count += 1
        return self._count

    def _shapes(self) -> Iterator[_Shape]:
        """Yield the real holes in a random order, and again if they are few."""
        order = self._random.permutation(len(self._boxes))
        size = self._labels.shape
        margins = [MARGIN * (length > 1) for length in size]
        for number in np.resize(order, np.clip(len(order), FEWEST_HOLES, MOST_HOLES)):
            box = self._boxes[number]
            hole = self._labels[box] == number + 1
            padded = np.pad(hole, [(margin, margin) for margin in margins])
            grown = ndimage.maximum_filter(padded, [2 * margin + 1 for margin in margins])
            edges = [(s.stop == n) - (s.start == 0) for s, n in zip(box, size, strict=True)]
            yield _Shape(np.argwhere(hole), np.argwhere(grown) - margins, np.array(edges))

    def _moved(self, shape: _Shape, free: Booleans) -> tuple[Integers, Integers]:
        """Return a copy's cells and surroundings at the best of some random places.

        A hole on the grid's edge has data on fewer sides, so its copy stays on that edge, or is
        mirrored onto the opposite one. A few trials, which count half, go anywhere, even partly off
        the grid. They serve a hole that has no other room, such as the sea around an island.
        """
        random, last = self._random, shape.cells.max(axis=0)
        room, is_faithful = np.array(free.shape) - 1 - last, np.arange(TRIALS) < 0.8 * TRIALS
        overhang = last // 2 * ~is_faithful[:, None]
        bound = (shape.on_edge != 0) & is_faithful[:, None]
        mirrored = bound & (random.integers(2, size=(TRIALS, 3)) == 0)
        anywhere = random.integers(-overhang, room + overhang + 1)
        corners = np.where(bound, ((shape.on_edge > 0) != mirrored) * room, anywhere)

        def placed(cells: Integers, trials: slice | np.intp) -> Integers:
            turned = np.where(mirrored[trials, None], last - cells, cells)
            return np.asarray(corners[trials, None] + turned)

        probes = placed(random.permutation(shape.surroundings)[:MOST_PROBED], slice(None))
        merits = _at(free, probes) * np.where(_at(self._earlier, probes) > 0, STALE, 1)
        best = np.argmax(merits.mean(axis=1) / np.where(is_faithful, 1, 2))
        return placed(shape.cells, best), placed(shape.surroundings, best)


def _at(values: np.ndarray, cells: Integers) -> np.ndarray:
    """Return an array's values at cells, whose last axis is (layer, row, column), or 0 off it."""
    nearest = np.clip(cells, 0, np.array(values.shape) - 1)
    return np.asarray(values[tuple(np.moveaxis(nearest, -1, 0))] * (nearest == cells).all(axis=-1))


def _central(cells: Integers, most: int) -> Integers:
    """Return at most so many of some cells: those nearest to their middle."""
    if len(cells) <= most:
        return cells
    distances = np.square(cells - np.rint(cells.mean(axis=0))).sum(axis=1)
    return cells[np.argsort(distances, kind="stable")[:most]]
