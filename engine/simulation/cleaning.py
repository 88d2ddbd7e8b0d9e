"""Cleaning passes: the cells whose local pattern the training image never shows are drawn again.

Whatever the image has itself, such as its own specks and rare categories, is left alone.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Booleans, Floats, Integers, Shape
from ..conditioning.cell_values import CellValues, cleared
from ..job.settings import Sampling
from .pyramid.variable_pyramid import VariablePyramid

MOST_SHARE = 0.1  # of a stage's cells, in one pass
ROUGHEST = 0.999  # the quantile of a continuous image's roughness that a cell may not exceed
MIXER = np.uint64(0x9E3779B97F4A7C15)

Redraw = Callable[[list[CellValues], Integers], list[CellValues]]


class Inspector:
    """Finds one variable's misfits on a grid.

    A categorical cell's pattern is its 3×3 window, or in a volume itself and its six neighbours. A
    continuous cell's is its departure from the mean of the cells that share a face with it.
    """

    def __init__(self, image: Floats, categorical: bool, grid: Shape) -> None:
        self._grid, self._categorical = grid, categorical
        reach = [(-1, 0, 1) if length > 1 else (0,) for length in grid]
        corners = categorical and min(grid) == 1
        self._lags = [lag for lag in itertools.product(*reach) if corners or np.abs(lag).sum() <= 1]
        features, whole = self._features(image)
        self._seen = np.unique(features[whole]) if categorical else features[whole]
        if not categorical and self._seen.size:
            self._seen = np.quantile(self._seen, [ROUGHEST])

    def misfits(self, values: Floats) -> Booleans:
        """Return which flat cells to draw again. Missing neighbours count as the cell's twins."""
        if not self._seen.size:
            return np.zeros(len(values), np.bool_)
        features = self._features(values.reshape(self._grid))[0].ravel()
        if not self._categorical:
            return np.asarray(features > self._seen[0])
        nearest = np.minimum(np.searchsorted(self._seen, features), len(self._seen) - 1)
        return np.asarray(self._seen[nearest] != features)

    def _features(self, image: Floats) -> tuple[np.ndarray, Booleans]:
        """Return each cell's pattern as one number, and whether all of it has values."""
        padded = np.pad(image, [(int(length > 1),) * 2 for length in self._grid], "edge")
        total: np.ndarray = np.zeros(image.shape, np.uint64 if self._categorical else np.float64)
        whole, has_holes = np.ones(image.shape, np.bool_), np.isnan(image).any()
        padded = padded if has_holes else padded.astype(total.dtype)
        for lag in self._lags:
            starts = np.add(lag, np.greater(self._grid, 1))
            shifted = padded[
                tuple(slice(s, s + n) for s, n in zip(starts, image.shape, strict=True))
            ]
            if has_holes:
                missing = np.isnan(shifted)
                whole, shifted = whole & ~missing, np.nan_to_num(np.where(missing, image, shifted))
            if self._categorical:
                total *= MIXER
                total += shifted.astype(np.uint64, copy=False)
            else:
                total += shifted - image
        return total if self._categorical else np.abs(total), whole


class Cleaner:
    """A job's cleaning passes over its finest level. Threads may share it."""

    def __init__(
        self, pyramids: Sequence[VariablePyramid], grid: Shape, sampling: Sampling, cells: Integers
    ) -> None:
        self._passes, self._cells = sampling.cleaning_passes or 0, cells
        self._inspectors = [
            Inspector(pyramid.levels[0].images[0], pyramid.variable.categorical, grid)
            for pyramid in (pyramids if self._passes else ())
        ]

    def cleaned(
        self,
        result: list[CellValues],
        data: list[CellValues],
        redraw: Redraw,
        random: np.random.Generator,
    ) -> list[CellValues]:
        """Return the variables after the passes. ``redraw`` fills some cells that were cleared."""
        for _ in range(self._passes):
            pairs = zip(self._inspectors, result, strict=True)
            misfits = np.any(
                [inspector.misfits(known.values[0]) for inspector, known in pairs], axis=0
            )
            cells = self._cells[misfits[self._cells]]
            if not len(cells):
                break
            cells = random.permutation(cells)[: max(int(MOST_SHARE * len(self._cells)), 1)]
            result = redraw(cleared(result, data, cells), cells)
        return result
