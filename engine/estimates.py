"""How long a run will take and how much it will write, from a small sample of it."""

import math
import tempfile
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .data.kinds import DATA_KINDS, given_kinds
from .errors import InputError
from .files.formats.rasters import read_rows, storage_for, write_raster
from .job.grid import Grid
from .job.job import Job
from .job.settings import Transform
from .job.variable import Variable, amended, with_data
from .monitor import Monitor
from .simulation.ensemble import compile_kernels, thread_count, threads_for
from .simulation.plan import Plan, Realisation
from .statistics.maps import ensemble_maps

SAMPLE_SECONDS = 1.0
SAMPLE_CELLS = 2500
PACKED_CELLS = 250_000
TIMED_SIDE, TIMED_CELLS, TIMED_FILES = 200, 40_000, 8  # of the files whose handling is timed
CONTINUOUS_MAPS, MAP_PACKING = 5, 0.8  # their float32 values hardly compress
FILE_BYTES, SOURCE_BYTES = 500, 2.5


class Estimate(NamedTuple):
    seconds: float  # from the plan on, without compiling
    bytes: float


class _Sample(NamedTuple):
    seconds: float  # of the processor, which other work does not inflate
    cells: float
    realisation: Realisation | None


class _SampleEnded(Exception):
    """Stops the sample realisation once it has run for long enough."""


def estimate(
    plan: Plan, threads: int | None = None, cancelled: Callable[[], bool] | None = None
) -> Estimate:
    """Return the cost of a plan's run on this machine. The plan is used up by that."""
    job, monitor = plan.job, Monitor(None, cancelled)
    compile_kernels(job, monitor)
    each, shown = _realisation_seconds(plan, monitor)
    rounds = math.ceil(job.realisations / threads_for(plan, thread_count(threads)))
    seconds = each * rounds
    size = min(job.realisations, plan.traced) * SOURCE_BYTES * int(job.grid.active.sum())
    for variable in job.variables:
        monitor.report(0.0, "Estimating")
        values = shown[variable.name] if shown else variable.image_values
        with suppress(OSError):  # a run needs no temporary folder, so one that fails is no fault
            seconds += _writing_seconds(job, variable, values, rounds)
        size += _bytes(job, variable, values)
    return Estimate(seconds, size)


def _realisation_seconds(plan: Plan, monitor: Monitor) -> tuple[float, Realisation | None]:
    """Return how long a realisation takes, and one of some size if any was finished.

    One that ends within a second is simply timed. Otherwise its pace so far, on the coarse levels,
    is averaged with that of a whole one on a small grid, which lacks the data. The further it got,
    the more its own pace counts.
    """
    job, sample = plan.job, _sample(plan, monitor)
    if sample.realisation is not None:
        return sample.seconds, sample.realisation
    pace, shown = sample.seconds / max(sample.cells, 1), None
    if job.indirect is None and job.sampling.method != "metropolis":
        with suppress(InputError):  # its pyramid or its search may not fit a small grid
            small = _sample(Plan(_small_job(job)), monitor)
            weight = (1 + min(sample.cells / plan.cells_per_realisation, 1)) / 2
            pace = pace**weight * (small.seconds / max(small.cells, 1)) ** (1 - weight)
            shown = small.realisation
    return pace * plan.cells_per_realisation, shown


def _writing_seconds(job: Job, variable: Variable, values: Floats, rounds: int) -> float:
    """Return the time to write a variable's realisations and maps, scaled from a small file."""
    layers, rows, columns = job.grid.volume
    rows, columns = min(rows, TIMED_SIDE), min(columns, TIMED_SIDE)
    shape = (min(layers, TIMED_CELLS // (rows * columns)), rows, columns)
    grid = Grid(shape[::-1], job.grid.origin, job.grid.cell, job.grid.crs)
    count = min(job.realisations, TIMED_FILES)
    part = np.resize(values[~np.isnan(values)][:TIMED_CELLS], shape)
    storage = storage_for(variable.distinct_values, variable.categorical)
    with tempfile.TemporaryDirectory(prefix="terraloom-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "realisation.tif")

        def read(layer: int, strip: slice) -> Floats:
            return np.array([read_rows(path, layer + 1, strip) for _ in range(count)])

        start = time.thread_time()
        write_raster(path, part, grid, storage)
        written = time.thread_time()
        maps = ensemble_maps(variable, shape, count, read, lambda _: None)
        writing, mapping = written - start, time.thread_time() - written
    seconds = writing * (rounds + len(maps)) + mapping * job.realisations / count
    return seconds * job.grid.cell_count / grid.cell_count


def _sample(plan: Plan, monitor: Monitor) -> _Sample:
    start, cells, realisation = time.thread_time(), 0, None

    def tick(more: int) -> None:
        nonlocal cells
        cells += more
        monitor.report(0.0, "Estimating")
        if cells and time.thread_time() - start > SAMPLE_SECONDS:
            raise _SampleEnded

    with suppress(_SampleEnded):
        realisation = plan.realise(0, tick)
    return _Sample(time.thread_time() - start, cells, realisation)


def _small_job(job: Job) -> Job:
    """Return the job with no data, on a small grid with as many axes."""
    grid = job.grid
    side = round(SAMPLE_CELLS ** (1 / max(sum(length > 1 for length in grid.size), 1)))
    no_data = {kind.key: kind.absent for kind in DATA_KINDS}
    variables = [amended(with_data(variable, no_data), _origins=()) for variable in job.variables]
    rotation, scale = (
        [float(np.nanmean(entry)) for entry in entries]
        for entries in (job.transform.rotation, job.transform.scale)
    )
    small = Grid([min(length, side) for length in grid.size], grid.origin, grid.cell)
    return replace(job, variables=variables, grid=small, transform=Transform(rotation, scale))


def _bytes(job: Job, variable: Variable, shown: Floats) -> float:
    """Return the size of a variable's realisations, its maps and the copy of its inputs."""
    cells = int(job.grid.active.sum())
    storage = storage_for(variable.distinct_values, variable.categorical)
    each = _packed(shown, storage)
    maps = CONTINUOUS_MAPS * 4 * MAP_PACKING
    if variable.categorical:  # probabilities take few different values
        maps = (len(variable.distinct_values) + 1) * min(math.log2(job.realisations + 1) / 4, 3)
    data = (values for kind in given_kinds(variable) for values in kind.saved_rasters(variable))
    inputs = sum(
        _packed(values, np.float32) * np.count_nonzero(~np.isnan(values))
        for values in (*variable.images, *data)
    )
    return float(job.realisations * (each * cells + FILE_BYTES) + maps * cells + inputs)


def _packed(values: Floats, storage: type) -> float:
    """Return the bytes that a value takes in a file that is compressed as the results are."""
    part = values[~np.isnan(values)][:PACKED_CELLS].astype(storage)
    return len(zlib.compress(part.tobytes(), 1)) / max(len(part), 1)
