"""Indirect data: measurements that are weighted sums of one variable over the grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats, Integers, as_numbers
from ..errors import InputError, Located, counted, in_row, in_table, number, suggestion
from . import parameters
from .data import flat_cells
from .grid import Grid
from .parameters import check_parameters, declared, is_number
from .variable import Variable

NEEDS = {"straight_rays": "rays", "bent_rays": "rays", "averages": "cells", "matrix": "matrix"}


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
    _files: Mapping[str, str] = field(default_factory=dict, repr=False, kw_only=True)  # by key

    def __post_init__(self) -> None:
        check_parameters(self, in_table("indirect"))
        if self.pilots and self.physics != "bent_rays":
            raise InputError.about(
                in_table("indirect"),
                f'pilots is a setting of physics = "bent_rays", and the physics is '
                f'"{self.physics}". Remove it, or change the physics.',
                key="pilots",
            )

    def name(self, datum: Any) -> str:
        """Return what messages and the report call a datum."""
        if self._names:
            return self._names[datum]
        return in_row(self._default_source("data"), f"datum {datum + 1}")

    def source(self, key: str) -> str:
        """Return what messages call ``data``, ``matrix`` or ``reference`` as a whole."""
        return self._files.get(key, self._default_source(key))

    @staticmethod
    def _default_source(key: str) -> str:
        label = in_table("indirect", key)
        return Located(in_table("indirect"), label.place) if key == "data" else label


def placed_indirect(indirect: Indirect, variables: Sequence[Variable], grid: Grid) -> Indirect:
    """Return checked copies of the data, with exactly what their physics needs."""
    if not isinstance(indirect, Indirect):
        raise InputError.about(
            in_table("job"), "indirect is not an Indirect object. Give one, or None."
        )
    values, sd = _measurements(indirect)
    need = NEEDS[indirect.physics]
    check_needs(indirect.physics, [k for k in NEEDS.values() if getattr(indirect, k) is not None])
    place = {"rays": _rays, "cells": _cells, "matrix": _matrix}[need]
    return replace(
        indirect,
        values=values,
        sd=sd,
        variable=measured(indirect.variable, variables).name,
        covariance_lengths=_lengths(indirect.covariance_lengths, grid),
        reference=_reference(indirect, grid),
        **{need: place(indirect, len(values), grid)},
    )


def measured(name: Any, variables: Sequence[Variable]) -> Variable:
    """Return the variable that indirect data measure: the one named, or else the only one."""
    names = [variable.name for variable in variables]
    if name is None and len(names) > 1:
        raise InputError.about(
            in_table("indirect"),
            f"it names no variable, and the job has {len(names)}. Set variable to "
            f"one of: {', '.join(names)}.",
            key="variable",
        )
    if name is not None and name not in names:
        raise InputError.about(
            in_table("indirect"),
            f"the job has no variable {name!r}. {suggestion(str(name), names)}",
            key="variable",
        )
    return variables[0 if name is None else names.index(name)]


def check_needs(physics: str, given: Sequence[str]) -> None:
    """Refuse rays, cells or a matrix that the physics would ignore, or the lack of its own."""
    if spare := [key for key in given if key != NEEDS[physics]]:
        fitting = " or ".join(f'"{name}"' for name, key in NEEDS.items() if key == spare[0])
        raise InputError.about(
            in_table("indirect"),
            f'physics = "{physics}" takes no {spare[0]}. Leave that out, or set '
            f"physics = {fitting}.",
            key="physics",
        )
    if not given:
        raise InputError.about(
            in_table("indirect"),
            f'it has no {NEEDS[physics]}, which physics = "{physics}" needs. Add '
            "that, or change the physics.",
            key=NEEDS[physics],
        )


def _measurements(indirect: Indirect) -> tuple[Floats, Floats]:
    given = () if indirect.values is None else indirect.values
    values = np.atleast_1d(as_numbers(given, in_table("indirect", "values")))
    sd = as_numbers(indirect.sd, in_table("indirect", "sd"))
    if not values.size:
        raise InputError.about(
            indirect.source("data"), "it has no data. Add some, or leave it out."
        )
    if values.ndim > 1 or sd.shape not in ((), (1,), values.shape):
        raise InputError.about(
            in_table("indirect"),
            f"values has the shape {values.shape}, and sd {sd.shape}. Give a list of "
            "values, and one sd for each or one for all.",
        )
    sd = np.broadcast_to(sd, values.shape).copy()
    for faulty, shown, fault in (
        (np.isnan(values), values, "it has no value. Give it one, or delete the datum."),
        (np.isinf(values), values, "its value is {}. Correct it, or delete the datum."),
        (np.isnan(sd), sd, "it has no sd. Give the standard deviation of its error."),
        ((sd <= 0) | np.isinf(sd), sd, "its sd is {}. Give a standard deviation above zero."),
    ):
        if faulty.any():
            datum = faulty.argmax()
            raise InputError.about(indirect.name(datum), f"{fault.format(number(shown[datum]))}")
    return values, sd


def _rays(indirect: Indirect, count: int, grid: Grid) -> Floats:
    rays, axes = as_numbers(indirect.rays, in_table("indirect", "rays")), len(grid.size)
    if rays.shape not in ((count, 2, axes), (count, 2 * axes)):
        raise InputError.about(
            in_table("indirect", "rays"),
            f"their shape is {rays.shape}, for {counted(count, 'value')} on a "
            f"{axes}D grid. Give a source and a receiver for each: the shape {(count, 2, axes)}.",
        )
    rays = rays.reshape(count, 2, axes)
    if (faulty := np.argwhere(~np.isfinite(rays))).size:
        datum, end, axis = faulty[0]
        raise InputError.about(
            indirect.name(datum),
            f"its {('source', 'receiver')[end]} has no {'xyz'[axis]}. "
            "Give it a number, or delete the datum.",
        )
    return rays


def _cells(indirect: Indirect, count: int, grid: Grid) -> tuple[Integers, ...]:
    given = list(indirect.cells) if np.iterable(indirect.cells) else []
    if len(given) != count:
        raise InputError.about(
            in_table("indirect", "cells"),
            f"it lists {counted(len(given), 'set')} of cells, for "
            f"{counted(count, 'value')}. Give one set for each.",
        )
    return tuple(flat_cells(cells, grid, indirect.name(n)) for n, cells in enumerate(given))


def _matrix(indirect: Indirect, count: int, grid: Grid) -> Any:
    from scipy import sparse  # the dock imports this module, and opens without SciPy

    given, source, wanted = indirect.matrix, indirect.source("matrix"), (count, grid.cell_count)
    if np.dtype(getattr(given, "dtype", np.float64)).kind == "c":
        raise InputError.about(source, "it holds complex numbers. Give real weights.")
    if not sparse.issparse(given):
        given = np.atleast_2d(as_numbers(given, source))
    if given.shape != wanted:
        raise InputError.about(
            source,
            f"its shape is {given.shape}, for {counted(count, 'value')} and "
            f"{counted(grid.cell_count, 'cell')}. "
            + ("Transpose it, to" if given.shape == wanted[::-1] else "It needs to")
            + f" have a row for each datum and a column for each cell: the shape {wanted}.",
        )
    matrix = sparse.csr_matrix(given, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (faulty := np.flatnonzero(~np.isfinite(matrix.data))).size:
        row = np.searchsorted(matrix.indptr, faulty[0], side="right")
        raise InputError.about(
            in_row(source, f"row {row}"),
            f"column {matrix.indices[faulty[0]] + 1} is "
            f"{number(matrix.data[faulty[0]])}. Give a number, or 0 for a cell with no weight.",
        )
    return matrix


def _lengths(given: Any, grid: Grid) -> tuple[float, ...] | None:
    if given is None:
        return None
    axes = len(grid.size)
    lengths = list(given) if np.iterable(given) else [given] * axes
    if len(lengths) != axes or not all(is_number(length) and length > 0 for length in lengths):
        raise InputError.about(
            in_table("indirect"),
            f"covariance_lengths is {given!r}. Give lengths above zero, as "
            f"[{', '.join('xyz'[:axes])}] or one for all axes.",
            key="covariance_lengths",
        )
    return tuple(map(float, lengths))


def _reference(indirect: Indirect, grid: Grid) -> Floats | None:
    if indirect.reference is None:
        return None
    source = indirect.source("reference")
    reference = grid.fitted(indirect.reference, source)
    if np.isinf(reference).any():
        raise InputError.about(source, "it holds infinite values. Set those cells to nodata.")
    if np.isnan(reference.ravel()[grid.active.ravel()]).all():
        raise InputError.about(source, "it has no value on the grid. Check its extent and band.")
    return reference
