"""A variable's values as scores, which have a mean of 0 and a variance near 1, and are simulated.

The scores of a symmetric variable are its values, standardised. A skewed one is put on a scale on
which a pattern keeps its look when it is shifted: a blend of its normal scores with the scale on
which adjacent cells differ alike at every level. Normal scores alone would turn each gap in the
histogram into a cliff. A spike, which is a value that many cells share, stands for a whole interval
of scores, and so keeps its share.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Floats
from .ties import is_stepped, neighbouring, predictability, surroundings, unrounded

SKEWS = (0.75, 1.5)  # between which the scores turn from standardised into normal
SPIKES = (0.04, 0.08)  # likewise: the largest share of one value, less that of the next ones
LEAST_SPIKE = 0.01
EVENNESS = 0.6  # the share of the scale of equal steps, beside the normal scores
MOST_KNOTS = 2000


def reproducible(numbers: Floats) -> Floats:
    """Return numbers without their last bits, in which CPUs and libraries may differ."""
    fractions, exponents = np.frexp(numbers)
    return np.asarray(np.ldexp(np.rint(fractions * 2.0**20), exponents - 20))


class _Spike(NamedTuple):
    value: float
    first: float  # the share of the image below it
    last: float  # and up to it
    surroundings: Floats  # of the image's cells that have it, sorted


class Scores:
    """The rising, piecewise linear relation between a variable's values and its scores.

    Attributes:
        normality: how far the scores are from standardised values, from 0 to 1.
    """

    def __init__(self, image: Floats) -> None:
        values, counts = np.unique(image[~np.isnan(image)], return_counts=True)
        shares = counts / counts.sum()
        self._mean = float((shares * values).sum())
        variance = (shares * np.square(values - self._mean)).sum()
        self.deviation = float(reproducible(np.sqrt(variance))) or 1.0
        skew = (shares * np.square(self._standard(values)) * self._standard(values)).sum()
        beside = np.pad(shares, 1)
        excess = (shares - np.maximum(beside[:-2], beside[2:])) * (counts > 1) * (len(values) > 1)
        blends = np.interp(abs(skew), SKEWS, (0, 1)), np.interp(excess.max(), SPIKES, (0, 1))
        self.normality = round(float(max(blends)), 2)
        is_spike = (excess > LEAST_SPIKE) & (self.normality > 0)
        below = np.append(0, counts.cumsum(dtype=np.int64))
        firsts, lasts = (below[:-1] + 0.5) / below[-1], (below[1:] - 0.5) / below[-1]
        knots = self._knots((firsts + lasts) / 2, is_spike)
        is_second = np.append(False, knots[1:] == knots[:-1])
        edges = np.where(is_second, lasts[knots], firsts[knots])
        ranks = np.where(is_spike[knots], edges, (firsts + lasts)[knots] / 2)
        self._plain = self._without_ranks(image, values, shares, np.unique(knots), values[is_spike])
        self._affine = 0.0, 1.0
        self._spikes = [
            _Spike(values[n], firsts[n], lasts[n], np.sort(surroundings(image, values[n])[0]))
            for n in np.flatnonzero(is_spike)
        ]
        if self.normality:
            evenly = (np.arange(MOST_KNOTS) + 0.5) / MOST_KNOTS
            sample = self._blend(values[np.searchsorted(below[1:], evenly * below[-1])], evenly)
            self._affine = round(float(sample.mean()), 4), round(float(sample.std()), 4) or 1.0
        self._is_stepped = is_stepped(image, values[is_spike])
        scores = self._blend(values[knots], ranks)
        # Beyond the image's range, a score is a standard deviation.
        self._values = np.concatenate(
            [values[:1] - self.deviation, values[knots], values[-1:] + self.deviation]
        )
        self._scores = np.concatenate([scores[:1] - 1, scores, scores[-1:] + 1])
        self._order = predictability(self._middles(image)) if self._spikes else 1.0

    def of_map(self, values: Floats) -> Floats:
        """Return the scores of a map, with NaN where it has no value.

        A spike's cells score higher where the cells around are higher, and otherwise by chance. The
        two are mixed so that a spike is about as smooth as the rest of the image.
        """
        scores = self._middles(values)
        if self._is_stepped:
            scores = self.at_most(unrounded(values))
        for value, first, last, known in self._spikes:
            own, informed = surroundings(values, value)
            ranks = np.searchsorted(known, own, "left") + np.searchsorted(known, own, "right")
            ordered = special.ndtri((ranks + 1) / (2 * len(known) + 2))
            chance = np.random.default_rng(0).standard_normal(len(own))
            mixed = informed * (self._order * ordered + np.sqrt(1 - self._order**2) * chance)
            scores[values == value] = self._blend(
                value, first + (last - first) * special.ndtr(mixed)
            )
        return scores

    def at_least(self, values: Floats) -> Floats:
        """Return the least score of each value."""
        return -_along(-values, -self._values[::-1], -self._scores[::-1])

    def at_most(self, values: Floats) -> Floats:
        """Return the greatest score of each value."""
        return _along(values, self._values, self._scores)

    def values(self, scores: Floats) -> Floats:
        """Return the values that scores stand for."""
        return _along(scores, self._scores, self._values)

    def _knots(self, ranks: Floats, is_spike: np.ndarray) -> np.ndarray:
        """Return which distinct values the relation bends at. A spike is there twice."""
        if not self.normality:
            return np.unique([0, len(ranks) - 1])
        normal = reproducible(special.ndtri(ranks))
        wanted = np.searchsorted(normal, np.linspace(normal[0], normal[-1], MOST_KNOTS))
        spikes = np.flatnonzero(is_spike)
        knots = np.unique(np.clip([*wanted, *spikes, *spikes - 1, *spikes + 1], 0, len(ranks) - 1))
        return np.repeat(knots, 1 + is_spike[knots])

    def _without_ranks(
        self, image: Floats, values: Floats, shares: Floats, knots: np.ndarray, spikes: Floats
    ) -> tuple[Floats, Floats]:
        """Return the values at the knots, and the part of their scores that is no normal score."""
        points = values[knots]
        plain = (1 - self.normality) * self._standard(points)
        if self.normality:
            even = _evened(image, points, spikes)
            each = np.interp(values, points, even)
            mean = (shares * each).sum()
            deviation = np.sqrt((shares * np.square(each - mean)).sum())
            plain += self.normality * EVENNESS * (even - mean) / deviation
        return points, plain

    def _standard(self, values: Floats | float) -> Floats:
        return np.asarray((values - self._mean) / self.deviation)

    def _blend(self, values: Floats | float, ranks: Floats) -> Floats:
        """Return the scores of values at some ranks. A spike keeps its width in normal scores."""
        normal = np.round(special.ndtri(ranks), 7)
        ends = (np.round(special.ndtri([own.first, own.last]), 7) for own in self._spikes)
        normal = (1 - EVENNESS) * normal + EVENNESS * sum(np.clip(normal, *own) for own in ends)
        scores = self.normality * normal + np.interp(values, *self._plain)
        return np.asarray((scores - self._affine[0]) / self._affine[1])

    def _middles(self, values: Floats) -> Floats:
        """Return scores in which a spike has that of its middle rank."""
        scores = self.at_most(values)
        for value, first, last, _ in self._spikes:
            scores[values == value] = self._blend(value, np.array((first + last) / 2))
        return scores


def _evened(image: Floats, points: Floats, spikes: Floats) -> Floats:
    """Return rising values on a scale on which neighbouring cells differ alike at every level."""
    levels, steps = neighbouring(image, spikes)
    if not steps.any():
        return points
    bins = np.searchsorted(
        np.quantile(levels, special.ndtr(np.arange(-3, 3.1, 0.5)).round(4)), levels
    )
    counts = np.bincount(bins)
    levels, steps = (
        np.bincount(bins, part)[counts > 0] / counts[counts > 0] for part in (levels, steps)
    )
    usual = np.interp((points[1:] + points[:-1]) / 2, levels[steps > 0], steps[steps > 0])
    return np.append(0, np.cumsum(np.diff(points) / usual))


def _along(points: Floats, knots: Floats, heights: Floats) -> Floats:
    """Return a polyline's heights, from the last of equal knots. Its ends go on for ever."""
    piece = np.clip(np.searchsorted(knots, points, "right") - 1, 0, len(knots) - 2)
    runs = np.diff(knots)
    slopes, anchor = np.diff(heights) / np.where(runs > 0, runs, 1), np.maximum(piece, 1)
    return np.asarray(heights[anchor] + (points - knots[anchor]) * slopes[piece])
