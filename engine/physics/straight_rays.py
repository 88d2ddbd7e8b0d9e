"""The exact length of straight rays in each cell (Levy et al. 2024, eq. 20)."""

from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from ..errors import InputError
from ..job.grid import EDGE, Grid
from ..job.indirect import Indirect
from .measured import cell_sides, others, ray_ends

CROSSINGS_AT_ONCE = 500_000


def straight_rays(data: Indirect, grid: Grid) -> Any:
    """Return the CSR matrix of lengths in map units.

    A ray along the edges of cells is shared equally by those of them that are simulated.
    """
    ends, active = ray_ends(data, grid), grid.active.ravel()
    lengths = np.linalg.norm((ends[:, 1] - ends[:, 0]) * cell_sides(grid), axis=1)
    at_once = max(1, CROSSINGS_AT_ONCE // sum(grid.volume))
    parts = []
    blocked: dict[int, int] = {}  # a masked cell of each ray that has one
    for first in range(0, len(ends), at_once):
        some = ends[first : first + at_once]
        rays, shares, middles = _pieces(some, grid)
        cells = _cells_around(middles, (some[:, 0] == some[:, 1])[rays], grid)
        open_cells = active[cells]
        counts = open_cells.sum(axis=1)
        blocked.update(zip(first + rays[counts == 0], cells[counts == 0, 0], strict=True))
        piece, side = np.nonzero(open_cells)
        weights = (shares * lengths[first + rays])[piece] / counts[piece]
        shape = (len(some), grid.cell_count)
        parts.append(sparse.csr_matrix((weights, (rays[piece], cells[piece, side])), shape))
    if blocked:
        faulty = np.array(sorted(blocked))
        raise InputError.about(
            data.name(faulty[0]),
            f"the ray crosses masked cells, such as at "
            f"{grid.place(blocked[faulty[0]])}{others(faulty)}. Widen the mask, or remove the ray.",
        )
    return sparse.vstack(parts, format="csr")


def _pieces(ends: Floats, grid: Grid) -> tuple[Integers, Floats, Floats]:
    """Cut rays at the cells' faces. Return each piece's ray, its share of it, and its middle."""
    start, span = ends[:, 0], ends[:, 1] - ends[:, 0]
    cuts = [np.tile([0.0, 1.0], (len(ends), 1))]
    for axis, count in enumerate(grid.volume):
        to_faces, along = np.arange(1, count) - start[:, axis, None], span[:, axis, None]
        cuts.append(np.divide(to_faces, along, out=np.zeros_like(to_faces), where=along != 0))
    ordered = np.sort(np.clip(np.hstack(cuts), 0, 1), axis=1)
    shares = np.diff(ordered, axis=1)
    # Rounding leaves a sliver in the cells whose corner a ray only touches.
    shares[shares * np.abs(span).max(axis=1, keepdims=True) <= EDGE] = 0
    rays, piece = np.nonzero(shares)
    middles = start[rays] + span[rays] * (ordered[rays, piece] + shares[rays, piece] / 2)[:, None]
    return rays, shares[rays, piece] / shares.sum(axis=1)[rays], middles


def _cells_around(middles: Floats, level: Any, grid: Grid) -> Integers:
    """Return eight flat cells per piece, among which each cell that it touches is as frequent."""
    last = np.array(grid.volume) - 1
    after = np.floor(middles).astype(np.int64)
    before = after - (level & (middles == after))
    sides = np.clip([before, after], 0, last)
    corners = product((0, 1), repeat=3)
    indices = [tuple(sides[side, :, axis] for axis, side in enumerate(c)) for c in corners]
    return np.stack([np.ravel_multi_index(index, grid.volume) for index in indices], axis=1)
