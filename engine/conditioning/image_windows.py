"""How a variable's shares or mean differ from one part of its training images to another."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from ..arrays import Floats
from ..job.variable import Variable
from .proportions import shares_of

MOST_WINDOWS, MOST_CELLS = 600, 4000  # of an image; and of a window, beyond which it is sampled


def averages(variable: Variable, values: Floats, weights: Floats | None = None) -> Floats:
    """Return each category's share of some values, or their one mean if they are continuous."""
    if variable.categorical:
        return shares_of(variable, values, weights)
    return np.array([np.average(values, weights=weights)])


def window_averages(variable: Variable, shape: Sequence[int]) -> Floats:
    """Return the ``averages`` of evenly spread windows of some shape, a row for each.

    Windows that are mostly holes are left out, unless all are.
    """
    windows = [window for image in variable.images for window in _windows(image, shape)]
    known = [window[~np.isnan(window)] for window in windows]
    if not (fullest := max(map(len, known))):
        return averages(variable, variable.image_values)[None]
    return np.array([averages(variable, own) for own in known if 2 * len(own) >= fullest])


def _windows(image: Floats, shape: Sequence[int]) -> Iterator[Floats]:
    sides = np.minimum(shape, image.shape)
    room = image.shape - sides
    count = int(MOST_WINDOWS ** (1 / max(np.count_nonzero(room), 1)))
    cells = np.arange(sides.prod())
    if len(cells) > MOST_CELLS:  # at random, since a stride could beat with the structures
        cells = np.random.default_rng(0).choice(len(cells), MOST_CELLS, replace=False)
    offsets = np.ravel_multi_index(np.unravel_index(cells, sides), image.shape)
    for corner in product(*(np.unique(np.arange(count) * n // (count - 1)) for n in room)):
        yield image.ravel()[offsets + np.ravel_multi_index(corner, image.shape)]
