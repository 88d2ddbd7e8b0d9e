"""The part of a grid that is simulated, and the data that stand alone in it."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats
from ...conditioning.block_targets import Targets
from ...job.limits import Limits
from ...job.variable import Variable

MARGIN = 250  # cells around the unknown ones, beyond which no datum is a neighbour


class VariableData(Protocol):
    """A variable with its data on the whole grid."""

    @property
    def variable(self) -> Variable: ...

    @property
    def limits(self) -> Limits: ...

    @property
    def blocks(self) -> Sequence[Targets]:
        """Its blocks on the grid's own cells come first, if it has any."""


def box_around(unknown: Booleans, pyramids: Sequence[VariableData]) -> tuple[slice, ...]:
    """Return the part of the grid that has the unknown cells, their neighbours and the blocks."""
    needed = unknown.copy()
    for pyramid in pyramids:
        if pyramid.blocks:
            needed.ravel()[pyramid.blocks[0].weights.indices] = True
    (box,) = ndimage.find_objects(needed.view(np.uint8)) or [(slice(0, 1),) * 3]
    return tuple(slice(max(own.start - MARGIN, 0), own.stop + MARGIN) for own in box)


def thin(cells: Booleans) -> Booleans:
    """Return the cells that lie in no full window of three cells along each axis."""
    if not cells.any():
        return cells
    return np.asarray(cells & ~ndimage.grey_opening(cells, 3, mode="nearest"))


def filled_by_nearest(field: Floats) -> Floats:
    """Return a field in which each cell without a value has that of the nearest cell."""
    nearest = ndimage.distance_transform_edt(np.isnan(field), None, False, True)
    return np.asarray(field[tuple(nearest)])
