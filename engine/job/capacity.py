"""The size of job that is accepted, and the memory that one will need.

Bytes per cell are peaks measured with ``tracemalloc``, and a test holds them to that.
"""

import math
from typing import NamedTuple

from ..arrays import as_numbers
from ..data.kinds import given_kinds
from ..errors import InputError, Located, in_table, in_variable
from ..memory import in_words, total_bytes, usable_bytes
from .grid import MOST_CELLS, Grid
from .indirect import Indirect
from .methods import MOST_TURNED_CELLS, MOST_TURNED_COPIES, may_be_patch
from .parameters import is_number
from .parts import JobParts
from .variable import MAPS, Variable

MOST_INDIRECT_DATA = 50_000
PROGRAM_BYTES = 600e6  # Python, the libraries and the compiler
STRIP_VALUES = 6e6  # of which the ensemble maps are made at a time
LEAST_PER_CELL = 100  # one variable without data or a pyramid, on one thread


class Footprint(NamedTuple):
    """The bytes of memory that a run needs, but for SNESIM's trees and the fit to indirect data."""

    images: float
    shared: float  # on the grid, by all threads
    per_thread: float
    statistics: float  # once the threads have ended

    def total(self, threads: int = 1) -> float:
        working = max(threads * self.per_thread, self.statistics)
        return PROGRAM_BYTES + self.images + self.shared + working


def footprint(job: JobParts) -> Footprint:
    """Return what a run of a job will need. Nothing is allocated to find that out."""
    cells = job.grid.cell_count
    parts = (_variable_footprint(variable, job, cells) for variable in job.variables)
    images, shared, per_thread, maps = map(sum, zip(*parts, strict=True))
    if any(not is_number(entry) for entry in (*job.transform.rotation, *job.transform.scale)):
        shared += 250 * cells
    if job.sampling.method == "metropolis":
        rows = sum(len(v.distinct_values) if v.categorical else 1 for v in job.variables)
        shared += job.metropolis.chains * (50 + 32 * rows) * cells
    strip = min(cells * job.realisations, STRIP_VALUES) * (30 + 60 / job.realisations)
    return Footprint(images, shared, per_thread, maps + strip)


def threads_that_fit(job: JobParts) -> int:
    """Return how many realisations may be in the making at once."""
    needed = footprint(job)
    return max(1, int((usable_bytes() - needed.images - needed.shared) // needed.per_thread))


def check_grid_fits(grid: Grid) -> None:
    """Refuse a grid on which no job could run here, before any data are laid on it."""
    _check_grid(grid, PROGRAM_BYTES + LEAST_PER_CELL * grid.cell_count, "at least")


def check_capacity(job: JobParts) -> None:
    """Refuse a job that is beyond a limit or this machine, before its data are laid on the grid."""
    for variable in job.variables:
        source = variable.source("training_image")
        _check_count(source, variable.image_cells, MOST_CELLS, "cells", "Clip it")
        for kind in given_kinds(variable):
            if kind.most is not None and isinstance(data := variable.data(kind.key), list | tuple):
                label = Located(variable.label, in_variable(variable.name, kind.key).place)
                _check_count(label, len(data), kind.most, kind.key, "Merge some")
    if isinstance(job.indirect, Indirect):
        source = job.indirect.source("data")
        count = as_numbers(job.indirect.values, in_table("indirect", "values")).size
        _check_count(source, count, MOST_INDIRECT_DATA, "data", "Thin them out")
    needed = footprint(job)
    if needed.images > needed.shared + needed.per_thread and needed.total() > total_bytes():
        first = job.variables[0]
        raise InputError.about(
            first.source("training_image"),
            f"with its {first.image_cells:,} cells the "
            f"job needs about {_shortfall(needed.total())}. Clip the training image.",
        )
    many = any(_coarse_channels(variable, job) > 2 for variable in job.variables)
    _check_grid(job.grid, needed.total(), "about", ', or [pyramid] categories = "ordered"' * many)


def _variable_footprint(variable: Variable, job: JobParts, cells: int) -> Footprint:
    channels = _coarse_channels(variable, job)
    categories = len(variable.distinct_values) if variable.categorical else 0
    limited = any(variable.data(key) is not None for key in MAPS)  # a table of allowed categories
    data = [kind.memory(variable) for kind in given_kinds(variable)]
    shared = 50 + 6 * channels + categories * limited + sum(part.shared for part in data)
    per_thread = max(50, 30 + 52 * channels) + sum(part.per_thread for part in data)
    image: float = variable.image_cells * (110 + 34 * channels)
    if may_be_patch(job) and variable.categorical:
        shared, per_thread = shared - 6 * channels + 60 + 30 * bool(variable.blocks), 110
        image = 120 * (variable.image_cells + _turned_cells(variable, job))
    elif may_be_patch(job):
        is_mixed = any(own.categorical for own in job.variables)  # each thread prepares its own
        shared, per_thread = shared + 130 + 135 * bool(variable.blocks), 125 + 250 * is_mixed
        image = 225 * variable.image_cells + _turned_cells(variable, job) * 250
    return Footprint(image, shared * cells, per_thread * cells, 8 * max(categories + 2, 5) * cells)


def _turned_cells(variable: Variable, job: JobParts) -> float:
    """Return at most how many cells the method ``patch`` has in its transformed training images."""
    entries = (*job.transform.rotation, *job.transform.scale)
    if all(map(is_number, entries)):
        copies = 0 if job.transform.is_identity else 2 * math.prod(job.transform.scale)
    else:
        copies = 2 * MOST_TURNED_COPIES
    return min(copies * variable.image_cells, max(MOST_TURNED_CELLS, 2 * variable.image_cells))


def _coarse_channels(variable: Variable, job: JobParts) -> int:
    """Return how many images stand for a variable at the pyramid's coarse levels."""
    if job.pyramid.levels == 0 or job.indirect or job.sampling.method in ("snesim", "metropolis"):
        return 0
    if variable.categorical and job.pyramid.categories == "indicators":
        return max(len(variable.distinct_values) - 1, 1)
    return 1


def _check_count(source: str, count: int, most: int, noun: str, advice: str) -> None:
    if count > most:
        raise InputError.about(
            source, f"it has {count:,} {noun}, and the limit is {most:,}. {advice}."
        )


def _check_grid(grid: Grid, needed: float, roughly: str, more_advice: str = "") -> None:
    if needed > total_bytes():
        raise InputError.about(
            in_table("grid"),
            f"size {list(grid.size)} makes {grid.cell_count:,} cells, which need {roughly} "
            f"{_shortfall(needed)}. Check the size, or use larger cells{more_advice}.",
            key="size",
        )


def _shortfall(needed: float) -> str:
    return f"{in_words(needed)} of memory, and a run can have {in_words(total_bytes())} here"
