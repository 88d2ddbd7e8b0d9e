"""The engine beside MPSlib, on the same job and one thread.

A job is one realisation of Strebelle's channels, timed whole: both sides read or lay out the
image and build their trees each time.
"""

import dataclasses

import numpy as np

from support.images import shared_image
from support.jobs import ensemble, job_of, semivariance
from terraloom.engine import Sampling

from .mpslib import mpslib_ensemble
from .speed import IMAGES, standard_job
from .timing import side_by_side

ROUNDS = 5


def direct(claims):
    """Direct sampling against MPSlib: 100×100 cells, N = 32, t = 0.02, f = 0.33."""
    _compare(claims, standard_job(shared_image(IMAGES["Strebelle"])), 400)


def enesim(claims):
    """Full ENESIM against MPSlib: 30×30 cells, N = 25, exact matches in the whole image."""
    _compare(claims, _exact_job((30, 30), 25, method="enesim", scan_fraction=1.0), 100)


def snesim(claims):
    """SNESIM against MPSlib: 100×100 cells, N = 24, a 7×7 template, 4 grids, trees included."""
    _compare(claims, _exact_job((100, 100), 24, method="snesim", template=48, multiple_grids=4), 2)


def _exact_job(shape, neighbours, **sampling):
    image, job = shared_image(IMAGES["Strebelle"]), {"sampling": Sampling(**sampling)}
    return job_of(image, shape, levels=0, neighbours=neighbours, threshold=0.0, job=job)


def _compare(claims, job, target):
    found = ([], [])

    def theirs(seed):
        found[1].extend(mpslib_ensemble(dataclasses.replace(job, seed=seed)))

    def ours(seed):
        found[0].extend(ensemble(dataclasses.replace(job, seed=seed), threads=1))

    ensemble(job, threads=1)
    slow, fast = side_by_side(theirs, ours, rounds=ROUNDS)
    figure = f"{slow / fast:.0f} times ({fast:.3f} s against {slow:.2f} s)"
    claims.check("speed", figure, slow / fast >= target, f"at least {target}")
    for label, measure in (("share of channels", np.mean), ("lag-1 variogram", semivariance)):
        values = [[measure(one) for one in side] for side in found]
        errors = np.std(values, axis=1, ddof=1) / np.sqrt(ROUNDS)
        means = zip(np.mean(values, axis=1), errors, strict=True)
        claims.show(
            label,
            " against ".join(f"{mean:.4f} ± {error:.4f}" for mean, error in means),
            f"TI: {measure(job.variables[0].training_image):.4f}",
        )
