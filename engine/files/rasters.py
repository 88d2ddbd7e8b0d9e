"""Rasters that GDAL reads, and the GeoTIFFs that a run writes."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from affine import Affine
from rasterio.crs import CRS
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from ..arrays import Floats, as_volume
from ..errors import InputError
from ..job.grid import MOST_CELLS, Grid
from .atomic import replacing

OWN_TAG, DEPTH_TAGS = "TERRALOOM", ("Z_ORIGIN", "Z_CELL")


class Raster(NamedTuple):
    """An image and where it lies."""

    label: str
    values: Floats  # (layer, row, column), first row north; NaN where there is no value
    grid: Grid
    located: bool = True  # whether the file gave the grid's x and y
    layered: bool = False  # whether it gave z
    own: bool = False  # a run wrote it, so every value in it is meant
    names: tuple[str, ...] = ("",)  # of all the file's bands or variables, read or not
    banded: bool = False  # whether those are bands, which may also stand for layers


def read_raster(path: Path | str, label: str, band: int | None = None) -> Raster:
    """Return one band of a raster, or else all of its bands as layers from the lowest up."""
    try:
        with _opened(path) as file:
            bands = _bands(file, label, band)
            values = np.ma.filled(file.read(bands, masked=True).astype(np.float64), np.nan)
            for layer, index in zip(values, bands, strict=True):
                layer *= file.scales[index - 1]
                layer += file.offsets[index - 1]
            names = tuple(name or "" for name in file.descriptions)
            return _placed(file, label, values)._replace(names=names, banded=True)
    except RasterioError as error:
        raise InputError(
            f"{label}: it cannot be read as a raster ({error.__cause__ or error}). Use a GeoTIFF, "
            "an ASCII grid or a GSLIB grid; for points and shapes, CSV or GeoJSON."
        ) from None


def read_crs(path: Path) -> str | None:
    """Return the coordinate system that GDAL finds for a raster, if it can open it."""
    try:
        with _opened(path) as file:
            return crs_name(file.crs)
    except RasterioError:
        return None


def read_rows(path: Path, band: int, rows: slice) -> Floats:
    """Return some rows of one band of a result."""
    with _opened(path) as file:
        values = file.read(band, window=((rows.start, rows.stop), (0, file.width)))
        return np.where(values == file.nodata, np.nan, values.astype(np.float64))


def write_raster(path: Path, values: Floats, grid: Grid, storage: Any = np.float64) -> None:
    """Write a GeoTIFF, which appears whole or not at all. NaN becomes nodata."""
    layers, rows, columns = grid.volume
    nodata = nodata_of(storage)
    north = grid.origin[1] + rows * grid.cell[1]
    profile = {
        **{"driver": "GTiff", "width": columns, "height": rows, "count": layers},
        **{"dtype": np.dtype(storage).name, "nodata": nodata, "crs": grid.crs},
        **{"compress": "deflate", "zlevel": 1, "interleave": "band", "bigtiff": "if_safer"},
        "photometric": "minisblack",
        "transform": Affine(grid.cell[0], 0, grid.origin[0], 0, -grid.cell[1], north),
    }
    # GDAL only logs some failed writes, so Python does the writing and can raise.
    with rasterio.MemoryFile() as memory, replacing(path) as partial:
        with memory.open(**profile) as file:
            file.write(as_volume(np.where(np.isnan(values), nodata, values).astype(storage)))
            file.update_tags(**{OWN_TAG: "1"})
            if layers > 1:
                file.update_tags(
                    **dict(zip(DEPTH_TAGS, (grid.origin[2], grid.cell[2]), strict=True))
                )
        partial.write_bytes(memory.getbuffer())


def storage_for(values: Floats, categorical: bool) -> Any:
    """Return the smallest type that holds these values exactly, and nodata besides."""
    values = values[np.isfinite(values)]
    for kind in (np.uint8, np.int16, np.int32) if categorical else ():
        limits = np.iinfo(kind)
        if ((limits.min <= values) & (values <= limits.max) & (values != nodata_of(kind))).all():
            return kind
    with np.errstate(over="ignore"):
        return np.float32 if (values.astype(np.float32) == values).all() else np.float64


def nodata_of(storage: Any) -> float:
    """Return the value that marks an empty cell in a type."""
    if np.dtype(storage).kind == "f":
        return np.nan
    return np.iinfo(storage).min or np.iinfo(storage).max


def parse_crs(text: Any, source: str) -> str | None:
    """Return the usual name of a coordinate system that a user gave."""
    try:
        with rasterio.Env():
            return crs_name(CRS.from_user_input(text)) if text else None
    except (CRSError, ValueError):
        raise InputError(
            f'{source}: the CRS {str(text)[:60]!r} is not known. Give one such as "EPSG:2056".'
        ) from None


def crs_name(crs: Any) -> str | None:
    """Return a coordinate system's code if it has one, or else its WKT."""
    if not crs:
        return None
    authority = crs.to_authority(confidence_threshold=90)
    return ":".join(authority) if authority else str(crs.to_wkt())


def crs_differs(first: str | None, second: str | None) -> bool:
    """Return whether both coordinate systems are known, and are not the same."""
    if not first or not second or first == second:
        return False
    return bool(CRS.from_user_input(first) != CRS.from_user_input(second))


@contextmanager
def _opened(path: Path | str) -> Iterator[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        file = rasterio.open(path)
    with file:
        yield file


def _bands(file: Any, label: str, band: int | None) -> list[int]:
    if not file.count or any(kind.startswith("complex") for kind in file.dtypes):
        raise InputError(f"{label}: it has no band of real numbers. Save one as a GeoTIFF.")
    if band is not None and not 1 <= band <= file.count:
        raise InputError(f"{label}: it has no band {band}. Choose one from 1 to {file.count}.")
    bands = list(file.indexes) if band is None else [band]
    if len(bands) * file.width * file.height > MOST_CELLS:
        raise InputError(
            f"{label}: it has {file.width:,}×{file.height:,}×{len(bands)} cells, and the limit "
            f"is {MOST_CELLS:,}. Clip it to the area that you need."
        )
    return bands


def _placed(file: Any, label: str, values: Floats) -> Raster:
    transform, tags, own = file.transform, file.tags(), OWN_TAG in file.tags()
    if transform.is_identity:
        return Raster(label, values, Grid(values.shape[::-1]), located=False)
    if transform.b or transform.d:
        raise InputError(
            f"{label}: its cells are rotated on the map. Warp it to a north-up grid first, for "
            "instance with QGIS's Warp (Reproject)."
        )
    x, _, west, _, y, north = transform[:6]
    values = values[:, :: -1 if y > 0 else 1, :: -1 if x < 0 else 1]
    layered = len(values) > 1 and all(tag in tags for tag in DEPTH_TAGS)
    bottom, z = (float(tags[tag]) for tag in DEPTH_TAGS) if layered else (0.0, 1.0)
    origin = (min(west, west + x * file.width), min(north, north + y * file.height), bottom)
    grid = Grid(values.shape[::-1], origin, (abs(x), abs(y), z), crs_name(file.crs))
    return Raster(label, values, grid, layered=layered, own=own)
