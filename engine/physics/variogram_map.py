"""An image's variogram at every lag, by FFT."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import scipy  # its FFTs load on first use

from ..arrays import Floats

TILE_CELLS = 2_000_000
MOST_TILES = 4


def variogram_map(volume: Floats, taper: Callable[[Floats], Floats] | None = None) -> Floats:
    """Return half the mean squared difference, for lags up to half of each axis; NaN without pairs.

    The lag of zero is in the middle. A large image is sampled by its best informed tiles.
    ``taper`` gives the weights of a tile's cells, which are otherwise 1, and 0 in holes.
    """
    tiles = _tiles(volume)
    reach = [length // 2 for length in tiles[0].shape]
    padded = [
        scipy.fft.next_fast_len(n + far, True) for n, far in zip(tiles[0].shape, reach, strict=True)
    ]
    squares: Any = 0
    pairs: Any = 0
    for tile in tiles:
        known, values = ~np.isnan(tile), np.nan_to_num(tile)
        terms: Any = (known, values, values**2)
        if taper is not None:
            terms = np.multiply(terms, taper(tile))
        ones, first, second = (scipy.fft.rfftn(term, padded) for term in terms)
        squares += (ones.conj() * second).real - np.abs(first) ** 2
        pairs += np.abs(ones) ** 2
    lags = np.ix_(*(np.arange(-far, far + 1) for far in reach))
    squares, pairs = (scipy.fft.irfftn(spectrum, padded)[lags] for spectrum in (squares, pairs))
    return np.asarray(np.maximum(squares, 0) / np.where(pairs > 0.5, pairs, np.nan))


def _tiles(volume: Floats) -> list[Floats]:
    shape = list(volume.shape)
    while math.prod(shape) > TILE_CELLS:
        shape[shape.index(max(shape))] = (max(shape) + 1) // 2
    cuts = (
        [slice(start, start + size) for start in range(0, length, size)]
        for length, size in zip(volume.shape, shape, strict=True)
    )
    tiles = [volume[window] for window in product(*cuts)]
    return sorted(tiles, key=lambda tile: -np.count_nonzero(~np.isnan(tile)))[:MOST_TILES]
