"""The variable that indirect data measure, and the ends of their rays on the grid."""

import numpy as np

from ..arrays import Floats, Integers
from ..errors import InputError, counted, in_table, number
from ..job.grid import EDGE, Grid
from ..job.indirect import Indirect, measured
from ..job.job import Job
from ..job.variable import Variable

ENDS = ("source", "receiver")


def indirect_data(job: Job) -> Indirect:
    """Return the indirect data of a job that must have some."""
    if job.indirect is None:
        raise InputError.about(
            in_table("job"), "it has no indirect data. Give it an [indirect] table."
        )
    return job.indirect


def measured_variable(job: Job) -> Variable:
    """Return the variable of which the job's indirect data are sums."""
    return measured(indirect_data(job).variable, job.variables)


def ray_ends(data: Indirect, grid: Grid) -> Floats:
    """Return (datum, end, axis) in cells from the first corner, along layer, row and column.

    A ray that leaves the grid or has no length is refused.
    """
    rays = data.rays
    places = grid.in_cells(rays.reshape(-1, rays.shape[-1]))
    if (outside := np.flatnonzero(grid.cells_at(places) < 0)).size:
        datum, end = divmod(outside[0], 2)
        raise InputError.about(
            data.name(datum),
            f"the ray leaves the grid ({grid.extent}), since its {ENDS[end]} "
            f"is at {point(rays[datum, end])}{others(np.unique(outside // 2))}. Correct the "
            "coordinates, or enlarge the grid.",
        )
    places = np.where(np.abs(places - np.rint(places)) <= EDGE, np.rint(places), places)
    layers = places[:, 2] if places.shape[1] == 3 else np.full(len(places), 0.5)
    ends = np.stack([layers, grid.size[1] - places[:, 1], places[:, 0]], axis=-1).reshape(-1, 2, 3)
    if (short := np.flatnonzero(np.abs(ends[:, 1] - ends[:, 0]).max(axis=1) <= 10 * EDGE)).size:
        raise InputError.about(
            data.name(short[0]),
            f"the ray has no length, since both its ends are at "
            f"{point(rays[short[0], 0])}{others(short)}. Correct the coordinates, or remove it.",
        )
    return ends


def cell_sides(grid: Grid) -> Floats:
    """Return a cell's size along layer, row and column."""
    return np.array((*grid.cell, 1.0)[2::-1])


def point(coordinates: Floats) -> str:
    """Return a point on the map in words."""
    return ", ".join(f"{a} = {number(value)}" for a, value in zip("xyz", coordinates, strict=False))


def others(faulty: Integers) -> str:
    """Return words that count the data with a fault, besides the one that a message names."""
    return f" ({counted(len(faulty) - 1, 'more row')} likewise)" if len(faulty) > 1 else ""
