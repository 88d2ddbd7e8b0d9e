"""All that steers a draft of categories, besides its hard data and allowed sets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats, Integers
from ...conditioning.proportions import target_shares
from ...conditioning.soft import SoftData
from ...job.defaults import FEWEST_TILES
from ...job.job import Job
from ..pyramid.variable_pyramid import VariablePyramid
from .block_aims import BlockAims
from .categories import Categories
from .guides import Auxiliary, Evidence, auxiliary_from, evidence_from
from .shares import Shares, given_shares, likely_shares


class Member(NamedTuple):
    """One of a job's categorical variables."""

    number: int  # among all of the job's variables
    pyramid: VariablePyramid
    categories: Integers  # its own in each combination


def guides_of(
    continuous: Sequence[VariablePyramid], categories: Categories, cells: Integers
) -> tuple[list[Auxiliary], list[Evidence]]:
    """Return what the continuous variables' data say, at the box's flat cells of the grid."""
    auxiliaries, evidence, unknown = [], [], categories.unknown.ravel()
    for own in continuous if unknown.any() else ():
        (image,), low, high = own.variable.images, own.limits.low[cells], own.limits.high[cells]
        if 2 * (low == high)[unknown].sum() > unknown.sum():
            auxiliaries.append(
                auxiliary_from(image, np.where(low == high, low, np.nan), categories)
            )
        elif np.isfinite([low[unknown], high[unknown]]).any():
            evidence.append(evidence_from(image, low, high, categories))
    return auxiliaries, evidence


def soft_evidence(
    soft: SoftData, members: Sequence[Member], categories: Categories, cells: Integers
) -> list[Evidence]:
    """Return each variable's soft data at the cells that are to be drawn."""
    places = np.searchsorted(cells, soft.cells).clip(max=len(cells) - 1)
    is_open = (cells[places] == soft.cells) & categories.unknown.ravel()[places]
    own = {member.number: member.categories for member in members}
    return [
        Evidence(places[is_open], soft.tables[is_open, index][:, own[field]])
        for index, field in enumerate(soft.fields.tolist())
    ]


def blocks_of(members: Sequence[Member], categories: Categories, cells: Integers) -> BlockAims:
    """Return the blocks of all categorical variables."""
    blocks = [
        (own.blocks[0], own.variable.numbers(own.variable.distinct_values)[theirs])
        for _, own, theirs in members
        if own.blocks
    ]
    return BlockAims(blocks, categories.shares, cells)


def shares_for(
    job: Job,
    members: Sequence[Member],
    categories: Categories,
    box: tuple[Integers, Booleans, Floats],
    is_steered: bool,
) -> Shares:
    """Return the proportions, or likely shares unless other data steer the draft.

    ``box`` has the flat cells of the grid, which of them count, and the image's ranges.
    """
    (cells, active, ranges), targets = box, []
    for _, pyramid, own in members:
        if (shares := target_shares(pyramid.variable, job.grid)) is not None:
            targets.append((own, shares[:, cells] if shares.shape[1] > 1 else shares))
    likely = None if targets or is_steered else likely_shares(categories, active, ranges)
    return likely or given_shares(categories, targets, active, ranges)


def tilings_of(
    members: Sequence[Member], categories: Categories, cells: Integers
) -> list[Auxiliary]:
    """Return the blocks of each variable that they tile, as an auxiliary variable.

    Tilts alone would find where a body lies in such small blocks only after it is drawn.
    """
    found = []
    for _, own, theirs in members:
        if not own.blocks or len(own.blocks[0].target) < FEWEST_TILES:
            continue
        targets, shape = own.blocks[0], categories.shape
        inside = targets.weights.tocsc()[:, cells].tocsr()
        covers = inside.T @ (1 / targets.sizes)
        if 2 * (covers > 0)[categories.unknown.ravel()].sum() <= categories.unknown.sum():
            continue
        places = np.array(np.unravel_index(inside.indices, shape))
        ends = (
            end.reduceat(places, inside.indptr[:-1], axis=1) for end in (np.maximum, np.minimum)
        )
        sides = np.median(np.subtract(*ends) + 1, axis=1).astype(np.int64)
        means = inside.T @ (targets.target / targets.sizes) / np.where(covers > 0, covers, np.nan)
        numbers = own.variable.numbers(own.variable.distinct_values)[theirs]
        image = np.append(numbers, np.nan)[np.nan_to_num(categories.image, nan=-1).astype(np.int64)]
        image, means = (
            _averaged(_averaged(image, sides), sides),
            _averaged(means.reshape(shape), sides),
        )
        found.append(auxiliary_from(image, means.ravel(), categories))
    return found


def _averaged(field: Floats, sides: Integers) -> Floats:
    """Return the average of the values in a box around each cell that has one."""
    is_known = ~np.isnan(field)
    sums, counts = np.where(is_known, field, 0), is_known.astype(np.float64)
    for axis, side in enumerate(sides.tolist()):
        weights = np.ones(side) if side % 2 else np.convolve(np.ones(side), (0.5, 0.5))
        sums, counts = (ndimage.convolve1d(own, weights, axis) for own in (sums, counts))
    return np.round(sums / np.where(is_known, counts, np.nan), 9)
