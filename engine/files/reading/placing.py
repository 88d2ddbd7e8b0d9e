"""Putting rasters and features on the job's grid."""

from typing import Any

import numpy as np
from rasterio import warp

from ...arrays import Floats, Integers
from ...errors import InputError, about, counted, in_row
from ...job.grid import Grid
from ..formats.features import AXES, Features
from ..formats.rasters import Raster, crs_differs
from .longitudes import in_degrees, wrapped, wrapped_geometry
from .shapes import Cover, cover, through_depth


def raster_cells(raster: Raster, grid: Grid) -> Integers:
    """Return the raster's flat cell under each of the grid's centres, or -1 where it has none."""
    own, label = raster.grid, raster.label
    _, rows, columns = grid.volume
    if not raster.located:
        if own.size[:2] != grid.size[:2]:
            raise InputError.about(
                label,
                f"it has no georeference, and its {_size(own)} cells are not the grid's "
                f"{_size(grid)}. Georeference it, or give it the grid's size.",
            )
        plan: Integers = np.arange(rows * columns)
    else:
        centres = grid.centres(np.arange(rows * columns))[:, :2]
        plan = own.locate(onto(centres, grid.crs, own, label))
    layer = _layers(raster, grid)[:, None]
    cells = np.where((plan < 0) | (layer < 0), -1, layer * own.size[0] * own.size[1] + plan).ravel()
    if (cells < 0).all():
        raise InputError.about(
            label,
            f"it lies off the grid (it covers {own.extent}; the grid {grid.extent}). "
            "Check its CRS and its origin.",
        )
    return cells


def feature_covers(
    features: Features, options: Any, grid: Grid, bottoms: Floats, tops: Floats
) -> list[Cover]:
    """Return the cells under each feature, within its range of z."""
    if features.geometries is None:
        points = table_points(features, options)
        cells = grid.locate(onto(points, features.crs, grid, features.label))
        return [
            Cover(through_depth(cell[: int(cell[0] >= 0)], grid, bottom, top))
            for cell, bottom, top in zip(cells[:, None], bottoms, tops, strict=True)
        ]
    moved = crs_differs(features.crs, grid.crs)
    return [
        _cover(features, index, grid, moved, depth)
        for index, depth in enumerate(zip(bottoms, tops, strict=True))
    ]


def attribute(
    features: Features, options: Any, key: str, *names: str, required: bool = False
) -> Floats:
    """Return a number for each feature: a source's own for the key, or else a column's."""
    chosen = options.get(key)
    if key in ("x", "y") and type(chosen) is int:
        chosen = f"column {chosen}"
    if chosen is not None and not isinstance(chosen, str):
        return np.full(len(features.rows), float(chosen))
    names = (chosen,) if chosen else names or (key,)
    if required or chosen:
        features.require(key, *names)
    return features.numbers(*names)


def off_the_grid(features: Features, grid: Grid) -> str:
    """Return advice for features that miss the grid."""
    if features.crs_is_assumed and crs_differs(features.crs, grid.crs):
        return (
            "GeoJSON without a crs member is in longitude and latitude: add one, or give the "
            'source crs = "…".'
        )
    return f"The grid covers {grid.extent}: check the CRS, and that x and y are not swapped."


def count_outside(features: Features, covers: list[Cover], grid: Grid, warnings: list[str]) -> None:
    """Warn of features off the grid, and refuse a source that has no other."""
    outside = [
        row for row, found in zip(features.rows, covers, strict=True) if not found.cells.size
    ]
    if outside and len(outside) == len(covers):
        raise InputError.about(
            features.label, f"all of it lies off the grid. {off_the_grid(features, grid)}"
        )
    if outside:
        noun = "point" if features.geometries is None else "feature"
        warnings.append(
            about(
                features.label,
                f"{counted(len(outside), noun)} off the grid left out, the first "
                f"being {outside[0]}.",
                row=outside[0],
            )
        )


def _cover(features: Features, index: int, grid: Grid, moved: bool, depth: Any) -> Cover:
    source, geometry = (
        in_row(features.label, features.rows[index]),
        (features.geometries or [])[index],
    )
    if not geometry:
        raise InputError.about(source, "it has no geometry. Draw it, or delete it.")
    try:
        if moved:
            geometry = warp.transform_geom(features.crs, grid.crs, geometry)
    except Exception as error:  # GDAL's own errors share no public base class
        raise InputError.about(
            source,
            f"it cannot be taken from {features.crs} to the grid's CRS ({error}). "
            f"{off_the_grid(features, grid)}",
        ) from None
    try:
        if in_degrees(grid.crs or (None if features.crs_is_assumed else features.crs)):
            geometry = wrapped_geometry(geometry, grid)
        return cover(geometry, grid, *depth)
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError):
        raise InputError.about(
            source, "its geometry is not a valid point, line or polygon. Draw it again."
        ) from None


def table_points(features: Features, options: Any) -> Floats:
    """Return the x and y of a table's rows."""
    points = np.stack(
        [attribute(features, options, axis, *AXES[axis], required=True) for axis in "xy"], axis=1
    )
    if (blank := np.flatnonzero(np.isnan(points).any(axis=1))).size:
        raise InputError.about(
            in_row(features.label, features.rows[blank[0]]),
            "it has no x or no y. Complete the row, or delete it.",
        )
    return points


def onto(points: Floats, own: str | None, grid: Grid, label: str) -> Floats:
    """Return points (x, y) in a grid's coordinate system, with longitudes as it counts them."""
    points = reprojected(points, own, grid.crs, label)
    return wrapped(points, grid) if in_degrees(grid.crs or own) else points


def reprojected(points: Floats, own: str | None, wanted: str | None, label: str) -> Floats:
    """Return points (x, y) in another coordinate system."""
    if not crs_differs(own, wanted) or not len(points):
        return points
    try:
        return np.transpose(warp.transform(own, wanted, *points.T))
    except Exception as error:  # GDAL's own errors share no public base class
        raise InputError.about(
            label,
            f"coordinates cannot be taken from {own} to {wanted} ({error}). "
            "Check the CRS of the source and of the grid.",
        ) from None


def _layers(raster: Raster, grid: Grid) -> Integers:
    """Return the raster's layer at each of the grid's, or -1. A flat map serves every layer."""
    own, count, layers = raster.grid, len(raster.values), grid.volume[0]
    if count == 1:
        return np.zeros(layers, np.int64)
    if raster.layered and layers > 1:
        heights = grid.origin[2] + (np.arange(layers) + 0.5) * grid.cell[2]
        index = np.floor((heights - own.origin[2]) / own.cell[2]).astype(np.int64)
        return np.where((index >= 0) & (index < count), index, -1)
    if count != layers:
        raise InputError.about(
            raster.label,
            f"it has {count} bands, and the grid has {counted(layers, 'layer')}. "
            'Pick one with { path = "…", band = 1 }, or give a band for each layer.',
        )
    return np.arange(layers)


def _size(grid: Grid) -> str:
    return "×".join(map(str, grid.size[:2]))
