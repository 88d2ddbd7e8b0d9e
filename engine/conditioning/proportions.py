"""The share that each category is to have in each cell, and those of the data and the image."""

import numpy as np

from ..arrays import Booleans, Floats, Integers, as_volume
from ..job.grid import Grid
from ..job.proportions import as_field
from ..job.variable import Variable
from .declustering import declustered_weights


def target_shares(variable: Variable, grid: Grid) -> Floats | None:
    """Return the targets of a job's categorical variable, or None if it has none.

    They have the shape (category, flat cell), or (category, 1) if they are the same everywhere,
    with the lowest code first. Each column sums to 1, or is all NaN where a cell has no target.
    """
    if variable.proportions is None or not variable.categorical:
        return None
    field = target_field(variable, grid)
    if field[0].size > 1:
        field = np.broadcast_to(field, (len(field), *grid.volume))
    return np.array(field, order="C").reshape(len(field), -1)


def target_field(variable: Variable, grid: Grid) -> Floats:
    """Return targets as (category, layer, row, column), with length 1 where they are constant.

    Categories that have no share in a cell divide the rest as the training image does.
    """
    given, usual = variable.proportions, image_shares(variable).reshape(-1, 1, 1, 1)
    if isinstance(given, str):
        if given == "image":
            return usual
        return shares_of(variable, *weighted_data(variable, grid.active)).reshape(usual.shape)
    entries = (given.get(code, np.nan) for code in variable.distinct_values)
    named = np.stack(np.broadcast_arrays(*(as_field(entry, grid) for entry in entries)))
    is_open, named = np.isnan(named), np.nan_to_num(named)
    rest, open_shares = np.maximum(1 - sum(named), 0), is_open * usual
    shares = named + rest * open_shares / np.where(is_open.any(axis=0), sum(open_shares), 1)
    sums = sum(shares)  # which only cells outside the mask can leave at zero
    return np.asarray(shares / np.where(is_open.all(axis=0) | (sums == 0), np.nan, sums))


def image_shares(variable: Variable) -> Floats:
    """Return each category's share of the training images' cells."""
    return shares_of(variable, variable.image_values)


def shares_of(variable: Variable, values: Floats, weights: Floats | None = None) -> Floats:
    """Return each category's share of some values, lowest code first."""
    codes = variable.distinct_values
    totals = np.bincount(np.searchsorted(codes, values), weights, len(codes))
    return np.asarray(totals / sum(totals))


def weighted_data(variable: Variable, active: Booleans) -> tuple[Floats, Floats]:
    """Return the hard data of a job's variable and their declustered weights. Both may be empty."""
    if variable.hard is None:
        return np.zeros(0), np.zeros(0)
    known = ~np.isnan(hard := as_volume(variable.hard))
    return hard[known], declustered_weights(known, active)


def boreholes_of(variable: Variable) -> Integers:
    """Return for each of a variable's hard data the flat cell of the map above which it lies."""
    _, rows, columns = variable.grid.volume
    return np.asarray(np.flatnonzero(~np.isnan(variable.hard)) % (rows * columns))
