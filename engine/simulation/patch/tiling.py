"""The patches that cover the free cells of a field, and how they pass on their matches."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats, Integers, volume_shape
from .matching import PATCH, PatchImages
from .resizing import Rimmed, positions

TILE = 2  # cells along each axis


class Parents(NamedTuple):
    """Where the patches of a tiling lie in the next coarser one."""

    numbers: Integers  # the coarser patch over each, or -1
    centres: Floats  # (patch, axis): its centre, in cells from that one's corner


class Tiling:
    """A field is cut into tiles. Each has a patch around it, whose match decides its cells."""

    def __init__(self, free: Booleans, image_of: Integers, images: PatchImages) -> None:
        self.frame, self.images = Rimmed(volume_shape(free)), images
        shape, sides = np.array(free.shape, np.int64), images.sides
        self.tile = tile = np.minimum(sides, TILE)
        counts = -(-shape // tile)
        near = np.zeros(counts * tile, np.bool_)  # a step to a held cell needs both their tiles
        near[tuple(map(slice, shape))] = ndimage.maximum_filter(free, 3)
        places = np.argwhere(near.reshape(np.ravel([counts, tile], "F")).any(axis=(1, 3, 5)))
        self._numbers = np.full(counts + 2, -1, np.int32)
        self._numbers[tuple(places.T + 1)] = np.arange(len(places))
        tiles = places * tile
        self._corners = corners = np.clip(tiles - (sides - tile) // 2, 0, shape - sides).astype(
            np.int32
        )
        self.patches = patches = np.zeros(len(places), PATCH)
        patches["corner"], patches["shift"] = self.frame.cells(corners), corners @ images.strides
        patches["inset"], patches["extent"] = tiles - corners, np.minimum(tile, shape - tiles)
        patches["image"] = image_of[tuple(tiles.T)]
        for side, step in enumerate(np.vstack([np.eye(3), -np.eye(3)]).astype(np.int64)):
            patches["neighbours"][:, side] = self._numbers[tuple((places + 1 + step).T)]

    def sources_at(
        self, cells: Integers, sources: Integers, image: int
    ) -> tuple[Integers, Integers]:
        """Return which of some flat, free cells an image decides, and from which places of it."""
        places = np.stack(np.unravel_index(cells, self.frame.shape), axis=1)
        numbers = self._numbers_at(places)
        is_own = self.patches["image"][numbers] == image
        places, numbers = places[is_own], numbers[is_own]
        return cells[is_own], self._corners_of(sources[numbers]) + places - self._corners[numbers]

    def parents_in(self, coarser: "Tiling") -> Parents:
        """Return where these patches lie in a coarser tiling, which has at least one."""
        ratio = np.divide(coarser.frame.shape, self.frame.shape)
        tiles = (self._corners + self.patches["inset"] + self.patches["extent"] / 2) * ratio
        numbers = coarser._numbers_at(tiles.astype(np.int64))
        centres = (self._corners + self.images.sides / 2) * ratio - 0.5
        return Parents(numbers, (centres - coarser._corners[numbers]).astype(np.float32))

    def inherited(self, coarser: "Tiling", sources: Integers, parents: Parents) -> Integers:
        """Return the matches at this scale that show the same ground as coarser ones, or -1."""
        shape, sides, own = np.array(self.images.shape), self.images.sides, self.patches["image"]
        centres = coarser._corners_of(sources)[parents.numbers] + parents.centres
        centres = positions(np.array(coarser.images.shape), shape, centres)
        corners = np.clip(np.rint(centres - (sides - 1) / 2), 0, np.maximum(shape - sides - 1, 0))
        found = own * math.prod(self.images.shape) + corners.astype(np.int64) @ self.images.strides
        is_heir = (parents.numbers >= 0) & (coarser.patches["image"][parents.numbers] == own)
        return np.where(is_heir & (self.images.image_of[found] >= 0), found, -1)

    def _numbers_at(self, places: Integers) -> Integers:
        """Return the patch whose tile has each of some places (…, axis), or -1."""
        return np.asarray(self._numbers[tuple((places // self.tile + 1).T)])

    def _corners_of(self, sources: Integers) -> Integers:
        cells = sources % math.prod(self.images.shape)
        return np.stack(np.unravel_index(cells, self.images.shape), axis=1)
