"""Writing GeoPackages and Shapefiles."""

import warnings

from .jobs import write_geojson
from .project import CRS


def write_package(path, *features, crs=CRS, **options):
    """Write (geometry, properties) pairs with GDAL, by way of GeoJSON."""
    write_geojson(plain := path.with_suffix(".geojson"), *features)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a missing CRS, and from pyproj
        from pyogrio import raw

        about, _, shapes, columns = raw.read(plain)
        kind = about["geometry_type"]
        raw.write(path, shapes, columns, about["fields"], crs=crs, geometry_type=kind, **options)
    return path
