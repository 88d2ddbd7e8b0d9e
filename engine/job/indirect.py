"""Indirect data: measurements that are weighted sums of one variable over the grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from . import parameters
from .grid import Grid
from .parameters import check_parameters, declared
from .variable import Variable


@dataclass(frozen=True, eq=False)
class Indirect:
    """The job file's ``[indirect]`` table, with its data as arrays.

    Args:
        values: the measurements.
        sd: their standard deviations, or one for all.
        rays: for either kind of ray, an array (datum, 2, axis) of the source and the receiver.
        cells: for averages, each datum's cells, given as those of a ``Block``.
        matrix: dense or sparse, with a row per datum and a column per cell of a flat realisation.
        variable: the name of the variable measured; by default the only one.
        covariance_lengths: the covariance model's lengths along x, y and z, in map units.
        reference: a map on the grid, to which the report compares each realisation.

    The other arguments are those of the job file.
    """

    values: Any
    sd: Any
    physics: str = declared(parameters.PHYSICS)
    rays: Any = None
    cells: Any = None
    matrix: Any = None
    variable: str | None = None
    secondary_nodes: int = declared(parameters.SECONDARY_NODES)
    pilots: int = declared(parameters.PILOTS)
    refinements: int = declared(parameters.REFINEMENTS)
    kriging_neighbours: int = declared(parameters.KRIGING_NEIGHBOURS)
    covariance_sd: float | None = declared(parameters.COVARIANCE_SD)
    covariance_lengths: Any = None
    covariance_rotation: float | None = declared(parameters.COVARIANCE_ROTATION)
    covariance_shape: float | None = declared(parameters.COVARIANCE_SHAPE)
    outliers: str = declared(parameters.OUTLIERS)
    reference: Any = None
    _names: Sequence[str] = field(default=(), repr=False, kw_only=True)  # such as "a.csv, row 3"

    def __post_init__(self) -> None:
        check_parameters(self, "[indirect]")

    def name(self, datum: Any) -> str:
        """Return what messages and the report call a datum."""
        return self._names[datum] if self._names else f"[indirect], datum {datum + 1}"


def placed_indirect(indirect: Indirect, variables: Sequence[Variable], grid: Grid) -> Indirect:
    """Return checked copies of the data."""
    values = np.array(indirect.values, np.float64)
    sd = np.broadcast_to(indirect.sd, values.shape).astype(np.float64)
    return replace(indirect, values=values, sd=sd, variable=indirect.variable or variables[0].name)
