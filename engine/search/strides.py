"""Visiting all cells of an image in an order whose every short run is spread evenly over it."""

import math
from functools import lru_cache

import numpy as np

from ..arrays import Integers

GOLDEN_SECTION = (math.sqrt(5) - 1) / 2


def scan_order(size: int, stride: int) -> Integers:
    """Return the flat cell at each position."""
    return np.arange(size, dtype=np.int64) * stride % size


@lru_cache(maxsize=64)
def spreading_stride(shape: tuple[int, ...]) -> int:
    """Return the stride near 0.618 S whose short runs cover the image most evenly.

    A run of j cells is even if no two of them share a box much smaller than 1 / j of the image.
    """
    size = math.prod(shape)
    near = round(GOLDEN_SECTION * size) + np.arange(-128, 129, dtype=np.int64)
    strides = near[(near > 0) & (near < size) & (np.gcd(near, size) == 1)]
    if not strides.size:
        return 1
    steps = np.arange(1, min(size // 2, 256) + 1, dtype=np.int64)
    lengths = [length for length in shape if length > 1]
    lags = np.unravel_index(np.outer(strides, steps) % size, lengths)
    apart = [np.minimum(lag, n - lag) / n for lag, n in zip(lags, lengths, strict=True)]
    evenness = (steps * np.max(apart, axis=0) ** len(lengths)).min(axis=1)
    return int(strides[evenness.argmax()])
