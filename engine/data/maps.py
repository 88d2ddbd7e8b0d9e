"""Hard data and maps of bounds: at most one number in each cell."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..job.parameters import is_number
from .kind import DEPTH_RANGE, HEIGHT, RASTER, SHAPES, CellBytes, Column, DataFit, DataKind

if TYPE_CHECKING:
    from ..arrays import Booleans, Floats
    from ..files.output.input_writer import InputWriter
    from ..files.reading.data_reader import DataReader
    from ..job.grid import Grid
    from ..job.variable import Variable


class MapKind(DataKind):
    """Data that are an array on the grid, with NaN where a cell has none."""

    violates: np.ufunc  # whether a simulated value breaks the datum in its cell

    def read(self, entry: Any, variable: Variable, reader: DataReader) -> Any:
        return entry if is_number(entry) else reader.values(self.key, entry)

    def placed(self, variable: Variable, grid: Grid) -> Floats:
        return grid.fitted(variable.data(self.key), variable.source(self.key))

    def write(self, variable: Variable, writer: InputWriter) -> Any:
        return writer.raster(f"{variable.name}/{self.key}", variable.data(self.key))

    def memory(self, variable: Variable) -> CellBytes:
        return CellBytes(shared=12)

    def fit(self, variable: Variable, active: Booleans, prepared: Any) -> DataFit | None:
        if not self.is_given(variable):
            return None
        return _MapFit(variable.data(self.key).ravel(), active, self.violates)


class HardData(MapKind):
    key = "hard"
    title = "Hard data"
    help = "Known values: points, shapes or a raster."
    takes = (RASTER, *SHAPES)
    columns = (Column("value", "Value", "The known value.", required=True), HEIGHT, *DEPTH_RANGE)
    violates = np.not_equal


class LowerMap(MapKind):
    key = "lower"
    title = "Lower map"
    help = "The least value in each cell; nodata means no bound."
    takes = (RASTER,)
    takes_number = True
    violates = np.less


class UpperMap(MapKind):
    key = "upper"
    title = "Upper map"
    help = "The greatest value in each cell; nodata means no bound."
    takes = (RASTER,)
    takes_number = True
    violates = np.greater


class _MapFit:
    """Counts the simulated cells that break a map."""

    def __init__(self, given: Floats, active: Booleans, violates: np.ufunc) -> None:
        self._given, self._violates = given, violates
        self._cells = np.flatnonzero(active & ~np.isnan(given))

    def measure(self, realisation: Floats) -> int:
        return int(self._violates(realisation[self._cells], self._given[self._cells]).sum())

    def summary(self, measures: list[int]) -> dict[str, int]:
        return {"cells": len(self._cells), "violations": sum(measures)}
