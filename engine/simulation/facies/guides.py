"""What other data say of a cell's category: auxiliary variables, and evidence at the cell itself.

A continuous variable that is known in most cells is auxiliary. It only chooses the part of the
image that a cell draws on, so it sets the trend and leaves the structures to the neighbours. Other
data of a continuous variable, and soft data, tilt the odds of their own cell.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...conditioning.cell_values import CellValues
from ...methods.narrowing import CLASSES
from .categories import Categories
from .tilts import CellTilts

LAST = 1_000_000
RAREST = 1e-4  # the likelihood of data that a category never has in the image


class Auxiliary(NamedTuple):
    """A continuous variable as classes of equal frequency in its training image."""

    image: Floats
    cells: CellValues
    explained: float  # the share of the categories' variance that the classes account for

    def narrow_after(self, correlation: float) -> int:
        """Return how many nodes tell more than it does, where the nearest is so correlated."""
        told = correlation**2
        return 0 if self.explained >= told else 4 if 2 * self.explained >= told else LAST


class Evidence(NamedTuple):
    """The likelihood of each category, at some flat cells."""

    cells: Integers
    likelihoods: Floats  # (cell, category)


def auxiliary_from(image: Floats, values: Floats, categories: Categories) -> Auxiliary:
    """Return a variable's classes, from its image and its flat values, which may be NaN."""
    classes, cells = _classes(image, image), _classes(image, values)
    table, usual = _table(classes, categories), categories.shares
    within = 1 - (np.square(table).sum(axis=1) / np.maximum(table.sum(axis=1), 1)).sum() / max(
        table.sum(), 1
    )
    explained = 1 - within / max(1 - np.square(usual).sum(), 1e-9)
    return Auxiliary(classes, CellValues.exact(cells[None]), round(float(explained), 6))


def evidence_from(image: Floats, low: Floats, high: Floats, categories: Categories) -> Evidence:
    """Return how often each category has values like those between a variable's flat limits."""
    cells = np.flatnonzero((np.isfinite(low) | np.isfinite(high)) & categories.unknown.ravel())
    table = _table(_classes(image, image), categories)
    below = np.cumsum(np.pad(table, ((1, 0), (0, 0))), axis=0) / np.maximum(table.sum(axis=0), 1)
    first, last = (_classes(image, ends[cells]).astype(np.int64) for ends in (low, high))
    return Evidence(cells, np.maximum(below[last + 1] - below[first], RAREST))


def cell_tilts(evidence: Sequence[Evidence], categories: Categories) -> CellTilts:
    """Return the tilts of all the evidence together."""
    cells = np.unique(np.concatenate([np.zeros(0, np.int64), *(own.cells for own in evidence)]))
    rows = np.zeros(categories.unknown.size if len(cells) else 1, np.int32)
    rows[cells], table = 1 + np.arange(len(cells)), np.zeros((len(cells) + 1, categories.count))
    for own in evidence:
        table[rows[own.cells]] += np.round(np.log(own.likelihoods), 6)
    return CellTilts(rows, table)


def _classes(image: Floats, values: Floats) -> Floats:
    """Return the class of the image's value that is nearest in rank to each of some values."""
    rising = np.sort(image[~np.isnan(image)])
    nearest = rising[np.minimum(np.searchsorted(rising, values), len(rising) - 1)]
    ranks = np.searchsorted(rising, nearest, "left") + np.searchsorted(rising, nearest, "right")
    return np.where(
        np.isnan(values), np.nan, ranks.astype(np.int64) * CLASSES // (2 * len(rising) + 1)
    )


def _table(classes: Floats, categories: Categories) -> Floats:
    """Return the image's cells by class and category."""
    keys = classes * categories.count + categories.image
    counts = np.bincount(
        keys[~np.isnan(keys)].astype(np.int64), minlength=CLASSES * categories.count
    )
    return counts.reshape(CLASSES, -1).astype(np.float64)
