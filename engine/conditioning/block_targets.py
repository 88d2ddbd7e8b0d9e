"""A variable's blocks, prepared once per job: their cells, intervals and coarse equivalents."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..errors import InputError, Located, about, counted, listing, number, place_of
from ..job.grid import Grid
from ..job.limits import Limits
from ..job.variable import Variable
from .block_statistics import ShapeSampler, local_deviation, room_below
from .coarse_view import CoarseView

SMALLEST_DEVIATION = 1e-3  # of the image's range; stands in for that of a constant region
AIM = 0.7  # the share of the target interval's width that the steered error leaves free
MOST_AIM = 0.95  # and the largest share of its reach on one side


class Targets(NamedTuple):
    """Blocks at one level of the pyramid. Each array has one entry per block."""

    weights: Any  # sparse (block, cell): the share of each cell that lies in the block
    target: Floats
    below: Floats  # the target interval's reach on either side
    above: Floats
    aim: Floats  # (2, block): the same two reaches, of the steered error's narrower interval
    deviation: Floats  # within the block
    active: Floats  # (block, 2): the informed shares between which it steers
    detail: float | None = None  # the image's deviation from its coarser level, if it has one

    @property
    def sizes(self) -> Floats:
        return np.asarray(self.weights.sum(axis=1)).ravel()

    @property
    def ranks(self) -> Integers:
        """Each block's place in an order that does not depend on how the blocks were listed."""
        cells = self.weights.tocsr()
        sums = np.add.reduceat(cells.indices.astype(np.int64), cells.indptr[:-1])
        return np.argsort(np.lexsort((self.below, self.target, np.diff(cells.indptr), sums)))

    def means(self, values: Floats) -> Floats:
        """Return each block's average of flat values."""
        return np.asarray(self.weights @ values / self.sizes)


def block_targets(
    variable: Variable,
    grid: Grid,
    limits: Limits,
    coarser: Sequence[CoarseView],
    warnings: list[str],
) -> list[Targets]:
    """Return a variable's blocks at every level, finest first.

    A coarse block aims for the average that goes with its target in the training image, give or
    take the scatter of such averages there.
    """
    weights = _weights(variable, grid, warnings)
    target, tolerance, *active = np.array(
        [(b.target, b.tolerance, b.active_min, b.active_max) for b in variable.blocks]
    ).T
    _check_reach(variable, limits, weights)
    (image,) = map(variable.numbers, variable.images)
    sampler = ShapeSampler([image, *(c.image for c in coarser)])
    mean, spread, deviation = np.empty((3, len(target)))
    lines = np.empty((3, len(coarser), len(target)))
    shrunk, extreme = np.zeros((2, len(target)), np.bool_)
    for offsets, blocks in _by_shape(weights, grid):
        sample = sampler.sample(offsets)
        means = sample.means[0]
        mean[blocks], spread[blocks] = means.mean(), means.std(ddof=min(1, len(means) - 1))
        deviation[blocks] = local_deviation(sample, target[blocks])
        for level, coarse_means in enumerate(sample.means[1:]):
            lines[:, level, blocks] = np.array(_regression(means, coarse_means))[:, None]
        shrunk[blocks] = sample.shrunk
        gap = np.maximum(means.min() - target[blocks], target[blocks] - means.max())
        extreme[blocks] = gap > tolerance[blocks]
    _warn(warnings, variable, shrunk, SHRUNK)
    _warn(warnings, variable, extreme & ~shrunk, EXTREME)
    smallest = SMALLEST_DEVIATION * float(np.ptp(image[~np.isnan(image)]) or 1)
    deviation = np.maximum(deviation, smallest)
    below = room_below(target, tolerance, mean, spread)
    above, aim = 2 * tolerance - below, _aim(target, tolerance, mean, spread)
    finest = Targets(weights, target, below, above, aim, deviation, np.transpose(active))
    levels = [finest]
    for (spreading, _, detail), intercept, slope, scatter in zip(coarser, *lines, strict=True):
        levels[-1] = levels[-1]._replace(detail=max(detail, smallest))
        weights = weights @ spreading * (spreading.shape[1] / spreading.shape[0])
        levels.append(
            finest._replace(
                weights=weights,
                target=intercept + slope * target,
                below=np.hypot(slope * finest.below, scatter),
                above=np.hypot(slope * finest.above, scatter),
                aim=np.hypot(slope * aim, AIM * scatter),
            )
        )
    return levels


MASKED = "the mask hides part of it, so its target applies to the rest"
SHRUNK = (
    "its shape does not fit in the training image, so its target interval comes from a smaller "
    "copy of the shape"
)
EXTREME = (
    "no such shape in the training image has an average near its target, so realisations will "
    "differ from the image there, and may miss it"
)


def _weights(variable: Variable, grid: Grid, warnings: list[str]) -> Any:
    sizes = np.array([len(block.cells) for block in variable.blocks], np.int64)
    cells = np.concatenate([block.cells for block in variable.blocks])
    weights = sparse.csr_matrix(
        (grid.active.ravel()[cells].astype(np.float64), cells, np.append(0, sizes.cumsum())),
        shape=(len(sizes), grid.cell_count),
    )
    weights.eliminate_zeros()
    kept = np.diff(weights.indptr)
    if not kept.all():
        raise InputError.about(
            variable.blocks[int(kept.argmin())].name,
            "the block lies wholly outside the mask. Move or remove it, or widen the mask.",
        )
    _warn(warnings, variable, kept < sizes, MASKED)
    return weights


def _check_reach(variable: Variable, limits: Limits, weights: Any) -> None:
    """Refuse a target that no values of the training image could average to."""
    numbers = variable.numbers(variable.distinct_values)
    if limits.allowed is not None:
        low = np.where(limits.allowed, numbers, numbers.max()).min(axis=1)
        high = np.where(limits.allowed, numbers, numbers.min()).max(axis=1)
    elif limits.may_leave_range:
        low, high = limits.low, limits.high
    else:
        low, high = np.maximum(limits.low, numbers.min()), np.minimum(limits.high, numbers.max())
    sizes = np.diff(weights.indptr)
    reach = zip(variable.blocks, weights @ low / sizes, weights @ high / sizes, strict=True)
    for block, least, most in reach:
        if not least - block.tolerance <= block.target <= most + block.tolerance:
            raise InputError.about(
                block.name,
                f"the target {number(block.target)} is out of reach. With the "
                "training image's values, and the hard data and bounds in the block, its average "
                f"lies from {least:.6g} to {most:.6g}. Correct the target, or choose another "
                "training image.",
            )


def _by_shape(weights: Any, grid: Grid) -> Iterator[tuple[Integers, list[int]]]:
    """Yield each different shape as offsets from its corner, with the blocks that have it."""
    starts, sizes = weights.indptr[:-1], np.diff(weights.indptr)
    offsets = np.stack(np.unravel_index(weights.indices, grid.volume), axis=1)
    offsets -= np.repeat(np.minimum.reduceat(offsets, starts), sizes, axis=0)
    groups: dict[bytes, list[int]] = {}
    for block, (start, size) in enumerate(zip(starts.tolist(), sizes.tolist(), strict=True)):
        groups.setdefault(offsets[start : start + size].tobytes(), []).append(block)
    for shape, blocks in groups.items():
        yield np.frombuffer(shape, offsets.dtype).reshape(-1, 3), blocks


def _aim(target: Floats, tolerance: Floats, mean: Floats, spread: Floats) -> Floats:
    """Return the reaches of a narrower interval in which block means still average to the target.

    Shortening both sides alike would push them away from the training image's mean.
    """
    narrower = tolerance * AIM / MOST_AIM
    below = room_below(target, narrower, mean, spread)
    return MOST_AIM * np.array([below, 2 * narrower - below])


def _regression(fine: Floats, coarse: Floats) -> tuple[float, float, float]:
    """Return the intercept, slope and residual deviation of coarse averages on fine ones."""
    centred = fine - fine.mean()
    slope = float(centred @ coarse / (centred @ centred)) if np.ptp(fine) else 1.0
    return coarse.mean() - slope * fine.mean(), slope, (coarse - slope * fine).std()


def _warn(warnings: list[str], variable: Variable, chosen: Any, fact: str) -> None:
    if names := [variable.blocks[index].name for index in np.flatnonzero(chosen)]:
        count = f" ({counted(len(names), 'block')})" if len(names) > 1 else ""
        subject = listing(names, most=3, separator="; ")
        warnings.append(about(Located(subject + count, place_of(subject)), f"{fact}."))
