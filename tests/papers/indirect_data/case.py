"""The paper's crosshole survey (section 4), and what an ensemble makes of it."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from skimage.metrics import structural_similarity

from terraloom.engine import Grid, Indirect, Job, Metropolis, Sampling, Variable
from terraloom.engine.physics.forward import forward_model
from terraloom.engine.simulation.ensemble import thread_count
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.statistics.misfit import noise_limit, outliers, wrmse
from terraloom.engine.statistics.similarity import ssim

from .fields import FIELDS, SLOWNESS

CELL, NOISE = 0.1, 1.0  # m, ns
PAPERS_SIZE, SMALL_SIZE = (50, 100), (24, 36)


class Case(NamedTuple):
    job: Job
    reference: np.ndarray  # as slowness

    def varied(self, count, sampling=None, **indirect):
        changes = {
            "sampling": replace(sampling or self.job.sampling, cleaning_passes=0),
            "realisations": count,
        }
        return replace(self.job, indirect=replace(self.job.indirect, **indirect), **changes)

    def polished(self, count, steps):
        chains = Metropolis(chains=count, burn_in=steps, thinning=1)
        return replace(self.varied(count, Sampling("metropolis")), metropolis=chains)


class Outcome(NamedTuple):
    fields: np.ndarray  # as slowness
    wrmse: np.ndarray  # by the full forward model
    outliers: np.ndarray
    ssim: str
    curves: tuple
    seconds: float  # of CPU time, for each realisation

    @property
    def median(self):
        return float(np.median(self.wrmse))

    def __str__(self):
        return (
            f"median WRMSE {self.median:.3f} ({self.wrmse.min():.2f} to {self.wrmse.max():.2f}), "
            f"SSIM {self.ssim}, outliers {self.outliers.sum()} of {len(self.fields)}"
        )


def crosshole(width, depth):
    """Return rays within 50° of the horizontal, between antennas 0.4 m apart in two boreholes."""
    heights = depth - np.arange(0.2, depth - 0.1, 0.4)
    pairs = [
        (a, b) for a in heights for b in heights if abs(a - b) <= width * np.tan(np.radians(50))
    ]
    return np.array([[(width, source), (0, receiver)] for source, receiver in pairs])


@cache
def training_image(name):
    return FIELDS[name]((500, 500), np.random.default_rng(1))


def survey(name, physics, size=PAPERS_SIZE, cell=CELL):
    """Return the job for a reference that is drawn apart from the training image.

    The noise is scaled to exactly its standard deviation. Otherwise its luck would move every
    WRMSE by about 0.03, which is all the margin that the claims have.
    """
    binary, random = name == "channels", np.random.default_rng(2)
    settings = {"neighbours": 25, "category_values": SLOWNESS} if binary else {"neighbours": 10}
    variable, grid = Variable("v", training_image(name), **settings), Grid(size, 0, cell)
    reference = variable.numbers(FIELDS[name](grid.shape, random))
    rays = crosshole(*np.multiply(size, cell))
    job = Job(
        variable,
        grid,
        sampling=Sampling("quick", cleaning_passes=0),
        indirect=Indirect(np.ones(len(rays)), NOISE, physics, rays=rays),
    )
    noise = random.normal(size=len(rays))
    values = travel_times(job, [reference])[0] + NOISE * noise / np.sqrt(np.mean(noise**2))
    return Case(replace(job, indirect=replace(job.indirect, values=values)), reference)


def sized_survey(setting, name, physics):
    return survey(name, physics, setting.size(PAPERS_SIZE, SMALL_SIZE))


def travel_times(job, fields):
    forward = forward_model(job, [])
    return [forward.jacobian(field.ravel()) @ field.ravel() for field in fields]


def outcome(job, reference, known=None):
    """Run a job, but for the realisations whose field and curve are known, by their index."""
    start, plan, data, found = time.process_time(), Plan(job), job.indirect, dict(known or {})

    def realised(index):
        result = plan.result(index)
        return job.variables[0].numbers(result.values["v"]), result.misfit_curve

    missing = [index for index in range(job.realisations) if index not in found]
    with ThreadPoolExecutor(thread_count(None)) as pool:
        found |= zip(missing, pool.map(realised, missing), strict=True)
    seconds = (time.process_time() - start) / max(len(missing), 1)
    fields, curves = zip(*(found[index] for index in range(job.realisations)), strict=True)
    misfits = np.array([wrmse(data.values, times, data.sd) for times in travel_times(job, fields)])
    similarity = "{:.2f} / {:.2f}".format(*np.mean([_ssims(f, reference) for f in fields], axis=0))
    flagged = outliers(misfits, noise_limit(len(data.values)))
    return Outcome(np.array(fields), misfits, flagged, similarity, curves, seconds)


def _ssims(field, reference):
    """Return the report's SSIM, and that with the paper's C1 = 0.01 and C2 = 0.03 unsquared."""
    scaled = ((image - image.min()) / (np.ptp(image) or 1) for image in (field, reference))
    literal = structural_similarity(*scaled, data_range=1, K1=0.01**0.5, K2=0.03**0.5)
    return ssim(field, reference), literal
