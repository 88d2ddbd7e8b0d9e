"""Warnings for the options of a source that have no effect in its role."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...errors import about, listing
from ..formats.features import Features
from ..formats.rasters import Raster
from .sources import Source

HEIGHTS = ("z", "top", "bottom")
FOR_RASTERS = ("band", "resampling", "size")
SIZED_SUFFIXES = (".tif", ".tiff", ".asc", ".nc", ".png", ".jpg", ".gpkg", ".vrt", ".vtk")


def warn_of_options(source: Source, keys: Iterable[str], reason: str, warnings: list[str]) -> None:
    """Name those of some options that a source has. The reason follows "no effect"."""
    if given := [key for key in keys if source.options.get(key) is not None]:
        verb, them = ("has", "it") if len(given) == 1 else ("have", "them")
        fact = f"{listing(given)} {verb} no effect {reason}. Remove {them}."
        warnings.append(about(source.label, fact))


def check_role(source: Source, found: Any, key: str, in_depth: bool, warnings: list[str]) -> None:
    """Warn of the options that mean nothing for what a source holds, under a job's key."""
    if isinstance(found, Raster):
        idle = list(_idle_on_raster(source, found, key))
    elif isinstance(found, Features):
        idle = list(_idle_on_features(source, found, key, in_depth))
    else:
        keys = (*FOR_RASTERS, *HEIGHTS, "x", "y", "value", "crs", "nodata")
        idle = [(keys, "on a DeeSse file")]
    for keys, reason in idle:
        warn_of_options(source, keys, reason, warnings)


def _idle_on_raster(source: Source, raster: Raster, key: str) -> Iterable[tuple[Any, str]]:
    options = source.options
    yield ("x", "y", *HEIGHTS, "target"), "on a raster"
    if key in ("training_image", "like", "blocks"):
        yield ["resampling"], f"on {key}, which is not resampled"
    if key == "like":
        yield ["nodata"], "on like, whose values are not used"
    is_sized = isinstance(source.content, Path) and source.content.suffix.lower() in SIZED_SUFFIXES
    if is_sized and "band" in options and "value" in options:  # GSLIB's may need both
        yield ["value"], "beside band"
    elif type(options.get("value")) is float:
        yield ["value"], "on a raster, unless it picks a band"
    size = (*options.get("size", ()), 1, 1)[:3]  # one that differs is named as the file is opened
    if is_sized and size == raster.grid.volume[::-1]:
        yield ["size"], "on a file that gives its own size"


def _idle_on_features(
    source: Source, features: Features, key: str, in_depth: bool
) -> Iterable[tuple[Any, str]]:
    yield FOR_RASTERS, "on a table, points or shapes"
    if key == "proportions":
        yield ("x", "y", "top", "bottom", "crs"), "on a table by elevation"
        yield ["value"] * ("columns" in source.options), "beside columns"
        return
    if features.geometries is not None:
        yield ("x", "y"), "on features that have a geometry"
    if not in_depth:
        yield HEIGHTS, "on a 2D grid"
    if key in ("mask", "inequalities"):
        yield ["value"], f"on the points or shapes of {key}"
    if key == "mask" and not in_depth:
        yield ["nodata"], "on the points or shapes of mask"
    if key == "blocks" and "target" in source.options:
        yield ["value"], "beside target"
