"""Mending a draft at one lattice: patches that the training image lacks give way to their matches.

This joins channels and straightens lines before the finer lattices are drawn. Ground that is as
near to the image as the image's own parts are to each other is left alone, and so is any draft of
an image that hardly repeats itself. Pulling those onto their matches would make realisations alike.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Integers, Shape, volume_shape
from ...search.bits import WORDS
from ...search.layout import ScanLayout
from ...search.memberships import Memberships
from ..simulator import Request
from .categories import Categories
from .lattices import Lattice
from .matching import Patches, Scene, elect, vote

SIDES = {1: 24, 2: 8, 3: 5}  # nodes along a patch, by the number of axes
OVERLAPS = {1: 3, 2: 3, 3: 2}  # patches over a cell, along each axis
DATA_WEIGHTS = {1: 3, 2: 3, 3: 2}  # the nodes that a lone datum counts for
WIDEST = 0.4  # of the image's side
ROUNDS, BUDGET, PATCHES_PER_CALL = 2, 300_000, 500
# Of so many of the image's own patches, this quantile of the errors is usual. Refinement needs
# their median to be at most this.
SAMPLED, USUAL, MOST_ERROR = 48, 0.8, 0.1


class Refinement:
    """What the realisations of a job share at one spacing.

    Args:
        images: the layout and the planes of each copy of the training image.
    """

    def __init__(
        self,
        categories: Categories,
        images: Sequence[tuple[ScanLayout, Memberships]],
        image_of: Integers,
        spacing: Integers,
    ) -> None:
        self._categories, self._images, self._image_of = categories, images, image_of
        self._shape: Shape = categories.shape
        self._axes = max(int(np.greater(self._shape, 1).sum()), 1)
        room = np.min([layout.shape for layout, _ in images], axis=0) * WIDEST
        sides = np.minimum(spacing * SIDES[self._axes], np.maximum(room, 1))
        self._sides = np.minimum(sides, self._shape).astype(np.int64)
        errors = self._own_errors(spacing)
        self.is_useful = bool(len(errors) and np.median(errors) <= MOST_ERROR)
        self._usual = float(np.quantile(errors, USUAL)) + 1e-9 if len(errors) else 0.0

    def apply(self, sets: Floats, lattice: Lattice, request: Request) -> None:
        """Change the drawn cells of a lattice, in the loop's array (cell, 2)."""
        categories, random = self._categories, request.random
        weights = np.zeros(self._shape, np.uint8)
        weights[lattice.nodes] = 1
        cells = np.flatnonzero(weights.view(np.bool_) & categories.may_change)
        weights[categories.lone] = DATA_WEIGHTS[self._axes]
        voters = np.full(weights.size, -1, np.int32)
        voters[cells] = np.arange(len(cells))
        scene, allowed = Scene(self._shape, sets, weights.ravel(), voters), categories.set_at(cells)
        for _ in range(ROUNDS):
            votes, corners = np.zeros((len(cells), categories.count)), self._corners(random)
            middles = np.ravel_multi_index(tuple((corners + self._sides // 2).T), self._shape)
            for number, (layout, planes) in enumerate(self._images):
                own = corners[self._image_of.take(middles, mode="clip") == number]
                for first in range(0, len(own), PATCHES_PER_CALL):
                    part = own[first : first + PATCHES_PER_CALL]
                    patches = self._patches(layout, part, self._usual, random)
                    vote(layout, planes, scene, patches, votes)
                    request.tick(0)
            found, order = sets[cells, 0].astype(np.int64), random.permutation(len(cells))
            elect(votes, order, allowed, categories.all_sets, found, np.zeros(categories.count))
            sets[cells] = found[:, None]

    def _corners(self, random: np.random.Generator) -> Integers:
        steps = np.maximum(self._sides // OVERLAPS[self._axes], 1)
        along = [
            np.unique(np.clip(np.arange(-shift, length, step), 0, length - side))
            for length, side, step, shift in zip(
                self._shape, self._sides, steps, random.integers(steps), strict=True
            )
        ]
        return np.stack(np.meshgrid(*along, indexing="ij"), -1).reshape(-1, 3).astype(np.int64)

    def _patches(
        self, layout: ScanLayout, corners: Integers, usual: float, random: np.random.Generator
    ) -> Patches:
        starts = random.integers(layout.values.shape[1], size=len(corners), dtype=np.int64)
        runs = np.zeros(int(self._sides.prod()) * DATA_WEIGHTS[self._axes] + WORDS, np.int64)
        errors, commonest = np.zeros(len(corners)), int(self._categories.shares.argmax())
        return Patches(self._sides, corners, starts, errors, usual, BUDGET, commonest, runs)

    def _own_errors(self, spacing: Integers) -> Floats:
        """Return the errors of some of the image's patches, matched elsewhere in it."""
        (layout, planes), random = self._images[0], np.random.default_rng(0)
        image, last = layout.values[0].reshape(layout.shape), layout.shape - self._sides
        corners = random.integers(last + 1, size=(8 * SAMPLED, 3), dtype=np.int64)
        whole = (c for c in corners if image[tuple(map(slice, c, c + self._sides))].min() >= 0)
        corners = np.array([c for _, c in zip(range(SAMPLED), whole, strict=False)], np.int64)
        weights = np.zeros(volume_shape(image), np.uint8)
        weights[Lattice(spacing, 0 * spacing).nodes] = 1
        sets = layout.values[0].reshape(-1, 1)
        scene = Scene(layout.shape, sets, weights.ravel(), np.zeros(0, np.int32))
        patches = self._patches(layout, corners.reshape(-1, 3), -1.0, random)
        vote(layout, planes, scene, patches, np.zeros((0, 0)))
        return patches.errors
