"""Rasters that QGIS opens but shows as something else: pictures, pages and netCDF volumes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError

from ...errors import InputError
from ..formats.rasters import DEPTH_TAGS, Raster, gdal_name, opened_raster
from .sources import Source

PLAIN_DRIVERS = ("GTiff", "VRT", "AAIGrid", "GPKG")
LARGEST_PICTURE = 4096**2  # in cells; anything larger is an aerial photograph or the like


def unlike_its_bands(
    path: Path, options: Mapping[str, Any], variable: str = "", placed: bool = False
) -> Raster | None:
    """Return a file's raster, if that is not simply its bands. An ordinary one is not even read.

    With ``placed``, that includes one with no georeference, which QGIS puts below the x axis.
    """
    whole = {key: options[key] for key in options.keys() & {"layer"}}
    try:
        name = gdal_name(path, path.name, whole.get("layer"), variable)
    except InputError:  # such as the pages of a TIFF file
        name = str(path)
    except RasterioError:
        return None
    try:
        with opened_raster(name) as file:
            is_astray = placed and file.transform.is_identity
            if _is_ordinary(file) and not is_astray:
                return None
            raster = Source(path.name, path, whole).raster(variable, [])
            return raster if is_astray or _differs(raster, file) else None
    except (InputError, RasterioError):  # which a run will report
        return None


def _is_ordinary(file: Any) -> bool:
    is_coloured = ColorInterp.red in file.colorinterp
    if is_coloured and file.width * file.height > LARGEST_PICTURE:
        return True
    return file.driver in PLAIN_DRIVERS and not file.subdatasets and not is_coloured


def _differs(raster: Raster, file: Any) -> bool:
    if raster.coded or raster.values.shape != (file.count, *file.shape):
        return True
    return (raster.layered and DEPTH_TAGS[0] not in file.tags()) or _has_other_order(raster, file)


def _has_other_order(raster: Raster, file: Any) -> bool:
    if file.count == 1:
        return False
    lowest, first = raster.values[0], file.read(1) * file.scales[0] + file.offsets[0]
    known = ~np.isnan(lowest)
    return not any(np.allclose(lowest[known], rows[known]) for rows in (first, first[::-1]))
