"""What a training image says about averages over a shape (Straubhaar et al. 2016, section 4)."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats, Integers
from ..search.strides import spreading_stride

MOST_PLACES = 4096  # section 4.2 allows a sample of the places where a shape fits
FEWEST_PLACES = 30
LEAST_COVER = 0.75  # a place counts if this share of the shape misses the image's holes
MOST_KNOTS = 128


class ShapeSample(NamedTuple):
    """A shape's statistics at places all over a training image."""

    means: Floats  # (image, place)
    deviations: Floats  # (place,): the standard deviation within the shape, on the first image
    shrunk: bool  # the shape fits nowhere, so a smaller one stands in


class ShapeSampler:
    """Averages any shape over images of one size, from running sums along their rows."""

    def __init__(self, images: Sequence[Floats]) -> None:
        self._shape = images[0].shape
        self._centre = float(np.nanmean(images[0]))
        known = ~np.isnan(images[0])
        filled = [np.where(np.isnan(image), images[0], image) - self._centre for image in images]
        terms = np.stack([*filled, filled[0] ** 2, known], axis=-1).reshape(known.size, -1)
        terms[~known.ravel()] = 0
        self._sums = np.vstack([np.zeros(terms.shape[1]), terms.cumsum(axis=0)])

    def sample(self, offsets: Integers) -> ShapeSample:
        """Return the statistics of the shape with these (layer, row, column) offsets."""
        shrunk = False
        while True:
            sums = self._sums_over(offsets)
            sums = sums[sums[:, -1] >= LEAST_COVER * len(offsets)]
            if len(sums) >= min(FEWEST_PLACES, self._sums[-1, -1] / 4):
                break
            offsets, shrunk = np.unique(offsets * 3 // 4, axis=0), True
        *means, squares = sums[:, :-1].T / sums[:, -1]
        deviations = np.sqrt(np.maximum(squares - means[0] ** 2, 0))
        return ShapeSample(np.array(means) + self._centre, deviations, shrunk)

    def _sums_over(self, offsets: Integers) -> Floats:
        room = tuple(int(length) for length in self._shape - offsets.max(axis=0))
        if min(room) < 1:
            return self._sums[:0]
        count = math.prod(room)
        share_known = self._sums[-1, -1] / (len(self._sums) - 1)
        places = np.arange(min(count, math.ceil(MOST_PLACES / share_known)), dtype=np.int64)
        places = np.sort(places * spreading_stride(room) % count)
        corners = np.ravel_multi_index(np.unravel_index(places, room), self._shape)
        cells = np.ravel_multi_index(tuple(offsets.T), self._shape)
        sums = np.zeros((len(corners), self._sums.shape[1]))
        starts = np.flatnonzero(np.diff(cells, prepend=-2) != 1)
        for first, last in zip(cells[starts], cells[np.roll(starts, -1) - 1], strict=True):
            sums += self._sums.take(corners + last + 1, 0) - self._sums.take(corners + first, 0)
        return sums


def room_below(target: Floats, tolerance: Floats, mean: Any, deviation: Any) -> Floats:
    """Return how far each target interval, of width 2 * tolerance, reaches below its target.

    Within it, block means that are normal with this mean and deviation average to the target.
    A centred interval would pull realisations towards the training image's mean (section 4.1).
    """
    deviation = np.maximum(deviation, 1e-6 * tolerance)
    distance, width = np.abs(target - mean) / deviation, 2 * tolerance / deviation
    least, most = np.zeros_like(width), width / 2  # of the room on the side of the mean
    for _ in range(48):
        inner = (least + most) / 2
        too_little = _truncated_mean(distance - inner, width) > distance
        least, most = np.where(too_little, inner, least), np.where(too_little, most, inner)
    inner = np.where((width < 1e-4) | (width > 1e6), width / 2, most) * deviation
    return np.asarray(np.where(target >= mean, inner, 2 * tolerance - inner))


def local_deviation(sample: ShapeSample, targets: Floats) -> Floats:
    """Return the usual deviation within the shape where its mean is near a target (eq. 18)."""
    means = sample.means[0]
    upper, lower = np.percentile(means, [75, 25])
    spread = min(means.std(), (upper - lower) / 1.34) or means.std()
    if spread == 0:
        return np.full(len(targets), sample.deviations.mean())
    bandwidth = 0.9 * spread * len(means) ** -0.2
    knots = np.unique(targets)
    if len(knots) > MOST_KNOTS:
        knots = np.linspace(knots[0], knots[-1], MOST_KNOTS)
    weights = special.softmax(-0.5 * ((knots[:, None] - means) / bandwidth) ** 2, axis=1)
    return np.interp(targets, knots, weights @ sample.deviations)


def _truncated_mean(start: Floats, width: Floats) -> Floats:
    """Return a standard normal's mean within an interval whose middle is not negative (eq. 13).

    Scaled by the density at the start, so that nothing cancels far out in the tail.
    """
    decay = -width * (start + width / 2)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        tails = special.erfcx(np.array([start, start + width]) / math.sqrt(2))
        return -math.sqrt(2 / math.pi) * np.expm1(decay) / (tails[0] - np.exp(decay) * tails[1])
