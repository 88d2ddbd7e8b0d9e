"""Refinement at one resolution: rounds of matching the patches and blending their matches.

The draft keeps the large structures, and with them the spread between realisations: every patch is
held to the draft's mean. Refinement decides what is smaller than a patch.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Booleans, Floats, Integers, Shape, volume_shape
from ..simulator import Request, Tick
from .blender import Blender
from .blending import vote
from .block_means import Aims
from .matching import Matches, PatchImages, Round, improve, summarise
from .patch_images import AREA
from .resizing import Rimmed, resized, sampled
from .scored_variable import ScoredVariable
from .tiling import Tiling

ROUNDS = 2
SCANNED, SCANNED_AFRESH = 4, 32  # candidates in a round, with and without coarser matches
SCREENING = 2.0  # the weight of a match's values beside its steps, per squared usual step
REUSE_PRICE = 0.5  # for an area that is matched as often as in one copy of it
MOST_ROUGHER = 3.0  # than its match, that a patch may stay at the next scale
PATCHES_PER_CALL = 20_000


class Refined(NamedTuple):
    """A realisation at one scale."""

    scores: Floats  # float32 (variable, layer, row, column)
    matches: Matches


class Scale:
    """What the realisations of a job share at one resolution.

    Args:
        unknown: the cells to simulate, at the finest resolution.
        image_of: which image each of those cells is matched in, or one number for all.
    """

    def __init__(
        self,
        variables: Sequence[ScoredVariable],
        unknown: Booleans,
        image_of: Integers,
        shape: Shape,
        images: PatchImages,
        coarser: "Scale | None",
    ) -> None:
        self._images, self._coarser, self._frame = images, coarser, Rimmed(shape)
        self.rounds = ROUNDS
        self._blenders = [
            Blender(variable, unknown, self._frame, SCREENING * steps)
            for variable, steps in zip(variables, images.steps, strict=True)
        ]
        self._free: Booleans = np.array([blender.free for blender in self._blenders])
        self._follows = self._free & sampled(coarser._free, shape) if coarser else self._free
        image_of = image_of.reshape(unknown.shape if len(image_of) > 1 else (1, 1, 1))
        self.tiling: Tiling = Tiling(self._free.any(axis=0), sampled(image_of, shape), images)
        has_parents = coarser is not None and len(coarser.tiling.patches)
        self._parents = self.tiling.parents_in(coarser.tiling) if coarser and has_parents else None
        per_cell = max(len(self.tiling.patches) / len(images.scan), 1 / self.tiling.tile.prod())
        self._reuse_price = REUSE_PRICE / (per_cell * AREA ** int((images.sides > 1).sum()))

    @property
    def work(self) -> int:
        """How much a realisation's ``tick`` hears of at this scale."""
        return len(self.tiling.patches) * self.rounds

    def corrected(self, draft: Floats, above: Floats | None, aims: Aims, tick: Tick) -> Floats:
        """Return the coarser scale's field, or else the draft, changed only to meet the blocks."""
        field = self._start(resized(draft, self._frame.shape), above)
        for blender, own, wanted in zip(self._blenders, field, aims, strict=True):
            for _ in range(2 if above is None else 1):
                blender.meet(own, wanted, tick)
        return np.asarray(self._frame.within(field))

    def refined(
        self, draft: Floats, above: Refined | None, aims: Aims, request: Request
    ) -> Refined:
        """Return the field at this scale, from the coarser scale's or else from the draft.

        The draft meets the blocks, so its own block means at this scale are those to keep.
        """
        frame, patches, tick = self._frame, self.tiling.patches, request.tick
        is_finest, draft = frame.shape == volume_shape(draft), resized(draft, frame.shape)
        field, draft = self._start(draft, above.scores if above else None), frame.around(draft)
        block_means = [b.means_of(own) for b, own in zip(self._blenders, draft, strict=True)]
        for blender, own, means in zip(self._blenders, field, block_means, strict=True):
            blender.correct(own, means, tick)
        matches = self._first_matches(draft, above)
        patch_means = matches.summaries[:, :, 0].copy()
        for number in range(self.rounds):
            self._match(field, matches, number % 2 == 1, request)
            matches.summaries[:, :, 0] = patch_means
            for index, (blender, own) in enumerate(zip(self._blenders, field, strict=True)):
                if blender.free.any():
                    pulls: Any = np.zeros(frame.size, np.float32)
                    vote(
                        self._images,
                        frame.strides,
                        patches,
                        matches,
                        index,
                        blender.screening,
                        pulls,
                    )
                    blender.blend(own, pulls, block_means[index], tick)
                    if is_finest:  # where detail has changed the averages of a skewed variable
                        block_means[index] = blender.meet(own, aims[index], tick)
        return Refined(frame.within(field), matches)

    def _start(self, draft: Floats, above: Floats | None) -> Floats:
        if above is not None:
            draft = np.where(self._follows, resized(above, self._frame.shape), draft)
        return np.asarray(self._frame.around(draft))

    def _first_matches(self, draft: Floats, above: Refined | None) -> Matches:
        """Return the coarser scale's matches, and the mean and roughness of each patch to be.

        The roughness is the inherited match's, times the ratio that the two had at the coarser
        scale, or else the draft's. The field's own would get less with every round.
        """
        images, patches, frame = self._images, self.tiling.patches, self._frame
        summaries = np.zeros((len(patches), len(draft), 2))
        summarise(frame.continued(draft), frame.strides, images.sides, patches, summaries)
        sources: Integers = np.full(len(patches), -1, np.int64)
        if above and self._coarser and self._parents:
            coarser, earlier = self._coarser.tiling, above.matches
            sources = self.tiling.inherited(coarser, earlier.sources, self._parents)
            theirs = coarser.images.summaries[earlier.sources, :, 1]
            ratios = np.minimum((earlier.summaries[:, :, 1] + 1e-6) / (theirs + 1e-6), MOST_ROUGHER)
            inherited = images.summaries[sources, :, 1] * ratios[self._parents.numbers]
            is_inherited = (sources >= 0)[:, None] & self._free.any(axis=(1, 2, 3))
            summaries[:, :, 1] = np.where(is_inherited, inherited, summaries[:, :, 1])
        uses = np.bincount(images.areas[sources[sources >= 0]], minlength=images.areas[-1] + 1)
        return Matches(sources, summaries, uses.astype(np.float64), np.zeros_like(images.masks))

    def _match(self, field: Floats, matches: Matches, backwards: bool, request: Request) -> None:
        order = np.arange(len(matches.sources), dtype=np.int64)[:: -1 if backwards else 1].copy()
        starts = request.random.integers(2**31, size=len(order), dtype=np.int64)
        field, scanned = self._frame.continued(field), SCANNED if self._parents else SCANNED_AFRESH
        for first in range(0, len(order), PATCHES_PER_CALL):
            part = slice(first, first + PATCHES_PER_CALL)
            turn = Round(order[part], starts[part], scanned, self._reuse_price)
            improve(self._images, field, self._frame.strides, self.tiling.patches, matches, turn)
            request.tick(len(turn.order))
