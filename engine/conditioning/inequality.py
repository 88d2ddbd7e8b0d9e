"""Hard data and inequality data (Straubhaar and Renard 2021), on the grid and at coarser levels."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Booleans, Floats, Records
from ..jit.compiling import inlined
from ..job.limits import Limits
from ..search.simulation_grid import BOUNDED, FREE, KNOWN, SimulationGrid
from .cell_values import CellValues

LEAST_SHARE = 0.01  # of a coarse training image's values, that a coarse bound leaves open


@inlined
def ask_for_bounds(
    grid: SimulationGrid, term: Records, channel: int, cell: int, enabled: bool
) -> None:
    """Limit the candidates' centres to a cell's own interval."""
    term.low = grid.intervals[channel, cell, 0] if enabled else -math.inf
    term.high = grid.intervals[channel, cell, 1] if enabled else math.inf


def most_bounded(p_ineq: float, neighbours: int) -> int:
    """Return how many of a pattern's nodes may be bounds (section 2.4)."""
    return math.floor(p_ineq * neighbours + 1e-9)


def continuous_values(limits: Limits) -> CellValues:
    """Return a continuous variable's data."""
    return CellValues.between(limits.low[None], limits.high[None], limits.low == limits.high)


def categorical_values(limits: Limits, categories: int) -> tuple[CellValues, Booleans]:
    """Return a categorical variable's data as indices of sets, and those sets.

    The first sets hold one category each, so a known category is its own index.
    """
    sets = np.eye(categories, dtype=np.bool_)
    index = np.full(len(limits.low), -np.inf)
    if limits.allowed is not None:
        counts = limits.allowed.sum(axis=1)
        index[counts == 1] = limits.allowed[counts == 1].argmax(axis=1)
        several = (counts > 1) & (counts < categories)
        packed = np.packbits(limits.allowed[several], axis=1)
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        index[several] = categories + inverse
        sets = np.vstack([sets, limits.allowed[several][first]])
    high = np.where(np.isfinite(index), index, np.inf)
    return CellValues.between(index[None], high[None], (index >= 0) & (index < categories)), sets


def as_intervals(cells: CellValues, sets: Booleans, numbers: Floats) -> CellValues:
    """Return a categorical field on channels that give each category a number.

    ``numbers`` has the axes channel and category.
    """
    low = np.where(sets, numbers[:, None], np.inf).min(axis=2)
    high = np.where(sets, numbers[:, None], -np.inf).max(axis=2)
    table = np.stack([low, high], axis=-1)
    table = np.concatenate([table, np.tile([-np.inf, np.inf], (len(table), 1, 1))], axis=1)
    index = np.maximum(cells.intervals[0, :, 0], -1).astype(np.int64)
    return CellValues(cells.status, table.take(index, axis=1))


def reduced_values(
    cells: CellValues, reduce: Callable[[Floats], Floats], images: Floats
) -> CellValues:
    """Return dense data at the next coarser level, where the training images are ``images``.

    Values follow section 3.2.1 of Straubhaar et al. (2020). Each side of the bounds is averaged
    in the same way, and then widened so that the coarse image can meet it.
    """
    values = reduce(cells.values)
    if not (cells.status == BOUNDED).any():
        return CellValues.exact(values)
    known = ~np.isnan(values).any(axis=0)
    low = np.fmax(reduce(cells.intervals[:, :, 0]), -np.inf)
    high = np.fmin(reduce(cells.intervals[:, :, 1]), np.inf)
    low, high = np.minimum(low, high), np.maximum(low, high)
    for channel, image in enumerate(images):
        _widen(low[channel], high[channel], np.sort(image[~np.isnan(image)]))
    return CellValues.between(np.where(known, values, low), np.where(known, values, high), known)


def sparse_cells(
    fine: CellValues, coarse: CellValues, touches: Callable[[Booleans], Booleans]
) -> Booleans:
    """Return the coarse cells that data reach, but too thinly to average (section 3.2.2)."""
    near_values = touches(fine.status == KNOWN) & (coarse.status != KNOWN)
    return np.asarray(near_values | (touches(fine.status != FREE) & (coarse.status == FREE)))


def _widen(low: Floats, high: Floats, rising: Floats) -> None:
    least = max(1, round(LEAST_SHARE * len(rising)))
    first, last = np.searchsorted(rising, low, "left"), np.searchsorted(rising, high, "right")
    narrow = last - first < least
    start = np.clip((first[narrow] + last[narrow] - least) // 2, 0, len(rising) - least)
    low[narrow] = np.minimum(low[narrow], rising[start])
    high[narrow] = np.maximum(high[narrow], rising[start + least - 1])
