"""Data that cover a set of cells: block averages and inequalities."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Integers, as_volume
from ..errors import InputError, Located, in_row, number, place_of
from .grid import Grid
from .parameters import is_number, settle


@dataclass(frozen=True, eq=False)
class Block:
    """A target for the average over some cells.

    Args:
        cells: a boolean array of the grid's shape, or flat indices into such an array.
        target: the average to reach.
        tolerance: half the width of the interval in which the average is to fall.
        name: what messages and the report call it.
        active_min: the informed share of its cells at which the block starts to steer.
        active_max: the share after which it stops.
    """

    cells: Any
    target: float
    tolerance: float
    name: str = ""
    active_min: float = 0.0
    active_max: float = 1.0

    def __post_init__(self) -> None:
        source = self.name or "block"
        for key in ("target", "tolerance", "active_min", "active_max"):
            if not is_number(getattr(self, key)):
                raise InputError.about(source, f"it has no {key}. Give it a number.")
            settle(self, **{key: float(getattr(self, key))})
        if self.tolerance <= 0:
            raise InputError.about(
                source, f"its tolerance is {number(self.tolerance)}. Give one above zero."
            )
        if not 0 <= self.active_min <= self.active_max <= 1:
            raise InputError.about(
                source,
                f"it is active from {number(self.active_min)} to "
                f"{number(self.active_max)}. Give two shares from 0 to 1, the smaller first.",
            )


@dataclass(frozen=True, eq=False)
class Inequality:
    """Limits on the value of each of some cells.

    Args:
        cells: a boolean array of the grid's shape, or flat indices into such an array.
        lower: the least value.
        upper: the greatest value.
        allowed: the codes that a categorical variable may take.
        name: what messages and the report call it.
    """

    cells: Any
    lower: float | None = None
    upper: float | None = None
    allowed: Any = None
    name: str = ""

    def __post_init__(self) -> None:
        source = self.name or "inequality"
        if self.lower is None and self.upper is None and self.allowed is None:
            raise InputError.about(source, "it sets no limit. Give it lower, upper or allowed.")
        for key in ("lower", "upper"):
            if (value := getattr(self, key)) is not None:
                if not is_number(value):
                    raise InputError.about(source, f"{key} is {value!r}. Give a number, or none.")
                settle(self, **{key: float(value)})
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise InputError.about(
                source,
                f"the lower bound {number(self.lower)} is above the upper bound "
                f"{number(self.upper)}. Swap or correct them.",
            )
        if self.allowed is not None:
            codes = list(self.allowed) if np.iterable(self.allowed) else [self.allowed]
            if not codes or not all(is_number(code) for code in codes):
                raise InputError.about(
                    source, f"allowed is {self.allowed!r}. List one code or more."
                )
            settle(self, allowed=tuple(sorted({float(code) for code in codes})))


class Origin(NamedTuple):
    """Where some cells of a variable's ``hard``, ``lower``, ``upper`` or ``soft`` came from."""

    key: str
    label: str
    cells: Integers
    rows: Any = None  # per cell, such as "row 14"
    names: Any = None  # per cell, from the source's column "name"

    def name(self, position: int) -> str:
        """Return the source of one of the cells, with its row."""
        return self.label if self.rows is None else in_row(self.label, self.rows[position])


def on_grid(datum: Any, grid: Grid, default_name: str) -> Any:
    """Return a named copy of a datum, such as a ``Block``, whose cells are rising flat indices.

    A name that has no place takes that of the default name.
    """
    name = datum.name or default_name
    if isinstance(name, str) and place_of(name).table is None:
        name = Located(name, place_of(default_name))
    return replace(datum, cells=flat_cells(datum.cells, grid, name), name=name)


def flat_cells(given: Any, grid: Grid, name: str) -> Integers:
    """Return rising flat indices, from flat indices in any order or a boolean array on the grid."""
    cells = np.asarray(given)
    if cells.dtype == np.bool_ and cells.ndim <= 3 and as_volume(cells).shape == grid.volume:
        cells = np.flatnonzero(cells)
    if not cells.size:
        raise InputError.about(name, "it covers no cell of the grid. Move it onto the grid.")
    if cells.ndim != 1 or cells.dtype.kind not in "iu":
        raise InputError.about(
            name,
            f"its cells are {cells.dtype} of shape {cells.shape}. Give a boolean array "
            f"of the grid's shape, {grid.shape}, or flat indices.",
        )
    cells = (cells if (cells[1:] > cells[:-1]).all() else np.unique(cells)).astype(np.int64)
    if cells[0] < 0 or cells[-1] >= grid.cell_count:
        raise InputError.about(
            name, f"it has cells off the grid. Give indices from 0 to {grid.cell_count - 1}."
        )
    return cells
