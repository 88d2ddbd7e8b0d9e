"""Which averages a training image offers for a shape, before a target is chosen for it."""

from typing import NamedTuple

import numpy as np

from ..arrays import Integers
from ..errors import InputError
from ..job.grid import Grid
from ..job.variable import Variable
from .block_statistics import ShapeSampler

USUAL = (5, 95)  # percentiles
ROUNDING = 1e-9  # of the largest value: what running sums leave of a zero


class Reach(NamedTuple):
    """A shape's averages at places all over a training image."""

    cells: int
    least: float
    most: float
    usual: tuple[float, float]  # nine places in ten lie between these
    shrunk: bool  # the shape fits nowhere, so a smaller one stands in


def block_reach(variable: Variable, grid: Grid, cells: Integers) -> Reach:
    """Return the averages over some rising flat cells, at the places that a run looks at."""
    cells = cells[grid.active.ravel()[cells]]
    if not cells.size:
        raise InputError("This shape: it lies wholly outside the mask. Draw it inside.")
    offsets = np.stack(np.unravel_index(cells, grid.volume), axis=1)
    (image,) = map(variable.numbers, variable.images)
    sample = ShapeSampler([image]).sample(offsets - offsets.min(axis=0))
    figures = np.percentile(sample.means[0], (0, *USUAL, 100))
    figures[np.abs(figures) < ROUNDING * np.nanmax(np.abs(image))] = 0
    least, low, high, most = figures.tolist()
    return Reach(len(cells), least, most, (low, high), sample.shrunk)
