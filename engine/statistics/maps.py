"""An ensemble's statistics at each cell, from a few rows of every realisation at a time."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from ..arrays import Floats, Shape
from ..job.codes import as_codes
from ..job.variable import Variable

STRIP_BYTES = 48_000_000
QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}


def ensemble_maps(
    variable: Variable,
    shape: Shape,
    count: int,
    read: Callable[[int, slice], Floats],
    progress: Callable[[float], None],
) -> dict[str, Floats]:
    """Return a variable's maps by name. ``read`` gives a layer's rows in every realisation."""
    codes = variable.distinct_values if variable.categorical else np.zeros(0)
    return in_strips(partial(cell_statistics, codes), shape, count, read, progress)


def in_strips(
    statistics: Callable[[Floats], dict[str, Floats]],
    shape: Shape,
    count: int,
    read: Callable[[int, slice], Floats],
    progress: Callable[[float], None],
) -> dict[str, Floats]:
    """Return the maps of any statistics along the first axis of a stack of realisations."""
    layers, rows, columns = shape
    height = max(1, STRIP_BYTES // (8 * count * columns))
    maps: dict[str, Floats] = {}
    for layer in range(layers):
        for first in range(0, rows, height):
            progress((layer + first / rows) / layers)
            strip = slice(first, min(first + height, rows))
            for name, values in statistics(read(layer, strip)).items():
                if name not in maps:
                    maps[name] = np.empty(shape)
                maps[name][layer, strip] = values
    return maps


def cell_statistics(codes: Floats, stack: Floats) -> dict[str, Floats]:
    """Return the statistics along the first axis, which runs over realisations.

    ``codes`` is empty for a continuous variable.
    """
    if len(codes):
        return _categorical(stack, codes)
    quantiles = np.quantile(stack, list(QUANTILES.values()), axis=0)
    departures = stack - quantiles[1]  # exactly zero where all realisations agree
    return {
        "mean": quantiles[1] + departures.mean(axis=0),
        "std": departures.std(axis=0),
        **dict(zip(QUANTILES, quantiles, strict=True)),
    }


def exceedance(value: float, stack: Floats) -> Floats:
    """Return the share of the realisations that are above a value, and not just equal to it."""
    return np.where(np.isnan(stack[0]), np.nan, (stack > value).mean(axis=0))


def _categorical(stack: Floats, codes: Floats) -> dict[str, Floats]:
    shares = np.array([(stack == code).mean(axis=0) for code in codes])
    maps = {f"probability_{code}": own for code, own in zip(as_codes(codes), shares, strict=True)}
    maps["mode"] = codes[shares.argmax(axis=0)]
    maps["entropy"] = special.entr(shares).sum(axis=0) / np.log(2)
    return {name: np.where(np.isnan(stack[0]), np.nan, values) for name, values in maps.items()}
