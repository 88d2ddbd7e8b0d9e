"""The cells that are simulated, and where they lie."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Booleans, Floats, Integers, Shape, as_numbers, as_volume
from ..errors import InputError, in_table, number
from .parameters import is_number, settle

MOST_CELLS = 200_000_000
FARTHEST, FINEST = 1e15, 1e-12  # in map units: beyond these, arithmetic on cells breaks down
EDGE = 1e-7  # in cells: a point this near an edge is on it


@dataclass(frozen=True, eq=False)
class Grid:
    """A regular grid. Arrays on it have the shape ``(ny, nx)`` or ``(nz, ny, nx)``.

    Their first row is the northernmost and their first layer the lowest.

    Args:
        size: cells along x, y and z.
        origin: the south-west (bottom) corner.
        cell: a cell's size along x, y and z, or one number for all.
        crs: the coordinate system, such as ``"EPSG:2056"``, or WKT.
        mask: true where cells are simulated.
    """

    size: Any
    origin: Any = 0.0
    cell: Any = 1.0
    crs: str | None = None
    mask: Any = None

    def __post_init__(self) -> None:
        size = per_axis(
            in_table("grid"), "size", [self.size] if is_number(self.size) else self.size, 1
        )
        if any(count < 1 or count != int(count) for count in size):
            raise InputError.about(
                in_table("grid"),
                f"size is {self.size}. Give whole numbers of 1 or more.",
                key="size",
            )
        if math.prod(size) > MOST_CELLS:
            raise InputError.about(
                in_table("grid"),
                f"size {self.size} makes {math.prod(size):,.0f} cells, and the limit is "
                f"{MOST_CELLS:,}. Check the size, or use larger cells.",
                key="size",
            )
        axes = 3 if size[2] > 1 else 2
        origin = per_axis(in_table("grid"), "origin", self.origin, 0.0)
        cell = per_axis(in_table("grid"), "cell", self.cell, 1.0)
        if min(cell) <= 0:
            raise InputError.about(
                in_table("grid"), f"cell is {self.cell}. Give sizes above zero.", key="cell"
            )
        if max(map(abs, origin + cell)) > FARTHEST or min(cell) < FINEST:
            raise InputError.about(
                in_table("grid"),
                f"origin {self.origin} and cell {self.cell} are beyond any map. Give "
                f"numbers up to {FARTHEST:g}, and cells from {FINEST:g}.",
                key="origin",
            )
        size = tuple(int(count) for count in size)
        settle(self, size=size[:axes], origin=origin[:axes], cell=cell[:axes])
        if self.mask is not None:
            mask = np.nan_to_num(self.fitted(self.mask, in_table("grid", "mask"))) != 0
            if not mask.any():
                raise InputError.about(
                    in_table("grid", "mask"),
                    "it leaves no cell to simulate. Check that it overlaps the grid.",
                )
            settle(self, mask=mask)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of arrays on this grid."""
        return tuple(self.size[::-1])

    @property
    def volume(self) -> Shape:
        """The shape with all three axes."""
        layers, rows, columns = (1, *self.shape)[-3:]
        return layers, rows, columns

    @property
    def cell_count(self) -> int:
        return int(math.prod(self.size))

    @property
    def active(self) -> Booleans:
        """Which cells are simulated, with all three axes."""
        return np.ones(self.volume, np.bool_) if self.mask is None else as_volume(self.mask)

    @property
    def extent(self) -> str:
        """The grid's reach along each axis, in words."""
        spans = zip("xyz", self.origin, self.cell, self.size, strict=False)
        return ", ".join(
            f"{axis} {number(start)} to {number(start + step * count)}"
            for axis, start, step, count in spans
        )

    def fitted(self, values: Any, source: str) -> Floats:
        """Return a copy of a map on this grid, or of one number in every cell."""
        array = as_numbers(values, source)
        if array.ndim == 0:
            return np.full(self.shape, array)
        if array.ndim > 3 or as_volume(array).shape != self.volume:
            raise InputError.about(
                source,
                f"its shape is {array.shape}, and the grid's is {self.shape}. "
                "Give an array of the grid's shape.",
            )
        return array.reshape(self.shape)

    def in_cells(self, points: Floats) -> Floats:
        """Return points (x, y[, z]) as distances in cells from the origin."""
        axes = min(points.shape[1], len(self.size))
        with np.errstate(over="ignore"):  # an infinite distance is off the grid
            return (points[:, :axes] - self.origin[:axes]) / self.cell[:axes]

    def locate(self, points: Floats) -> Integers:
        """Return the flat cell of each point, or -1 off the grid. Without z, the lowest layer."""
        return self.cells_at(self.in_cells(points))

    def cells_at(self, places: Floats) -> Integers:
        """Return the flat cells at distances in cells from the origin, or -1 off the grid."""
        size = np.array(self.size[: places.shape[1]])
        inside = ((places >= -EDGE) & (places <= size + EDGE)).all(axis=1)
        index = np.clip(np.nan_to_num(places) + EDGE, 0, size - 1).astype(np.int64)
        layer = index[:, 2] if len(size) == 3 else 0
        cells = (layer * size[1] + size[1] - 1 - index[:, 1]) * size[0] + index[:, 0]
        return np.where(inside, cells, -1)

    def centres(self, cells: Any) -> Floats:
        """Return the centres (x, y[, z]) of flat cells."""
        layer, row, column = np.unravel_index(cells, self.volume)
        index = np.stack([column, self.size[1] - 1 - row, layer][: len(self.size)], axis=-1)
        return np.asarray(self.origin + (index + 0.5) * self.cell)

    def place(self, cell: Any) -> str:
        """Return where a flat cell is, in words."""
        centre = zip("xyz", self.centres(cell), strict=False)
        return ", ".join(f"{axis} = {number(value)}" for axis, value in centre)


def per_axis(source: str, name: str, given: Any, missing: float) -> tuple[float, ...]:
    """Return numbers for x, y and z, from one for all of them or a list of up to three."""
    values = [given] * 3 if is_number(given) else given
    if not (
        isinstance(values, list | tuple | np.ndarray)
        and 1 <= len(values) <= 3
        and all(is_number(value) for value in values)
    ):
        raise InputError.about(
            source, f"{name} is {given!r}. Give numbers as [x, y] or [x, y, z].", key=name
        )
    return (*(float(value) for value in values), missing, missing)[:3]
