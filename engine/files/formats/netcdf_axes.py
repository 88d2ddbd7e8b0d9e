"""A netCDF variable's axes, which GDAL takes for bands, rows and columns in the order stored."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...errors import InputError, about, listing, number

HEIGHTS = ("z", "height", "elevation", "altitude", "alt", "elev")
DEPTHS = ("depth", "depths", "deptht", "dep")
EASTINGS = ("x", "lon", "longitude", "easting")
NORTHINGS = ("y", "lat", "latitude", "northing")
EVEN = 1e-3  # of a layer's thickness: how far a height may stray from an even spacing


class Layering(NamedTuple):
    """The order of some bands from the lowest up, and where they lie."""

    order: Integers
    depth: tuple[float, float] | None  # the bottom and a layer's thickness, if that is even
    notes: list[str]


def check_plan(file: Any, eastings: Floats | None, label: str) -> list[str]:
    """Refuse a variable whose last axes are not y and x, and warn of coordinates that go unused."""
    extra = file.tags().get("NETCDF_DIM_EXTRA", "").lower().strip("{}").split(",")
    is_swapped = not set(extra).isdisjoint(EASTINGS + NORTHINGS)
    is_placed = not file.transform.is_identity
    if eastings is not None and is_placed:
        x, _, west, _, y, north = file.transform[:6]
        along_rows, along_columns = (
            count == len(eastings)
            and np.allclose(np.sort(start + step * (np.arange(count) + 0.5)), np.sort(eastings))
            for start, step, count in ((west, x, file.width), (north, y, file.height))
        )
        is_swapped = is_swapped or (along_columns and not along_rows)
    elif eastings is not None:
        is_swapped = is_swapped or file.height == len(eastings) != file.width
    if is_swapped:
        raise InputError.about(
            label,
            "its dimensions do not end with y and x. Save it in the order z, y, x, for instance "
            "with xarray's transpose.",
        )
    fact = (
        "its x and y give no regular grid, so they are not used, and its first row is taken as "
        "south. To place it, resample it to an even spacing."
    )
    return [about(label, fact)] if eastings is not None and not is_placed else []


def layering_of(file: Any, label: str) -> Layering | None:
    """Return how all of a file's bands are layered, or None if it has no vertical axis."""
    tags = file.tags()
    extra = filter(None, tags.get("NETCDF_DIM_EXTRA", "").strip("{}").split(","))
    axes = [name for name in extra if not tags.get(f"NETCDF_DIM_{name}_DEF", "").startswith("{1,")]
    if len(axes) > 1:
        raise InputError.about(
            label,
            f"its bands run over {listing(axes, separator=' and ')} at once. Save a copy with "
            'one of them, or pick a map with { path = "…", band = 1 }.',
        )
    if not axes or (heights := _heights(tags, axes[0])) is None or len(heights) != file.count:
        return None
    order = np.argsort(heights, kind="stable")
    rising = heights[order]
    step = float(rising[-1] - rising[0]) / (len(rising) - 1)
    if step > 0 and np.abs(np.diff(rising) - step).max() <= EVEN * step:
        return Layering(order, (float(rising[0]) - step / 2, step), [])
    fact = (
        f"its {axes[0]} is unevenly spaced, from z = {number(rising[0])} to {number(rising[-1])}, "
        "so only the order of its layers is used. To place them, resample it to an even spacing."
    )
    return Layering(order, None, [about(label, fact)])


def _heights(tags: dict[str, str], axis: str) -> Floats | None:
    positive = tags.get(f"{axis}#positive", "").strip().lower()
    names = {axis.lower(), tags.get(f"{axis}#standard_name", "").lower()}
    is_depth = not names.isdisjoint(DEPTHS)
    is_height = tags.get(f"{axis}#axis", "").upper() == "Z" or not names.isdisjoint(HEIGHTS)
    try:
        values = np.array(tags[f"NETCDF_DIM_{axis}_VALUES"].strip("{}").split(","), np.float64)
    except (KeyError, ValueError):
        return None
    if not (positive or is_depth or is_height) or len(values) < 2:
        return None
    is_down = positive == "down" if positive else is_depth and values.max() > 0
    return -values if is_down else values
