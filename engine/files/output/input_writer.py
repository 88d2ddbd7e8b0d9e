"""Writing a job's data into an output folder's ``inputs``, as they lie on the grid."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from scipy import sparse

from ...arrays import Floats, Integers
from ...job.grid import Grid
from ..atomic import replacing, write_text
from ..export.spreadsheet import write_csv
from ..formats.features import name_columns
from ..formats.geojson import as_geojson
from ..formats.rasters import storage_for, write_raster
from ..reading.shapes import as_geometry
from ..reading.sources import Source


class InputWriter:
    """Each method writes a file, named by a stem such as "head/hard", and returns its source."""

    def __init__(self, grid: Grid, folder: Path) -> None:
        self.grid, self._folder = grid, folder

    def raster(self, stem: str, values: Floats, grid: Grid | None = None, **options: Any) -> Source:
        """Write an array on the job's grid, or on another."""
        path = self._folder / f"{stem}.tif"
        write_raster(path, values, grid or self.grid, storage_for(values, False))
        return Source(path.name, path, options)

    def table(self, stem: str, columns: dict[str, Any]) -> Source:
        """Write columns, by their headings."""
        write_csv(path := self._folder / f"{stem}.csv", columns)
        return Source(path.name, path, {"nodata": []})

    def features(self, stem: str, rows: Iterable[tuple[Integers, dict[str, Any]]]) -> Source:
        """Write a feature for each set of cells, with its fields."""
        path = self._folder / f"{stem}.geojson"
        features = ((as_geometry(cells, self.grid), fields) for cells, fields in rows)
        write_text(path, as_geojson(features, self.grid.crs))
        return Source(path.name, path, {"nodata": []})

    def cell_sets(self, stem: str, data: Iterable[Any]) -> Source:
        """Write a feature for each of some dataclasses that have ``cells`` and a ``name``."""
        return self.features(stem, ((datum.cells, _fields(datum)) for datum in data))

    def matrix(self, stem: str, matrix: Any) -> Source:
        """Write a sparse matrix."""
        path = self._folder / f"{stem}.npz"
        with replacing(path) as partial, partial.open("wb") as file:
            sparse.save_npz(file, matrix, compressed=False)
        return Source(path.name, path)


def _fields(datum: Any) -> dict[str, Any]:
    fields = {key: value for key, value in vars(datum).items() if key != "cells"}
    return fields | name_columns(datum.name)
