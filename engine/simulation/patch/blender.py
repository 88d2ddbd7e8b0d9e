"""One variable's equation at one scale: which cells it holds, and its bounds and blocks there."""

import math
from functools import reduce
from typing import Any

import numpy as np
from scipy import ndimage, sparse

from ...arrays import Booleans, Floats, volume_shape
from ..simulator import Tick
from .blending import Equation, descend
from .residuals import Residuals
from .resizing import LEAST_INFORMED, Rimmed, resized, resizing, sampled
from .scored_variable import ScoredVariable

BOUND_STIFFNESS, BLOCK_STIFFNESS = 4.0, 8.0  # beside 1 for the step between two cells
SCREENINGS = (0.004, 4.0)  # the least and the most
UPDATES_PER_CALL = 50_000_000
CONVERGENCE = 3.0  # a solution's error falls by about e to this power
HELD = 2  # cells of a coarse scale around the data
AIMINGS = 3  # corrections of the blocks' aims in one solution


class Blender:
    """Fields are flat, of float32, with a rim of zeros.

    Attributes:
        free: the cells that may change, without the rim.
    """

    def __init__(
        self, variable: ScoredVariable, unknown: Booleans, frame: Rimmed, screening: float
    ) -> None:
        self._variable, self._frame = variable, frame
        self.screening = screening = float(np.clip(screening, *SCREENINGS))
        self.free = _free_cells(variable, unknown & ~variable.known, frame)
        neighbours = np.full(frame.shape, 6, np.float32)
        for axis in np.flatnonzero(frame.rim):
            np.moveaxis(neighbours, axis, 0)[[0, -1]] -= 1
        changes = np.diff(frame.around(self.free), prepend=False, append=False)
        limits: Any = np.array([variable.low, variable.high], np.float32)
        self._residuals = None
        if frame.shape == unknown.shape and variable.lone.any():
            self._residuals = Residuals(variable, unknown)
            limits[:, variable.lone] = [[-np.inf], [np.inf]]
        low, high = resized(limits, frame.shape)
        self._blocks = blocks = _averaging(variable, frame)
        overlaps = abs(blocks).T @ np.ones(blocks.shape[0])
        stiffest = (
            4 * frame.rim.sum()
            + screening
            + BOUND_STIFFNESS
            + BLOCK_STIFFNESS * bool(variable.blocks)
        )
        rate = math.sqrt(screening / stiffest)
        self._iterations = math.ceil(CONVERGENCE / rate)
        self._equation = Equation(
            runs=np.flatnonzero(changes).reshape(-1, 2).astype(np.int64),
            strides=frame.strides,
            diagonal=frame.around(neighbours + np.float32(screening)),
            low=frame.around(low),
            high=frame.around(high),
            stiffness=BOUND_STIFFNESS,
            block_starts=blocks.indptr.astype(np.int64),
            block_cells=blocks.indices.astype(np.uint32),
            block_weights=blocks.data.astype(np.float32),
            block_stiffness=BLOCK_STIFFNESS / _crowding(blocks, overlaps),
            pace=1 / stiffest,
            momentum=(1 - rate) / (1 + rate),
        )

    def means_of(self, field: Floats) -> Floats:
        """Return the mean score of each block."""
        return np.asarray(self._blocks @ field)

    def meet(self, field: Floats, aims: Floats | None, tick: Tick) -> Floats:
        """Give a field's blocks the averages ``aims``, and return their mean scores."""
        variable, means = self._variable, self.means_of(field)
        if variable.blocks and aims is not None:
            fine = resized(self._frame.within(field), volume_shape(variable.known))
            fine = np.where(variable.known, variable.low, fine)
            means = means + variable.blocks.shifts(variable.scores, fine, aims)
            self.correct(field, means, tick)
        return means

    def correct(self, field: Floats, means: Floats, tick: Tick) -> None:
        """Change a field as smoothly as it takes to give any blocks some mean scores."""
        if len(means):
            around = sum(np.roll(field, n) + np.roll(field, -n) for n in self._frame.strides)
            self.blend(field, self._equation.diagonal * field - around, means, tick)

    def blend(self, field: Floats, pulls: Floats, means: Floats, tick: Tick) -> None:
        """Solve for a field, starting from its present values. ``pulls`` is the right side."""
        state, asked, turns = np.stack([field] * 3), means, AIMINGS if len(means) else 1
        for _ in range(turns):
            self._descend(pulls, asked, state, -(-self._iterations // turns), tick)
            asked = asked + means - self.means_of(state[0])
        field[:] = state[0]
        if self._residuals is not None:
            self._residuals.add_to(self._frame.within(field), tick)

    def _descend(self, pulls: Floats, aims: Floats, state: Floats, count: int, tick: Tick) -> None:
        at_once = max(UPDATES_PER_CALL // (self._frame.size + self._blocks.nnz), 1)
        for done in range(0, count, at_once):
            descend(self._equation, pulls, aims, state, min(at_once, count - done))
            tick(0)


def _free_cells(variable: ScoredVariable, unknown: Booleans, frame: Rimmed) -> Booleans:
    """Return the cells of a scale that are not held at the draft's values.

    Near a datum or an abrupt bound the draft is well informed, and a coarse patch is not. It would
    draw the field away, which would then come back to a well as a spike. Under blocks that are not
    much larger than the cells, all are free: the draft does not meet those.
    """
    if frame.shape == unknown.shape:
        return unknown | variable.lone
    pinned, ratio = variable.known | variable.abrupt, np.divide(frame.shape, unknown.shape)
    if variable.blocks:
        is_small = variable.blocks.sizes * ratio.prod() < 3.0 ** frame.rim.sum()
        pinned &= (variable.blocks.averaging.T @ is_small).reshape(pinned.shape) == 0
    near = ndimage.maximum_filter(pinned, 2 * np.rint(HELD / ratio).astype(np.int64) + 1)
    is_open = resized(unknown.astype(np.float32), frame.shape) > 1 - LEAST_INFORMED
    return np.asarray(is_open & ~sampled(near, frame.shape))


def _averaging(variable: ScoredVariable, frame: Rimmed) -> sparse.csr_matrix:
    """Return the matrix that takes a field of this scale to its blocks' averages."""
    if variable.blocks is None:
        return sparse.csr_matrix((0, frame.size))
    pairs = zip(frame.shape, variable.known.shape, strict=True)
    matrix = variable.blocks.averaging
    if frame.shape != variable.known.shape:
        matrix = matrix @ reduce(sparse.kron, [resizing(*pair, True) for pair in pairs]).tocsr()
    matrix = matrix.sorted_indices()
    cells = frame.cells(np.stack(np.unravel_index(matrix.indices, frame.shape), axis=1))
    return sparse.csr_matrix((matrix.data, cells, matrix.indptr), (matrix.shape[0], frame.size))


def _crowding(blocks: sparse.csr_matrix, overlaps: Floats) -> Floats:
    """Return for each block the most that the weights of all blocks add up to in one of its cells.

    Dividing its stiffness by that keeps the sum of all blocks' terms within one block's.
    """
    if not blocks.shape[0]:
        return np.zeros(0)
    return np.asarray(np.maximum.reduceat(overlaps[blocks.indices], blocks.indptr[:-1]))
