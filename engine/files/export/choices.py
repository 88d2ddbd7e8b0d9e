"""The formats in which results are exported. Reading this list needs no rasterio."""

from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, listing


class Format(NamedTuple):
    title: str
    suffix: str
    single: bool  # whether all the rasters go into one file
    help: str


FORMATS = {
    "geotiff": Format(
        "GeoTIFF", ".tif", False, "One file for each. In 3D, band 1 is the lowest layer."
    ),
    "stack": Format(
        "Multi-band GeoTIFF",
        ".tif",
        True,
        "One file, with a named band for each. In 3D, a band for each layer of each, lowest first.",
    ),
    "ascii": Format(
        "ASCII grid",
        ".asc",
        False,
        "One ESRI text file for each. In 3D, one for each layer.",
    ),
    "gslib": Format(
        "GSLIB", ".gslib", True, "One text file with a column for each, for SGeMS and GSLIB."
    ),
    "netcdf": Format("NetCDF", ".nc", True, "One file with a variable for each, in 2D or 3D."),
    "vtk": Format(
        "VTK", ".vtk", True, "One file with an array for each, for 3D views in ParaView."
    ),
}


class Taken(InputError):
    """An export would replace files, and was not told that it may."""

    def __init__(self, paths: list[Path]) -> None:
        self.names = [path.name for path in paths]
        super().__init__(
            f"{paths[0].parent}: it already holds {listing(self.names, 3)}. "
            "Choose another folder, or remove those files."
        )
