"""Indirect data and QuickSampling. Times cover whole jobs, on one thread, without compilation."""

import dataclasses
import tracemalloc

import numpy as np
from papers.indirect_data.case import CELL, PAPERS_SIZE, survey
from papers.indirect_data.fields import FIELDS
from scipy import linalg, special
from scipy.spatial import distance

from support.images import shared_image
from support.jobs import ensemble, job_of, semivariance
from terraloom.engine import Sampling
from terraloom.engine.physics.covariance import covariance_model
from terraloom.engine.physics.forward import forward_model

from .speed import IMAGES
from .textbook import textbook_realisation
from .timing import side_by_side

CANDIDATES = 100
TEN_TIMES = (158, 316)


class Literal:
    """Algorithm 1 of Levy et al. (2024) with dense matrices, but for its search of the image."""

    def __init__(self, job):
        model, grid, self.data = covariance_model(job), job.grid, job.indirect
        places = np.indices(grid.volume).reshape(3, -1).T @ model.metric(grid.cell).T
        self.covariance = model.sd**2 * np.exp(-(distance.cdist(places, places) ** model.shape))
        self.mean = np.full(grid.cell_count, model.mean)
        self.matrix = forward_model(job, []).jacobian(self.mean).toarray()

    def step(self, cell, candidates, random):
        """Draw a cell's value by eqs. 14 and 15, and then eqs. 9 to 11."""
        weights = self.covariance[cell] / self.covariance[cell, cell]
        means = self.mean[:, None] + np.outer(weights, candidates - self.mean[cell])
        self.covariance -= np.outer(weights, self.covariance[cell])
        errors = np.diag(self.data.sd**2) + self.matrix @ self.covariance @ self.matrix.T
        residuals = self.data.values[:, None] - self.matrix @ means
        squares = (residuals * linalg.cho_solve(linalg.cho_factor(errors), residuals)).sum(axis=0)
        self.mean = means[:, random.choice(len(candidates), p=special.softmax(-squares / 2))]


def against_the_literal(claims):
    """One realisation at the paper's size, against some steps of the algorithm as it is written."""
    job, random = survey("Gaussian", "straight_rays").varied(1), np.random.default_rng(0)
    literal, path = Literal(job), random.permutation(job.grid.cell_count)
    image = job.variables[0].training_image.ravel()
    ensemble(job, threads=1)
    fast, step = side_by_side(
        _timed(job), lambda n: literal.step(path[n], random.choice(image, CANDIDATES), random)
    )
    ratio = step * len(path) / fast
    figure = f"{ratio:,.0f} times ({fast:.2f} s against {len(path):,} steps of {step:.2f} s)"
    claims.check("speed", figure, ratio >= 500, "at least 500")


def scaling(claims):
    """The time and the memory of 158×316 cells over those of 50×100, under the same 515 rays."""
    finer = CELL * PAPERS_SIZE[0] / TEN_TIMES[0]
    small = survey("Gaussian", "straight_rays").varied(1)
    large = survey("Gaussian", "straight_rays", TEN_TIMES, cell=finer).varied(1)
    ensemble(small, threads=1)
    times = side_by_side(_timed(small), _timed(large), rounds=3)
    peaks = [_peak_megabytes(job) for job in (small, large)]
    for label, (few, many), unit, limit in (("time", times, "s", 15), ("memory", peaks, "MB", 12)):
        figure = f"{many / few:.1f} times ({many:.3g} {unit} against {few:.3g} {unit})"
        claims.check(label, figure, many / few <= limit, f"at most {limit}")


def bent_rays(claims):
    """A realisation with bent rays over one with straight rays, at the paper's size."""
    for name in FIELDS:
        jobs = [survey(name, physics).varied(1) for physics in ("straight_rays", "bent_rays")]
        ensemble(jobs[1], threads=1)
        straight, bent = side_by_side(*map(_timed, jobs), rounds=3)
        figure = f"{bent / straight:.1f} times ({bent:.2f} s against {straight:.2f} s)"
        claims.check(name, figure, bent / straight <= 20, "at most 20")


def quick_sampling(claims):
    """100×100 cells, N = 32, k = 1.2, against the scalar direct sampler at t = 0.02, f = 0.33."""
    for label, name in IMAGES.items():
        image, found = shared_image(name), ([], [])
        job = job_of(
            image, (100, 100), levels=0, neighbours=32, job={"sampling": Sampling("quick")}
        )

        def ours(seed, job=job, found=found):
            found[0].extend(_timed(job)(seed))

        def textbook(seed, shape=(100, 100), image=image, job=job):
            categorical = job.variables[0].categorical
            return textbook_realisation(image, categorical, shape, 32, 0.02, 0.33, seed)

        ensemble(job, threads=1), textbook(0, (3, 3))
        fast, slow = side_by_side(ours, lambda seed, found=found: found[1].append(textbook(seed)))
        figure = f"{slow / fast:.1f} times ({fast:.3f} s against {slow:.2f} s)"
        claims.check(label, figure, slow / fast >= 5, "at least 5")
        claims.show(
            f"{label}, lag-1 variogram", " against ".join(f"{semivariance(f):.4g}" for f in found)
        )


def _timed(job):
    return lambda seed: ensemble(dataclasses.replace(job, seed=seed), threads=1)


def _peak_megabytes(job):
    """Return the most that a job holds at once. Kernels never allocate, so Python sees it all."""
    tracemalloc.start()
    try:
        ensemble(job, threads=1)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
