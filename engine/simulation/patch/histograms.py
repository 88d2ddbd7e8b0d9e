"""Holding a realisation to its training image's histogram, where nothing else decides it.

Matching favours common patterns, so rare values fade, and with them the mean of a skewed variable.
That is undone away from the data, in an area that is large beside the image's structures. A small
area is left alone, since a part of the ground has less variance than the whole. So is an image
whose halves differ: its trend is not simulated, and the trend's variance would go into the relief.

A variable with ``proportions`` is held to it in any area, and whatever its data.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats, Integers, Shape, volume_shape
from .scored_variable import ScoredVariable
from .variograms import along_axes_at, variance_within

LARGE = (0.75, 0.9)  # the shares of the image's variance within an area, between which it sets in
SPARSE = 0.02  # the largest share of the cells with bounds
USUAL_MEAN, USUAL_DEVIATION = 0.1, 0.15  # how far a known variable's scores may be from 0 and 1
FARTHEST = 64  # cells, beyond which data no longer hold it off


class Histogram(NamedTuple):
    """The scores that one variable is drawn towards."""

    rising: Floats  # the image's
    weights: np.ndarray  # float32 per flat cell, from 0 to 1
    means: tuple[float, float]  # between which a realisation may keep its own mean score
    counted: Booleans | None = None  # the flat cells that are to have it; the others follow them

    def apply(self, field: Floats, cells: Booleans) -> None:
        """Move some cells of a flat field towards the image's scores at the same ranks."""
        others = None if self.counted is None else cells & ~self.counted
        if len(scores := field[cells := cells if others is None else cells & ~others]):
            ranks = (np.arange(len(scores)) + 0.5) * len(self.rising) / len(scores)
            wanted = np.empty(len(scores))
            wanted[np.argsort(scores, kind="stable")] = self.rising[ranks.astype(np.int64)]
            wanted += np.clip(scores.mean(dtype=np.float64) - wanted.mean(), *self.means)
            field[cells] += self.weights[cells] * (wanted - scores)
            if others is not None:
                moved = np.interp(field[others], np.sort(scores), np.sort(wanted))
                field[others] += self.weights[others] * (moved - field[others])


def histograms_for(
    variables: Sequence[ScoredVariable], unknown: Booleans
) -> list[Histogram | None]:
    """Return each variable's histogram, or None where the data or the area's size rule one out."""
    found = _unasked(variables, unknown)
    return [_asked(own) if own.is_held else one for own, one in zip(variables, found, strict=True)]


def _asked(variable: ScoredVariable) -> Histogram:
    """Return a histogram that only a variable's own hard data and sparse bounds hold off."""
    informed = variable.known | (variable.is_bounded & (variable.is_bounded.mean() <= SPARSE))
    weights = _freedom(variable).astype(np.float32)[_distances(informed)]
    counted = None if variable.active.all() else variable.active.ravel()
    return Histogram(_rising(variable), weights, (0.0, 0.0), counted)


def _unasked(variables: Sequence[ScoredVariable], unknown: Booleans) -> list[Histogram | None]:
    simulated = [own for own in variables if not own.known.all()]
    if not all(map(_is_usual, variables)) or not unknown.any():
        return [None] * len(variables)
    informed = np.any([own.known | own.is_bounded for own in simulated], axis=0)
    distances = _distances(informed)
    box = volume_shape(unknown[ndimage.find_objects(unknown.view(np.uint8))[0]])
    area = _open_area(box, unknown, np.any([own.known & ~own.lone for own in simulated], axis=0))
    found: list[Histogram | None] = []
    for own in variables:
        layers, rows, columns = np.minimum(area, (np.array(own.image.shape) + 1) // 2).tolist()
        weight = np.interp(_share_in(own, (layers, rows, columns)), LARGE, (0, 1)) * (
            own in simulated
        )
        weights = (weight * _freedom(own)).astype(np.float32)[distances]
        means = _likely_means(own, simulated, box) if informed.any() else (0.0, 0.0)
        found.append(Histogram(_rising(own), weights, means) if weight else None)
    return found


def _distances(informed: Booleans) -> Integers:
    """Return how many cells each flat cell is from the data, up to ``FARTHEST``."""
    distances = np.full(informed.shape, FARTHEST, np.uint8)
    if informed.any():
        distances[:] = np.minimum(ndimage.distance_transform_edt(~informed), FARTHEST)
    return distances.ravel()


def _freedom(variable: ScoredVariable) -> Floats:
    """Return the share of the variance that a datum leaves open, by the distance from it."""
    return np.array([min(along_axes_at(variable.variogram, n), 1) for n in range(FARTHEST)] + [1])


def _rising(variable: ScoredVariable) -> Floats:
    return np.sort(variable.image[~np.isnan(variable.image)])


def _open_area(shape: Shape, unknown: Booleans, solid: Booleans) -> Shape:
    """Return the shape of the unknown cells' box, cut to the longest way to solid data."""
    width = (
        int(ndimage.distance_transform_edt(~solid)[unknown].max()) if solid.any() else max(shape)
    )
    return min(shape[0], width), min(shape[1], width), min(shape[2], width)


def _share_in(variable: ScoredVariable, shape: Shape) -> float:
    """Return the share of a variable's variance in its image that a window has on average."""
    whole = variance_within(variable.variogram, volume_shape(variable.image))
    return variance_within(variable.variogram, shape) / whole if whole else 0.0


def _likely_means(
    variable: ScoredVariable, simulated: Sequence[ScoredVariable], box: Shape
) -> tuple[float, float]:
    """Return the means from the image's to the hard data's, widened by that of chance in a box."""
    chance = max(1 - _share_in(variable, box), 0) ** 0.5
    if not variable.known.any():
        chance += max(abs(other.data_mean) for other in simulated)
    return min(variable.data_mean, 0) - chance, max(variable.data_mean, 0) + chance


def _is_usual(variable: ScoredVariable) -> bool:
    """Return whether a variable's data leave the image's histogram a fair guess for the grid."""
    if variable.known.all():
        scores = variable.low
        return bool(abs(scores.mean()) < USUAL_MEAN and abs(scores.std() - 1) < USUAL_DEVIATION)
    return not (variable.blocks or variable.leaves_range or variable.is_bounded.mean() > SPARSE)
