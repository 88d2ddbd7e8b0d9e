"""Keeping a rasterio wheel on its own PROJ database, where the environment names another's.

QGIS, conda and PostGIS set ``PROJ_LIB`` or ``PROJ_DATA`` for their own PROJ, whose database
other versions refuse. The variables stay as they are, since the host still needs them.
"""

import os

import rasterio
from rasterio import _env
from rasterio.crs import CRS
from rasterio.errors import CRSError


def use_working_database() -> None:
    """Turn to the database that came with rasterio, if the one that is named does not work."""
    if not os.environ.keys() & {"PROJ_DATA", "PROJ_LIB"} or _knows_wgs84():
        return
    if own := _env.PROJDataFinder().search_wheel() or _env.PROJDataFinder().search():
        set_path = _env.set_proj_data_search_path
        # rasterio sets the path from the environment again for every file that it opens.
        _env.set_proj_data_search_path = lambda _: set_path(own)
        set_path(own)


def _knows_wgs84() -> bool:
    try:
        with rasterio.Env():
            return bool(CRS.from_epsg(4326))
    except CRSError:
        return False
