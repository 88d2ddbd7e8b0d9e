"""Bringing a refined field to its lone data by kriging what it misses them by.

A cell that is held in the Poisson equation becomes the tip of a cone. So wells, survey lines and
bounds at points are left free there, and met here, as smoothly as the image's variogram allows. The
kriging is the draft's own, on an image of zeros, which has no innovation.
"""

from functools import partial

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats, volume_shape
from ...conditioning.cell_values import CellValues
from ...conditioning.constraint import Domain, Field
from ...job.settings import Sampling
from ...methods.draft import drafter_maker
from ...search.lags import Search
from ...search.layout import Channel
from ..simulator import Tick
from ..stage import Stage
from .scored_variable import ScoredVariable, folded
from .variograms import sill_of

REACH = 7  # cells from a datum, beyond which the field is not changed
NEIGHBOURS = 16


class Residuals:
    """The kriging around one variable's lone data, which is the same in every realisation."""

    def __init__(self, variable: ScoredVariable, unknown: Booleans) -> None:
        self._variable, shape = variable, volume_shape(unknown)
        near = ndimage.maximum_filter(variable.lone, 2 * REACH + 1)
        self._cells = np.flatnonzero(near & unknown & ~variable.known & ~variable.lone)
        zeros = np.zeros([5 * REACH if length > 1 else 1 for length in shape])
        lags = Search().lags(shape, volume_shape(zeros))
        field = Field(variable.variable, 0, [[Channel(zeros, 0)]], 1, NEIGHBOURS, lags, True)
        table = variable.variogram
        maker = partial(drafter_maker, table[None], np.array([sill_of(table)]), np.zeros(1))
        domain = Domain(shape, self._cells, np.zeros((0, 3, 3)))
        self._stage = Stage([field], domain, Sampling("patch"), 1, maker)

    def add_to(self, field: Floats, tick: Tick) -> None:
        """Make a field (layer, row, column) meet the lone data."""
        variable, lone = self._variable, self._variable.lone
        misses = np.zeros(field.shape)
        misses[lone] = folded(field[lone], variable.low[lone], variable.high[lone]) - field[lone]
        misses.ravel()[self._cells] = np.nan
        data, random = [CellValues.exact(misses.reshape(1, -1))], np.random.default_rng(0)
        (kriged,) = self._stage.run(data, random, lambda _: tick(0))
        field += kriged.values.reshape(field.shape)
