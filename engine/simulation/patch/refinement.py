"""A draft's refinement, scale by scale from the pyramid's coarsest level to the grid's cells."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import Booleans, Floats, Integers, volume_shape
from ..pyramid.level_settings import LevelReduction
from ..simulator import Request, Tick
from .blender import Blender
from .block_means import Aims
from .patch_images import patch_images
from .resizing import Rimmed, resized, scaled_shape
from .scale import Refined, Scale
from .scored_variable import ScoredVariable

SIDES = {1: 16, 2: 10, 3: 4}  # of a patch, by the number of axes
SHORTEST_SIDE, FEWEST_PATCHES = 4, 50  # below which an image is no use at a scale


def cell_lengths(reductions: Sequence[LevelReduction]) -> Iterator[Floats]:
    """Yield each scale's cell along each axis, coarsest first: each level's, and one between."""
    lengths = np.cumprod([(1.0, 1.0, 1.0), *(own.image.factors for own in reductions)], axis=0)
    for coarse, fine in zip(lengths[:0:-1], lengths[-2::-1], strict=True):
        yield coarse
        yield np.sqrt(coarse * fine)
    yield lengths[0]


class Refinement:
    """The scales at which every image has enough whole patches. If the finest has not, none."""

    def __init__(
        self,
        variables: Sequence[ScoredVariable],
        images: Sequence[Floats],
        unknown: Booleans,
        image_of: Integers,
        lengths: Sequence[Floats],
        passes: int,
    ) -> None:
        self._variables, self._unknown, stack = variables, unknown, _stacked(images)
        self.scales: list[Scale] = []
        for cell in lengths if unknown.any() else ():
            shape = scaled_shape(volume_shape(unknown), cell)
            theirs = scaled_shape(volume_shape(stack), cell)
            side = SIDES[max(int(np.greater(shape, 1).sum()), 1)]
            sides = np.minimum(np.minimum(shape, side), np.maximum(theirs, 2) // 2).astype(np.int64)
            fits = (sides >= np.minimum(shape, SHORTEST_SIDE)).all() and sides.max() > 1
            patches = patch_images(resized(stack, theirs), sides) if fits else None
            if patches and np.diff(patches.starts).min() >= FEWEST_PATCHES:
                coarser = self.scales[-1] if self.scales else None
                self.scales.append(Scale(variables, unknown, image_of, shape, patches, coarser))
            elif cell.max() == 1:
                self.scales = []
        if self.scales:
            self.scales[-1].rounds += passes

    def refined(self, draft: Floats, aims: Aims, request: Request) -> Refined:
        """Return a draft's refinement. There must be a scale."""
        draft = self._meeting_blocks(draft, aims, request.tick)
        refined = self.scales[0].refined(draft, None, aims, request)
        for scale in self.scales[1:]:
            refined = scale.refined(draft, refined, aims, request)
        return refined

    def corrected(self, draft: Floats, aims: Aims, tick: Tick) -> Floats:
        """Return a draft that cannot be refined, changed only to meet the blocks."""
        frame = Rimmed(volume_shape(draft))
        fields = frame.around(draft)
        for variable, field, wanted in zip(self._variables, fields, aims, strict=True):
            if wanted is not None:
                blender = Blender(variable, self._unknown, frame, variable.step**2 / 4)
                for _ in range(3):
                    blender.meet(field, wanted, tick)
        return np.asarray(frame.within(fields))

    def _meeting_blocks(self, draft: Floats, aims: Aims, tick: Tick) -> Floats:
        """Return the draft, but with each variable that has blocks smooth, and meeting them."""
        has_blocks = np.array([wanted is not None for wanted in aims])
        if not has_blocks.any():
            return draft
        smooth = self.scales[0].corrected(draft, None, aims, tick)
        for scale in self.scales[1:]:
            smooth = scale.corrected(draft, smooth, aims, tick)
        return np.where(has_blocks[:, None, None, None], smooth, draft)


def _stacked(images: Sequence[Floats]) -> Floats:
    """Return images as one array (image, variable, layer, row, column), padded with holes."""
    shape = np.max([image.shape for image in images], axis=0)
    stack: Any = np.full((len(images), *shape), np.nan, np.float32)
    for own, image in zip(stack, images, strict=True):
        own[tuple(map(slice, image.shape))] = image
    return stack
