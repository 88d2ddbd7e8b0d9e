"""The order in which the cells around a cell are searched for neighbours."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Integers, Shape
from .geometry import Anisotropy
from .neighbourhood import widest_pattern

MOST_LAGS = 1_000_000  # limits the search to a radius of 564 cells in 2D and 62 in 3D


class Search(NamedTuple):
    """Where a variable's neighbours may lie."""

    ellipsoid: Anisotropy | None = None
    stretch: float | None = None  # with a transform: the most grid cells per image cell

    def lags(self, grid: Shape, image: Shape, most: int = MOST_LAGS) -> Integers:
        """Return the lags that fit the grid and could fit the training image, nearest first."""
        reach = [widest_pattern.py_func(length) for length in image]  # type: ignore[attr-defined]
        if self.stretch is not None:
            reach = [math.ceil(self.stretch * max(reach))] * 3
        return _nearest_lags(tuple(np.minimum(reach, np.subtract(grid, 1))), self.ellipsoid, most)


@lru_cache(maxsize=16)
def _nearest_lags(limits: tuple[int, ...], ellipsoid: Anisotropy | None, most: int) -> Integers:
    metric = np.eye(3) if ellipsoid is None else np.array(ellipsoid)
    half_axes = np.linalg.norm(np.linalg.inv(metric), axis=1)
    radius = float(max(limits)) if ellipsoid is None else 1.0
    while True:
        reach = np.minimum(limits, radius * half_axes + 1e-9).astype(np.int32)
        if math.prod(2.0 * reach + 1) <= 2 * most:
            break
        radius *= 0.95
    box = np.indices((2 * reach + 1).tolist(), np.int32).reshape(3, -1).T - reach
    half = box[len(box) // 2 + 1 :]
    lengths = ((half @ metric.T) ** 2).sum(axis=1)
    if ellipsoid is not None:
        half, lengths = half[lengths <= 1 + 1e-9], lengths[lengths <= 1 + 1e-9].round(12)
    half = half[np.argsort(lengths, kind="stable")[: most // 2]]
    # Opposite lags follow each other, so that ties in length favour no direction.
    return np.vstack([np.zeros((1, 3), np.int32), np.stack([half, -half], axis=1).reshape(-1, 3)])
