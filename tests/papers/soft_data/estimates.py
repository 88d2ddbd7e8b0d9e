"""Maps of the probability of a channel, with their sampling noise, and the paper's norm."""

from functools import cache
from typing import NamedTuple

import numpy as np

from support.jobs import ensemble

from .case import unconditional


class Estimate(NamedTuple):
    probability: np.ndarray
    variance: np.ndarray  # of the probability, from sampling alone

    @property
    def noise(self):
        return np.sqrt(self.variance.sum()) / np.linalg.norm(self.probability)


class Gap(NamedTuple):
    """A relative L2 norm, and what it would be if both maps sampled one distribution."""

    norm: float
    noise: float

    def __str__(self):
        return f"{self.norm:.3f} (noise {self.noise:.3f})"


def gap(estimate, reference):
    size = np.linalg.norm(reference.probability)
    return Gap(
        np.linalg.norm(estimate.probability - reference.probability) / size,
        np.sqrt((estimate.variance + reference.variance).sum()) / size,
    )


def median(gaps):
    return Gap(*np.median(gaps, axis=0))


def averaged(maps):
    """Return the mean of independent maps."""
    return Estimate(np.mean(maps, axis=0), np.var(maps, axis=0, ddof=1) / len(maps))


@cache
def simulated(case, data, **settings):
    return averaged(ensemble(case.job(data, **settings)))


@cache
def weighted(case, data, levels=0, times=1):
    """Return eq. 6 by weighting unconditional realisations, with each datum counted ``times``."""
    prior, channel = unconditional(case, levels), case.channel_probability(data)
    cells = ~np.isnan(channel)
    weights = np.where(prior[:, cells], channel[cells], 1 - channel[cells]).prod(axis=1) ** times
    weights /= weights.sum()
    probability = np.tensordot(weights, prior, 1)
    return Estimate(probability, np.tensordot(weights**2, (prior - probability) ** 2, 1))
