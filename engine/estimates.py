"""How long a run will take and how much it will write, from a small sample of it."""

import math
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .errors import InputError
from .files.rasters import storage_for
from .job.grid import Grid
from .job.job import Job
from .job.settings import Transform
from .job.variable import MAPS, Variable
from .simulation.ensemble import Monitor, compile_kernels, thread_count
from .simulation.plan import Plan, Realisation

SAMPLE_SECONDS = 1.0
SAMPLE_CELLS = 2500
PACKED_CELLS = 250_000
CONTINUOUS_MAPS, MAP_PACKING = 5, 0.8  # their float32 values hardly compress
FILE_BYTES, SOURCE_BYTES = 500, 2.5


class Estimate(NamedTuple):
    seconds: float  # without compiling
    bytes: float


class _Sample(NamedTuple):
    seconds: float  # of the processor, which other work does not inflate
    cells: float
    realisation: Realisation | None


class _Enough(Exception):
    """The sample has had its time."""


def estimate(
    plan: Plan, threads: int | None = None, cancelled: Callable[[], bool] | None = None
) -> Estimate:
    """Return the cost of a plan's run on this machine. The plan is used up by that.

    A realisation that ends within a second is simply timed. Otherwise its pace so far, on the
    coarse levels, is averaged with that of a whole one on a small grid, which lacks the data.
    """
    job, monitor = plan.job, Monitor(None, cancelled)
    compile_kernels(job, monitor)
    sample = _sample(plan, monitor)
    seconds, shown = sample.seconds, sample.realisation
    if shown is None:
        pace = sample.seconds / max(sample.cells, 1)
        if job.indirect is None and job.sampling.method != "metropolis":
            with suppress(InputError):  # its pyramid or its search may not fit a small grid
                small = _sample(Plan(_small_job(plan.job)), monitor)
                pace = math.sqrt(pace * small.seconds / max(small.cells, 1))
                shown = small.realisation
        seconds = pace * plan.cells_per_realisation
    rounds = math.ceil(job.realisations / min(thread_count(threads), plan.most_threads))
    size = sum(_bytes(job, variable, shown) for variable in job.variables)
    size += min(job.realisations, plan.traced) * SOURCE_BYTES * int(job.grid.active.sum())
    return Estimate(seconds * rounds, size)


def _sample(plan: Plan, monitor: Monitor) -> _Sample:
    start, cells, realisation = time.thread_time(), 0, None

    def tick(more: int) -> None:
        nonlocal cells
        cells += more
        monitor.report(0.0, "Estimating")
        if cells and time.thread_time() - start > SAMPLE_SECONDS:
            raise _Enough

    with suppress(_Enough):
        realisation = plan.realise(0, tick)
    return _Sample(time.thread_time() - start, cells, realisation)


def _small_job(job: Job) -> Job:
    """Return the job with no data, on a small grid with as many axes."""
    grid = job.grid
    side = round(SAMPLE_CELLS ** (1 / max(sum(length > 1 for length in grid.size), 1)))
    nothing = dict.fromkeys((*MAPS, "soft", "_grid"))
    variables = [
        replace(variable, blocks=(), inequalities=(), _origins=(), **nothing)
        for variable in job.variables
    ]
    rotation, scale = (
        [float(np.nanmean(entry)) for entry in entries]
        for entries in (job.transform.rotation, job.transform.scale)
    )
    small = Grid([min(length, side) for length in grid.size], grid.origin, grid.cell)
    return replace(job, variables=variables, grid=small, transform=Transform(rotation, scale))


def _bytes(job: Job, variable: Variable, shown: Realisation | None) -> float:
    """Return the size of a variable's realisations, its maps and the copy of its inputs."""
    image, cells = variable.training_image, int(job.grid.active.sum())
    storage = storage_for(variable.distinct_values, variable.categorical)
    each = _packed(shown[variable.name] if shown else image, storage)
    maps = CONTINUOUS_MAPS * 4 * MAP_PACKING
    if variable.categorical:  # probabilities take few different values
        maps = (len(variable.distinct_values) + 1) * min(math.log2(job.realisations + 1) / 4, 3)
    given = [image, variable.soft, *(getattr(variable, key) for key in MAPS)]
    inputs = sum(
        _packed(values, np.float32) * np.count_nonzero(~np.isnan(values))
        for values in given
        if values is not None
    )
    return float(job.realisations * (each * cells + FILE_BYTES) + maps * cells + inputs)


def _packed(values: Floats, storage: type) -> float:
    """Return the bytes that a value takes in a file that is compressed as the results are."""
    part = values[~np.isnan(values)][:PACKED_CELLS].astype(storage)
    return len(zlib.compress(part.tobytes(), 1)) / max(len(part), 1)
