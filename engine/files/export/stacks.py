"""Several rasters as the named bands of one GeoTIFF."""

import errno
import warnings
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from rasterio.errors import NotGeoreferencedWarning

from ...arrays import Floats
from ...job.grid import Grid
from ..formats.rasters import nodata_of


def write_stack(
    path: Path, rasters: Mapping[str, Path], volumes: Iterable[Floats], grid: Grid
) -> None:
    """Write each raster's layers from the lowest up, and then the next raster's."""
    (layers, rows, columns), storage = grid.volume, _storage(rasters.values())
    north, nodata = grid.origin[1] + rows * grid.cell[1], nodata_of(storage)
    profile = {
        **{"driver": "GTiff", "width": columns, "height": rows, "count": layers * len(rasters)},
        **{"dtype": storage, "nodata": nodata, "crs": grid.crs, "photometric": "minisblack"},
        **{"compress": "deflate", "zlevel": 1, "interleave": "band", "bigtiff": "if_safer"},
        "transform": Affine(grid.cell[0], 0, grid.origin[0], 0, -grid.cell[1], north),
    }
    checksums = []
    with rasterio.open(path, "w", **profile) as file:
        for name, values in zip(rasters, volumes, strict=True):
            for number, layer in enumerate(values, 1):
                stored = np.where(np.isnan(layer), nodata, layer).astype(storage, order="C")
                checksums.append(zlib.crc32(stored.data))
                file.write(stored, len(checksums))
                title = f"{name}, layer {number}" if layers > 1 else name
                file.set_band_description(len(checksums), title)
    with rasterio.open(path) as file:  # GDAL only logs some failed writes
        if [zlib.crc32(file.read(band).data) for band in file.indexes] != checksums:
            raise OSError(errno.EIO, "the file does not read back as it was written")


def _storage(paths: Iterable[Path]) -> Any:
    """Return the type that all the rasters share, or else one that holds any values."""
    kinds = set()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        for path in paths:
            with rasterio.open(path) as file:
                kind = file.dtypes[0]
                unscaled = {*file.scales} == {1} and {*file.offsets} == {0}
                fits = unscaled and (kind == "float32" or file.nodata == nodata_of(kind))
                kinds.add(kind if fits else "float64")
    return kinds.pop() if len(kinds) == 1 else "float64"
