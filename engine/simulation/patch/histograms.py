"""Holding a realisation to its training image's histogram, where nothing else decides it.

Matching favours common patterns, so rare values fade, and with them the mean of a skewed variable.
That is undone on a grid that is large beside the image's structures and has few data or none. A
small grid is left alone, since a part of the ground has less variance than the whole.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, volume_shape
from .scored_variable import ScoredVariable
from .variograms import share_within

LARGE = (0.75, 0.9)  # the shares of the image's variance within a grid, between which it sets in
SPARSE = 0.02  # the largest share of a variable's cells with data
USUAL_MEAN, USUAL_DEVIATION = 0.1, 0.15  # how far the scores of dense data may be from 0 and 1


class Histogram(NamedTuple):
    """The scores that one variable is drawn towards."""

    rising: Floats  # the image's
    weight: float
    keeps_mean: bool  # with data, the mean score is theirs to decide, and only the rest is mended

    def applied(self, scores: Floats) -> Floats:
        """Return flat scores, moved towards the image's at the same ranks."""
        ranks = (np.arange(len(scores)) + 0.5) * len(self.rising) / len(scores)
        wanted = np.empty(len(scores))
        wanted[np.argsort(scores, kind="stable")] = self.rising[ranks.astype(np.int64)]
        moves = wanted - scores
        return np.asarray(scores + self.weight * (moves - self.keeps_mean * moves.mean()))


def histograms_for(variables: Sequence[ScoredVariable]) -> list[Histogram | None]:
    """Return each variable's histogram, or None where its data or the grid's size rule one out."""
    dense = [own for own in variables if own.blocks or own.informed_share > SPARSE]
    if not all(map(_is_usual, dense)):
        return [None] * len(variables)
    keeps_mean = any(own.informed_share for own in variables if own not in dense)
    found: list[Histogram | None] = []
    for own in variables:
        within = share_within(own.variogram, volume_shape(own.known))
        weight = 0.0 if own in dense else float(np.interp(within, LARGE, (0, 1)))
        rising = np.sort(own.image[~np.isnan(own.image)])
        found.append(Histogram(rising, weight, keeps_mean) if weight else None)
    return found


def _is_usual(variable: ScoredVariable) -> bool:
    """Return whether a variable is known everywhere, with about the image's mean and variance."""
    scores = variable.low[variable.known]
    if not variable.known.all():
        return False
    return bool(abs(scores.mean()) < USUAL_MEAN and abs(scores.std() - 1) < USUAL_DEVIATION)
