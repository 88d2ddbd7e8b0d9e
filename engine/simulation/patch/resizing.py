"""Changing the resolution of a field by any ratio, and the rim that kernels need around one."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Floats, Integers, Shape, volume_shape
from ..pyramid.resampler import along_axes, axis_matrix
from .scores import reproducible

BLUR = 0.45  # the deviation of a cell's filter, in cells of its own scale
LEAST_INFORMED = 0.8  # the share of its filter that a coarse cell needs


def scaled_shape(shape: Shape, scale: Floats) -> Shape:
    """Return the shape whose cells are about so many times as long."""
    layers, rows, columns = (
        max(round(n / s), min(n, 2)) for n, s in zip(shape, scale, strict=True)
    )
    return layers, rows, columns


def resized(fields: Floats, shape: Shape) -> Floats:
    """Return fields (…, layer, row, column) of one area in another shape. NaN is no value."""
    if volume_shape(fields) == shape:
        return fields
    matrices = [resizing(*pair) for pair in zip(volume_shape(fields), shape, strict=True)]
    if (known := ~np.isnan(fields)).all():
        return along_axes(matrices, fields)
    weights = along_axes(matrices, known.astype(fields.dtype))
    sums = along_axes(matrices, np.where(known, fields, 0))
    return np.asarray(sums / np.where(weights > LEAST_INFORMED, weights, np.nan))


def sampled(cells: Any, shape: Shape) -> Any:
    """Return an array (…, layer, row, column) in another shape, by the nearest of its cells."""
    pairs = zip(shape, volume_shape(cells), strict=True)
    return cells[(..., *np.ix_(*((2 * np.arange(n) + 1) * old // (2 * n) for n, old in pairs)))]


def positions(length: Any, other: Any, cells: Any) -> Floats:
    """Return where some places of an axis lie along the same axis in ``other`` cells."""
    return np.asarray((cells + 0.5) * other / length - 0.5)


@lru_cache(maxsize=256)
def resizing(length: int, wanted: int, is_linear: bool = False) -> Any:
    """Return the sparse matrix for one axis: Gaussian to fewer cells, cubic or linear to more."""
    if length == wanted:
        return sparse.identity(length, np.float32, "csr")
    centres = positions(wanted, length, np.arange(wanted))[:, None]
    variance = BLUR**2 * ((length / wanted) ** 2 - 1) + 1 / 12
    reach = 2 if wanted > length else int(3 * variance**0.5) + 1
    cells = np.floor(centres).astype(np.int64) + np.arange(1 - reach, reach + 1)
    gaps = np.abs(cells - centres)
    if wanted > length and is_linear:
        weights = np.maximum(1 - gaps, 0)
    elif wanted > length:  # Catmull and Rom's spline, which keeps a slope free of ripples
        near, far = (
            (1.5 * gaps - 2.5) * gaps * gaps + 1,
            -0.5 * (((gaps - 5) * gaps + 8) * gaps - 4),
        )
        weights = np.where(gaps <= 1, near, far)
    else:
        weights = reproducible(np.exp(-0.5 * gaps * gaps / variance))
    return axis_matrix(cells, weights / weights.sum(axis=1, keepdims=True), length).astype(
        np.float32
    )


class Rimmed:
    """A shape with one more cell at both ends of each axis that is not flat."""

    def __init__(self, shape: Shape) -> None:
        self.shape, self.rim = shape, np.greater(shape, 1).astype(np.int64)
        layers, rows, columns = self.outer = (shape + 2 * self.rim).tolist()
        self.strides: Integers = np.array([rows * columns, columns, 1], np.int64) * self.rim
        self.size = layers * rows * columns
        self._inside = (..., *(slice(r, r + n) for r, n in zip(self.rim, shape, strict=True)))

    def cells(self, places: Integers) -> Integers:
        """Return the flat cells, with the rim, at places (…, axis) of the shape."""
        return np.asarray(((places + 1) * self.strides).sum(axis=-1))

    def around(self, fields: Any, fill: float = 0) -> Any:
        """Return fields (…, layer, row, column) as flat ones, with a constant rim."""
        flat = np.full((*fields.shape[:-3], self.size), fill, fields.dtype)
        self.within(flat)[:] = fields
        return flat

    def within(self, flat: Any) -> Any:
        """Return a view of flat fields without their rim."""
        return flat.reshape(*flat.shape[:-1], *self.outer)[self._inside]

    def continued(self, flat: Floats) -> Floats:
        """Return a copy of flat fields whose rim, after the last cells, continues their slope."""
        fields = flat.reshape(-1, *self.outer).copy()
        for axis in np.flatnonzero(self.rim):
            lines = np.moveaxis(fields, 1 + axis, 0)
            lines[-1] = 2 * lines[-2] - lines[-3]
        return fields.reshape(flat.shape)
