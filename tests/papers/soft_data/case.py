"""Section 3: a realisation of Strebelle's channels, and three sets of soft data made from it."""

import itertools
import zlib
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from support.images import shared_image
from support.jobs import ensemble, job_of
from terraloom.engine import Sampling
from terraloom.engine.simulation.plan import Plan

DENSE, SPARSE = "dense", ("10 points", "3 points")
SETS = (DENSE, *SPARSE)
SMOOTHING = 2.0  # cells
# Probabilities run from a floor to one less it. No one floor makes both sparse sets as telling
# as the paper's, so each is fitted to the paper's norm without soft data, and to no other.
FLOORS = {DENSE: 0.35, "10 points": 0.35, "3 points": 0.0}


class Data(NamedTuple):
    """One of the sets of soft data, and which draw of its points."""

    name: str
    draw: int = 0


class Case(NamedTuple):
    side: int
    count: int  # realisations in an ensemble
    draws: int  # of each sparse set
    weighted: int  # unconditional realisations behind an exact reference
    dense_steps: tuple  # of a Metropolis chain: burn-in and thinning
    sparse_steps: tuple

    def draws_of(self, name):
        return [Data(name, draw) for draw in range(1 if name == DENSE else self.draws)]

    def channel_probability(self, data):
        """Return a map of the soft data, with NaN where there are none."""
        floor = FLOORS[data.name]
        dense = floor + (1 - 2 * floor) * ndimage.gaussian_filter(truth(self), SMOOTHING)
        if data.name == DENSE:
            return dense
        points = int(data.name.split()[0])
        cells = np.random.default_rng([points, data.draw]).choice(dense.size, points, replace=False)
        sparse = np.full(dense.shape, np.nan)
        sparse.flat[cells] = dense.flat[cells]
        return sparse

    def job(self, data=None, count=None, levels=0, job=None, **sampling):
        """Return a job with the paper's search. Jobs that differ have different seeds.

        A pyramid's guides seldom match exactly, so it has the default threshold and scan.
        """
        threshold, scan_fraction = (0.0, 1.0) if levels == 0 else (0.01, 0.3)
        channel = self.channel_probability(data) if data else None
        seed = zlib.crc32(repr((data, count, levels, sorted(sampling.items()))).encode()) // 2
        sampling = Sampling(scan_fraction=scan_fraction, **sampling)
        return job_of(
            strebelle(),
            (self.side, self.side),
            levels=levels,
            count=count or self.count,
            neighbours=25,
            threshold=threshold,
            soft=np.stack([1 - channel, channel]) if data else None,
            job={"seed": seed, "sampling": sampling} | (job or {}),
        )


def case_of(setting):
    return setting.size(
        Case(30, 600, 5, 12_000, (1000, 50), (200, 5)), Case(16, 100, 1, 900, (200, 20), (40, 5))
    )


@cache
def strebelle():
    return shared_image("ti_strebelle.sgems")


@cache
def truth(case):
    """Return the first ENESIM realisation whose share of channels is near the image's."""
    plan = Plan(case.job(count=1, method="enesim"))
    realisations = (plan.realise(index)["v"] for index in itertools.count())
    return next(one for one in realisations if abs(one.mean() - strebelle().mean()) < 0.03)


@cache
def unconditional(case, levels):
    """Return many realisations without data. On exact matches, direct sampling is ENESIM."""
    count = case.weighted if levels == 0 else case.weighted // 3
    return ensemble(case.job(count=count, levels=levels)).astype(bool)
