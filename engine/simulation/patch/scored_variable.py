"""A variable's training image and data as scores, and the way back to its values."""

from typing import Any

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats, volume_shape
from ...conditioning.cell_values import CellValues
from ...job.limits import Limits
from ...job.variable import Variable
from ...search.simulation_grid import BOUNDED, FREE, KNOWN
from ..simulator import Tick
from .block_means import BlockMeans
from .box import thin
from .data_histogram import with_data_histogram
from .precision import Precision
from .scores import Scores
from .variograms import along_axes_at, variogram_table

HEADROOM = 3.0  # in steps between cells: how far values may go past data outside the image's range
FADED = 0.7  # the variogram at the lag beyond which such data no longer widen the range
CLIFF = 1.0  # in steps between cells: by so much a bound that ends abruptly changes


class ScoredVariable:
    """Arrays cover the box of the grid that is simulated, with the axes layer, row and column.

    Attributes:
        active: the cells inside the mask.
        is_held: whether its proportions ask for a histogram, which ``image`` then has.
        known: the cells with hard data.
        low, high: the scores that each cell may have. They are equal in a known cell.
        abrupt: the cells whose bound is much tighter than a neighbour's.
        lone: the known and the abrupt cells that are in no solid area of their kind.
        leaves_range: whether its data lead beyond the image's values.
        data_mean: the mean score of the hard data, or 0.
        step: the root mean squared difference between the scores of adjacent cells.
    """

    def __init__(
        self, variable: Variable, limits: Limits, active: Booleans, blocks: BlockMeans | None
    ) -> None:
        (image,), values = variable.images, variable.distinct_values
        self.active, self.is_held = active, variable.proportions is not None
        lowest, highest = values[0], values[-1]
        if variable.proportions == "data":
            image = with_data_histogram(image, variable)
            lowest = min(np.nanmin(image), np.nanmin(variable.hard))
            highest = max(np.nanmax(image), np.nanmax(variable.hard))
        self.variable, self.scores, self.blocks = variable, Scores(image), blocks
        self.image = self.scores.of_map(image)
        self.variogram = variogram_table(self.image)
        self.step = (2 * along_axes_at(self.variogram, 1)) ** 0.5
        self.known = known = limits.low == limits.high
        low = np.where(active | known, limits.low, -np.inf)
        high = np.where(active | known, limits.high, np.inf)
        self.is_bounded = ~known & (np.isfinite(low) | np.isfinite(high))
        least, most = blocks.widest(volume_shape(active)) if blocks else (np.inf, -np.inf)
        floor = -self._ceiling(-np.minimum(high, least), -lowest)
        ceiling = self._ceiling(np.maximum(low, most), highest)
        self.leaves_range = bool(np.ndim(floor) or np.ndim(ceiling))
        self._least, self._most = np.maximum(low, floor), np.minimum(high, ceiling)
        self._precision = Precision(values, low[known])
        hard = self.scores.of_map(np.where(known, low, np.nan))
        self.low = np.where(known, hard, self.scores.at_least(self._least))
        self.high = np.where(known, hard, self.scores.at_most(self._most))
        self.data_mean = round(float(hard[known].mean()), 6) if known.any() else 0.0
        self.abrupt = self.is_bounded & (self._is_cliff(self.low) | self._is_cliff(-self.high))
        self.lone = thin(known) | (self.abrupt & thin(self.is_bounded))

    @property
    def has_data(self) -> bool:
        """Whether anything is asked of the variable, besides the look of its image."""
        return bool(self.is_held or self.blocks or self.known.any() or self.is_bounded.any())

    def cell_values(self) -> CellValues:
        """Return the draft's data. The image's range limits a cell, but is no pattern node."""
        status = np.where(self.known, KNOWN, np.where(self.is_bounded, BOUNDED, FREE))
        intervals = np.stack([self.low, self.high], axis=-1).reshape(1, -1, 2)
        return CellValues(status.astype(np.uint8).ravel(), intervals)

    def values(self, scores: Floats, aims: Floats | None, tick: Tick) -> Floats:
        """Return the values of a field of scores, exactly within the data.

        With the ``aims`` of its blocks, their averages are brought into their intervals too.
        """
        values, cells = self._least.copy(), ~self.known
        found = self.scores.values(folded(scores[cells], self.low[cells], self.high[cells]))
        found, least, most = self._precision.whole(found, self._least[cells], self._most[cells])
        values[cells] = found
        if self.blocks and aims is not None:
            low, high = values.copy(), values.copy()
            low[cells], high[cells] = least, most
            self.blocks.settle(values, (low, high), aims, self._precision.is_whole, tick)
        values[cells] = self._precision.single(values[cells], least, most)
        return values

    def _ceiling(self, demands: Floats, highest: float) -> Any:
        """Return the image's highest value, raised around the cells whose data demand more.

        If most hard data do, it is raised everywhere.
        """
        excess = np.where(demands > highest, demands - highest, 0)
        if not excess.any():
            return highest
        lag = next((n for n in range(1, 512) if along_axes_at(self.variogram, n) >= FADED), 512)
        nearby = ndimage.maximum_filter(excess, np.minimum(2 * lag + 1, 2 * np.array(excess.shape)))
        headroom = HEADROOM * self.step * self.scores.deviation
        is_usual = (excess[self.known] > 0).sum() > self.known.sum() / 2 > 1
        nearby = np.where(is_usual, excess.max(), nearby)
        return highest + np.where(nearby > 0, 2 * nearby + headroom, 0)

    def _is_cliff(self, floors: Floats) -> Any:
        if not self.is_bounded.any():
            return False
        lowest = ndimage.minimum_filter(np.where(self.known, np.inf, floors), 3, mode="nearest")
        return floors - lowest > CLIFF * self.step


def folded(scores: Floats, low: Floats, high: Floats) -> Floats:
    """Return scores mirrored into their bounds, where clipping would leave a flat."""
    scores, half = scores.astype(np.float64), (high - low) / 2
    scores = np.where(scores < low, low + np.minimum(low - scores, half), scores)
    return np.where(scores > high, high - np.minimum(scores - high, half), scores)
