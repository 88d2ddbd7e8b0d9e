"""Rasters that GDAL reads, and the GeoTIFFs that a run writes."""

import re
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from affine import Affine
from rasterio.crs import CRS
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from ...arrays import Floats, as_volume
from ...errors import InputError, Located, about, listing, place_of
from ...job.grid import Grid
from ..atomic import replacing
from ..reading.layer_options import NodataRule
from .bands import Bands
from .netcdf_axes import EASTINGS, check_plan, layering_of
from .pictures import as_picture, from_palette
from .proj_data import use_working_database
from .sizes import check_cells
from .text import parse_number, positions

OWN_TAG, DEPTH_TAGS = "TERRALOOM", ("Z_ORIGIN", "Z_CELL")
UNLOCATED_TAG, NOTES_TAG = "TERRALOOM_UNLOCATED", "TERRALOOM_NOTES"  # on a text grid's copy
LINK = re.compile(r"\s*(ESRI::)?(/vsi|\w+://(?!(www\.)?opengis\.net/def/crs/))", re.IGNORECASE)
STRAIGHT = 1e-6  # in cells: how far a raster's rows and columns may stray from the axes
WARP = "Warp it to a north-up grid first, for instance with QGIS's Warp (Reproject)."
ANY_AXES = {"IGNORE_XY_AXIS_NAME_CHECKS": "YES"}  # else GDAL ignores axes that have no attributes
_FILTERING = threading.RLock()

use_working_database()


class Raster(NamedTuple):
    """An image and where it lies."""

    label: str
    values: Floats  # (layer, row, column), first row north; NaN where there is no value
    grid: Grid
    located: bool = True  # whether the file gave the grid's x and y
    layered: bool = False  # whether it gave z
    own: bool = False  # a run wrote it, so every value in it is meant
    names: tuple[str, ...] = ("",)  # of all the file's bands or variables, read or not
    banded: bool = False  # whether those are bands, which may also stand for layers
    notes: tuple[str, ...] = ()  # warnings from reading it
    coded: bool = False  # its values stand for colours, so none is a code for a missing one


def read_raster(
    path: Path | str,
    label: str,
    band: int | str | None = None,
    *,
    variable: str = "",
    layer: str | None = None,
    unpacking: Callable[[Floats], Floats] | None = None,
    rules: Sequence[NodataRule] = (),
    open_options: Mapping[str, str] | None = None,
) -> Raster:
    """Return one band of a raster, or else all of its bands as layers from the lowest up.

    A TIFF's pages count as bands, and a picture's colours as one band.

    Args:
        band: its number or name. By default, one that is named after ``variable``.
        layer: one of several rasters in a file, such as a netCDF variable.
        unpacking: sees a band's values before any scale and offset apply.
        rules: what a QGIS layer sets as missing in each band.
        open_options: those of GDAL's driver.
    """
    read = partial(_read, label=label, variable=variable, unpacking=unpacking, rules=rules)
    try:
        with opened_raster(path, open_options) as outer:
            if outer.driver == "GTiff" and outer.subdatasets:
                return _read_pages(outer, label, band, layer, read)
            with _part(outer, label, layer, variable) as file:
                if file.driver != "netCDF":
                    return read(file, band)
                with opened_raster(file.name, {**(open_options or {}), **ANY_AXES}) as placed:
                    notes = check_plan(placed, _eastings(placed), label)
                    raster = read(placed, band)
                raster = raster._replace(notes=(*raster.notes, *notes))
                return _unless_indexed(raster) if file.transform.is_identity else raster
    except (RasterioError, CRSError, UnicodeError) as error:
        raise InputError.about(
            label,
            f"it cannot be read as a raster ({error.__cause__ or error}). Use a GeoTIFF, "
            "an ASCII grid or a GSLIB grid; for points and shapes, CSV, GeoJSON or a GeoPackage.",
        ) from None


def holds_raster(path: Path, layer: str | None) -> bool:
    """Return whether GDAL finds a raster in a file, with this name if one is given."""
    try:
        with opened_raster(path) as file:
            return layer is None or bool(positions(layer, list(_parts(file))))
    except RasterioError:
        return False


def gdal_name(path: Path, label: str, layer: str | None, variable: str) -> str:
    """Return the name by which GDAL, and so QGIS, opens the raster that ``read_raster`` reads."""
    with opened_raster(path) as outer:
        if outer.driver == "GTiff":
            return str(path)
        with _part(outer, label, layer, variable) as file:
            return str(path) if file is outer or not outer.subdatasets else str(file.name)


def header_grid(label: str, size: Any, origin: Any, cell: Any, crs: str | None = None) -> Grid:
    """Return the grid that a file's header gives."""
    try:
        return Grid(size, origin, cell, crs)
    except InputError as error:
        message = str(error).replace("[grid]", f"{label}, header")
        raise InputError(Located(message, place_of(label))) from None


def read_crs(path: Path) -> str | None:
    """Return the coordinate system that GDAL finds for a raster, if it can open it."""
    try:
        with opened_raster(path) as file:
            return crs_name(file.crs)
    except (RasterioError, CRSError, UnicodeError):
        return None


def read_rows(path: Path, band: int, rows: slice) -> Floats:
    """Return some rows of one band of a result."""
    with opened_raster(path) as file:
        values = file.read(band, window=((rows.start, rows.stop), (0, file.width)))
        return np.where(values == file.nodata, np.nan, values.astype(np.float64))


def write_raster(
    path: Path, values: Floats, grid: Grid, storage: Any = np.float64, **tags: str
) -> None:
    """Write a GeoTIFF, which appears whole or not at all. NaN becomes nodata."""
    layers, rows, columns = grid.volume
    nodata = nodata_of(storage)
    north = grid.origin[1] + rows * grid.cell[1]
    profile = {
        **{"driver": "GTiff", "width": columns, "height": rows, "count": layers},
        **{"dtype": np.dtype(storage).name, "nodata": nodata, "crs": grid.crs},
        **{"compress": "deflate", "zlevel": 1, "interleave": "band", "bigtiff": "if_safer"},
        "photometric": "minisblack",
        "transform": Affine(grid.cell[0], 0, grid.origin[0], 0, -grid.cell[1], north),
    }
    # GDAL only logs some failed writes, so Python does the writing and can raise.
    with rasterio.MemoryFile() as memory, replacing(path) as unfinished:
        with _without_georeference():
            file = memory.open(**profile)
        with file:
            file.write(as_volume(np.where(np.isnan(values), nodata, values).astype(storage)))
            file.update_tags(**{OWN_TAG: "1"}, **tags)
            if layers > 1:
                file.update_tags(
                    **dict(zip(DEPTH_TAGS, (grid.origin[2], grid.cell[2]), strict=True))
                )
        unfinished.write_bytes(memory.getbuffer())


def storage_for(values: Floats, categorical: bool) -> Any:
    """Return the smallest type that holds these values exactly, and nodata besides."""
    values = values[np.isfinite(values)]
    is_whole = categorical and (values == np.rint(values)).all()
    for kind in (np.uint8, np.int16, np.int32) if is_whole else ():
        limits = np.iinfo(kind)
        if ((limits.min <= values) & (values <= limits.max) & (values != nodata_of(kind))).all():
            return kind
    with np.errstate(over="ignore"):
        return np.float32 if (values.astype(np.float32) == values).all() else np.float64


def nodata_of(storage: Any) -> float:
    """Return the value that marks an empty cell in a type."""
    if np.dtype(storage).kind == "f":
        return np.nan
    return np.iinfo(storage).min or np.iinfo(storage).max


def parse_crs(text: Any, source: str) -> str | None:
    """Return the usual name of a coordinate system that a user gave."""
    try:
        if LINK.match(str(text)):
            raise ValueError("GDAL would fetch it")
        with rasterio.Env():
            return crs_name(CRS.from_user_input(text)) if text else None
    except (CRSError, ValueError):
        raise InputError.about(
            source,
            f'the CRS {str(text)[:60]!r} is not known. Give one such as "EPSG:2056".',
            key="crs",
        ) from None


def crs_name(crs: Any) -> str | None:
    """Return a coordinate system's code if it has one, or else its WKT."""
    if not crs:
        return None
    authority = crs.to_authority(confidence_threshold=90)
    return ":".join(authority) if authority else str(crs.to_wkt())


def crs_differs(first: str | None, second: str | None) -> bool:
    """Return whether both coordinate systems are known, and are not the same."""
    if not first or not second or first == second:
        return False
    return bool(CRS.from_user_input(first) != CRS.from_user_input(second))


@contextmanager
def opened_raster(path: Path | str, options: Mapping[str, str] | None = None) -> Iterator[Any]:
    with _without_georeference():
        file = rasterio.open(path, **{key.upper(): value for key, value in (options or {}).items()})
    with file:
        yield file


@contextmanager
def _without_georeference() -> Iterator[None]:
    """Keep rasterio from warning of a plain image. Threads share Python's filters of warnings."""
    with _FILTERING, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        yield


def _parts(file: Any) -> dict[str, str]:
    """Return GDAL's names for the rasters in a file, by the names that users know."""
    tags = file.tags(ns="SUBDATASETS")
    names = (name for key, name in tags.items() if key.endswith("_NAME"))
    own = file.tags().get("IDENTIFIER") or (file.count and file.tags(1).get("NETCDF_VARNAME"))
    parts = {name.rpartition(":")[2].lstrip("/"): name for name in names}
    return parts or ({own: file.name} if own else {})


@contextmanager
def _part(file: Any, label: str, layer: str | None, variable: str) -> Iterator[Any]:
    if layer is None and (file.count or not file.subdatasets):
        yield file
        return
    parts = _parts(file)
    if len(found := positions(layer or variable, list(parts))) != 1:
        fact = "several rasters" if layer is None else f"no layer '{layer}'"
        raise InputError.about(
            label,
            f"it has {fact} (it has {listing(parts) or 'no layers'}). "
            + ('Pick one with { path = "…", layer = "…" }.' if parts else "Leave layer out."),
        )
    with opened_raster(list(parts.values())[found[0]]) as part:
        yield part


def _read(
    file: Any,
    band: int | str | None,
    *,
    label: str,
    variable: str,
    unpacking: Callable[[Floats], Floats] | None,
    rules: Sequence[NodataRule],
) -> Raster:
    bands, depth = Bands(file, label), None
    values, names = bands.read(bands.chosen(band, variable), unpacking, rules), bands.names
    lines = file.tags().get(NOTES_TAG, "").splitlines()
    notes: list[str] = [Located(line, place_of(label)) for line in lines]
    if bands.has_alpha and band is None:
        notes.append(about(label, "its last band is taken as transparency, and not as data."))
    if picture := as_picture(file, values, label) or from_palette(file, values, label):
        values, names, notes = picture[0], ("",), [*notes, picture[1]]
    elif len(values) > 1 and (layering := layering_of(file, label)):
        values, depth, notes = values[layering.order], layering.depth, notes + layering.notes
    raster = _placed(file, label, values, depth)
    return raster._replace(names=names, banded=True, notes=tuple(notes), coded=bool(picture))


def _eastings(file: Any) -> Floats | None:
    """Return a netCDF file's x coordinates, if it has them under a usual name."""
    for name in (*EASTINGS, "X") if file.files else ():
        with suppress(RasterioError), opened_raster(f'NETCDF:"{file.files[0]}":{name}') as axis:
            if (axis.count, axis.height) == (1, 1):
                return np.asarray(axis.read(1)[0], np.float64)
    return None


def _unless_indexed(raster: Raster) -> Raster:
    """Return a raster without georeference if its coordinates only count its cells from 0."""
    if (*raster.grid.origin[:2], *raster.grid.cell[:2]) != (-0.5, -0.5, 1, 1):
        return raster
    return raster._replace(grid=Grid(raster.grid.size), located=False, layered=False)


def _read_pages(
    file: Any, label: str, band: int | str | None, layer: str | None, read: Callable[..., Raster]
) -> Raster:
    """Return the page that ``layer`` picks, or all as layers. Pages of one band count as bands."""
    pages: list[str] = []
    notes: list[str] = []
    for number, name in enumerate(file.subdatasets, 1):
        with opened_raster(name) as page:
            if layer is not None or (page.shape, page.count) == (file.shape, file.count):
                pages.append(name)
            else:
                fact = f"page {number} is left out, for differing in size from the first."
                notes.append(about(label, f'{fact} To use it, give layer = "{number}".'))
    count, chosen = len(pages), layer
    if layer is None and file.count == 1 and isinstance(band, int):
        chosen, band = str(band), None
    if chosen is not None:
        if chosen not in map(str, range(1, count + 1)):
            raise InputError.about(label, f"it has no page {chosen}. Choose one from 1 to {count}.")
        pages = [pages[int(chosen) - 1]]
    elif re.search(r"^channels=(?!1$)", file.tags().get("TIFFTAG_IMAGEDESCRIPTION", ""), re.M):
        fact = "its pages alternate between channels. For a volume, save one channel by itself."
        notes.append(about(label, fact))
    check_cells(label, file.width, file.height, len(pages))
    rasters = []
    for name in pages:
        with opened_raster(name) as page:
            rasters.append(read(page, band))
    first, values = rasters[0], np.concatenate([raster.values for raster in rasters])
    if len(values) > len(pages) > 1:
        raise InputError.about(
            label,
            f"each of its {count} pages has {file.count} bands. Pick a band with "
            '{ path = "…", band = 1 }, or a page with layer = "1".',
        )
    if len(pages) > 1:
        grid = first.grid
        first = first._replace(grid=Grid(values.shape[::-1], grid.origin, grid.cell, grid.crs))
    notes += dict.fromkeys(note for raster in rasters for note in raster.notes)
    names = ("",) * count if file.count == 1 and layer is None else first.names
    return first._replace(values=values, names=names, notes=tuple(notes))


def _placed(file: Any, label: str, values: Floats, depth: tuple[float, float] | None) -> Raster:
    transform, tags, own = file.transform, file.tags(), OWN_TAG in file.tags()
    if transform.is_identity and (file.gcps[0] or file.rpcs):
        raise InputError.about(label, f"it is placed by control points. {WARP}")
    if transform.is_identity or UNLOCATED_TAG in tags:
        grid = Grid(values.shape[::-1])
        return Raster(label, values, grid, located=False, own=own)
    x, x_by_row, west, y_by_column, y, north = transform[:6]
    strays = (abs(x_by_row) * file.height, x), (abs(y_by_column) * file.width, y)
    if any(stray > STRAIGHT * abs(cell) for stray, cell in strays):
        raise InputError.about(label, f"its cells are rotated on the map. {WARP}")
    values = values[:, :: -1 if y > 0 else 1, :: -1 if x < 0 else 1]
    tagged = len(values) > 1 and all(tag in tags for tag in DEPTH_TAGS)
    bottom, z = (parse_number(tags[tag]) for tag in DEPTH_TAGS) if tagged else depth or (0.0, 1.0)
    layered = tagged or depth is not None
    origin = (min(west, west + x * file.width), min(north, north + y * file.height), bottom)
    grid = header_grid(label, values.shape[::-1], origin, (abs(x), abs(y), z), crs_name(file.crs))
    return Raster(label, values, grid, layered=layered, own=own)
