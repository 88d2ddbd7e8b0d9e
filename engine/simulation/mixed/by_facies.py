"""A continuous variable as what its facies explain, and a residual that is alike in all of them.

Each facies has the scores of its own histogram. Their mean and deviation follow how near a cell is
to a border and which facies lie around it, so a value may jump at a border or run across it.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats, Integers
from ...job.limits import Limits
from ...job.variable import Variable, amended
from ..patch.box import VariableData, filled_by_nearest
from ..patch.data_histogram import with_data_histogram
from ..patch.precision import Precision
from ..patch.scored_variable import folded
from ..patch.scores import Scores

WIDTHS = (1, 3, 5, 11)  # cells, of the windows in which the surroundings are averaged twice
RIDGE = 1.0  # cells that speak against each term of a trend
LEAST_DEVIATION = 0.05  # in scores, of a residual


class _Facies(NamedTuple):
    scores: Scores
    least: float
    most: float
    weights: Floats  # (2, term): for the scores' mean and deviation; 0 if the facies has one value


class _Given(NamedTuple):
    variable: Variable
    limits: Limits
    blocks: tuple[()] = ()


class ByFacies:
    """The relation between a variable and the facies, from their training images.

    Attributes:
        varies: whether the facies leave anything to simulate.
    """

    def __init__(self, data: VariableData, facies: Floats) -> None:
        variable, self._limits = data.variable, data.limits
        (image,), self._known = variable.images, data.limits.low == data.limits.high
        if variable.proportions == "data":
            image = with_data_histogram(image, variable)
        self._precision = Precision(variable.distinct_values, data.limits.low[self._known])
        places = [(facies == own) & ~np.isnan(image) for own in range(int(np.nanmax(facies)) + 1)]
        places = [own if own.any() else ~np.isnan(image) for own in places]
        means = np.array([image[own].mean() for own in places])
        self._levels = np.round((means - means.mean()) / (means.std() or 1), 6)
        terms, residual = self._terms(filled_by_nearest(facies)), np.full(image.shape, np.nan)
        self._facies = []
        for number, cells in enumerate(places):
            own, left = _fitted(image, cells, terms)
            self._facies.append(own)
            residual[cells & (facies == number)] = left[(facies == number)[cells]]
        values = np.unique(residual[~np.isnan(residual)])
        self.varies = len(values) > 1
        self._residual = amended(
            variable,
            training_image=residual,
            distinct_values=values,
            proportions=None if variable.proportions is None else "image",
        )

    def _terms(self, facies: Floats) -> Floats:
        """Return the terms of the trend (term, flat cell), for a field of facies without holes."""
        borders = ndimage.morphological_gradient(facies, 3) > 0
        found = [np.ones(facies.shape, np.float32)]
        for field in (self._levels[facies.astype(np.int64)], borders.astype(np.float64)):
            for width in WIDTHS:
                smooth = ndimage.uniform_filter(ndimage.uniform_filter(field, width), width)
                found.append(smooth.astype(np.float32))
        return np.reshape(found, (len(found), -1))

    def trend(self, facies: Floats) -> Floats:
        """Return the mean and the deviation of the scores (2, flat cell) in a field of facies."""
        weights = np.array([own.weights for own in self._facies])
        numbers = facies.ravel().astype(np.int64)
        pairs = zip(weights.T, self._terms(facies), strict=True)
        means, deviations = reduce(np.add, (own[:, numbers] * term for own, term in pairs))
        return np.array([means, np.maximum(deviations, LEAST_DEVIATION)])

    def residual(self, facies: Integers, trend: Floats) -> VariableData:
        """Return the residual with its data, given the flat facies and their trend."""
        given, (least, most) = self._limits, self._residual.distinct_values[[0, -1]]
        low, high = np.full(len(facies), -np.inf), np.full(len(facies), np.inf)
        for number, own in enumerate(self._facies):
            for ends, data, score, is_tighter in (
                (low, given.low, own.scores.at_least, given.low > own.least),
                (high, given.high, own.scores.at_most, given.high < own.most),
            ):
                tells = (self._known | is_tighter) & (own.least < own.most)
                cells = np.flatnonzero((facies == number) & tells)
                found = (score(data[cells]) - trend[0, cells]) / trend[1, cells]
                ends[cells] = np.clip(found, least, most)
        return _Given(self._residual, Limits(low, high, None, True))

    def values(self, facies: Integers, trend: Floats, residual: Floats) -> Floats:
        """Return flat values within the data, and within each facies' range where those allow."""
        values, low, high = self._limits.low.copy(), self._limits.low, self._limits.high
        left = np.where(np.isfinite(residual), residual, 0)
        for number, own in enumerate(self._facies):
            cells = np.flatnonzero((facies == number) & ~self._known)
            least, most = (np.clip(end, low[cells], high[cells]) for end in (own.least, own.most))
            scores = trend[0, cells] + trend[1, cells] * left[cells]
            scores = folded(scores, own.scores.at_least(least), own.scores.at_most(most))
            found, least, most = self._precision.whole(own.scores.values(scores), least, most)
            values[cells] = self._precision.single(found, least, most)
        return values


def as_known_variable(like: Variable, image: Floats, facies: Integers) -> VariableData:
    """Return the facies' image and flat cells as a continuous variable, to be matched."""
    values = np.unique(image[~np.isnan(image)])
    variable = amended(like, training_image=image, distinct_values=values, proportions=None)
    return _Given(variable, Limits(1.0 * facies, 1.0 * facies, None, True))


def _fitted(image: Floats, cells: Booleans, terms: Floats) -> tuple[_Facies, Floats]:
    """Return the relation in some cells of the image, and their residuals, or NaN for one value."""
    own, values = np.where(cells, image, np.nan), image[cells]
    scores, ends = Scores(own), (float(values.min()), float(values.max()))
    if ends[0] == ends[1]:
        return _Facies(scores, *ends, np.zeros((2, len(terms)))), np.full(len(values), np.nan)
    theirs = terms[:, cells.ravel()].astype(np.float64)
    products = theirs @ theirs.T + RIDGE * np.eye(len(terms))

    def regression(wanted: Floats) -> tuple[Floats, Floats]:
        weights = np.asarray(np.linalg.solve(products, theirs @ wanted), np.float64).round(3)
        return weights, np.asarray(sum(map(np.multiply, weights, theirs)))

    for_means, means = regression(left := scores.of_map(own)[cells])
    for_deviations, deviations = regression(np.abs(left - means) * np.sqrt(np.pi / 2))
    left = np.round((left - means) / np.maximum(deviations, LEAST_DEVIATION), 5)
    return _Facies(scores, *ends, np.array([for_means, for_deviations])), left
