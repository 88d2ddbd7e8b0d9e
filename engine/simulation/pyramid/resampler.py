"""The Gaussian pyramid's operations between two resolutions (Straubhaar et al. 2020, 2.2)."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Booleans, Floats, Integers, Shape

INFORMED_WEIGHT = 0.6  # C in section 3.2.1: an average needs this much of its weight informed


def kernel_weights(factor: int) -> Floats:
    """Return the weights at lags -factor to factor (eqs. 4 and 5)."""
    if factor == 1:
        return np.array([0.0, 1.0, 0.0])
    binomial = np.array([math.comb(2 * factor, factor - lag) for lag in range(factor + 1)], float)
    shared = binomial + binomial[::-1]
    shared[[0, -1]] = binomial[0] + 2
    half = binomial / shared / factor
    return np.concatenate([half[:0:-1], half])


class Resampler:
    """The step from images of one shape to the next coarser level.

    Its operations act on the last three axes of an array, in which NaN means no value.
    """

    def __init__(self, fine: Shape, factors: Sequence[int]) -> None:
        self.fine, self.factors = fine, tuple(factors)
        self._axes = [_Axis(length, factor) for length, factor in zip(fine, factors, strict=True)]
        layers, rows, columns = (len(axis.lattice) for axis in self._axes)
        self.coarse: Shape = (layers, rows, columns)

    @cached_property
    def lattice(self) -> Integers:
        """The flat fine cell on which each coarse cell is centred."""
        mesh = np.ix_(*(axis.lattice for axis in self._axes))
        return np.asarray(np.ravel_multi_index(mesh, self.fine)).ravel()

    @cached_property
    def nearest(self) -> Integers:
        """The flat coarse cell that is nearest to each fine cell."""
        mesh = np.ix_(*(np.asarray(axis.repeating.argmax(axis=1)).ravel() for axis in self._axes))
        return np.asarray(np.ravel_multi_index(mesh, self.coarse)).ravel()

    def reduce(self, images: Floats, informed: float = INFORMED_WEIGHT) -> Floats:
        """Return the coarse images (eq. 2)."""
        return _average([axis.reducing for axis in self._axes], images, informed)

    def smooth(self, images: Floats) -> Floats:
        """Return what ``reduce`` would give if it were centred on every fine cell."""
        return _average([axis.smoothing for axis in self._axes], images, INFORMED_WEIGHT)

    def expand(self, images: Floats) -> Floats:
        """Return coarse images at the fine resolution, without the lost border (eq. 6)."""
        return _average([axis.expanding for axis in self._axes], images, INFORMED_WEIGHT)

    def repeat(self, images: Floats) -> Floats:
        """Return coarse images with each value spread over the fine cells nearest to it."""
        return _average([axis.repeating for axis in self._axes], images, INFORMED_WEIGHT)

    def trend(self, image: Floats) -> Floats:
        """Return a coarse image expanded, with the lost border filled in."""
        image = image.reshape(self.coarse)
        expanded = self.expand(image)
        return np.where(np.isnan(expanded), self.repeat(image), expanded)

    def repeating(self) -> Any:
        """Return ``repeat`` as a sparse matrix from flat coarse cells to flat fine cells."""
        return reduce(sparse.kron, [axis.repeating for axis in self._axes]).tocsr()

    def touches(self, cells: Booleans) -> Booleans:
        """Return the coarse cells whose filter covers any of these fine cells."""
        if not cells.any():
            return np.zeros((*cells.shape[:-3], *self.coarse), np.bool_)
        return along_axes([axis.reducing for axis in self._axes], cells.astype(np.float64)) > 0


@lru_cache(maxsize=64)
class _Axis:
    """The operations along one axis, as sparse matrices. Border cells repeat (section 2.2.2)."""

    def __init__(self, length: int, factor: int) -> None:
        self.lattice = np.arange((length - 1) % factor // 2, length, factor)
        cells, lags, weights = (
            np.arange(length),
            np.arange(-factor, factor + 1),
            kernel_weights(factor),
        )
        self.smoothing = axis_matrix(cells[:, None] + lags, weights, length)
        self.reducing = self.smoothing[self.lattice]
        coarse, offset = np.divmod(cells[:, None] - self.lattice[0] - lags, factor)
        kept = (cells >= self.lattice[0]) & (cells <= self.lattice[-1])
        weights = factor * weights * (offset == 0) * kept[:, None]
        self.expanding = axis_matrix(coarse, weights, len(self.lattice))
        either_side = (cells[:, None] - self.lattice[0] + np.array([-0.25, 0.25])) / factor
        self.repeating = axis_matrix(np.rint(either_side).astype(np.int64), 0.5, len(self.lattice))


def axis_matrix(columns: Integers, weights: Any, width: int) -> Any:
    count, each = columns.shape
    entries = (
        np.broadcast_to(weights, columns.shape).flatten(),
        np.clip(columns, 0, width - 1).ravel(),
    )
    starts = each * np.arange(count + 1, dtype=np.int64)
    matrix = sparse.csr_matrix((*entries, starts), shape=(count, width))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def along_axes(matrices: Sequence[Any], images: Floats) -> Floats:
    for axis, matrix in zip((-3, -2, -1), matrices, strict=True):
        if matrix.shape != (1, 1):
            moved = images.swapaxes(axis, 0)
            product = matrix @ moved.reshape(len(moved), -1)
            images = product.reshape(-1, *moved.shape[1:]).swapaxes(0, axis)
    return np.ascontiguousarray(images)


def _average(matrices: Sequence[Any], images: Floats, informed: float) -> Floats:
    known = np.isfinite(images)
    if not known.any():
        return np.full((*images.shape[:-3], *(matrix.shape[0] for matrix in matrices)), np.nan)
    if known.all():
        weights = reduce(np.multiply.outer, [m @ np.ones(m.shape[1]) for m in matrices])
    else:
        weights, images = (
            along_axes(matrices, known.astype(np.float64)),
            np.where(known, images, 0.0),
        )
    sums = along_axes(matrices, images)
    return np.divide(sums, weights, out=np.full(sums.shape, np.nan), where=weights >= informed)
