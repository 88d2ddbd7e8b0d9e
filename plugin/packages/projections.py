"""Keeping a rasterio wheel to its own database of coordinate systems.

On Windows and macOS QGIS points ``PROJ_DATA`` or ``PROJ_LIB`` at its database. The wheel's PROJ
refuses that of an older version, and then knows no EPSG code. QGIS and the programs that it starts
need the variables, so they are hidden from rasterio alone, which rereads them for each file.
"""

import os
from typing import Any

VARIABLES = ("PROJ_DATA", "PROJ_LIB")


class _OsWithoutProj:
    @property
    def environ(self) -> dict[str, str]:
        return {name: value for name, value in os.environ.items() if name not in VARIABLES}

    def __getattr__(self, name: str) -> Any:
        return getattr(os, name)


def use_own_database() -> None:
    """Do nothing for a rasterio that shares QGIS's PROJ."""
    from rasterio import _env

    if not any(name in os.environ for name in VARIABLES) or getattr(_env, "os", None) is not os:
        return
    if own := _env.PROJDataFinder().search_wheel():
        _env.os = _OsWithoutProj()
        _env.set_proj_data_search_path(own)
