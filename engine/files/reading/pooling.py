"""One value for a cell that holds several, whatever the order of their rows."""

from typing import NamedTuple

import numpy as np

from ...arrays import Booleans, Floats, Integers
from .intervals import Pieces

STEPS = 1e6  # of a cell's length: whole weights add up exactly, so equal lengths tie
RULES = {"mean": "the mean", "commonest": "the commonest, and of equals the lowest"}


class Pooled(NamedTuple):
    """A value for each of the cells that a source covers."""

    cells: Integers
    values: Floats
    rows: Integers  # the feature that best stands for each
    clashes: Integers  # the cells in which different values claim the same place


def pooled(pieces: Pieces, by_row: Floats, rule: str) -> Pooled:
    """Return each cell's "mean" or "commonest" value by length, or its tightest bound.

    The rule for bounds is their key, "lower" or "upper".
    """
    kept = ~np.isnan(by_row[pieces.rows])
    kept &= np.isin(pieces.cells, pieces.cells[kept & pieces.covered])
    kept &= pieces.covered | (rule in RULES)
    weights = np.maximum(np.rint(pieces.lengths * STEPS), 1)
    order = np.lexsort((-weights, by_row[pieces.rows], pieces.cells))
    order = order[kept[order]]
    pieces, weights = Pieces._make(part[order] for part in pieces), weights[order]
    values = by_row[pieces.rows]
    cells, starts, group = np.unique(pieces.cells, return_index=True, return_inverse=True)
    if not cells.size:
        return Pooled(cells, values, pieces.rows, cells)
    least, greatest = values[starts], np.maximum.reduceat(values, starts)
    if rule == "mean":  # gaps to the least keep a constant exact
        gaps = np.bincount(group, weights * (values - least[group])) / np.bincount(group, weights)
        result = np.minimum(least + gaps, greatest)
    elif rule == "commonest":
        is_new = (np.diff(group, prepend=-1) != 0) | (np.diff(values, prepend=np.nan) != 0)
        votes = np.add.reduceat(weights, runs := np.flatnonzero(is_new))
        result = values[runs[_least_of_each(group[runs], -votes)]]
    else:
        result = greatest if rule == "lower" else least
    rows = pieces.rows[_least_of_each(group, np.abs(values - result[group]))]
    return Pooled(cells, result, rows, cells[(least != greatest) & _overlap(pieces, group)])


def _least_of_each(groups: Integers, ranks: Floats) -> Integers:
    """Return the position of each group's least rank, and of equals the first."""
    order = np.lexsort((ranks, groups))
    return np.asarray(order[np.diff(groups[order], prepend=-1) != 0])


def _overlap(pieces: Pieces, group: Integers) -> Booleans:
    """Return whether each cell's pieces overlap, as points do and a log's intervals do not."""
    starts = 2.0 * group + pieces.lows
    order = np.argsort(starts, kind="stable")
    reached = np.maximum.accumulate((starts + np.minimum(pieces.lengths, 1))[order])
    inside = order[1:][starts[order][1:] < reached[:-1] - 1 / STEPS]
    return np.asarray(np.bincount(group[inside], minlength=group[-1] + 1) > 0)
