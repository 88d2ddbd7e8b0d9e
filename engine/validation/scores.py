"""How well forecasts stand for the truth, cell by cell.

An ensemble has the axes realisation and cell. Its scores do not depend on its size: on average
they are those of the distribution that it was drawn from.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats


class Scores(NamedTuple):
    """An ensemble's arrays by cell."""

    score: Floats  # CRPS, or Brier summed over the categories
    promised: Floats  # the squared error of its mean, if the truth is like one more realisation
    error: Floats  # the real squared error of its mean
    scatter: Floats  # the variance that the squared error has, by the ensemble itself
    rank: Floats  # (2, cell): the shares from the ensemble's outside between which the truth lies

    def inside(self, width: float) -> Floats:
        """Return how far each truth counts as inside the central band with a probability."""
        outer, inner = self.rank
        return np.clip((inner - (1 - width)) / (inner - outer), 0, 1)


def continuous_scores(ensemble: Floats, truth: Floats) -> Scores:
    """Return the scores of values."""
    count, misses = len(ensemble), ensemble - truth
    gaps, below = np.diff(np.sort(misses, axis=0), axis=0), np.arange(1, count)[:, None]
    between = (gaps * below * (count - below)).sum(axis=0) / (count * (count - 1))
    pooled = np.vstack([np.zeros(len(truth)), misses])
    # The middle rank, counted from the nearer end. Of two with the same, the farther is outside.
    ranks = np.array([np.sign(pooled - value).sum(axis=0) for value in pooled])
    distances = np.abs(pooled - np.median(pooled, axis=0))
    oddness = np.abs(ranks) + distances / (2 * distances.max(axis=0) + np.finfo(float).tiny)
    return Scores(
        np.abs(misses).mean(axis=0) - between,
        misses.var(axis=0) * _widening(count),
        np.square(misses.mean(axis=0)),
        np.square(misses - misses.mean(axis=0)).var(axis=0) * _widening(count) ** 2,
        _rank_of_first(oddness),
    )


def categorical_scores(ensemble: Floats, truth: Floats, codes: Floats) -> Scores:
    """Return the scores of categories. The central band is that of the likeliest ones."""
    count, shares = len(ensemble), shares_of(ensemble, codes)
    agreement, widening = np.square(shares).sum(axis=0), _widening(count)
    error, pooled = brier(shares, truth, codes), np.vstack([truth, ensemble])
    return Scores(
        error - (1 - agreement) / (count - 1),
        (1 - agreement) * widening,
        error,
        4 * np.maximum((shares**3).sum(axis=0) - agreement**2, 0) * widening**2,
        _rank_of_first(np.array([(pooled != value).sum(axis=0) for value in pooled])),
    )


def shares_of(ensemble: Floats, codes: Floats) -> Floats:
    """Return the share (category, cell) of the realisations that have each code."""
    return np.array([(ensemble == code).mean(axis=0) for code in codes])


def brier(probabilities: Floats, truth: Floats, codes: Floats) -> Floats:
    """Return the Brier score of probabilities (category, cell), summed over the categories."""
    return np.asarray(np.square(probabilities - (truth == codes[:, None])).sum(axis=0))


def gaussian_crps(mean: Floats, deviation: Floats, truth: Floats) -> Floats:
    """Return the CRPS of normal distributions, in closed form."""
    miss = (truth - mean) / deviation
    away = miss * special.erf(miss / np.sqrt(2)) + np.sqrt(2 / np.pi) * np.exp(-(miss**2) / 2)
    return np.asarray(deviation * (away - 1 / np.sqrt(np.pi)))


def gaussian_inside(mean: Floats, deviation: Floats, truth: Floats, width: float) -> Floats:
    """Return whether each truth lies in a normal distribution's central band with a probability."""
    return 1.0 * (special.erf(np.abs(truth - mean) / deviation / np.sqrt(2)) <= width)


def _widening(count: int) -> float:
    """Return a new realisation's squared distance from the mean of some, over their own."""
    return (count + 1) / (count - 1)


def _rank_of_first(oddness: Floats) -> Floats:
    """Return the span of shares that the first of some values takes up, the oddest coming first.

    The truth and the realisations are ranked by one rule. If they are alike, the truth is equally
    likely to have any rank, however few they are. Equal values share their span.
    """
    return np.array([(oddness > oddness[0]).mean(axis=0), (oddness >= oddness[0]).mean(axis=0)])
