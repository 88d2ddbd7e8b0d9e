"""Rotations and scales on the map, as matrices on lags of (layer, row, column)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats

Anisotropy = tuple[tuple[float, ...], ...]  # maps the lags of a search ellipsoid into the unit ball


def lag_transforms(cell: Sequence[float], rotation: Sequence[Any], scale: Sequence[Any]) -> Floats:
    """Return matrices that take a lag on the grid to the training image: one, or one per cell.

    The image is stretched along its own axes, then turned by the plunge, the dip and the azimuth.
    """
    to_map = _to_map(cell)
    shrinking = np.stack(np.broadcast_arrays(*(1 / np.ravel(entry) for entry in scale)), axis=-1)
    undone = shrinking[:, :, None] * _turning(rotation).transpose(0, 2, 1)
    return np.ascontiguousarray(np.linalg.inv(to_map) @ undone @ to_map)


def search_ellipsoid(cell: Sequence[float], radius: Sequence[float], azimuth: float) -> Anisotropy:
    """Return the metric of an ellipsoid with half-axes along x, y and z, turned on the map."""
    lengths = [length or 1e-3 * size for length, size in zip(radius, _xyz(cell), strict=True)]
    matrix = np.diag(np.reciprocal(lengths)) @ _turning([azimuth, 0, 0])[0].T @ _to_map(cell)
    return tuple(tuple(row) for row in matrix.tolist())


def _xyz(cell: Sequence[float]) -> tuple[float, ...]:
    return (*cell, 1.0)[:3]


def _to_map(cell: Sequence[float]) -> Floats:
    x, y, z = _xyz(cell)
    return np.array([[0, 0, x], [0, -y, 0], [z, 0, 0]], np.float64)


def _turning(rotation: Sequence[Any]) -> Floats:
    """Return rotations of (x, y, z). Azimuth takes x to the south, dip x down, plunge y down."""
    turning = np.eye(3)[None]
    for angle, (first, second) in zip(rotation, ((0, 1), (0, 2), (1, 2)), strict=True):
        radians = np.radians(np.ravel(angle))
        step = np.tile(np.eye(3), (len(radians), 1, 1))
        step[:, first, first] = step[:, second, second] = np.cos(radians)
        step[:, first, second], step[:, second, first] = np.sin(radians), -np.sin(radians)
        turning = turning @ step
    return turning
