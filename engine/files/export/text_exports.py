"""Writing grids as text: ESRI ASCII and GSLIB. Every number reads back exactly."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.crs import CRS
from rasterio.enums import WktVersion

from ...arrays import Floats
from ...errors import InputError
from ...job.grid import Grid
from ..atomic import remove, replacing, write_text

MISSING = (-9999, -9999999, -1e30)  # the first that lies well below every value is used
CHUNK = 200_000  # values


def write_ascii_grid(path: Path, layer: Floats, grid: Grid) -> None:
    """Write one layer, and a ``.prj`` file beside it if the grid has a CRS."""
    (x, y), missing = grid.cell[:2], _missing(float(np.nanmin(layer, initial=0)), path)
    header = {
        **{"ncols": grid.size[0], "nrows": grid.size[1]},
        **{"xllcorner": grid.origin[0], "yllcorner": grid.origin[1]},
        **({"cellsize": x} if abs(x - y) <= 1e-12 * x else {"dx": x, "dy": y}),
        "NODATA_value": missing,
    }
    with replacing(path) as partial, partial.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{key} {_line([value])}" for key, value in header.items())
        file.writelines(_line(row.tolist()) for row in np.where(np.isnan(layer), missing, layer))
    if grid.crs:
        wkt = CRS.from_user_input(grid.crs).to_wkt(version=WktVersion.WKT1_ESRI)
        write_text(path.with_suffix(".prj"), wkt)
    else:
        remove(path.with_suffix(".prj"))  # that of a file which this one replaced


def write_gslib(
    path: Path,
    names: Sequence[str],
    volumes: Iterable[Floats],
    grid: Grid,
    progress: Callable[[float], None],
) -> None:
    """Write a column for each volume: east, then north, then up from the south-west bottom.

    A row needs every volume, so they wait in a scratch file.
    """
    cells, least, step = grid.cell_count, 0.0, max(1, CHUNK // len(names))
    geometry = [*grid.volume[::-1], *(*grid.cell, 1)[:3], *(*grid.origin, 0)[:3]]
    with (
        path.open("w", encoding="utf-8", newline="\n") as file,
        tempfile.TemporaryFile(dir=path.parent) as scratch,
    ):
        for values in volumes:
            scratch.write(values[:, ::-1].tobytes())
            least = float(np.nanmin(values, initial=least))
        missing = _missing(least, path)
        file.write(f"{_line(geometry)}{len(names)}\n")
        file.writelines(" ".join(name.split()) + "\n" for name in names)
        for first in range(0, cells, step):
            progress(first / cells)
            rows = np.empty((len(names), min(step, cells - first)))
            for column, part in enumerate(rows):
                scratch.seek(8 * (column * cells + first))
                part[:] = np.frombuffer(scratch.read(part.nbytes))
            file.writelines(map(_line, np.where(np.isnan(rows), missing, rows).T.tolist()))


def _line(numbers: Iterable[Any]) -> str:
    return " ".join(repr(float(value)).removesuffix(".0") for value in numbers) + "\n"


def _missing(least: float, path: Path) -> float:
    for code in MISSING:
        if least > 0.5 * code:
            return code
    raise InputError(
        f"{path.parent}: a value of {least:g} leaves no code for nodata. Export as GeoTIFF."
    )
