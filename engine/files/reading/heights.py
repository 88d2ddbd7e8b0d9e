"""How far up and down each feature reaches on a 3D grid."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Booleans, Floats
from ...errors import InputError, about, counted, in_row, listing, number
from ...job.grid import Grid
from ...job.parameters import is_number
from ..formats.features import AXES, Features
from ..formats.missing import without_codes
from ..formats.text import parse_number, plain_name
from .column_names import column_for, is_depth, is_end, own_name
from .placing import attribute, table_points

SLIVER = 1e-4  # in cells: what is known of an interval that has one end
LEAST_CODE = 99  # a smaller nodata amid the grid's elevations, such as 0, is meant for the values
AS_ELEVATIONS = "Depths down a hole are not read: subtract them from the ground's elevation"


class Heights(NamedTuple):
    """The range of z of each feature. It is one z for a point, and NaN where it is open."""

    bottoms: Floats
    tops: Floats
    ranged: Booleans  # whether it is an interval
    columns: tuple[str, ...] = ()  # those that are used, or that a warning has named


def heights_of(
    features: Features,
    options: Mapping[str, Any],
    grid: Grid,
    variable: str,
    warnings: list[str],
    *,
    sampled: bool = False,
) -> Heights:
    """Return the features' heights. ``sampled`` data, hard or soft, never fill a column unasked."""
    count = len(features.rows)
    if len(grid.size) < 3:
        return Heights(np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, np.bool_))
    chosen = {
        key: column_for(features, options, key, partial(is_end, key=key), [variable])
        for key in ("bottom", "top")
    }
    bottoms, tops = _ends(features, chosen, options.get("nodata"), grid, warnings)
    z_names = ["z", *(name for name in AXES["z"] if name != plain_name(variable))]
    z = attribute(features, options, "z", *z_names)
    z_name = own_name(features, *([options["z"]] if "z" in options else z_names))
    if (lone := np.isnan(bottoms) != np.isnan(tops)).any():
        ends = Heights(bottoms, tops, lone)
        bottoms, tops = _closed(features, chosen, ends, z, grid, sampled, warnings)
    ranged = ~np.isnan(bottoms) | ~np.isnan(tops)
    if ranged.all() and not np.isnan(z).all():
        fact = f"{z_name or 'z'} is not used, since top and bottom give the elevations."
        warnings.append(about(features.label, f"{fact} If they count from it, correct them."))
    used = [own_name(features, name) for name in (*chosen.values(), z_name)]
    taken = {*used, *(own_name(features, name) for name in (variable, *options.values()))}
    depths = [name for name in filled_columns(features) if is_depth(name) and name not in taken]
    heights = Heights(
        np.where(ranged, bottoms, z),
        np.where(ranged, tops, z),
        ranged=ranged,
        columns=(*filter(None, used), *depths),
    )
    if depths:
        if z_name and "z" not in options and not ranged.any():
            _check_not_collars(features, options, z_name, depths)
        fact = f"{listing(depths)} {'is' if len(depths) == 1 else 'are'} not used."
        warnings.append(about(features.label, f"{fact} {AS_ELEVATIONS}, as z or top and bottom."))
    return heights


def filled_columns(features: Features) -> list[str]:
    """Return the names of the columns that hold any number."""
    return [
        name
        for name, cells in features.columns
        if any(value is not None and value == value for value in map(parse_number, cells))
    ]


def _ends(
    features: Features, chosen: dict[str, Any], nodata: Any, grid: Grid, warnings: list[str]
) -> tuple[Floats, Floats]:
    """Return the bottoms and the tops, with NaN for the codes of a missing value."""
    ends = np.array([attribute(features, chosen, key) for key in chosen])
    if read := [n for n, entry in enumerate(chosen.values()) if isinstance(entry, str)]:
        floor, ceiling = _reach(grid)
        if nodata is not None and np.size(nodata):
            codes = np.atleast_1d(nodata).tolist()
            nodata = [c for c in codes if abs(c) >= LEAST_CODE or not floor <= c <= ceiling] or None
        ends[read] = without_codes(ends[read], nodata, features.label, warnings)
    if (upturned := np.flatnonzero(ends[0] > ends[1])).size:
        raise InputError.about(
            in_row(features.label, features.rows[upturned[0]]),
            "its bottom is above its top. Give both as elevations, which rise upwards. "
            f"{AS_ELEVATIONS}.",
        )
    return ends[0], ends[1]


def _closed(
    features: Features,
    chosen: dict[str, Any],
    ends: Heights,
    z: Floats,
    grid: Grid,
    sampled: bool,
    warnings: list[str],
) -> tuple[Floats, Floats]:
    """Return the bottoms and the tops, after settling those of the rows that have only one."""
    bottoms, tops, lone = ends.bottoms.copy(), ends.tops.copy(), ends.ranged
    asked = None in chosen.values() and any(map(is_number, chosen.values()))
    if asked and not sampled:
        return bottoms, tops
    shapes = features.geometries or [None] * len(lone)
    is_shape = [isinstance(s, dict) and "Point" not in str(s.get("type")) for s in shapes]
    pointed = lone & ~np.isnan(z) & (not asked)
    stretched = lone & ~pointed & (asked | (np.array(is_shape) & (not sampled)))
    cut = lone & ~pointed & ~stretched
    for rows, result in (
        (pointed, "z is taken in its place"),
        (stretched, "it reaches to the edge of the grid"),
        (cut, "only the cell at the known end is taken"),
    ):
        for has, lacks, blank, edge in zip(
            ("top", "bottom"), ("bottom", "top"), ends[:2], _reach(grid), strict=True
        ):
            if (found := np.flatnonzero(rows & np.isnan(blank))).size:
                first = features.rows[found[0]]
                fact = (
                    f"{has} has no {lacks} in {counted(found.size, 'row')}, the first being "
                    f"{first}, so {result}. Fill it in, or give the source a column or an "
                    f"elevation for it, as in {lacks} = {number(edge)}."
                )
                warnings.append(about(features.label, fact, row=first))
    sliver = SLIVER * grid.cell[2]
    bottoms[cut] = np.where(np.isnan(bottoms), tops - sliver, bottoms)[cut]
    tops[cut] = np.where(np.isnan(tops), bottoms + sliver, tops)[cut]
    bottoms[pointed] = tops[pointed] = np.nan
    return bottoms, tops


def _check_not_collars(
    features: Features, options: Mapping[str, Any], z_name: str, depths: list[str]
) -> None:
    """Refuse a table whose heights are those of the ground, which its depths count from."""
    if features.geometries is not None:
        return
    places = list(zip(*table_points(features, options).T, features.numbers(z_name), strict=True))
    samples = zip(places, *(cells for n, cells in features.columns if n in depths), strict=True)
    is_log = len(depths) > 1 and plain_name(z_name) == "elevation"
    if is_log or len(set(samples)) > len(set(places)):
        raise InputError.about(
            features.label,
            f"it has depths ({listing(depths)}), so {z_name} seems to be the top of the hole. "
            f"{AS_ELEVATIONS}, as z or top and bottom. If {z_name} is each sample's own, give "
            f'the source z = "{z_name}".',
        )


def _reach(grid: Grid) -> tuple[float, float]:
    return grid.origin[2], grid.origin[2] + grid.size[2] * grid.cell[2]
